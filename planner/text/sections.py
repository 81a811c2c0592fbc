"""Text that reads the same on a page, in a terminal and in the report. It needs no pandas."""

from collections.abc import Sequence
from typing import NamedTuple

from planner.text.lists import joined

Row = dict[str, str]
"""Cells by column. A cell can list things, one to a line."""


class Section(NamedTuple):
    """Plain text, which its medium must still escape."""

    heading: str
    paragraphs: Sequence[str]
    rows: Sequence[Row] = ()


def first_few(words: Sequence[str], most: int) -> str:
    """As in: a, b and 3 more."""
    return joined(words if len(words) <= most + 1 else [*words[:most], f"{len(words) - most} more"])


def without_empty_columns(rows: Sequence[Row]) -> list[Row]:
    used = {column for row in rows for column, cell in row.items() if cell}
    return [{column: cell for column, cell in row.items() if column in used} for row in rows]
