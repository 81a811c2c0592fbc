"""A table's answers put together as an upload's rows, with their counts and their IDs."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.core.counts import NOT_MEASURED, Counts
from planner.errors import CountColumnError, Cure, EmptyUploadError
from planner.relations import Relation, find_relations
from planner.settings import Settings
from planner.setup.answers import as_answered
from planner.text.numbers import counted
from planner.text.spelling import quoted, tidy
from planner.uploads.codebook.boxes.tick_boxes import empty_boxes
from planner.uploads.codebook.column_names import looks_like_counts, might_be_counts
from planner.uploads.codebook.columns import Roles
from planner.uploads.codebook.counts import refuse_weights
from planner.uploads.codebook.recorded import recorded_panels, recorded_rounds, recorded_studies
from planner.uploads.codebook.values.numerals import read_counts, read_numbers
from planner.uploads.codebook.variables import Readings, tallies
from planner.uploads.formats.cells import EMPTY, Table
from planner.uploads.identity.identifiers import read_ids
from planner.uploads.identity.keys import key_column, key_columns
from planner.uploads.identity.occasions import (
    occasion_columns,
)
from planner.uploads.rows import Account, Rows
from planner.uploads.states import Numbers


class Answers(NamedTuple):
    """A table's values as answers, with each subject's rows joined."""

    codes: NDArray[np.int8]
    numbers: Numbers
    limits: Numbers
    readings: Readings
    empty_rows: int
    warnings: list[str]
    cures: tuple[Cure, ...]


def as_rows(
    table: Table, roles: Roles, settings: Settings, answers: Answers, corrections: bool
) -> tuple[Rows, list[int]]:
    """With the columns that are kept in case they hold IDs."""
    codes, warnings = answers.codes, [*answers.warnings]
    kept, counts = has_a_value(codes), None
    # A file of IDs and weights has no value at all.
    described = [] if kept.any() or (corrections and roles.variables) else roles.design
    for index in (*roles.ids, *key_columns(table, roles)) if corrections else ():
        kept |= read_ids(table, index, np.ones_like(kept), trusted=False) != ""
    if any(not table.column(index).matching(EMPTY).all() for index in described):
        for index in (*described, *roles.ids):
            kept |= read_ids(table, index, np.ones_like(kept), trusted=False) != ""
    if not kept.any():
        raise EmptyUploadError(
            " ".join(["No row has a measured value. Fill in the results, then upload the file.", *warnings]),
            cures=answers.cures,
        )
    if roles.count is None:
        warnings += _unnamed_counts(table, roles, codes, kept)
    else:
        kept, counts = _counted(table, roles.count, roles, codes, kept)
    roles, key = _settle_id_columns(table, roles, kept, counts is not None)
    identifiers = {
        _id_name(table, roles, index): read_ids(table, index, kept, trusted=index in roles.ids)
        for index in (*roles.id_like, *roles.ids)
    }
    warnings += () if described else _rows_without_ids(table, roles, identifiers, kept)
    if settings.row_id_column and not (roles.ids or described) and counts is None and key is None:
        warnings.append(
            f"There is no ID column {quoted(settings.row_id_column)}, so each row counts as a new subject."
        )
    identifiers = {name: ids for name, ids in identifiers.items() if (ids != "").any()}
    drawn = roles.drawn_panel is not None and counts is None
    measured = np.ascontiguousarray(codes[kept])
    numbers, limits = (
        {v: np.where(measured[:, v] == NOT_MEASURED, np.nan, values[kept]) for v, values in own.items()}
        for own in (answers.numbers, answers.limits)
    )
    rows = Rows(
        "",
        measured,
        counts,
        identifiers,
        tuple(name for name in roles.ids.values() if name in identifiers),
        ignored_columns=tuple(table.title(index) for index in roles.ignored if _exists(table, index)),
        key=None if key is None else _id_name(table, roles, key),
        drawn_panels=tuple(recorded_panels(table, roles)[kept]) if drawn else (),
        drawn_rounds=tuple(recorded_rounds(table, roles)[kept].tolist()) if drawn else (),
        skipped_rows=0 if described else answers.empty_rows,
        described=np.arange(len(measured) if described else 0),
        warnings=tuple(warnings),
        relations=_made_from_numbers(as_answered(settings), measured, numbers, counts),
        study_keys=recorded_studies(table, roles),
        row_numbers=table.row_numbers[kept],
        numbers=numbers,
        limits=limits,
        account=Account(
            table.exporter.name or None,
            tallies(table, answers.readings, settings, codes, kept, counts),
            table.left_out,
            answers.cures,
            next((table.title(index) for index in occasion_columns(table, roles)), None),
            empty_boxes={v: own[kept] for v, own in empty_boxes(table, roles, settings).items()},
        ),
    )
    return rows, roles.id_like


def _counted(
    table: Table, index: int, roles: Roles, codes: NDArray[np.int8], measured: NDArray[np.bool_]
) -> tuple[NDArray[np.bool_], NDArray[Any] | None]:
    """The rows that hold subjects, and their counts unless each is one subject with an ID."""
    refuse_weights(table, index, roles, codes[measured])
    counts = read_counts(table, index, measured)
    kept = measured & (counts != 0)
    if not kept.any():
        raise EmptyUploadError("Every count is 0, so the table holds no subjects. Check the count column.")
    return kept, None if roles.ids and (counts[kept] == 1).all() else counts[kept]


def _settle_id_columns(
    table: Table, roles: Roles, kept: NDArray[np.bool_], has_counts: bool
) -> tuple[Roles, int | None]:
    """With the column that holds a server's key for each submission, if one does."""
    if has_counts:  # A row that stands for several subjects is nobody's.
        return replace(roles, ids={}, id_like=[], ignored=sorted([*roles.ignored, *roles.ids])), None
    if (key := key_column(table, roles, kept)) is None:
        return roles, None
    return replace(roles, id_like=[*roles.id_like, key], ignored=[i for i in roles.ignored if i != key]), key


