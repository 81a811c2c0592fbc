"""One subject's several rows within a file: a row for each test, form or visit."""

import numpy as np
from numpy.typing import NDArray

from engine.core.counts import NOT_MEASURED, measured_masks
from planner.errors import StudyError, SubjectIdsError
from planner.settings import BLANK_CELL, Settings
from planner.setup.codebook import MAX_LISTED
from planner.text.codebook import REPEATS, as_repeats, cure
from planner.text.spelling import likeness, quoted, tidy
from planner.uploads.codebook.column_names import looks_like_occasions
from planner.uploads.codebook.columns import Roles
from planner.uploads.codebook.matching import columns_titled
from planner.uploads.formats.cells import Column, Table
from planner.uploads.formats.exporters import is_titled
from planner.uploads.identity.identifiers import NO_ID, number_ids, read_ids
from planner.uploads.identity.merging import clashes, merged_values

_OCCASIONS_OFFERED, _COLUMNS_OFFERED = 6, 3


def occasion_columns(table: Table, roles: Roles) -> list[int]:
    return [index for index in roles.ignored if looks_like_occasions(table.header[index])]


def subject_column(table: Table, roles: Roles, is_long: bool, id_column: str | None = None) -> int | None:
    """The column by which to join rows, if this kind of file has several for one subject."""
    if not (is_long or occasion_columns(table, roles)):
        return None
    if roles.ids:
        return list(roles.ids)[-1]
    if not is_long:
        if table.own_columns.isdisjoint(occasion_columns(table, roles)):
            return None
        # The exporter itself wrote a row for each occasion, so its own IDs are the subjects'.
        records = (i for i in roles.id_like if i == 0 or is_titled(table.exporter.ids, table.header[i]))
        return next(records, None)
    if id_column and (shared := columns_titled(table, id_column, roles.design)):  # It is also the clusters'.
        return shared[0]
    # An ID that never repeats may only number the rows.
    for index in roles.id_like:
        if table.repeats(index) or len(roles.variables) == 1:
            return index
    named = (
        index
        for index in roles.ignored[:_COLUMNS_OFFERED]
        if tidy(table.header[index]) and table.varies(index)
    )
    raise SubjectIdsError(
        "A long table needs a column that says whose each row is. Name it as the study's ID column.",
        cures=[
            cure(None, "id_column", table.title(i)) for i in sorted(named, key=lambda i: not table.repeats(i))
        ],
    )


def subjects_of_rows(table: Table, key: int, measured: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Equal numbers for equal IDs, and NO_ID for a row with none or with no measured value."""
    subjects = np.full(len(measured), NO_ID, np.int64)
    subjects[measured] = number_ids([read_ids(table, key, measured, trusted=True)])[0]
    return subjects


def join_rows(
    table: Table,
    key: int,
    of_all_rows: NDArray[np.int64],
    roles: Roles,
    settings: Settings,
    codes: NDArray[np.int8],
    is_long: bool,
) -> None:
    """Move each subject's values into their first row."""
    rows = np.flatnonzero((codes != NOT_MEASURED).any(axis=1))
    subjects = of_all_rows[rows]
    if is_long and (subjects == NO_ID).any():
        raise SubjectIdsError(
            f"In {table.place(int(rows[subjects.argmin()]))}, column {quoted(table.title(key))} has no ID, "
            "so the measurement is nobody's. Fill it in, or delete the row."
        )
    rows, subjects = rows[subjects != NO_ID], subjects[subjects != NO_ID]
    _, firsts, of_rows = np.unique(subjects, return_index=True, return_inverse=True)
    joined = np.full((len(firsts), codes.shape[1]), NOT_MEASURED, np.int8)
    for variable in roles.variables:
        values = codes[rows, variable]
        joined[:, variable] = merged_values(len(firsts), [(of_rows, values)])
        if (clashing := clashes(joined[:, variable], (of_rows, values))).any():
            same = of_rows == of_rows[clashing.argmax()]
            pair = sorted([rows[clashing.argmax()], rows[same][values[same].argmax()]])
            raise _two_values(table, key, of_all_rows, roles, settings, codes, variable, pair, is_long)
    # With two kinds of ID, each row must stay to link them.
    if len(roles.ids) < 2:
        codes[rows] = NOT_MEASURED
        codes[rows[firsts]] = joined


def joined_numbers(numbers: NDArray[np.float64], subjects: NDArray[np.int64]) -> NDArray[np.float64]:
    """Each row with its subject's number, since `join_rows` may have moved the state."""
    of_subjects = np.full(subjects.max() + 2, np.nan)
    np.fmax.at(of_subjects, subjects, numbers)
    return np.where(subjects == NO_ID, numbers, of_subjects[subjects])


def _two_values(
    table: Table,
    key: int,
    subjects: NDArray[np.int64],
    roles: Roles,
    settings: Settings,
    codes: NDArray[np.int8],
    variable: int,
    pair: list[int],
    is_long: bool,
) -> StudyError:
    declared = settings.variables[variable]
    values = " and ".join(
        f"{quoted(declared.states[codes[row, variable]])} in {table.place(row)}" for row in pair
    )
    subject = table.column(key).text(pair[0])
    fault = f"Subject {quoted(subject)} has two values for {quoted(declared.name)}: {values}."
    repeats = as_repeats(table.title(key), settings) if not is_long else []
    or_repeats = f" {REPEATS}" * bool(repeats)
    for index in occasion_columns(table, roles):
        column, title = table.column(index), table.title(index)
        if column.text(pair[0]) == column.text(pair[1]):
            continue
        return SubjectIdsError(
            f"{fault} The rows differ in column {quoted(title)}, and a subject counts once: say in the "
            f"codebook which of its values counts.{or_repeats}",
            cures=[
                *(
                    cure(None, "only_rows", {title: own})
                    for own in _choices(column, subjects, codes, variable)
                ),
                *repeats,
            ],
        )
    return SubjectIdsError(
        f"{fault} Correct the file, or say in the codebook which rows count.{or_repeats}",
        cures=[cure(None, "reused_ids", [tidy(subject)])] * (key in roles.ids) + repeats,
    )


def _choices(
    column: Column, subjects: NDArray[np.int64], codes: NDArray[np.int8], variable: int
) -> list[list[str]]:
    """Each occasion that has the variable, with all that add no second value: an enrolment, another arm."""
    names = np.array([tidy(text) or BLANK_CELL for text in column.texts()], object)[column.codes]
    masks = measured_masks(codes)
    rows = {
        name: (names == name) & (masks != 0) for name in list(dict.fromkeys(names[masks != 0]))[:MAX_LISTED]
    }
    choices: dict[frozenset[str], list[str]] = {}
    for first in [name for name, its in rows.items() if (codes[its, variable] != NOT_MEASURED).any()][
        :_OCCASIONS_OFFERED
    ]:
        chosen, taken = [], np.zeros(subjects.max() + 2, masks.dtype)
        # Likest first, so that one arm's baseline goes with another's.
        for name in sorted(rows, key=lambda name: (name != first, -likeness(name, first))):
            if (taken[subjects[rows[name]]] & masks[rows[name]] == 0).all():
                np.bitwise_or.at(taken, subjects[rows[name]], masks[rows[name]])
                taken[NO_ID] = 0
                chosen.append(name)
        choices.setdefault(frozenset(chosen), chosen)
    return list(choices.values())
