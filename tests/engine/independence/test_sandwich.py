"""Tests under weights and clusters. `checks/test_r_survey.py` compares them with R as well."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtri

from engine.active_bnsl import ActiveBNSL
from engine.catalogue import MODELS
from engine.core.counts import INDEPENDENT, Counts
from engine.core.problem import Problem
from engine.core.sample import NOBODY, Sample
from engine.independence.correlation import CorrelationTest
from engine.independence.tables import TableTest

PAIR, ALONE, THIRD = np.array([[0, 1]]), np.array([[NOBODY]]), np.array([[2]])
BOTH = pytest.mark.parametrize(("make", "states"), [(CorrelationTest, 5), (TableTest, 2), (TableTest, 3)])


def problem_with(states, model="pairwise", **more):
    return Problem((states,) * 3, 2, 3, 0.1, model=MODELS[model], ordered=frozenset(range(3)), **more)


def clustered(random, states, clusters=30, size=600, link=0.0, blanks=0.0):
    """The first two both follow the third's answer, and each shares 30% of its noise with its cluster."""
    cluster = random.integers(clusters, size=size)
    noise = 0.3**0.5 * random.normal(size=(clusters, 3))[cluster] + 0.7**0.5 * random.normal(size=(size, 3))
    cuts = ndtri(np.arange(1, states) / states)
    third = (noise[:, 2:] > cuts).sum(axis=1)
    traits = noise[:, :2] + (third[:, None] / (states - 1) - 0.5)
    traits[:, 1] += link * traits[:, 0]
    rows = np.column_stack([(traits[..., None] > cuts).sum(axis=2), third])
    return np.where(random.random(rows.shape) < blanks, -1, rows), cluster


def outcome(make, states, held, rows, weights=None, clusters=None):
    return make(problem_with(states), Sample(Counts.from_rows(rows, None, weights, clusters))).test(
        PAIR, held
    )


@BOTH
@pytest.mark.parametrize("blanks", [0.0, 0.3])
def test_clusters_give_no_more_small_p_values_than_they_should(make, states, blanks):
    random, rates = np.random.default_rng(0), []
    for _ in range(200):
        rows, clusters = clustered(random, states, size=1200, blanks=blanks)
        weights = random.lognormal(0, 0.5, len(rows))
        each = (outcome(make, states, THIRD, rows, *design) for design in ((weights, clusters), ()))
        rates.append([own.p_value[0] < 0.05 for own in each])
    corrected, ignored = np.mean(rates, axis=0)
    assert 0.005 <= corrected <= 0.08 < ignored


@BOTH
@pytest.mark.parametrize("held", [ALONE, THIRD], ids=["alone", "given"])
def test_rows_copied_within_their_cluster_add_nothing(make, states, held):
    rows, _ = clustered(np.random.default_rng(1), states, clusters=5000, size=3000, link=0.3, blanks=0.2)
    once = outcome(make, states, held, rows)
    copied = outcome(make, states, held, rows.repeat(4, axis=0), None, np.arange(3000).repeat(4))
    assert copied.design_effect == pytest.approx(4, rel=0.02)
    assert copied.common.chi_square == pytest.approx(once.common.chi_square, rel=0.06)
    assert np.ravel(copied.interval()) == pytest.approx(np.ravel(once.interval()), abs=0.01)


def test_the_standard_error_is_that_of_leaving_out_each_cluster_even_with_blanks():
    random = np.random.default_rng(2)
    rows, clusters = clustered(random, 5, clusters=60, size=3000, link=0.3, blanks=0.3)
    weights = random.lognormal(0, 0.4, len(rows))
    found = outcome(CorrelationTest, 5, THIRD, rows, weights, clusters)
    without = [
        outcome(CorrelationTest, 5, THIRD, rows[clusters != c], weights[clusters != c]) for c in range(60)
    ]
    jackknife = np.std([own.strength[0] for own in without]) * 59**0.5
    assert (1 - found.strength**2) / found.estimate.subjects**0.5 == pytest.approx(jackknife, rel=0.12)


@BOTH
def test_weights_undo_a_selection_that_links_two_answers(make, states):
    random = np.random.default_rng(3)
    rows = random.integers(states, size=(6000, 3))
    chances = np.where((rows[:, :2] == states - 1).any(axis=1), 1, 0.3)
    kept = random.random(len(rows)) < chances
    assert outcome(make, states, ALONE, rows[kept]).p_value < 1e-9
    assert outcome(make, states, ALONE, rows[kept], 1 / chances[kept]).p_value > 0.01


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.floats(-100, 100), st.sampled_from([CorrelationTest, TableTest]))
def test_neither_the_weights_scale_nor_the_rows_order_changes_a_test(seed, power, make):
    random = np.random.default_rng(seed)
    rows, clusters = clustered(random, 3, size=300, link=0.4, blanks=0.2)
    weights, order = random.lognormal(0, 1, 300), random.permutation(300)
    clusters[clusters < 5] = INDEPENDENT
    first = outcome(make, 3, THIRD, rows, weights, clusters)
    second = outcome(make, 3, THIRD, rows[order], weights[order] * 10**power, clusters[order])
    assert second.table == pytest.approx(first.table, rel=1e-3, abs=1e-6)


@BOTH
def test_one_cluster_is_no_evidence(make, states):
    rows, _ = clustered(np.random.default_rng(4), states, link=1.0)
    found = outcome(make, states, ALONE, rows, None, np.zeros(len(rows), int))
    assert (found.p_value, found.strength, found.high) == (1, 0, 1)


def test_equal_weights_are_no_weights_and_a_weight_of_0_is_only_counted():
    rows, _ = clustered(np.random.default_rng(5), 3, link=0.4)
    plain = outcome(TableTest, 3, THIRD, rows[100:])
    weights = 7.0 * (np.arange(len(rows)) >= 100)
    assert np.array_equal(outcome(TableTest, 3, THIRD, rows, weights).table, plain.table)
    assert Counts.from_rows(rows, None, weights).total == len(rows)


@pytest.mark.parametrize("model", ["pairwise", "tables"])
def test_the_design_reaches_the_plan_the_forecast_and_the_what_if_answers(model):
    rows, _ = clustered(np.random.default_rng(6), 3, clusters=5000, size=80, link=0.2)
    engines = [ActiveBNSL(problem_with(3, model, goal="links", min_strength=0.08)) for _ in range(2)]
    engines[0].observe(Counts.from_rows(rows))
    engines[1].observe(Counts.from_rows(rows.repeat(4, axis=0), None, None, np.arange(80).repeat(4)))
    plans, forecasts = zip(
        *((sum(own.plan().panels.values()), own.assess().forecast.likely) for own in engines), strict=True
    )
    assert plans[1] / plans[0] == pytest.approx(4, rel=0.2)
    assert forecasts[1] / forecasts[0] == pytest.approx(4, rel=0.4)
    for known in ({}, {0: 0}):
        once, copied = (own.what_if().query([1], known)[1] for own in engines)
        assert copied.high - copied.low == pytest.approx(once.high - once.low, rel=0.3)
        assert (copied.counts == 4 * once.counts).all()


def test_a_goal_that_stops_on_its_gap_refuses_weights():
    counts = Counts.from_rows([[0, 0, 1], [1, 1, 0]], None, np.array([1.0, 2.0]))
    with pytest.raises(ValueError, match="weights or clusters"):
        ActiveBNSL(problem_with(2)).observe(counts)
