"""A plan as an assignment sheet: a row for each subject to recruit, with a cell for each result."""

import csv
import io
from typing import Any, NamedTuple

from engine.core.bitsets import mask_of, members
from planner.errors import OverLimitError
from planner.field.assigning import Fieldwork
from planner.field.sheet_marks import STATES_WORKSHEET
from planner.field.workbook import LONGEST_CELL, new_workbook
from planner.follow_ups import follow_ups_of
from planner.settings import SHEET_ID_COLUMN, SHEET_TESTS_COLUMN, Settings
from planner.text.labels import label_key
from planner.text.spelling import as_text

_LONGEST_PROMPT = 255
_MOST_RULED_CELLS = 500_000
"""Past this, whole columns are grey and only the white cells are written, which is several times quicker."""


class _Row(NamedTuple):
    subject_id: str
    tests: str
    variables: int


def _rows(work: Fieldwork) -> list[_Row]:
    names, cells = work.settings.names, {}
    tests = dict(zip(names, names, strict=True))
    for name, (source, *states) in follow_ups_of(work.settings).items():
        tests[name] += f" (only if {source} is {' or '.join(states)})"
    for panel in work.plan.panels:
        recorded = (*panel.variables, *work.settings.known)
        cells[panel.name] = ", ".join(tests[name] for name in recorded), mask_of(map(names.index, recorded))
    return [_Row(subject_id, *cells[panel.name]) for subject_id, panel in work.assignments]


def _last_columns(work: Fieldwork) -> dict[str, str]:
    """Each with what its cells hold. Weights seldom exist yet, but each subject's cluster is known."""
    return dict.fromkeys(filter(None, [work.settings.cluster_column]), "") | work.mark


def as_csv(work: Fieldwork) -> bytes:
    assignments, settings = _rows(work), work.settings
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(
        [SHEET_ID_COLUMN, SHEET_TESTS_COLUMN, *map(as_text, (*settings.names, *_last_columns(work)))]
    )
    blanks = [*[""] * len(settings.variables), *_last_columns(work).values()]
    writer.writerows([row.subject_id, as_text(row.tests), *blanks] for row in assignments)
    # Excel takes a CSV file for UTF-8 only if it begins with the mark.
    return text.getvalue().encode("utf-8-sig")


def as_workbook(work: Fieldwork) -> bytes:
    assignments, settings = _rows(work), work.settings
    if (longest := max(len(row.tests) for row in assignments)) > LONGEST_CELL:
        raise OverLimitError(
            f"The list of one panel's variables has {longest:,} characters, and an Excel cell holds "
            f"{LONGEST_CELL:,}. Download the sheet as CSV, or lower panel_size."
        )
    everything = range(len(settings.variables))
    is_large = len(assignments) * len(everything) > _MOST_RULED_CELLS
    output = io.BytesIO()
    with new_workbook(output) as workbook:
        sheet = workbook.add_worksheet("Assignments")
        lines = {"border": 1, "border_color": "#BFBFBF"}
        heading = workbook.add_format({"bold": True, "bottom": 2, "num_format": "@"})
        text = workbook.add_format({"num_format": "@"})
        # Text cells keep a chosen "01", "1-2" or "=x" from becoming a number, a date or a formula.
        kinds = [
            lines | ({} if variable.cut_points else {"num_format": "@"}) for variable in settings.variables
        ]
        white = [workbook.add_format(kind) for kind in kinds]
        grey = [workbook.add_format(kind | {"bg_color": "#D9D9D9"}) for kind in kinds]

        widths = [max(len(row.subject_id) for row in assignments), longest]
        widths += [max(map(len, variable.states)) for variable in settings.variables]
        for column, title in enumerate((SHEET_ID_COLUMN, SHEET_TESTS_COLUMN, *settings.names)):
            numeric = column >= 2 and settings.variables[column - 2].cut_points
            style = grey[column - 2] if is_large and column >= 2 else None if numeric else text
            sheet.set_column(column, column, min(max(widths[column], len(title)) + 3, 60), style)
            sheet.write_string(0, column, title, heading)
        last_columns = list(enumerate(_last_columns(work).items(), len(everything) + 2))
        for column, (title, own) in last_columns:
            sheet.set_column(column, column, max(len(title), len(own)) + 3, text)
            sheet.write_string(0, column, title, heading)
        for row, assignment in enumerate(assignments, 1):
            sheet.write_string(row, 0, assignment.subject_id, text)
            sheet.write_string(row, 1, assignment.tests, text)
            for variable in members(assignment.variables) if is_large else everything:
                styles = white if assignment.variables >> variable & 1 else grey
                sheet.write_blank(row, variable + 2, None, styles[variable])
            for column, (_, own) in last_columns:
                if own:
                    sheet.write_string(row, column, own, text)
        sheet.freeze_panes(1, 2)
        sheet.repeat_rows(0)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        _add_drop_downs(workbook, sheet, settings, len(assignments), text)
    return output.getvalue()


def _prompt(label: str) -> str:
    """What Excel shows beside the selected cell. It counts an emoji as two characters."""
    fitting = label.encode("utf-16-le")[: 2 * (_LONGEST_PROMPT - 1)].decode("utf-16-le", "ignore")
    return label if fitting == label else f"{fitting}…"


def _add_drop_downs(workbook: Any, sheet: Any, settings: Settings, rows: int, text: Any) -> None:
    """The lists are on a hidden worksheet, since one written into a rule holds no comma and little text."""
    from xlsxwriter.utility import xl_range_abs

    lists = workbook.add_worksheet(STATES_WORKSHEET)
    lists.hide()
    labels = dict(label_key(settings))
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
        if variable.name in labels:
            rule["input_message"] = _prompt(labels[variable.name])
        sheet.data_validation(1, index + 2, rows, index + 2, rule)
