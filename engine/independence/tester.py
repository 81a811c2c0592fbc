"""A model's test, put to the right subjects: with follow-ups, those who would be asked both variables."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.core.arrays import Integers
from engine.core.asked import Asked, not_asked
from engine.core.bitsets import mask_of, members
from engine.core.counts import Counts
from engine.core.follow_ups import Condition
from engine.core.lattice import padded
from engine.core.problem import Problem
from engine.core.sample import NOBODY, Sample
from engine.core.threads import in_parallel
from engine.independence.dependence import Dependence, IndependenceTest, TestMaker

_MOST_AT_ONCE, _LEAST_PIECES = 2000, 4

Group = tuple[Condition, int]
"""Those who meet a condition, and the follow-ups that are held fixed though only some of them are asked."""


class Tester:
    """An `IndependenceTest` itself. A pair that does not vary together has no evidence."""

    def __init__(self, problem: Problem, sample: Sample, make_test: TestMaker) -> None:
        self._problem, self._make_test, self.sample = problem, make_test, sample
        self._tests: dict[Group, IndependenceTest] = {((), 0): make_test(problem, sample)}
        self.asked = Asked(problem.follow_ups, sample.counts)
        self.has_evidence = sample.vary_together.copy()
        """For each two variables."""
        for variable in members(problem.follow_ups.variables):
            filters = list(members(problem.follow_ups.filters(1 << variable)))
            self.has_evidence[variable, filters] = self.has_evidence[filters, variable] = False

    def test(self, pairs: Integers, given: Integers) -> Dependence:
        found, pieces = Dependence.without_evidence(len(pairs)), list(self._pieces(pairs, given))
        results = in_parallel(lambda own: own[0].test(pairs[own[1]], own[2]), pieces, "Testing the pairs")
        for (_, places, _), result in zip(pieces, results, strict=True):
            found.table[places] = result.table
        return found

    def signs(self, pairs: Integers, given: Integers) -> Integers:
        signs = np.zeros(len(pairs), np.int64)
        for test, places, held in self._pieces(pairs, given):
            signs[places] = test.signs(pairs[places], held)
        return signs

    def _pieces(
        self, pairs: Integers, given: Integers
    ) -> Iterator[tuple[IndependenceTest, Integers, Integers]]:
        """Each test, with the places of some pairs that it serves, and what it holds fixed for them."""
        wanted, follow_ups = self.has_evidence[*pairs.T], members(self._problem.follow_ups.variables)
        is_plain = ~np.isin(np.hstack([pairs, given]), follow_ups).any(axis=1)
        plain = np.flatnonzero(wanted & is_plain)
        for places in np.array_split(plain, max(len(plain) // _MOST_AT_ONCE, _LEAST_PIECES)):
            if len(places):
                yield self._tests[(), 0], places, given[places]
        groups: dict[Group, dict[int, tuple[int, ...]]] = defaultdict(dict)
        for place in np.flatnonzero(wanted & ~is_plain).tolist():
            group, held = self._among_asked(
                mask_of(pairs[place]), mask_of(given[place][given[place] != NOBODY])
            )
            groups[group][place] = members(held)
        for group, sets in groups.items():
            if group not in self._tests:
                self._tests[group] = self._make_test(self._problem, self.sample.of(self._counts_of(group)))
            yield self._tests[group], np.array(list(sets)), padded(sets.values())

    def _among_asked(self, ends: int, given: int) -> tuple[Group, int]:
        follow_ups = self._problem.follow_ups
        # Being asked one of these would give an end away, or never happens.
        given &= ~mask_of(v for v in members(given) if follow_ups.filters(1 << v) & ends)
        given &= ~mask_of(v for v in members(given) if follow_ups.apart(ends | 1 << v) == "never_both_asked")
        narrower = given & follow_ups.variables & ~follow_ups.asked_with(ends)
        given = (given | follow_ups.filters(narrower)) & ~follow_ups.fixed_by(ends)
        return (follow_ups.condition(ends), narrower), given

    def _counts_of(self, group: Group) -> Counts:
        """Those not asked a given follow-up stay in, with its usual answer. Its filter tells them apart."""
        counts = self.asked.meeting(group[0])
        patterns, skipped = counts.patterns.copy(), not_asked(self._problem.follow_ups, counts.patterns)
        for variable in members(group[1]):
            tally = np.bincount(patterns[:, variable] + 1, counts.subjects.astype(float), 2)
            patterns[skipped[:, variable], variable] = tally[1:].argmax()
        return replace(counts, patterns=patterns)
