"""The fitted graph of the goal `links`, and the answers that come from it."""

from collections import Counter
from graphlib import TopologicalSorter
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest
from scipy.special import expit
from scipy.stats import dirichlet_multinomial

from benchmarks import what_if as benchmark
from benchmarks.stated import stated_rows
from engine.active_bnsl import ActiveBNSL
from engine.catalogue import MODELS
from engine.core.bitsets import mask_of, members
from engine.core.problem import Problem
from engine.network import discrepancy
from engine.network.common_effects import with_common_effects
from engine.network.fitted_graph import edges_of, extended
from engine.simulation.distributions import Network

both_models = pytest.mark.parametrize("model", ["tables", "pairwise"])
COIN = np.full(2, 0.5)


def with_causes(weights, bystanders=0):
    """Independent coins, of which the first few cause the last variable."""
    risk = expit(sum(np.ix_(*(weight * np.array([-0.5, 0.5]) for weight in weights))))
    coins = len(weights) + bystanders
    return Network([()] * coins + [range(len(weights))], [COIN] * coins + [np.stack([1 - risk, risk], -1)])


THREE_CAUSES = with_causes([2.0, 2.0, 1.2])


def engine_after(panels, model="tables", network=THREE_CAUSES, **options):
    options = {"goal": "links", "min_strength": 0.2, "more_parents": True, "delta": 0.001} | options
    states = network.cardinalities
    engine = ActiveBNSL(Problem(states, 2, len(states), 0.05, model=MODELS[model], **options))
    engine.observe(network.draw(panels, np.random.default_rng(0)))
    return engine


@both_models
@pytest.mark.parametrize(("causes", "bystanders"), [(3, 0), (4, 24)])
def test_an_outcome_takes_all_its_causes_and_its_answers_are_right(model, causes, bystanders):
    network = with_causes([1.6] * causes, bystanders)
    outcome = causes + bystanders
    engine = engine_after({(2 << outcome) - 1: 8000}, model, network)
    what_if = engine.what_if()
    assert engine.assess().graph[outcome] == mask_of(range(causes))
    assert not what_if.left_out and not what_if.crowded
    assert what_if.tables[outcome] == pytest.approx(network.tables[outcome], abs=0.07)
    answer = what_if.query([outcome], dict.fromkeys(range(causes), 0))[outcome]
    assert answer.low[1] < expit(-0.8 * causes) < answer.high[1] < answer.low[1] + 0.07


def test_pairs_suffice_for_a_wide_family_only_under_the_pairwise_model():
    triples = dict.fromkeys(map(mask_of, combinations(range(4), 3)), 4000)
    assert engine_after(triples, "pairwise").assess().graph[3] == 0b111
    for whole, parents in ((10, 0b011), (100, 0b111)):
        engine = engine_after(triples | {0b1111: whole})
        assert engine.assess().graph[3] == parents
        assert engine.what_if().left_out == [(2, 3)] * (parents == 0b011)


@both_models
def test_a_limit_leaves_out_the_weakest_link_and_the_interval_still_reaches_the_truth(model):
    engine = engine_after({0b1111: 8000}, model, more_parents=False)
    assert engine.assess().graph == (0, 0, 0, 0b011)
    assert (engine.what_if().left_out, engine.what_if().crowded) == ([(2, 3)], {3: 0b111})
    answer, truth = engine.what_if().query([3], {0: 0, 1: 1, 2: 0})[3], THREE_CAUSES.tables[3][0, 1, 0, 1]
    assert answer.probability[1] > truth + 0.1
    assert answer.low[1] < truth < answer.high[1]


def test_a_goal_with_a_tolerance_keeps_its_limit_and_tells_of_the_crowded_family():
    engine = engine_after({0b1111: 8000}, goal="structure", min_strength=0.0)
    assert max(map(int.bit_count, engine.assess().graph)) == 2
    assert engine.what_if().crowded == {3: 0b111}


def test_a_focus_study_still_fits_the_links_that_it_does_not_judge():
    copy = np.array([[0.85, 0.15], [0.2, 0.8]])
    chain = Network([(), (0,), (1,), (2,)], [COIN, copy, copy, copy])
    engine = engine_after({0b1111: 4000}, network=chain, focus=frozenset({0}))
    assert engine.data.skeleton.found == {(0, 1)}
    answer = engine.what_if().query([3], {0: 0})[3]
    assert answer.probability == pytest.approx((copy @ copy @ copy)[0], abs=0.03)


