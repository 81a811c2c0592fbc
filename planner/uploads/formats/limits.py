"""The most that one upload may hold. Each limit is checked before the memory it guards is spent."""

from planner.errors import OverLimitError

MAX_FILE_BYTES = 512 * 2**20
MAX_ROWS = 5_000_000
MAX_COLUMNS = 10_000
MAX_CELLS = 100_000_000
MAX_UNPACKED_BYTES = 512 * 2**20
# A worksheet or a statistics file is held as a full rectangle, at 32 bytes a cell however empty.
MAX_DECODED_CELLS = 20_000_000
LEAST_DECODER_BYTES, MAX_DECODER_BYTES = 256 * 2**20, 2 * 2**30
DECODER_BYTES_A_BYTE = 500
MAX_COUNT_DIGITS = 30
# Characters. A longer cell is no answer, but may be a picture or a log in a column that nobody reads.
LONGEST_CELL = 2**17


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise OverLimitError(
            f"The file is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB. "
            "Split it, or upload a table of counts."
        )


def is_too_large_to_decode(rows: int, columns: int) -> bool:
    return rows * columns > MAX_DECODED_CELLS or columns > MAX_COLUMNS


def check_shape(rows: int, columns: int) -> None:
    if rows > MAX_ROWS:
        raise OverLimitError(
            f"The table has {rows:,} rows, and the limit is {MAX_ROWS:,}. "
            "Split it, or upload a table of counts."
        )
    if columns > MAX_COLUMNS:
        raise OverLimitError(
            f"The table has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Remove the columns that the study does not use."
        )
    if rows * columns > MAX_CELLS:
        raise OverLimitError(
            f"The table has {rows * columns:,} cells, and the limit is {MAX_CELLS:,}. "
            "Split it, or remove the columns that the study does not use."
        )
