"""From the answers and numbers that an upload keeps to the states that the study has today."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from engine.core.counts import NOT_MEASURED
from planner.errors import NotAllowedError
from planner.settings import Variable, state_of
from planner.text.numbers import counted
from planner.text.spelling import quoted

Numbers = Mapping[int, NDArray[np.float64]]
"""By the variable's index, a number for each row, or NaN."""

NO_CELLS = "was stored by an earlier version, which kept only each value's state"
ADD_AGAIN = "Add its file again in place of that upload, which keeps it in its own round."


def states_now(
    codes: NDArray[np.int8],
    numbers: NDArray[np.float64] | None,
    limits: NDArray[np.float64] | None,
    then: Variable,
    now: Variable,
    file: str,
    has_cells: bool,
) -> NDArray[np.integer]:
    """Of one variable, whose `codes` are places among the answers that it had `then`."""
    if not then.cut_points:
        return _merged(codes, then, now, file)
    if then.cut_points == now.cut_points:
        return codes
    lowest, highest = _bounds(codes, numbers, limits, then)
    states = np.searchsorted(now.cut_points, lowest, side="right")
    split = (codes != NOT_MEASURED) & (states != np.searchsorted(now.cut_points, highest, side="right"))
    if not split.any():
        return np.where(codes == NOT_MEASURED, NOT_MEASURED, states)
    name, state = quoted(now.name), quoted(then.states[codes[split.argmax()]])
    if not has_cells:
        raise NotAllowedError(
            f"{file} {NO_CELLS}, so its numbers for {name} cannot be cut afresh. {ADD_AGAIN} Without the "
            "file, you can still drop a cut point."
        )
    raise NotAllowedError(
        f"In {counted(int(split.sum()), 'row')} of {file}, {name} is no number but a range or a limit, which "
        f"those cut points would split. The first was read as {state}. Choose other cut points, correct "
        "those values, or list them as missing in the codebook and reread the uploads."
    )


def _merged(codes: NDArray[np.int8], then: Variable, now: Variable, file: str) -> NDArray[np.integer]:
    places = np.full(len(then.answers) + 1, NOT_MEASURED, np.int8)
    for code, answer in enumerate(then.answers):
        if (state := state_of(now, answer)) in now.states:
            places[code] = now.states.index(state)
        elif state is not None and (rows := int((codes == code).sum())):
            raise NotAllowedError(
                f"{file} came after {quoted(now.name)} was recoded, and has the merged answer "
                f"{quoted(answer)} in {counted(rows, 'row')}. Nothing tells what those would have answered. "
                f"Recode {quoted(answer)} too, saying what it counts as, or withdraw that upload first."
            )
    return places[codes]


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
