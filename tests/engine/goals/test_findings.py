from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from benchmarks import findings, synthetic
from benchmarks.harness import Case
from engine.active_bnsl import ActiveBNSL
from engine.core.problem import Problem
from engine.core.strength import strength_of_nats
from engine.independence.signs import trend_of
from engine.simulation.distributions import Network

COIN, COPY = np.full(2, 0.5), np.array([[0.85, 0.15], [0.2, 0.8]])
EITHER = np.array([[[0.9, 0.1], [0.4, 0.6]], [[0.45, 0.55], [0.1, 0.9]]])
# 0 → 2 ← 1 and 2 → 3, with 4 — 5 apart from them and leaning the other way.
NETWORK = Network([(), (), (0, 1), (2,), (), (4,)], [COIN, COIN, EITHER, COPY, COIN, COPY[:, ::-1]])
PROBLEM = Problem(NETWORK.cardinalities, 2, 6, 0.02)


def links_after(panels, network=NETWORK, problem=PROBLEM, method="calibrated"):
    engine = ActiveBNSL(problem, method)
    engine.observe(network.draw(panels, np.random.default_rng(0)))
    return {frozenset(link[:2]): link for link in engine.findings().links}


@pytest.mark.parametrize(("method", "subjects"), [("calibrated", 20_000), ("paper", 10**20)])
def test_a_clear_network_is_found_with_its_arrows_signs_and_strengths(method, subjects):
    # At the usual δ, about one such study in six has a false link.
    links = links_after({0b111111: subjects}, problem=replace(PROBLEM, delta=0.001), method=method)
    established = {pair: link for pair, link in links.items() if link.verdict == "established"}
    assert {link[:2] for link in established.values() if link.direction_support > 0.9} == {
        (0, 2),
        (1, 2),
        (2, 3),
    }
    assert {tuple(sorted(pair)): link.trend for pair, link in established.items()} == {
        (0, 2): 1,
        (1, 2): 1,
        (2, 3): 1,
        (4, 5): -1,
    }
    assert (links[frozenset((0, 2))].given, links[frozenset((0, 3))].given) == (0b10, 0b100)
    assert len(links) == 15
    for pair, link in links.items():
        assert link.low <= link.strength <= link.high
        one, other, neither = (NETWORK.entropy(link.given | end) for end in (1 << link[0], 1 << link[1], 0))
        information = one + other - neither - NETWORK.entropy(link.given | 1 << link[0] | 1 << link[1])
        assert link.strength == pytest.approx(strength_of_nats(information), abs=0.025)
        assert pair in established or link.high < 0.05


def test_strength_is_the_correlation_of_normal_variables():
    grid = np.linspace(-6, 6, 241)
    joint = multivariate_normal(cov=[[1, -0.6], [-0.6, 1]]).pdf(np.stack(np.meshgrid(grid, grid), axis=-1))
    joint /= joint.sum()
    information = (joint * np.log(joint / np.outer(joint.sum(axis=1), joint.sum(axis=0)))).sum()
    assert strength_of_nats(information) == pytest.approx(0.6, abs=1e-4)


def test_a_variable_never_measured_with_both_ends_blocks_a_link_only_if_linked_to_one():
    assert links_after({0b001001: 5000, 0b110110: 5000})[frozenset((0, 3))].verdict == "established"
    links = links_after({0b001001: 5000, 0b111110: 5000})
    assert links[frozenset((0, 3))].verdict == "possible"
    never = links[frozenset((0, 2))]
    assert (never.verdict, never.low, never.high) == ("not_found", 0, 1)


SHARED_CAUSE = Network([(), (0,), (0,)], [COIN, COPY, COPY])


@pytest.mark.parametrize(
    ("panels", "constraints"),
    [
        ({0b110: 4000, 0b011: 4000, 0b111: 3}, {}),
        ({0b110: 4000, 0b011: 4000}, {"incompatible": frozenset({(0, 2)})}),
    ],
    ids=["barely measured", "incompatible"],
)
def test_a_link_is_not_established_while_its_common_cause_is_out_of_sight(panels, constraints):
    link = links_after(panels, SHARED_CAUSE, Problem((2, 2, 2), 2, 3, 0.02, **constraints))[frozenset((1, 2))]
    assert (link.verdict, link.low) == ("possible", 0)


def test_pairs_alone_do_not_establish_a_link_that_two_shared_causes_explain():
    network = Network([(), (), (0, 1), (0, 1)], [COIN, COIN, EITHER, EITHER])
    links = links_after(dict.fromkeys((3, 5, 6, 9, 10, 12), 5000), network, Problem((2,) * 4, 2, 3, 0.02))
    established = {tuple(sorted(pair)) for pair, link in links.items() if link.verdict == "established"}
    assert established == {(0, 2), (0, 3), (1, 2), (1, 3)}


def test_arrows_that_rest_on_the_settings_are_marked_or_withheld():
    chain = Network([(1,), (2,), (), ()], [COPY, COPY, COIN, COIN])

    def arrows(**constraints):
        links = links_after({0b1111: 5000}, chain, Problem((2,) * 4, 1, 4, 0.02, **constraints))
        return {link[:2]: link.direction == "assumed" for link in links.values() if link.directed}

    assert arrows(required=frozenset({(2, 1)})) == {(2, 1): True, (1, 0): True}
    assert arrows(required=frozenset({(3, 0)})) == {}


def test_a_handful_of_subjects_limits_no_link():
    network = synthetic.random_network([6, 6, 6], 0, seed=0)
    links = links_after({0b111: 20}, network, Problem((6, 6, 6), 2, 3, 0.1))
    assert {(link.verdict, link.high) for link in links.values()} == {("not_found", 1)}


RISING, U_SHAPE = np.array([[3, 1], [2, 2], [1, 3]]), np.array([[1, 9], [9, 1], [3, 7]])


@pytest.mark.parametrize(
    ("table", "subjects", "trend"),
    [
        (RISING, 1000, 1),
        (RISING[::-1], 1000, -1),
        (RISING, 10, 0),
        (U_SHAPE, 10**6, 0),
        (np.array([9 * RISING, RISING[::-1]]), 1000, 0),
        (np.array([RISING, np.ones((3, 2))]), 1000, 1),
    ],
    ids=["rising", "falling", "too few", "U-shape", "reversed in a stratum", "flat in a stratum"],
)
def test_a_sign_needs_one_clear_trend(table, subjects, trend):
    assert trend_of(table / table.sum(), subjects) == trend


def test_intervals_hold_the_truth_and_established_claims_are_true():
    case = Case("collider", NETWORK, 2, 4, 0.02)
    tally = sum((findings.study_of_size(case, 800, seed) for seed in range(10)), Counter())
    assert tally["link", True] >= 25
    assert tally["link", False] + tally["direction", False] <= 1
    assert 0.9 <= findings.share(tally, "strength") < 1


def test_the_dependence_claimed_is_a_lower_bound_and_not_far_below():
    engine = ActiveBNSL(PROBLEM)
    engine.observe(NETWORK.draw({0b111111: 5000}, np.random.default_rng(0)))
    truth = sum(NETWORK.entropy(1 << v) for v in range(6)) - NETWORK.entropy(0b111111)
    assert 0.9 * truth < engine.findings().dependence < truth
