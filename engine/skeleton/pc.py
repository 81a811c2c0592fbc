"""Which pairs are linked: the skeleton search of the PC algorithm, at a false-discovery rate.

Every pair is tested alone. Those that are related are tested again given one neighbour, then two, and so on.
A link is real only if nothing separates its ends, so a pair keeps its largest p-value (Li and Wang, 2009).
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Integers, Truths
from engine.core.bitsets import members
from engine.core.problem import Pair, Problem
from engine.core.sample import NOBODY
from engine.independence.dependence import Dependence, IndependenceTest
from engine.skeleton.false_discoveries import level_for, step_up

_MOST_NEIGHBOURS = 10
"""Of a pair's ends together, that are looked at for another path between them."""
_MOST_CELLS = 20_000
"""No test is made whose table would be larger."""


class Tests(NamedTuple):
    """One test of each of some pairs."""

    given: Integers
    dependence: Dependence

    @property
    def is_conditional(self) -> Truths:
        return self.given[:, 0] != NOBODY

    def at(self, places: Integers | Truths) -> "Tests":
        return Tests(self.given[places], self.dependence[places])

    def replaced(self, places: Integers | Truths, others: "Tests") -> "Tests":
        """With the `others` in these places."""
        given, table = self.given.copy(), self.dependence.table.copy()
        given[places], table[places] = others.given, others.dependence.table
        return Tests(given, Dependence(table))


def screening_level(problem: Problem) -> float:
    """Past this p-value, a pair is tested no further."""
    return max(problem.tuning.screening_p, problem.delta)


def conditional_weight(problem: Problem, pairs: int, selected: Floats) -> Floats:
    """What a p-value given others is divided by, where so many of the pairs pass alone.

    Only those go on to such a test, so it need allow only for them (after Benjamini and Bogomolov, 2014).
    """
    shares = problem.tuning.conditional_share / problem.tuning.marginal_share
    return np.maximum(shares * pairs / np.maximum(selected, 1), 1)


def weighted(problem: Problem, p_values: Floats, weight: Floats | float) -> Floats:
    """Of tests given others. No weight can pass one that would not pass the screening itself."""
    return np.where(p_values > screening_level(problem), p_values, p_values / weight)


