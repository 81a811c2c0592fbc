from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.active_bnsl import ActiveBNSL
from engine.catalogue import MODELS
from engine.core.bitsets import mask_of, members
from engine.core.counts import Counts
from engine.core.problem import Problem
from engine.core.sample import NOBODY
from engine.network.directions.paths import HOLDS, SUBSETS, Paths
from engine.network.directions.sampler import NO_SEPARATOR, Target, draw_dags
from engine.simulation.distributions import Network
from tests.engine.brute_force import edges_of, is_acyclic, is_separated, random_dag

COIN = np.array([0.5, 0.5])
COPY = np.array([[0.8, 0.2], [0.2, 0.8]])
EITHER = np.array([[[0.92, 0.08], [0.5, 0.5]], [[0.5, 0.5], [0.08, 0.92]]])
# 0 → 2 ← 1, 2 → 3, and apart from them 4 → 5.
COLLIDER = Network([(), (), (0, 1), (2,), (), (4,)], [COIN, COIN, EITHER, COPY, COIN, COPY])
ARROWS = {(0, 2), (1, 2), (2, 3)}


def studied(population, subjects, model="tables", seed=0, **more):
    states = population.cardinalities
    problem = Problem(states, 2, 4, 0.1, goal="links", min_strength=0.2, model=MODELS[model])
    engine = ActiveBNSL(replace(problem, **more), seed=seed)
    engine.observe(population.draw({2 ** len(states) - 1: subjects}, np.random.default_rng(seed)))
    return engine


def paths_on(links, count):
    strengths = np.zeros((count, count))
    for u, v in links:
        strengths[u, v] = strengths[v, u] = 0.5
    return Paths.of(strengths, np.full((count, count), 1e6), strengths < 0)


def smallest_separator(paths, place, graph):
    """By d-separation in the whole graph, less the pair's own link."""
    x, y = paths.pairs[place].tolist()
    without = tuple(own & ~(1 << x | 1 << y) if v in (x, y) else own for v, own in enumerate(graph))
    for separator in np.flatnonzero(paths.has_separator[place]):
        if is_separated(without, x, y, paths.blockers[place][HOLDS[separator]].tolist()):
            return separator
    return NO_SEPARATOR


@pytest.mark.parametrize(
    "links", [[(0, 1), (1, 2), (2, 3)], [(0, 1), (0, 2), (0, 3)], [(0, 1), (1, 2), (2, 3), (0, 3)]]
)
def test_the_sampler_draws_each_dag_as_often_as_enumeration_says(links):
    paths, random = paths_on(links, 4), np.random.default_rng(1)
    pairs = list(map(tuple, paths.pairs.tolist()))
    target = Target(
        random.normal(size=(len(pairs), len(SUBSETS) + 1)),
        random.normal(size=(len(pairs), 2)) + 1,
        random.normal(size=(4, 4)) / 2,
    )
    expected = np.zeros((len(pairs), 3))
    for order, chosen in product(permutations(range(4)), product([False, True], repeat=len(pairs))):
        is_backward = [order.index(u) > order.index(v) for u, v in pairs]
        edges = [
            pair[:: -1 if back else 1]
            for pair, back, own in zip(pairs, is_backward, chosen, strict=True)
            if own
        ]
        graph = tuple(
            mask_of(u for u, v in edges if v == child and (min(u, v), max(u, v)) in links)
            for child in range(4)
        )
        score = sum(target.families[rank, sum(v == own for _, v in edges)] for rank, own in enumerate(order))
        for place, own in enumerate(chosen):
            apart = target.apart[place, smallest_separator(paths, place, graph)]
            score += target.linked[place, int(is_backward[place])] if own else apart
        expected[range(len(pairs)), np.where(chosen, 1 + np.array(is_backward), 0)] += np.exp(score)
    draws = draw_dags(paths, target, 3000, seed=0)
    marks = draws.is_linked * (2 - draws.is_forward)
    drawn = np.column_stack([(marks == mark).mean(axis=0) for mark in range(3)])
    assert drawn == pytest.approx(expected / expected.sum(axis=1, keepdims=True), abs=0.015)


def test_a_collider_beside_a_triangle_needs_both_middles_held_fixed():
    # 0 → 1 ← 2, and 1 → 3 ← 2: holding 1 fixed opens the path through 2.
    paths = paths_on([(0, 1), (1, 2), (1, 3), (2, 3)], 4)
    place = paths.pairs.tolist().index([0, 3])
    linked = np.array([[-99.0, -99.0]] * len(paths.pairs))
    for u, v in [(0, 1), (2, 1), (1, 3), (2, 3)]:
        linked[paths.pairs.tolist().index(sorted([u, v])), int(u > v)] = 20.0
    draws = draw_dags(paths, Target(np.zeros((len(linked), 9)), linked, np.zeros((4, 4))), 5, seed=0)
    held = paths.blockers[place][HOLDS[np.bincount(draws.separators[:, place]).argmax()]]
    assert sorted(held) == [1, 2] and NOBODY in paths.blockers[place]


@pytest.mark.parametrize("model", ["tables", "pairwise"])
def test_a_collider_directs_its_links_and_those_below_but_not_a_lone_link(model):
    links = studied(COLLIDER, 20_000, model).findings().links
    found = {link[:2]: link for link in links if link.verdict == "established"}
    assert {edge for edge, link in found.items() if link.directed} == ARROWS
    assert all(found[edge].direction == "found" and found[edge].direction_support >= 0.9 for edge in ARROWS)
    assert (found[4, 5].direction, found[4, 5].direction_support) == ("reversible", 0.5)
    assert all(link.direction is link.direction_support is None for link in links if link[:2] not in found)


