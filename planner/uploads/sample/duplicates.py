"""Rows that agree on every value, and how many would do so by chance."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from engine.core.counts import NOT_MEASURED
from planner.uploads.sample.straightlining import Tally
from planner.uploads.states import Numbers

Hashes = NDArray[np.uint64]

_BLOCK, _FEWEST_KINDS = 40, 8


class Copies:
    """A number counts as it was measured, which tells far more rows apart than its range does."""

    def __init__(self, codes: NDArray[np.int8], numbers: Numbers, compared: NDArray[np.bool_]) -> None:
        self._codes, self._numbers = codes, numbers
        self.values = (codes != NOT_MEASURED).sum(axis=1)
        rows = np.flatnonzero(compared)
        hashes = sum(self._terms(rows), np.zeros(len(rows), np.uint64))
        self._hashes, firsts, kinds = np.unique(hashes, return_index=True, return_inverse=True)
        self._firsts = rows[firsts]
        self.original = np.arange(len(codes))
        """For each row, the first that is like it."""
        self.original[rows] = self._firsts[kinds]

    @property
    def is_copy(self) -> NDArray[np.bool_]:
        return np.asarray(self.original != np.arange(len(self.original)))

    def tallies(self, copies: NDArray[np.bool_]) -> tuple[Tally, Tally]:
        """Of the lonely rows that were copied, and of all the `copies`.

        Where rows agree by chance, others differ from them in one value, and more often. So a row with no
        such neighbour is seldom copied by chance, while the copies of any other are taken to be honest.
        """
        size, values = self.values.max(initial=0) + 1, self.values[self._firsts]
        times, has_neighbour = np.bincount(self.original, copies)[self._firsts], np.zeros(len(values), bool)
        for term in self._terms(self._firsts) if copies.any() else ():
            _, kinds, alike = np.unique(self._hashes - term, return_inverse=True, return_counts=True)
            has_neighbour |= alike[kinds] > 1
        by_chance = np.bincount(values, has_neighbour, size) / np.sqrt(np.arange(size).clip(1))
        lonely = Tally(np.bincount(values, (times > 0) & ~has_neighbour, size).astype(float), by_chance)
        return lonely, Tally(
            *(np.bincount(values, own, size).astype(float) for own in (times, times * has_neighbour))
        )

    def _terms(self, rows: NDArray[np.intp]) -> Iterator[Hashes]:
        """What each variable adds to a row's hash: a random word for each value, and 0 for a blank."""
        for variable, codes in enumerate(self._codes.T):
            places = codes.astype(np.intp) + 1
            if variable in self._numbers:
                is_number = ~np.isnan(numbers := self._numbers[variable])
                places[is_number] = (
                    places.max(initial=0) + 1 + np.unique(numbers[is_number], return_inverse=True)[1]
                )
            words = np.random.default_rng(variable).bit_generator.random_raw(places.max(initial=0) + 1)
            words[0] = 0
            yield words[places[rows]]


def start_of_repeat(codes: NDArray[np.int8]) -> int | None:
    """The row from which a file begins all over again. That shows even where each row alone is common."""
    first, width = codes[:_BLOCK], codes.shape[1]
    is_varied = len(first) == _BLOCK and len(np.unique(first, axis=0)) >= _FEWEST_KINDS
    at = codes.tobytes().find(first.tobytes(), first.size) if is_varied else -1
    return at // width if at > 0 and at % width == 0 else None