def test_raw_counts_are_of_those_who_have_every_variable_of_the_query():
    engine = engine_after({0b1011: 300, 0b1101: 300, 0b0111: 300})
    rows = np.repeat(engine.counts.patterns, engine.counts.subjects, axis=0).tolist()
    tally = Counter(row[3] for row in rows if row[:2] == [1, 0])
    assert engine.what_if().query([3], {0: 1, 1: 0})[3].counts.tolist() == [tally[0], tally[1]]
    unseen = engine.what_if().query([3], {0: 1, 1: 0, 2: 0})[3]
    assert not unseen.counts.any() and (unseen.high - unseen.low).max() < 0.8


@pytest.mark.parametrize("seed", range(5))
def test_extending_a_graph_refuses_just_the_edges_that_close_a_cycle(seed):
    edges = [edge for edge in product(range(7), repeat=2) if edge[0] != edge[1]]
    np.random.default_rng(seed).shuffle(edges)
    graph = extended((0,) * 7, edges, lambda *_: True)
    order = list(TopologicalSorter(dict(enumerate(map(members, graph)))).static_order())
    assert set(edges_of(graph)) == set(combinations(order, 2))


def test_the_likelihood_of_a_concentration_is_the_dirichlet_multinomial():
    answer, counts = np.array([0.2, 0.5, 0.3]), np.array([9, 4, 0])
    peer = [dirichlet_multinomial.logpmf(counts, own * answer, 13) for own in discrepancy.CONCENTRATIONS]
    assert np.ptp(discrepancy.log_likelihood(answer, counts.astype(float)) - peer) < 1e-4


def test_a_known_concentration_is_recovered_and_halved_for_two_given_states():
    random, answer = np.random.default_rng(0), np.array([0.1, 0.2, 0.3, 0.4])
    counts = random.multinomial(200, random.dirichlet(50 * answer, 300)).astype(float)
    total = sum(discrepancy.log_likelihood(answer, own) for own in counts)
    assert 40 < discrepancy.concentration([total], [total]) < 60
    assert 20 < discrepancy.concentration([total, total], [0 * total]) < 30


@pytest.mark.parametrize(("subjects", "widest"), [(200, 0.3), (1500, 0.12)])
def test_intervals_hold_where_the_pairwise_model_misses_a_style_of_answering(subjects, widest):
    # A third of the subjects lean to the ends of every scale, which no trend can show.
    styles = np.array([[0.12, 0.24, 0.28, 0.24, 0.12], [0.36, 0.11, 0.06, 0.11, 0.36]])
    joint = sum(
        share * np.einsum("a,b,c,d->abcd", *[own] * 4) for share, own in zip((2, 1), styles, strict=True)
    )
    tables = [joint.sum(axis=tuple(range(last + 1, 4))) for last in range(4)]
    population = Network([range(last) for last in range(4)], tables)
    case = benchmark.Case("styles", lambda seed: population, "pairwise", 4, complete_rows=subjects)
    held, width = np.mean([benchmark.held_and_width(case, seed)[1:3] for seed in range(3)], axis=(0, 1))
    assert held >= 0.9 and width < widest


def test_the_benchmark_has_a_stated_row_for_every_case():
    rows = stated_rows(benchmark.HEADING, "Nothing given")
    assert [row["Study"] for row in rows] == [case.name for case in benchmark.cases(Path())]


@pytest.mark.parametrize(("is_cause", "arrows"), [(True, ()), (False, ()), (False, [(3, 0)])])
def test_links_are_turned_toward_a_common_effect_but_not_a_common_cause_nor_against_an_arrow(
    is_cause, arrows
):
    copy, star = np.array([[0.8, 0.2], [0.2, 0.8]]), (0b1000, 0b1000, 0b1000, 0)
    network = Network(list(map(members, star)), [copy] * 3 + [COIN]) if is_cause else THREE_CAUSES
    data = engine_after({0b1111: 4000}, network=network).data
    graph = with_common_effects(data.problem, data.sample, star, arrows)
    assert graph == (star if is_cause or arrows else (0, 0, 0, 0b111))
