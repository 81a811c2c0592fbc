"""Panels for a round, built one handful of subjects at a time for the pairs that gain most by them."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.panels.sharing import FEWEST_WORTH_A_PANEL, apportion
from engine.space import Space

_MOST_PANELS = 24
"""Or as many as the naive design has, if that is more."""
_FLOOR = 0.002
"""What every set is worth beside the neediest pair, so that spare places go to those measured least."""


FLAT = 1.0


class Wishes(NamedTuple):
    """What each pair would gain by more subjects."""

    added: Floats
    """Rising numbers of subjects, from 0."""
    gains: Floats
    """A row a pair, and a column for each of `added`."""
    helps: Sequence[dict[int, float]]
    """For each pair, the sets of variables whose subjects count toward it, and for how much each."""


def aimed_round(space: Space, wishes: Wishes, have: Floats, subjects: int) -> dict[int, int]:
    """`have` holds the subjects of the space's measured sets. Panels include the known variables."""
    slopes, problem = _slopes(wishes.added, wishes.gains) ** FLAT, space.problem
    terms = [(pair, *term) for pair, own in enumerate(wishes.helps) for term in own.items()]
    pairs, helping, shares = map(np.array, zip(*terms, strict=True))
    masks, places = np.unique(np.append(helping, space.measured.masks), return_inverse=True)
    helps, floors = places[: len(terms)], places[len(terms) :]
    steps = max(1, min(subjects // FEWEST_WORTH_A_PANEL, max(_MOST_PANELS, 2 * len(space.covering))))
    step, added, sizes, chosen = subjects / steps, np.zeros(len(slopes)), have + 1.0, Counter[int]()
    floor = _FLOOR * (space.measured.sizes > 1) / space.measured.sizes.clip(1) ** 2 * 4
    for _ in range(steps):
        now = slopes[np.arange(len(slopes)), np.searchsorted(wishes.added[1:-1], added + step / 2)]
        gains = np.bincount(helps, now[pairs] * shares, len(masks))
        gains[floors] += (now.max() or 1.0) * floor * sizes[floor > 0].min() / sizes
        among = list(chosen) if len(chosen) == problem.max_panels else ()
        panel = space.best_panel(gains, masks, among)
        chosen[panel] += 1
        added += step * np.bincount(pairs, shares * (helping & ~panel == 0), len(added))
        sizes[space.panels.sets_in(panel)] += step
    return dict(zip(chosen, apportion(list(chosen.values()), subjects), strict=True))


def _slopes(added: Floats, gains: Floats) -> Floats:
    """Each row's gain a subject between each two sizes, along the least concave curve above it.

    A pair that gains only after many subjects is then worth its average from the first one on.
    """
    slopes, level = np.zeros((len(gains), len(added) - 1)), gains[:, 0]
    for place in range(len(added) - 1):
        ahead = (gains[:, place + 1 :] - level[:, None]) / (added[place + 1 :] - added[place])
        slopes[:, place] = ahead.max(axis=1).clip(0)
        level = level + slopes[:, place] * (added[place + 1] - added[place])
    return slopes
