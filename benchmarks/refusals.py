"""Time and peak memory to refuse damaged and oversized files: python -m benchmarks.refusals

Each file is read in a fresh process. The time leaves out the imports, and the peak is the larger of that
process's and its decoder's.
"""

import io
import resource
import struct
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import xlsxwriter

from benchmarks.processes import in_new_process, peak_mebibytes
from planner import StudyError
from planner.setup.checks import checked_settings
from planner.study.starting import drafted
from planner.uploads import read_upload

MOST_SECONDS = 3
MOST_MIB = 512


def labelled(kind: str, rows: int = 100, columns: int = 2, **options: bool) -> bytes:
    frame = pd.DataFrame(np.ones((rows, columns)), columns=[f"v{place}" for place in range(columns)])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data")
        getattr(pyreadstat, f"write_{kind}")(frame, str(path), **options)
        return path.read_bytes()


def with_count(data: bytes, at: int, count: int) -> bytes:
    return data[:at] + struct.pack("<i", count) + data[at + 4 :]


def stata_claiming(rows: int) -> bytes:
    data = labelled("dta")
    return with_count(data, data.index(b"<N>") + 3, rows)


def stray_cell(cell: str) -> bytes:
    output = io.BytesIO()
    with xlsxwriter.Workbook(output) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["v0", "v1"])
        sheet.write(cell, 1)
    return output.getvalue()


def repeated_cells(rows: int, columns: int) -> bytes:
    value = 'office:value-type="float" office:value="1"'
    cell = f'<table:table-cell table:number-columns-repeated="{columns}" {value}/>'
    row = f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>'
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Data">{row}</table:table>')
    return output.getvalue()


def long_cell(characters: int) -> bytes:
    return b"v0,v1\n0," + b"word " * (characters // 5) + b"\n" + b"0,1\n" * 100


def wide_pilot(columns: int) -> bytes:
    ratings = np.random.default_rng(0).integers(1, 6, (300, columns))
    return pd.DataFrame(ratings).add_prefix("q").to_csv(index=False).encode()


PILOT = "A study from a pilot of 2,000 columns"
FILES: dict[str, Callable[[], bytes]] = {
    "`.xlsx` with a stray cell at S1048576": lambda: stray_cell("S1048576"),
    "`.ods` of 90 million repeated cells": lambda: repeated_cells(10_000, 9_000),
    "`.ods` of 17 billion repeated cells": lambda: repeated_cells(2**20, 2**14),
    "`.xls` of noise": lambda: b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + np.random.default_rng(0).bytes(10**6),
    "`.zsav` of 21 million values": lambda: labelled("sav", 210_000, 100, compress=True),
    "`.sav` that claims a billion rows": lambda: with_count(labelled("sav"), 80, 10**9),
    "`.dta` that claims 10 million rows": lambda: stata_claiming(10**7),
    "`.sas7bdat` of noise": lambda: bytes(12) + b"\xc2\xea\x81\x60" + np.random.default_rng(0).bytes(10**6),
    "`.xpt` cut short": lambda: labelled("xport")[:-100],
    "`.csv` with a cell of 7 MB": lambda: long_cell(7 * 10**6),
    "`.csv` with a cell of 30 MB": lambda: long_cell(30 * 10**6),
    PILOT: lambda: wide_pilot(2_000),
}


def written(name: str) -> bytes:
    return FILES[name]()


def refusal(data: bytes, is_pilot: bool = False) -> tuple[bool, float, float]:
    """Whether it was refused, the seconds, and the peak MiB."""
    settings, start = checked_settings({"v0": ["0", "1"], "v1": ["0", "1"]}, {}), time.perf_counter()
    try:
        if is_pilot:
            drafted(io.BytesIO(data), None, {}, None)
        else:
            read_upload(io.BytesIO(data), settings)
        refused = False
    except StudyError:
        refused = True
    peak = max(peak_mebibytes(), peak_mebibytes(resource.RUSAGE_CHILDREN))
    return refused, time.perf_counter() - start, peak


def main() -> int:
    print("| File | KiB | Refused | Seconds | Peak MiB |\n|---|--:|---|--:|--:|")
    met = True
    for name in FILES:
        data = in_new_process(written, name)
        refused, seconds, peak = in_new_process(refusal, data, name == PILOT)
        met &= refused and seconds <= MOST_SECONDS and peak <= MOST_MIB
        print(
            f"| {name} | {len(data) / 1024:,.0f} | {'yes' if refused else 'NO'} | {seconds:.2f} | "
            f"{peak:.0f} |",
            flush=True,
        )
    print(f"\n{'All' if met else 'NOT all'} refused within {MOST_SECONDS} s and {MOST_MIB} MiB.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
