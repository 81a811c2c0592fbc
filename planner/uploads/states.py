"""From the answers and numbers that an upload keeps to the states that the study has today."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.core.counts import NOT_MEASURED
from planner.settings import Variable, state_of
from planner.text.numbers import counted
from planner.text.spelling import quoted

Numbers = Mapping[int, NDArray[np.float64]]
"""By the variable's index, a number for each row, or NaN."""

NO_CELLS = "was stored by an earlier version, which kept only each value's state"
ADD_AGAIN = "Add its file again in place of that upload, which keeps it in its own round."


class Undecided(NamedTuple):
    """The rows whose value of one variable could be in several of today's states."""

    rows: NDArray[np.bool_]
    refusal: Callable[[NDArray[np.bool_], str], str]
    """Given those that nothing else decides, and the file's name."""


def merged_states(codes: NDArray[np.int8], then: Variable, now: Variable) -> tuple[NDArray[Any], Undecided]:
    """The `codes` are places among the answers that the variable had `then`."""
    states = [state_of(now, answer) for answer in then.answers]
    places = np.array(
        [*(now.states.index(s) if s in now.states else NOT_MEASURED for s in states), NOT_MEASURED]
    )
    is_gone = np.array([*(state is not None and state not in now.states for state in states), False])

    def refusal(rows: NDArray[np.bool_], file: str) -> str:
        answer = quoted(then.answers[codes[rows.argmax()]])
        return (
            f"{file} came after {quoted(now.name)} was recoded, and has the merged answer {answer} in "
            f"{counted(int(rows.sum()), 'row')}. Nothing tells what those would have answered. Recode "
            f"{answer} too, saying what it counts as, or withdraw that upload first."
        )

    return places[codes], Undecided(is_gone[codes], refusal)


def recut_states(
    codes: NDArray[np.int8],
    then: Variable,
    now: Variable,
    numbers: NDArray[np.float64] | None,
    limits: NDArray[np.float64] | None,
    has_cells: bool,
) -> tuple[NDArray[Any], Undecided]:
    """The `codes` are places among the ranges that the variable had `then`."""
    lowest, highest = _bounds(codes, numbers, limits, then)
    states = np.searchsorted(now.cut_points, lowest, side="right")
    is_split = states != np.searchsorted(now.cut_points, highest, side="right")

    def refusal(rows: NDArray[np.bool_], file: str) -> str:
        if not has_cells:
            return (
                f"{file} {NO_CELLS}, so its numbers for {quoted(now.name)} cannot be cut afresh. {ADD_AGAIN} "
                "Without the file, you can still drop a cut point."
            )
        return (
            f"In {counted(int(rows.sum()), 'row')} of {file}, {quoted(now.name)} is no number but a range or "
            "a limit, which those cut points would split. The first was read as "
            f"{quoted(then.states[codes[rows.argmax()]])}. Choose other cut points, correct those values, or "
            "list a limit as missing in the codebook and reread the uploads."
        )

    measured = codes != NOT_MEASURED
    return np.where(measured & ~is_split, states, NOT_MEASURED), Undecided(measured & is_split, refusal)


def _bounds(
    codes: NDArray[np.int8],
    numbers: NDArray[np.float64] | None,
    limits: NDArray[np.float64] | None,
    variable: Variable,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The least and the most that each value can be: its number, or else its limit, or else its range."""
    cuts = np.array(variable.cut_points)
    lowest, highest = np.append(-np.inf, cuts)[codes], np.append(np.nextafter(cuts, -np.inf), np.inf)[codes]
    if limits is not None:
        highest = np.where(codes == 0, np.fmin(highest, limits), highest)
        lowest = np.where(codes == len(cuts), np.fmax(lowest, limits), lowest)
    if numbers is None:
        return lowest, highest
    return np.where(np.isnan(numbers), lowest, numbers), np.where(np.isnan(numbers), highest, numbers)
