"""Exports that are bound for a spreadsheet."""

import csv
import io
from collections.abc import Iterable

import pandas as pd

from planner.exports.exportable import Exportable
from planner.results import Link, Plan, Status
from planner.text.findings import in_network
from planner.text.numbers import upper_bound
from planner.text.spelling import as_text
from planner.text.tables import round_panels


def edges(study: Exportable) -> str:
    status = study.status()
    return _links_csv(in_network(study.links(), status), status)


def links(study: Exportable) -> str:
    return _links_csv(study.links(), study.status())


def pooled_data(study: Exportable) -> str:
    data = study.data()
    return _csv([data.columns, *data.itertuples(index=False)])


def codebook(study: Exportable) -> str:
    # It brings in the whole reader, which no other export needs.
    from planner.uploads.variables_file import variables_csv

    return variables_csv(study.settings.codebook, every_column=True).decode()


def panels(plan: Plan) -> str:
    """What is left of a plan, a row a panel."""
    width = max(len(panel.variables) for panel in plan.panels) + len(plan.known)
    header: list[object] = ["panel", "subjects", "cost of each", *(f"variable {n + 1}" for n in range(width))]
    rows: list[list[object]] = [
        [panel.name, panel.subjects, panel.cost, *panel.variables, *plan.known]
        for panel in round_panels(plan).values()
        if panel.subjects
    ]
    if plan.cost is None:
        for row in (header, *rows):
            del row[2]
    return _csv([header, *rows])


def _links_csv(found: Iterable[Link], status: Status) -> str:
    header = (
        "source target directed accepted support verdict strength low high sign given subjects prior misfit "
        "settled set_aside"
    )
    rows = [
        (
            link.source,
            link.target,
            link.directed,
            _is_accepted(link, status),
            round(link.support, 4),
            link.verdict,
            round(link.strength, 4),
            round(link.low, 4),
            float(upper_bound(link.high, status.min_strength, places=4)),
            link.sign,
            "|".join(link.given),
            link.subjects,
            link.prior,
            link.misfit,
            link.settled,
            link.set_aside,
        )
        for link in found
    ]
    return _csv([header.split(), *rows])


def _is_accepted(link: Link, status: Status) -> bool:
    """Whether the link is part of an accepted family."""
    if status.min_strength:
        return link.verdict == "established" and (
            link.source in status.accepted or link.target in status.accepted
        )
    return link.verdict != "not_found" and link.source in status.accepted.get(link.target, ())


def _csv(rows: Iterable[Iterable[object]]) -> str:
    def cell(value: object) -> object:
        if isinstance(value, str):
            return as_text(value)
        return "" if pd.isna(value) else value

    text = io.StringIO()
    csv.writer(text).writerows(map(cell, row) for row in rows)
    # Without the byte-order mark, Excel misreads accents.
    return "\ufeff" + text.getvalue()
