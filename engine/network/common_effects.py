"""Turning links toward a variable that is the common effect of many.

Directions are weighed a pair at a time, which misses causes that act together, as when any one of them is
enough. The whole family's table shows that.
"""

from collections.abc import Collection

import numpy as np
from scipy.special import xlogy

from engine.core.arrays import Floats
from engine.core.bitsets import mask_of, members
from engine.core.problem import Pair, Problem
from engine.core.results import Graph
from engine.core.sample import Sample
from engine.network.fitted_graph import Room, extended


def with_common_effects(problem: Problem, sample: Sample, graph: Graph, arrows: Collection[Pair]) -> Graph:
    """A variable takes all its links but the `arrows` as parents, if that wide family has the better BIC."""
    if problem.model.pairs_only:
        return graph
    room, fixed = (
        Room(problem, sample),
        {*arrows, *problem.required, *(edge[::-1] for edge in problem.barred)},
    )
    for effect in range(len(graph)):
        causes = [v for v, parents in enumerate(graph) if parents >> effect & 1 and (effect, v) not in fixed]
        if not causes or graph[effect].bit_count() + len(causes) <= problem.max_parents:
            continue
        changed = [effect, *causes]
        held = mask_of([*changed, *(parent for v in changed for parent in members(graph[v]))])
        if not (room.is_small(held) and room.can_estimate(held)):
            continue
        without = tuple(own & ~(1 << effect) if v in causes else own for v, own in enumerate(graph))
        turned = extended(without, [(cause, effect) for cause in causes], lambda *_: True)
        table = sample.table(members(held), tuple(problem.cardinalities[v] for v in members(held)))
        gain = sum(_bic(table, held, v, turned[v]) - _bic(table, held, v, graph[v]) for v in changed)
        if gain > 0 and turned[effect] == graph[effect] | mask_of(causes):
            graph = turned
    return graph


def _bic(table: Floats, held: int, child: int, parents: int) -> float:
    """Of one family, among the subjects in a table of the variables `held`."""
    others = tuple(axis for axis, v in enumerate(members(held)) if v != child and not parents >> v & 1)
    family = table.sum(axis=others, keepdims=True)
    rows = family.sum(axis=members(held).index(child))
    charge = (family.size - rows.size) * np.log(table.sum()) / 2
    return float(xlogy(family, family).sum() - xlogy(rows, rows).sum() - charge)
