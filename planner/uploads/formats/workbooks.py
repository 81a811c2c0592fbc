"""Reading .xlsx workbooks. Calamine parses; a scan beforehand finds what it would hide or choke on."""

import html
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice, repeat
from typing import Any

import numpy as np
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from planner.errors import StudyError
from planner.field.sheet_marks import STATES_WORKSHEET
from planner.text.spelling import quoted, quoted_list
from planner.uploads.formats import limits
from planner.uploads.formats.cells import Column, Table, cell_text
from planner.uploads.formats.frames import column_of_objects
from planner.uploads.formats.header import HEAD_ROWS, Vocabulary, find_header, header_at

_CHUNK_BYTES = 2**22
_CHUNK_ROWS = 20_000
_FILLED_CELL = re.compile(rb' r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
_ERROR_OR_FORMULA = (b't="e"', b"<f", b":f>", b":f ")
_CELL = re.compile(rb"<(?:\w+:)?c ([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_FORMULA = re.compile(rb"<(?:\w+:)?f\b[^>]*>([^<]*)")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")


@dataclass
class _Survey:
    """A worksheet's extent, and the cells that calamine reads as empty though they are not."""

    rows: int = 0
    columns: int = 0
    odd_cells: dict[int, dict[int, str]] = field(default_factory=dict)


@dataclass(frozen=True)
class _Candidate:
    name: str
    table: Table
    holds_values: bool
    names_found: int


def read_workbook(data: bytes, vocabulary: Vocabulary) -> Table:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_archive(archive)
            surveys = {name: _survey(archive, name, part) for name, part in _worksheet_parts(archive).items()}
        return _choose(CalamineWorkbook.from_filelike(io.BytesIO(data)), surveys, vocabulary)
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        ValueError,
        RuntimeError,
        OSError,
    ):
        raise StudyError("The workbook is damaged or cut short. Save it again, as .xlsx or CSV.") from None


def _check_archive(archive: zipfile.ZipFile) -> None:
    parts = archive.namelist()
    if "xl/workbook.xml" not in parts:
        if "xl/workbook.bin" in parts or "content.xml" in parts:
            raise StudyError("The file is an .ods or .xlsb document. Save it as .xlsx or CSV.")
        raise StudyError(
            "The file is a zip archive, not a workbook. Upload the CSV or .xlsx files themselves."
        )
    # zipfile stops at the declared size and fails the checksum, so a false size cannot get past the survey.
    unpacked = sum(part.file_size for part in archive.infolist())
    if unpacked > limits.MAX_UNPACKED_BYTES:
        raise StudyError(
            f"The workbook unpacks to {unpacked // 2**20:,} MiB, and the limit is "
            f"{limits.MAX_UNPACKED_BYTES // 2**20} MiB. Save the worksheet as CSV."
        )
    for part in parts:
        if part.endswith(".xml") and "/worksheets/" not in part:
            for _ in _chunks(archive, part):
                pass


def _worksheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Each worksheet's path in the archive, by its name."""

    def elements(part: str, tag: str) -> Iterator[dict[str, str]]:
        for element in re.findall(
            rf"""<(?:\w+:)?{tag}\s((?:[^>"]|"[^"]*")*)>""", archive.read(part).decode()
        ):
            pairs = re.findall(r"""(\w+)\s*=\s*(["'])(.*?)\2""", element)
            yield {key: html.unescape(value) for key, _, value in pairs}

    targets = {link["Id"]: link["Target"] for link in elements("xl/_rels/workbook.xml.rels", "Relationship")}
    return {
        sheet["name"]: posixpath.normpath(posixpath.join("xl", targets[sheet["id"]])).lstrip("/")
        for sheet in elements("xl/workbook.xml", "sheet")
        if sheet.get("id")
    }


