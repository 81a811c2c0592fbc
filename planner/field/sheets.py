"""A plan as an assignment sheet: a row for each subject to recruit, in random order."""

import csv
import datetime
import io
from collections.abc import Sequence
from collections.abc import Set as AbstractSet
from itertools import count, islice
from typing import Any, NamedTuple

import numpy as np

from engine.bitsets import mask_of
from planner.errors import StudyError
from planner.field.sheet_marks import STATES_WORKSHEET, sheet_id
from planner.results import Plan
from planner.settings import SHEET_ID_COLUMN, SHEET_TESTS_COLUMN, Settings
from planner.text.spelling import as_text

MAX_SHEET_SUBJECTS = 2**20 - 1
"""Excel's rows, less the header."""
MAX_WORKBOOK_CELLS = 5_000_000
"""Keeps a filled-in workbook within what an upload may unpack to."""


class _Assignment(NamedTuple):
    subject_id: str
    tests: str
    variables: int


def assignment_sheet(
    plan: Plan, settings: Settings, format: str = "csv", taken_ids: AbstractSet[str] = frozenset()
) -> bytes:
    """The sheet for what is left of `plan`, as "csv" or "xlsx". No row has one of the `taken_ids`."""
    if format not in ("csv", "xlsx"):
        raise StudyError(f'An assignment sheet is "csv" or "xlsx", not {format!r}.')
    subjects = sum(panel.subjects for panel in plan.panels)
    if not subjects:
        raise StudyError(
            "The plan has no subjects left to measure, so there is no sheet. See the study's status."
        )
    check_sheet_size(subjects, settings, format)
    assignments = _assign(plan, settings, {taken.upper() for taken in taken_ids})
    return _as_csv(assignments, settings) if format == "csv" else _as_workbook(assignments, settings)


def sheet_formats(plan: Plan, settings: Settings) -> list[str]:
    """The formats in which the plan fits on an assignment sheet."""
    room = {"xlsx": min(MAX_SHEET_SUBJECTS, _workbook_rows(settings)), "csv": MAX_SHEET_SUBJECTS}
    return [format for format in room if plan.subjects <= room[format]]


def check_sheet_size(subjects: int, settings: Settings, format: str) -> None:
    smaller = "Plan a smaller round, or work from the plan's panels and upload a table of counts."
    if subjects > MAX_SHEET_SUBJECTS:
        raise StudyError(
            f"A plan of {subjects:,} subjects is too large: a sheet holds {MAX_SHEET_SUBJECTS:,}. {smaller}"
        )
    most = _workbook_rows(settings)
    if format == "xlsx" and subjects > most:
        raise StudyError(
            f"A plan of {subjects:,} subjects is too large: an Excel sheet of this study holds {most:,}. "
            "Download it as CSV, or plan a smaller round."
        )


def _workbook_rows(settings: Settings) -> int:
    return MAX_WORKBOOK_CELLS // (len(settings.variables) + 2)


def _assign(plan: Plan, settings: Settings, taken: set[str]) -> list[_Assignment]:
    """Each ID keeps its place in the order, so a later download is the first less what came back."""
    assignments, places = [], []
    for panel in plan.panels:
        variables = mask_of(settings.names.index(name) for name in panel.variables)
        tests = dict.fromkeys((*panel.variables, *settings.known))
        text, recorded = ", ".join(tests), mask_of(settings.names.index(name) for name in tests)
        free = (serial for serial in count(1) if sheet_id(plan.round, variables, serial) not in taken)
        serials = np.fromiter(islice(free, panel.subjects), int)
        random = np.random.default_rng([settings.seed % 2**64, plan.round, variables])
        places.append(random.random(serials.max(initial=0))[serials - 1])
        assignments += [
            _Assignment(sheet_id(plan.round, variables, n), text, recorded) for n in serials.tolist()
        ]
    return [assignments[index] for index in np.argsort(np.concatenate(places), kind="stable")]


def _as_csv(assignments: Sequence[_Assignment], settings: Settings) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([SHEET_ID_COLUMN, SHEET_TESTS_COLUMN, *map(as_text, settings.names)])
    blanks = [""] * len(settings.variables)
    writer.writerows([row.subject_id, as_text(row.tests), *blanks] for row in assignments)
    # Excel takes a CSV file for UTF-8 only if it begins with the mark.
    return text.getvalue().encode("utf-8-sig")


def _as_workbook(assignments: Sequence[_Assignment], settings: Settings) -> bytes:
    import xlsxwriter

    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"constant_memory": True}) as workbook:
        # A fixed date, so that the same plan gives the same bytes.
        workbook.set_properties({"created": datetime.datetime(2000, 1, 1)})
        sheet = workbook.add_worksheet("Assignments")
        lines = {"border": 1, "border_color": "#BFBFBF"}
        heading = workbook.add_format({"bold": True, "bottom": 2, "num_format": "@"})
        text = workbook.add_format({"num_format": "@"})
        # Text cells keep a chosen "01", "1-2" or "=x" from becoming a number, a date or a formula.
        kinds = [
            lines | ({} if variable.cut_points else {"num_format": "@"}) for variable in settings.variables
        ]
        styles = [
            (workbook.add_format(kind | {"bg_color": "#D9D9D9"}), workbook.add_format(kind)) for kind in kinds
        ]

        widths = [max(len(row.subject_id) for row in assignments), max(len(row.tests) for row in assignments)]
        widths += [max(map(len, variable.states)) for variable in settings.variables]
        for column, title in enumerate((SHEET_ID_COLUMN, SHEET_TESTS_COLUMN, *settings.names)):
            numeric = column >= 2 and settings.variables[column - 2].cut_points
            sheet.set_column(
                column, column, min(max(widths[column], len(title)) + 3, 60), None if numeric else text
            )
            sheet.write_string(0, column, title, heading)
        for row, assignment in enumerate(assignments, 1):
            sheet.write_string(row, 0, assignment.subject_id, text)
            sheet.write_string(row, 1, assignment.tests, text)
            for variable, style in enumerate(styles):
                sheet.write_blank(row, variable + 2, None, style[assignment.variables >> variable & 1])
        sheet.freeze_panes(1, 2)
        sheet.repeat_rows(0)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        _add_drop_downs(workbook, sheet, settings, len(assignments), text)
    return output.getvalue()


def _add_drop_downs(workbook: Any, sheet: Any, settings: Settings, rows: int, text: Any) -> None:
    """The lists are on a hidden worksheet, since one written into a rule holds no comma and little text."""
    from xlsxwriter.utility import xl_range_abs

    lists = workbook.add_worksheet(STATES_WORKSHEET)
    lists.hide()
    for index, variable in enumerate(settings.variables):
        if variable.cut_points:
            rule = {"validate": "decimal", "criteria": "between", "minimum": -1e300, "maximum": 1e300}
            rule["error_message"] = "Enter the measured number, or leave the cell blank."
        else:
            choices = dict.fromkeys((*variable.states, *settings.missing_codes))
            for column, choice in enumerate(choices):
                lists.write_string(index, column, choice, text)
            source = f"={STATES_WORKSHEET}!{xl_range_abs(index, 0, index, len(choices) - 1)}"
            rule = {"validate": "list", "source": source}
            rule["error_message"] = "Choose a value from the list, or leave the cell blank."
        sheet.data_validation(1, index + 2, rows, index + 2, rule)
