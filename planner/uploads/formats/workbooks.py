"""Reading .xlsx, .xls and .ods workbooks: which worksheet holds the study's values, and where."""

import marshal
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

import numpy as np

from planner.errors import EmptyUploadError, TableLayoutError
from planner.field.sheet_marks import STATES_WORKSHEET
from planner.text.numbers import counted
from planner.text.spelling import quoted, quoted_list
from planner.uploads.formats import limits
from planner.uploads.formats.archives import Scan, scanned, too_large
from planner.uploads.formats.cells import Column, Table, cell_text
from planner.uploads.formats.decoding import decoded
from planner.uploads.formats.frames import column_of_objects
from planner.uploads.formats.header import HEAD_ROWS, Vocabulary, find_header, header_at

ARCHIVE_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"

_CHUNK_ROWS = 20_000


@dataclass(frozen=True)
class _Sheet:
    """As the `decoder` gives it."""

    name: str
    visible: bool
    shape: tuple[int, int]
    chunks: list[bytes]
    merged: list[tuple[int, int, int]]
    """The top row, bottom row and first column of each merged cell."""
    hidden_rows: int = 0

    def rows(self) -> Iterator[tuple[int, list[Any]]]:
        return chain.from_iterable(map(marshal.loads, self.chunks))


@dataclass(frozen=True)
class _Candidate:
    name: str
    table: Table
    holds_values: bool
    names_found: int

    @property
    def cells(self) -> int:
        return len(self.table.header) * len(self.table.row_numbers)


def read_workbook(data: bytes, vocabulary: Vocabulary) -> Table:
    """The one visible worksheet that holds the study's values."""
    is_xls = data.startswith(XLS_SIGNATURE)
    scan = Scan(data) if is_xls else scanned(data)
    visible: list[_Candidate] = []
    passed_over = list(scan.unread)
    what, library = (".xls workbook", "xlrd") if is_xls else ("workbook", "calamine")
    for about in decoded(what, library, scan.data, scan.unread):
        about.setdefault("hidden_rows", scan.hidden_rows.get(about["name"], 0))
        sheet = _Sheet(**about)
        if limits.is_too_large_to_decode(*sheet.shape):
            if sheet.visible:
                raise too_large(sheet.name, *sheet.shape)
            passed_over.append(sheet.name)
        elif sheet.chunks and sheet.name != STATES_WORKSHEET:
            found = _candidate(sheet, vocabulary)
            if sheet.visible:
                visible.append(found)
                if not vocabulary.states:  # With no names to look for, any of them could be the one meant.
                    passed_over.append(sheet.name)
            elif found.holds_values:
                passed_over.append(sheet.name)
    if len(with_values := [found.name for found in visible if found.holds_values]) > 1:
        raise TableLayoutError(
            f"Worksheets {quoted_list(with_values)} all hold values of the study's variables, and one may "
            "copy another. Save each that should count as a file of its own, or hide the others."
        )
    if not visible:
        raise EmptyUploadError(
            "The workbook is empty. Upload a table with a header row and a row for each subject."
        )
    # With no names to go by, the first will do, unless it is small beside another, as a sheet of notes is.
    most = 0 if vocabulary.states else max(found.cells for found in visible)
    best = max(visible, key=lambda found: (found.holds_values, found.names_found, 3 * found.cells >= most))
    table = best.table
    if not vocabulary.states:
        table = replace(table, worksheets={found.name: found.table for found in visible})
    if others := [name for name in passed_over if name != best.name]:
        return table.warning(f"Only worksheet {quoted(best.name)} was read, not {quoted_list(others)}.")
    return table


def _candidate(sheet: _Sheet, vocabulary: Vocabulary) -> _Candidate:
    rows = sheet.rows()
    head = list(islice(rows, HEAD_ROWS))
    records = [[cell_text(cell) for cell in cells] for _, cells in head]
    position, score = find_header(records, vocabulary)
    header = header_at(records, position, vocabulary)
    holds_values = vocabulary.heads_values([header, *records[position + 1 :]])
    numbers: list[int] = []
    pieces: list[list[Column]] = [[] for _ in header]
    chunk = head[position + 1 :]
    while chunk:
        numbers += [number for number, _ in chunk]
        block = np.array([cells for _, cells in chunk], dtype=object)
        for index, piece in enumerate(pieces):
            piece.append(column_of_objects(block[:, index]))
        chunk = list(islice(rows, _CHUNK_ROWS)) if score or not vocabulary.states else []
    table = Table(header, lambda index: Column.joined(pieces[index]), np.array(numbers, int))
    named = vocabulary.names_in(header)
    for top, bottom, column in sheet.merged:
        if bottom > top >= head[position][0] and column in named:
            table = table.warning(
                f"Rows {top + 1} to {bottom + 1} share a merged cell, which counts only for the first."
            )
            break
    if sheet.hidden_rows:
        table = table.warning(
            f"Worksheet {quoted(sheet.name)} hides {counted(sheet.hidden_rows, 'row')}, by a filter or by "
            "hand. Hidden rows count too: to leave them out, delete them, or say in the codebook which rows "
            "count."
        )
    return _Candidate(sheet.name, table, holds_values or (score > 1 and len(numbers) >= HEAD_ROWS), score)
