"""Every pair's state in one triangle, with the subjects that the next round gives it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import sqrt

from engine.catalogue import MODELS
from planner.charts.markup import escaped
from planner.charts.network.shapes import text_width
from planner.charts.network.svg import SIGN_COLOURS, document, key_svg
from planner.charts.palette import MUTED
from planner.results import Link
from planner.settings import Settings
from planner.text import findings
from planner.text.labels import label
from planner.text.numbers import counted, readable
from planner.text.presenters import presenter_of
from planner.text.settling import REASONS

_SIDE, _SMALLEST, _LARGEST = 440, 17, 34
_MOST_IN_DETAIL = 40
"""With more variables, squares are plain patches of colour, and only links and U-shapes have a tooltip."""
_WIDE_SIDE, _SMALLEST_NAMED = 900, 11
_TINTS = {
    "aimed": 'fill="#12918a" fill-opacity=".42"',
    "open": 'fill="#12918a" fill-opacity=".2"',
    "possible": 'fill="#12918a" fill-opacity=".2"',
    "set_aside": 'fill="#9467bd" fill-opacity=".55"',
}
_PLAIN = f'fill="{MUTED}" fill-opacity=".12"'
_KEY_CELL = 17
_MARK = 'stroke="#fff" stroke-width="2"'
_OUTLINE = 'fill="none" stroke="currentColor" stroke-opacity=".6"'


def matrix_svg(
    settings: Settings, links: Sequence[Link], ahead: Mapping[frozenset[str], int], names: Sequence[str]
) -> str:
    """`names` are in the order to draw. Each stands at the end of its row and at the head of its column."""
    place = {name: number for number, name in enumerate(names)}
    squares = {link: sorted((place[link.source], place[link.target])) for link in links}
    size, detailed = _size(names), len(names) <= _MOST_IN_DETAIL
    aimed = _aimed(settings, links, ahead)
    most = max(aimed.values(), default=1)
    shapes, patches = [], defaultdict(list)
    for link, (column, row) in squares.items():
        state, subjects = presenter_of(settings).state(link), aimed.get(link, 0)
        is_bent = findings.hides_a_bend(link, settings)
        if not detailed and state != "found" and not is_bent:
            patches[_TINTS.get("aimed" if subjects else state, _PLAIN)].append((row, column))
            continue
        drawn = (
            _cell(state, link.sign, size) + _dot(subjects / most, size)
            if detailed
            else _patch(state, link.sign, size)
        ) + (_bend(size) if is_bent else "")
        shapes.append(
            f'<g class="pair {state}" transform="translate({column * size} {row * size})">'
            f"<title>{escaped(_told(settings, link, subjects))}</title>{drawn}</g>"
        )
    shapes += [
        f'<path transform="scale({size})" d="{_runs(cells)}" {ink}/>' for ink, cells in patches.items()
    ]
    words = [label(settings, name) for name in names] if size >= _SMALLEST_NAMED else []
    font = min(size, 13)
    shapes += [
        f'<text x="{row * size + 4}" y="{(row + 0.5) * size + 4}" font-size="{font}">{escaped(text)}</text>'
        for row, text in enumerate(words)
    ]
    side = len(names) * size
    width = max((row * size + 6 + text_width(text) for row, text in enumerate(words)), default=side)
    return document(shapes, (0, 0, width, side), "The state of every pair")


def matrix_guide(names: Sequence[str]) -> str:
    """How to read the grid, which depends on what it has room for."""
    if _size(names) < _SMALLEST_NAMED:
        where = "Each square is a pair. There is no room for names, but a found link's square tells its own."
    else:
        where = (
            "Each square is a pair: the variable at the top of its column, and the one at the end of its row."
        )
    more = " Choose a variable above to see its pairs in detail." if len(names) > _MOST_IN_DETAIL else ""
    return f"{where} Linked variables are next to each other, and those with no link found come last.{more}"


def matrix_key(
    settings: Settings, links: Sequence[Link], ahead: Mapping[frozenset[str], int], names: Sequence[str]
) -> list[str]:
    """A small drawing for each kind of cell that the matrix has."""
    present = {
        (presenter_of(settings).state(link), link.sign if link.state == "found" else None) for link in links
    }
    sought = "Ruled out" if MODELS[settings.model].sought == "link" else "Trend ruled out"
    meanings: dict[tuple[str, int | None], str] = {
        ("found", 1): "Found, positive",
        ("found", -1): "Found, negative",
        ("found", None): "Found, with no sign",
        ("ruled_out", None): f"{sought}: unlikely to be as strong as {settings.min_strength or 0:g}",
        ("open", None): "Open",
        ("possible", None): "Possible: it may be chance",
        ("not_found", None): "Not found, though there may be a link",
        ("set_aside", None): "Set aside",
    }
    detailed = len(names) <= _MOST_IN_DETAIL
    draw = _cell if detailed else _patch
    entries = [(draw(*kind, _KEY_CELL), meaning) for kind, meaning in meanings.items() if kind in present]
    if any(findings.hides_a_bend(link, settings) for link in links):
        entries.append((_bend(_KEY_CELL), "Related all the same, by a U-shape or a bend"))
    if (aimed := _aimed(settings, links, ahead)) and detailed:
        most = readable(max(aimed.values()))
        entries.append((_dot(1, _KEY_CELL), f"Measured next: the largest dot is {most} subjects"))
    elif aimed:
        entries.append((_patch("aimed", None, _KEY_CELL), "In doubt, and measured next"))
    if settings.focus:
        entries.append(("", "A pair outside the focus has no square"))
    return [key_svg(f'<g transform="translate(0 -8.5)">{shape}</g>', words, 24) for shape, words in entries]


def _size(names: Sequence[str]) -> int:
    if len(names) > _MOST_IN_DETAIL:
        return min(_WIDE_SIDE // len(names), _SMALLEST)
    return min(max(_SIDE // len(names), _SMALLEST), _LARGEST)


def _aimed(settings: Settings, links: Sequence[Link], ahead: Mapping[frozenset[str], int]) -> dict[Link, int]:
    """Settled pairs share panels with open ones, but are not what the round is for."""
    doubtful = (
        link for link in links if presenter_of(settings).state(link) in ("open", "possible", "not_found")
    )
    return {link: n for link in doubtful if (n := ahead.get(frozenset((link.source, link.target)), 0))}


def _told(settings: Settings, link: Link, subjects: int) -> str:
    state = presenter_of(settings).state(link)
    words = state.replace("_", " ")
    if state == "set_aside":
        words += f" ({REASONS[link.set_aside or 'ruled_out'].label})"
    elif state == "found":
        words += f", {findings.signed_strength(link, settings.min_strength)}"
    elif findings.has_evidence(link):
        words += f", {findings.interval(link, settings.min_strength)}"
    if state != "set_aside" and findings.has_evidence(link):
        words += f", {findings.held_fixed(link, settings)}"
    if link.misfit:
        words += f". {findings.beyond_the_trend(link, settings)}"
    ahead = f". Next: {counted(subjects, 'subject')}" if subjects else ""
    return f"{findings.pair_name(link, settings)}: {words}{ahead}"


def _cell(state: str, sign: int | None, size: int) -> str:
    square = f'<rect x="1" y="1" width="{size - 2}" height="{size - 2}" rx="2" pointer-events="all"'
    if state == "found":
        middle, arm = size / 2, round(size / 4.5)
        minus = f"M{middle - arm} {middle}h{2 * arm}"
        diamond = f"M{middle - arm} {middle}l{arm} -{arm} {arm} {arm} -{arm} {arm}z"
        mark = {1: f"{minus}M{middle} {middle - arm}v{2 * arm}", -1: minus, None: diamond}[sign]
        return f'{square} fill="{SIGN_COLOURS[sign]}"/><path d="{mark}" fill="none" {_MARK}/>'
    if state in ("open", "possible"):
        return f"{square} {_OUTLINE}/>"
    if state == "set_aside":
        cross = f"M4 4L{size - 4} {size - 4}M4 {size - 4}L{size - 4} 4"
        return f'{square} fill="none"/><path d="{cross}" stroke="{MUTED}"/>'
    return f'{square} fill="{MUTED}" opacity=".2"/>'


def _bend(size: int) -> str:
    curve = 'd="M.25 .25Q.5 1.25 .75 .25" fill="none" stroke="currentColor" stroke-width=".1"'
    return f'<path transform="scale({size})" {curve}/>'


def _patch(state: str, sign: int | None, size: int) -> str:
    ink = f'fill="{SIGN_COLOURS[sign]}"' if state == "found" else _TINTS.get(state, _PLAIN)
    return f'<rect width="{size}" height="{size}" {ink}/>'


def _runs(cells: Sequence[tuple[int, int]]) -> str:
    """A path over unit squares, given by row and column. Neighbours in a row make one rectangle."""
    held = set(cells)
    starts = sorted((row, column) for row, column in held if (row, column - 1) not in held)
    ends = sorted((row, column + 1) for row, column in held if (row, column + 1) not in held)
    return "".join(
        f"M{left} {row}H{right}v1H{left}" for (row, left), (_, right) in zip(starts, ends, strict=True)
    )


def _dot(share: float, size: int) -> str:
    radius = max(0.3 * size * sqrt(share), 1)
    return f'<circle cx="{size / 2}" cy="{size / 2}" r="{radius:.1f}" opacity=".75"/>' if share else ""
