"""The conditioning sets that the skeleton would come to try on a pair, were the correlations known."""

from itertools import combinations

import numpy as np

from engine.core.arrays import Floats, Integers
from engine.core.sample import NOBODY

TESTS = 5
"""Of each pair: alone, given the variable that carries most of it, and its weakest three besides."""
_CARRIERS = 5
_TWOS = np.array(list(combinations(range(_CARRIERS), 2)))
_SETS = np.vstack([[(one, NOBODY) for one in range(_CARRIERS)], _TWOS])
_NEIGHBOUR, _OTHER_PATH = 0.15, 0.075
"""The least correlation, and the least partial correlation, that the skeleton is taken to notice."""
_STRONGEST = 0.95


def separators(correlations: Floats, pairs: Integers) -> tuple[Integers, Floats]:
    """By test and pair, the variables held fixed and the partial correlation. A spare test holds none."""
    rows = np.arange(len(pairs))[:, None]
    matrix = np.pad(correlations.clip(-_STRONGEST, _STRONGEST), (0, _CARRIERS))
    np.fill_diagonal(matrix, 0.0)
    sides, alone = matrix[pairs.T], matrix[*pairs.T][:, None]
    carried = np.abs(sides.prod(axis=0)) * (np.abs(sides).max(axis=0) >= _NEIGHBOUR)
    carriers = np.argpartition(-carried, (0, _CARRIERS - 1), axis=1)[:, :_CARRIERS]
    sides, (first, second) = sides[:, rows, carriers], _TWOS.T

    given_one = _partial(alone, *sides)
    between = matrix[carriers[:, first], carriers[:, second]]
    given_two = _partial(given_one[:, first], *_partial(sides[..., second], sides[..., first], between))
    is_neighbour = carried[rows, carriers] > 0
    is_on_a_path = is_neighbour & (np.abs(_partial(sides, sides[::-1], alone)).min(axis=0) >= _OTHER_PATH)
    is_tried = np.hstack([is_neighbour, is_on_a_path[:, _TWOS].all(axis=2)])
    partials = np.where(is_tried, np.hstack([given_one, given_two]), alone)

    ranks = np.abs(partials) + ~is_tried
    ranks[:, 0] = -1
    kept = np.argsort(ranks, axis=1)[:, : TESTS - 1]
    places = np.where(is_tried[rows, kept, None], _SETS[kept], NOBODY)
    given = np.where(places == NOBODY, NOBODY, carriers[rows[..., None], places])
    return np.insert(given, 0, NOBODY, axis=1).swapaxes(0, 1), np.hstack([alone, partials[rows, kept]]).T


def squared_sides(correlations: Floats, pairs: Integers, given: Integers) -> Floats:
    """By test, pair, given variable and end: the share of what is left of the end that it explains."""
    matrix = np.pad(correlations.clip(-_STRONGEST, _STRONGEST), (0, 1))  # The last is NOBODY.
    sides = matrix[given[..., None], pairs[:, None]]
    between = matrix[given[..., 1:], given[..., :1]][..., None]
    sides[:, :, 1:] = _partial(sides[:, :, 1:], sides[:, :, :1], between)
    return sides**2


def _partial(both: Floats, first: Floats, second: Floats) -> Floats:
    return ((both - first * second) / np.sqrt((1 - first**2) * (1 - second**2))).clip(-_STRONGEST, _STRONGEST)
