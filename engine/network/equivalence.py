"""Markov equivalence classes, narrowed by prior knowledge and by the families accepted so far.

A class's CPDAG comes from Meek's rules, at any size. The exact search's other questions reduce to one:
has the class a member that directs certain edges a certain way?
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Integers, Truths
from engine.core.bitsets import members
from engine.core.compiling import compiled, lowest_bit
from engine.core.problem import Pair, Problem
from engine.core.results import Cpdag, Graph, Support

_APART, _UNDIRECTED, _TO, _FROM = range(4)


class Classes:
    """Graphs come and go as arrays of parent sets, and must themselves respect the constraints."""

    def __init__(self, problem: Problem, accepted: Mapping[int, int] | None = None) -> None:
        self._forced = np.array(_forced_parents(problem, accepted or {}), dtype=np.int64)

    def representatives(self, graphs: NDArray[np.int64]) -> NDArray[np.int64]:
        """For each graph, one member of its class: the same one whichever member is given."""
        return _representatives(np.ascontiguousarray(graphs), self._forced)

    def allowing(
        self, graphs: NDArray[np.int64], children: NDArray[np.int64], parents: NDArray[np.int64]
    ) -> NDArray[np.bool_]:
        """For each family, whether the class of every graph has a member that holds it."""
        return _allowing(np.ascontiguousarray(graphs), self._forced, children, parents)

    def cpdag(self, graph: NDArray[np.int64]) -> Cpdag:
        return _cpdag(graph.tolist(), self._forced.tolist())


def cpdag_of(graph: Graph, problem: Problem) -> Cpdag:
    """The graph's class. An edge that prior knowledge directs counts as directed."""
    return _cpdag(graph, _forced_parents(problem, {}))


def _forced_parents(problem: Problem, accepted: Mapping[int, int]) -> list[int]:
    """For each variable, those that are its parents whenever they are adjacent to it."""
    forced = [a | b for a, b in zip(problem.required_parents, problem.forbidden_children, strict=True)]
    for child, parents in accepted.items():
        forced = [
            own | (parents if v == child else (~parents >> v & 1) << child) for v, own in enumerate(forced)
        ]
    return forced


def _cpdag(graph: Sequence[int], forced: Sequence[int]) -> Cpdag:
    edges = sorted((parent, child) for child, parents in enumerate(graph) for parent in members(parents))
    every = np.ones((1, len(edges)), bool)
    is_forced = np.array([forced[child] >> parent & 1 for parent, child in edges], bool)
    (is_directed,) = compelled(np.array(edges, np.int64).reshape(-1, 2), every, every, is_forced)
    directed = list(compress(edges, is_directed))
    return Cpdag(tuple(directed), tuple(sorted((min(e), max(e)) for e in compress(edges, ~is_directed))))


@compiled
def compelled(pairs: Integers, is_linked: Truths, is_forward: Truths, is_forced: Truths) -> Truths:
    """By DAG and pair: the v-structures, the forced links, and all that Meek's rules (1995) then direct."""
    count, found = pairs.max() + 1 if len(pairs) else 0, np.zeros(is_linked.shape, np.bool_)
    marks, parents = np.zeros((count, count), np.int8), np.empty((count, count + 1), np.int64)
    for dag in range(len(found)):
        marks[:], parents[:, 0] = _APART, 0
        links = np.flatnonzero(is_linked[dag])
        for link in links:
            parent, child = (
                pairs[link, int(not is_forward[dag, link])],
                pairs[link, int(is_forward[dag, link])],
            )
            marks[parent, child] = marks[child, parent] = _UNDIRECTED
            parents[child, 0] += 1
            parents[child, parents[child, 0]] = parent
        has_changed = True
        while has_changed:
            has_changed = False
            for link in links:
                parent, child = (
                    pairs[link, int(not is_forward[dag, link])],
                    pairs[link, int(is_forward[dag, link])],
                )
                if not found[dag, link] and (is_forced[link] or _is_compelled(parent, child, marks, parents)):
                    marks[parent, child], marks[child, parent] = _TO, _FROM
                    found[dag, link] = has_changed = True
    return found


