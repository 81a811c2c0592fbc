"""Plans and whole studies under the goal `links`."""

from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.active_bnsl import ActiveBNSL
from engine.catalogue import PAIRWISE, TABLES
from engine.core.counts import Counts
from engine.core.prices import Prices
from engine.core.problem import Problem
from engine.design.allowance import Limits
from engine.design.forms import designed_forms
from engine.design.replay.estimates import power
from engine.simulation.distributions import Network
from engine.simulation.stand_ins import made_up_network

pytestmark = pytest.mark.filterwarnings("error")
both_models = pytest.mark.parametrize("model", [TABLES, PAIRWISE], ids=lambda model: model.name)

COIN, COPY = np.full(2, 0.5), np.array([[0.85, 0.15], [0.2, 0.8]])
EITHER = np.array([[[0.9, 0.1], [0.4, 0.6]], [[0.45, 0.55], [0.1, 0.9]]])
CHAIN = Network([(), (0,), (1,), ()], [COIN, COPY, COPY, COIN])
MOST_ROUNDS = 25


def problem_for(cardinalities, **settings):
    usual = {"max_parents": 2, "panel_size": 3, "epsilon": 0.02, "goal": "links", "min_strength": 0.25}
    return Problem(tuple(cardinalities), **usual | settings)


def run_to_the_end(problem, network, returned=lambda counts: counts):
    engine, random = ActiveBNSL(problem), np.random.default_rng(0)
    for _ in range(MOST_ROUNDS):
        if not (panels := engine.plan().panels):
            break
        counts = network.draw({panel | problem.known_mask: size for panel, size in panels.items()}, random)
        engine.observe(returned(counts), asked=panels)
    assert engine.assess().finished
    return engine


def reasons(engine):
    return {tuple(sorted(link[:2])): link.set_aside for link in engine.findings().links if link.set_aside}


@st.composite
def limited_problems(draw):
    count = draw(st.integers(5, 6))
    variables = st.integers(0, count - 1)
    known = draw(st.frozensets(variables, max_size=1))
    free = sorted(set(range(count)) - known)
    problem = problem_for(
        draw(st.lists(st.integers(2, 3), min_size=count, max_size=count)),
        max_parents=draw(st.integers(1, 2)),
        panel_size=draw(st.integers(3, 4)),
        model=draw(st.sampled_from([TABLES, PAIRWISE])),
        known=known,
        focus=draw(st.frozensets(variables, max_size=2)),
        incompatible=draw(st.frozensets(st.sampled_from(list(combinations(free, 2))), max_size=2)),
        budget=draw(st.none() | st.integers(1, 400)),
        max_panels=draw(st.none() | st.integers(1, 4)),
    )
    if draw(st.booleans()):
        costs = [draw(st.sampled_from([0.1, 1, 7.5])) for _ in free]
        problem = replace(
            problem,
            prices=Prices(tuple((1 << v, cost) for v, cost in zip(free, costs, strict=True)), 1.0),
            panel_cost=round(sum(sorted(costs)[-problem.together :]), 9),
            cost_budget=draw(st.none() | st.integers(40, 3000)),
        )
    return replace(problem, forms=designed_forms(problem, 1)) if draw(st.booleans()) else problem


@settings(max_examples=40)
@given(limited_problems(), st.sampled_from(["active", "naive"]), st.none() | st.integers(1, 300))
def test_every_plan_keeps_to_the_limits_and_every_strength_to_its_interval(problem, design, size):
    engine, network = ActiveBNSL(problem, design=design), made_up_network(problem.cardinalities, 0)
    random, spent = np.random.default_rng(0), 0.0
    for _ in range(3):
        panels = engine.plan(size).panels
        assert panels or engine.counts.total
        assert len(panels) <= (problem.max_panels or len(panels))
        assert sum(panels.values()) <= (size or np.inf)
        for panel, subjects in panels.items():
            assert subjects > 0 and panel.bit_count() <= problem.panel_size
            assert not panel & problem.known_mask and panel in (problem.forms or [panel])
            assert not any(panel >> u & panel >> v & 1 for u, v in problem.incompatible)
            if problem.prices:
                cost = sum(cost for test, cost in problem.prices.tests if test & panel)
                assert cost <= problem.panel_cost + 1e-9
                spent += subjects * (cost + problem.prices.subject)
        engine.observe(network.draw({panel | problem.known_mask: n for panel, n in panels.items()}, random))
        assert engine.counts.total <= (problem.budget or np.inf)
        assert spent <= (problem.cost_budget or np.inf) + 1e-6
    for link in engine.findings().links:
        assert 0 <= link.low <= link.strength <= link.high <= 1
        assert link.verdict == "established" or link.low == 0


