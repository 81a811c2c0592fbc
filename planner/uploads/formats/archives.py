"""A scan of an .xlsx or .ods archive, which mends what calamine would hide or choke on."""

import html
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from planner.errors import OverLimitError, StudyError, UnreadableFileError
from planner.text.spelling import quoted
from planner.uploads.formats import limits

_CHUNK_BYTES = 2**22
# A worksheet this large and mostly of empty rows or columns has a stray cell.
_LARGE_SPAN, _MOSTLY_EMPTY = 2_000_000, 10
_FILLED_CELL = re.compile(rb' r="([A-Z]{1,3})(\d{1,9})"[^<>]*+(?<!/)>')
_HIDDEN_ROW = re.compile(rb""" hidden=["'](?:1|true)["'][^<>]*+(?<!/)>\s*<(?:\w+:)?c\b""")
_ERROR_OR_FORMULA = (b't="e"', b"t='e'", b"<f", b":f>", b":f ")
# An atomic group, since Python before 3.11.5 matches a possessive one wrongly.
_CELL = re.compile(rb"<((?:\w+:)?)c\b([^<>]*+)(?<!/)>((?>(?:[^<]++|<(?!/?(?:\w+:)?c\b))*))</\1c>")
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b[^<>]*>([^<]*)")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_ODS_ERROR = re.compile(rb'office:string-value=""(?=[^<>]*+(?<!/)>\s*<text:p>#)')
_ODS_SHEET_OR_HIDDEN_ROW = re.compile(
    rb'<table:table [^<>]*?table:name="([^"]*)"'
    rb'|<table:table-row [^<>]*?table:visibility="(?:filter|collapse)"'
)


@dataclass
class Scan:
    data: bytes
    hidden_rows: dict[str, int] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)
    """Hidden worksheets that are past a limit."""


def scanned(data: bytes) -> Scan:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_archive(archive)
            scan = Scan(data)
            mends = (
                _scan_ods(archive, scan) if "content.xml" in archive.namelist() else _scan_xlsx(archive, scan)
            )
            if mends:
                scan.data = _mended(archive, mends)
            return scan
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, OSError):
        raise UnreadableFileError(
            "The workbook is damaged or cut short. Save it again, as .xlsx or CSV. If it is a zip archive, "
            "download it again."
        ) from None


Mends = dict[str, Callable[[bytes], bytes]]
"""By part, what to do to each chunk of it."""


def _check_archive(archive: zipfile.ZipFile) -> None:
    parts = archive.namelist()
    if "xl/workbook.bin" in parts:
        raise UnreadableFileError("The file is an .xlsb workbook. Save it as .xlsx or CSV.")
    if "xl/workbook.xml" not in parts and "content.xml" not in parts:
        raise UnreadableFileError(
            "The file is a zip archive, and no one table could be taken from it. Unpack it, and upload the "
            "CSV or .xlsx files themselves."
        )
    # zipfile stops at the declared size and fails the checksum, so a false size cannot get past the scan.
    unpacked = sum(part.file_size for part in archive.infolist())
    if unpacked > limits.MAX_UNPACKED_BYTES:
        raise OverLimitError(
            f"The workbook unpacks to {unpacked // 2**20:,} MiB, and the limit is "
            f"{limits.MAX_UNPACKED_BYTES // 2**20} MiB. Save the worksheet as CSV."
        )


def _scan_ods(archive: zipfile.ZipFile, scan: Scan) -> Mends:
    mends: Mends = {}
    sheet = ""
    for chunk in _chunks(archive, "content.xml"):
        for name in _ODS_SHEET_OR_HIDDEN_ROW.findall(chunk):
            if name:
                sheet = html.unescape(name.decode())
            else:
                scan.hidden_rows[sheet] = scan.hidden_rows.get(sheet, 0) + 1
        if _ODS_ERROR.search(chunk):
            mends["content.xml"] = lambda xml: _ODS_ERROR.sub(b"", xml)
    return mends


def _scan_xlsx(archive: zipfile.ZipFile, scan: Scan) -> Mends:
    mends: Mends = {}
    for part in archive.namelist():
        if part.endswith(".xml") and "/worksheets/" not in part:
            for chunk in _chunks(archive, part):
                if part == "xl/styles.xml" and _without_durations(chunk) != chunk:
                    mends[part] = _without_durations
    targets = {
        link["Id"]: link["Target"]
        for link in _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    }
    for sheet in _elements(archive, "xl/workbook.xml", "sheet"):
        if not sheet.get("id"):
            continue
        name, part = sheet["name"], posixpath.normpath(posixpath.join("xl", targets[sheet["id"]])).lstrip("/")
        extent, scan.hidden_rows[name] = _Extent(), 0
        for chunk in _chunks(archive, part):
            extent.add(_FILLED_CELL.findall(chunk))
            if extent.is_past_a_limit:
                break
            scan.hidden_rows[name] += len(_HIDDEN_ROW.findall(chunk)) if b" hidden=" in chunk else 0
            if part not in mends and _with_odd_cells_as_text(chunk) != chunk:
                mends[part] = _with_odd_cells_as_text
        if extent.is_past_a_limit or extent.has_a_stray_cell:
            if sheet.get("state", "visible") == "visible":
                raise too_large(name, *extent.shape, " and ".join(extent.furthest))
            scan.unread.append(name)
    return mends


