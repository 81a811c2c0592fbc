"""The study as a REDCap data dictionary, with the round's assignments."""

import csv
import io

from planner.field.archives import zipped
from planner.field.assigning import Fieldwork
from planner.field.branching import assignments_csv, imported_columns, in_asking_order, shown_when
from planner.field.form_names import choice_codes, plain_label, refuse_taken, valid_ends
from planner.settings import FORM_COLUMNS, SHEET_ID_COLUMN, Variable
from planner.text.labels import whole_label

_COLUMNS = {
    "field": "Variable / Field Name",
    "form": "Form Name",
    "section": "Section Header",
    "type": "Field Type",
    "label": "Field Label",
    "choices": "Choices, Calculations, OR Slider Labels",
    "note": "Field Note",
    "validation": "Text Validation Type OR Show Slider Number",
    "min": "Text Validation Min",
    "max": "Text Validation Max",
    "identifier": "Identifier?",
    "branching": "Branching Logic (Show field only if...)",
    "required": "Required Field?",
    "alignment": "Custom Alignment",
    "number": "Question Number (surveys only)",
    "matrix": "Matrix Group Name",
    "ranking": "Matrix Ranking?",
    "annotation": "Field Annotation",
}
_INSTRUCTIONS = """\
This project is for records that you hand out. A public survey link makes a new record, which has no panel and
so shows none of a panel's questions. For a public link, download the format "redcap-open" instead.

First round
1. In a new REDCap project, turn off auto-numbering of records and upload dictionary.csv as its dictionary.

Every round
2. Import assignments.csv with the Data Import Tool. It makes a record for each subject to recruit.
3. Give each new subject the next empty record of this round's assignments.csv. They are in random order, and
   each shows only its own questions. Do not use records left over from an earlier file.
4. Export all the data as CSV, raw or with labels, and upload that file to the study as it is.

Upload the dictionary again only after adding a state or a variable, or changing the forms, the labels
or who is asked a follow-up.
"""


def redcap_archive(work: Fieldwork) -> bytes:
    # The own fields are labelled by their names, so that an export with labels has those too.
    rows = [{"field": SHEET_ID_COLUMN, "type": "text", "label": SHEET_ID_COLUMN}]
    # A spreadsheet would take an action tag for a formula, were it first in its cell.
    imported = {"type": "text", "annotation": "Imported. @READONLY @HIDDEN-SURVEY"}
    rows += ({"field": name, "label": name} | imported for name in imported_columns(work))
    return zipped(
        {
            "dictionary.csv": dictionary_csv(work, rows),
            "assignments.csv": assignments_csv(work),
            "README.txt": _INSTRUCTIONS.encode(),
        }
    )


def dictionary_csv(work: Fieldwork, opening: list[dict[str, str]]) -> bytes:
    """The `opening` fields settle the subject's panel, and the study's questions follow."""
    refuse_taken(work.settings, [row["field"] for row in opening if row["field"] in FORM_COLUMNS])
    rows = [*opening]
    for variable, field in in_asking_order(work.settings):
        branching = shown_when(work, variable.name, "[{}]")
        label = plain_label(whole_label(work.settings, variable.name))
        rows.append({"field": field, "label": label, "branching": branching} | _answer(variable))
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS)
    writer.writerows([_COLUMNS, *({"form": "activebnsl"} | row for row in rows)])
    return text.getvalue().encode("utf-8-sig")


def _answer(variable: Variable) -> dict[str, str]:
    if variable.cut_points:
        least, most = valid_ends(variable)
        return {"type": "text", "validation": "number", "min": least, "max": most}
    # A bar would end the choice, so a state has the wide bar, which uploads read as the same.
    labels = [plain_label(state).replace("|", "｜") for state in variable.states]
    choices = zip(choice_codes(variable), labels, strict=True)
    return {"type": "radio", "choices": " | ".join(f"{code}, {label}" for code, label in choices)}
