"""Exact search by the dynamic programme over subsets: time and memory double with each variable."""

import numpy as np
from numpy.typing import NDArray

from engine.compiling import compiled, lowest_bit
from engine.families import Families
from engine.search.interface import Optima

# To find a child's best parents among a set, its families are ranked by score, and the set is split into
# its low and high variables. A table for each half marks which of the 64 best families that half permits,
# so the answer is the lowest bit of two words ANDed, and the rest of the ranking is rarely scanned.
Ranking = tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]


class SubsetSearch:
    def __init__(self, families: Families) -> None:
        self._families = families

    def solve(self, scores: NDArray[np.float64]) -> Optima:
        graphs = np.empty((len(scores), self._families.variable_count), np.int64)
        values = np.empty(len(scores))
        _solve(np.ascontiguousarray(scores), self._families.start, self._families.parents, graphs, values)
        return Optima(graphs, values, values, np.zeros(len(scores), bool))

    bound = solve

    def improve(self, scores: NDArray[np.float64], start: NDArray[np.int64]) -> NDArray[np.int64]:
        return self.solve(scores).graphs

    def regrets(self, scores: NDArray[np.float64], graph: NDArray[np.int64]) -> NDArray[np.float64]:
        return np.array([self.tabulate(row, graph)[1] for row in scores])

    def tabulate(
        self, scores: NDArray[np.float64], chosen: NDArray[np.int64]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The best score of a graph on each subset, and the score lost by fixing each chosen family."""
        families = self._families
        return _tabulate(
            np.ascontiguousarray(scores), families.start, families.parents, families.child, chosen
        )


@compiled
def _rank(scores: NDArray[np.float64], start: NDArray[np.int64], parents: NDArray[np.int64]) -> Ranking:
    count = len(start) - 1
    split = count // 2
    low = np.empty((1 << split, count), np.int64)
    high = np.empty((1 << (count - split), count), np.int64)
    ranked = np.empty(len(scores), np.int64)
    ranked_scores = np.empty(len(scores))
    users = np.empty(count, np.int64)
    for child in range(count):
        first, last = start[child], start[child + 1]
        order = np.argsort(-scores[first:last], kind="mergesort")
        for variable in range(count):
            users[variable] = 0
        everything = 0
        for rank in range(last - first):
            family = first + order[rank]
            ranked[first + rank], ranked_scores[first + rank] = family, scores[family]
            if rank < 64:
                everything |= 1 << rank
                rest = parents[family]
                while rest:
                    users[lowest_bit(rest)] |= 1 << rank
                    rest &= rest - 1
        for table, shift in ((low, 0), (high, split)):
            table[-1, child] = everything
            for half in range(len(table) - 2, -1, -1):
                absent = lowest_bit(~half)
                table[half, child] = table[half | 1 << absent, child] & ~users[absent + shift]
    return low, high, ranked, ranked_scores


@compiled
def _best_rank(
    child: int,
    allowed: int,
    permitted: int,
    start: NDArray[np.int64],
    parents: NDArray[np.int64],
    ranked: NDArray[np.int64],
) -> int:
    """Where in the ranking the child's best family with parents in `allowed` stands; -1 if it has none."""
    if permitted:
        return start[child] + lowest_bit(permitted)
    for place in range(start[child] + 64, start[child + 1]):
        if not parents[ranked[place]] & ~allowed:
            return place
    return -1


@compiled
def _forward(
    best: NDArray[np.float64], ranking: Ranking, start: NDArray[np.int64], parents: NDArray[np.int64]
) -> None:
    low, high, ranked, ranked_scores = ranking
    split, low_bits = (len(start) - 1) // 2, len(low) - 1
    best[0] = 0.0
    for subset in range(1, len(best)):
        # No family holds its own child, so the subset can stand for the subset without the sink.
        low_row, high_row = subset & low_bits, subset >> split
        value, sinks = -np.inf, subset
        while sinks:
            sink = lowest_bit(sinks)
            sinks &= sinks - 1
            permitted = low[low_row, sink] & high[high_row, sink]
            if permitted:
                place = start[sink] + lowest_bit(permitted)
            else:
                place = _best_rank(sink, subset, permitted, start, parents, ranked)
                if place < 0:
                    continue
            value = max(value, best[subset ^ 1 << sink] + ranked_scores[place])
        best[subset] = value


@compiled
def _solve(
    scores: NDArray[np.float64],
    start: NDArray[np.int64],
    parents: NDArray[np.int64],
    graphs: NDArray[np.int64],
    values: NDArray[np.float64],
) -> None:
    count = len(start) - 1
    best = np.empty(1 << count)
    for row in range(len(scores)):
        ranking = _rank(scores[row], start, parents)
        _forward(best, ranking, start, parents)
        values[row] = best[-1]
        if not best[-1] > -np.inf:
            raise ValueError("The constraints leave no acyclic graph.")
        low, high, ranked, ranked_scores = ranking
        subset = len(best) - 1
        while subset:
            for sink in range(count):
                if subset >> sink & 1:
                    permitted = low[subset & (len(low) - 1), sink] & high[subset >> count // 2, sink]
                    place = _best_rank(sink, subset, permitted, start, parents, ranked)
                    if place >= 0 and best[subset ^ 1 << sink] + ranked_scores[place] == best[subset]:
                        graphs[row, sink] = ranked[place]
                        subset ^= 1 << sink
                        break


@compiled
def _tabulate(
    scores: NDArray[np.float64],
    start: NDArray[np.int64],
    parents: NDArray[np.int64],
    children: NDArray[np.int64],
    chosen: NDArray[np.int64],
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    count = len(start) - 1
    everyone = (1 << count) - 1
    ranking = _rank(scores, start, parents)
    low, high, ranked, ranked_scores = ranking
    before = np.empty(everyone + 1)
    _forward(before, ranking, start, parents)

    after = np.zeros(everyone + 1)  # The best score of the variables that follow a subset in the order.
    for subset in range(everyone - 1, -1, -1):
        value, outside = -np.inf, everyone ^ subset
        while outside:
            child = lowest_bit(outside)
            outside &= outside - 1
            permitted = low[subset & (len(low) - 1), child] & high[subset >> count // 2, child]
            place = _best_rank(child, subset, permitted, start, parents, ranked)
            if place >= 0:
                value = max(value, ranked_scores[place] + after[subset | 1 << child])
        after[subset] = value

    regrets = np.empty(len(chosen))
    for position, family in enumerate(chosen):
        bit = 1 << children[family]
        free = everyone ^ bit ^ parents[family]
        value, extra = -np.inf, free
        while True:
            subset = parents[family] | extra
            value = max(value, before[subset] + after[subset | bit])
            if not extra:
                break
            extra = (extra - 1) & free
        regrets[position] = before[everyone] - value - scores[family]
    return before, regrets
