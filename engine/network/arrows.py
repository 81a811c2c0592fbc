"""The found links that a graph has no room for."""

from collections.abc import Iterable
from graphlib import TopologicalSorter

from engine.core.bitsets import mask_of, members
from engine.core.problem import Pair, Problem
from engine.core.results import Graph


def crowded_out(problem: Problem, graph: Graph, links: Iterable[Pair]) -> list[Pair]:
    """The links that the graph lacks, where an end that could take the link has no room."""
    lineage = [1 << variable for variable in range(len(graph))]  # Each variable with its ancestors.
    for child in TopologicalSorter(dict(enumerate(map(members, graph)))).static_order():
        for parent in members(graph[child]):
            lineage[child] |= lineage[parent]

    def is_full(child: int, parent: int) -> bool:
        could_take = not lineage[parent] >> child & 1 and (parent, child) not in problem.barred
        return could_take and graph[child].bit_count() == problem.max_parents

    return [
        pair
        for pair in sorted(links)
        if other_parents(graph, pair) is None and (is_full(*pair) or is_full(*pair[::-1]))
    ]


def fewest_parents(problem: Problem, links: Iterable[Pair]) -> int:
    """The lowest limit on parents under which some allowed graph holds every link.

    Of the variables that may come last, it takes away the one with fewest links, until none is left.
    """
    left, needed = {mask_of(link) for link in (*links, *problem.required)}, 0
    while left:
        parents: dict[int, int] = {}
        for link in left:
            for end in members(link):
                parents[end] = parents.get(end, 0) | link ^ 1 << end
        may_be_last = [
            end
            for end, own in parents.items()
            if not own & problem.forbidden_parents[end]
            and not any((end, other) in problem.required for other in members(own))
        ]
        count, last = min((parents[end].bit_count(), end) for end in may_be_last or parents)
        left, needed = {link for link in left if not link >> last & 1}, max(needed, count)
    return needed


def other_parents(graph: Graph, pair: Pair) -> int | None:
    """The child's other parents, if the graph links the pair."""
    for parent, child in (pair, pair[::-1]):
        if graph[child] >> parent & 1:
            return graph[child] ^ 1 << parent
    return None
