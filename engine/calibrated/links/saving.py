"""The subjects that the naive design would need for the same result. `benchmarks.links` checks it."""

from collections.abc import Callable

import numpy as np

from engine.arrays import Floats
from engine.bitsets import mask_of
from engine.calibrated.links.beliefs import Progress, chance_to_pass, chance_to_rule_out
from engine.calibrated.links.prospects import Prospects
from engine.counts import Counts

_HALVINGS, _MOST_TIMES = 30, 64
_SHARP = 1e-6


def naive_subjects(prospects: Prospects, subjects: int, unplanned: Counts, finished: bool) -> int:
    """To finish, or else to establish as many links. Subjects whom no plan asked for count on both sides."""
    if not prospects.pairs:
        return subjects
    given = np.array([[float(unplanned.measured_on(mask_of(pair)))] for pair in prospects.pairs])
    chances, strength = prospects.chances, prospects.space.problem.min_strength
    establishing, ruling_out = _afresh(prospects.establishing), _afresh(prospects.ruling_out)
    cut = establishing.root_to_pass(prospects.level)

    def established(each: Floats) -> Floats:
        return chance_to_pass(establishing, cut, each, _SHARP)

    def finishes(planned: float) -> bool:
        first, second = (given + planned * worth for worth in prospects.even_worth)
        settled = np.minimum(established(first) + chance_to_rule_out(ruling_out, strength, second, _SHARP), 1)
        return bool((settled * chances).sum(axis=1).prod() >= 0.5)

    links = (established(prospects.establishing.subjects) * chances).sum()

    def finds_as_many(planned: float) -> bool:
        return bool((established(given + planned * prospects.even_worth[0]) * chances).sum() >= links)

    planned = subjects - unplanned.total
    return unplanned.total + round(_least(finishes if finished else finds_as_many, planned))


def _afresh(tests: Progress) -> Progress:
    return tests._replace(root=0 * tests.root, subjects=0 * tests.subjects)


def _least(is_enough: Callable[[float], bool], near: float) -> float:
    low, high = near / _MOST_TIMES, near * _MOST_TIMES
    for _ in range(_HALVINGS):
        middle = (low * high) ** 0.5
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high
