"""The rows as tests and models read them: a weight each, and an index of the rows that have each variable."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Floats, Integers
from engine.core.bitsets import packed
from engine.core.compiling import compiled, lowest_bit
from engine.core.counts import INDEPENDENT, NOT_MEASURED, Counts

NOBODY = -1
"""Pads a list of variables, so that lists of different lengths can be the rows of one array."""

States = NDArray[np.int8]


class Sample:
    """Plans count `heads`. Likelihoods read only `weights`, and need no row to be unique."""

    def __init__(self, counts: Counts, deflation: float = 1.0) -> None:
        """The weights add up to Kish's effective size, divided by any `deflation`."""
        self.counts = counts = counts.analysed
        self._deflation = deflation
        self.states: States = np.ascontiguousarray(counts.patterns.T)
        """By variable and row."""
        self.index: Integers = packed(self.states != NOT_MEASURED).view(np.int64)
        """For each variable, a bit set of the rows that have it."""
        self.heads: Floats = counts.subjects.astype(float)
        self.clusters = np.full(len(self.heads), INDEPENDENT) if counts.clusters is None else counts.clusters
        each = (
            np.ones(len(self.heads))
            if counts.weights is None
            else counts.weights / counts.weights.max(initial=0)
        )
        self.is_simple = bool((each == 1).all() and (self.clusters == INDEPENDENT).all())
        """Whether it is a simple random sample."""
        kish = 1.0 if self.is_simple else self.heads @ each / (self.heads @ each**2)
        self.weights: Floats = self.heads * each * (kish / deflation)

    def of(self, counts: Counts) -> "Sample":
        """Some of these subjects, or the same with other values."""
        return Sample(counts, self._deflation)

    @property
    def weight_a_head(self) -> float:
        return float(self.weights.sum() / self.heads.sum()) if len(self.heads) else 1.0

    @property
    def units(self) -> Floats:
        """What the Bayesian bootstrap draws a gamma weight for: each cluster, and each other row."""
        return self._units[0]

    def resampled(self, draws: Floats) -> Floats:
        """The rows' weights, from a draw for each of the `units` along the last axis."""
        if self.is_simple:
            return draws
        return draws[..., self._units[1]] * (self.weights / self.units[self._units[1]])

    def resampler(self, random: np.random.Generator, width: int) -> Callable[[slice], Floats]:
        """The same for a block of rows at a time, with a column a resample."""
        if self.is_simple:
            return lambda rows: random.standard_gamma(self.heads[rows, None], (len(self.heads[rows]), width))
        units, of_rows = self._units
        draws = random.standard_gamma(units[:, None], (len(units), width)) / units[:, None]
        return lambda rows: draws[of_rows[rows]] * self.weights[rows, None]

    @cached_property
    def _units(self) -> tuple[Floats, Integers]:
        """With each row's unit."""
        is_alone = self.clusters == INDEPENDENT
        names = np.where(is_alone, np.arange(len(is_alone)) - len(is_alone), self.clusters)
        _, firsts, of_rows = np.unique(names, return_index=True, return_inverse=True)
        return np.where(is_alone, self.heads, 1.0)[firsts], of_rows

    def measured_on(self, sets: Integers) -> Floats:
        """For each list of variables, the subjects who have them all."""
        return _measured_on(self.index, self.heads, np.ascontiguousarray(sets))

    def table(self, variables: tuple[int, ...], shape: tuple[int, ...]) -> Floats:
        """The weighted cross-table of those who have all the variables."""
        rows = rows_with_all(self.index, np.array(variables), len(self.weights))
        cells = np.ravel_multi_index(tuple(self.states[list(variables)][:, rows]), shape)
        return np.bincount(cells, self.weights[rows], np.prod(shape)).astype(float).reshape(shape)

    @property
    def together(self) -> Floats:
        """For each two variables, the subjects who have both."""
        return self._by_pair[0]

    def heads_together(self) -> NDArray[Any]:
        """The same as whole numbers, which are exact even for counts too vast for a float."""
        counts = self.counts
        if counts.total < 2**53:
            return self.together.astype(np.int64)
        measured = self.states != NOT_MEASURED
        return (measured * counts.subjects.astype(object)) @ measured.T

    @property
    def vary_together(self) -> NDArray[np.bool_]:
        """For each two variables, whether both vary among those subjects. If not, they hold no evidence."""
        return self._by_pair[1]

    @cached_property
    def _by_pair(self) -> tuple[Floats, NDArray[np.bool_]]:
        return _by_pair(self.states, self.index, self.heads)


@compiled
def rows_with_all(index: Integers, variables: Integers, row_count: int) -> Integers:
    words = np.full(index.shape[1], -1)
    for variable in variables:
        if variable != NOBODY:
            for word in range(len(words)):
                words[word] &= index[variable, word]
    return _listed(words, row_count)


@compiled
def rows_with_two(index: Integers, variables: Integers, row_count: int) -> Integers:
    """Those that have two or more of the variables."""
    once, twice = np.zeros(index.shape[1], np.int64), np.zeros(index.shape[1], np.int64)
    for variable in variables:
        for word in range(len(once)):
            twice[word] |= once[word] & index[variable, word]
            once[word] |= index[variable, word]
    return _listed(twice, row_count)


@compiled
def _listed(words: Integers, row_count: int) -> Integers:
    rows, found = np.empty(64 * len(words), np.int64), 0
    for word in range(len(words)):
        bits = words[word]
        while bits:
            rows[found] = 64 * word + lowest_bit(bits)
            found += rows[found] < row_count
            bits &= bits - 1
    return rows[:found]


@compiled
def _measured_on(index: Integers, weights: Floats, sets: Integers) -> Floats:
    subjects = np.zeros(len(sets))
    for place in range(len(sets)):
        for row in rows_with_all(index, sets[place], len(weights)):
            subjects[place] += weights[row]
    return subjects


@compiled
def _by_pair(states: States, index: Integers, weights: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    count, pair = len(states), np.empty(2, np.int64)
    subjects, vary = np.zeros((count, count)), np.zeros((count, count), np.bool_)
    for u in range(count):
        for v in range(u + 1):
            pair[0], pair[1] = u, v
            rows = rows_with_all(index, pair, len(weights))
            total, first_varies, second_varies = 0.0, False, False
            for row in rows:
                total += weights[row]
                first_varies |= states[u, row] != states[u, rows[0]]
                second_varies |= states[v, row] != states[v, rows[0]]
            subjects[u, v] = subjects[v, u] = total
            vary[u, v] = vary[v, u] = first_varies and second_varies and u != v
    return subjects, vary
