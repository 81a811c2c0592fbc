"""A log-linear model of a table that subjects have only in part, by EM with iterative proportional fitting.

A subset of the table's axes is a bit mask. Its margin lies flat, as the table does.
"""

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Floats, Integers
from engine.core.compiling import compiled

Places = NDArray[np.uint32]

TINY = 1e-100
_MOST_STEPS, _NEAR_ENOUGH = 1000, 0.01


@compiled
def margin_places(shape: Integers) -> Places:
    """For each subset of the axes and each cell, where that cell counts in the subset's margin."""
    cells = shape.prod()
    places = np.zeros((1 << len(shape), cells), np.uint32)
    stride, states = cells, np.empty(cells, np.uint32)
    for axis in range(len(shape)):
        stride //= shape[axis]
        for run in range(cells // stride):
            states[run * stride : (run + 1) * stride] = run % shape[axis]
        for subset in range(1 << axis):
            for cell in range(cells):
                places[subset | 1 << axis, cell] = places[subset, cell] * shape[axis] + states[cell]
    return places


@compiled
def _margin_of(table: Floats, places: Places, found: Floats) -> Floats:
    """`found` is room for it."""
    margin = found[: places[-1] + 1]
    margin[:] = 0.0
    for cell in range(len(table)):
        margin[places[cell]] += table[cell]
    return margin


@compiled
def fit(fitted: Floats, counts: Floats, places: Places, margins: Integers) -> float:
    """Improve the probabilities, within the model with these margins. Gives the deviance.

    `counts` has the margin of each subset, of the subjects who have just that. Steps lengthen for as long as
    that pays, since plain EM crawls where few subjects have a pair.
    """
    cells, total, seen = len(fitted), counts.sum(), np.flatnonzero(counts.sum(axis=1))
    trial, step, completed, room = fitted.copy(), np.ones(cells), np.empty(cells), np.empty((2, cells))
    best, doublings = np.inf, -1
    for _ in range(_MOST_STEPS):
        deviance = _complete(completed, trial, counts, seen, places, room[0])
        if deviance < best:
            gain, best, doublings = best - deviance, deviance, doublings + 1
            if gain < _NEAR_ENOUGH and doublings > 3:
                fitted[:] = trial
                break
            for cell in range(cells):
                fitted[cell] = trial[cell]
            for subset in margins:
                own = places[subset]
                have, wanted = _margin_of(trial, own, room[0]), _margin_of(completed, own, room[1])
                for place in range(len(have)):
                    wanted[place] /= total * have[place]
                for cell in range(cells):
                    trial[cell] = trial[cell] * wanted[own[cell]] + TINY
            for cell in range(cells):
                step[cell] = trial[cell] / fitted[cell]
        elif doublings <= 0:
            break
        else:
            doublings = max(doublings - 3, 0)
        for cell in range(cells):
            trial[cell] = step[cell]
        for _ in range(doublings):
            for cell in range(cells):
                trial[cell] *= trial[cell]
        for cell in range(cells):
            trial[cell] = fitted[cell] * trial[cell] + TINY
        trial /= trial.sum()
    return best


@compiled
def scores_of(smaller: Floats, larger: Floats, places: Places, subsets: Integers, cells: Integers) -> Floats:
    """Each row's log likelihood ratio between two fits, less its mean among rows of the same subset."""
    by_cell, room = np.zeros(places.shape), np.empty((2, len(larger)))
    for subset in range(len(places)):
        first, second = (
            _margin_of(smaller, places[subset], room[0]),
            _margin_of(larger, places[subset], room[1]),
        )
        mean = 0.0
        for cell in range(len(first)):
            by_cell[subset, cell] = np.log(second[cell] / first[cell])
            mean += second[cell] * by_cell[subset, cell]
        by_cell[subset] -= mean
    scores = np.empty(len(cells))
    for row in range(len(cells)):
        scores[row] = by_cell[subsets[row], cells[row]]
    return scores


@compiled
def _complete(
    completed: Floats, table: Floats, counts: Floats, seen: Integers, places: Places, room: Floats
) -> float:
    """The E step: share each count among the cells that it could be. Gives the table's deviance."""
    deviance, completed[:] = 0.0, 0.0
    for subset in seen:
        own = places[subset]
        ratios = _margin_of(table, own, room)
        for place in range(len(ratios)):
            if counts[subset, place]:
                deviance -= 2 * counts[subset, place] * np.log(ratios[place])
            ratios[place] = counts[subset, place] / ratios[place]
        for cell in range(len(table)):
            completed[cell] += ratios[own[cell]]
    completed *= table
    return deviance
