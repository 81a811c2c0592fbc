"""A file's cells against the stored ones of the same subjects."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.core.counts import NOT_MEASURED
from planner.errors import EmptyUploadError, OverLimitError, SubjectIdsError
from planner.results import Change
from planner.settings import Settings, Variable, state_of
from planner.setup.answers import as_answered
from planner.text.codebook import cure, number_text
from planner.text.numbers import counted
from planner.text.spelling import quoted, quoted_list
from planner.uploads.identity.design import changed_rows
from planner.uploads.identity.identifiers import NO_ID
from planner.uploads.identity.merging import merged_values
from planner.uploads.identity.reuse import in_words, rows_by_id
from planner.uploads.identity.subjects import Subjects, identify, named_by
from planner.uploads.rows import Rows

MAX_CORRECTIONS = 100_000
_IN_PLACE = "To replace a whole upload, add the file in place of it."
# A spreadsheet keeps 15 digits, and a statistics package often 7.
_SAME_NUMBER = 1e-7


class _Values(NamedTuple):
    """One variable's, for each subject."""

    codes: NDArray[np.int8]
    numbers: NDArray[np.float64]
    limits: NDArray[np.float64]
    has_cell: NDArray[np.bool_]
    """False where a value is from before format 4, and may have had any number in its range."""

    @classmethod
    def of(cls, uploads: Sequence[tuple[Rows, NDArray[np.int64]]], variable: int, size: int) -> "_Values":
        """Each upload comes with its rows' subjects. Of several values, the last stands."""
        codes, (numbers, limits) = np.full(size, NOT_MEASURED, np.int8), np.full((2, size), np.nan)
        has_cell = np.ones(size, bool)
        for rows, subjects in uploads:
            given = (rows.codes[:, variable] != NOT_MEASURED) & (subjects != NO_ID)
            codes[subjects[given]], has_cell[subjects[given]] = (
                rows.codes[given, variable],
                bool(rows.codebook),
            )
            for merged, own in ((numbers, rows.numbers), (limits, rows.limits)):
                merged[subjects[given]] = own[variable][given] if variable in own else np.nan
        return cls(codes, numbers, limits, has_cell)

    def differ_from(self, new: "_Values") -> NDArray[np.bool_]:
        """A range's name says less than the stored number, and so does not differ from it."""
        says_more = np.isfinite(new.numbers) & np.isnan(self.numbers)
        says_more |= np.isfinite(new.limits) & ~np.isclose(self.limits, new.limits, _SAME_NUMBER, 0)
        return (self.codes != new.codes) | _are_apart(self.numbers, new.numbers) | (says_more & self.has_cell)

    def shown(self, subject: int, variable: Variable) -> str | None:
        if (code := self.codes[subject]) == NOT_MEASURED:
            return None
        if np.isfinite(limit := self.limits[subject]):
            return f"{'above' if code else 'below'} {limit:.12g}"
        return (
            variable.answers[code] if np.isnan(self.numbers[subject]) else number_text(self.numbers[subject])
        )


def as_corrections(rows: Rows, earlier: Sequence[Rows], study: Settings) -> Rows:
    """Only its new subjects, and the cells that differ from the stored ones. All are as answered."""
    if rows.only_describes:
        return rows
    settings = as_answered(study)
    identify([rows], settings)  # The file must agree with itself.
    blank = replace(rows, codes=np.full_like(rows.codes, NOT_MEASURED))
    stored = identify([*earlier, blank], settings, refusing=False)
    subjects, returning = stored.of_rows[-1], stored.returning(len(earlier))
    _refuse_doubtful_ids(stored, settings)
    rows = _with_boxes_as_shown(rows, stored, settings)
    cells, changes = _changes(rows, stored, study)
    has_values = (rows.codes != NOT_MEASURED).any(axis=1)
    warnings = [*rows.warnings, *_unused_cells(rows, settings)]
    if not changes:
        warnings.append("It changes no stored value.")
        if not has_values.any():
            raise EmptyUploadError(" ".join(warnings))
        return replace(rows.only(has_values), warnings=tuple(warnings))
    if strangers := rows_by_id(rows, named_by(rows, settings), has_values & ~returning & (subjects != NO_ID)):
        warnings.append(
            f"{counted(len(strangers), 'ID is', 'IDs are')} not in the study yet, and will count as new: "
            f"{in_words(strangers)}. Check that none is mistyped."
        )
    rows = replace(with_corrected(rows, np.array(cells)), changes=tuple(changes), warnings=tuple(warnings))
    rows = with_described(rows, changed_rows(stored) & ~rows.corrects)
    return replace(rows.only(rows.corrects | rows.describes | (has_values & ~returning)), skipped_rows=0)


