"""The best network as a drawing, and in the DOT language."""

from planner.charts.network import Picture, network_picture, network_svg, study_layout
from planner.exports.exportable import Exportable


def best_picture(study: Exportable) -> Picture:
    return network_picture(study_layout(study.settings.names, study.history()), study.status())


def svg(study: Exportable) -> str:
    return network_svg(best_picture(study), legend=True, standalone=True) + "\n"


def dot(study: Exportable) -> str:
    picture = best_picture(study)
    lines = [
        "// Bold: an accepted family. Dashed: still open, with its support. No arrowhead: direction unknown.",
        "digraph study {",
        "  node [shape=box, style=rounded];",
    ]
    for name in study.settings.names:
        # Graphviz reads entities in a label, though not in a node's name.
        attributes = [f"label={_quoted(name.replace('&', '&amp;'))}"]
        attributes += ['style="rounded,bold"'] if name in picture.accepted else []
        lines.append(f"  {_quoted(name)} [{', '.join(attributes)}];")
    for link in picture.links:
        if link.standing == "rival":
            continue
        attributes = ["style=bold" if link.standing == "accepted" else "style=dashed"]
        attributes += [] if link.directed else ["dir=none"]
        if link.standing == "open" and link.support is not None:
            attributes.append(f'label="{link.support:.0%}"')
        lines.append(f"  {_quoted(link.source)} -> {_quoted(link.target)} [{', '.join(attributes)}];")
    return "\n".join([*lines, "}", ""])


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
