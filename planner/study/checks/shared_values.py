"""Found links that are owed to one value in both variables, as when a marker of no answer is read as one."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from engine.core.counts import NOT_MEASURED
from engine.network.pairwise.log_linear import deviance_from
from planner.errors import Cure
from planner.results import Doubt, Link
from planner.settings import Settings
from planner.text.codebook import number_text
from planner.text.findings import pair_name
from planner.text.numbers import counted
from planner.text.spelling import quoted
from planner.text.wording import some_of
from planner.uploads.identity.table import SubjectTable

_FEWEST, _LEAST_OVERLAP = 5, 0.5
"""Subjects who have the value in both, and their share of those who have it in either."""
_OF_A_STEP = 0.9
"""The same share for the next step of a scale, since real links can be among the highest answers alone."""
_CHANCE = 0.01
_MOST_LEFT = 0.25
"""Of the link's information, once those subjects are left out."""
_HEAPS, _NAMED = 5, 3


def shared_values(table: SubjectTable, links: Sequence[Link], settings: Settings) -> Iterator[Doubt]:
    by_value: dict[str, list[Link]] = {}
    for link in (link for link in links if link.state == "found"):
        ends = settings.names.index(link.source), settings.names.index(link.target)
        both = (table.codes[:, ends] != NOT_MEASURED).all(axis=1)
        first, second = (_rows_by_value(table, settings, end, both) for end in ends)
        codes, heads = table.codes[both][:, ends], table.counts[both].astype(float)
        for value in sorted(first.keys() & second.keys() - {"0"}):  # Having none of either is an answer.
            is_step = value.isdecimal() and str(int(value) - 1) in first and ends[0] not in table.numbers
            overlap = _OF_A_STEP if is_step else _LEAST_OVERLAP
            # Measurements hardly ever agree exactly, so what noise leaves of a weak link is no defence.
            most_left = np.inf if ends[0] in table.numbers else _MOST_LEFT
            if _is_owed(codes, heads, first[value], second[value], overlap, most_left):
                by_value.setdefault(value, []).append(link)
    for value, owed in by_value.items():
        names = list(dict.fromkeys(name for link in owed for name in (link.source, link.target)))
        summary = f"Make {quoted(value)} missing in {counted(len(names), 'variable')}"
        yield Doubt(
            f"{counted(len(owed), 'link is', 'links are')} owed to the value {quoted(value)}, which the same "
            "subjects have in both variables: "
            f"{some_of([pair_name(link, settings) for link in owed], _NAMED)}. Among the other subjects, no "
            "link shows. If that value means no answer, make it missing.",
            [Cure(summary, None, "no_answer", {value: names})] * (settings.method != "paper"),
        )


def _rows_by_value(
    table: SubjectTable, settings: Settings, variable: int, rows: NDArray[np.bool_]
) -> dict[str, Any]:
    """The values that could be markers: any state among three or more, or a number's commonest."""
    if variable in table.numbers:
        numbers = table.numbers[variable][rows]
        distinct, times = np.unique(numbers[np.isfinite(numbers)], return_counts=True)
        return {number_text(own): numbers == own for own in distinct[np.argsort(-times)[:_HEAPS]]}
    states, codes = settings.variables[variable].states, table.codes[rows, variable]
    return {state: codes == code for code, state in enumerate(states) if len(states) > 2}


def _is_owed(
    codes: NDArray[np.int8],
    heads: NDArray[np.float64],
    first: Any,
    second: Any,
    overlap: float,
    most_left: float,
) -> bool:
    in_both, either = heads @ (first & second), first | second
    if in_both < max(_FEWEST, overlap * (heads @ either)) or heads @ either > heads.sum() / 2:
        return False
    (whole, _), (left, freedom) = _g_test(codes, heads), _g_test(codes[~either], heads[~either])
    is_faint = left - freedom < most_left * whole * (heads @ ~either) / heads.sum()
    return bool(freedom and is_faint and chdtrc(freedom, left) > _CHANCE)


def _g_test(codes: NDArray[np.int8], heads: NDArray[np.float64]) -> tuple[float, int]:
    table = np.zeros(codes.max(axis=0) + 1)
    np.add.at(table, tuple(codes.T), heads)
    rows, columns = table.sum(axis=1), table.sum(axis=0)
    (ratio,) = deviance_from(table[None], np.outer(rows, columns)[None] / table.sum() ** 2)
    return float(ratio), int((np.count_nonzero(rows) - 1) * (np.count_nonzero(columns) - 1))
