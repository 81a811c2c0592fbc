"""Draws a picture of the network as SVG, for the page, the export and the report alike.

Ink is `currentColor` and shapes that hide what is under them have the class `paper` or `bare`, so that a
page can suit them to its theme. Lines differ in pattern as well as colour, so they can be printed in grey.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from planner.charts.markup import escaped
from planner.charts.network.picture import Line, Picture
from planner.charts.network.ring import DOT_RADIUS, Ring
from planner.charts.network.shapes import (
    FONT_SIZE,
    LINE_HEIGHT,
    Box,
    Route,
    distances_along,
    points_along,
    text_width,
)
from planner.charts.palette import NEGATIVE, POSITIVE, UNSIGNED
from planner.text.findings import NOT_FULL, most_held_fixed
from planner.text.wording import some_of

MARGIN = 16
FONT = "'Source Sans', 'Segoe UI', Helvetica, Arial, sans-serif"
SIGN_COLOURS = {1: POSITIVE, -1: NEGATIVE, None: UNSIGNED}
_FAINT = 'stroke="currentColor" stroke-dasharray="1.5 3.5" opacity=".55"'
_OUTLINE = 'stroke="currentColor" stroke-opacity=".7"'
_KEY_SAMPLE, _KEY_ROW, _KEY_GAP, _KEY_FONT = 52, 24, 20, 13
_NARROWEST_KEY = 520
_SMALLEST_SCALE = 0.7
_MOST_SPOKEN = 60
_RIM = 3
"""How far into a box its own lines may reach."""
_ARROW_SPOTS = np.array([0.6, 0.55, 0.65, 0.5, 0.7, 0.45, 0.75, 0.4, 0.8, 0.35, 0.3, 0.25])
"""Shares of a line's length, in order of preference."""

_TITLE_ROW = 26
_BADGES = {"open": "?", "reversible": "=", "misfit": "!", "out_of_reach": "…"}
_MARKS = {
    "found": "Direction found",
    "assumed": "Direction assumed in the settings",
    "likelier": "Likelier direction: unsure, not a finding",
    "candidate": "Direction in this candidate: not a finding",
    "open": "Direction open: more subjects might tell",
    "reversible": "No data on these links can tell the direction",
    "misfit": "Direction withheld: poor fit",
    "out_of_reach": "Direction withheld: out of reach",
}

Cover = Callable[[Route, float], NDArray[np.bool_]]
"""Which of some points lie behind a box, or within a margin of one."""


def network_svg(picture: Picture, *, legend: bool = False, standalone: bool = False) -> str:
    """`standalone` adds a white ground and fixes the ink, for a file that is opened by itself."""
    layout = picture.layout
    # Arrows and strong links come last, and so lie on top.
    lines = sorted(picture.lines, key=lambda line: (line.kind == "found", line.directed, line.strength))
    routes = layout.routes_for([(line.source, line.target) for line in lines])
    covered = _cover([] if isinstance(layout, Ring) else layout.boxes.values())
    behind = any(covered(route, -_RIM).any() for route in routes)
    # With the ends marked, a line that only passes behind a box cannot be taken for one of its links.
    shapes = [
        f'<g class="edge {line.kind}"><title>{escaped(f"{picture.name_of(line)}: {line.meaning}")}'
        f"</title>{_stroke(line, route, routes, covered)}{_ends(line, route) if behind else ''}</g>"
        for line, route in zip(lines, routes, strict=True)
    ]
    shapes += [
        _node(box, layout.dots[name].tolist() if isinstance(layout, Ring) else None, name == picture.centre)
        for name, box in layout.boxes.items()
    ]
    held = np.vstack([layout.frame, *routes])
    (left, top), (right, bottom) = held.min(axis=0) - MARGIN, held.max(axis=0) + MARGIN
    spare = max(max(_NARROWEST_KEY * legend, text_width(picture.title) + MARGIN) - (right - left), 0) / 2
    # The row is kept even with no title, so that one moves nothing.
    left, right, top = left - spare, right + spare, top - _TITLE_ROW * bool(legend or picture.title)
    if picture.title:
        place = f'x="{(left + right) / 2:.1f}" y="{top + _TITLE_ROW - 4:.1f}" text-anchor="middle"'
        shapes.append(f'<text {place} font-weight="600">{escaped(picture.title)}</text>')
    if legend:
        notes = ["No link found"] * all(line.kind not in ("found", "candidate") for line in lines)
        notes += ["Only the pairs in focus were judged"] * bool(picture.settings.focus)
        notes += [*picture.notes, *["Links end in dots: other lines only pass behind a box"] * behind]
        entries = [*_key_entries(lines), *(("", note) for note in notes)]
        key, height = _flowed(entries, right - left - 2 * MARGIN)
        shapes.append(f'<g transform="translate({left + MARGIN:.1f} {bottom:.1f})">{key}</g>')
        bottom += height + MARGIN / 2
    named = some_of([f"{picture.name_of(line)}, {line.kind}" for line in reversed(lines)], _MOST_SPOKEN)
    frame = (left, top, right - left, bottom - top)
    return document(shapes, frame, f"{picture.title} Network: {named or 'no links'}".strip(), standalone)


