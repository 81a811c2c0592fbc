import datetime
import io
import re
import sys
import zipfile

import numpy as np
import pytest
import xlwt

from planner.errors import StudyError, UnknownValuesError
from planner.uploads.formats import limits
from tests.planner.uploads.helpers import CLEAN_CODES, read, settings_of, workbook

TABLE = [
    ["smoker", "fièvre", "dose"],
    ["yes", "légère"],
    ["no", None, 10],
    [None, "NA", 1.0],
    ["yes", "élevée", "2"],
]


def archive(parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as zipped:
        for name, content in parts.items():
            zipped.writestr(name, content)
    return stream.getvalue()


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as zipped:
        return {name: zipped.read(name) for name in zipped.namelist()}


def test_the_table_is_found_on_any_worksheet_and_anywhere_on_it():
    offset = [[], [None, "Results"], [], *([None, None, *row] for row in TABLE)]
    codebook = [["smoker", "yes or no"], ["dose", "in mg"]]
    rows = read(workbook({"Empty": [], "Codebook": codebook, "Data & more": offset}))
    assert rows.codes.tolist() == CLEAN_CODES
    assert (rows.warnings, rows.ignored_columns) == ((), ())


def test_two_worksheets_of_data_are_refused_unless_one_is_hidden():
    sheets = {"May": TABLE, "June": TABLE[:2]}
    with pytest.raises(StudyError, match='"May", "June"'):
        read(workbook(sheets))
    rows = read(workbook(sheets, lambda book: setattr(book["June"], "sheet_state", "hidden")))
    assert rows.codes.tolist() == CLEAN_CODES
    assert rows.warnings == ('Only worksheet "May" was read, not "June".',)


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        ("#REF!", "spreadsheet error"),
        ("=A1+1", "no saved result"),
        (datetime.date(2024, 1, 2), "into a date"),
    ],
)
def test_a_cell_without_a_plain_value_is_refused_with_its_row(cell, reason):
    with pytest.raises(UnknownValuesError, match=f'row 5, column "dose".*{reason}'):
        read(
            workbook({"Data": [[], [], [None, "smoker", "dose"], [None, "yes", "#N/A"], [None, None, cell]]})
        )


def test_typed_cells():
    settings = settings_of({"flag": ["true", "false"], "level": ["low", "high"]}, {"level": [1000]})
    table = [["flag", "level", "n"], [True, 1.234, 12], [False, 1234, 10**14 + 1]]
    rows = read(workbook({"Data": table}), settings, count_column="n")
    assert (rows.codes.tolist(), rows.counts.tolist()) == ([[0, 0], [1, 1]], [12, 10**14 + 1])
    with pytest.raises(StudyError, match="too large to be exact"):
        read(workbook({"Data": [*table, [True, 1, 10**17]]}), settings, count_column="n")


def test_a_long_worksheet_is_read_whole(monkeypatch):
    monkeypatch.setattr("planner.uploads.formats.workbooks._CHUNK_ROWS", 64)
    assert read(workbook({"Data": [TABLE[0], *TABLE[1:] * 100]})).codes.tolist() == CLEAN_CODES * 100


def test_a_qualtrics_workbook_has_question_texts_but_no_import_row():
    table = [["ResponseId", "smoker"], ["Response ID", "Do you smoke?"], ["R_1", "no"]]
    assert read(workbook({"Data": table})).codes.tolist() == [[1, -1, -1]]


def test_a_cell_merged_over_subjects_is_pointed_out():
    rows = read(workbook({"Data": TABLE}, lambda book: book["Data"].merge_cells("A3:A4")))
    assert "Rows 3 to 4 share a merged cell" in rows.warnings[0]


def test_a_far_cell_is_refused_but_far_formatting_is_harmless():
    with pytest.raises(StudyError, match="1,048,576 rows and 16,384 columns"):
        read(workbook({"Data": TABLE}, lambda book: book["Data"].cell(2**20, 2**14, "x")))
    formatted = workbook({"Data": TABLE}, lambda book: setattr(book["Data"]["XFD9999"], "number_format", "@"))
    assert read(formatted).codes.tolist() == CLEAN_CODES


def test_a_workbook_that_unpacks_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**20)
    parts = parts_of(workbook({"Data": TABLE})) | {"xl/padding.xml": b" " * 2**21}
    with pytest.raises(StudyError, match="unpacks to 2 MiB"):
        read(archive(parts))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (archive({"results.csv": "smoker\nyes", "more.csv": "smoker\nno"}), "zip archive"),
        (archive({"content.xml": ""}), "damaged"),
        (archive({"xl/workbook.bin": ""}), r"\.xlsb"),
        (archive({"xl/workbook.xml": "<"}), "damaged"),
        (workbook({"Data": TABLE})[:-200], "cut short"),
        (workbook({"Data": []}), "is empty"),
    ],
    ids=["zip", "ods", "xlsb", "broken", "cut", "empty"],
)
def test_what_is_no_usable_workbook_is_refused(content, cause):
    with pytest.raises(StudyError, match=cause):
        read(content)


