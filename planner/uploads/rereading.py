"""A stored upload's cells read by today's codebook, and how that differs from its last reading."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from engine.core.counts import NOT_MEASURED
from planner.errors import EmptyUploadError, StudyError
from planner.results import Change
from planner.settings import Codebook, Settings
from planner.setup.answers import as_answered
from planner.text.numbers import counted
from planner.text.spelling import fold, quoted_list
from planner.uploads.codebook.boxes.listed_answers import with_listed_boxes
from planner.uploads.codebook.columns import assign_roles
from planner.uploads.codebook.kept_cells import Cells, columns_needed
from planner.uploads.codebook.long_tables import widened
from planner.uploads.formats.cells import Table
from planner.uploads.identity.corrections import with_corrected, with_described
from planner.uploads.reader import Sheets, read_cells
from planner.uploads.rows import Rows
from planner.uploads.states import ADD_AGAIN


class CellsLackingError(Exception):
    """This one upload stays as it is, mostly since the reading needs more than the study kept."""


def reread_rows(old: Rows, cells: Cells, settings: Settings, sheets: Sheets) -> Rows:
    """Both are in the study's answers. Its warnings are only those that the last reading did not have."""
    assert old.codebook
    then = old.codebook
    # A header that was a variable's label still is, and whoever was one subject still is.
    today = replace(
        settings,
        labels={**settings.labels, **then.labels},
        id_column=then.id_column or settings.id_column,
        reused_ids=(),
    )
    cells, notes = _without_unkept(cells, as_answered(today), len(then.variables))
    _refuse_unless_repeatable(old, cells, today, sheets)
    if cells.rows_left_out and _is_laxer(then, today):
        notes.append(f"The {counted(cells.rows_left_out, 'row')} that it left out were not kept. {ADD_AGAIN}")
    try:
        new = _read_like(old, cells, today, sheets)
    except EmptyUploadError:
        raise CellsLackingError(
            "By today's codebook none of its rows counts. If that is right, withdraw it."
        ) from None
    # A correction's file has rows that it does not use, and the reader's warnings are about those too.
    notes += (warning for warning in new.warnings if warning not in old.warnings and not old.changes)
    return replace(new, warnings=tuple(notes))


def changes_between(old: Rows, new: Rows, settings: Settings) -> Iterator[Change]:
    """Between two readings of one file, both in the study's answers."""
    numbers = np.union1d(old.row_numbers, new.row_numbers)
    places = [np.searchsorted(numbers, rows.row_numbers) for rows in (old, new)]
    subjects = np.ones(len(numbers), object if old.counts is not None else np.int64)
    for rows, own in zip((old, new), places, strict=True):
        subjects[own] = 1 if rows.counts is None else rows.counts
    for v, variable in enumerate(settings.variables):
        codes, measured = (
            np.full((2, len(numbers)), NOT_MEASURED, np.int8),
            np.full((2, len(numbers)), np.nan),
        )
        for side, (rows, own) in enumerate(zip((old, new), places, strict=True)):
            codes[side, own], measured[side, own] = rows.codes[:, v], rows.numbers.get(v, np.nan)
        changed = (codes[0] != codes[1]) | (
            (np.abs(measured[0] - measured[1]) > 0) & (codes[0] != NOT_MEASURED)
        )
        answers = (*variable.answers, None)
        for before, after in np.unique(codes[:, changed], axis=1).T.tolist():
            alike = changed & (codes[0] == before) & (codes[1] == after)
            yield Change(variable.name, answers[before], answers[after], int(subjects[alike].sum()))


def _read_like(old: Rows, cells: Cells, settings: Settings, sheets: Sheets) -> Rows:
    """A correction goes on correcting the same cells, and no others."""
    new = read_cells(cells, settings, sheets, corrections=not cells.count_column)
    # A subject who loses every value is still the one whom other uploads correct or complete.
    gained = (new.codes != NOT_MEASURED).any(axis=1) & (not old.changes)
    new = new.only(np.isin(new.row_numbers, old.row_numbers) | gained)
    if old.changes:
        numbers, variables = old.row_numbers[old.corrected[:, 0]], old.corrected[:, 1]
        corrected = np.column_stack([np.searchsorted(new.row_numbers, numbers), variables])
        new = with_corrected(new, corrected[np.isin(numbers, new.row_numbers)])
        new = with_described(new, np.isin(new.row_numbers, old.row_numbers[old.described]))
    kept = ("name", "fingerprint", "ignored_columns", "sampling_columns", "cells_digest", "changes")
    return replace(new, **{name: getattr(old, name) for name in kept})


def _without_unkept(cells: Cells, settings: Settings, variables_then: int) -> tuple[Cells, list[str]]:
    """A variable that was added since goes without its column. Any other that is lacking is a refusal."""
    if not cells.is_long and widened(cells.table, settings.long_table):
        raise _lacking("It would now be read as a long table, whose cells were not kept.")
    table, listing = with_listed_boxes(cells.table, settings)
    roles = assign_roles(table, settings, cells.count_column)
    unkept = set(range(len(cells.table.header))).difference(cells.kept)
    of_added = sorted(index for index in unkept if roles.read.get(index, 0) >= variables_then)
    needed = unkept.intersection((*columns_needed(table, roles, settings), *listing)).difference(of_added)
    if needed:
        raise _lacking(f"The codebook now needs its column {_titles(table, needed)}, which was not kept.")
    if not of_added:
        return cells, []
    header = ["" if index in of_added else title for index, title in enumerate(cells.table.header)]
    aliases = {index: names for index, names in table.aliases.items() if index not in of_added}
    note = f"Its column {_titles(table, of_added)} was no variable then, and was not kept. {ADD_AGAIN}"
    return cells._replace(table=replace(cells.table, header=header, aliases=aliases)), [note]


def _refuse_unless_repeatable(old: Rows, cells: Cells, today: Settings, sheets: Sheets) -> None:
    """If its own codebook does not give the stored answers again, they rested on more than was kept."""
    assert old.codebook
    then, width = old.codebook, len(old.codebook.variables)
    entries = {
        name: getattr(then, name) for name in ("id_column", "missing_codes", "only_rows", "long_table")
    }
    settings = replace(today, variables=(*then.variables, *today.variables[width:]), value_map={}, **entries)
    try:
        again = _read_like(old, cells, settings, sheets)
        again = again.in_states(as_answered(today).variables)
    except StudyError:
        again = None
    if (
        again is None
        or again.key != old.key
        or not np.array_equal(again.codes[:, :width], old.codes[:, :width])
    ):
        raise _lacking("Its reading rested on columns or rows that were not kept.")


def _is_laxer(then: Codebook, now: Settings) -> bool:
    """Whether a row that did not count might now."""
    rules = {fold(column): set(map(fold, values)) for column, values in now.only_rows.items()}
    return any(
        fold(column) not in rules or not rules[fold(column)] <= set(map(fold, values))
        for column, values in then.only_rows.items()
    )


def _titles(table: Table, columns: Iterable[int]) -> str:
    return quoted_list([table.title(index) for index in sorted(columns)])


def _lacking(fault: str) -> CellsLackingError:
    return CellsLackingError(f"{fault} It stays as it was read. {ADD_AGAIN}")