def scrolling(svg: str) -> str:
    """For a page: where the drawing would shrink until it cannot be read, it scrolls sideways instead."""
    width = size_of_svg(svg)[0]
    style = f"--width:{width}px;min-width:{_SMALLEST_SCALE * width:.0f}px"
    return f'<div style="overflow-x:auto"><div class="scrolling" style="{style}">{svg}</div></div>'


def size_of_svg(svg: str) -> tuple[int, ...]:
    """The width and the height of a `document`."""
    return tuple(int(svg.partition(f' {side}="')[2].partition('"')[0]) for side in ("width", "height"))


def key_svg(shape: str, meaning: str, indent: float) -> str:
    """One entry of a legend as a drawing of its own, so that a page can wrap them."""
    entry, width = _key_entry(shape, meaning, indent)
    return document([entry], (0, -_KEY_ROW / 2, width + _KEY_GAP, _KEY_ROW), meaning)


def key_of(lines: Sequence[Line]) -> str:
    """One legend for several drawings."""
    return " ".join(key_svg(shape, meaning, _KEY_SAMPLE) for shape, meaning in _key_entries(lines))


def line_width(strength: float) -> float:
    return 0.6 + 9 * strength


def document(shapes: Sequence[str], frame: Sequence[float], label: str, standalone: bool = False) -> str:
    x, y, width, height = (round(float(number)) for number in frame)
    ground = f'<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="#fff"/>' if standalone else ""
    ink = ' color="#1d2730"' if standalone else ""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{x} {y} {width} {height}" width="{width}" '
        f'height="{height}" role="img" aria-label="{escaped(label)}" font-family="{FONT}" '
        f'font-size="{FONT_SIZE}" fill="currentColor"{ink}>{ground}{"".join(shapes)}</svg>'
    )


def _cover(boxes: Collection[Box]) -> Cover:
    centres = np.reshape([(box.x, box.y) for box in boxes], (-1, 2))
    reach = np.reshape([box.label.size for box in boxes], (-1, 2)) / 2
    return lambda points, margin: (np.abs(points[:, None] - centres) < reach + margin).all(axis=2).any(axis=1)


def _ends(line: Line, route: Route) -> str:
    ink = SIGN_COLOURS[line.sign] if line.kind == "found" else "currentColor"
    radius = 2.5 + line_width(line.strength) / 2
    return "".join(
        f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}" fill="{ink}"/>' for x, y in route[[0, -1]]
    )


