"""Lays a network out by its links: each connected group by itself, then the groups in rows."""

from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from itertools import compress, product
from math import prod, sqrt

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from planner.charts.network.graphviz import EDGE_LENGTH, Layout, placed, routed
from planner.charts.network.shapes import Box, Label, Route
from planner.settings import Edge

_NARROWEST, _WIDEST, _LOWEST = 920, 1200, 560
_ROOM_A_NODE = 6
"""In multiples of its own area."""
_WIDTH_OF_A_CROWD = 0.85
"""As a share of the side of a square room."""
_BETWEEN_GROUPS, _BETWEEN_UNLINKED = 40, 13
_COST_OF_A_CROSSING, _WORTH_OF_LAYERS, _COST_OF_A_STRAY = 0.08, 0.3, 0.4
"""How much smaller a group may become to lose a crossing, to stand in layers, or to turn a stray arrow."""
_COST_OF_MOVING = 1 / 800
"""The same, for each point that its nodes move on average."""
_FEW_EDGES = 25
_MOST_SEEDS, _NODES_TRIED = 6, 150
"""Random starts, of which a large network gets fewer."""
_CROWD, _CLEAR_EDGE = 50, 50
_MOST_LOOPS_IN_LAYERS = 80
"""Graphviz can take minutes to layer a dense group, and the result could not be read."""
_LAYERS = (
    {"rankdir": "TB", "ranksep": 0.75, "nodesep": 0.3},
    {"rankdir": "LR", "ranksep": 0.8, "nodesep": 0.25},
)


