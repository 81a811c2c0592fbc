"""A download that comes as a zip archive: its only file, or a system's table beside repeats and media."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import PurePosixPath

from planner.errors import OverLimitError, UnreadableFileError
from planner.text.spelling import quoted, quoted_list
from planner.uploads.formats import limits
from planner.uploads.formats.cells import Table
from planner.uploads.formats.systems import exporter_of

_LONGEST_HEADER, _MOST_TABLES = 2**20, 200
# Folders, and what macOS adds when it packs one.
_PACKING = re.compile(r"/$|(^|/)(__MACOSX/|\.DS_Store$)")
_OF_A_WORKBOOK = re.compile(r"xl/workbook\.(xml|bin)|content\.xml")
# Other methods unpack a whole block at once, however large it turns out to be.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def read_download(data: bytes, read: Callable[[bytes], Table]) -> Table | None:
    """None for a workbook, or with no table to `read`. Nothing else is unpacked, and only into memory."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, ValueError, RuntimeError, OSError):
        return None
    files = [part for part in archive.infolist() if not _PACKING.search(part.filename)]
    if any(_OF_A_WORKBOOK.fullmatch(part.filename) for part in files):
        return None
    tables = [part for part in files if _is_table(PurePosixPath(part.filename))][:_MOST_TABLES]
    try:
        usable = [part for part in (files if len(files) == 1 else tables) if part.compress_type in _METHODS]
        found = [part for part in usable if len(files) == 1 or _lists_subjects(archive, part)]
        if not found:
            return None
        content = archive.read(_the_only(found))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError):
        raise UnreadableFileError(
            "The zip archive is damaged or has a password. Download it again, or upload the CSV in it."
        ) from None
    table = read(content)
    if others := [part.filename for part in tables if part is not found[0]]:
        return table.warning(
            f"Only {quoted(found[0].filename)} has a row for each subject, so the archive's other tables "
            f"were not read: {quoted_list(others)}."
        )
    return table


def _is_table(path: PurePosixPath) -> bool:
    """Respondents' attachments are in the folder "media"."""
    return path.suffix.lower() == ".csv" and "media" not in path.parts


def _lists_subjects(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bool:
    with archive.open(part) as stream:
        line = stream.readline(_LONGEST_HEADER).decode("utf-8-sig", errors="replace")
    return exporter_of([[title.strip('"') for title in line.strip().split(",")]]).comes_zipped


def _the_only(found: list[zipfile.ZipInfo]) -> zipfile.ZipInfo:
    if len(found) > 1:
        raise UnreadableFileError(
            f"The zip archive holds several exports: {quoted_list([part.filename for part in found])}. "
            "Unpack it, and upload those that are this study's."
        )
    if (size := found[0].file_size) > limits.MAX_UNPACKED_BYTES:
        raise OverLimitError(
            f"The archive's table unpacks to {size // 2**20:,} MiB, and the limit is "
            f"{limits.MAX_UNPACKED_BYTES // 2**20} MiB. Download the submissions in parts."
        )
    return found[0]