def _node(box: Box, dot: Sequence[float] | None, bold: bool) -> str:
    """A box around the words, or on a ring a `dot` beside them."""
    name, lines, note, whole = box.label.name, box.label.lines, box.label.note, box.label.whole
    width, height = box.label.size
    top = box.y - height / 2
    if dot:
        shape = f'<circle cx="{dot[0]:.1f}" cy="{dot[1]:.1f}" r="{DOT_RADIUS}" stroke-width="1.5"'
        x, anchor = (dot[0] + DOT_RADIUS + 6, "start") if dot[0] > 0 else (dot[0] - DOT_RADIUS - 6, "end")
    else:
        shape = (
            f'<rect x="{box.x - width / 2:.1f}" y="{top:.1f}" width="{width:.1f}" height="{height}" rx="14"'
        )
        x, anchor = box.x, "middle"
    title = whole if whole == name or whole.endswith(f"({name})") else f"{whole} ({name})"
    baselines = top + 19 + LINE_HEIGHT * np.arange(len(lines))
    words = [
        f'<text x="{x:.1f}" y="{y:.1f}">{escaped(line)}</text>'
        for line, y in zip(lines, baselines, strict=True)
    ]
    if note:
        y = baselines[-1] + 13
        words.append(f'<text x="{x:.1f}" y="{y:.1f}" font-size="11" opacity=".7">{escaped(note)}</text>')
    weight = ' font-weight="600" stroke-width="3"' if bold else ""
    return (
        f'<g class="node" text-anchor="{anchor}"{weight}><title>{escaped(title)}</title>'
        f'{shape} class="paper" fill="#fff" {_OUTLINE}/>{"".join(words)}</g>'
    )


