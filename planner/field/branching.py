"""What decides, in an electronic form, whether a subject is asked for a variable.

With fixed forms that is the panel's name. Free panels are new every round, so there the assignments also list
each subject's variables, and the form itself never has to change.
"""

import csv
import io

from planner.field.assigning import Fieldwork
from planner.settings import FORM_ASKS_COLUMN, FORM_PANEL_COLUMN, SHEET_ID_COLUMN


def shown_when(work: Fieldwork, variable: str, reference: str) -> str:
    """A condition that both systems read, given how one refers to a field. None is needed for a known one."""
    if variable in work.settings.known:
        return ""
    if not work.forms:
        return f"contains({reference.format(FORM_ASKS_COLUMN)}, '{_mark(work, variable)}')"
    panel = reference.format(FORM_PANEL_COLUMN)
    return " or ".join(f"{panel}='{name}'" for name, form in work.forms.items() if variable in form)


def imported_columns(work: Fieldwork) -> tuple[str, ...]:
    """What the assignments say of each subject, beside the ID."""
    return (FORM_PANEL_COLUMN,) if work.forms else (FORM_PANEL_COLUMN, FORM_ASKS_COLUMN)


def assignments_csv(work: Fieldwork) -> bytes:
    """For REDCap's import of records, and for an XLSForm to look IDs up in."""
    asks = {panel.name: "".join(_mark(work, name) for name in panel.variables) for panel in work.plan.panels}
    text = io.StringIO()
    writer = csv.DictWriter(text, (SHEET_ID_COLUMN, *imported_columns(work)), extrasaction="ignore")
    writer.writeheader()
    writer.writerows(
        {SHEET_ID_COLUMN: subject_id, FORM_PANEL_COLUMN: panel.name, FORM_ASKS_COLUMN: asks[panel.name]}
        for subject_id, panel in work.assignments
    )
    return text.getvalue().encode()


def _mark(work: Fieldwork, variable: str) -> str:
    return f"v{work.settings.names.index(variable) + 1}_"
