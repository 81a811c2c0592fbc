"""The short cuts that keep a round quick under the links goal."""

import numpy as np
import pytest
from engine.calibrated.pairwise.lanes import LANES

from benchmarks import synthetic
from engine import active_bnsl
from engine.active_bnsl import ActiveBNSL
from engine.calibrated.gap import gap_of
from engine.calibrated.pairwise.columns import Columns
from engine.calibrated.pairwise.panels import Sums, deviance, layout_of
from engine.counts import NOT_MEASURED, Counts
from engine.problem import Problem
from engine.search import choice
from engine.simulation.run import rounds_of
from tests.engine.brute_force import all_dags, is_acyclic, scored


def assessed(model, max_parents, seed):
    problem = Problem((2,) * 4, max_parents, 3, 0.01, model=model, goal="links", min_strength=0.25)
    engine = ActiveBNSL(problem, seed=seed)
    next(rounds_of(engine, synthetic.random_network([2] * 4, 2, seed=seed), seed, 1500))
    return engine.space, engine.assess()


def gap_by_brute_force(space, found):
    dags, losses = all_dags(4, space.problem.max_parents), []
    for scores in space.sets.family_scores(found.evidence.resamples):
        totals = scored(space.families, scores, dags)
        losses.append(max(totals.values()) - totals[found.graph])
    return gap_of(np.array(losses), space.problem.delta)


@pytest.mark.parametrize("model", ["pairwise", "tables"])
@pytest.mark.parametrize("max_parents", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_the_gap_bounds_the_loss_of_the_graph_shown(model, max_parents, seed, monkeypatch):
    space, found = assessed(model, max_parents, seed)
    assert found.gap == pytest.approx(gap_by_brute_force(space, found))

    monkeypatch.setattr(choice, "SUBSET_SEARCH_VARIABLES", 0)
    space, found = assessed(model, max_parents, seed)
    assert found.gap >= gap_by_brute_force(space, found) - 1e-12
    assert all(map(is_acyclic, found.unpenalised_winners.tolist()))


def test_the_gap_follows_a_graph_that_is_not_the_penalised_one():
    space, found = assessed("pairwise", 2, 0)
    assert any(found.penalised_graph)
    found.graph = (0,) * 4
    assert found.gap == pytest.approx(gap_by_brute_force(space, found))


def test_withdrawals_are_the_same_whether_or_not_the_last_verdicts_were_kept(monkeypatch):
    problem = Problem((2, 2), 1, 2, 0.05, model="pairwise", goal="links", min_strength=0.25)
    alike, unlike = (Counts.from_rows(rows, [100, 100]) for rows in ([[0, 0], [1, 1]], [[0, 1], [1, 0]]))
    watched, unwatched = ActiveBNSL(problem), ActiveBNSL(problem)
    for engine in (watched, unwatched):
        engine.observe(alike)
    assert watched.withdrawn() == []
    for engine in (watched, unwatched):
        engine.observe(unlike)
    assert unwatched.withdrawn() == [(0, 1)]

    watched.findings()
    with monkeypatch.context() as patch:
        patch.setattr(active_bnsl, "CalibratedAssessment", None)
        assert watched.withdrawn() == [(0, 1)]

    # These are links of an older round, and must not stand in for those of a round that nobody looked at.
    watched.observe(Counts.pooled([alike] * 3, 2))
    watched.observe(Counts.pooled([unlike] * 3, 2))
    assert watched.withdrawn() == [(0, 1)]


def test_a_fit_has_the_same_deviance_in_any_lane_and_a_singular_one_spoils_no_other():
    random, fits = np.random.default_rng(0), LANES + 3
    rows = np.where(random.random((60, 5)) < 0.2, NOT_MEASURED, random.integers(2, size=(60, 5)))
    layout = layout_of(Columns(frozenset(), [np.arange(2)] * 5), Counts.from_rows(rows))
    sums = Sums(
        layout, random.normal(size=(fits, layout.first_entry[-1])), random.random((fits, len(layout.forms)))
    )
    roots = random.normal(size=(fits, 6, 12))
    moments = roots @ roots.mT
    moments[2] = 0.0
    values, gradients = deviance(sums, moments)
    assert np.flatnonzero(np.isinf(values)).tolist() == [2]
    for fit in range(fits):
        value, gradient = deviance(sums.only(np.array([fit])), moments[[fit]])
        np.testing.assert_array_equal(value[0], values[fit])
        np.testing.assert_array_equal(gradient[0], gradients[fit])
