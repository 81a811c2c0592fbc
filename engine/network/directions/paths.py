"""The pairs whose tests say something of directions: those that a short path of likely links joins.

If X – Z – Y is a collider, X and Y are independent alone. Otherwise they are independent given Z. So each DAG
names a separating set for the pair, and the test given that set says how well the DAG fits there.
"""

from typing import NamedTuple, Self

import numpy as np

from engine.core.arrays import Floats, Integers, Truths
from engine.core.sample import NOBODY

BLOCKERS = 3
"""The variables from which one pair's separating sets are made."""
SUBSETS = np.array(sorted(range(1 << BLOCKERS), key=int.bit_count))
"""Of the blockers, as masks, the smallest first. A separator is a place in this list."""
HOLDS = SUBSETS[:, None] >> np.arange(BLOCKERS) & 1 == 1
"""By separator and blocker."""
_MOST_PATHS = 6
_FAINTEST = 0.5
"""In standard errors, the least dependence that a path of three links must carry to be followed."""


class Paths(NamedTuple):
    """A link is a place in `pairs`. A path of two links repeats the second, and has one middle."""

    pairs: Integers
    blockers: Integers
    """A row a pair, padded with `NOBODY`."""
    carried: Floats
    """By pair and blocker, the product of the strengths along the strongest path through it."""
    first: Integers
    """Pair `i` is joined by the paths from `first[i]` up to `first[i + 1]`, which the rest describe."""
    links: Integers
    middles: Integers
    holding: Integers
    """For each middle, a bit set of the separators that hold it."""

    @classmethod
    def of(cls, strengths: Floats, subjects: Floats, is_sure: Truths) -> Self:
        """Each has an entry for every two variables. Only likely links have a strength above 0.

        A link that `is_sure` needs no paths, since no DAG will do without it.
        """
        pairs = np.argwhere(np.triu(strengths @ strengths + strengths > 0, 1))
        place = np.zeros(strengths.shape, np.int64)
        place[*pairs.T] = place[*pairs.T[::-1]] = np.arange(len(pairs))
        blockers, carried = np.full((len(pairs), BLOCKERS), NOBODY), np.zeros((len(pairs), BLOCKERS))
        holding = (1 << np.arange(len(SUBSETS))) @ HOLDS
        neighbours, rows, first = [np.flatnonzero(own) for own in strengths], [], [0]
        for index, (x, y) in enumerate(pairs.tolist()):
            faintest = _FAINTEST / max(subjects[x, y], 1) ** 0.5
            paths = [] if is_sure[x, y] else _strongest(strengths, neighbours, x, y, faintest)
            own = _blockers(paths, strengths, x, y)
            for position, blocker in enumerate(own):
                blockers[index, position] = blocker
                carried[index, position] = max(worth for worth, *middles in paths if blocker in middles)
            for _, a, b in paths:
                if any(held := [holding[own.index(v)] if v in own else 0 for v in (a, b)]):
                    links = (x, a), (a, y if b == NOBODY else b), (a if b == NOBODY else b, y)
                    rows.append([*(place[link] for link in links), a, b, *held])
            first.append(len(rows))
        table = np.array(rows, np.int64).reshape(-1, 7)
        parts = map(np.ascontiguousarray, np.split(table, [3, 5], axis=1))
        return cls(np.ascontiguousarray(pairs), blockers, carried, np.array(first), *parts)

    @property
    def has_separator(self) -> Truths:
        """By pair and separator: whether the pair has all its blockers."""
        return ~((self.blockers == NOBODY) @ HOLDS.T)

    @property
    def implied(self) -> Floats:
        """By pair and separator, about the dependence that passes through that."""
        return np.sqrt(self.carried**2 @ HOLDS.T)

    @property
    def owners(self) -> Integers:
        """Each path's pair."""
        return np.repeat(np.arange(len(self.pairs)), np.diff(self.first))


def _strongest(
    strengths: Floats, neighbours: list[Integers], x: int, y: int, faintest: float
) -> list[tuple[float, int, int]]:
    """What each path carries, and its middles."""
    near, far = neighbours[x][neighbours[x] != y], neighbours[y][neighbours[y] != x]
    short = strengths[x, near] * strengths[near, y]
    long = strengths[x, near, None] * strengths[near[:, None], far] * strengths[far, y]
    paths = [(short[i], int(near[i]), NOBODY) for i in np.flatnonzero(short)]
    paths += [(long[i, j], int(near[i]), int(far[j])) for i, j in np.argwhere(long >= faintest)]
    return sorted(paths, reverse=True)[:_MOST_PATHS]


def _blockers(paths: list[tuple[float, int, int]], strengths: Floats, x: int, y: int) -> list[int]:
    """One for each path, and then the other middle of a path on which the first could be a collider."""
    found: list[int] = []
    for _, a, b in paths:
        if a not in found and b not in found:
            found.append(a if b == NOBODY or strengths[x, a] > strengths[b, y] else b)
    for _, a, b in paths:
        if b != NOBODY and (strengths[x, b] or strengths[a, y]):
            found += [middle for middle in (a, b) if middle not in found]
    return found[:BLOCKERS]