def test_damage_inside_a_workbook_is_read_or_refused_but_never_crashes():
    random, parts = np.random.default_rng(0), parts_of(workbook({"Data": TABLE}))
    names = [name for name in parts if "theme" not in name]
    refused = 0
    for name in random.choice(names, 60):
        start = random.integers(len(parts[name]))
        damaged = parts[name][:start] + parts[name][start + random.integers(1, 30) :]
        try:
            read(archive(parts | {name: damaged}))
        except StudyError:
            refused += 1
    assert refused > 5


def edited(content, change, part="xl/worksheets/sheet1.xml"):
    parts = parts_of(content)
    return archive(parts | {part: change(parts[part])})


@pytest.mark.parametrize("style", ["[h]:mm", "[h]:mm:ss", "[mm]"])
def test_a_vast_duration_in_an_ignored_column_is_harmless(style):
    def add_times(book):
        book["Data"]["D1"] = "stamp"
        book["Data"].cell(2, 4, 2_000_000_000).number_format = style

    assert read(workbook({"Data": TABLE}, add_times)).codes.tolist() == CLEAN_CODES


@pytest.mark.parametrize("cell", ["XFD1", "K999999"])
def test_a_stray_cell_is_named_unless_its_worksheet_is_hidden(cell):
    def stray(state):
        def adjust(book):
            book["Notes"][cell], book["Notes"].sheet_state = "x", state

        return workbook({"Data": TABLE, "Notes": [["to do"]]}, adjust)

    assert read(stray("hidden")).codes.tolist() == CLEAN_CODES
    with pytest.raises(StudyError, match=f'"Notes".* cell .*{cell}'):
        read(stray("visible"))


def test_an_error_in_a_cell_that_has_no_address_is_refused():
    content = workbook({"Data": [["smoker", "dose"], ["yes", 1], ["no", "#DIV/0!"]]})
    with pytest.raises(UnknownValuesError, match=r'row 3, column "dose".*spreadsheet error'):
        read(edited(content, lambda xml: re.sub(rb' r="\w+"', b"", xml)))


def xls(rows, hidden=None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for number, row in enumerate(rows):
        sheet.row(number).hidden = number == hidden
        for place, cell in enumerate(row):
            write = sheet.row(number).set_cell_error if cell == "#DIV/0!" else sheet.row(number).write
            write(place, cell)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def ods(rows, hidden=None, more=""):
    def cell(value):
        if value is None:
            return "<table:table-cell/>"
        kind = f'"float" office:value="{value}"' if not isinstance(value, str) else '"string"'
        kind += ' office:string-value=""' * (value == "#DIV/0!")
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    filtered = ' table:visibility="filter"'
    body = "".join(
        f"<table:table-row{filtered * (number == hidden)}>{''.join(map(cell, row))}</table:table-row>"
        for number, row in enumerate(rows)
    )
    sheet = f'<table:table table:name="Data">{body}{more}</table:table>'
    return archive(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:spreadsheet>{sheet}</office:spreadsheet>",
        }
    )


def xlsx(rows, hidden=None):
    return workbook(
        {"Data": rows},
        hidden and (lambda book: setattr(book["Data"].row_dimensions[hidden + 1], "hidden", True)),
    )


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_each_kind_of_workbook_reads_alike(write):
    rows = read(write([["Results"], *TABLE]))
    assert (rows.codes.tolist(), rows.warnings) == (CLEAN_CODES, ())
    rows = read(write(TABLE, hidden=2))
    assert rows.codes.tolist() == CLEAN_CODES
    assert "hides 1 row" in rows.warnings[0]
    with pytest.raises(UnknownValuesError, match=r"row 6.*spreadsheet error"):
        read(write([*TABLE, ["no", None, "#DIV/0!"]]))
    with pytest.raises(StudyError, match="damaged"):
        read(write(TABLE)[:500])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
def test_a_small_file_that_would_fill_the_memory_is_refused():
    cell = (
        '<table:table-cell table:number-columns-repeated="9000" office:value-type="float" office:value="1"/>'
    )
    with pytest.raises(StudyError, match="limit"):
        read(ods(TABLE, more=f'<table:table-row table:number-rows-repeated="10000">{cell}</table:table-row>'))
