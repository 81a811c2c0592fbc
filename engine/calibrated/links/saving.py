"""The subjects that the naive design would need for the same result. `benchmarks.links` checks it."""

from collections.abc import Callable

import numpy as np

from engine.arrays import Floats
from engine.bitsets import mask_of
from engine.calibrated.links.prospects import Prospects
from engine.counts import Counts

_HALVINGS, _MOST_TIMES = 30, 64
_NO_BLUR = 1e-6
SURE = 0.5


def naive_subjects(prospects: Prospects, subjects: int, unplanned: Counts, finished: bool) -> int:
    """To finish, or else to establish as many links. Subjects whom no plan asked for count on both sides."""
    if not prospects.pairs:
        return subjects
    given = np.array([[float(unplanned.measured_on(mask_of(pair)))] for pair in prospects.pairs])
    establishing, ruling_out = prospects.establishing.afresh(), prospects.ruling_out.afresh()
    cut = establishing.root_to_pass(prospects.levels)

    def established(each: Floats) -> Floats:
        return (establishing.chance_to_pass(cut, each, _NO_BLUR) * establishing.chances).sum(axis=1)

    def finishes(planned: float) -> bool:
        first, second = (given + planned * worth for worth in prospects.even_worth)
        return bool(
            prospects.chance_settled(establishing, ruling_out, first, second, _NO_BLUR).prod() >= SURE
        )

    links = established(prospects.establishing.subjects).sum()

    def finds_as_many(planned: float) -> bool:
        return bool(established(given + planned * prospects.even_worth[0]).sum() >= links)

    planned = subjects - unplanned.total
    return unplanned.total + round(_least(finishes if finished else finds_as_many, planned))


def _least(is_enough: Callable[[float], bool], near: float) -> float:
    low, high = near / _MOST_TIMES, near * _MOST_TIMES
    for _ in range(_HALVINGS):
        middle = (low * high) ** 0.5
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high
