"""Paths for any edges between nodes that already have their places.

An edge moves sideways only between two layers, and passes a layer straight down through a gap, so it
never runs through a node.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
from numpy.typing import NDArray

from planner.charts.network.layout import LAYER_GAP, Box, Layout
from planner.settings import Edge

CLEARANCE = 20
LANE_WIDTH = 20
MOST_LEAN = 1.4
STUB = 11
"""Edges are straight over this length at each end, which is where their arrowheads sit."""

Point = tuple[float, float]
Curve = tuple[Point, Point, Point, Point]


@dataclass(frozen=True)
class Route:
    """Cubic Bézier curves, end to end, from the source's rim to the target's."""

    curves: tuple[Curve, ...]

    def reversed(self) -> "Route":
        return Route(tuple(curve[::-1] for curve in self.curves[::-1]))

    def points(self, count: int = 41) -> NDArray[np.float64]:
        """Points at equal distances along the route."""
        t = np.linspace(0, 1, 17)[:, None]
        basis = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
        fine = (basis @ np.array(self.curves)).reshape(-1, 2)
        walked = np.concatenate([[0], np.hypot(*np.diff(fine, axis=0).T).cumsum()])
        steps = np.linspace(0, walked[-1], count)
        return np.column_stack([np.interp(steps, walked, axis) for axis in fine.T])


def route_edges(layout: Layout, edges: Sequence[Edge]) -> list[Route]:
    """A route for each edge. Earlier edges get the better lanes."""
    rows: dict[int, list[Box]] = defaultdict(list)
    for box in layout.values():
        rows[box.layer].append(box)
    ends = [sorted((layout[u], layout[v]), key=lambda box: (box.layer, box.x)) for u, v in edges]
    taken: dict[int, list[float]] = defaultdict(list)
    lanes = [_lanes(upper, lower, rows, taken) for upper, lower in ends]
    ports = _ports(ends, lanes)

    routes = []
    for index, (upper, lower) in enumerate(ends):
        if upper.layer == lower.layer:
            route = _arc(upper, lower, ports[index, upper], ports[index, lower])
        else:
            stops = [(ports[index, upper], _bottom(upper))]
            for layer, x in enumerate(lanes[index], upper.layer + 1):
                stops += [(x, _top(rows[layer][0])), (x, _bottom(rows[layer][0]))]
            route = _descent([*stops, (ports[index, lower], _top(lower))])
        routes.append(route if upper is layout[edges[index][0]] else route.reversed())
    return routes


def crossings(routes: Sequence[Route]) -> int:
    """How many pairs of routes cross."""

    def straddles(a: NDArray[np.float64], b: NDArray[np.float64]) -> NDArray[np.bool_]:
        step, offset = np.diff(a, axis=0)[:, None], b[None] - a[:-1, None]
        side = step[..., 0] * offset[..., 1] - step[..., 1] * offset[..., 0]
        return side[:, :-1] * side[:, 1:] < 0

    lines = [route.points(12) for route in routes]
    return sum(bool((straddles(a, b) & straddles(b, a).T).any()) for a, b in combinations(lines, 2))


def _top(box: Box) -> float:
    return box.y - box.height / 2


def _bottom(box: Box) -> float:
    return box.y + box.height / 2


def _lanes(upper: Box, lower: Box, rows: dict[int, list[Box]], taken: dict[int, list[float]]) -> list[float]:
    """Where the edge passes each layer between its ends: the free lanes that bend it least."""
    layers = range(upper.layer + 1, lower.layer)
    paths: list[tuple[float, list[float]]] = [(0.0, [upper.x])]

    def best_to(x: float) -> tuple[float, list[float]]:
        return min((cost + abs(x - path[-1]) ** 1.5, [*path, x]) for cost, path in paths)

    for layer in layers:
        blocked = [(box.x, box.width / 2 + CLEARANCE) for box in rows[layer]]
        blocked += [(x, LANE_WIDTH) for x in taken[layer]]
        straight = upper.x + (lower.x - upper.x) * (layer - upper.layer) / (lower.layer - upper.layer)
        choices = [straight, *(centre + side * reach for centre, reach in blocked for side in (-1, 1))]
        paths = [best_to(x) for x in choices if all(abs(x - c) > reach - 0.01 for c, reach in blocked)]
    lanes = best_to(lower.x)[1][1:-1]
    for layer, x in zip(layers, lanes, strict=True):
        taken[layer].append(x)
    return lanes


def _ports(ends: Sequence[Sequence[Box]], lanes: Sequence[Sequence[float]]) -> dict[tuple[int, Box], float]:
    """Where each edge meets each of its nodes: spread along the side, in the order of their headings."""
    sides: dict[tuple[Box, str], list[tuple[float, int]]] = defaultdict(list)
    for index, (upper, lower) in enumerate(ends):
        stops = [upper.x, *lanes[index], lower.x]
        sides[upper, "bottom"].append((stops[1], index))
        sides[lower, "bottom" if upper.layer == lower.layer else "top"].append((stops[-2], index))
    ports = {}
    for (box, _), headings in sides.items():
        spacing = min(30.0, (box.width - 12) / len(headings))
        slack = (box.width - 12 - spacing * len(headings)) / 2
        pull = sum(heading - box.x for heading, _ in headings) / len(headings) / 4
        middle = box.x + max(-slack, min(slack, pull))
        for rank, (_, index) in enumerate(sorted(headings)):
            ports[index, box] = middle + spacing * (rank - (len(headings) - 1) / 2)
    return ports


def _descent(stops: Sequence[Point]) -> Route:
    """Through the stops: upright in the lanes, and leaning toward the next stop at each end."""

    def lean(a: Point, b: Point) -> float:
        return max(-MOST_LEAN, min(MOST_LEAN, 0.8 * (b[0] - a[0]) / (b[1] - a[1])))

    def step(point: Point, slope: float, down: float) -> Point:
        return point[0] + slope * down, point[1] + down

    first, last = lean(*stops[:2]), lean(*stops[-2:])
    start, end = stops[0], stops[-1]
    leaving = step(start, first, STUB / math.hypot(first, 1))
    arriving = step(end, last, -STUB / math.hypot(last, 1))
    knots = [(start, first), (leaving, first), *((stop, 0.0) for stop in stops[1:-1])]
    curves = []
    for (a, slope_a), (b, slope_b) in pairwise([*knots, (arriving, last), (end, last)]):
        reach = 0.45 * (b[1] - a[1])
        curves.append((a, step(a, slope_a, reach), step(b, slope_b, -reach), b))
    return Route(tuple(curves))


def _arc(left: Box, right: Box, x0: float, x1: float) -> Route:
    """An edge within a layer dips into the space below it."""
    y = _bottom(left)
    dip = y + STUB + min(LAYER_GAP * 0.6, 10 + (right.x - left.x) / 16)
    down, up = (x0, y + STUB), (x1, y + STUB)
    return Route(
        (((x0, y), (x0, y), down, down), (down, (x0, dip), (x1, dip), up), (up, up, (x1, y), (x1, y)))
    )
