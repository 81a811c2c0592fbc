"""From a path, a file object or a DataFrame to a table. A file's kind is told by content, not name."""

import hashlib
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import BinaryIO, TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from planner.errors import (
    FileAccessError,
    InvalidValueError,
    MissingFileError,
    StudyError,
    UnreadableFileError,
)
from planner.uploads.formats import limits
from planner.uploads.formats.cells import Column, Table
from planner.uploads.formats.deep_headers import as_exported
from planner.uploads.formats.delimited import read_delimited
from planner.uploads.formats.downloads import read_download
from planner.uploads.formats.frames import read_frame
from planner.uploads.formats.header import Vocabulary
from planner.uploads.formats.labelled import labelled_kind, read_labelled
from planner.uploads.formats.workbooks import ARCHIVE_SIGNATURES, XLS_SIGNATURE, read_workbook

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | BinaryIO

_OTHER_KINDS = {
    rb"%PDF-": "a PDF document",
    rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|\xfd7zXZ": "a compressed archive",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"SQLite format 3\0": "a database or a study file",
    rb"\0{12}\xc2\xea\x81\x63": "a SAS catalog of formats",
    rb"PAR1\x15": "a Parquet file",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": "a web page or XML document",
    rb'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:': "JSON",
}
# Enough of a DataFrame to tell it from another whose measured values are the same.
_FINGERPRINT_ROWS = 50
_KEPT_OF_A_CELL = 1_000


def name_of(source: Source) -> str:
    if isinstance(source, pd.DataFrame | pd.Series):
        return "DataFrame"
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    if not isinstance(name, str | os.PathLike):
        return "upload"
    return "".join(letter if letter.isprintable() else " " for letter in Path(name).name[:255]) or "upload"


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Begin each refusal with the name of the file that it is about."""
    try:
        yield
    except StudyError as error:
        error.args = (f"{name}: {error}",)
        raise


def load(source: Source, vocabulary: Vocabulary) -> tuple[Table, str]:
    """The table, and a fingerprint that only the very same file or frame shares."""
    if isinstance(source, pd.Series):
        source = source.to_frame()
    if isinstance(source, pd.DataFrame):
        table = read_frame(source, vocabulary)
        head = source.head(_FINGERPRINT_ROWS)
        content = ascii((table.header, head.index.tolist(), head.to_numpy(dtype=object).tolist())).encode()
    else:
        content = _read_bytes(source)
        table = _read_file(content, vocabulary)
    digest = hashlib.sha256(name_of(source).encode() + b"\0")
    digest.update(content)
    column = cache(lambda index: _abridged(table.column(index)))
    return as_exported(replace(table, column=column)), digest.hexdigest()


def _abridged(column: Column) -> Column:
    """Matching reads a cell many times, so an overlong one has a digest for its middle, to stay distinct."""
    if column.values.nbytes <= limits.LONGEST_CELL:
        return column
    overlong = pc.greater(pc.utf8_length(column.values), limits.LONGEST_CELL)
    short = [
        f"{text[:_KEPT_OF_A_CELL]}…{hashlib.sha256(text.encode()).hexdigest()}…{text[-_KEPT_OF_A_CELL:]}"
        for text in column.values.filter(overlong).to_pylist()
    ]
    if not short:
        return column
    values = pc.replace_with_mask(column.values, overlong, pa.array(short, column.values.type))
    return replace(column, values=values)


def rereadable(source: Source) -> Source:
    """`source`, or a copy of a stream that may not rewind."""
    if isinstance(source, pd.DataFrame | pd.Series | str | os.PathLike):
        return source
    copy = io.BytesIO(_read_bytes(source))
    copy.name = name_of(source)
    return copy


def _read_file(data: bytes, vocabulary: Vocabulary) -> Table:
    read = partial(_read_unpacked, vocabulary=vocabulary)
    return (read_download(data, read) if data.startswith(ARCHIVE_SIGNATURES) else None) or read(data)


def _read_unpacked(data: bytes, vocabulary: Vocabulary) -> Table:
    if data.startswith((*ARCHIVE_SIGNATURES, XLS_SIGNATURE)):
        return read_workbook(data, vocabulary)
    if package := labelled_kind(data):
        return read_labelled(data, package)
    for signature, kind in _OTHER_KINDS.items():
        if re.match(signature, data[:1000]):
            raise UnreadableFileError(
                f"The file is {kind}, which cannot be read. Upload the table as CSV or plain .xlsx."
            )
    return read_delimited(data, vocabulary)


def _read_bytes(source: str | os.PathLike[str] | BinaryIO) -> bytes:
    try:
        if isinstance(source, str | os.PathLike):
            path = Path(source).expanduser()
            limits.check_file_size(path.stat().st_size)
            with path.open("rb") as stream:
                return _read_stream(stream)
        if not hasattr(source, "read"):
            raise InvalidValueError(
                f"A {type(source).__name__} cannot be uploaded. Give a path, an open file or a DataFrame."
            )
        return _read_stream(source)
    except FileNotFoundError:
        raise MissingFileError("There is no such file. Check the path.") from None
    except IsADirectoryError:
        raise FileAccessError("This is a folder. Name the files in it.") from None
    except UnicodeError:
        raise InvalidValueError(
            'The file was opened as text in the wrong encoding. Open it with "rb".'
        ) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise FileAccessError(f"The file cannot be read ({reason}). Check that it is open to you.") from None


def _read_stream(stream: BinaryIO) -> bytes:
    # A preview may have read the same object already.
    if hasattr(stream, "seekable") and stream.seekable():
        stream.seek(0)
    chunks, size = [], 0
    while chunk := stream.read(2**24):
        chunks.append(chunk.encode() if isinstance(chunk, str) else chunk)
        size += len(chunks[-1])
        limits.check_file_size(size)
    return b"".join(chunks)
