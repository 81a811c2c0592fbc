"""A column that is filled in only where another has certain values.

Panels, booklets and skipped items leave blanks whatever the answers are, so only a filter's *values* count as
evidence, and subjects who lack the filter say nothing.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from engine.core.arrays import Integers
from planner.relations.relation import FALSE_ALARMS, Relation
from planner.settings import Variable

_FEWEST = 8
"""Answers to the follow-up, and subjects who were not asked it."""
_ASKED, _STRAY_RATE = 0.25, 0.06
"""As parts of the rate of answers among those asked: the least in a state that leads to the follow-up, and
the most in all the other states together."""
_MOST_STRAYS = 0.2
"""Of all its answers."""
_FEWEST_IN_A_DESIGN, _UNEVEN = 3, 1.5


class _Gate(NamedTuple):
    opens: NDArray[np.bool_]
    """For each state of the filter."""
    answer_rate: float
    strays: float


def follow_ups(
    variables: Sequence[Variable], tables: Sequence[Integers], columns: Collection[int]
) -> Iterator[Relation]:
    """Among the `columns`. Of several filters, the one after which most answer wins, then the simplest."""
    level = FALSE_ALARMS / len(variables) ** 2
    gates = {
        column: {other: gate for other, gate in _gates(tables[column], level) if other in columns}
        for column in columns
    }
    gated = {other for own in gates.values() for other in own}
    filters = [c for c, own in gates.items() if own and not _is_design(tables[c], own, gated, level)]
    taken: dict[int, int] = {}
    for column in sorted(gated):
        variable = variables[column]
        rivals = [c for c in filters if column in gates[c] and not _leads_to(c, column, taken)]
        rivals = [c for c in rivals if _holds_in_a_chain(column, c, variables, tables, gates)]
        if rivals and not (variable.shown_if or variable.blank):
            taken[column] = best = max(rivals, key=lambda c: (gates[c][column].answer_rate, -len(tables[c])))
            gate, parent = gates[best][column], variables[best]
            values = tuple(state for state, opens in zip(parent.states, gate.opens, strict=True) if opens)
            yield Relation("follow_up", variable.name, (parent.name,), values=values, exceptions=gate.strays)


def _holds_in_a_chain(
    column: int,
    source: int,
    variables: Sequence[Variable],
    tables: Sequence[Integers],
    gates: Mapping[int, Mapping[int, _Gate]],
) -> bool:
    """Whoever was not asked the filter cannot have passed it, and so must lack the column too."""
    name, *states = variables[source].shown_if or ("",)
    above = {c: own[source].opens for c, own in gates.items() if source in own and c != column}
    above |= {c: np.isin(own.states, states) for c, own in enumerate(variables) if own.name == name}
    answers = ((_answers(tables[c])[1][:, column], opens) for c, opens in above.items())
    return all(own[~opens].sum() <= _MOST_STRAYS * own.sum() for own, opens in answers)


def _answers(table: Integers) -> tuple[Integers, Integers]:
    """By a column's state: its subjects, and how many of them have each other column."""
    return table[:, 0].sum(axis=1), table[:, :, 1:].sum(axis=2)


def _gates(table: Integers, level: float) -> Iterator[tuple[int, _Gate]]:
    """Each column that this one seems to be the filter of."""
    subjects, answers = _answers(table)
    # The rate that a typical answer comes from, which neither strays nor a tiny state can sway.
    rates, totals = answers / np.maximum(subjects, 1)[:, None], answers.sum(axis=0)
    opens = rates > _ASKED * (rates * answers).sum(axis=0) / np.maximum(totals, 1)
    asked, answered = subjects @ opens, (answers * opens).sum(axis=0)
    others, strays = subjects.sum() - asked, totals - answered
    possible = (
        (answers < _ASKED * subjects[:, None]).any(axis=0)
        & (np.minimum(answered, others) >= _FEWEST)
        & (strays <= _MOST_STRAYS * totals)
        & (strays - 1 <= _STRAY_RATE * others * answered / np.maximum(asked, 1))
    )
    level /= 2 ** int(np.count_nonzero(subjects))
    for c in np.flatnonzero(possible).tolist():
        if _differ(answered[c], asked[c], strays[c], others[c], level):
            yield c, _Gate(opens[:, c], float(answered[c] / asked[c]), float(strays[c] / totals[c]))


def _differ(hits: int, size: int, other_hits: int, other_size: int, level: float) -> bool:
    """Two rates, by a bound on the likelihood ratio that holds in small samples too."""

    def fit(some: int, of: int) -> float:
        return float(xlogy(some, some / of) + xlogy(of - some, 1 - some / of))

    gain = fit(hits, size) + fit(other_hits, other_size) - fit(hits + other_hits, size + other_size)
    return bool(gain > -np.log(level))


def _is_design(table: Integers, gates: Mapping[int, _Gate], gated: Collection[int], level: float) -> bool:
    """Whether the column tells which booklet was given, who was let in, or who dropped out."""
    subjects, answers = _answers(table)
    seen, others = subjects >= _FEWEST, np.count_nonzero(answers.any(axis=0)) - 1
    asked_all = np.logical_and.reduce([gate.opens for gate in gates.values()])
    if len(gates) == others >= _FEWEST_IN_A_DESIGN:
        return True
    # Booklets are dealt out evenly, and lack different blocks. So may two sexes, but only a question or two.
    blocks = {gate.opens[seen].tobytes() for gate in gates.values()}
    if len(blocks) > 1 and subjects[seen].max() <= _UNEVEN * subjects[seen].min():
        is_wide = len(gates) >= max(_FEWEST_IN_A_DESIGN, others / 3)
        if is_wide or np.count_nonzero(seen) >= _FEWEST_IN_A_DESIGN:
            return True
    # Those who drop out do so at different points, and so thin out other columns without emptying them.
    stayed, left = int(subjects[asked_all].sum()), int(subjects[~asked_all].sum())
    thinned = [
        column
        for column, (kept, lost) in enumerate(zip(asked_all @ answers, ~asked_all @ answers, strict=True))
        if column not in gated
        and lost * stayed < 0.8 * kept * left
        and _differ(kept, stayed, lost, left, level)
    ]
    return len(thinned) >= 2


def _leads_to(column: int, end: int, filters: Mapping[int, int]) -> bool:
    """Whether going from filter to filter reaches `end`, so that a circle would close."""
    return column == end or (column in filters and _leads_to(filters[column], end, filters))