class Skeleton:
    """Arrays have an entry for each of `pairs`: every two variables, since any may separate a third."""

    def __init__(self, problem: Problem, test: IndependenceTest, subjects: Floats) -> None:
        """`subjects` has, for each two variables, those who have both."""
        self._problem, self._tuning, self._test = problem, problem.tuning, test
        self.pairs: Integers = np.column_stack(np.triu_indices(problem.variable_count, 1))
        self.place: Integers = self.by_variables(np.arange(len(self.pairs)))
        """For each two variables, their place in `pairs`."""
        self._judged = self.place[*problem.pairs[~problem.excluded[*problem.pairs.T]].T]
        none = np.full((len(self.pairs), max(problem.max_parents, 2)), NOBODY)
        self.marginal = self.weakest = Tests(none, test.test(self.pairs, none))
        """Each pair's test alone, and that with the largest weighted p-value."""
        is_testable = (subjects >= self._tuning.fewest_subjects) & ~problem.excluded
        self.p_values: Floats = np.where(is_testable[*self.pairs.T], self.marginal.dependence.p_value, 1.0)
        """That largest weighted p-value."""
        self._screening = screening_level(problem)
        self._rate = problem.delta * self._tuning.marginal_share
        selected = step_up(self.p_values[self._judged], problem.delta).sum()
        self.weight = float(conditional_weight(problem, len(self._judged), selected))
        self._separate(~problem.measurable & (subjects == 0))
        self.is_found: Truths = np.zeros(len(self.pairs), bool)
        self.is_found[self._judged] = step_up(self.p_values[self._judged], self._rate)

    @property
    def found(self) -> frozenset[Pair]:
        return frozenset(map(tuple, self.pairs[self.is_found].tolist()))

    @property
    def is_found_or_unjudged(self) -> Truths:
        """With the pairs outside the focus that pass the same level."""
        passes = self.p_values <= self.level
        passes[self._judged] = self.is_found[self._judged]
        return passes

    @property
    def level(self) -> float:
        """The weighted p-value that one more link would have to pass."""
        return level_for(float(self.is_found.sum() + 1), len(self._judged), self._rate)

    def levels(self, tests: Tests) -> Floats:
        """The same, as a plain p-value for each test."""
        return np.minimum(self.level * np.where(tests.is_conditional, self.weight, 1.0), self._screening)

    def neighbours(self) -> Truths:
        """For each two variables, whether they pass a lenient false-discovery rule, or are required."""
        passing = step_up(self.p_values, max(self._tuning.neighbour_fdr, self._problem.delta))
        return self.by_variables(passing) | self._problem.imposed

    def by_variables(self, values: np.ndarray) -> np.ndarray:
        """A value for each pair, as a symmetric matrix with a diagonal of 0."""
        matrix = np.zeros((self._problem.variable_count,) * 2, values.dtype)
        matrix[*self.pairs.T] = matrix[*self.pairs.T[::-1]] = values
        return matrix

    def _separate(self, is_apart: Truths) -> None:
        """`is_apart` marks each two variables that nobody has together, and no plan can bring together."""
        widest = self.marginal.given.shape[1]
        tried = widest + self._tuning.further_neighbours
        # The strength of each two variables: 1 if nobody has both, and never quite 0.
        strengths = self.by_variables(np.maximum(self.marginal.dependence.whole.high(0.0), 1e-3))
        places = self._standing()
        carried = (strengths * ~is_apart)[self.pairs[places]].prod(axis=1) * self._around(places).any(axis=1)
        self._test_given(places, _largest(carried, tried), 1)
        # A variable apart from one end could explain almost anything, so its own link must be sure.
        places, is_linked = self._standing(), self.by_variables(step_up(self.p_values, self._problem.delta))
        ends = self.pairs[places]
        unseen = ((strengths * is_linked)[ends] * is_apart[ends[:, ::-1]]).max(axis=1)
        np.put_along_axis(unseen, ends, 0.0, axis=1)
        self._test_given(places, _largest(unseen, tried), 1)
        # Most pairs are explained by now. For the rest, every further test is a chance to lose a true link.
        places = self._standing()
        separators = _largest(self._carried_by_other_paths(places, strengths), tried)
        for size in range(2, widest + 1):
            remain = np.isin(places, self._standing())
            self._test_given(places[remain], separators[remain], size)

    def _standing(self) -> Integers:
        return np.flatnonzero(self.p_values <= self._screening)

    def _around(self, places: Integers) -> Truths:
        """By pair, end and variable: whether that is a neighbour of the end, and not the other end."""
        follow_ups, neighbours = self._problem.follow_ups, self.neighbours()
        # A filter that lets several of its answers through can explain a link of its follow-up.
        for variable in members(follow_ups.variables):
            for source, states in follow_ups.condition(1 << variable):
                neighbours[variable, source] |= states.bit_count() > 1
        around, pairs = neighbours[self.pairs[places]], self.pairs[places]
        np.put_along_axis(around, pairs[:, ::-1, None], False, axis=2)
        return around

    def _carried_by_other_paths(self, places: Integers, strengths: Floats) -> Floats:
        """By pair and neighbour: its strength with the nearer end, times that with the other given it.

        It is 0 for a neighbour that reaches the far end only through the near one, and so explains nothing.
        """
        pairs = self.pairs[places]
        closeness = strengths[pairs] * self._around(places)
        closest = _largest(closeness.max(axis=1), _MOST_NEIGHBOURS)
        rows, neighbours = np.nonzero(closest != NOBODY)[0], closest[closest != NOBODY]
        nearer = closeness[rows, :, neighbours].argmax(axis=1)
        near, far = pairs[rows, nearer], pairs[rows, 1 - nearer]
        beyond = self._test.test(np.column_stack([neighbours, far]), near[:, None])
        carried = np.zeros((len(pairs), len(strengths)))
        is_on_a_path = beyond.p_value <= self._tuning.path_p
        carried[rows, neighbours] = (
            is_on_a_path * strengths[neighbours, near] * np.maximum(beyond.strength, 1e-3)
        )
        return carried

    def _test_given(self, places: Integers, separators: Integers, size: int) -> None:
        """Test each pair given every set of so many of its separators."""
        spare = self.marginal.given.shape[1] - size
        for columns in combinations(separators.T, size):
            given = np.sort(np.column_stack(columns), axis=1)
            is_wanted = (given[:, 0] != NOBODY) & is_small_enough(self._problem, self.pairs[places], given)
            own = places[is_wanted]
            given = np.pad(given[is_wanted], ((0, 0), (0, spare)), constant_values=NOBODY)
            tests = Tests(given, self._test.test(self.pairs[own], given))
            p_values = weighted(self._problem, tests.dependence.p_value, self.weight)
            is_weaker = p_values > self.p_values[own]
            self.p_values[own[is_weaker]] = p_values[is_weaker]
            self.weakest = self.weakest.replaced(own[is_weaker], tests.at(is_weaker))


def is_small_enough(problem: Problem, pairs: Integers, given: Integers) -> Truths:
    """For each test, whether its table is."""
    states = np.append(np.array(problem.widths) + 1.0, 1.0)  # The last is that of NOBODY.
    return states[np.hstack([pairs, given])].prod(axis=1) <= _MOST_CELLS


def _largest(values: Floats, most: int) -> Integers:
    """For each row, the columns of its largest positive values, padded with `NOBODY`."""
    columns = np.argsort(-values, axis=1, kind="stable")[:, :most]
    return np.where(np.take_along_axis(values, columns, axis=1) > 0, columns, NOBODY)