@both_models
def test_the_same_subjects_in_any_order_give_the_same_verdicts(model):
    random = np.random.default_rng(0)
    parts = [CHAIN.draw({panel: 120}, random) for panel in (0b0111, 0b1110, 0b1011)]
    found = set()
    for order in permutations(parts):
        engine = ActiveBNSL(problem_for(CHAIN.cardinalities, model=model))
        for part in order:
            engine.observe(part)
        found.add(tuple((link[:3], link.strength, link.high) for link in engine.findings().links))
    assert len(found) == 1 and engine.findings().established == {(0, 1), (1, 2)}


@both_models
@pytest.mark.parametrize(
    "last",
    [
        np.array([[[1.0, 0]] * 2] * 2),
        np.eye(2)[[[0, 0], [1, 1]]],
        np.eye(2)[[[0, 1], [1, 0]]],
        np.eye(2)[[[0, 0], [0, 1]]],
    ],
    ids=["constant", "copy", "xor", "and"],
)
def test_a_study_with_a_determined_variable_ends_and_can_be_added_to(model, last):
    network = Network([(), (), (0, 1), (), (3,)], [COIN, COIN, last, COIN, COPY])
    engine = run_to_the_end(problem_for(network.cardinalities, model=model), network)
    assert (3, 4) in engine.findings().established
    assert engine.plan(25).subjects == 25
    engine.observe(network.draw({0b11111: 10**20}, np.random.default_rng(0)))
    assert engine.assess().finished and (3, 4) in engine.findings().established


@both_models
def test_a_pair_that_never_comes_back_together_is_set_aside(model):
    def without_both(counts):
        patterns = counts.patterns.copy()
        patterns[patterns[:, 0] >= 0, 3] = -1
        return Counts.from_rows(patterns, counts.subjects)

    engine = run_to_the_end(problem_for(CHAIN.cardinalities, model=model), CHAIN, without_both)
    assert reasons(engine) == {(0, 3): "not_returned"}
    assert engine.counts.total < 2000


@both_models
def test_a_pair_that_a_large_pilot_lacks_is_asked_for(model):
    engine, random = ActiveBNSL(problem_for(CHAIN.cardinalities, model=model)), np.random.default_rng(0)
    for _ in range(4):
        engine.observe(CHAIN.draw({0b0111: 5000, 0b1110: 5000}, random), asked=[])
    assert not reasons(engine)
    assert any(panel & 0b1001 == 0b1001 for panel in engine.plan().panels)


def test_a_pair_is_not_given_up_before_anyone_has_its_whole_table():
    network = Network([(), (), (0, 1), (0, 1)], [COIN, COIN, EITHER, EITHER])
    engine = ActiveBNSL(problem_for(network.cardinalities, max_parents=3, panel_size=4))
    engine.observe(
        network.draw(dict.fromkeys((3, 5, 6, 9, 10, 12), 5000), np.random.default_rng(0)), asked=[]
    )
    assert "stalled" not in reasons(engine).values() and engine.plan().panels


@both_models
def test_a_link_whose_explanation_cannot_be_measured_is_set_aside(model):
    network = Network([(), (0,), (0,)], [COIN, COPY, COPY])
    problem = problem_for(network.cardinalities, model=model, incompatible=frozenset({(0, 2)}))
    engine = run_to_the_end(problem, network)
    assert reasons(engine) == {(0, 2): "ruled_out", (1, 2): "out_of_reach"}
    assert engine.findings().established == {(0, 1)}


@both_models
def test_the_first_round_is_sized_from_the_pairs_in_question(model):
    whole = problem_for((2,) * 10, model=model)
    narrowed = replace(whole, forbidden=frozenset(permutations(range(10), 2)) - {(0, 1), (0, 2)})
    assert 0 < ActiveBNSL(narrowed).plan().subjects < ActiveBNSL(whole).plan().subjects / 4


@both_models
def test_the_naive_design_measures_a_pair_whose_ends_have_full_families(model):
    problem = problem_for((2,) * 4, model=model, max_parents=1, panel_size=2)
    engine = ActiveBNSL(replace(problem, required=frozenset({(0, 2), (1, 3)})), design="naive")
    assert 0b1100 in engine.plan().panels


def test_forms_that_miss_the_focus_do_not_lower_what_is_foreseen():
    useful, useless = (0b00111, 0b11001), (0b01110, 0b10110, 0b11010, 0b11100)
    problem = Problem((2,) * 5, 1, 3, 0.05, goal="links", min_strength=0.25, focus=frozenset({0}))
    few, many = (ActiveBNSL(replace(problem, forms=forms)) for forms in (useful, useful + useless))
    assert many.assess().forecast.likely <= few.assess().forecast.likely
    chances = [power(engine.layout, True, Limits(600, 600), (0.3,))[0].mean for engine in (few, many)]
    assert 0.1 < chances[0] < 0.9 and chances[1] > chances[0] - 0.05