def test_no_direction_is_called_reversible_while_a_new_link_could_direct_it():
    engine = studied(COLLIDER, 60, min_strength=0.1)
    assert not engine.assess().finished and set(engine.data.directions.states.values()) == {"open"}


def test_a_hidden_common_cause_withholds_the_arrow_that_it_would_turn_either_way():
    # 0 → 1 ← hidden → 2 ← 3.
    whole = Network([(), (), (), (0, 1), (1, 2)], [COIN, COIN, COIN, EITHER, EITHER])
    counts = whole.draw({31: 20_000}, np.random.default_rng(0))
    engine = ActiveBNSL(Problem((2,) * 4, 2, 4, 0.1, goal="links", min_strength=0.2))
    engine.observe(Counts.from_rows(np.repeat(counts.patterns[:, [0, 3, 4, 2]], counts.subjects, axis=0)))
    states = {frozenset(edge): state for edge, state in engine.data.directions.states.items()}
    assert states[frozenset((1, 2))] == "misfit"


def test_an_arrow_that_goes_when_the_settings_are_cleared_is_marked_as_assumed():
    chain = Network([(), (0,), (1,), (), (), (3, 4)], [COIN, COPY, COPY, COIN, COIN, EITHER])
    states = studied(chain, 8000, forbidden=frozenset({(1, 0), (2, 0), (5, 3)})).data.directions.states
    # 1 → 2 is forced by nothing, but follows from 0 → 1. The data alone give 3 → 5.
    assert states == {(0, 1): "assumed", (1, 2): "assumed", (3, 5): "found", (4, 5): "found"}


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([80, 400, 3000]), st.booleans())
def test_what_is_reported_holds_together(seed, subjects, with_tiers):
    random = np.random.default_rng(seed)
    parents = list(map(members, random_dag(6, 3, random)))
    order = sorted(range(6), key=lambda v: random.random())
    tables = [random.dirichlet([0.6, 0.6], [2] * len(own)) for own in parents]
    forbidden = frozenset(product(order[3:], order[:2]) if with_tiers else ())
    engine = studied(Network(parents, tables), subjects, seed=seed, forbidden=forbidden)
    directions, found, assessment = engine.data.directions, engine.data.skeleton.found, engine.assess()

    edges = edges_of(directions.likeliest)
    assert is_acyclic(directions.likeliest) and directions.arrows <= edges and not edges & forbidden
    assert set(map(frozenset, edges)) == set(map(frozenset, found))
    assert all(0.5 <= support <= 1 for support in directions.support.values())
    for child, own in assessment.accepted.items():
        assert set(members(own)) == {u for u, v in directions.arrows if v == child}
    assert sum(own.share for own in assessment.candidates) == pytest.approx(1)
    for own in assessment.candidates:
        assert {tuple(sorted(edge)) for edge in (*own.cpdag.directed, *own.cpdag.undirected)} == found
        assert not forbidden.intersection(own.cpdag.directed)
    for choice in engine.data.classes.choices(0.9):
        assert len(choice) > 1 and sum(share for _, share in choice) == pytest.approx(1)
    cleared = studied(Network(parents, tables), subjects, seed=seed).data.directions.arrows
    assert {edge for edge, state in directions.states.items() if state == "found"} <= cleared


def test_a_further_round_goes_to_the_triple_in_doubt_and_adds_its_arrows():
    weak = np.array([[[0.8, 0.2], [0.5, 0.5]], [[0.5, 0.5], [0.2, 0.8]]])
    population = Network([(), (), (0, 1), *[()] * 5], [COIN, COIN, weak, *[COIN] * 5])
    engine = studied(population, 300, panel_size=3, min_strength=0.25, seed=1)
    assert engine.assess().finished and not engine.data.directions.arrows and not engine.plan().panels
    plan = engine.plan(6000)
    assert plan.panels[0b111] > 4000 and {pair for pair, _ in plan.doubts} == {0b101, 0b110}
    assert plan.arrows.low <= 2 == plan.arrows.high and engine.plan(5).arrows.likely == 0
    engine.observe(population.draw(plan.panels, np.random.default_rng(2)))
    assert engine.data.directions.arrows == {(0, 2), (1, 2)}


def test_forms_that_keep_a_variable_from_an_end_put_the_direction_out_of_reach():
    forms = tuple(map(mask_of, (own for own in combinations(range(6), 3) if not {0, 5} <= {*own})))
    engine = ActiveBNSL(Problem((2,) * 6, 2, 3, 0.1, goal="links", min_strength=0.2, forms=forms))
    engine.observe(COLLIDER.draw(dict.fromkeys(forms, 5000), np.random.default_rng(0)))
    states = {frozenset(edge): state for edge, state in engine.data.directions.states.items()}
    assert states[frozenset((0, 2))] == states[frozenset((4, 5))] == "out_of_reach"
    assert states[frozenset((1, 2))] == "found"


def test_a_dense_core_gets_no_arrows():
    # Six items of one hidden trait are all linked, and no order of them means anything.
    whole = Network([(), *[(0,)] * 6], [COIN, *[COPY] * 6]).draw({126: 20_000}, np.random.default_rng(0))
    engine = ActiveBNSL(Problem((2,) * 6, 2, 4, 0.1, goal="links", min_strength=0.2))
    engine.observe(Counts(whole.patterns[:, 1:], whole.subjects))
    assert list(engine.data.directions.states.values()) == ["misfit"] * 15
    assert is_acyclic(engine.assess().graph) and engine.assess().candidates[0].share == 1
