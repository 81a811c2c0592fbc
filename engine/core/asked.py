"""Who was asked a follow-up, by the data."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Floats, Integers
from engine.core.bitsets import Masks, mask_of, masks_of, members
from engine.core.counts import NOT_MEASURED, Counts
from engine.core.follow_ups import SELDOM, Condition, FollowUps

_PRIOR = 2
"""Subjects on each side of a filter, so that before there are data half are taken to pass."""


def passed_over(follow_ups: FollowUps, patterns: NDArray[np.int8]) -> Masks:
    """For each row, the follow-ups that its answers say are not for it."""
    return masks_of(not_asked(follow_ups, patterns))


def not_asked(follow_ups: FollowUps, patterns: NDArray[np.int8]) -> NDArray[np.bool_]:
    """The same, by row and variable."""
    found = np.zeros(patterns.shape, bool)
    for variable in members(follow_ups.variables):
        for source, states in follow_ups.condition(1 << variable):
            answers = patterns[:, source]
            found[:, variable] |= (answers != NOT_MEASURED) & ~np.isin(answers, members(states))
    return found


def without(counts: Counts, blank: NDArray[np.bool_]) -> Counts:
    """With some variables blank: the same in every row, or each row's own."""
    return counts.with_patterns(np.where(blank, NOT_MEASURED, counts.patterns))


def as_asked(follow_ups: FollowUps, counts: Counts) -> Counts:
    """Less the answers of those who should not have been asked."""
    return without(counts, not_asked(follow_ups, counts.patterns)) if follow_ups else counts


class Asked:
    """On counts that are `as_asked`."""

    def __init__(self, follow_ups: FollowUps, counts: Counts) -> None:
        self._follow_ups, self._counts = follow_ups, counts
        self._shares: dict[Condition, float] = {}
        self._groups: dict[Condition, Counts] = {(): counts}

    def meeting(self, condition: Condition) -> Counts:
        """Those known to meet a condition, by a filter or by having a follow-up."""
        if condition not in self._groups:
            self._groups[condition] = self._meeting(condition)
        return self._groups[condition]

    def _meeting(self, condition: Condition) -> Counts:
        patterns, meets = self._counts.patterns, np.ones(len(self._counts.patterns), bool)
        for source, states in condition:
            passes = np.isin(patterns[:, source], members(states))
            for other in members(self._follow_ups.variables):
                if not dict(self._follow_ups.condition(1 << other)).get(source, -1) & ~states:
                    passes |= patterns[:, other] != NOT_MEASURED
            meets &= passes
        return self._counts.at(meets)

    def share(self, variables: int) -> float:
        """Of all subjects, those who would be asked all of these. It is never 0."""
        condition = self._follow_ups.condition(variables)
        if condition not in self._shares:
            self._shares[condition] = self._share(condition)
        return self._shares[condition]

    def shares(self, sets: Integers) -> Floats:
        """The same, for each list of variables."""
        shares, follow_ups = np.ones(len(sets)), members(self._follow_ups.variables)
        for place in np.flatnonzero(np.isin(sets, follow_ups).any(axis=1)):
            shares[place] = self.share(mask_of(v for v in sets[place].tolist() if v >= 0))
        return shares

    def is_seldom(self, variables: int) -> bool:
        return self.share(variables) < SELDOM

    def _share(self, condition: Condition) -> float:
        """A step of a chain at a time, since only those who passed one filter have the next."""
        patterns, subjects, share = self._counts.patterns, self._counts.subjects.astype(float), 1.0
        steps = defaultdict(list)
        for source, states in condition:
            steps[len(self._follow_ups.condition(1 << source))].append((source, members(states)))
        for step in steps.values():
            have = np.all([patterns[:, source] != NOT_MEASURED for source, _ in step], axis=0)
            passing = np.all([np.isin(patterns[:, source], states) for source, states in step], axis=0)
            share *= float(subjects[passing].sum() + _PRIOR) / float(subjects[have].sum() + 2 * _PRIOR)
        return share
