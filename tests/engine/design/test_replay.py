"""The replays against closed forms, against the real skeleton, and against real naive studies."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from benchmarks.worlds import sparse_binary, sparse_ratings
from engine.active_bnsl import ActiveBNSL
from engine.core.counts import Counts
from engine.core.problem import Problem
from engine.core.sample import Sample
from engine.design.allowance import Limits
from engine.design.layout import layout_of
from engine.design.replay import estimates
from engine.design.replay.from_data import like_the_data
from engine.design.replay.made_up import made_up
from engine.design.replay.separators import separators
from engine.design.replay.stand_ins import REPLAYS, thinned
from engine.design.replay.studies import FINDING, Studies, _p_values
from engine.independence.dependence import Statistic
from engine.simulation.run import rounds_of

pytestmark = pytest.mark.filterwarnings("error")


def links_problem(states, count=8, **settings):
    return Problem((states,) * count, 2, 4, 0.05, **{"goal": "links", "min_strength": 0.25} | settings)


@cache
def studied(world_of, budget):
    world = world_of(10, 3)
    engine = ActiveBNSL(replace(world.problem(4), goal="links", min_strength=0.25, budget=budget))
    *_, engine = rounds_of(engine, world.population, 0)
    return world, engine


def replays_of(engine):
    data = engine.data
    stand_ins = like_the_data(data.layout, data.settling, data.tester, Sample(Counts.empty(10)))
    return Studies.as_it_stands(data.layout, 0.25, stand_ins)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(2, 9), st.integers(0, 10**6))
def test_partial_correlations_are_those_of_the_inverse_matrix(count, seed):
    random = np.random.default_rng(seed)
    correlations = np.corrcoef(random.normal(size=(count, 60)) + random.normal(size=60))
    pairs = np.column_stack(np.triu_indices(count, 1))
    for sets, partials in zip(*separators(correlations, pairs), strict=True):
        for pair, held, partial in zip(pairs, sets, partials, strict=True):
            own = [*pair, *held[held >= 0]]
            inverse = np.linalg.inv(correlations[np.ix_(own, own)])
            assert partial == pytest.approx(-inverse[0, 1] / np.sqrt(inverse[0, 0] * inverse[1, 1]))


def test_the_ends_of_a_chain_are_separated_by_its_middle():
    chain = 0.6 ** np.abs(np.subtract.outer(range(3), range(3)))
    sets, partials = separators(chain, np.array([[0, 2]]))
    assert sets[1, 0].tolist() == [1, -1] and partials[:2, 0] == pytest.approx([0.36, 0])


@pytest.mark.parametrize("states", [2, 4])
def test_a_replayed_statistic_has_the_moments_of_the_noncentral_chi_square(states):
    layout, random = layout_of(links_problem(states, 12)), np.random.default_rng(0)
    stand_ins = made_up(layout, ())
    studies = Studies.as_it_stands(layout, 0.25, stand_ins._replace(effects=0 * stand_ins.effects + 0.2))
    for subjects in (30.0, 70.0):
        studies = studies.after(np.full(studies.subjects.shape, subjects), studies.noise(random))
    drawn, exact = studies._statistic(FINDING, 0).chi_square, stats.ncx2((states - 1) ** 2, 100 * 0.2**2)
    assert (drawn.mean(), drawn.std()) == pytest.approx((exact.mean(), exact.std()), rel=0.06)


@pytest.mark.parametrize("freedom", [1.0, 4.0, 16.0])
def test_the_quick_p_values_are_near_the_exact_ones(freedom):
    levels = np.array([0.5, 0.05, 0.001])
    statistic = Statistic(stats.chi2.isf(levels, freedom), *np.full((3, 3), freedom))
    assert _p_values(statistic) == pytest.approx(levels, rel=0.15)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 3), min_size=1, max_size=200), st.integers(4, 50))
def test_a_sample_of_pairs_stands_for_each_stratum_exactly(strata, most):
    strata = np.array(strata)
    places, weights = thinned(strata, most, np.random.default_rng(0))
    assert len(set(places)) == len(places) == min(most, len(strata))
    assert np.bincount(strata[places], weights) == pytest.approx(np.bincount(strata))


def test_replays_start_from_the_real_studys_verdicts():
    _, engine = studied(sparse_ratings, 700)
    studies, settling = replays_of(engine), engine.data.settling
    assert settling.is_found.any() and settling.is_open.any()
    assert (studies.is_found == settling.is_found).all() and (studies.is_open == settling.is_open).all()


def test_a_study_begun_afresh_has_todays_scores_once_it_has_todays_subjects():
    today, random = replays_of(studied(sparse_ratings, 700)[1]), np.random.default_rng(0)
    halfway = today.afresh(random).after(today.subjects / 2, today.noise(random))
    # Half of a sample varies about the whole with a quarter of the variance of its sum.
    strays = (halfway.errors - today.errors / 2)[0, 0, 0] / np.sqrt(today.subjects[0, 0] / 4)
    assert (strays.mean(), strays.std()) == pytest.approx((0, 1), abs=0.07)
    assert halfway.after(today.subjects / 2, today.noise(random)).errors == pytest.approx(
        today.errors, abs=1e-3
    )


@pytest.mark.parametrize("world_of", [sparse_ratings, sparse_binary])
def test_the_naive_curve_never_doubles_back_and_real_naive_studies_lie_about_it(world_of):
    world, engine = studied(world_of, 700)
    assessment, links = engine.assess(), len(engine.data.skeleton.found)
    curve = np.array(assessment.naive_curve)
    assert (np.diff(curve, axis=0) >= 0).all() and (np.diff(curve, axis=1) >= 0).all()
    low, likely, high = curve[links - 1].tolist()
    assert (assessment.naive_subjects, assessment.naive_range) == (likely, (low, high))

    def found_with(subjects, seed):
        naive = ActiveBNSL(replace(engine.problem, budget=None), design="naive")
        naive.observe(world.population.draw(naive.plan(subjects).panels, np.random.default_rng(seed)))
        return len(naive.data.skeleton.found)

    fewer, more = (np.mean([found_with(subjects, seed) for seed in range(10)]) for subjects in (low, high))
    assert fewer < links < more + 1


def test_the_outlook_and_the_saving_hold_what_real_studies_take_to_finish():
    world, engine = studied(sparse_ratings, None)
    outlook, (low, high) = ActiveBNSL(engine.problem).assess().forecast, engine.assess().naive_range
    assert outlook.low < engine.counts.total < outlook.high
    runs = [
        list(rounds_of(ActiveBNSL(engine.problem, design="naive"), world.population, seed))
        for seed in range(5)
    ]
    assert low < np.median([run[-1].counts.total for run in runs]) < high


def test_power_rises_with_strength_and_with_the_budget():
    layout = layout_of(links_problem(2))
    small, large = (
        np.array(estimates.power(layout, True, Limits(budget, budget), (0.1, 0.3, 0.5)))
        for budget in (150, 600)
    )
    assert (np.diff(small[:, 1]) > 0).all() and (large[:, 1] > small[:, 1]).all()
    assert (np.diff(large, axis=1) >= 0).all() and large[1, 0] < large[1, 2]


def test_a_second_round_buys_more_than_any_later_one():
    layout = layout_of(links_problem(2, 14))
    one, two, six = (estimates.course(layout, True, Limits(900, 900, rounds)) for rounds in (1, 2, 6))
    assert two.found.mean - one.found.mean > max(six.found.mean - two.found.mean, 0.05)
    assert (two.rounds.likely, two.subjects.likely) == (2, 900)


def test_a_long_pool_is_replayed_on_a_sample_of_its_pairs():
    stand_ins = made_up(layout_of(replace(links_problem(2, 60), panel_size=20)), ())
    assert stand_ins.weights.shape == (REPLAYS, 400)
    assert stand_ins.weights.sum(axis=1) == pytest.approx(60 * 59 / 2)
