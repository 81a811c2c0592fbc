"""Guesses about a drafted variable's states that only the user can check."""

from collections.abc import Iterator, Mapping

from planner.text.numbers import counted
from planner.text.spelling import quoted, skeleton
from planner.uploads.formats.cells import Column

_LONGEST_CODE = 3
_RARE = 0.1
"""Of the rows of the spelling that it resembles."""


def doubts_about_states(name: str, rows: Mapping[str, int], column: Column) -> Iterator[str]:
    """`rows` has those of each state."""
    commonest = {skeleton(state): state for state in sorted(rows, key=rows.__getitem__)}
    for state in (state for state in rows if any(map(str.isalpha, state))):
        if (usual := commonest[skeleton(state)]) != state and rows[state] <= _RARE * rows[usual]:
            yield (
                f"In {quoted(name)}, {quoted(state)} ({counted(rows[state], 'row')}) may be a slip for "
                f"{quoted(usual)}. If so, merge them."
            )
    are_codes = all(len(state) <= _LONGEST_CODE and state.isalpha() and state.isupper() for state in rows)
    if are_codes and (blanks := int(column.holding("NA").sum())):
        yield (
            f'In {quoted(name)}, "NA" ({counted(blanks, "row")}) is taken as not measured. If it is an '
            "answer like the others, add it to the states."
        )
