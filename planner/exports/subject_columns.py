"""The columns of the exports that have a row a subject."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from planner.errors import NoResultsError
from planner.exports.exportable import Exportable
from planner.settings import Variable
from planner.text.spelling import fold
from planner.text.writeup.descriptives import is_own_score, scores

Role = Literal["answer", "score", "round", "value", "id", "weight", "cluster"]


class Column(NamedTuple):
    name: str
    role: Role
    values: Sequence[Any]
    codes: NDArray[np.integer]
    """For each row, its place among the `values`, or -1 for none."""
    variable: Variable | None = None


def subject_columns(
    study: Exportable, ids: bool, scored: bool = False
) -> tuple[list[Column], NDArray[np.integer]]:
    """The columns, and each subject's row in them.

    Words lose their order in a CSV, so an ordered variable that has them gets both answers and scores.
    If `scored`, the scores are the ones under its own name.
    """
    settings, table = study.settings, study._subjects(ids=ids)
    if ids and not table.ids:
        raise NoResultsError("No upload has IDs. Export without them, or first set the study's ID column.")
    own, added = [], [_column("round", "round", table.rounds)]
    for v, codes in zip(settings.variables, table.codes.T, strict=True):
        first = Column(v.name, "answer", v.states, codes, v)
        second = Column(v.name, "score", list(scores(v).values()), codes, v)
        if scored and v.has_order:
            first, second = second, first
        own.append(first)
        if v.has_order and not is_own_score(v):
            added.append(second._replace(name=f"{v.name}_{second.role}"))
    added += [
        _column(f"{v.name}_value", "value", table.numbers[place], v)
        for place, v in enumerate(settings.variables)
        if v.cut_points
    ]
    added += [_column(name, "id", cells) for name, cells in table.ids.items()]
    if table.weights is not None:
        added.append(_column(settings.weight_column or "weight", "weight", table.weights))
    if table.clusters is not None:
        added.append(_column(settings.cluster_column or "cluster", "cluster", table.clusters))
    taken = set(map(fold, settings.names))
    for column in added:
        while fold(column.name) in taken:
            column = column._replace(name=f"{column.name}_")
        taken.add(fold(column.name))
        own.append(column)
    # The order of uploading would mislead anyone who splits the file in two, and can tell who is who.
    rows = np.random.default_rng(settings.seed).permutation(
        np.arange(len(table.counts)).repeat(table.counts.astype(int))
    )
    return own, rows[np.argsort(table.rounds[rows], kind="stable")]


def _column(name: str, role: Role, cells: NDArray[Any], variable: Variable | None = None) -> Column:
    codes, values = pd.factorize(cells)
    return Column(name, role, values.tolist(), codes, variable)
