"""Files as they come, to checked rows, to subjects counted once."""

from planner.uploads.drafting.draft import Proposal
from planner.uploads.formats.sources import Source
from planner.uploads.identity.subjects import merge_subjects, taken_ids
from planner.uploads.proposal import propose_variables
from planner.uploads.reader import other_columns, read_answers, read_table, read_upload
from planner.uploads.review import Review, review_upload
from planner.uploads.rows import Rows

__all__ = [
    "Proposal",
    "Review",
    "Rows",
    "Source",
    "merge_subjects",
    "other_columns",
    "propose_variables",
    "read_answers",
    "read_table",
    "read_upload",
    "review_upload",
    "taken_ids",
]