@lru_cache(maxsize=64)
def lay_out(
    labels: tuple[Label, ...],
    edges: tuple[Edge, ...],
    arrows: frozenset[Edge] = frozenset(),
    before: Layout | None = None,
) -> Layout:
    """Groups come in the order of their first labels, and nodes with no edge last.

    `arrows` are the edges with a direction. The `edges` come surest first, and run the way that they lean.
    Nodes stay near their places in the layout `before`, as far as the drawing is still legible.
    """
    joined = DisjointSet(label.name for label in labels)
    for edge in edges:
        joined.merge(*edge)
    groups = [group for group in joined.subsets() if len(group) > 1]
    width = float(np.clip(sqrt(_area(labels)), _NARROWEST, _WIDEST))
    seeds = min(_NODES_TRIED // (1 + sum(map(len, groups))) + 1, _MOST_SEEDS)
    parts = []
    for group in groups:
        inside = [edge for edge in edges if edge[0] in group]
        members = [label for label in labels if label.name in group]
        parts.append(_most_legible(members, inside, arrows.intersection(inside), width, seeds, before))
    alone = [
        Layout({node.name: Box(node, 0, 0)}, {}) for node in labels if joined.subset_size(node.name) == 1
    ]
    linked = [_in_rows(parts, width, _BETWEEN_GROUPS)] if parts else []
    width = max([width, *(np.ptp(part.frame[:, 0]) for part in linked)])
    unlinked = [_in_rows(alone, width, _BETWEEN_UNLINKED)] if alone else []
    whole = _in_rows([*linked, *unlinked], 0, _BETWEEN_GROUPS)
    return Layout({label.name: whole.boxes[label.name] for label in labels}, whole.routes)


def in_layers(labels: Sequence[Label], edges: Sequence[Edge], style: int = 0) -> Layout:
    """Left to itself, Graphviz would break a cycle anywhere. Here the edge that closes one gives way."""
    below, turned = {label.name: {label.name} for label in labels}, []
    for edge in edges:
        upper, lower = edge[::-1] if edge[0] in below[edge[1]] else edge
        turned.append((upper, lower))
        for reached in below.values():
            if upper in reached:
                reached |= below[lower]
    return placed(labels, turned, "dot", _LAYERS[style])


def crossings(routes: Sequence[Route]) -> int:
    """How many pairs of routes cross. Each is taken as a few straight steps."""
    points = np.array([route[:: (len(route) - 1) // 4] for route in routes]) @ (1, 1j)

    def straddles(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        side = (np.diff(a).conj()[..., None] * (b[..., None, :] - a[..., :-1, None])).imag
        return side[..., :-1] * side[..., 1:] < 0

    return sum(
        int((straddles(line, points[:place]) & straddles(points[:place], line).mT).any(axis=(1, 2)).sum())
        for place, line in enumerate(points)
    )


def _area(labels: Sequence[Label]) -> float:
    return _ROOM_A_NODE * sum(prod(label.size) for label in labels)


def _most_legible(
    labels: Sequence[Label],
    edges: Sequence[Edge],
    arrows: Collection[Edge],
    width: float,
    seeds: int,
    before: Layout | None,
) -> Layout:
    """No one style suits every group. This is the one that reads largest, crosses least and moves least."""
    # A page can scroll, so a large group gets more room rather than smaller letters.
    width = max(width, sqrt(_area(labels)) * _WIDTH_OF_A_CROWD)
    room = np.array([width, max(_LOWEST, _area(labels) / width)])
    # Among many edges some crossings cannot be helped, and avoiding them would leave the words too small.
    cost = _COST_OF_A_CROSSING / max(1.0, len(edges) / _FEW_EDGES) ** 2
    can_layer = len(edges) - len(labels) <= _MOST_LOOPS_IN_LAYERS
    names = [label.name for label in labels]
    settled = sorted({name for edge in before.routes for name in edge}.intersection(names)) if before else []

    def candidates() -> Iterator[tuple[Layout, float]]:
        if before and len(settled) == len(names):
            routes = dict(zip(edges, before.routes_for(edges), strict=True))
            yield Layout({name: before.boxes[name] for name in names}, routes), 0.0
        for style in range(len(_LAYERS) * can_layer):
            yield in_layers(labels, edges, style), 0.0
        for seed in range(seeds):
            yield _spread(labels, edges, room, seed), _WORTH_OF_LAYERS

    def movement(layout: Layout) -> float:
        if not (before and settled):
            return 0.0
        steps = _centres(layout, settled) - _centres(before, settled)
        return _COST_OF_MOVING * float(np.hypot(*(steps - steps.mean(axis=0)).T).mean())

    tried: list[tuple[float, Layout]] = []
    for layout, handicap in candidates():
        if tried and max(score for score, _ in tried) >= 1 - handicap:
            break
        size = min(1.0, *(room / np.ptp(layout.frame, axis=0)))
        score = size - cost * crossings(list(layout.routes.values()))
        for image in _mirror_images(layout):
            strays = _cost_of_strays(image, edges, arrows) if can_layer else 0.0
            tried.append((score - max(handicap, strays) - movement(image), image))
    return max(tried, key=lambda entry: round(entry[0], 6))[1]


def _cost_of_strays(layout: Layout, edges: Sequence[Edge], arrows: Collection[Edge]) -> float:
    """For edges that do not run down, or to the right if the layers stand side by side."""
    steps = _centres(layout, [v for _, v in edges]) - _centres(layout, [u for u, _ in edges])
    across, down = (np.abs(steps) >= _CLEAR_EDGE).sum(axis=0)
    astray = steps[:, int(down >= across)] < _CLEAR_EDGE
    stray_arrows = sum(edge in arrows for edge in compress(edges, astray))
    # An edge with no arrow counts a little, since it may gain one.
    return _COST_OF_A_STRAY * (min(stray_arrows, 1) + float(astray.mean()) / 3)


def _centres(layout: Layout, names: Sequence[str]) -> np.ndarray:
    return np.reshape([(layout.boxes[name].x, layout.boxes[name].y) for name in names], (-1, 2))


def _mirror_images(layout: Layout) -> Iterator[Layout]:
    for x, y in product((1, -1), repeat=2):
        boxes = {name: Box(box.label, x * box.x, y * box.y) for name, box in layout.boxes.items()}
        yield Layout(boxes, {edge: route * (x, y) for edge, route in layout.routes.items()})


def _spread(labels: Sequence[Label], edges: Sequence[Edge], room: np.ndarray, seed: int) -> Layout:
    """Linked nodes near each other, turned and stretched to the shape of the room."""
    boxes = placed(labels, edges, "neato", {"start": seed, "mode": "sgd", "splines": "false"}).boxes
    points = np.array([(box.x, box.y) for box in boxes.values()])
    points -= points.mean(axis=0)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    if room[1] > room[0]:
        points = points[:, ::-1]
    sizes = np.array([label.size for label in labels])
    fits = (room - (sizes[:, 0].max(), 0)) / np.maximum(np.ptp(points, axis=0), 1.0)
    # An edge should show between two boxes, and a crowd needs all its room.
    wanted = np.maximum((sizes.mean(axis=0) + _CLEAR_EDGE) / EDGE_LENGTH, len(labels) / _CROWD)
    points *= np.minimum(fits, wanted)
    turned = {label.name: Box(label, *point) for label, point in zip(labels, points.tolist(), strict=True)}
    apart = placed(labels, [], "nop", {"overlap": "vpsc", "sep": "+14,13"}, turned)
    return routed(apart.boxes, edges)


def _in_rows(parts: Sequence[Layout], width: float, gap: float) -> Layout:
    """Side by side like centred words, with a new row wherever `width` would be passed."""
    rows: list[list[Layout]] = []
    sizes = {part: np.ptp(part.frame, axis=0) + gap for part in parts}
    for part in parts:
        if not rows or sum(sizes[other][0] for other in (*rows[-1], part)) > width + gap:
            rows.append([])
        rows[-1].append(part)
    boxes: dict[str, Box] = {}
    routes: dict[Edge, Route] = {}
    top = 0.0
    for row in rows:
        left, height = -sum(sizes[part][0] for part in row) / 2, max(sizes[part][1] for part in row)
        for part in row:
            x, y = (left + sizes[part][0] / 2, top + height / 2) - part.frame.mean(axis=0)
            boxes |= {name: Box(box.label, box.x + x, box.y + y) for name, box in part.boxes.items()}
            routes |= {edge: route + np.array([x, y]) for edge, route in part.routes.items()}
            left += sizes[part][0]
        top += height
    return Layout(boxes, routes)
