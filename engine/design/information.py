"""What a panel tells a test, as effective subjects, by the delta method.

The test of X and Y given Z asks whether r(X,Y) is more than r(X,Z) × r(Z,Y). A subject with all three counts
in full. One with only X and Y counts as far as the two sides are known from other subjects, and so counts for
nothing while a side is unmeasured.
"""

from typing import NamedTuple, Self

import numpy as np

from engine.core.arrays import Floats, Integers, Truths
from engine.core.asked import Asked
from engine.core.bitsets import members
from engine.core.lattice import padded
from engine.core.problem import Problem
from engine.core.sample import NOBODY

_NEXT_TO_NOBODY = 1e-9


class Information(NamedTuple):
    """Of one test a pair. A set's subjects are those on a panel that holds it, asked it or not."""

    sets: Integers
    """Lists of variables: first each test's pair, and then all else that the tests draw on."""
    can_measure: Truths
    """For each set, whether a plan may ask for it."""
    asked: Floats
    """For each test, the share of subjects who are asked its pair, over any design effect."""
    conditional: Integers
    """The tests that hold something fixed. The rest of the fields have a row for each."""
    whole: Integers
    """The set of all its variables."""
    sides: Integers
    """The sets of a given variable with an end."""
    noise: Floats
    """Times 1 ÷ subjects, the variance that each side adds."""
    unexplained: Floats
    """The product of the two ends' shares of variance that the given variables leave."""
    needs_whole: Truths
    """Whether only subjects with all its variables count, as for a whole table."""
    has_whole_table: Truths
    """For each test, whether its upper limit comes from a table with its given variables, on one panel."""

    @classmethod
    def of(cls, problem: Problem, asked: Asked, pairs: Integers, given: Integers, squares: Floats) -> Self:
        """`squares` has the squared strength of each two variables."""
        return cls.with_sides(problem, asked, pairs, given, squares[given[:, :, None], pairs[:, None]])

    @classmethod
    def with_sides(
        cls, problem: Problem, asked: Asked, pairs: Integers, given: Integers, squares: Floats
    ) -> Self:
        """Here `squares` is by test, given variable and end."""
        conditional = np.flatnonzero((given != NOBODY).any(axis=1))
        ends, given = pairs[conditional], given[conditional]
        explained = squares[conditional] * (given != NOBODY)[:, :, None]
        noise = (explained[:, :, ::-1] * (1 - explained) ** 2).reshape(len(ends), 2 * given.shape[1])
        own = _drawn_on(problem, ends, given)
        others, places = _distinct(own.reshape(-1, own.shape[2]))
        places = len(pairs) + places.reshape(own.shape[:2])
        can_measure = np.append(problem.measurable[*pairs.T], problem.can_measure_each(others))
        has_whole_table = np.zeros(len(pairs), bool)
        has_whole_table[conditional] = can_measure[places[:, 0]] & (
            2 + (given != NOBODY).sum(axis=1) <= problem.together
        )
        return cls(
            np.vstack([np.pad(pairs, ((0, 0), (0, others.shape[1] - 2)), constant_values=NOBODY), others]),
            can_measure,
            asked.shares(pairs),
            conditional,
            places[:, 0],
            places[:, 1:],
            noise,
            (1 - explained).prod(axis=(1, 2)),
            np.zeros(len(ends), bool),
            has_whole_table,
        )

    def needing_whole(self, to_rule_out: Truths) -> Self:
        """A whole table rules a pair out only by subjects who have all of it. Any may find a link."""
        return self._replace(needs_whole=(to_rule_out & self.has_whole_table)[self.conditional])

    def effective(self, subjects: Floats) -> Floats:
        """For each test, given the subjects of each set."""
        found, whole = subjects[: len(self.asked)].copy(), subjects[self.whole]
        variance, _ = self._variance(subjects)
        found[self.conditional] = whole + ~self.needs_whole * self.unexplained / variance
        return found * self.asked

    def gains(self, subjects: Floats, worth: Floats, step: float) -> Floats:
        """For each set, of a `step` more subjects, if an effective subject has some `worth` to each test."""
        gains, worth = np.zeros(len(subjects)), worth * self.asked
        gains[: len(worth)], own = worth, worth[self.conditional]
        halfway = subjects + step / 2 * self.can_measure
        halfway[self.whole] = subjects[self.whole]
        variance, apart = self._variance(halfway)
        slope = ~self.needs_whole * self.unexplained / variance**2
        gains[self.conditional] = own * slope / apart**2
        gains += np.bincount(self.whole, own * (1 - slope / apart**2), len(gains))
        sides = (own * slope)[:, None] * self.noise / (halfway[self.sides] + _NEXT_TO_NOBODY) ** 2
        return (gains + np.bincount(self.sides.ravel(), sides.ravel(), len(gains))) * self.can_measure

    def _variance(self, subjects: Floats) -> tuple[Floats, Floats]:
        """Of the estimate from those who have the pair apart from what is given, and their number."""
        apart = np.maximum(subjects[self.conditional] - subjects[self.whole], _NEXT_TO_NOBODY)
        return 1 / apart + (self.noise / (subjects[self.sides] + _NEXT_TO_NOBODY)).sum(axis=1), apart


def _drawn_on(problem: Problem, ends: Integers, given: Integers) -> Integers:
    """By test, lists of variables: all of it, and then each given one with each end. All have its filters."""
    whole, width = np.hstack([ends, given])[:, None], given.shape[1]
    sides = np.stack(np.broadcast_arrays(given[:, :, None], ends[:, None]), axis=3)
    sides = np.pad(
        sides.reshape(len(ends), 2 * width, 2), ((0, 0), (0, 0), (0, width)), constant_values=NOBODY
    )
    # A side of nobody adds no noise. The whole set stands in its place.
    sets = np.hstack([whole, np.where(sides[..., :1] == NOBODY, whole, sides)])
    if not problem.follow_ups:
        return sets
    filters = padded(members(problem.follow_ups.filters(1 << v)) for v in range(problem.variable_count))
    own = filters[ends].reshape(len(ends), 1, 2 * filters.shape[1])
    return np.dstack([sets, own.repeat(sets.shape[1], axis=1)])


def _distinct(sets: Integers) -> tuple[Integers, Integers]:
    """Each list of variables once, in descending order, and every list's place among those."""
    sets = -np.sort(-sets, axis=1)
    sets[:, 1:][sets[:, 1:] == sets[:, :-1]] = NOBODY
    sets = np.ascontiguousarray(-np.sort(-sets, axis=1), np.int16)
    _, firsts, places = np.unique(sets.view(f"V{2 * sets.shape[1]}").ravel(), True, True)
    return sets[firsts].astype(np.int64), places
