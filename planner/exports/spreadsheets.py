"""Exports that are bound for a spreadsheet."""

import csv
import io
from collections.abc import Iterable

import pandas as pd

from planner.exports.exportable import Exportable
from planner.exports.graph import best_picture
from planner.results import Plan
from planner.text.spelling import as_text


def edges(study: Exportable) -> str:
    rows = [
        (link.source, link.target, link.directed, link.standing == "accepted", round(link.support or 0.0, 4))
        for link in best_picture(study).links
        if link.standing != "rival"
    ]
    return _csv([("source", "target", "directed", "accepted", "support"), *rows])


def pooled_data(study: Exportable) -> str:
    data = study.data()
    return _csv([data.columns, *data.itertuples(index=False)])


def panels(plan: Plan) -> str:
    """What is left of a plan, a row a panel."""
    rows = [(panel.subjects, *panel.variables, *plan.known) for panel in plan.panels]
    width = max(map(len, rows))
    return _csv([("subjects", *(f"variable {place}" for place in range(1, width))), *rows])


def _csv(rows: Iterable[Iterable[object]]) -> str:
    def cell(value: object) -> object:
        if isinstance(value, str):
            return as_text(value)
        return "" if pd.isna(value) else value

    text = io.StringIO()
    csv.writer(text).writerows(map(cell, row) for row in rows)
    # Without the byte-order mark, Excel misreads accents.
    return "\ufeff" + text.getvalue()
