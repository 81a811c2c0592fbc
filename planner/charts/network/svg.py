"""Draws a picture of the network as SVG, for the page, the export and the report alike.

Ink is `currentColor` and shapes that hide what is under them have the class `paper`, so that a page can
suit the drawing to its theme. Kinds of edge differ in weight, dashes and ends, never by colour alone.
"""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from planner.charts.network.layout import FONT_SIZE, LINE_HEIGHT, Box, Layout, text_width
from planner.charts.network.picture import Link, Picture
from planner.charts.network.routing import Point, Route, route_edges
from planner.charts.palette import ACCENT, HIGHLIGHT

MARGIN = 14
MOST_HIGHLIGHTS = 12
"""With more changed edges than this, they keep only their tags, and dropped ones are left out."""
FONT = "'Source Sans', 'Segoe UI', Helvetica, Arial, sans-serif"
ACCEPTED_BOX = f'fill="{ACCENT}" fill-opacity=".13" stroke="{ACCENT}" stroke-width="2"'
GLOW = f'stroke="{HIGHLIGHT}" stroke-width="8" opacity=".25"'
STROKES = {
    "accepted": (ACCENT, 'stroke-width="2.8"'),
    "weak": (ACCENT, 'stroke-width="1.1"'),
    "open": ("currentColor", 'stroke-width="1.4" stroke-dasharray="7 4" opacity=".8"'),
    "rival": (
        "currentColor",
        'stroke-width="1.7" stroke-dasharray="0.1 5" stroke-linecap="round" opacity=".6"',
    ),
    "plain": ("currentColor", 'stroke-width="1.5" opacity=".7"'),
    "dropped": (HIGHLIGHT, 'stroke-width="1.2" stroke-dasharray="2 3"'),
}
STANDINGS = {
    "accepted": "accepted",
    "weak": "accepted, but may be chance",
    "open": "still open",
    "rival": "not in the best network",
    "plain": "in this class",
    "dropped": "dropped",
}
SIGNS = {None: "", "new": "+", "turned": "↕", "dropped": "×"}
LEGEND_COLUMN = 330
LEGEND_ROW = 27