@compiled
def _is_compelled(parent: int, child: int, marks: NDArray[np.int8], parents: Integers) -> bool:
    """A variable's row of `parents` has their number, and then them."""
    for other in parents[parent, 1 : parents[parent, 0] + 1]:
        if marks[other, parent] == _TO and marks[other, child] == _APART:
            return True
    for middle in parents[child, 1 : parents[child, 0] + 1]:
        if middle != parent and marks[parent, middle] == _APART:
            return True
        if marks[middle, child] != _TO:
            continue
        if marks[parent, middle] == _TO:
            return True
        for other in range(len(marks)):
            if marks[parent, other] == _UNDIRECTED and other != middle:
                third = marks[parent, middle] == _UNDIRECTED and marks[other, middle] == _APART
                if (third and marks[other, child] == _TO) or (
                    marks[other, middle] == _TO and marks[other, child] == _APART
                ):
                    return True
    return False


def edge_support(votes: Iterable[tuple[Cpdag, int]]) -> dict[Pair, Support]:
    """For each pair that some class joins, the share of the votes for each way of joining it."""
    directed: Counter[Pair] = Counter()
    undirected: Counter[Pair] = Counter()
    total = 0
    for cpdag, count in votes:
        directed.update(dict.fromkeys(cpdag.directed, count))
        undirected.update(dict.fromkeys(cpdag.undirected, count))
        total += count
    pairs = sorted({(min(pair), max(pair)) for pair in directed | undirected})
    return {
        (u, v): Support(directed[u, v] / total, directed[v, u] / total, undirected[u, v] / total)
        for u, v in pairs
    }


@compiled
def _force_family(forced: NDArray[np.int64], child: int, parents: int) -> None:
    forced[child] |= parents
    for other in range(len(forced)):
        if other != child and not parents >> other & 1:
            forced[other] |= 1 << child


@compiled
def _find_member(graph: NDArray[np.int64], forced: NDArray[np.int64], member: NDArray[np.int64]) -> bool:
    """Dor and Tarsi's extension: keep removing a variable that can be a sink without a new v-structure."""
    count = len(graph)
    adjacent, colliding = graph.copy(), np.zeros(count, np.int64)
    for child in range(count):
        rest = graph[child]
        while rest:
            adjacent[lowest_bit(rest)] |= 1 << child
            rest &= rest - 1
    for child in range(count):
        rest = graph[child]
        while rest:
            bit = rest & -rest
            if graph[child] & ~adjacent[lowest_bit(bit)] & ~bit:
                colliding[child] |= bit
            rest ^= bit

    remaining = (1 << count) - 1
    while remaining:
        sinks = remaining
        for child in range(count):
            if remaining >> child & 1:
                sinks &= ~(colliding[child] | forced[child] & adjacent[child])
        for sink in range(count - 1, -2, -1):
            if sink < 0:
                return False
            if sinks >> sink & 1:
                neighbours = adjacent[sink] & remaining
                rest = neighbours & ~colliding[sink]
                while rest and not neighbours & ~adjacent[lowest_bit(rest)] & ~(rest & -rest):
                    rest &= rest - 1
                if not rest:
                    member[sink] = neighbours
                    remaining ^= 1 << sink
                    break
    return True


@compiled
def _representatives(graphs: NDArray[np.int64], forced: NDArray[np.int64]) -> NDArray[np.int64]:
    found = graphs.copy()
    for row in range(len(graphs)):
        if not _find_member(graphs[row], forced, found[row]):
            raise ValueError("A graph breaks the constraints on its class.")
    return found


@compiled
def _allowing(
    graphs: NDArray[np.int64],
    forced: NDArray[np.int64],
    children: NDArray[np.int64],
    parents: NDArray[np.int64],
) -> NDArray[np.bool_]:
    allowed = np.zeros(len(children), np.bool_)
    member = forced.copy()
    for family, child in enumerate(children):
        with_family = forced.copy()
        _force_family(with_family, child, parents[family])
        allowed[family] = True
        for row in range(len(graphs)):
            if graphs[row, child] != parents[family] and not (
                _find_member(graphs[row], with_family, member) and member[child] == parents[family]
            ):
                allowed[family] = False
                break
    return allowed
