"""The graph of the goal `links`: the found links whose families can be estimated, and then likely ones."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import combinations

import numpy as np

from engine.core.bitsets import members
from engine.core.problem import Pair, Problem
from engine.core.results import Graph
from engine.core.sample import Sample
from engine.network.inference import cells_of

_MOST_CELLS, _MOST_PARENTS = 2**16, 8
"""Of all the families beyond `max_parents` together, and of any one. Each resample refits them."""
_SUBJECTS_A_PAIR = 20
"""A correlation on fewer says little."""


class Room:
    """Which families a fitted network may have."""

    def __init__(self, problem: Problem, sample: Sample) -> None:
        self._problem, self._sample = problem, sample
        self.can_estimate = cache(self._can_estimate)

    def for_likely(self, graph: Graph, parent: int, child: int) -> bool:
        parents = graph[child] | 1 << parent
        return (
            parents.bit_count() <= self._problem.max_parents
            and (parent, child) not in self._problem.barred
            and self.can_estimate(parents | 1 << child)
        )

    def for_found(self, graph: Graph, parent: int, child: int) -> bool:
        problem, parents = self._problem, graph[child] | 1 << parent
        if parents.bit_count() > problem.max_parents:
            wide = beyond_limit(problem, _with_edge(graph, parent, child))
            cells = sum(cells_of(own | 1 << v, problem.cardinalities) for v, own in enumerate(wide) if own)
            if not problem.more_parents or parents.bit_count() > _MOST_PARENTS or cells > _MOST_CELLS:
                return False
        return self.can_estimate(parents | 1 << child)

    def is_small(self, family: int) -> bool:
        cells = cells_of(family, self._problem.cardinalities)
        return family.bit_count() <= _MOST_PARENTS + 1 and cells <= _MOST_CELLS

    def _can_estimate(self, family: int) -> bool:
        """Plans provide for the families within the limit. A wider one must have its subjects already."""
        problem, variables = self._problem, members(family)
        if not problem.can_fit(family) or any(problem.clashes[v] & family for v in variables):
            return False
        if problem.model.pairs_only:
            parts: list[tuple[int, ...]] = list(combinations(variables, 2))
            enough = _SUBJECTS_A_PAIR
        else:
            parts, enough = [variables], cells_of(family, problem.cardinalities)
        subjects = self._sample.measured_on(np.array(parts)).min()
        return bool(subjects >= (enough if len(variables) > problem.max_parents + 1 else 1))


def beyond_limit(problem: Problem, graph: Graph) -> Graph:
    """Only the families that have more than `max_parents`."""
    return tuple(parents if parents.bit_count() > problem.max_parents else 0 for parents in graph)


def edges_of(graph: Graph) -> Iterator[Pair]:
    return ((parent, child) for child, parents in enumerate(graph) for parent in members(parents))


def extended(graph: Graph, edges: Iterable[Pair], has_room: Callable[[Graph, int, int], bool]) -> Graph:
    """With each edge in turn, unless it has no room or would close a cycle."""
    for parent, child in edges:
        is_new = not graph[child] >> parent & 1
        if is_new and not _is_ancestor(graph, child, parent) and has_room(graph, parent, child):
            graph = _with_edge(graph, parent, child)
    return graph


def _with_edge(graph: Graph, parent: int, child: int) -> Graph:
    return (*graph[:child], graph[child] | 1 << parent, *graph[child + 1 :])


def _is_ancestor(graph: Graph, ancestor: int, variable: int) -> bool:
    seen = waiting = graph[variable]
    while waiting and not seen >> ancestor & 1:
        last = waiting.bit_length() - 1
        waiting = waiting ^ 1 << last | graph[last] & ~seen
        seen |= waiting
    return bool(seen >> ancestor & 1)
