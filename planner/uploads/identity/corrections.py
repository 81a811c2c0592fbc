"""A file's cells against the stored ones of the same subjects."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from engine.core.counts import NOT_MEASURED
from planner.errors import OverLimitError, SubjectIdsError
from planner.results import Change
from planner.settings import Settings, Variable, state_of
from planner.setup.answers import as_answered
from planner.text.codebook import number_text
from planner.text.numbers import counted
from planner.text.spelling import quoted
from planner.uploads.identity.identifiers import NO_ID
from planner.uploads.identity.merging import merged_values
from planner.uploads.identity.reuse import in_words, rows_by_id
from planner.uploads.identity.subjects import Subjects, identify, named_by
from planner.uploads.rows import Rows

MAX_CORRECTIONS = 100_000
_IN_PLACE = "To replace a whole upload, add the file in place of it."
# A spreadsheet keeps 15 digits, and a statistics package often 7.
_SAME_NUMBER = 1e-7


def as_corrections(rows: Rows, earlier: Sequence[Rows], study: Settings) -> Rows:
    """Only its new subjects, and the cells that differ from the stored ones. All are as answered."""
    settings = as_answered(study)
    identify([rows], settings)  # The file must agree with itself.
    blank = replace(rows, codes=np.full_like(rows.codes, NOT_MEASURED))
    stored = identify([*earlier, blank], settings, refusing=False)
    subjects, size = stored.of_rows[-1], len(stored.owners)
    returning = ~np.isin(stored.owners_of_rows(len(earlier)), (-1, len(earlier)))
    if not returning.any():
        fault = "None of its IDs is in the study" if named_by(rows, settings) else "It has no column of IDs"
        raise SubjectIdsError(
            f"{fault}, so it corrects nobody. Corrections go by the sheets' IDs or the study's ID column. "
            f"{_IN_PLACE}"
        )
    in_file, cells, changes = np.unique(subjects[returning]), [], list[Change]()
    own, ids = replace(stored, standing=[rows], of_rows=[subjects]), _ids_of(rows, subjects, size, settings)
    for place, variable in enumerate(study.variables):
        old, new = stored.codes[:, place], merged_values(size, [(subjects, rows.codes[:, place])])
        numbers = stored.numbers(place), own.numbers(place)
        differs = _differs(variable, old, new, *numbers)
        if place not in rows.account.clearable:
            differs &= new != NOT_MEASURED
        changed = in_file[differs[in_file]]
        if len(changes) + len(changed) > MAX_CORRECTIONS:
            raise OverLimitError(
                f"It would change over {MAX_CORRECTIONS:,} stored values, the limit. {_IN_PLACE}"
            )
        cells += [(row, place) for row in np.flatnonzero(np.isin(subjects, changed)).tolist()]
        for at in changed.tolist():
            before, after = (
                _shown(variable, old[at], numbers[0][at]),
                _shown(variable, new[at], numbers[1][at]),
            )
            changes.append(Change(variable.name, before, after, 1, ids[at]))
    changes.sort(key=lambda change: change.subject_id or "")
    has_values = (rows.codes != NOT_MEASURED).any(axis=1)
    if not changes:
        unchanged = rows.only(has_values)
        return replace(unchanged, warnings=(*rows.warnings, "It changes no stored value."))
    rows = with_corrected(rows, np.array(cells))
    strangers = rows_by_id(rows, named_by(rows, settings), has_values & ~returning & (subjects != NO_ID))
    new_ids = (
        f"{counted(len(strangers), 'ID is', 'IDs are')} not in the study yet, and will count as new: "
        f"{in_words(strangers)}. Check that none is mistyped."
    )
    rows = replace(rows, changes=tuple(changes), warnings=(*rows.warnings, *[new_ids] * bool(strangers)))
    return rows.only(rows.corrects | (has_values & ~returning))


def with_corrected(rows: Rows, cells: NDArray[np.integer]) -> Rows:
    """The rest of those cells' rows is blanked, since other uploads answer for it."""
    rows = replace(rows, corrected=cells)
    codes = np.where(rows.corrects[:, None], np.int8(NOT_MEASURED), rows.codes)
    codes[*cells.T] = rows.codes[*cells.T]
    return replace(rows, codes=codes)


def values_passed_over(subjects: Subjects, settings: Settings) -> Iterator[str]:
    """A warning if the last upload, which is no correction, differs from the study without being refused."""
    place, rows = len(subjects.uploads) - 1, subjects.uploads[-1]
    returning = np.flatnonzero(~np.isin(subjects.owners_of_rows(place), (-1, place)))
    of_rows, differing, first = subjects.of_rows[place][returning], 0, ""
    for v in np.flatnonzero((rows.codes != NOT_MEASURED).any(axis=0)).tolist():
        new = merged_values(len(subjects.owners), [(subjects.of_rows[place], rows.codes[:, v])])[of_rows]
        differs = (new != subjects.codes[of_rows, v]) & (
            (new != NOT_MEASURED) | (v in rows.account.clearable)
        )
        if v in rows.numbers:
            differs |= _are_apart(rows.numbers[v][returning], subjects.numbers(v)[of_rows])
        if differs.any() and not first:
            row = returning[differs.argmax()]
            subject_id = next(
                filter(None, (rows.identifiers[name][row] for name in named_by(rows, settings)))
            )
            first = f"{quoted(settings.names[v])} of {quoted(subject_id)}"
        differing += len(np.unique(of_rows[differs]))
    if differing:
        yield (
            f"For {counted(differing, 'stored value')}, such as {first}, it has a blank or another value. "
            "The stored ones stay. To replace them, add the file as corrections."
        )


def _differs(
    variable: Variable,
    old: NDArray[np.int8],
    new: NDArray[np.int8],
    old_numbers: NDArray[np.float64],
    new_numbers: NDArray[np.float64],
) -> NDArray[np.bool_]:
    """A file that has the state which an answer counts as, as an export does, agrees with that answer."""
    states = (state_of(variable, answer) for answer in variable.answers)
    counts_as = np.array([*(variable.answers.index(s) if s else NOT_MEASURED for s in states), NOT_MEASURED])
    return np.asarray(((new != old) & (new != counts_as[old])) | _are_apart(old_numbers, new_numbers))


def _are_apart(first: NDArray[np.float64], second: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.asarray(np.abs(first - second) > _SAME_NUMBER * np.abs(first))


def _shown(variable: Variable, code: int, number: float) -> str | None:
    if code == NOT_MEASURED:
        return None
    return variable.answers[code] if np.isnan(number) else number_text(number)


def _ids_of(rows: Rows, subjects: NDArray[np.int64], size: int, settings: Settings) -> NDArray[np.object_]:
    ids = np.full(size + 1, "", object)
    for name in reversed(named_by(rows, settings)):
        given = rows.identifiers[name] != ""
        ids[subjects[given]] = rows.identifiers[name][given]
    return ids
