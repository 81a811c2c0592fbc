"""When a pair needs no more subjects: found, ruled out by an equivalence test, or stopped for futility."""

from itertools import combinations

import numpy as np
from scipy.special import chdtri

from engine.core.arrays import Floats, Integers, Truths
from engine.core.bitsets import mask_of
from engine.core.follow_ups import SELDOM
from engine.core.problem import Problem
from engine.core.sample import NOBODY
from engine.core.strength import nats_of_strength
from engine.independence.dependence import ONE_SIDED
from engine.independence.tester import Tester
from engine.skeleton.pc import Skeleton


def reasons_in_settings(problem: Problem) -> np.ndarray:
    """For each of the problem's pairs, why no data could settle it, or None."""
    ends, reasons = problem.pairs.T, np.full(len(problem.pairs), None, object)
    reasons[~problem.measurable[*ends]] = "never_together"
    reasons[problem.imposed[*ends]] = "required"
    for place in np.flatnonzero(problem.excluded[*ends]):
        reasons[place] = problem.follow_ups.apart(mask_of(problem.pairs[place])) or "ruled_out"
    return reasons


def subjects_to_settle(min_strength: float, level: float, degrees_of_freedom: Floats) -> Floats:
    """Those with whom any pair either passes the level or is surely too weak."""
    distinct, places = np.unique(degrees_of_freedom.round(), return_inverse=True)
    root = np.sqrt(chdtri(distinct, level)) + ONE_SIDED
    return ((root**2 - distinct + 1) / (2 * nats_of_strength(min_strength)))[places]


def _is_within_reach(problem: Problem, pair: Integers, given: Integers, together: int) -> bool:
    """Whether plans can measure a test's variables, so many at a time, beside the pair's filters."""
    variables, filters = [*pair, *given[given != NOBODY]], problem.follow_ups.filters(mask_of(pair))
    parts = combinations(variables, min(together, len(variables)))
    return all(problem.can_measure(mask_of(part) | filters) for part in parts)


class Settling:
    """Arrays have an entry for each of the problem's pairs."""

    def __init__(
        self, problem: Problem, skeleton: Skeleton, tester: Tester, subjects_due: float = 0.0
    ) -> None:
        """`subjects_due` is what an even design would by now have given each pair."""
        self._problem, self._tester, self._subjects_due = problem, tester, subjects_due
        self.skeleton, places = skeleton, skeleton.place[*problem.pairs.T]
        self.is_found: Truths = skeleton.is_found[places]
        self.marginal, self.weakest = skeleton.marginal.at(places), skeleton.weakest.at(places)
        self.is_blocked: Truths = self.weakest.is_conditional
        """Whether no plan can measure what the weakest test holds fixed. Then only the pair can gain."""
        tests = zip(problem.pairs[self.is_blocked], self.weakest.given[self.is_blocked], strict=True)
        self.is_blocked[self.is_blocked] = [not _is_within_reach(problem, *test, 2) for test in tests]
        weakest, alone = self.weakest.dependence.high, self.marginal.dependence.high
        by_itself = (self.is_blocked | (weakest == 1)) & (alone < weakest)
        self.limiting = self.weakest.replaced(by_itself, self.marginal.at(by_itself))
        """The test that gives the upper limit: the weakest, unless that has none or cannot improve."""
        is_decided = self.is_found | (self.limiting.dependence.high < problem.min_strength)
        self.reasons = reasons_in_settings(problem)
        """Why more subjects could not settle a pair, or None. See `Link.set_aside`."""
        self.reasons[is_decided & ~problem.excluded[*problem.pairs.T]] = None
        self.is_open: Truths = ~is_decided & ~self.reasons.astype(bool)
        self._stop_for_futility()

    @property
    def resolution(self) -> float:
        """How strong a link could still be among the pairs that are neither found nor set aside."""
        return float(
            self.limiting.dependence.high[~self.is_found & ~self.reasons.astype(bool)].max(initial=0)
        )

    def _stop_for_futility(self) -> None:
        problem, tester, tuning = self._problem, self._tester, self._problem.tuning
        pairs, subjects = problem.pairs, tester.sample.together[*problem.pairs.T]
        self._set_aside("seldom_asked", tester.asked.shares(pairs) < SELDOM)
        not_returned = self._not_returned()
        self._set_aside("not_returned", not_returned[*pairs.T])
        has_evidence = tester.has_evidence[*pairs.T]
        self._set_aside("constant", ~has_evidence & (subjects >= tuning.constant_after))
        self._set_aside("out_of_reach", self._is_blocked_for_good())
        if not problem.settles_pairs:
            return
        given, whole = self.weakest.given, self.weakest.dependence.whole
        enough = self._enough(whole.degrees_of_freedom)
        is_overdue = self.is_open & has_evidence & (subjects >= tuning.patience_out_of_reach * enough)
        out_of_reach, lacking = np.zeros((2, len(pairs)), bool)
        for place in np.flatnonzero(is_overdue):
            out_of_reach[place] = not _is_within_reach(problem, pairs[place], given[place], problem.together)
            lacking[place] = not_returned[np.ix_(pairs[place], given[place][given[place] != NOBODY])].any()
        self._set_aside("out_of_reach", out_of_reach)
        self._set_aside("not_returned", lacking)
        # Subjects who have only the pair say little of its test, so that must have had its turn too.
        tried = np.maximum(whole.subjects, np.minimum(subjects, self._subjects_due))
        self._set_aside("stalled", is_overdue & (tried >= tuning.patience * enough))

    def _is_blocked_for_good(self) -> Truths:
        """Whether the pair passes alone, and what no plan can measure with it is surely near an end."""
        skeleton, alone = self.skeleton, self.marginal.dependence
        blocked = self.is_blocked & (alone.p_value <= skeleton.level)
        for place in np.flatnonzero(blocked):
            given = self.weakest.given[place]
            sides = skeleton.place[np.ix_(given[given != NOBODY], self._problem.pairs[place])].ravel()
            blocked[place] = alone.strength[place] < skeleton.marginal.dependence[sides].interval()[0].max()
        return blocked

    def _set_aside(self, reason: str, chosen: Truths) -> None:
        self.reasons[self.is_open & chosen] = reason
        self.is_open &= ~chosen

    def _not_returned(self) -> Truths:
        """For each two variables, whether plans had ample time to join them, and next to nobody has both."""
        due, tuning = self._subjects_due, self._problem.tuning
        is_overdue = self._problem.settles_pairs and due >= max(
            tuning.constant_after, self._enough(np.ones(1))[0]
        )
        return is_overdue & (self._tester.sample.together < tuning.least_returned * due)

    def _enough(self, degrees_of_freedom: Floats) -> Floats:
        return subjects_to_settle(self._problem.min_strength, self.skeleton.level, degrees_of_freedom)