def network_svg(picture: Picture, *, legend: bool = False, standalone: bool = False) -> str:
    """`standalone` adds a white ground and fixes the ink, for a file that is opened by itself."""
    links = [link for link in picture.links if link.pair <= picture.layout.keys()]
    busy = sum(link.change is not None for link in links) > MOST_HIGHLIGHTS
    links = [link for link in links if not (busy and link.standing == "dropped")]
    routes = route_edges(picture.layout, [(link.source, link.target) for link in links])
    lines = [route.points() for route in routes]
    shapes = [_edge(link, route, glowing=not busy) for link, route in zip(links, routes, strict=True)]
    shapes += [_node(name, box, picture) for name, box in picture.layout.items()]
    shapes += _tags(picture.layout, links, lines)

    # The frame holds every node, and room for lanes beside them, so that it stays put between rounds.
    corners = [
        (box.x + side * (box.width / 2 + 46), box.y + side * box.height / 2 + max(side, 0) * 22)
        for box in picture.layout.values()
        for side in (-1, 1)
    ]
    points = np.vstack([corners, *lines])
    (left, top), (right, bottom) = points.min(axis=0) - MARGIN, points.max(axis=0) + MARGIN
    if legend:
        columns = max(2, int((right - left) // LEGEND_COLUMN))
        key, height = _legend(picture, columns)
        middle, reach = (left + right) / 2, columns * LEGEND_COLUMN / 2
        shapes.append(f'<g transform="translate({middle - reach:.1f} {bottom:.1f})">{key}</g>')
        left, right, bottom = min(left, middle - reach - 9), max(right, middle + reach), bottom + height + 9
    edges = "; ".join(str(link) for link in picture.links if link.standing not in ("rival", "dropped"))
    return _document(
        shapes, (left, top, right - left, bottom - top), f"Network: {edges or 'no edges'}", standalone
    )


def legend_svg(picture: Picture) -> str:
    key, height = _legend(picture, columns=1)
    return _document([key], (0, 0, LEGEND_COLUMN, height), "Legend", standalone=False)


def _escaped(text: str) -> str:
    """Character references for all punctuation: the text is then inert in XML, HTML and Markdown."""
    printable = re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", text)
    return re.sub(r"[!-/:-@\[-`{-~]", lambda sign: f"&#{ord(sign.group())};", printable)


def _document(shapes: Sequence[str], frame: Sequence[float], label: str, standalone: bool) -> str:
    x, y, width, height = (round(float(number)) for number in frame)
    ground = f'<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="#fff"/>' if standalone else ""
    ink = ' color="#1d2730"' if standalone else ""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{x} {y} {width} {height}" width="{width}" '
        f'height="{height}" role="img" aria-label="{_escaped(label)}" font-family="{FONT}" '
        f'font-size="{FONT_SIZE}" fill="currentColor"{ink}>{ground}{"".join(shapes)}</svg>'
    )


def _node(name: str, box: Box, picture: Picture) -> str:
    accepted = name in picture.accepted
    left, top = box.x - box.width / 2, box.y - box.height / 2
    frame = f'x="{left:.1f}" y="{top:.1f}" width="{box.width:.1f}" height="{box.height:.1f}" rx="8"'
    shapes = [f"<title>{_escaped(name)}{': family accepted' if accepted else ''}</title>"]
    if name in picture.newly_accepted or name in picture.reopened:
        shapes.append(f'<rect {frame} fill="none" {GLOW}/>')
    shapes.append(f'<rect {frame} class="paper" fill="#fff"/>')
    if accepted:
        shapes.append(f"<rect {frame} {ACCEPTED_BOX}/>")
        shapes.append(_tick(left + box.width - 2, top + 2))
    else:
        shapes.append(f'<rect {frame} fill-opacity=".03" stroke="currentColor" stroke-opacity=".5"/>')
    first = box.y - LINE_HEIGHT * (len(box.lines) - 1) / 2 + FONT_SIZE * 0.35
    shapes += [
        f'<text x="{box.x:.1f}" y="{first + row * LINE_HEIGHT:.1f}" text-anchor="middle">'
        f"{_escaped(line)}</text>"
        for row, line in enumerate(box.lines)
    ]
    return f'<g class="node">{"".join(shapes)}</g>'


def _tick(x: float, y: float) -> str:
    return (
        f'<circle cx="{x:.1f}" cy="{y:.1f}" r="7.5" fill="{ACCENT}"/>'
        f'<path d="M{x - 3.6:.1f} {y:.1f}l2.6 2.7 4.6-5.2" fill="none" stroke="#fff" stroke-width="1.8"/>'
    )


def _edge(link: Link, route: Route, glowing: bool = False) -> str:
    ink, stroke = STROKES[link.standing]
    start, end = np.array(route.curves[0][0]), np.array(route.curves[-1][3])
    outward, inward = _unit(route.curves[0][3] - start), _unit(end - route.curves[-1][0])
    curves = list(route.curves)
    ends = ""
    if link.standing not in ("rival", "dropped"):
        if link.directed:
            # The line stops short of the tip, which a thick one would blunt.
            base, across = end - 10.5 * inward, np.array([-inward[1], inward[0]]) * 5.2
            curves[-1] = (curves[-1][0],) * 2 + (tuple(end - 6 * inward),) * 2
            corners = " ".join(_point(corner) for corner in (end - inward, base + across, base - across))
            ends = f'<polygon class="arrowhead" points="{corners}" fill="{ink}"/>'
        else:
            ends = "".join(
                f'<circle class="paper" cx="{x:.1f}" cy="{y:.1f}" r="3.8" fill="#fff" stroke="{ink}" '
                'stroke-width="1.7"/>'
                for x, y in (start + 5.5 * outward, end - 5.5 * inward)
            )
    path = f"M{_point(start)}" + "".join("C" + " ".join(map(_point, curve[1:])) for curve in curves)
    glow = f'<path d="{path}" fill="none" {GLOW}/>' if glowing and link.change in ("new", "turned") else ""
    support = "" if link.support is None else f", support {link.support:.0%}"
    title = _escaped(f"{link}: {STANDINGS[link.standing]}{support}")
    return (
        f'<g class="edge {link.standing}"><title>{title}</title>{glow}'
        f'<path d="{path}" fill="none" stroke="{ink}" {stroke}/>{ends}</g>'
    )


def _unit(vector: NDArray[np.float64]) -> NDArray[np.float64]:
    return vector / np.hypot(*vector)


def _point(point: Point | NDArray[np.float64]) -> str:
    return f"{point[0]:.1f},{point[1]:.1f}"


def _tags(layout: Layout, links: Sequence[Link], lines: Sequence[NDArray[np.float64]]) -> list[str]:
    """Support and changes, each written where its edge is clearest of nodes, other edges and other tags."""
    occupied = [(box.x, box.y, box.width / 2, box.height / 2 + 11) for box in layout.values()]
    tags = []
    for link, line in zip(links, lines, strict=True):
        in_doubt = link.standing in ("weak", "open", "rival") and link.support is not None
        text = " ".join(filter(None, [SIGNS[link.change], f"{link.support:.0%}" if in_doubt else None]))
        if not text:
            continue
        reach = np.array([_tag_reach(text), 8.5])
        blocks = np.array(occupied)
        overlap = (blocks[:, 2:] + reach - np.abs(line[:, None] - blocks[:, :2])).clip(0).prod(axis=2)
        others = np.vstack([np.empty((0, 2)), *(other for other in lines if other is not line)])
        hidden = (np.abs(line[:, None] - others) < reach).all(axis=2)
        off_centre = np.abs(np.linspace(-1, 1, len(line)))
        x, y = line[np.argmin(overlap.sum(axis=1) + 6 * hidden.sum(axis=1) + 10 * off_centre)]
        occupied.append((x, y, reach[0] + 2, reach[1] + 1))
        tags.append(_tag(text, x, y, changed=link.change is not None))
    return tags


def _tag_reach(text: str) -> float:
    return max(8.5, text_width(text) * 0.4 + 4)


def _tag(text: str, x: float, y: float, changed: bool = False) -> str:
    half = _tag_reach(text)
    rim = f'stroke="{HIGHLIGHT}"' if changed else 'stroke="currentColor" stroke-opacity=".25"'
    return (
        f'<rect class="paper" x="{x - half:.1f}" y="{y - 8.5:.1f}" width="{2 * half:.1f}" height="17" '
        f'rx="8.5" fill="#fff" {rim}/>'
        f'<text x="{x:.1f}" y="{y + 4:.1f}" font-size="11.5" text-anchor="middle">'
        f"{_escaped(text)}</text>"
    )


def _legend(picture: Picture, columns: int) -> tuple[str, float]:
    def sample(link: Link) -> str:
        ends: tuple[Point, ...] = ((2, 0), (14, 0), (52, 0), (64, 0))
        curves = tuple((a, a, b, b) for a, b in pairwise(ends))
        return re.sub(r'<title>.*</title>| class="edge \w+"', "", _edge(link, Route(curves)))

    family = f'<rect x="12" y="-9" width="40" height="18" rx="5" {ACCEPTED_BOX}/>'
    entries = [
        (family + _tick(51, -4), "Accepted family: its parents are set"),
        (sample(Link("", "", True, "accepted")), "Edge of an accepted family"),
        (sample(Link("", "", True, "weak")) + _tag("20%", 28, 0), "Accepted, but weak: may be chance"),
        (sample(Link("", "", True, "open")) + _tag("80%", 28, 0), "Open edge, with its support"),
        (sample(Link("", "", False, "plain")), "The data cannot tell the direction"),
        (sample(Link("", "", False, "rival")) + _tag("40%", 33, 0), "Possible, but not in the best network"),
    ]
    if picture.changes:
        glow = f'<path d="M2 0h62" {GLOW}/>'
        signs = "".join(_tag(sign, x, 0, changed=True) for sign, x in zip("+↕×", (12, 33, 54), strict=True))
        entries.append((glow + signs, "New, direction changed, dropped"))
    shapes = "".join(
        f'<g transform="translate({index % columns * LEGEND_COLUMN} {index // columns * LEGEND_ROW + 16})">'
        f'{shape}<text x="74" y="4.5" font-size="13.5">{meaning}</text></g>'
        for index, (shape, meaning) in enumerate(entries)
    )
    return shapes, (-(-len(entries) // columns) + 0.2) * LEGEND_ROW
