"""Guesses about a drafted variable's states that only the user can check."""

from collections.abc import Iterator, Mapping

from planner.text.numbers import counted
from planner.text.spelling import quoted, quoted_list, skeleton
from planner.uploads.formats.cells import Column

_LONGEST_CODE = 3
_RARE = 0.1
"""Of the rows of the spelling that it resembles, or of the commonest number."""


def doubts_about_states(name: str, rows: Mapping[str, int], column: Column) -> Iterator[str]:
    """`rows` has those of each state."""
    commonest = {skeleton(state): state for state in sorted(rows, key=rows.__getitem__)}
    words = [state for state in rows if any(map(str.isalpha, state))]
    for state in words:
        if (usual := commonest[skeleton(state)]) != state and rows[state] <= _RARE * rows[usual]:
            yield (
                f"In {quoted(name)}, {quoted(state)} ({counted(rows[state], 'row')}) may be a slip for "
                f"{quoted(usual)}. If so, merge them."
            )
    numbers = [count for state, count in rows.items() if state.isdecimal()]
    if len(numbers) > 1 and words and (count := sum(map(rows.__getitem__, words))) <= _RARE * max(numbers):
        yield (
            f"{quoted(name)} has {quoted_list(words)} ({counted(count, 'row')}) among its numbers. If that "
            "is no answer, make it missing."
        )
    are_codes = all(len(state) <= _LONGEST_CODE and state.isalpha() and state.isupper() for state in rows)
    if are_codes and (blanks := int(column.holding("NA").sum())):
        yield (
            f'In {quoted(name)}, "NA" ({counted(blanks, "row")}) is taken as not measured. If it is an '
            "answer like the others, add it to the states."
        )
