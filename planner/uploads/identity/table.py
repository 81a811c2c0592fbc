"""A row for each subject, with what counts of states leave out: their numbers, their round and their IDs."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from engine.core.counts import NOT_MEASURED
from planner.settings import Settings
from planner.text.spelling import fold
from planner.uploads.identity.design import blocks_of, design_of
from planner.uploads.identity.identifiers import NO_ID
from planner.uploads.identity.subjects import Subjects, identify, named_by
from planner.uploads.rows import Rows
from planner.uploads.states import Numbers


class SubjectTable(NamedTuple):
    codes: NDArray[np.int8]
    counts: NDArray[Any]
    """1, but for the rows of a table of counts."""
    rounds: NDArray[np.integer]
    numbers: Numbers
    """Of every variable that is cut into ranges."""
    ids: dict[str, NDArray[np.object_]]
    """By column, with "" for none."""
    weights: NDArray[np.float64] | None = None
    """The survey weights, if any subject has one. NaN for those who lack it."""
    clusters: NDArray[np.int64] | None = None
    """Likewise. They are numbered from 0, or INDEPENDENT."""
    uploads: NDArray[np.int64] = np.empty(0, np.int64)
    """The place of the one that each subject belongs to."""

    def subjects_by_code(self, variable: int, codes: int) -> list[int]:
        return [sum(self.counts[self.codes[:, variable] == code].tolist()) for code in range(codes)]

    def only(self, rows: NDArray[Any]) -> Self:
        def chosen(column: Any) -> Any:
            if isinstance(column, dict):
                return {name: own[rows] for name, own in column.items()}
            return None if column is None else column[rows]

        return type(self)(*map(chosen, self))


def table_of(uploads: Sequence[Rows], settings: Settings, with_ids: bool = False) -> SubjectTable:
    """Those with an ID come first. Anyone who has no value is left out."""
    subjects = identify(uploads, settings, refusing=False)
    nameless = [(rows, own == NO_ID) for rows, own in zip(uploads, subjects.of_rows, strict=True)]
    codes = np.concatenate([subjects.codes, *(rows.codes[own] for rows, own in nameless)])
    kept = (codes != NOT_MEASURED).any(axis=1) & (subjects.owner_at >= 0)

    def column(
        of_subjects: NDArray[Any], of_uploads: Sequence[NDArray[Any] | None], blank: Any
    ) -> NDArray[Any]:
        parts = (
            np.full(own.sum(), blank, of_subjects.dtype) if values is None else values[own]
            for values, (_, own) in zip(of_uploads, nameless, strict=True)
        )
        return np.concatenate([of_subjects, *parts])

    cut = [v for v, variable in enumerate(settings.variables) if variable.cut_points]
    weights, clusters = design_of(subjects)
    clusters = blocks_of(subjects, settings.block_rows) if settings.block_rows else clusters
    ids = {
        n: column(own, [None] * len(uploads), "") for n, own in (_ids(subjects, settings) if with_ids else ())
    }
    if with_ids and settings.cluster_column:
        ids[settings.cluster_column] = _cluster_names(subjects)
    return SubjectTable(
        codes,
        column(np.ones(len(subjects.owners), np.int64), [rows.counts for rows in uploads], 1),
        column(subjects.rounds, [rows.rounds for rows in uploads], 0),
        {v: column(subjects.numbers(v), [rows.numbers.get(v) for rows in uploads], np.nan) for v in cut},
        ids,
        None if np.isnan(weights[kept]).all() else weights,
        clusters if (clusters[kept] >= 0).any() else None,
        subjects.owner_at,
    ).only(kept)


def _ids(subjects: Subjects, settings: Settings) -> Iterator[tuple[str, NDArray[np.object_]]]:
    """Each as it was first spelt."""
    columns: dict[str, tuple[str, NDArray[np.object_]]] = {}
    for rows, of_rows in zip(subjects.uploads, subjects.of_rows, strict=True):
        for name in named_by(rows, settings):
            ids = columns.setdefault(fold(name), (name, np.full(len(subjects.owners) + 1, "", object)))[1]
            unknown = (ids[of_rows] == "") & (rows.identifiers[name] != "")
            ids[of_rows[unknown]] = rows.identifiers[name][unknown]
    return ((name, ids[:-1]) for name, ids in columns.values())


def _cluster_names(subjects: Subjects) -> NDArray[np.object_]:
    names = np.full(len(subjects.owner_at), "", object)
    for rows, places in zip(subjects.uploads, subjects.places, strict=True):
        if rows.clusters is not None:
            names[places[rows.clusters != ""]] = rows.clusters[rows.clusters != ""]
    return names
