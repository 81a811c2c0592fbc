"""The leading class, and the choices that divide the classes, drawn so as not to be taken for findings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from planner.charts.network.graphviz import Layout
from planner.charts.network.layout import in_layers
from planner.charts.network.picture import Line, Picture, among, label_of, strongest
from planner.charts.network.svg import key_of, network_svg, scrolling
from planner.results import Link
from planner.settings import Settings
from planner.text.numbers import counted, percent
from planner.text.results.classes import Candidate, Classes
from planner.text.sections import Section


class Figure(NamedTuple):
    words: Section
    html: str = ""


def class_figures(found: Classes, network: Picture, standalone: bool = False) -> list[Figure]:
    """The first heads the others. The leading class takes the places of the `network`."""
    figures = [Figure(found.overview)]
    if found.choices:
        choices = [_choice(network.settings, choice) for choice in found.choices]
        rows = (
            f'<div class="choice">{"".join(network_svg(each, standalone=standalone) for each in row)}</div>'
            for row in choices
        )
        key = key_of([line for row in choices for each in row for line in each.lines])
        figures.append(Figure(found.choices_heading, f'<div class="choices">{"".join(rows)}</div>{key}'))
    links = among(network.layout.boxes, found.leading)
    drawn = strongest(links, len(network.layout.boxes), network.centre)
    notes = ["Only the part around one variable"] if network.centre is not None else []
    if len(drawn) < len(links):
        notes.append(f"Only the strongest {len(drawn)} of {counted(len(links), 'link')} are drawn")
    title = " ".join(filter(None, ["The leading class: a candidate, not a finding.", network.title]))
    layout = network.layout
    if drawn and isinstance(layout, Layout):
        # The unlinked would only take room, and under a focus nothing was asked about most of them.
        linked = {name for link in drawn for name in (link.source, link.target)}
        layout = replace(layout, boxes={name: box for name, box in layout.boxes.items() if name in linked})
    leading = replace(network, layout=layout, lines=tuple(map(_line, drawn)), notes=tuple(notes), title=title)
    svg = network_svg(leading, legend=True, standalone=standalone)
    return [*figures, Figure(found.leading_heading, scrolling(svg))]


def _choice(settings: Settings, options: Sequence[Candidate]) -> list[Picture]:
    """The variables stand alike in every answer, so that only what differs catches the eye."""
    edges = {
        frozenset((link.source, link.target)): (link.source, link.target)
        for option in reversed(options)
        for link in option.links
    }
    names = set().union(*edges)
    labels = [label_of(settings, variable) for variable in settings.variables if variable.name in names]
    layout = in_layers([replace(label, note="") for label in labels], list(edges.values()))
    return [
        Picture(settings, layout, tuple(map(_line, option.links)), title=percent(option.share))
        for option in options
    ]


def _line(link: Link) -> Line:
    is_found, is_sure = link.state == "found", link.direction in ("found", "assumed")
    mark = (link.direction if is_sure else "candidate") if link.directed else None
    meaning = "a link that is found" if is_found else "a link that is not found"
    if mark == "candidate":
        meaning += ", in a direction that is not"
    kind = "candidate" if is_found else "possible"
    return Line(link.source, link.target, link.directed, kind, meaning=meaning, mark=mark)
