"""Subjects who give one answer to every rating item, and how many would do so honestly."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.settings import Variable

FEWEST_ITEMS = 3


class Tally(NamedTuple):
    """By the number of values that a row has."""

    seen: NDArray[np.float64]
    expected: NDArray[np.float64]
    """By chance, at most."""


def answers_on_scale(codes: NDArray[np.int8], variables: Sequence[Variable]) -> NDArray[np.int16]:
    """For each row and each state of the commonest scale, the items with that answer.

    An item that lacks some of its states is on it too. Two states make a checklist, and no scale.
    """
    rated = {v: own.states for v, own in enumerate(variables) if len(own.states) > 2 and not own.cut_points}
    scale = max(Counter(rated.values()).items(), key=lambda own: (own[1], len(own[0])), default=((),))[0]
    found = np.zeros((len(codes), len(scale)), np.int16)
    for variable, states in rated.items():
        for code, state in enumerate(states) if set(states) <= set(scale) else ():
            found[:, scale.index(state)] += codes[:, variable] == code
    return found


def is_straight(on_scale: NDArray[np.int16], fewest: int) -> NDArray[np.bool_]:
    most = on_scale.max(axis=1, initial=0)
    return np.asarray((most == on_scale.sum(axis=1)) & (most >= fewest))


def straight_rows(on_scale: NDArray[np.int16], subjects: NDArray[Any]) -> Tally:
    """Chance is told from those who depart from one answer twice, and once: it goes on falling as fast.

    That is twice what independent items would give, which leaves room for related ones. Many people are
    truly at the floor of a scale, so nothing is made of an end of it that is the commonest answer.
    """
    items, heads = on_scale.sum(axis=1), subjects.astype(float)
    size, commonest = items.max(initial=0) + 1, heads * ~is_straight(on_scale, 1) @ on_scale
    seen, expected = np.zeros((2, size))
    for state, own in enumerate(on_scale.T):
        never, once, twice = (np.bincount(items, heads * (own == items - n), size) for n in range(3))
        is_floor = state in (0, len(commonest) - 1) and commonest[state] == commonest.max()
        seen += never
        expected += never if is_floor else once**2 / (twice + 1) * (1 - 1 / np.arange(size).clip(1))
    seen[:FEWEST_ITEMS] = expected[:FEWEST_ITEMS] = 0
    return Tally(seen, expected)
