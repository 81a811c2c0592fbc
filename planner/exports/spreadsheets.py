"""Exports that are bound for a spreadsheet."""

import csv
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import permutations
from types import SimpleNamespace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from planner.errors import NoResultsError
from planner.exports.exportable import Exportable
from planner.results import Link, Plan, Status
from planner.text.codebook import number_text
from planner.text.findings import in_network
from planner.text.numbers import upper_bound
from planner.text.spelling import as_text, fold
from planner.text.tables import round_panels
from planner.text.writeup import descriptives
from planner.text.writeup.descriptives import NUMBER, is_own_score, scores


def edges(study: Exportable) -> str:
    status = study.status()
    return _links_csv(in_network(study.links(), status), status)


def links(study: Exportable) -> str:
    return _links_csv(study.links(), study.status())


def pooled_data(study: Exportable) -> str:
    data = study.data()
    return _csv([data.columns, *data.itertuples(index=False)])


def subjects(study: Exportable, ids: bool = False) -> str:
    """Words lose their order in a CSV, so an ordered variable that has them gets a column of scores too."""
    settings, table = study.settings, study._subjects(ids=ids)
    if ids and not table.ids:
        raise NoResultsError("No upload has IDs. Export without them, or first set the study's ID column.")
    variables = list(zip(settings.variables, table.codes.T, strict=True))
    columns = [(v.name, _cells(v.states, codes)) for v, codes in variables]
    columns.append(("round", table.rounds.astype(str)))
    columns += [
        (f"{v.name}_score", _cells(list(scores(v).values()), codes))
        for v, codes in variables
        if v.has_order and not is_own_score(v)
    ]
    for place, (v, _) in enumerate(variables):
        if v.cut_points:
            codes, numbers = pd.factorize(table.numbers[place])
            columns.append((f"{v.name}_value", _cells(list(map(number_text, numbers)), codes)))
    for name, own in table.ids.items():
        codes, distinct = pd.factorize(own)
        columns.append((name, _cells(list(distinct), codes)))
    header: list[str] = []
    for title, _ in columns:
        while len(header) >= len(variables) and fold(title) in map(fold, header):
            title += "_"
        header.append(title)
    lines = np.array(
        [",".join(row) + "\r\n" for row in zip(*(own for _, own in columns), strict=True)], object
    )
    # The order of uploading would mislead anyone who splits the file in two, and can tell who is who.
    rows = np.random.default_rng(settings.seed).permutation(
        np.arange(len(lines)).repeat(table.counts.astype(int))
    )
    return _csv([header]) + "".join(lines[rows[np.argsort(table.rounds[rows], kind="stable")]])


def _cells(values: Sequence[object], codes: NDArray[np.integer]) -> NDArray[np.object_]:
    """Each distinct value is quoted once. The code -1 picks the blank at the end."""
    quoted = [line.removesuffix(",\r\n") for line in _lines([value, ""] for value in values)]
    return np.array([*quoted, ""], object)[codes]


def correlations(study: Exportable) -> str:
    names = study.settings.names
    table = descriptives.correlations(study.data(), study.settings.variables).round(10).tolist()
    # R and pandas take a first column with no header for the rows' names.
    return _csv([["", *names], *([name, *row] for name, row in zip(names, table, strict=True))])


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
