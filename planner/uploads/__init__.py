"""Files as they come, to checked rows, to subjects counted once."""

from planner.uploads.names import RESERVED_NAMES, SHEET_ID_COLUMN, SHEET_TESTS_COLUMN
from planner.uploads.proposal import Proposal, propose_variables
from planner.uploads.reader import other_columns, read_table, read_upload
from planner.uploads.review import Review, review_upload
from planner.uploads.rows import Rows
from planner.uploads.sources import Source
from planner.uploads.subjects import merge_subjects, taken_ids
from planner.uploads.values import UnknownValue, UnknownValuesError

__all__ = [
    "RESERVED_NAMES",
    "SHEET_ID_COLUMN",
    "SHEET_TESTS_COLUMN",
    "Proposal",
    "Review",
    "Rows",
    "Source",
    "UnknownValue",
    "UnknownValuesError",
    "merge_subjects",
    "other_columns",
    "propose_variables",
    "read_table",
    "read_upload",
    "review_upload",
    "taken_ids",
]
