"""The families that a problem allows, numbered so that scores can be plain arrays."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from engine.core.bitsets import mask_array, mask_of, members
from engine.core.problem import Problem
from engine.core.results import Graph


class Families:
    """Family `f` gives variable `child[f]` the parent set `parents[f]`.

    Variable `v` owns the numbers `start[v]` up to `start[v + 1]`, smallest parent sets first.
    """

    def __init__(
        self, problem: Problem, candidates: Sequence[int] | None = None, graphs: Sequence[Graph] = ()
    ) -> None:
        """`candidates` has, for each variable, the set that its parents may come from. By default, any.

        Given `graphs`, the families are just theirs, whatever the limit on parents.
        """
        self.variable_count = problem.variable_count
        if graphs:
            by_child = [sorted(set(own), key=int.bit_count) for own in zip(*graphs, strict=True)]
        else:
            candidates = candidates or [(1 << self.variable_count) - 1] * self.variable_count
            by_child = [list(_parent_sets(problem, child, own)) for child, own in enumerate(candidates)]
        sizes = [len(parent_sets) for parent_sets in by_child]
        if 0 in sizes:
            raise ValueError(f"The constraints leave variable {sizes.index(0)} no possible family.")
        self.start = np.cumsum([0, *sizes], dtype=np.int64)
        self.child = np.repeat(np.arange(self.variable_count, dtype=np.int64), sizes)
        self.parents = mask_array((mask for own in by_child for mask in own), self.variable_count)

    def __len__(self) -> int:
        return len(self.child)

    @cached_property
    def _numbers(self) -> dict[tuple[int, int], int]:
        pairs = zip(self.child.tolist(), self.parents.tolist(), strict=True)
        return {pair: number for number, pair in enumerate(pairs)}

    @cached_property
    def smaller(self) -> NDArray[np.int64]:
        """For each family, the numbers of those with one of its parents dropped; padded with -1."""
        smaller = np.full((len(self), max(1, np.bitwise_count(self.parents).max())), -1, np.int64)
        for (child, parents), number in self._numbers.items():
            for position, parent in enumerate(members(parents)):
                smaller[number, position] = self._numbers.get((child, parents ^ 1 << parent), -1)
        return smaller

    def number(self, child: int, parents: int) -> int:
        return self._numbers[child, parents]

    def numbers(self, graph: Sequence[int]) -> NDArray[np.int64]:
        """The family number of each variable in a graph of parent sets."""
        return np.array([self.number(child, parents) for child, parents in enumerate(graph)], dtype=np.int64)

    def hold(self, graph: Graph) -> bool:
        return all(family in self._numbers for family in enumerate(graph))

    def within(self, graph: Graph, scores: NDArray[np.float64]) -> Graph:
        """The graph, with each family that is not among these cut down to its best part that is."""

        def part(child: int, parents: int) -> int:
            if (child, parents) in self._numbers:
                return parents
            own = np.arange(*self.start[child : child + 2])
            own = own[self.parents[own] & ~parents == 0]
            return int(self.parents[own[scores[own].argmax()]])

        return tuple(part(*family) for family in enumerate(graph))

    def graph(self, numbers: NDArray[np.int64]) -> Graph:
        return tuple(self.parents[numbers].tolist())

    def fixing(self, accepted: Mapping[int, int]) -> NDArray[np.float64]:
        """What to add to scores so that each accepted child can have only its accepted parents."""
        offsets = np.zeros(len(self))
        for child, parents in accepted.items():
            offsets[self.start[child] : self.start[child + 1]] = -np.inf
            offsets[self.number(child, parents)] = 0.0
        return offsets


def _parent_sets(problem: Problem, child: int, candidates: int) -> Iterator[int]:
    required = problem.required_parents[child]
    barred = problem.forbidden_parents[child] | problem.clashes[child] | 1 << child
    if required & barred:
        return
    optional = members(candidates & ~barred & ~required)
    for size in range(problem.max_parents - required.bit_count() + 1):
        for extra in combinations(optional, size):
            parents = required | mask_of(extra)
            clash = problem.incompatible and any(problem.clashes[v] & parents for v in members(parents))
            if not clash and problem.can_fit(parents | 1 << child):
                yield parents
