"""One ID on several people's rows: naming those rows, and leaving them out once the codebook lists the ID."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from planner.errors import EmptyUploadError
from planner.results import Doubt
from planner.settings import SHEET_ID_COLUMN, Settings
from planner.text.codebook import cure
from planner.text.numbers import counted
from planner.text.spelling import fold, quoted, quoted_list
from planner.uploads.formats.cells import Table
from planner.uploads.identity.identifiers import NO_ID, number_ids, read_ids
from planner.uploads.rows import Rows

_IDS_NAMED, _ROWS_NAMED = 10, 5


def without_reused(table: Table, id_columns: Collection[int], settings: Settings) -> Table:
    """All the rows of such an ID go, since nothing tells which of them is its rightful subject."""
    if not settings.reused_ids or not len(table.row_numbers):
        return table
    listed, gone = np.array(settings.reused_ids, object), np.zeros(len(table.row_numbers), bool)
    found: list[str] = []
    for index in id_columns:
        ids, reused = number_ids([read_ids(table, index, np.ones_like(gone), trusted=False), listed])
        gone |= np.isin(ids, reused)
        found += listed[np.isin(reused, ids)].tolist()
    rest = table.leaving_out(gone, f"the codebook lists {quoted_list(found)} as reused")
    if gone.all():
        raise EmptyUploadError(f"No row counts. {rest.warnings[-1]} Give each person an ID of their own.")
    return rest


def rows_by_id(rows: Rows, columns: Sequence[str], chosen: NDArray[np.bool_]) -> dict[str, list[int]]:
    """The numbers of the chosen rows in their file, if those were kept."""
    found: dict[str, tuple[str, list[int]]] = {}
    for row in np.flatnonzero(chosen[: len(rows.row_numbers)]).tolist():
        subject_id = next(filter(None, (rows.identifiers[name][row] for name in columns)))
        found.setdefault(subject_id.lower(), (subject_id, []))[1].append(int(rows.row_numbers[row]))
    return dict(found.values())


def in_words(by_id: dict[str, list[int]]) -> str:
    named = [
        f"{quoted(subject_id)} in row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:_ROWS_NAMED]))}"
        + ", …" * (len(rows) > _ROWS_NAMED)
        for subject_id, rows in list(by_id.items())[:_IDS_NAMED]
    ]
    rest = len(by_id) - len(named)
    return "; ".join([*named, f"and {counted(rest, 'other ID')}"] if rest else named)


def shared_sheet_ids(rows: Rows, subjects: NDArray[np.int64]) -> Iterator[Doubt]:
    """A sheet or a form has one row for each subject, so two may be two people even where they agree."""
    columns = [name for name in rows.id_columns if fold(name) == SHEET_ID_COLUMN]
    if not columns or rows.account.occasion_column:
        return
    named = np.where(rows.identifiers[columns[0]] != "", subjects, NO_ID)
    shared = (named != NO_ID) & (np.bincount(named + 1)[named + 1] > 1)
    if by_id := rows_by_id(rows, columns, shared):
        yield Doubt(
            f"Some rows share an ID, and count as one subject since their values agree: {in_words(by_id)}. "
            "If they are different people, give them different IDs, or leave them out.",
            [cure(None, "reused_ids", list(by_id))],
        )
