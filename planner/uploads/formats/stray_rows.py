"""Rows that are not subjects (further headers, totals), and rows whose cells may have slipped."""

import re
from collections.abc import Collection, Iterator, Mapping

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from planner.errors import TableLayoutError
from planner.text.numbers import counted
from planner.text.spelling import fold, quoted, quoted_list
from planner.uploads.formats.cells import Column, Table
from planner.uploads.formats.header import Vocabulary

# Excel has been known to leave out trailing separators for blocks of this many rows.
_EXCEL_BLOCK = 16
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")
_LABEL_COLUMNS = 2
_NUMBER = re.compile(r"-?\d*[.,]?\d+")


def without_further_headers(table: Table, used: Mapping[int, str], vocabulary: Vocabulary) -> Table:
    """Drop the header where joined files repeat it. `used` has the variable of each column that is read."""
    columns = {index: table.column(index) for index in used}
    dropped = np.zeros(len(table.row_numbers), bool)
    if not len(dropped):
        return table
    repeats = [
        _rows_naming(column, fold(table.header[index]), fold(used[index]), vocabulary)
        for index, column in columns.items()
    ]
    same, other = (np.array(flags) for flags in zip(*repeats, strict=True))
    if same[:, 0].any() and all(
        names[0] or not column.text(0).strip() for names, column in zip(same, columns.values(), strict=True)
    ):
        # The lower half of a header of two rows.
        dropped[0] = bool(vocabulary.states)
    if (same | other).any():
        again = np.logical_and.reduce(
            [_rows_holding(column, fold(table.header[index])) for index, column in columns.items()]
        )
        differing = ((same | other).sum(axis=0) >= min(2, len(columns))) & ~again & ~dropped
        again &= same.any(axis=0)
        if again.any():
            differing |= again & _names_more_variables(table, used, again, vocabulary)
        if differing.any() and vocabulary.states:
            raise TableLayoutError(
                f"In {table.place(int(differing.argmax()))} another table begins, with other columns. "
                "Upload each table as a file of its own."
            )
        dropped |= again
    return table.only(~dropped) if dropped.any() else table


def refuse_headless(table: Table) -> None:
    """Refuse a file whose first row is a subject. Numbers that rise, such as years, can be names."""
    titles = {index: fold(title) for index, title in enumerate(table.header) if title.strip()}
    numbers = [float(title.replace(",", ".")) for title in titles.values() if _NUMBER.fullmatch(title)]
    could_be_names = numbers == sorted(set(numbers)) if numbers else len(set(titles.values())) == len(titles)
    if table.labels is not None or table.has_labels or could_be_names:
        return
    for index, title in titles.items():
        texts = (
            set() if _NUMBER.fullmatch(title) else {text for _, text in _folded(table.column(index))} - {""}
        )
        if not (_NUMBER.fullmatch(title) or (title in texts and len(texts) > 1)):
            return
    raise TableLayoutError(
        f"The file has no header row: its first row, which begins {quoted_list(table.header[:3])}, looks "
        "like a subject's values. Add a row of names above it."
    )


def without_total_row(table: Table, vocabulary: Vocabulary) -> Table:
    """Drop a last row labelled as a total, whose sums could pass for measurements or for a count."""
    last = len(table.row_numbers) - 1
    if last < 1:
        return table
    for index, title in enumerate(table.header[:_LABEL_COLUMNS]):
        column = table.column(index)
        label = fold(column.text(last)).rstrip(":")
        if label in _TOTALS and label not in vocabulary.states.get(fold(title), ()):
            if (column.codes == column.codes[last]).sum() > 1:
                break
            warning = f"The last row, {table.place(last)}, is labelled {quoted(label)} and was left out."
            return table.only(np.arange(last + 1) < last).warning(warning)
    return table


def _folded(column: Column) -> list[tuple[int, str]]:
    """The values that could be names. A long column of measurements has few that hold a letter."""
    values = np.arange(len(column.values))
    if len(values) > 1000:
        values = values[pc.match_substring_regex(column.values, r"\pL").to_numpy(zero_copy_only=False)][
            :20_000
        ]
    return list(zip(values.tolist(), map(fold, column.values.take(values).to_pylist()), strict=True))


def _rows_with(column: Column, values: list[int]) -> NDArray[np.bool_]:
    return np.isin(column.codes, values) if values else np.zeros(len(column.codes), bool)


def _rows_holding(column: Column, title: str) -> NDArray[np.bool_]:
    return _rows_with(column, [value for value, text in _folded(column) if text == title])


def _rows_naming(
    column: Column, title: str, variable: str, vocabulary: Vocabulary
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The rows whose cell is no state but this column's name, and those where it is another variable's."""
    states = vocabulary.states.get(variable, ())
    names = [
        (value, text)
        for value, text in _folded(column)
        if (text == title or text in vocabulary.states) and text not in states
    ]
    return (
        _rows_with(column, [value for value, text in names if text == title]),
        _rows_with(column, [value for value, text in names if text != title]),
    )


def _names_more_variables(
    table: Table, used: Collection[int], rows: NDArray[np.bool_], vocabulary: Vocabulary
) -> NDArray[np.bool_]:
    """Of some header rows, those that put a variable over a column that the first header does not."""
    found = np.zeros(len(rows), bool)
    for index in set(range(len(table.header))).difference(used):
        column = table.column(index).only(rows)
        found[rows] |= _rows_with(column, list(vocabulary.names_in(column.texts())))
    return found


def check_widths(table: Table, measured: NDArray[np.bool_]) -> Iterator[str]:
    """Refuse a row that has lost cells, and warn where that cannot be told from a writer's habit."""
    if table.widths is None or not measured.any():
        return
    named = max(index for index, title in enumerate(table.header) if title.strip()) + 1
    short = measured & (table.widths < named)
    if short.any():
        row = int(short.argmax())
        fault = f"{table.place(row)} has {table.widths[row]} of the header's {named} cells"
        if table.ends_mid_line and row == len(short) - 1:
            raise TableLayoutError(
                f"The file seems cut short: {fault}. Export it again, or complete that row."
            )
        writes_blanks = table.column(named - 1).matching("")[measured & ~short].any()
        if writes_blanks and short.sum() < _EXCEL_BLOCK:
            raise TableLayoutError(
                f"Values may be in the wrong columns: {fault}. Add a separator for each blank "
                "cell in that row."
            )
        yield (
            f"Cells missing from the end of {counted(int(short.sum()), 'row')} were read as not "
            f"measured: {fault}."
        )
    long = measured & (table.widths > len(table.header))
    if 0 < long.sum() < measured.sum() / 2:
        yield (
            f"There are more separators than in the header in {counted(int(long.sum()), 'row')}, first in "
            f"{table.place(int(long.argmax()))}. Check that its values are in the right columns."
        )