def with_described(rows: Rows, chosen: NDArray[np.bool_]) -> Rows:
    """Those rows keep only their weight and their cluster."""
    codes = np.where(chosen[:, None], np.int8(NOT_MEASURED), rows.codes)
    return replace(rows, codes=codes, described=np.flatnonzero(chosen))


def with_corrected(rows: Rows, cells: NDArray[np.integer]) -> Rows:
    """The rest of those cells' rows is blanked, since other uploads answer for it."""
    rows = replace(rows, corrected=cells)
    codes = np.where(rows.corrects[:, None], np.int8(NOT_MEASURED), rows.codes)
    codes[*cells.T] = rows.codes[*cells.T]
    return replace(rows, codes=codes)


def values_passed_over(subjects: Subjects, settings: Settings) -> Iterator[str]:
    """A warning if the last upload, which is no correction, differs from the study without being refused."""
    place, rows = len(subjects.uploads) - 1, subjects.uploads[-1]
    # A correction can outlast the upload that it was made to, and then applies to its replacement.
    is_corrected = any(len(own.corrected) for own in subjects.uploads)
    compared = np.flatnonzero(subjects.of_rows[place] != NO_ID if is_corrected else subjects.returning(place))
    if not len(compared):
        return
    of_rows, differing, first = subjects.of_rows[place][compared], 0, ""
    for v in np.flatnonzero((rows.codes != NOT_MEASURED).any(axis=0)).tolist():
        new = merged_values(len(subjects.owners), [(subjects.of_rows[place], rows.codes[:, v])])[of_rows]
        differs = (new != subjects.codes[of_rows, v]) & (
            (new != NOT_MEASURED) | (v in rows.account.clearable)
        )
        if v in rows.numbers:
            differs |= _are_apart(rows.numbers[v][compared], subjects.numbers(v)[of_rows])
        if differs.any() and not first:
            first = (
                f"{quoted(settings.names[v])} of {quoted(_id_in(rows, compared[differs.argmax()], settings))}"
            )
        differing += len(np.unique(of_rows[differs]))
    if differing:
        yield (
            f"For {counted(differing, 'stored value')}, such as {first}, it has a blank or another value. "
            "The stored ones stay. To replace them, add the file as corrections."
        )