def too_large(sheet: str, rows: int, columns: int, furthest: str = "") -> StudyError:
    reach = f", out to cell {furthest}" if furthest else ""
    return OverLimitError(
        f"Worksheet {quoted(sheet)} spans {rows:,} rows and {columns:,} columns{reach}. "
        f"The limit is {limits.MAX_COLUMNS:,} columns and {limits.MAX_DECODED_CELLS:,} cells, or "
        f"{_LARGE_SPAN:,} if most are in empty rows or columns. Delete any stray cell far from the table, or "
        "save the table as CSV."
    )


class _Extent:
    def __init__(self) -> None:
        self._letters: set[bytes] = set()
        self._filled_rows = 0
        self._lowest = self._rightmost = (b"A", b"1")

    def add(self, cells: list[tuple[bytes, bytes]]) -> None:
        by_row, by_column = {row: letters for letters, row in cells}, dict(cells)
        self._letters.update(by_column)
        self._filled_rows += len(by_row)
        self._lowest = max(
            [self._lowest, *((v, k) for k, v in by_row.items())], key=lambda cell: int(cell[1])
        )
        self._rightmost = max([self._rightmost, *by_column.items()], key=lambda cell: (len(cell[0]), cell[0]))

    @property
    def shape(self) -> tuple[int, int]:
        letters = reversed(self._rightmost[0])
        return int(self._lowest[1]), sum((letter - 64) * 26**place for place, letter in enumerate(letters))

    @property
    def furthest(self) -> list[str]:
        return list(dict.fromkeys(b"".join(cell).decode() for cell in (self._lowest, self._rightmost)))

    @property
    def is_past_a_limit(self) -> bool:
        return limits.is_too_large_to_decode(*self.shape)

    @property
    def has_a_stray_cell(self) -> bool:
        rows, columns = self.shape
        return rows * columns > max(_LARGE_SPAN, _MOSTLY_EMPTY * self._filled_rows * len(self._letters))


def _elements(archive: zipfile.ZipFile, part: str, tag: str) -> Iterator[dict[str, str]]:
    for element in re.findall(rf"""<(?:\w+:)?{tag}\s((?:[^>"]|"[^"]*")*)>""", archive.read(part).decode()):
        pairs = re.findall(r"""(\w+)\s*=\s*(["'])(.*?)\2""", element)
        yield {key: html.unescape(value) for key, _, value in pairs}


def _chunks(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """A part's XML in pieces that end where rows do."""
    rest = b""
    with archive.open(part) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            whole, mark, tail = chunk.rpartition(b"row>")
            yield rest + (whole + mark if mark else tail)
            rest = tail if mark else b""
    yield rest


def _mended(archive: zipfile.ZipFile, mends: Mends) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for part in dict.fromkeys(archive.namelist()):
            with copy.open(part, "w") as stream:
                for chunk in _chunks(archive, part):
                    stream.write(mends[part](chunk) if part in mends else chunk)
    return output.getvalue()


def _with_odd_cells_as_text(xml: bytes) -> bytes:
    """Calamine reads an error, and a formula with no saved result, as a blank."""

    def as_text(cell: re.Match[bytes]) -> bytes:
        prefix, attributes, content = cell.groups()
        kind, value = _TYPE.findall(attributes), _VALUE.search(content)
        if kind == [b"e"]:
            text = value[1] if value else b"#VALUE!"
        elif not value and kind != [b"str"] and (formula := _FORMULA.search(content)):
            text = b"=" + formula[1]
        else:
            return cell[0]
        return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (
            prefix,
            _TYPE.sub(b"", attributes),
            prefix,
            text,
            prefix,
            prefix,
        )

    return _CELL.sub(as_text, xml) if any(sign in xml for sign in _ERROR_OR_FORMULA) else xml


def _without_durations(styles: bytes) -> bytes:
    """Python overflows on a long duration, but not on the same number shown as a time."""
    return re.sub(rb"(?i)\[(h+|m+|s+)\]", rb"\1", styles).replace(b'numFmtId="46"', b'numFmtId="21"')