def _stroke(line: Line, route: Route, routes: Sequence[Route] = (), covered: Cover | None = None) -> str:
    is_found = line.kind == "found"
    width, colour = (
        (line_width(line.strength), SIGN_COLOURS[line.sign]) if is_found else (1.5, "currentColor")
    )
    head = ""
    if line.mark:
        length, others = 10 + 1.6 * width, [other for other in routes if other is not route]
        middle = _clear_spot(route, others, length, covered or _cover([]))
        head = _mark(line.mark, points_along(route, middle + np.array([-length, length]) / 2), width, colour)
    elif line.kind == "withdrawn":
        x, y = route[len(route) // 2]
        head = f'<path d="M{x - 5:.1f} {y - 5:.1f}l10 10m0-10l-10 10" stroke="{colour}" stroke-width="2"/>'
    path = f'<path d="M{_points(route)}" fill="none"'
    if not is_found:
        return f"{path} {_OUTLINE if line.kind == 'candidate' else _FAINT}/>{head}"
    dashes = ' stroke-dasharray="9 3.5"' if line.sign == -1 else ""
    bare = f'{path} class="bare" stroke="#fff" stroke-width='
    hollow = ""
    if not line.sign:
        # A double line, a little wider so that a weak one does not fade away.
        width += 1
        hollow = f'{bare}"{max(width / 3, 0.9):.1f}"/>'
    # A bare strip on either side lets the eye follow a line across others.
    strip = f'{bare}"{width + 2.5:.1f}"/>'
    return f'{strip}{path} stroke="{colour}" stroke-width="{width:.1f}"{dashes}/>{hollow}{head}'


def _mark(mark: str, ends: Route, width: float, colour: str) -> str:
    """An arrowhead from one of the `ends` to the other, or between them a badge that points neither way."""
    base, tip = ends
    if badge := _BADGES.get(mark):
        x, y = ends.mean(axis=0)
        return (
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="8" class="paper" fill="#fff" {_OUTLINE}/>'
            f'<text x="{x:.1f}" y="{y + 4.5:.1f}" font-size="13" text-anchor="middle">{badge}</text>'
        )
    along = (tip - base) / max(np.hypot(*(tip - base)), 1e-9)
    across = along[::-1] * (-1, 1) * (5 + 0.9 * width)
    head = f'<polygon points="{_points(np.array([tip, base + across, base - across]))}"'
    if mark == "found":
        return f'{head} fill="{colour}"/>'
    if mark == "assumed":
        bar = _points(base - 4 * along + np.array([across, -across]))
        return f'{head}/><path d="M{bar}" stroke="currentColor" stroke-width="2.5"/>'
    return f'{head} class="paper" fill="#fff" stroke="{colour}" stroke-width="1.3"/>'


def _clear_spot(route: Route, others: Sequence[Route], room: float, covered: Cover) -> float:
    """How far along to put an arrowhead. At a node or a crossing, it could belong to another line."""
    spots = _ARROW_SPOTS * distances_along(route)[-1]
    if not others:
        return float(spots[0])
    starts = np.concatenate([other[:-1] for other in others])
    steps = np.concatenate([other[1:] for other in others]) - starts
    points = points_along(route, spots)
    near = np.hypot(*(starts - points.mean(axis=0)).T) < np.ptp(spots) + 1.5 * room + np.hypot(*steps.T)
    starts, steps = starts[near], steps[near]
    offsets = points[:, None] - starts
    shares = np.clip((offsets * steps).sum(axis=2) / np.maximum((steps**2).sum(axis=1), 1e-9), 0, 1)
    clearance = np.linalg.norm(offsets - shares[..., None] * steps, axis=2).min(axis=1, initial=1.5 * room)
    return float(spots[np.argmax(np.where(covered(points, room / 2), -1, clearance))])


def _points(points: Route) -> str:
    """Without those that lie in line with their neighbours."""
    steps = np.diff(points, axis=0) @ (1, 1j)
    turns = np.abs(np.angle(steps[1:] * steps[:-1].conj())) > 1e-3
    points = points[[True, *turns, True]]
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _key_entries(lines: Sequence[Line]) -> list[tuple[str, str]]:
    """Only for what is drawn."""

    def sample(line: Line) -> str:
        return _stroke(line, np.linspace((0, 0), (_KEY_SAMPLE - 8, 0), 9))

    found = [line for line in lines if line.kind == "found"]
    signs, kinds = {line.sign for line in found}, {line.kind for line in lines}
    meanings = {1: "Positive link", -1: "Negative link", None: "Link with no sign"}
    entries = [
        (sample(Line("", "", False, "found", 0.3, sign)), meaning)
        for sign, meaning in meanings.items()
        if sign in signs
    ]
    if found:
        thin, thick = (
            f'<path d="M{x} 0h19" stroke="currentColor" stroke-width="{line_width(strength):.1f}"/>'
            for x, strength in ((0, 0.2), (25, 0.5))
        )
        held = most_held_fixed(max(line.held for line in found))
        entries += [(thin + thick, f"Strengths of 0.2 and 0.5, {held}"), ("", f"Strength is {NOT_FULL}")]
    if "candidate" in kinds:
        entries.append((sample(Line("", "", False, "candidate")), "Link found"))
    # Each mark is shown on the plainest line that bears it, which comes last.
    marked = {line.mark: line for line in sorted(lines, key=lambda k: (k.kind != "possible", k.sign == 1))}
    entries += [
        (sample(replace(marked[mark], strength=0.2)), meaning)
        for mark, meaning in _MARKS.items()
        if mark in marked
    ]
    if any(line.mark is None for line in found):
        entries.append(("", "No arrowhead: direction not known"))
    if "possible" in kinds:
        entries.append((sample(Line("", "", False, "possible")), "Only possible: it may be chance"))
    if "withdrawn" in kinds:
        entries.append((sample(Line("", "", False, "withdrawn")), "Withdrawn this round"))
    return entries


def _key_entry(shape: str, meaning: str, indent: float = _KEY_SAMPLE) -> tuple[str, float]:
    x = indent if shape else 0
    words = f'<text x="{x}" y="4.5" font-size="{_KEY_FONT}">{meaning}</text>'
    return shape + words, x + text_width(meaning) * _KEY_FONT / FONT_SIZE


def _flowed(entries: Sequence[tuple[str, str]], room: float) -> tuple[str, float]:
    """Entries in centred rows no wider than `room`, and their height."""
    rows: list[tuple[str, float]] = []
    for entry, width in (_key_entry(*entry) for entry in entries):
        shapes, used = rows.pop() if rows and rows[-1][1] + width <= room else ("", 0.0)
        rows.append((f'{shapes}<g transform="translate({used:.1f})">{entry}</g>', used + width + _KEY_GAP))
    placed = (
        f'<g transform="translate({(room + _KEY_GAP - used) / 2:.1f} {(row + 0.5) * _KEY_ROW})">{shapes}</g>'
        for row, (shapes, used) in enumerate(rows)
    )
    return "".join(placed), len(rows) * _KEY_ROW