def _changes(rows: Rows, stored: Subjects, study: Settings) -> tuple[list[tuple[int, int]], list[Change]]:
    """The row and the variable of each cell that replaces a stored one, and the same for people."""
    subjects, size = stored.of_rows[-1], len(stored.owners)
    returning = np.flatnonzero(stored.returning(len(stored.uploads) - 1))
    in_file, first_rows = np.unique(subjects[returning], return_index=True)
    uploads = list(zip(stored.standing, stored.of_rows, strict=True))
    cells, changes = list[tuple[int, int]](), list[Change]()
    for place, variable in enumerate(study.variables):
        new = _Values.of([(rows, subjects)], place, size)
        first, last = _Values.of(uploads[::-1], place, size), _Values.of(uploads, place, size)
        # An export has the state that an answer counts as. That is no change, unless the uploads disagree.
        states = [variable.answers.index(s) if (s := state_of(variable, a)) else -1 for a in variable.answers]
        is_its_state = (new.codes == np.array([*states, -1])[first.codes]) & (new.codes != first.codes)
        from_first = first.differ_from(new) & ~(is_its_state & (first.codes == last.codes))
        differs = (
            from_first
            | (last.differ_from(new) & (last.codes != first.codes))
            | _are_apart(last.numbers, new.numbers)
        )
        if place not in rows.account.clearable:
            differs &= new.codes != NOT_MEASURED
        changed = differs[in_file]
        if len(changes) + changed.sum() > MAX_CORRECTIONS:
            raise OverLimitError(
                f"It would change over {MAX_CORRECTIONS:,} stored values, the limit. {_IN_PLACE}"
            )
        cells += [(row, place) for row in np.flatnonzero(np.isin(subjects, in_file[changed])).tolist()]
        for subject, row in zip(in_file[changed], returning[first_rows[changed]], strict=True):
            before = (first if from_first[subject] else last).shown(subject, variable)
            changes.append(
                Change(variable.name, before, new.shown(subject, variable), 1, _id_in(rows, row, study))
            )
    return cells, sorted(changes, key=lambda change: change.subject_id or "")


def _refuse_doubtful_ids(stored: Subjects, settings: Settings) -> None:
    *earlier, rows = stored.uploads
    if not stored.returning(len(earlier)).any():
        fault = "None of its IDs is in the study" if named_by(rows, settings) else "It has no column of IDs"
        keys = {own.key for own in earlier if own.key in rows.ignored_columns}
        raise SubjectIdsError(
            f"{fault}, so it corrects nobody. Corrections go by the sheets' IDs or the study's ID column. "
            f"{_IN_PLACE}",
            cures=[cure(None, "id_column", key) for key in keys],
        )
    if len(named_by(rows, settings)) < 2:
        return
    before = np.concatenate(identify(earlier, settings, refusing=False).of_rows)
    pairs = np.unique([np.concatenate(stored.of_rows[:-1]), before], axis=1)
    joined = pairs[0, 1:][np.diff(pairs[0]) == 0]
    if by_id := rows_by_id(rows, named_by(rows, settings), np.isin(stored.of_rows[-1], joined)):
        raise SubjectIdsError(
            f"The two IDs of a row are those of different subjects in the study: {in_words(by_id)}. Correct "
            "the one that is mistyped."
        )


def _with_boxes_as_shown(rows: Rows, stored: Subjects, settings: Settings) -> Rows:
    """A few rows cannot tell who saw a tick box, but the study knows: those who have a value for it."""
    codes, subjects = rows.codes.copy(), stored.of_rows[-1]
    for place, is_empty in rows.account.empty_boxes.items() if rows.account.clearable else ():
        box = settings.variables[place]
        unticked = stored.returning(len(stored.uploads) - 1) & ~np.isin(subjects, subjects[~is_empty])
        was_shown = stored.codes[subjects[unticked], place] != NOT_MEASURED
        codes[unticked, place] = np.where(was_shown, box.states.index(str(box.blank)), NOT_MEASURED)
    return replace(rows, codes=codes)


def _unused_cells(rows: Rows, settings: Settings) -> Iterator[str]:
    if not rows.account.clearable:
        yield "In a long table a blank clears nothing. To clear a value, use a table with a row a subject."
    if exported := [name for name in settings.names if f"{name}_value" in rows.ignored_columns]:
        yield (
            f"Column {quoted_list([f'{name}_value' for name in exported])} is not read. To correct a number, "
            f"type it in the variable's own column, such as {quoted(exported[0])}."
        )


def _are_apart(first: NDArray[np.float64], second: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.asarray(np.abs(first - second) > _SAME_NUMBER * np.abs(first))


def _id_in(rows: Rows, row: int, settings: Settings) -> str:
    return str(next(filter(None, (rows.identifiers[name][row] for name in named_by(rows, settings)))))
