"""Telling, without IDs to go by, whether an upload repeats subjects that the study has already."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.core.counts import NOT_MEASURED, Counts
from planner.errors import Cure, RepeatedIdsError, RepeatedSubjectsError
from planner.settings import Settings
from planner.text.codebook import cure
from planner.text.numbers import counted
from planner.text.spelling import fold, quoted
from planner.uploads.identity.coincidence import Patterns, agreement, chance_of_batch, is_sorted
from planner.uploads.identity.containment import Containment
from planner.uploads.identity.identifiers import NO_ID, number_ids
from planner.uploads.identity.keys import stored_key
from planner.uploads.identity.subjects import Subjects, id_columns
from planner.uploads.rows import Rows

_IMPLAUSIBLE = math.log(1e-3)
# For likenesses that are looked for in every pair of uploads, not only in those of one size.
_FAR_FETCHED = math.log(1e-7)
_MOSTLY = 0.8
# IDs as long as this are made to be unique, unless they are a label and a number that may restart.
_LONG_ID = 12
_LABELLED_SERIAL = re.compile(r"[^0-9]*[\W_][0-9]{1,6}|[A-Za-z][a-z]*[0-9]{1,6}|[A-Z]+[0-9]{1,6}")
_ALLOW = "If they really are new subjects, upload it again and allow repeats."


@dataclass(frozen=True)
class Likeness:
    is_repeat: bool
    message: str


class RepeatSearch:
    """Compares one upload with those before it.

    One that is `as_asked`, just what the plan lacks, gets the benefit of any doubt that chance leaves.
    """

    def __init__(self, rows: Rows, earlier: Sequence[Rows], settings: Settings, as_asked: bool) -> None:
        self._rows, self._earlier, self._settings, self._as_asked = rows, earlier, settings, as_asked
        self.cures: list[Cure] = []
        """For the doubts raised so far."""

    def find_copy(self) -> Likeness | None:
        """An earlier upload that has all of these rows."""
        rows = self._rows
        alike = [old for old in self._earlier if old.tally.total == rows.tally.total]
        doubt = None
        for old in alike:
            if not _same_counts(old.tally, rows.tally):
                continue
            in_order = np.array_equal(old.codes, rows.codes)
            # Small top-ups from a script or a reused file name are often identical, byte for byte.
            very_same = bool(rows.fingerprint) and old.fingerprint == rows.fingerprint and not self._as_asked
            ids_match = self._ids_match(old)
            if ids_match is False and self._linked(old):
                if self._chance(rows, in_order) < _FAR_FETCHED:
                    doubt = Likeness(
                        False, f"These rows equal those of {old.name} but have other IDs, so they count."
                    )
            elif very_same or self._chance(rows, in_order) + math.log(len(alike)) < _IMPLAUSIBLE:
                how = "" if in_order else ", in another order or form"
                return Likeness(
                    True, f"These are the rows of {old.name}{how}, so none was counted again. {_ALLOW}"
                )
            elif ids_match is not False or not any(self._id_pairs(old)):
                doubt = Likeness(
                    False,
                    f"These rows equal those of {old.name}. So small a batch can do that by chance, so they "
                    "count as new subjects. If they are the same people, withdraw this upload.",
                )
        for old in self._unlinked():
            if self._is_beyond_chance(old, rows, _start_within(old, rows)):
                return Likeness(
                    True, f"These rows are all part of {old.name}, so none was counted again. {_ALLOW}"
                )
        return doubt

    def check_overlaps(self) -> Iterator[str]:
        """Refuse an upload that repeats earlier subjects among others; warn where it may."""
        rows = self._rows
        for old in self._unlinked():
            doubt = self._check_shared_ids(old)
            size, start = len(old.codes), _start_within(rows, old)
            remedy = (
                f"If it replaces {old.name}, add it in place of that upload, or withdraw that. Or remove "
                f"those rows. {_ALLOW}"
            )
            if self._is_beyond_chance(rows, old, start):
                raise RepeatedSubjectsError(
                    f"The file holds all {counted(size, 'row')} of {old.name} again. {remedy}"
                )
            if is_corrected_copy(rows, old):
                raise RepeatedSubjectsError(
                    f"The file matches {old.name} nearly row for row, so it looks like a "
                    f"corrected copy. {remedy}"
                )
            if not (doubt or self._as_asked) and start == 0 and self._ids_match(old) is not False:
                doubt = (
                    f"The file begins with the {counted(size, 'row')} of {old.name}. That can be "
                    "chance, so they count as new subjects. If they are the same people, "
                    f"withdraw {old.name}."
                )
            if doubt:
                yield doubt
        if not self._as_asked and (doubt := self._check_cumulative()):
            yield doubt

    def has_twin(self) -> bool:
        """Whether an earlier upload has the same values and IDs, row for row."""
        rows = self._rows
        return any(
            np.array_equal(old.codes, rows.codes)
            and old.ids is not None
            and rows.ids is not None
            and np.equal(*number_ids([old.ids, rows.ids])).all()
            for old in self._earlier
        )

    def check_rows_without_ids(self, subjects: Subjects) -> None:
        """Refuse a later export that brings back rows which no ID can vouch for."""
        mine = subjects.of_rows[-1]
        if not (mine == NO_ID).any():
            return
        nameless = Patterns(Counts.from_rows(self._rows.codes[mine == NO_ID]))
        for old, theirs in zip(self._earlier, subjects.of_rows, strict=False):
            if not np.isin(theirs[theirs != NO_ID], mine).any():
                continue
            before = Counts.from_rows(old.codes[theirs == NO_ID])
            if before.total and nameless.include(before):
                raise RepeatedSubjectsError(
                    f"The file repeats subjects of {old.name}, and seemingly its "
                    f"{counted(before.total, 'row')} without an ID, which would count twice. Withdraw "
                    f"{old.name} first, or remove those rows. {_ALLOW}"
                )

    def _check_cumulative(self) -> str | None:
        """A re-sorted export or a running table of counts shows only in how often each pattern comes."""
        tally = self._rows.tally
        smaller = [
            old
            for old in self._unlinked()
            if old.tally.total < tally.total and self._ids_match(old) is not False
        ]
        if not smaller:
            return None
        search = Containment(tally)
        parts = [(old.name, old.tally) for old in smaller]
        if 1 < len(smaller) == len(self._earlier) and self._study.total <= tally.total:
            parts.insert(0, ("the earlier uploads", self._study))
        for name, part in parts:
            if search.chance(part) + math.log(len(parts)) < _IMPLAUSIBLE:
                return (
                    f"The file seems to include the {counted(part.total, 'subject')} of {name}: it has each "
                    "of their rows at least as often, which is rarely chance. All its rows count as new "
                    f"subjects, so if it is a cumulative export, withdraw {name}."
                )
        return None

    def _merges(self, rows: Rows) -> bool:
        return bool(id_columns(rows, self._settings))

    def _linked(self, old: Rows) -> bool:
        """Whether both uploads are merged on IDs of one kind, so that another ID means another person."""
        if (self._rows.key and stored_key(old)) or (old.key and stored_key(self._rows)):
            return True
        if not (self._merges(old) and self._merges(self._rows)):
            return False
        before, now = ({*map(fold, id_columns(rows, self._settings))} for rows in (old, self._rows))
        return bool(before & now or self._ids_match(old))

    def _unlinked(self) -> list[Rows]:
        """The earlier uploads whose subjects cannot be recognised in this one by their IDs."""
        return [old for old in self._earlier if not self._linked(old)]

    @cached_property
    def _study(self) -> Counts:
        return Counts.pooled((old.tally for old in self._earlier), len(self._settings.variables))

    def _chance(self, batch: Rows, in_order: bool) -> float:
        in_order = in_order and batch.counts is None and not is_sorted(batch.codes, batch.tally)
        cardinalities = [len(variable.states) for variable in self._settings.variables]
        return chance_of_batch(batch.tally, self._study, cardinalities, in_order)

    def _is_beyond_chance(self, whole: Rows, part: Rows, start: int | None) -> bool:
        """That `whole` has the rows of `part` from row `start`."""
        if start is None:
            return False
        chance = self._chance(part, in_order=True)
        if part is not self._rows and start == 0:
            return chance + math.log(len(self._earlier)) < _IMPLAUSIBLE
        if part.counts is None and is_sorted(part.codes, part.tally):
            return False
        return chance + math.log(len(whole.codes)) < _FAR_FETCHED

    def _id_pairs(self, old: Rows) -> Iterator[tuple[str, str]]:
        """Pairs of an earlier and a present column that may hold the same IDs."""
        old_names = {fold(name): name for name in old.identifiers}
        for name in self._rows.identifiers:
            if fold(name) in old_names and not (
                self._rows.is_constant(name) or old.is_constant(old_names[fold(name)])
            ):
                yield old_names[fold(name)], name

    def _ids_match(self, old: Rows) -> bool | None:
        """Whether the uploads share any ID; None if they have no ID-like column in common."""
        pairs = list(self._id_pairs(old))
        if self._merges(old) and self._merges(self._rows):
            pairs += [(id_columns(old, self._settings)[0], id_columns(self._rows, self._settings)[0])]
        if (old_key := stored_key(old)) and (key := stored_key(self._rows)):
            pairs.append((old_key, key))
        if not pairs:
            return None
        return any(len(self._shared_rows(old, *pair)[0]) for pair in pairs)

    def _shared_rows(self, old: Rows, old_name: str, name: str) -> tuple[NDArray[np.intp], NDArray[np.int64]]:
        """The first row of each ID that both uploads have, in each of them."""
        ids, old_rows = np.unique(self._numbered[old, old_name], return_index=True)
        new_rows = self._first_rows[name][ids]
        return old_rows[new_rows >= 0], new_rows[new_rows >= 0]

    @cached_property
    def _numbered(self) -> dict[tuple[Rows, str], NDArray[np.int64]]:
        columns = [(rows, name) for rows in (*self._earlier, self._rows) for name in rows.identifiers]
        return dict(zip(columns, number_ids([rows.identifiers[name] for rows, name in columns]), strict=True))

    @cached_property
    def _first_rows(self) -> dict[str, NDArray[np.int64]]:
        """For each of this upload's ID-like columns, the first row of every numbered ID, or -1."""
        size = max(int(numbers.max()) for numbers in self._numbered.values()) + 2
        firsts = {name: np.full(size, -1) for name in self._rows.identifiers}
        for name, of_id in firsts.items():
            ids, rows = np.unique(self._numbered[self._rows, name], return_index=True)
            of_id[ids] = rows
            of_id[NO_ID] = -1
        return firsts

    def _check_shared_ids(self, old: Rows) -> str | None:
        doubt = None
        for old_name, name in self._id_pairs(old):
            old_rows, new_rows = self._shared_rows(old, old_name, name)
            compared, agreed, chance = agreement(old.codes[old_rows], self._rows.codes[new_rows])
            if not compared or agreed < _MOSTLY * compared:
                continue
            ids = self._rows.identifiers[name][new_rows]
            finding = (
                f"Column {quoted(name)} shows {counted(agreed, 'subject')} with the same ID and values as in "
                f"{old.name}, such as {quoted(ids[0])}."
            )
            remedy = f"Set {quoted(name)} as the study's ID column, and each will count once."
            cures = [cure(None, "id_column", name)]
            # Such a system exports all its records every time.
            cumulative = self._rows.account.exporter and agreed == compared > 2
            if chance < _IMPLAUSIBLE or cumulative or all(map(_is_unique_by_design, ids)):
                raise RepeatedIdsError(f"{finding} {remedy} {_ALLOW}", cures=cures)
            if agreed == compared:
                doubt = f"{finding} That can be chance, so they count as new subjects. If it is not: {remedy}"
                self.cures = cures
        return doubt


