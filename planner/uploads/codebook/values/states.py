"""Matching a column's distinct values to a variable's states."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from decimal import Decimal
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from engine.core.counts import NOT_MEASURED
from planner.field.form_names import value_spellings
from planner.settings import Variable
from planner.setup.variables import range_named
from planner.text.spelling import Spellings, fold, is_blank, tidy, unguarded
from planner.uploads.codebook.values.numerals import in_single_precision, limit_in, readings
from planner.uploads.formats.cells import Column

UNKNOWN = -2
UNEXAMINED = -3
"""Past so many unknown values the column is plainly the wrong one, and matching stops."""
MOST_UNKNOWN = 100
TICKS = frozenset(["1", "x", "y", "yes", "true", "on", "checked", "selected", "ticked", "✓", "✔"])


class Matcher:
    """Gives each value a state's index, NOT_MEASURED or UNKNOWN. It never guesses between two states."""

    def __init__(
        self,
        variable: Variable,
        missing_codes: Sequence[str],
        *,
        coded: bool = False,
        ticks: Sequence[str] = (),
    ) -> None:
        """Where a value is both a code and a state, `coded` says which. `ticks` are a box's labels."""
        self.variable, self.coded = variable, coded
        shifted = variable.shifted_codes
        # In a coded column, a state stands for itself only if it has no code and is none.
        spelt = [
            f"\0{s}" if coded and s in (*variable.codes.values(), *shifted) else s for s in variable.states
        ]
        self._states = Spellings(spelt)
        self.state_numbers = [readings(state)[:1] for state in spelt]
        meanings = value_spellings(variable) | {
            code: state for code, state in variable.meanings.items() if coded or code not in shifted
        }
        self._codes = Spellings(meanings)
        self._code_numbers = [readings(code)[:1] for code in meanings]
        self._meanings = [NOT_MEASURED if s is None else variable.states.index(s) for s in meanings.values()]
        self._missing = {fold(code) for code in missing_codes}
        self.missing_numbers = {number for code in missing_codes for number in readings(code)[:1]}
        self._own_labels = set(map(fold, ticks)) if variable.blank else set()
        self._meant = {
            written: number
            for number in (*self.missing_numbers, *chain(*self.state_numbers, *self._code_numbers))
            for written in in_single_precision(float(number))
        }

    @property
    def coded_numbers(self) -> list[tuple[float, int]]:
        """The variable's own codes that are numbers, each with what it is read as."""
        return [
            (float(n[0]), meaning) for n, meaning in zip(self._code_numbers, self._meanings, strict=True) if n
        ]

    def match(self, column: Column, codes: NDArray[np.int8] | None = None) -> NDArray[np.int8]:
        """A code for each of the column's distinct values, or for those of `codes` that are unexamined."""
        codes = np.full(len(column.values), UNEXAMINED, np.int8) if codes is None else codes
        known: dict[tuple[str, bool], int] = {}
        unknown = 0
        for value in np.flatnonzero(codes == UNEXAMINED):
            cell = (column.values[value].as_py(), bool(column.typed[value]))
            if cell not in known:
                known[cell] = self.code(*cell)
                unknown += known[cell] == UNKNOWN
            codes[value] = known[cell]
            if unknown > MOST_UNKNOWN:
                break
        return codes

    def code(self, text: str, typed: bool = False) -> int:
        if not tidy(text):
            return NOT_MEASURED
        # A box that is labelled "No" holds that when it is ticked.
        if self.variable.blank and fold(text) in self._own_labels and not readings(text):
            return 1 - self.variable.states.index(self.variable.blank)
        numbers = [self._meant.get(float(number), number) for number in readings(text)[: 1 if typed else 2]]
        equal = [state for state, number in enumerate(self.state_numbers) if number and number[0] in numbers]
        # A number cell holding 1 may have been typed as "01" or as "1".
        if not (typed and len(equal) > 1) and (found := self._states.exactly(text)):
            return _only(found)
        if (meaning := self.as_spelt(text)) is not None:
            return meaning
        if not typed and (found := self._states.loosely(text)):
            # "NA" is more likely a blank than a shouted "Na".
            cased = any(self.variable.states[state].istitle() for state in found)
            return UNKNOWN if tidy(text) in ("NA", "NaN") and cased else _only(found)
        if fold(text) in self._missing:
            return NOT_MEASURED
        if equal and not self.variable.cut_points:
            return _only(equal)
        if found := self._codes.loosely(text) or self._codes_equal_to(numbers):
            return _only([self._meanings[index] for index in found])
        if self.missing_numbers.intersection(numbers):
            return NOT_MEASURED
        if is_blank(unguarded(text)):
            return UNKNOWN if fold(text) == "n/a" and self._states.loosely("na") else NOT_MEASURED
        return self._implied(fold(text), numbers)

    def as_spelt(self, text: str) -> int | None:
        """The meaning of a code that is spelt just so."""
        found = self._codes.exactly(text)
        return _only([self._meanings[index] for index in found]) if found else None

    def _codes_equal_to(self, numbers: list[Decimal]) -> list[int]:
        return [index for index, number in enumerate(self._code_numbers) if number and number == numbers]

    def _implied(self, text: str, numbers: list[Decimal]) -> int:
        """For a value that is neither a state nor a code."""
        states, cuts = self.variable.states, self.variable.cut_points
        if text in ("true", "false") and sorted(states) == ["0", "1"]:
            return states.index("1" if text == "true" else "0")
        if self.variable.blank and (text in TICKS or numbers == [1]):
            return 1 - states.index(self.variable.blank)
        if cuts and (limit := limit_in(text)):
            sign, ends = limit
            bisect = bisect_left if sign == "<" else bisect_right
            nearest = {bisect(cuts, float(end)) for end in ends}
            return _only([*nearest, 0 if sign in "<≤" else len(cuts)])
        if cuts and (span := range_named(text)):  # From before the number was cut afresh.
            return _only([bisect_right(cuts, span[0]), bisect_left(cuts, span[1])])
        return UNKNOWN


def _only(found: list[int]) -> int:
    return found[0] if len(set(found)) == 1 else UNKNOWN
