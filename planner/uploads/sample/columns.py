"""The weight and the cluster of each of an upload's rows, from the columns that the study names today."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.errors import InvalidValueError
from planner.settings import Settings
from planner.text.numbers import counted
from planner.text.spelling import fold, quoted, tidy
from planner.uploads.codebook.matching import columns_titled
from planner.uploads.codebook.values.numerals import read_numbers
from planner.uploads.codebook.values.readings import without_declared_missing
from planner.uploads.formats.cells import EMPTY, Table
from planner.uploads.identity.identifiers import NO_ID, number_ids, read_ids
from planner.uploads.rows import Rows

_WIDEST_RATIO = 1e12
_WEIGHT_MEND = "Give each subject a weight above 0, or delete the rows of those who are not to count."
_NO_VALUE = (
    "{} a weight but no measured value, and the weight was not used. If those subjects are in the study, "
    "add a file with only IDs and weights."
)
_CLUSTER_MEND = "Fill it in. A subject who belongs to no cluster can have any name that is theirs alone."


def with_design(
    rows: Rows, table: Table | None, settings: Settings, *, refusing: bool = True, correcting: bool = False
) -> Rows:
    """A column that is all blank is as good as absent. Unless `refusing`, so is any cell that is wrong.

    In a file that is `correcting`, a blank leaves the stored one as it is.
    """
    if table is None:  # An upload from before format 4 kept only its columns of IDs.
        named = (
            ids for name, ids in rows.identifiers.items() if fold(name) == fold(settings.cluster_column or "")
        )
        return replace(rows, clusters=next(named, None))
    whole = table
    table = replace(whole, column=lambda index: without_declared_missing(whole.column(index)))
    weight, cluster = (_filled(table, name) for name in (settings.weight_column, settings.cluster_column))
    if weight is None and cluster is None:
        return rows
    everyone, places = (
        np.ones(len(table.row_numbers), bool),
        np.searchsorted(table.row_numbers, rows.row_numbers),
    )
    ids = (_filled(table, name) for name in rows.id_columns)
    key = next((index for index in ids if index is not None), cluster if rows.only_describes else None)
    subjects = (
        np.full(len(everyone), NO_ID)
        if key is None
        else number_ids([read_ids(table, key, everyone, False)])[0]
    )
    needed = places if refusing and not correcting else places[:0]
    if cluster is not None:
        names = read_ids(table, cluster, everyone, trusted=refusing)
        numbers = number_ids([names])[0]
        sources = _sources(table, cluster, np.where(numbers == NO_ID, np.nan, numbers), subjects, refusing)
        _refuse_any(table, cluster, needed[names[sources[needed]] == ""], "cluster", _CLUSTER_MEND)
        rows = replace(rows, clusters=names[sources[places]])
    if weight is not None:
        weights, is_blank = _weights(table, weight, refusing), table.column(weight).matching(EMPTY)
        sources = _sources(table, weight, weights, subjects, refusing, by_cluster=key == cluster)
        wrong = np.union1d(places[~is_blank[places] & refusing], sources[needed])
        _refuse_any(table, weight, wrong[np.isnan(weights[wrong])], "weight", _WEIGHT_MEND)
        rows = replace(rows, weights=weights[sources[places]])
        unused = np.setdiff1d(subjects[~np.isnan(weights)], [NO_ID, *subjects[places].tolist()])
        if refusing and len(unused):
            rows = replace(
                rows, warnings=(*rows.warnings, _NO_VALUE.format(counted(len(unused), "ID has", "IDs have")))
            )
    return rows


def _filled(table: Table, name: str | None) -> int | None:
    found = columns_titled(table, name, range(len(table.header))) if name else ()
    return next((index for index in found if not table.column(index).matching(EMPTY).all()), None)


def _weights(table: Table, index: int, refusing: bool) -> NDArray[np.float64]:
    """NaN for any that is no weight."""
    column = table.column(index)
    weights, otherwise = (own[column.codes] for own in read_numbers(column, table.decimal_point))
    is_weight = np.isfinite(weights) & (weights > 0)
    if refusing and is_weight.any():
        # Where every weight is a thousand times the other reading, it makes no difference.
        if len(np.unique(np.round(np.log10(otherwise[is_weight] / weights[is_weight])))) > 1:
            unclear = np.flatnonzero(is_weight & (weights != otherwise))
            _refuse_any(
                table, index, unclear, "clear number", "Write the weights with no thousands separator."
            )
        tiny = np.flatnonzero(is_weight & (weights < weights[is_weight].max() / _WIDEST_RATIO))
        _refuse_any(
            table, index, tiny, "weight beside the largest", "Check both, since they are too far apart."
        )
    return np.where(is_weight, weights, np.nan)


def _sources(
    table: Table,
    index: int,
    values: NDArray[Any],
    subjects: NDArray[np.int64],
    refusing: bool,
    by_cluster: bool = False,
) -> NDArray[np.intp]:
    """For each row, the row to take its value from: its own, or if it has none, another of its subject's."""
    rows, first = np.arange(len(values)), np.full(subjects.max() + 2, -1)
    given = rows[~np.isnan(values) & (subjects != NO_ID)]
    first[subjects[given[::-1]]] = given[::-1]
    if refusing and len(clashing := given[values[given] != values[first[subjects[given]]]]):
        pair, column = (first[subjects[clashing[0]]], clashing[0]), table.column(index)
        both = " and ".join(f"{quoted(column.text(row))} in {table.place(row)}" for row in pair)
        alike = "in one cluster" if by_cluster else "with one ID"
        mend = (
            "If each subject has a weight of their own, the file needs the study's ID column."
            if by_cluster
            else "Make them agree."
        )
        raise InvalidValueError(
            f"Two rows {alike} differ in column {quoted(table.title(index))}: {both}. {mend}"
        )
    return np.where(np.isnan(values) & (first[subjects] >= 0), first[subjects], rows)


def _refuse_any(table: Table, index: int, rows: NDArray[np.intp], what: str, mend: str) -> None:
    if len(rows):
        cell = tidy(table.column(index).text(rows[0]))
        fault = f"has {quoted(cell)}, which is no {what}" if cell else "is blank"
        others = f" {counted(len(rows) - 1, 'other row has', 'other rows have')} such a fault." * (
            len(rows) > 1
        )
        raise InvalidValueError(
            f"In {table.place(rows[0])}, column {quoted(table.title(index))} {fault}.{others} {mend}"
        )
