"""The formats in which a plan goes out, and how many subjects each holds."""

from collections.abc import Callable

from planner.errors import OverLimitError
from planner.field.assigning import Fieldwork
from planner.field.branching import assignments_csv
from planner.field.id_form import attached_ids, id_form
from planner.field.issued import MAX_SHEET_SUBJECTS
from planner.field.open_form import open_form
from planner.field.qualtrics import qualtrics_archive
from planner.field.redcap import redcap_archive
from planner.field.redcap_open import redcap_open_archive
from planner.field.sheet_marks import SUFFIXES
from planner.field.sheets import as_csv, as_workbook
from planner.settings import Settings

MAX_WORKBOOK_CELLS = 5_000_000
"""Keeps a filled-in workbook within what an upload may unpack to."""
_ALWAYS_IN_A_WORKBOOK = 30_000
"""Subjects. At 300 variables that is 9 million cells, which still unpack within the limit."""

WRITERS: dict[str, Callable[[Fieldwork], bytes]] = {
    "csv": as_csv,
    "xlsx": as_workbook,
    "xlsform": id_form,
    "xlsform-ids": attached_ids,
    "xlsform-open": open_form,
    "redcap": redcap_archive,
    "redcap-open": redcap_open_archive,
    "qualtrics": qualtrics_archive,
    "assignments": assignments_csv,
}


def written(work: Fieldwork, format: str) -> bytes:
    check_sheet_size(work.plan.subjects, work.settings, format)
    return WRITERS[format](work)


def file_name(study: str, round: int, format: str) -> str:
    """No two formats share one. The ID form serves every round, and looks for its list under a fixed name."""
    sheet = f"{study}-round-{round}"
    stems = {"csv": sheet, "xlsx": sheet, "xlsform": f"{study}-xlsform", "xlsform-ids": "assignments"}
    return stems.get(format, f"{sheet}-{format}") + SUFFIXES[format]


def most_subjects(settings: Settings, format: str) -> int:
    in_a_workbook = max(MAX_WORKBOOK_CELLS // (len(settings.variables) + 2), _ALWAYS_IN_A_WORKBOOK)
    return min(MAX_SHEET_SUBJECTS, in_a_workbook) if format == "xlsx" else MAX_SHEET_SUBJECTS


def check_sheet_size(subjects: int, settings: Settings, format: str) -> None:
    if subjects > MAX_SHEET_SUBJECTS:
        raise OverLimitError(
            f"A plan of {subjects:,} subjects is too large: a sheet holds {MAX_SHEET_SUBJECTS:,}. Plan a "
            "smaller round, or work from the plan's panels and upload a table of counts."
        )
    if subjects > (most := most_subjects(settings, format)):
        raise OverLimitError(
            f"A plan of {subjects:,} subjects is too large: an Excel sheet of this study holds {most:,}. "
            "Download it as CSV, or plan a smaller round."
        )
