"""Stand-ins for a study with data: draws from the empirical-Bayes posterior of each test's effect."""

import numpy as np

from engine.core.arrays import Floats, Integers
from engine.core.problem import Problem
from engine.core.sample import NOBODY, Sample
from engine.design.layout import Layout
from engine.design.posterior import Posterior
from engine.design.prospects import pairs_in_play, squared_strengths, subjects_to_rule_out
from engine.design.replay.separators import TESTS, separators, squared_sides
from engine.design.replay.stand_ins import MOST_PAIRS, REPLAYS, StandIns, Worth, thinned
from engine.independence.dependence import Dependence
from engine.independence.tester import Tester
from engine.skeleton.pc import is_small_enough, weighted
from engine.skeleton.settling import Settling

_LEAST_YIELD, _PRIOR_SUBJECTS = 0.25, 10


def like_the_data(
    layout: Layout, settling: Settling, tester: Tester, unplanned: Sample, design_effect: float = 1.0
) -> StandIns:
    problem, asked, random = layout.problem, tester.asked, np.random.default_rng(0)
    in_play = np.flatnonzero(pairs_in_play(problem, settling))
    is_related = settling.marginal.dependence.p_value <= problem.tuning.screening_p
    strata = np.where(settling.is_found, -1, 2 * settling.is_open + is_related)[in_play]
    # Once none is open, what is asked is when the naive design's last pair would settle. That takes more.
    sampled, weights = thinned(strata, MOST_PAIRS * (1 if settling.is_open.any() else 3), random)
    places, strengths = in_play[sampled], np.sqrt(squared_strengths(problem, settling.skeleton))
    pairs = problem.pairs[places]
    given, seen = _tested(problem, settling, tester, places, strengths)

    worth = Worth(layout, asked, pairs, given[:, None], squared_sides(strengths, pairs, given))
    tests, sets = worth.before_data(), worth.information.sets
    chi_square, freedom, subjects, inflation = (
        np.array(both)[: len(tests.even)].reshape(tests.even.shape)
        for both in zip(seen.clearest, seen.whole, strict=True)
    )
    expected, before = (
        worth.of(own.measured_on(sets) / asked.shares(sets)) for own in (tester.sample, unplanned)
    )
    # A pair's own yield is known well. That of holding others fixed is too noisy to take pair by pair.
    yields = (subjects[0, 0] + _PRIOR_SUBJECTS) / (expected[0, 0] + _PRIOR_SUBJECTS * design_effect)
    yields = yields.clip(_LEAST_YIELD / design_effect, 1)
    seen_in_all, due_in_all = (
        (own * (subjects > 0)).sum(axis=3, keepdims=True) for own in (subjects, yields * expected)
    )
    yields = yields * (seen_in_all + _PRIOR_SUBJECTS) / (due_in_all + _PRIOR_SUBJECTS)
    tests = tests._replace(
        freedom=np.where(subjects, freedom, tests.freedom),
        asked=tests.asked / design_effect,
        inflation=inflation,
        subjects=subjects,
        chi_square=chi_square,
        unplanned=before,
    )
    return StandIns(tests.yielding(yields), *_drawn(problem, given, seen, weights, random))


def _tested(
    problem: Problem, settling: Settling, tester: Tester, places: Integers, strengths: Floats
) -> tuple[Integers, Dependence]:
    """Even a pair that is faint alone is tested given others, since it may be indirect and never be found."""
    pairs, weakest = problem.pairs[places], settling.weakest.at(places)
    given = np.full((TESTS, *weakest.given.shape), NOBODY)
    given[..., :2] = separators(strengths, pairs)[0]
    is_lacking = (np.sort(given) != np.sort(weakest.given)).any(axis=2).all(axis=0)
    given[-1, is_lacking] = weakest.given[is_lacking]
    each, listed = np.tile(pairs, (TESTS, 1)), given.reshape(-1, given.shape[2])
    listed[~is_small_enough(problem, each, listed) | np.tile(settling.is_blocked[places], TESTS)] = NOBODY
    seen, skeleton = tester.test(each, listed), settling.skeleton

    # A test that would overturn a verdict is one that the skeleton does not try.
    largest = np.tile(skeleton.p_values[skeleton.place[*pairs.T]], TESTS)
    alone = seen[np.tile(np.arange(len(pairs)), TESTS)]
    is_weaker = weighted(problem, seen.p_value, skeleton.weight) > largest
    is_untried = is_weaker & (alone.p_value <= problem.tuning.screening_p)
    listed[is_untried] = NOBODY
    return given, Dependence(np.where(is_untried[:, None], alone.table, seen.table))


def _drawn(
    problem: Problem, given: Integers, seen: Dependence, weights: Floats, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Effects and weights. The first two tests are drawn, and the rest keep their distance from the second.

    The weakest test would not do for that, since it was picked for its luck.
    """
    count, is_conditional = len(weights), given[:, None, :, 0] != NOBODY
    uniform, within = random.random((2, REPLAYS, count))
    # Importance sampling: a pair that stands for many is more often a link, and then stands for fewer.
    tilt = 1 + np.log(weights) / 2
    alone, direct = (
        # One quantile serves both tests, whose errors go together.
        Posterior.of(problem, own.clearest, np.ones(count), weights).effects_at(1 - uniform**tilt, within)
        for own in (seen[:count], seen[count : 2 * count])
    )
    strengths = seen.strength.reshape(TESTS, 1, count)
    have = seen.clearest.subjects
    trust = have / (have + subjects_to_rule_out(problem.min_strength, seen.clearest.degrees_of_freedom))
    trust = trust.reshape(strengths.shape)
    alone = np.where(is_conditional[1], alone, direct)
    effects = np.where(is_conditional, (direct + trust * (strengths - strengths[1])).clip(0), alone)
    return effects, weights * tilt * uniform ** (tilt - 1)
