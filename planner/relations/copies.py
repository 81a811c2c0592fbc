"""A column that another determines: a copy under whatever codes, or a grouping of its answers."""

from collections.abc import Collection, Sequence
from itertools import combinations, permutations

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Integers
from planner.relations.relation import MOST_SLIPS, Kind, Relation, has_direction, is_a_rule, state_numbers
from planner.settings import Variable


def copies(
    variables: Sequence[Variable], tables: Sequence[Integers], columns: Collection[int]
) -> dict[int, Relation]:
    """By the copy's place. The original is the one that more subjects have, or else the first."""
    having = np.array([table.sum() for table in tables])
    # A slip or two must not decide which is the original.
    fullest_first = np.argsort(-np.round(5 * np.log(having / max(having.max(), 1) + 1e-9)), kind="stable")
    found: dict[int, Relation] = {}
    told = [_nearly_told(table).tolist() for table in tables]
    for first, second in combinations((c for c in fullest_first.tolist() if c in columns), 2):
        if not told[first][second]:
            continue
        original, copy = variables[first], variables[second]
        table = tables[first][:, second, 1 : len(copy.states) + 1]
        if first in found or second in found or not (_decides(table) and _decides(table.T)):
            continue
        if original.cut_points or copy.cut_points:  # Numbers can share their ranges and yet differ.
            found[second] = Relation("near_copy", copy.name, (original.name,))
            continue
        kind: Kind = "reversal" if _runs_against(table, original, copy) else "copy"
        exceptions = float(1 - table.max(axis=1).sum() / table.sum())
        found[second] = Relation(kind, copy.name, (original.name,), exceptions=exceptions)
    for source, grouping in permutations(sorted(set(columns) - found.keys()), 2):
        if told[source][grouping] and source not in found and grouping not in found:
            table = tables[source][:, grouping, 1 : len(variables[grouping].states) + 1]
            if _groups(table) and not variables[source].cut_points:
                found[grouping] = Relation("derived", variables[grouping].name, (variables[source].name,))
    return found


def _groups(table: Integers) -> bool:
    """Whether the column only groups the rows, without exception, as provinces do districts."""
    return bool((np.count_nonzero(table, axis=1) <= 1).all() and _decides(table) and not _decides(table.T))


def _nearly_told(table: Integers) -> NDArray[np.bool_]:
    """For all other columns at once, the first hurdle of `_decides`, which few pairs pass."""
    totals = table[:, :, 1:].sum(axis=0)
    subjects = totals.sum(axis=1)
    errors, blind_errors = subjects - table[:, :, 1:].max(axis=2).sum(axis=0), subjects - totals.max(axis=1)
    return np.asarray((blind_errors > 0) & (errors <= MOST_SLIPS * blind_errors))


def _decides(table: Integers) -> bool:
    """Whether the row tells the column."""
    totals = table.sum(axis=0)
    subjects = int(totals.sum())
    errors, blind_errors = subjects - int(table.max(axis=1).sum()), subjects - int(totals.max())
    levels = int(np.count_nonzero(totals))
    # Values that come only once or twice can be matched up in some way whatever they are.
    return subjects >= 3 * levels and is_a_rule(errors, blind_errors, subjects, levels)


def _runs_against(table: Integers, original: Variable, copy: Variable) -> bool:
    if not (has_direction(original) and has_direction(copy)):
        return False
    down, across = (np.array(state_numbers(v) or range(len(v.states))) for v in (original, copy))
    seen = np.flatnonzero(table.any(axis=1))
    return bool((np.diff(down[seen]) * np.diff(across[table.argmax(axis=1)[seen]]) < 0).all())
