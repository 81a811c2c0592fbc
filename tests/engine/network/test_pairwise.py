"""The pairwise model against EM, closed forms and every graph, and on the data that strain it."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from benchmarks.synthetic import hidden_parity, random_network, rating_network, with_copies
from engine.active_bnsl import ActiveBNSL
from engine.catalogue import PAIRWISE, TABLES
from engine.core.bitsets import mask_of, members
from engine.core.counts import Counts
from engine.core.problem import Problem
from engine.core.sample import Sample
from engine.independence.columns import Margins, normal_scores
from engine.network.pairwise import likelihood
from engine.network.pairwise.full_information import FullInformation
from engine.network.space import space_of
from engine.simulation.distributions import Network
from engine.simulation.run import rounds_of
from engine.simulation.truth import Truth
from tests.engine.brute_force import all_dags, by_class, scored

SIX = [1, 2, 3, 3, 2, 1]
COLLIDER = rating_network([SIX, [1, 1], [5, 3, 2, 1], SIX], {(0, 2): 0.5, (1, 2): -0.4, (2, 3): 0.5})
MIXED = random_network([4, 2, 3, 5], 2, seed=1)


def problem_for(states, panel_size=2, ordered=None, max_parents=2, epsilon=0.05, **more):
    ordered = frozenset(range(len(states)) if ordered is None else ordered)
    return Problem(tuple(states), max_parents, panel_size, epsilon, model=PAIRWISE, ordered=ordered, **more)


def measured(population, subjects, panels=None, seed=0, **settings):
    engine = ActiveBNSL(problem_for(population.cardinalities, **settings))
    panels = dict.fromkeys(panels, subjects) if panels else engine.plan(subjects).panels
    engine.observe(population.draw(panels, np.random.default_rng(seed)))
    return engine


def fitting_of(problem, counts):
    sample = Sample(counts)
    return FullInformation(sample, Margins(problem, sample))


def by_em(rows, weights):
    """The textbook algorithm for a normal mean and covariance, on rows rather than their sums."""
    mean, covariance = np.nanmean(rows, axis=0), np.diag(np.nanvar(rows, axis=0))
    gaps = np.isnan(rows)
    for _ in range(1000):
        filled, extra = rows.copy(), np.zeros_like(covariance)
        for gap in np.unique(gaps, axis=0):
            these = (gaps == gap).all(axis=1)
            slopes = covariance[gap][:, ~gap] @ np.linalg.inv(covariance[~gap][:, ~gap])
            filled[np.ix_(these, gap)] = mean[gap] + (rows[these][:, ~gap] - mean[~gap]) @ slopes.T
            extra[np.ix_(gap, gap)] += weights[these].sum() * (
                covariance[gap][:, gap] - slopes @ covariance[~gap][:, gap]
            )
        mean = np.average(filled, axis=0, weights=weights)
        covariance = np.cov(filled.T, aweights=weights, bias=True) + extra / weights.sum()
    return covariance


def test_a_normal_score_is_the_mean_of_its_slice():
    margin = np.array([0.7, 0.2, 0.09, 0.01])
    edges = stats.norm.ppf([0, 0.7, 0.9, 0.99, 1])
    assert normal_scores(margin) == pytest.approx(stats.truncnorm.mean(edges[:-1], edges[1:]))


@pytest.mark.parametrize(
    "panels",
    [(0b0011, 0b0101, 0b1001, 0b0110, 0b1010, 0b1100), (0b0111, 0b1110, 0b1001, 0b1, 0b1100, 0b1111)],
)
def test_the_fit_agrees_with_em(panels):
    drawn = MIXED.draw(dict(zip(panels, (40, 300, 80, 60, 50, 200), strict=False)), np.random.default_rng(0))
    counts = Counts.from_rows(drawn.patterns, drawn.subjects * 10**5)  # The prior fades, and the noise stays.
    weights, blocks = counts.subjects.astype(float), []
    for v, states in enumerate(counts.patterns.T):
        margin = np.bincount(states[states >= 0], weights[states >= 0])
        coding = normal_scores(margin / margin.sum())[:, None] if v in (0, 3) else np.eye(len(margin))[:, :-1]
        blocks.append(np.where(states[:, None] >= 0, coding[states], np.nan))
    covariance = by_em(np.hstack(blocks), weights)
    owners = np.repeat(range(4), [block.shape[1] for block in blocks])

    fitting = fitting_of(problem_for(MIXED.cardinalities, ordered=[0, 3]), counts)
    ours = fitting.estimate.correlations()[0][1:, 1:]
    singles = np.flatnonzero(owners != 2)
    theirs = covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    assert np.abs(ours[np.ix_(singles, singles)]) == pytest.approx(
        np.abs(theirs[np.ix_(singles, singles)]), abs=1e-4
    )
    # An unordered variable's columns may be any basis, which leaves this unchanged.
    own = np.where(owners[:, None] == owners, covariance, 0)
    assert np.linalg.det(ours) == pytest.approx(np.linalg.det(covariance) / np.linalg.det(own), rel=1e-3)


def test_resamples_converge_even_where_a_pair_has_a_tiny_share_of_the_subjects(monkeypatch):
    counts = COLLIDER.draw({0b0111: 10**6, 0b1110: 10**6, 0b1001: 60}, np.random.default_rng(0))
    fitting = fitting_of(problem_for(COLLIDER.cardinalities), counts)
    usual = fitting.resampled(0).correlations()[:, 1, 4]
    monkeypatch.setattr(likelihood, "_RESAMPLE_ERROR", 1e-4)
    exact = fitting.resampled(0).correlations()[:, 1, 4]
    assert exact.std() > 0.05
    assert np.std(usual - exact) < 0.1 * exact.std()


def test_scores_and_strengths_agree_with_the_closed_form_for_a_normal_network():
    weights = np.array([[0, 0, 0, 0], [0, 0, 0, 0], [0.8, -0.5, 0, 0], [0, 0, 0.6, 0]])
    mixing = np.linalg.inv(np.eye(4) - weights)
    covariance = mixing @ mixing.T
    values = np.random.default_rng(0).standard_normal((30_000, 4)) @ mixing.T / np.sqrt(covariance.diagonal())
    engine = ActiveBNSL(problem_for([40] * 4, 4))
    engine.observe(Counts.from_rows((40 * stats.norm.cdf(values)).astype(int)))
    assert engine.assess().graph == (0, 0, 0b011, 0b100)
    space = space_of(engine.problem)
    scores = space.sets.family_scores(engine.data.bootstrap.evidence.estimate)
    for number, child in enumerate(space.families.child.tolist()):
        parents = list(members(space.families.parents[number]))
        explained = covariance[child, parents] @ np.linalg.solve(
            covariance[np.ix_(parents, parents)], covariance[parents, child]
        )
        gain = scores[number] - scores[space.families.number(child, 0)]
        assert gain == pytest.approx(-np.log(1 - explained / covariance[child, child]) / 2, abs=0.01)
    link = next(link for link in engine.findings().links if link[:2] == (1, 2))
    assert (link.strength, link.trend) == (pytest.approx(0.5 / np.sqrt(1.25), abs=0.015), -1)


@settings(max_examples=10)
@given(st.dictionaries(st.integers(1, 15), st.integers(1, 200), min_size=1), st.sets(st.integers(0, 3)))
def test_any_data_give_finite_answers_and_equivalent_graphs_score_alike(panels, ordered):
    engine = ActiveBNSL(problem_for(MIXED.cardinalities, ordered=ordered))
    engine.observe(MIXED.draw(panels, np.random.default_rng(0)))
    standing, space, evidence = engine.assess(), engine.data.space, engine.data.bootstrap.evidence
    assert np.isfinite(evidence.resamples).all()
    totals = scored(space.families, space.sets.family_scores(evidence.resamples[17]), all_dags(4, 2))
    assert all(np.ptp([totals[graph] for graph in graphs]) < 1e-9 for graphs in by_class(totals).values())
    never_paired = any(not engine.counts.measured_on(mask_of(pair)) for pair in combinations(range(4), 2))
    assert not (never_paired and standing.finished)
    for table in engine.fitted((0, 0b1, 0b11, 0b110)):
        assert table.min() > 0 and table.sum(axis=-1) == pytest.approx(1)


def test_panels_of_two_find_a_collider_and_its_signs_and_tables():
    engine = measured(COLLIDER, 60_000)
    assert engine.assess().finished and engine.assess().graph == (0, 0, 0b011, 0b100)
    found = {
        link[:2]: (link.directed, link.trend)
        for link in engine.findings().links
        if link.verdict == "established"
    }
    assert found == {(0, 2): (True, 1), (1, 2): (True, -1), (2, 3): (True, 1)}
    assert engine.fitted(engine.assess().graph)[2] == pytest.approx(COLLIDER.tables[2], abs=0.03)
    answer, truth = engine.what_if().query([3], {0: 5})[3], COLLIDER.marginal(0b1001)[5] / (1 / 12)
    assert ((answer.low < truth) & (truth < answer.high) & (answer.high - answer.low < 0.07)).all()
    assert not engine.findings().misfits


def test_more_parents_need_no_more_panels():
    plans = [ActiveBNSL(problem_for([6] * 10, 5, max_parents=k)).plan(600).panels for k in (1, 4)]
    assert plans[0] == plans[1] and len(plans[0]) == 6
    assert all(any(mask_of(pair) & ~panel == 0 for panel in plans[0]) for pair in combinations(range(10), 2))


def test_a_round_is_aimed_at_the_pairs_in_doubt():
    rivals = rating_network([SIX] * 5, {(0, 1): 0.95, (1, 2): 0.5})
    batch = measured(rivals, 2000, max_parents=1).plan(1000)
    assert {variables for variables, _ in batch.doubts[:2]} == {0b101, 0b110}
    assert batch.panels[0b101] + batch.panels[0b110] > 500


def test_a_whole_study_keeps_to_its_constraints_and_its_tolerance():
    limits = {"known": frozenset({1}), "incompatible": frozenset({(0, 3)}), "required": frozenset({(1, 3)})}
    engine = ActiveBNSL(problem_for(COLLIDER.cardinalities, forbidden=frozenset({(2, 0)}), **limits))
    for _ in rounds_of(engine, COLLIDER, seed=0):
        assert (
            not engine.counts.measured_on(0b1001) and engine.counts.measured_on(0b10) == engine.counts.total
        )
    graph = engine.assess().graph
    assert engine.assess().finished and graph[3] & 0b10 and not graph[0] & 0b100
    assert Truth(COLLIDER, engine.problem).loss(graph) <= 0.05


def kinds(engine):
    return {(misfit.kind, misfit.variables) for misfit in engine.findings().misfits}


def test_a_u_shape_is_named_and_has_no_sign():
    high = np.array([0.9, 0.45, 0.3, 0.35, 0.7])
    bent = Network([(), (0,)], [np.full(5, 0.2), np.column_stack([1 - high, high])])
    engine = measured(bent, 3000, max_parents=1)
    assert kinds(engine) == {("u_shape", (0, 1))}
    (link,) = engine.findings().links
    assert link.low > 0 and link.trend == 0
    assert engine.fitted((0, 0b1))[1][:, 1] == pytest.approx(high, abs=0.05)
    assert not kinds(measured(bent, 3000, ordered=[], max_parents=1))


def test_states_declared_out_of_order_are_noticed():
    chain = rating_network([SIX, SIX], {(0, 1): 0.6})
    shuffled = Network(chain.parents, [chain.tables[0], chain.tables[1][:, [3, 0, 5, 1, 4, 2]]])
    assert [variables for _, variables in kinds(measured(shuffled, 1000, max_parents=1))] in (
        [(0, 1)],
        [(1, 0)],
    )


def test_a_three_way_effect_is_named_where_its_triple_was_measured():
    assert kinds(measured(hidden_parity(4, 0.1), 500, panel_size=4)) == {("three_way", (0, 1, 3))}


def test_a_three_way_effect_is_found_in_the_rarer_states_and_with_one_parent():
    parity = np.eye(2)[(np.arange(5)[:, None] > 2) ^ np.arange(2)]
    population = Network([(), (), (0, 1)], [np.array([22, 22, 22, 17, 17]), np.ones(2), parity])
    assert kinds(measured(population, 500, panel_size=3, ordered=[], max_parents=1)) == {
        ("three_way", (0, 1, 2))
    }


def test_a_bend_that_a_shared_group_explains_is_no_misfit():
    def shifted(means):
        return np.diff(stats.norm.cdf(np.linspace(-2, 3, 5) - np.array(means)[:, None]), prepend=0, append=1)

    population = Network([(), (0,), (0,)], [np.ones(4), shifted([0, 3, 1, -2]), shifted([1, 0, 2, 0])])
    assert not kinds(measured(population, 9000, ordered=[1, 2]))
    assert ("u_shape", (1, 2)) in kinds(measured(population, 3000, panels=[0b110], ordered=[1, 2]))


@pytest.mark.parametrize("subjects", [150, 2000, 10**9])
def test_the_checks_stay_quiet_where_the_model_fits(subjects):
    assert not kinds(measured(COLLIDER, subjects, panel_size=4))


def test_constant_variables_delay_the_finish_until_a_rare_state_is_ruled_out():
    always = np.array([1.0, 0.0])
    population = Network(
        [(), (), (), (2,)], [always, always, np.full(2, 0.5), np.array([[0.9, 0.1], [0.1, 0.9]])]
    )
    early, late = (measured(population, subjects, panel_size=4) for subjects in (600, 1200))
    assert not early.assess().finished and late.assess().finished
    assert sorted(early.assess().graph) == sorted(late.assess().graph) and not any(late.assess().graph[:2])
    assert kinds(early) == kinds(late) == {("constant", (0,)), ("constant", (1,))}
    assert np.isfinite(late.what_if().query([0, 3], {2: 1})[0].high).all()


def test_rare_states_that_nobody_has_together_keep_the_gap_open():
    rows = [[0, 0], [0, -1], [1, -1], [-1, 0], [-1, 1]]
    engine = ActiveBNSL(problem_for([2, 2], max_parents=1))
    engine.observe(Counts.from_rows(rows, [150, 2000, 10, 2000, 10]))
    assert not engine.assess().finished and kinds(engine) == {("rare", (0,)), ("rare", (1,))}


def test_two_uncommon_states_hold_up_the_finish_until_their_pair_could_have_shown_them():
    rare, copy = np.array([0.97, 0.03]), np.array([[0.994, 0.006], [0.2, 0.8]])
    population = Network([(), (0,), ()], [rare, copy, np.full(2, 0.5)])
    joint = population.marginal(0b11)
    strength = np.linalg.det(joint) / np.sqrt(joint.sum(axis=0).prod() * joint.sum(axis=1).prod())
    for seed in range(6):
        engine = ActiveBNSL(problem_for([2, 2, 2], max_parents=1, epsilon=0.2))
        engine.observe(population.draw({0b101: 2000, 0b110: 2000, 0b111: 25}, np.random.default_rng(seed)))
        assert engine.assess().gap_is_provisional and not engine.assess().accepted
        assert next(link for link in engine.findings().links if {*link[:2]} == {0, 1}).high >= strength
        assert engine.plan(200).panels[0b011] > 100


@pytest.mark.parametrize("subjects", [3000, 10**25])
def test_exact_copies_are_named_and_the_study_still_finishes(subjects):
    population = with_copies(COLLIDER, {2: 0.0})
    engine = measured(population, subjects, panel_size=5)
    assert engine.assess().finished and ("copies", (2, 4)) in kinds(engine)
    assert Truth(population, engine.problem).loss(engine.assess().graph) <= 0.05


def test_the_paper_method_has_no_pairwise_model():
    problem = problem_for([2, 2, 2], 3)
    ActiveBNSL(replace(problem, model=TABLES), "paper")
    with pytest.raises(ValueError, match="only the tables"):
        ActiveBNSL(problem, "paper")
