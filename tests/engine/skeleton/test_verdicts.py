"""Which links are established, above all where the best graph cannot hold the truth."""

from itertools import combinations

import numpy as np
import pytest

from engine.active_bnsl import ActiveBNSL
from engine.catalogue import PAIRWISE, TABLES
from engine.core.counts import Counts
from engine.core.problem import Problem
from engine.simulation.distributions import Network
from engine.simulation.stand_ins import made_up_network
from engine.skeleton.false_discoveries import level_for

both_models = pytest.mark.parametrize("model", [TABLES, PAIRWISE], ids=lambda model: model.name)


def binary(chances):
    return np.stack([1 - np.array(chances), np.array(chances)], axis=-1)


COIN, COPY, EITHER = binary(0.5), binary([0.15, 0.8]), binary([[0.1, 0.6], [0.55, 0.9]])
THREE_CAUSES = Network(
    [(), (), (), (0, 1, 2)],
    [COIN] * 3 + [binary(1 / (1 + np.exp(-np.tensordot([3, 2, 1.5], np.indices((2, 2, 2)) - 0.5, 1))))],
)


def findings_on(counts, model, **settings):
    count = counts.patterns.shape[1]
    settings = {"max_parents": min(2, count - 1), "delta": 0.01, "goal": "links"} | settings
    engine = ActiveBNSL(
        Problem(
            (2,) * count,
            panel_size=count,
            epsilon=0.02,
            model=model,
            min_strength=0.2 if settings["goal"] == "links" else 0.0,
            **settings,
        )
    )
    engine.observe(counts)
    return engine.findings()


def complete(network, subjects, seed=0):
    return network.draw({2 ** len(network.cardinalities) - 1: subjects}, np.random.default_rng(seed))


@pytest.mark.parametrize("seed", range(6))
def test_the_established_links_are_the_most_that_all_pass_their_number_s_level(seed):
    counts = complete(made_up_network((2,) * 8, seed), 150, seed)
    engine = ActiveBNSL(Problem((2,) * 8, 2, 8, 0.02, delta=0.2, goal="links", min_strength=0.2))
    engine.observe(counts)
    skeleton = engine.data.skeleton
    for links in range(28, -1, -1):
        level = level_for(links, 28, 0.2 * engine.problem.tuning.marginal_share)
        passing = set(map(tuple, skeleton.pairs[skeleton.p_values <= level].tolist()))
        if len(passing) >= links:
            break
    assert passing and skeleton.found == passing


@both_models
def test_a_third_cause_is_found_and_not_linked_to_the_others_when_only_two_parents_fit(model):
    # The best graph must then turn the third into an effect, and join it to another cause.
    found = findings_on(complete(THREE_CAUSES, 20_000), model, forbidden=frozenset({(3, 0), (3, 1)}))
    assert found.established == {(0, 3), (1, 3), (2, 3)}


@both_models
def test_tiers_direct_every_cause_though_the_family_passes_the_limit(model):
    tiers = frozenset((3, cause) for cause in range(3))
    found = findings_on(complete(THREE_CAUSES, 20_000), model, forbidden=tiers)
    assert {link[:2] for link in found.links if link.directed} == {(0, 3), (1, 3), (2, 3)}


@both_models
def test_a_follow_up_question_gets_no_link_with_its_gate_and_still_explains_one(model):
    counts = complete(Network([(), (0,), (1,)], [COIN, COPY, COPY]), 8000)
    patterns = counts.patterns.copy()
    patterns[patterns[:, 0] == 0, 1] = -1
    found = findings_on(Counts.from_rows(patterns, counts.subjects), model)
    assert found.established == {(1, 2)}
    gate = next(link for link in found.links if {*link[:2]} == {0, 1})
    assert (gate.set_aside, gate.verdict, gate.strength, gate.trend) == ("constant", "not_found", 0, 0)


@both_models
def test_five_subjects_who_agree_establish_nothing(model):
    counts = Counts.from_rows([[0, 0], [1, 1]], [2, 3])
    assert not findings_on(counts, model, delta=0.05).established


@both_models
@pytest.mark.parametrize("goal", ["links", "structure"])
def test_a_link_that_required_edges_leave_no_room_for_is_established_and_no_stand_in_is(model, goal):
    counts = complete(Network([(), (), (0,), (1, 2)], [COIN, COIN, COPY, EITHER]), 3000)
    found = findings_on(counts, model, goal=goal, max_parents=1, required=frozenset({(0, 2), (1, 3)}))
    assert (2, 3) in found.established
    assert (0, 3) not in found.established


@both_models
def test_with_every_pair_forbidden_there_is_nothing_to_find(model):
    forbidden = frozenset(edge for pair in combinations(range(4), 2) for edge in (pair, pair[::-1]))
    links = findings_on(complete(THREE_CAUSES, 500), model, forbidden=forbidden).links
    assert {(link.verdict, link.set_aside) for link in links} == {("not_found", "ruled_out")}
