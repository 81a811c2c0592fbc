"""The XLSForm behind a public link. It needs no ID, since it draws each respondent's panel itself."""

from dataclasses import replace
from itertools import accumulate

from planner.field.assigning import Fieldwork
from planner.field.branching import asks
from planner.field.xlsform import REFERENCE, Row, xlsform
from planner.settings import FORM_ASKS_COLUMN, FORM_DRAW_COLUMN, FORM_PANEL_COLUMN, FORM_ROUND_COLUMN

_PANELS = "activebnsl_panels"


def open_form(work: Fieldwork) -> bytes:
    # Even with fixed forms a submission lists its own questions, so that no later version can hide them.
    return xlsform(replace(work, forms={}), _opening(work), _panels(work), kind="open")


def _opening(work: Fieldwork) -> list[Row]:
    """`once` keeps a value that is there, so an edit changes none of these, whatever the version.

    The draw has a field of its own, since `random()` in a filter is drawn anew for each item.
    """
    draw, panel = map(REFERENCE.format, (FORM_DRAW_COLUMN, FORM_PANEL_COLUMN))
    items = f"instance('{_PANELS}')/root/item"
    calculations = {
        FORM_ROUND_COLUMN: str(work.plan.round),
        FORM_DRAW_COLUMN: f"int(random() * {work.plan.subjects})",
        FORM_PANEL_COLUMN: f"{items}[low <= {draw} and high > {draw}]/name",
        FORM_ASKS_COLUMN: f"{items}[name = {panel}]/asks",
    }
    # pyxform drops a list that no question has (before 3.0) or filters (before 2.0). A calculated question
    # with no label is never shown, and its export is the same.
    kinds = {FORM_PANEL_COLUMN: {"type": f"select_one {_PANELS}", "choice_filter": "true()"}}
    return [
        {"type": "calculate", "name": name, "calculation": f"once({calculation})"} | kinds.get(name, {})
        for name, calculation in calculations.items()
    ]


def _panels(work: Fieldwork) -> list[Row]:
    """A list that no question shows. Each panel has as many of the possible draws as it has places left."""
    panels = work.plan.panels
    return [
        {
            "list_name": _PANELS,
            "name": panel.name,
            "label": panel.name,
            "low": str(high - panel.subjects),
            "high": str(high),
            "asks": asks(work, (*panel.variables, *work.plan.known)),
        }
        for panel, high in zip(panels, accumulate(panel.subjects for panel in panels), strict=True)
    ]
