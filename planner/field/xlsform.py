"""What every XLSForm for ODK and KoboToolbox has: the questions, and the workbook that holds them."""

import io
import zlib
from collections.abc import Sequence

from planner.field.assigning import Fieldwork
from planner.field.branching import in_asking_order, shown_when
from planner.field.form_names import (
    choice_codes,
    odk_choice,
    odk_label,
    plain_label,
    refuse_taken,
    valid_ends,
)
from planner.field.workbook import new_workbook
from planner.settings import Variable
from planner.text.labels import whole_label

REFERENCE = "${{{}}}"
_COLUMNS = {
    "survey": (
        "type",
        "name",
        "label",
        "hint",
        "required",
        "constraint",
        "constraint_message",
        "relevant",
        "calculation",
    ),
    "choices": ("list_name", "name", "label"),
    "settings": ("form_title", "form_id", "version"),
}

Row = dict[str, str]


def xlsform(work: Fieldwork, opening: list[Row], lists: Sequence[Row] = (), kind: str = "id") -> bytes:
    """The `opening` rows settle the subject's panel, perhaps from `lists`. The study's questions follow."""
    refuse_taken(work.settings, [row["name"] for row in opening])
    survey, choices = [*opening], [*lists]
    for variable, field in in_asking_order(work.settings):
        control = "decimal" if variable.cut_points else f"select_one {field}"
        relevant = shown_when(work, variable.name, REFERENCE)
        label = odk_label(whole_label(work.settings, variable.name))
        survey.append(
            {"type": control, "name": field, "label": label, "relevant": relevant} | _limits(variable)
        )
        if not variable.cut_points:
            codes = zip(choice_codes(variable), variable.states, strict=True)
            choices += [
                {"list_name": field, "name": code, "label": odk_choice(state)} for code, state in codes
            ]
    survey += (
        {"type": "calculate", "name": name, "calculation": f"once('{own}')"}
        for name, own in work.mark.items()
    )
    contents = zlib.crc32(ascii((work.title, survey, choices)).encode())
    about = {
        "form_title": plain_label(work.title),
        # A server takes a new draft only with the same ID, and under a version that it has never had.
        "form_id": f"activebnsl_{kind}_{work.study_key}",
        "version": f"{work.plan.round}-{work.changes}-{contents:08x}",
    }
    output = io.BytesIO()
    with new_workbook(output) as workbook:
        for (name, usual), rows in zip(_COLUMNS.items(), (survey, choices, [about]), strict=True):
            columns = list(dict.fromkeys((*usual, *(column for row in rows for column in row))))
            sheet = workbook.add_worksheet(name)
            sheet.set_column(0, len(columns), 24, workbook.add_format({"num_format": "@"}))
            for place, row in enumerate([dict(zip(columns, columns, strict=True)), *rows]):
                for column, text in row.items():
                    sheet.write_string(place, columns.index(column), text)
    return output.getvalue()


def _limits(variable: Variable) -> Row:
    """A number outside its valid range is refused while the respondent can still correct it."""
    ends = zip((">=", "<="), ("at least", "at most"), valid_ends(variable), strict=True)
    limits = [(sign, words, end) for sign, words, end in ends if end]
    if not limits:
        return {}
    wanted = " and ".join(f"{words} {end}" for _, words, end in limits)
    return {
        "constraint": " and ".join(f". {sign} {end}" for sign, _, end in limits),
        "constraint_message": f"Enter a number that is {wanted}.",
    }
