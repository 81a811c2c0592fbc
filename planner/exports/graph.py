"""The network as a drawing, and in the DOT language."""

from collections.abc import Iterable

from planner.charts.network import Picture, network_picture, network_svg
from planner.charts.network.svg import SIGN_COLOURS, line_width
from planner.exports.exportable import Exportable
from planner.results import Snapshot
from planner.text.findings import NOT_FULL, SIGNS, most_held_fixed
from planner.text.numbers import strength

_MOST_RETRACED = 100
"""Variables. With more, reading and laying out every round would take too long."""


def rounds_of(study: Exportable) -> list[Snapshot]:
    """The rounds from which a drawing takes its places. The last is the latest."""
    earlier = study.history()[:-1] if len(study.settings.names) <= _MOST_RETRACED else ()
    latest = study.status()
    return [Snapshot(status, study.links(status.round)) for status in (*earlier, latest)]


def best_picture(study: Exportable) -> Picture:
    rounds = rounds_of(study)
    return network_picture(study.settings, rounds[-1], rounds=rounds)


def svg(study: Exportable) -> str:
    return network_svg(best_picture(study), legend=True, standalone=True) + "\n"


def dot(study: Exportable) -> str:
    status = study.status()
    picture = network_picture(study.settings, Snapshot(status, study.links()), every_link=True)
    statements = [
        "// Links found: blue if positive, dashed orange if negative, grey with no sign. Wider is stronger.",
        "// A dotted line is only possible, and may be chance. Bold box: an accepted family.",
        "// An arrowhead appears only where the direction is found or, with a bar, assumed.",
        *(["// Only the pairs in focus were judged."] if study.settings.focus else []),
        "digraph study {",
        "  node [shape=box, style=rounded];",
    ]
    if held := [line.held for line in picture.lines if line.kind == "found"]:
        caption = f"Each number is a strength, {most_held_fixed(max(held))}.", f"It is {NOT_FULL}."
        statements.append(f"  label={_dot_text(caption)};")
    for name, box in picture.layout.boxes.items():
        attributes = [f"label={_dot_text([name])}"]
        if box.label.whole != name:
            attributes = [f"label={_dot_text(map(str.strip, box.label.lines))}"]
            attributes.append(f"tooltip={_dot_text([box.label.whole])}")
        attributes += ['style="rounded,bold"'] if name in status.accepted else []
        statements.append(f"  {_dot_string(name)} [{', '.join(attributes)}];")
    for line in picture.lines:
        attributes = ["style=dotted", "color=gray60"]
        if line.kind == "found":
            attributes = [
                f'color="{SIGN_COLOURS[line.sign]}"',
                *(["style=dashed"] if line.sign == -1 else []),
                f"penwidth={line_width(line.strength):.1f}",
                f'label="{SIGNS[line.sign]}{strength(line.strength)}"',
                f"tooltip={_dot_text([line.meaning])}",
            ]
        attributes += [] if line.directed else ["dir=none"]
        attributes += ["arrowhead=normaltee"] if line.mark == "assumed" else []
        statements.append(
            f"  {_dot_string(line.source)} -> {_dot_string(line.target)} [{', '.join(attributes)}];"
        )
    return "\n".join([*statements, "}", ""])


def _dot_text(lines: Iterable[str]) -> str:
    """Graphviz reads entities in a label, though not in a node's name."""
    return '"' + r"\n".join(_dot_string(line.replace("&", "&amp;"))[1:-1] for line in lines) + '"'


def _dot_string(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
