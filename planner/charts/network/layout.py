"""Places for the nodes of a network, in layers from top to bottom (Sugiyama's scheme).

Layout libraries place one graph and its own edges. Here one set of places has to serve every round
and every candidate class, and a layer must stay narrow enough to read, so edges are routed apart.
"""

import random
import textwrap
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from graphlib import TopologicalSorter
from itertools import combinations, pairwise

import numpy as np
from scipy.optimize import isotonic_regression

from planner.settings import Edge

FONT_SIZE = 14
LINE_HEIGHT = 17
NODE_GAP = 38
LAYER_GAP = 66
LANE_GAP = 22
LINE_LENGTH = 18
WIDEST_LAYER = 900
SPAN_A_NODE = 52
MOST_SPREAD = 1.8
ORDERING_TRIES = 8

Links = Mapping[Hashable, list[Hashable]]


@dataclass(frozen=True)
class Box:
    """A node's place: (x, y) is its centre."""

    lines: tuple[str, ...]
    layer: int
    x: float
    y: float
    width: float
    height: float


Layout = Mapping[str, Box]


def text_width(text: str) -> float:
    """A generous guess at the width of text, since the reader's font is not known."""

    def ems(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF" or letter in "MW@%":
            return 1.0
        if letter in " iIljtfr.,:;'!|()[]":
            return 0.34
        return 0.8 if letter in "mw" else 0.7 if letter.isupper() else 0.57

    return FONT_SIZE * sum(map(ems, text))


@lru_cache(maxsize=256)
def lay_out(names: tuple[str, ...], edges: tuple[Edge, ...], widest: float = WIDEST_LAYER) -> Layout:
    """Places for `names` such that the acyclic `edges` run downward and seldom cross."""
    lines = {name: _wrapped(name) for name in names}
    widths: dict[Hashable, float] = {name: max(44, *map(text_width, lines[name])) + 24 for name in names}
    layer_of = _layers(names, edges, widths, widest)
    rows, above, below = _with_lanes(names, edges, layer_of)
    rows = _ordered(rows, above, below)
    x_of = _positions(rows, above, below, widths, widest)

    # A narrow network is spread out, which gives its edges and their labels room.
    span = max(x_of.values()) - min(x_of.values())
    wanted = min(SPAN_A_NODE * len(names), 0.9 * widest)
    spread = max(1.0, min(MOST_SPREAD, wanted / max(span, 1.0)))

    boxes, top = {}, 0.0
    for layer, row in enumerate(rows):
        members = [name for name in row if isinstance(name, str)]
        height = 18 + LINE_HEIGHT * max((len(lines[name]) for name in members), default=0)
        for name in members:
            boxes[name] = Box(lines[name], layer, spread * x_of[name], top + height / 2, widths[name], height)
        top += height + LAYER_GAP
    return {name: boxes[name] for name in names}


def _wrapped(name: str) -> tuple[str, ...]:
    # Names such as blood_pressure_at_rest may break after an underscore, as words do at a space.
    lines = [""]
    for word in name.replace("_", "_\0").replace(" ", " \0").split("\0"):
        for piece in textwrap.wrap(word, LINE_LENGTH + 2, drop_whitespace=False):
            if lines[-1] and len((lines[-1] + piece).rstrip()) > LINE_LENGTH:
                lines.append("")
            lines[-1] += piece
    return tuple(lines)


def _layers(
    names: Sequence[str], edges: Sequence[Edge], widths: Mapping[Hashable, float], widest: float
) -> dict[str, int]:
    parents = {name: [u for u, v in edges if v == name] for name in names}
    children = {name: [v for u, v in edges if u == name] for name in names}
    linked = [name for name in TopologicalSorter(parents).static_order() if parents[name] or children[name]]
    layer_of: dict[str, int] = {}

    def has_room(layer: int, name: str) -> bool:
        taken = sum(widths[other] + NODE_GAP for other in layer_of if layer_of[other] == layer)
        return not taken or taken + widths[name] <= widest

    for name in linked + [name for name in names if name not in linked]:
        layer = max((layer_of[parent] + 1 for parent in parents[name]), default=0)
        while not has_room(layer, name):
            layer += 1
        layer_of[name] = layer
    # Moving a node toward its children shortens its edges when they outnumber its parents.
    for name in reversed(linked):
        if len(children[name]) > len(parents[name]):
            lower = range(min(layer_of[child] for child in children[name]) - 1, layer_of[name], -1)
            layer_of[name] = next((layer for layer in lower if has_room(layer, name)), layer_of[name])
    used = sorted(set(layer_of.values()))
    return {name: used.index(layer) for name, layer in layer_of.items()}


def _with_lanes(
    names: Sequence[str], edges: Sequence[Edge], layer_of: Mapping[str, int]
) -> tuple[list[list[Hashable]], Links, Links]:
    """The layers, with a placeholder wherever a long edge passes through one, and the links between them."""
    rows: list[list[Hashable]] = [[] for _ in range(max(layer_of.values()) + 1)]
    above, below = defaultdict(list), defaultdict(list)
    for name in names:
        rows[layer_of[name]].append(name)
    for source, target in edges:
        chain: list[Hashable] = [source]
        for layer in range(layer_of[source] + 1, layer_of[target]):
            chain.append((source, target, layer))
            rows[layer].append(chain[-1])
        for upper, lower in pairwise([*chain, target]):
            below[upper].append(lower)
            above[lower].append(upper)
    return rows, above, below


def _ordered(rows: list[list[Hashable]], above: Links, below: Links) -> list[list[Hashable]]:
    """The order with the fewest crossings that barycentre sweeps find from a few seeded starts."""
    shuffler = random.Random(0)
    best, fewest = [row[:] for row in rows], _crossings(rows, below)
    for _ in range(ORDERING_TRIES):
        for sweep in range(6):
            if not fewest:
                return best
            links, walk = (above, rows) if sweep % 2 == 0 else (below, rows[::-1])
            for fixed, row in pairwise(walk):
                place = {
                    node: sum(map(fixed.index, links[node])) / len(links[node]) / len(fixed)
                    if links[node]
                    else index / len(row)
                    for index, node in enumerate(row)
                }
                row.sort(key=place.__getitem__)
            if (count := _crossings(rows, below)) < fewest:
                best, fewest = [row[:] for row in rows], count
        for row in rows:
            shuffler.shuffle(row)
    return best


def _crossings(rows: Sequence[Sequence[Hashable]], below: Links) -> int:
    count = 0
    for upper, lower in pairwise(rows):
        links = [(index, lower.index(end)) for index, node in enumerate(upper) for end in below[node]]
        count += sum((a - c) * (b - d) < 0 for (a, b), (c, d) in combinations(links, 2))
    return count


def _positions(
    rows: Sequence[Sequence[Hashable]],
    above: Links,
    below: Links,
    widths: Mapping[Hashable, float],
    widest: float,
) -> dict[Hashable, float]:
    """Each node as near the mean of its neighbours as the order and the gaps in its layer allow."""

    def reach(node: Hashable) -> float:
        return (widths[node] + NODE_GAP) / 2 if node in widths else LANE_GAP / 2

    packed = [np.cumsum([0, *(reach(a) + reach(b) for a, b in pairwise(row))]) for row in rows]
    spans = [offsets[-1] + reach(row[0]) + reach(row[-1]) for row, offsets in zip(rows, packed, strict=True)]
    half = max(widest, *spans) / 2
    x_of: dict[Hashable, float] = {}
    for row, offsets in zip(rows, packed, strict=True):
        x_of.update(zip(row, offsets - offsets[-1] / 2, strict=True))
    for _ in range(12):
        for row, offsets in zip(rows, packed, strict=True):
            links = [above[node] + below[node] for node in row]
            wanted = np.array([sum(x_of[end] for end in ends) / max(len(ends), 1) for ends in links])
            weights = [len(ends) or 0.01 for ends in links]
            shifts = isotonic_regression(wanted - offsets, weights=weights).x
            shifts = shifts.clip(reach(row[0]) - half, half - reach(row[-1]) - offsets[-1])
            x_of.update(zip(row, (shifts + offsets).round(1).tolist(), strict=True))
    return x_of
