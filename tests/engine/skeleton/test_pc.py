"""The skeleton's search for separating sets, above all where the test itself never errs."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from benchmarks.synthetic import rating_network
from engine.active_bnsl import ActiveBNSL
from engine.core.problem import Problem
from engine.core.sample import NOBODY
from engine.independence.dependence import UNCORRECTED, Dependence
from engine.skeleton.pc import Skeleton
from tests.engine.brute_force import all_dags, edges_of, is_separated, random_dag

SUBJECTS = 10_000
OPENED_COLLIDER = (0, 0, 0b0011, 0b0110)
"""0 → 2 ← 1 and 2 → 3 ← 1. Only 2 and 1 together separate 0 from 3, though 1 is independent of 0."""


class Oracle:
    def __init__(self, graph):
        self.graph = graph

    def test(self, pairs, given):
        found = np.tile([0.0, 1, SUBJECTS, 1, *UNCORRECTED], (len(pairs), 1))
        for row, pair, held in zip(found, pairs.tolist(), given.tolist(), strict=True):
            row[0] = 0 if is_separated(self.graph, *pair, set(held) - {NOBODY}) else 1000
        return Dependence.of(found, found)


def skeleton_of(graph, max_parents=2, subjects=SUBJECTS, **more):
    problem = Problem((2,) * len(graph), max_parents, len(graph), 0.1, goal="links", min_strength=0.2, **more)
    return Skeleton(problem, Oracle(graph), np.broadcast_to(subjects, (len(graph),) * 2))


def links_of(graph):
    return {(min(edge), max(edge)) for edge in edges_of(graph)}


def dags(counts, max_parents):
    randoms = st.integers(0, 2**32).map(np.random.default_rng)
    return st.builds(random_dag, counts, st.just(max_parents), randoms)


def test_an_oracle_recovers_every_skeleton_of_three_variables():
    assert all(skeleton_of(graph).found == links_of(graph) for graph in all_dags(3, 2))


@settings(max_examples=150)
@given(dags(st.integers(4, 5), 2))
@example(OPENED_COLLIDER)
def test_an_oracle_recovers_the_skeleton_where_every_separator_can_be_tried(graph):
    assert skeleton_of(graph).found == links_of(graph)


@given(dags(st.integers(6, 12), 3))
def test_an_oracle_loses_no_link_and_drops_a_pair_only_for_a_set_that_separates_it(graph):
    skeleton = skeleton_of(graph, 3)
    assert skeleton.found >= links_of(graph)
    dropped = ~skeleton.is_found
    for pair, held in zip(skeleton.pairs[dropped], skeleton.weakest.given[dropped], strict=True):
        assert is_separated(graph, *pair, set(held) - {NOBODY})


def test_a_variable_outside_the_focus_still_separates():
    assert skeleton_of((0, 0b001, 0b010, 0b100), focus=frozenset({0})).found == {(0, 1)}


def test_a_pair_with_next_to_no_subjects_is_not_found():
    subjects = np.full((3, 3), SUBJECTS)
    subjects[0, 1] = subjects[1, 0] = 2
    assert skeleton_of((0, 0b001, 0b010), subjects=subjects).found == {(1, 2)}


@pytest.mark.parametrize("bystanders", [0, 3])
def test_data_bring_no_link_across_a_collider_that_holding_it_fixed_opens(bystanders):
    """The bystanders are further effects of the collider, which look likelier to carry the link."""
    weights = {(0, 2): 0.6, (1, 2): 0.6, (2, 3): 0.4, (1, 3): 0.6}
    weights |= {(2, 4 + place): 0.5 for place in range(bystanders)}
    network, false = rating_network([[1] * 3] * (4 + bystanders), weights), 0
    count = len(network.cardinalities)
    for seed in range(20):
        engine = ActiveBNSL(Problem(network.cardinalities, 2, count, 0.1, goal="links", min_strength=0.2))
        engine.observe(network.draw({2**count - 1: 20_000}, np.random.default_rng(seed)))
        false += (0, 3) in engine.data.skeleton.found
    assert false <= 4
