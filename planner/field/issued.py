"""The IDs that a study has issued. None is stored, since they all follow from its plans and its seed."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.field.sheet_marks import SHEET_ID_PATTERN, sheet_id

MAX_SHEET_SUBJECTS = 2**20 - 1
"""Excel's rows, less the header."""

_SHEET_ID = re.compile(SHEET_ID_PATTERN)
_LONGEST_ID = 50


@dataclass(frozen=True)
class Series:
    """The IDs of one plan."""

    seed: int
    round: int
    first_serial: int
    subjects: Mapping[str, int]
    """By the panel's name."""

    @cached_property
    def order(self) -> list[str]:
        """The panel of each serial number. Empty for a plan that is too large to have had one order."""
        if sum(self.subjects.values()) > MAX_SHEET_SUBJECTS:
            return []
        random = np.random.default_rng([self.seed, self.round])
        return list(random.permutation(np.repeat(list(self.subjects), list(self.subjects.values()))).tolist())

    def id_at(self, place: int, panel: str) -> str:
        digits = max(4, len(str(self.first_serial + len(self.order))))
        return sheet_id(self.round, self.first_serial + place, panel, digits)


@dataclass(frozen=True)
class IssuedIds:
    series: Sequence[Series] = ()
    most_spares: Callable[[int], int] = lambda _: 0
    """By round, how many IDs may have been added at the end, in place of some that filled no place."""
    study_key: str = ""

    def listed(self) -> Iterator[tuple[str, str]]:
        """Each ID with its panel's name, but for the spares."""
        for series in self.series:
            yield from ((series.id_at(place, name), name) for place, name in enumerate(series.order))

    def __contains__(self, subject_id: object) -> bool:
        """A spare's letter depends on when its sheet was made, so any that it could have had passes."""
        text = str(subject_id).upper()
        if len(text) > _LONGEST_ID or not (found := _SHEET_ID.match(text)):
            return False
        if found["set"]:
            return True
        number, serial, name = text[1:].split("-")
        for series in self.series:
            if series.round != int(number) or name not in series.subjects:
                continue
            place, order = int(serial) - series.first_serial, series.order
            if place < 0:
                continue
            if place < len(order):
                fits = order[place] == name
            else:
                fits = place - len(order) < len(series.subjects) * self.most_spares(series.round)
            if not order or (fits and series.id_at(place, name) == text):
                return True
        return False