def _chunks(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """A part's XML in pieces that end where rows do."""
    rest = b""
    with archive.open(part) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            whole, mark, tail = chunk.rpartition(b"row>")
            yield rest + (whole + mark if mark else tail)
            rest = tail if mark else b""
    yield rest


def _column_index(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _survey(archive: zipfile.ZipFile, name: str, part: str) -> _Survey:
    survey = _Survey()
    for chunk in _chunks(archive, part):
        if not (cells := _FILLED_CELL.findall(chunk)):
            continue
        survey.columns = max(survey.columns, 1 + max(map(_column_index, {cell[0] for cell in cells})))
        survey.rows = max(survey.rows, max(map(int, {cell[1] for cell in cells})))
        if survey.rows * survey.columns > limits.MAX_WORKBOOK_CELLS:
            raise StudyError(
                f"Worksheet {quoted(name)} spans {survey.rows:,} rows and {survey.columns:,} "
                f"columns, and the limit is {limits.MAX_WORKBOOK_CELLS:,} cells. Delete any stray cell "
                "far from the table, "
                "or save the worksheet as CSV."
            )
        limits.check_shape(survey.rows, survey.columns)
        if any(sign in chunk for sign in _ERROR_OR_FORMULA):
            _note_odd_cells(chunk, survey)
    return survey


def _note_odd_cells(chunk: bytes, survey: _Survey) -> None:
    for attributes, content in _CELL.findall(chunk):
        value = _VALUE.search(content)
        if b't="e"' in attributes:
            text = value[1].decode() if value else "#VALUE!"
        elif not value and b't="str"' not in attributes and (formula := _FORMULA.search(content)):
            text = "=" + html.unescape(formula[1].decode())
        else:
            continue
        if place := _FILLED_CELL.search(b" " + attributes + b">"):
            survey.odd_cells.setdefault(int(place[2]) - 1, {})[_column_index(place[1])] = text


def _choose(workbook: CalamineWorkbook, surveys: dict[str, _Survey], vocabulary: Vocabulary) -> Table:
    """The one visible worksheet that holds the study's values."""
    best: _Candidate | None = None
    with_values, passed_over = [], []
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet or about.name == STATES_WORKSHEET:
            continue
        found = _candidate(workbook.get_sheet_by_name(about.name), surveys[about.name], vocabulary)
        if found is None:
            continue
        if about.visible != SheetVisibleEnum.Visible:
            passed_over += [about.name] * found.holds_values
            continue
        with_values += [about.name] * found.holds_values
        passed_over += [about.name] * (not vocabulary.states)
        if best is None or (found.holds_values, found.names_found) > (best.holds_values, best.names_found):
            best = found
    if len(with_values) > 1:
        raise StudyError(
            f"Worksheets {quoted_list(with_values)} all hold values of the study's variables, and one may "
            "copy another. Save each that should count as a file of its own, or hide the others."
        )
    if best is None:
        raise StudyError(
            "The workbook is empty. Upload a table with a header row and a row for each subject."
        )
    if others := [name for name in passed_over if name != best.name]:
        warning = f"Only worksheet {quoted(best.name)} was read, not {quoted_list(others)}."
        return replace(best.table, warnings=(*best.table.warnings, warning))
    return best.table


def _candidate(sheet: CalamineSheet, survey: _Survey, vocabulary: Vocabulary) -> _Candidate | None:
    if sheet.start is None:
        return None
    rows = _filled_rows(sheet, survey)
    head = list(islice(rows, HEAD_ROWS))
    if not head:
        return None
    records = [[cell_text(cell) for cell in cells] for _, cells in head]
    position, score = find_header(records, vocabulary)
    header = header_at(records, position, vocabulary)
    holds_values = vocabulary.heads_values(records[position:])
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
    for (top, left), (bottom, _) in (sheet.merged_cell_ranges or ()) if score else ():
        if bottom > top >= head[position][0] and left in vocabulary.names_in(header):
            warning = f"Rows {top + 1} to {bottom + 1} share a merged cell, which counts only for the first."
            table = replace(table, warnings=(warning,))
            break
    return _Candidate(sheet.name, table, holds_values or (score > 1 and len(numbers) >= HEAD_ROWS), score)


def _filled_rows(sheet: CalamineSheet, survey: _Survey) -> Iterator[tuple[int, list[Any]]]:
    """Each row that has a cell, from column A, with its number."""
    left = [""] * (sheet.start or (0, 0))[1]
    right = [""] * (survey.columns - len(left) - sheet.width)
    below: Iterator[list[Any]] = repeat(
        [""] * sheet.width, max(survey.odd_cells, default=0) - (sheet.end or (0, 0))[0]
    )
    for index, found in enumerate(chain(sheet.iter_rows(), below)):
        cells: list[Any] = left + found[-sheet.width :] + right
        for column, text in survey.odd_cells.get(index, {}).items():
            cells[column] = text
        if cells.count("") < len(cells):
            yield index + 1, cells
