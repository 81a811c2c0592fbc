"""Workbooks that come out the same, byte for byte, each time."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from planner.field.scratch import scratch_folder

LONGEST_CELL = 32_767
"""Excel's limit, in characters. It cuts a longer text."""


@contextmanager
def new_workbook(output: BinaryIO) -> Iterator[Any]:
    import xlsxwriter

    with scratch_folder(xlsxwriter.exceptions.FileCreateError) as folder:
        workbook = xlsxwriter.Workbook(output, {"constant_memory": True, "tmpdir": folder})
        workbook.set_properties({"created": datetime.datetime(2000, 1, 1)})
        try:
            yield workbook
            workbook.close()
        finally:
            # A failure leaves these open, which keeps their space, and on Windows the folder.
            for file in (file for sheet in workbook.worksheets() for file in (sheet.row_data_fh, sheet.fh)):
                with suppress(OSError):
                    file.close()
