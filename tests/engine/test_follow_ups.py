"""Follow-ups in the engine, against simulated populations."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from engine.active_bnsl import ActiveBNSL
from engine.catalogue import PAIRWISE, TABLES
from engine.core.bitsets import mask_of
from engine.core.counts import Counts
from engine.core.follow_ups import FollowUps
from engine.core.prices import Prices
from engine.core.problem import Problem
from engine.design.forms import designed_forms, left_out
from engine.simulation.distributions import Network
from engine.simulation.run import rounds_of, run_study
from engine.simulation.truth import Truth

NO, YES = 0b01, 0b10
both_models = pytest.mark.parametrize("model", [TABLES, PAIRWISE], ids=lambda model: model.name)
CAUSE, FILTER, EFFECT, FOLLOW_UP, PARTNER, LONER = range(6)
TRUE_LINKS = {(CAUSE, FILTER), (FILTER, EFFECT), (FOLLOW_UP, PARTNER)}
SURE = 0.002
"""At the usual δ, some studies have a false link by chance, as the rate allows."""


def copying(often):
    return np.array([[often, 1 - often], [1 - often, often]])


def population(cause=0.35, to_filter=0.9):
    """Those asked differ sharply from the rest in two variables that the follow-up has nothing to do with."""
    tables = [[1 - cause, cause], copying(to_filter), copying(0.9), copying(0.75), [0.6, 0.4], [0.5, 0.5]]
    return Network([(), (CAUSE,), (FILTER,), (PARTNER,), (), ()], list(map(np.array, tables)))


def problem_for(model, goal="links", rules=((FOLLOW_UP, FILTER, YES),), count=6, size=4, **more):
    strength = 0.25 if goal == "links" else 0.0
    more |= {"model": model, "goal": goal, "min_strength": strength, "follow_ups": FollowUps(rules)}
    return Problem(more.pop("states", (2,) * count), 2, size, 0.06, **more)


def finished(problem, truth, seed=0):
    engine = ActiveBNSL(problem, seed=seed)
    for _ in rounds_of(engine, truth, seed):
        assert engine.counts.total < 15_000
    assert engine.assess().finished
    return engine


def observed(problem, rows):
    engine = ActiveBNSL(problem)
    engine.observe(Counts.from_rows(np.column_stack(rows)))
    return engine


def link(engine, *pair):
    return next(found for found in engine.findings().links if set(found[:2]) == set(pair))


def noisy(random, values, often):
    return np.where(random.random(len(values)) < often, values, 1 - values)


@pytest.mark.parametrize("goal", ["links", "structure", "fit"])
@both_models
def test_a_study_finishes_with_the_true_links(model, goal):
    engine = finished(problem_for(model, goal, delta=SURE if goal == "links" else 0.05), population())
    assert engine.findings().established == TRUE_LINKS
    with_filter = link(engine, FILTER, FOLLOW_UP)
    assert (with_filter.set_aside, with_filter.strength, with_filter.trend) == ("follow_up", 0, 0)
    assert not engine.assess().graph[FOLLOW_UP] >> FILTER & 1
    found = link(engine, FOLLOW_UP, PARTNER)
    assert found.strength > 0.3 and found.trend == 1 and not found.directed


@pytest.mark.parametrize("goal", ["links", "structure"])
@both_models
def test_a_filter_that_is_hardly_ever_met_does_not_hold_the_study_open(model, goal):
    engine = finished(problem_for(model, goal), population(cause=0.002, to_filter=0.998))
    assert engine.counts.total < 6000 or model == PAIRWISE  # It waits for its rare states as ever.
    if goal == "links":
        assert link(engine, FOLLOW_UP, LONER).set_aside == "seldom_asked"


@both_models
def test_a_follow_up_neither_hides_a_link_among_others_nor_makes_one(model):
    random = np.random.default_rng(1)
    asked, answer, first = (random.integers(2, size=6000) for _ in range(3))
    # Two effects of the follow-up, and a link that holds only among those who are not asked it.
    effects = [np.where(asked, noisy(random, answer, 0.9), random.integers(2, size=6000)) for _ in range(2)]
    second = np.where(asked, noisy(random, answer, 0.8), noisy(random, first, 0.8))
    engine = observed(problem_for(model, rules=((1, 0, YES),)), [asked, answer, *effects, first, second])
    assert engine.findings().established == {(1, 2), (1, 3), (1, 5), (4, 5)}


@both_models
def test_a_filter_with_several_passing_answers_explains_what_goes_through_it(model):
    random = np.random.default_rng(2)
    level = random.integers(3, size=4000)
    rows = [level, *(noisy(random, level // 2, 0.85) for _ in range(2))]
    engine = observed(problem_for(model, rules=((1, 0, 0b110),), states=(3, 2, 2), size=3), rows)
    assert engine.findings().established == {(0, 2)}


@both_models
def test_chains_and_follow_ups_of_different_filters(model):
    random = np.random.default_rng(3)
    first, second, inner, shared, other = (random.integers(2, size=4000) for _ in range(5))
    rows = [first, second, inner, noisy(random, shared, 0.9), noisy(random, shared, 0.9), other]
    rules = ((2, 0, YES), (3, 2, YES), (4, 1, YES), (5, 0, NO))
    engine = observed(problem_for(model, rules=rules, size=6), rows)
    assert engine.findings().established == {(3, 4)}
    assert engine.assess().finished
    reasons = [link(engine, *pair).set_aside for pair in [(0, 3), (2, 3), (2, 5), (3, 5)]]
    assert reasons == ["follow_up", "follow_up", "never_both_asked", "never_both_asked"]


@both_models
def test_queries_are_among_those_asked(model):
    engine, random = ActiveBNSL(problem_for(model)), np.random.default_rng(4)
    engine.observe(population().draw({0b111111: 5000}, random))
    answers = engine.what_if().query([FILTER, EFFECT], {FOLLOW_UP: 0})
    assert answers[FILTER].probability[1] == 1
    assert answers[EFFECT].probability[1] == pytest.approx(0.9, abs=0.03)
    answers = engine.what_if().query([FOLLOW_UP, EFFECT], {PARTNER: 1})
    assert answers[FOLLOW_UP].probability[1] == pytest.approx(0.75, abs=0.04)
    assert answers[EFFECT].probability[1] == pytest.approx(0.4, abs=0.03)


@pytest.mark.parametrize("priced", [False, True])
@both_models
def test_every_panel_and_form_brings_its_filters(model, priced):
    tests = ((0b11, 2.0), *((1 << v, 1.0) for v in range(2, 9)))
    rules = ((3, 1, YES), (4, 3, YES), (6, 5, NO), (7, 8, YES))
    prices = Prices(tests[:-1]) if priced else None
    problem = problem_for(model, rules=rules, count=9, size=6, prices=prices, known=frozenset([8]))
    engine, forms = ActiveBNSL(problem), designed_forms(problem, 12)
    covering = [panel & ~problem.known_mask for panel in engine.layout.covering]
    assert all(map(problem.can_run, [*engine.plan().panels, *covering, *forms]))
    assert not left_out(problem, forms)
    assert not problem.can_run(mask_of([2, 6])) and problem.can_run(mask_of([2, 7]))


def test_a_family_that_leaves_no_room_for_the_filter_is_not_needed():
    problem = problem_for(TABLES, "structure", size=3)
    engine = finished(problem, population())
    assert all(map(problem.can_run, engine.layout.covering))
    assert {mask_of(pair) for pair in combinations(range(6), 2)} - set(engine.data.space.sets.masks) == {
        0b1010
    }


def test_the_forecast_allows_for_those_not_asked():
    problem = problem_for(PAIRWISE, size=6)
    plain = replace(problem, follow_ups=FollowUps())
    assert ActiveBNSL(problem).assess().forecast.likely > 1.3 * ActiveBNSL(plain).assess().forecast.likely


def test_a_rehearsal_is_judged_among_those_asked():
    problem, truth = problem_for(TABLES, delta=SURE), population()
    assert set(Truth(truth, problem).links) == set(map(mask_of, TRUE_LINKS))
    outcome = run_study(truth, Truth(truth, problem), problem, "calibrated", "active", 0, links=True)
    assert (outcome.links, outcome.false_links) == (3, 0)
