"""A table of text, as every kind of source is read before any value is interpreted."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from planner.text.spelling import quoted

# Spreadsheets keep 15 digits. A larger float keeps its exponent, so that it never passes for exact.
_EXACT_FLOATS = 1e15


@dataclass(frozen=True, eq=False)
class Column:
    """Cells that repeat share a value, so that the cost of matching does not grow with the rows."""

    values: pa.Array
    codes: NDArray[np.integer]
    """For each row, its cell's index in `values`."""
    typed: NDArray[np.bool_]
    """For each value, whether the source held a number, whose spelling is therefore lost."""
    exact_below: int | None = None
    """For floats narrower than usual, where they stop holding every whole number."""

    @classmethod
    def of_text(cls, values: pa.Array, codes: NDArray[np.integer]) -> Self:
        return cls(values, codes, np.zeros(len(values), bool))

    @classmethod
    def of_cells(cls, cells: Sequence[Any], codes: NDArray[np.integer]) -> Self:
        typed = [isinstance(cell, int | float | np.number) and not isinstance(cell, bool) for cell in cells]
        return cls(pa.array(map(cell_text, cells), pa.string()), codes, np.array(typed, bool))

    @classmethod
    def joined(cls, pieces: Sequence["Column"]) -> Self:
        """The pieces end to end."""
        starts = np.cumsum([0, *(len(piece.values) for piece in pieces)])
        return cls(
            pa.concat_arrays([pa.array([], pa.string()), *(piece.values for piece in pieces)]),
            np.concatenate(
                [np.empty(0, int), *(piece.codes + at for piece, at in zip(pieces, starts, strict=False))]
            ),
            np.concatenate([np.empty(0, bool), *(piece.typed for piece in pieces)]),
        )

    def text(self, row: int) -> str:
        return str(self.values[int(self.codes[row])].as_py())

    def texts(self, most: int | None = None) -> list[str]:
        return list(self.values[:most].to_pylist())

    def only(self, rows: NDArray[np.bool_]) -> "Column":
        """The chosen rows, without the values that only other rows hold."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.values)) > 0
        return Column(
            self.values.filter(used), (np.cumsum(used) - 1)[codes], self.typed[used], self.exact_below
        )


@dataclass(frozen=True, eq=False)
class Table:
    header: Sequence[str]
    column: Callable[[int], Column]
    """Builds a column when asked, so that the ignored ones cost little."""
    row_numbers: NDArray[np.integer]
    """Each row's number as a spreadsheet shows it; for a DataFrame, its position from 1."""
    widths: NDArray[np.integer] | None = None
    """Cells in each row of a text file whose rows differ in length."""
    ends_mid_line: bool = False
    decimal_point: bool = False
    """Whether the kind of source makes 1.234 a decimal, short of evidence against it."""
    labels: Any = None
    """A DataFrame's index."""
    warnings: tuple[str, ...] = ()

    def place(self, row: int) -> str:
        number = int(self.row_numbers[row])
        if self.labels is None:
            return f"row {number}"
        label = self.labels[number - 1]
        return f"row {number} (index {label if isinstance(label, int | np.integer) else quoted(str(label))})"

    def title(self, column: int) -> str:
        return self.header[column].strip() or f"(unnamed column {column + 1})"

    def only(self, rows: NDArray[np.bool_]) -> "Table":
        return Table(
            self.header,
            lambda index: self.column(index).only(rows),
            self.row_numbers[rows],
            None if self.widths is None else self.widths[rows],
            self.ends_mid_line and bool(rows[-1:].all()),
            self.decimal_point,
            self.labels,
            self.warnings,
        )


def cell_text(cell: Any) -> str:
    """A workbook's or DataFrame's cell as its user would write it."""
    if isinstance(cell, str):
        return str(cell) if cell.isascii() else cell.encode(errors="replace").decode()
    if cell is None:
        return ""
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if isinstance(cell, float | np.floating):
        return f"{cell:.16e}" if abs(float(cell)) >= _EXACT_FLOATS else str(cell).removesuffix(".0")
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    return str(cell)