def _is_unique_by_design(subject_id: str) -> bool:
    return len(subject_id) >= _LONG_ID and not _LABELLED_SERIAL.fullmatch(subject_id)


def _same_counts(first: Counts, second: Counts) -> bool:
    return np.array_equal(first.patterns, second.patterns) and np.array_equal(first.subjects, second.subjects)


def _same_weights(whole: Rows, part: Rows, start: int) -> bool:
    if whole.counts is None or part.counts is None:
        return whole.counts is part.counts
    return np.array_equal(whole.counts[start : start + len(part.codes)], part.counts)


def is_corrected_copy(new: Rows, old: Rows) -> bool:
    """Whether `new` begins with the rows of `old`, some of them changed or completed."""
    if new.counts is not None or old.counts is not None or len(new.codes) < len(old.codes):
        return False
    start = new.codes[: len(old.codes)]
    kept = ((start == old.codes) | (old.codes == NOT_MEASURED)).all(axis=1)
    return bool(kept.mean() >= _MOSTLY) and agreement(old.codes, start)[2] < _FAR_FETCHED


def _start_within(whole: Rows, part: Rows) -> int | None:
    """The first row of a longer `whole` from which it has all the rows of `part`, in order."""
    if len(whole.codes) <= len(part.codes) or (whole.counts is None) != (part.counts is None):
        return None
    text, sought, width = whole.codes.tobytes(), part.codes.tobytes(), whole.codes.shape[1]
    at = text.find(sought)
    for _ in range(100):  # A run that turns up this often out of step is too common to be evidence.
        if at < 0:
            break
        row = at // width
        if at % width == 0 and _same_weights(whole, part, row):
            return row
        at = text.find(sought, (row + 1) * width)
    return None
