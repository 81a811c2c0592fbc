"""Exports that are bound for a spreadsheet."""

import csv
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import permutations
from types import SimpleNamespace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from planner.exports.exportable import Exportable
from planner.exports.subject_columns import Column, subject_columns
from planner.results import Link, Plan, Status
from planner.text.codebook import number_text
from planner.text.findings import in_network
from planner.text.numbers import upper_bound
from planner.text.spelling import as_text
from planner.text.tables import round_panels
from planner.text.writeup import descriptives
from planner.text.writeup.descriptives import NUMBER


def edges(study: Exportable) -> str:
    status = study.status()
    return _links_csv(in_network(study.links(), status), status)


def links(study: Exportable) -> str:
    return _links_csv(study.links(), study.status())


def pooled_data(study: Exportable) -> str:
    data = study.data()
    return _csv([data.columns, *data.itertuples(index=False)])


def subjects(study: Exportable, ids: bool = False) -> str:
    return subjects_csv(*subject_columns(study, ids))


def subjects_csv(columns: Sequence[Column], rows: NDArray[np.integer]) -> str:
    lines = np.array([",".join(row) + "\r\n" for row in zip(*map(_cells, columns), strict=True)], object)
    return _csv([[column.name for column in columns]]) + "".join(lines[rows])


def _cells(column: Column) -> NDArray[np.object_]:
    """Each distinct value is quoted once. The code -1 picks the blank at the end."""
    values = map(number_text, column.values) if column.role in ("value", "score") else column.values
    quoted = [line.removesuffix(",\r\n") for line in _lines([value, ""] for value in values)]
    return np.array([*quoted, ""], object)[column.codes]


def correlations(study: Exportable) -> str:
    settings = study.settings
    return square_csv(settings.names, descriptives.correlations(study._weighted_data(), settings.variables))


def square_csv(names: Sequence[str], table: NDArray[np.float64], corner: str = "") -> str:
    rows = zip(names, table.round(10).tolist(), strict=True)
    return _csv([[corner, *names], *([name, *row] for name, row in rows)])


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
        "settled set_aside effective_subjects state direction_support direction"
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
            round(link.effective_subjects, 1),
            link.state,
            link.direction_support,
            link.direction,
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
    return link.verdict != "not_found" and any(
        parent in status.accepted.get(child, ()) for parent, child in permutations((link.source, link.target))
    )


def _csv(rows: Iterable[Iterable[object]]) -> str:
    # Without the byte-order mark, Excel misreads accents.
    return "\ufeff" + "".join(_lines(rows))


def _lines(rows: Iterable[Iterable[object]]) -> list[str]:
    @cache
    def guarded(text: str) -> str:
        """A signed number is no formula, and an apostrophe would make text of it in R or SPSS."""
        return text if NUMBER.fullmatch(text) else as_text(text)

    def cell(value: object) -> object:
        if isinstance(value, str):
            return guarded(value)
        return "" if pd.isna(value) else value

    lines: list[str] = []
    csv.writer(SimpleNamespace(write=lines.append)).writerows(map(cell, row) for row in rows)
    return lines