def _id_name(table: Table, roles: Roles, index: int) -> str:
    return roles.ids.get(index, tidy(table.header[index]))


def _rows_without_ids(
    table: Table, roles: Roles, identifiers: Mapping[str, NDArray[np.object_]], kept: NDArray[np.bool_]
) -> Iterator[str]:
    nameless = np.logical_and.reduce([identifiers[name] == "" for name in roles.ids.values()])
    if roles.ids and nameless.any():
        yield (
            f"There is no ID in {counted(int(nameless.sum()), 'row')}, first in "
            f"{table.place(int(np.flatnonzero(kept)[nameless.argmax()]))}. Each counts as a new subject."
        )


def _made_from_numbers(
    settings: Settings, codes: NDArray[np.int8], numbers: Numbers, counts: NDArray[Any] | None
) -> tuple[Relation, ...]:
    if not (numbers := {v: own for v, own in numbers.items() if np.isfinite(own).any()}):
        return ()
    cut = {settings.names[variable] for variable in numbers}
    relations = find_relations(settings.variables, codes, counts, numbers)
    return tuple(relation for relation in relations if relation.is_made and relation.columns & cut)


def has_a_value(codes: NDArray[np.int8]) -> NDArray[np.bool_]:
    return np.asarray((codes != NOT_MEASURED).any(axis=1))


def _exists(table: Table, index: int) -> bool:
    """False for the empty, unnamed column that a trailing separator makes."""
    return bool(tidy(table.header[index])) or any(map(tidy, table.column(index).texts(100)))


def _unnamed_counts(
    table: Table, roles: Roles, codes: NDArray[np.int8], kept: NDArray[np.bool_]
) -> Iterator[str]:
    """Keep a table of counts from being read as one subject a row."""
    for index in roles.ignored:
        title = table.title(index)
        if not (looks_like_counts(title) or might_be_counts(title)):
            continue
        column = table.column(index)
        numbers = read_numbers(column, table.decimal_point)[0][column.codes[kept]]
        if np.isnan(numbers).mean() > 0.5 or (numbers == 1).all():
            continue
        distinct = len(Counts.from_rows(codes[kept]).patterns) == len(numbers)
        numbers_the_rows = not distinct and (np.diff(numbers) == 1).all()
        if looks_like_counts(title) and not roles.ids and not numbers_the_rows:
            raise CountColumnError(
                f"Column {quoted(title)} looks like a count of subjects. If it is, name it as "
                "the count column. If each row is one subject, remove or rename it."
            )
        if looks_like_counts(title) or (distinct and not roles.ids and (numbers % 1 == 0).all()):
            yield (
                f"Each row was read as one subject. If column {quoted(title)} counts subjects, "
                "name it as the count column."
            )
