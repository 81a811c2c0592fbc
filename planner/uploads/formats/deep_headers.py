"""A header of several rows: an exporter's, or one with HXL tags."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.uploads.formats.cells import Table
from planner.uploads.formats.systems import exporter_of

_TOP_ROWS = 2
_HXL_TAG = re.compile(r"#[a-z]\w*(\s*\+\w+)*", re.IGNORECASE)
_MOST_UNTAGGED = 2


def as_exported(table: Table) -> Table:
    """With its exporter, every name of each column, and no row that is part of the header."""
    top = [table.header, *(_Row(table, row) for row in range(min(_TOP_ROWS, len(table.row_numbers))))]
    exporter = exporter_of(top)
    names = exporter.names(top)
    if exporter.extra_rows and (extra := exporter.extra_rows(top)):
        table = table.only(~np.logical_or.reduce([_copies_of(row, table) for row in top[: extra + 1]]))
    aliases = {
        at: (*filter(None, others), *table.aliases.get(at, ())) for at, (_, *others) in enumerate(names)
    }
    table = replace(table, header=[title for title, *_ in names], aliases=aliases, exporter=exporter)
    return table.only(np.arange(len(table.row_numbers)) > 0) if _begins_with_tags(table) else table


class _Row(Sequence[str]):
    """Builds only the columns that a signature looks at."""

    def __init__(self, table: Table, row: int) -> None:
        self._table, self._row = table, row

    def __len__(self) -> int:
        return len(self._table.header)

    def __getitem__(self, index: Any) -> Any:
        return self._table.column(range(len(self))[index]).text(self._row)


def _copies_of(record: Sequence[str], table: Table) -> NDArray[np.bool_]:
    """The rows that equal it: files joined end to end repeat their headers."""
    same = np.ones(len(table.row_numbers), bool)
    for index, cell in enumerate(record):
        if same.any():
            same &= table.column(index).holding(cell)
    return same


def _begins_with_tags(table: Table) -> bool:
    """Whether the first row is mostly of HXL tags, and not of values such as #ff0000."""
    if len(table.row_numbers) < 2:
        return False
    tagged, untagged = 0, 0
    for column in map(table.column, range(len(table.header))):
        if _HXL_TAG.fullmatch(cell := column.text(0).strip()):
            if "+" in cell or column.matching("#.*").sum() == 1:
                tagged += 1
        elif cell:
            untagged += 1
        if untagged > _MOST_UNTAGGED:
            return False
    return tagged > untagged
