"""What a drawing of the network shows, as plain data."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace

from planner.charts.network.graphviz import Layout
from planner.charts.network.layout import lay_out
from planner.charts.network.ring import MOST_ON_A_RING, Ring, ring_of
from planner.charts.network.shapes import Label
from planner.results import Link, Snapshot
from planner.settings import Settings, Variable
from planner.text import findings
from planner.text.directions import direction_of, leans
from planner.text.labels import label, whole_label
from planner.text.numbers import counted
from planner.text.presenters import presenter_of
from planner.text.rounds import looking_back

_MOST_POSSIBLE = 30
_MOST_LINKS, _LINKS_A_VARIABLE = 250, 2
"""Whichever allows more. Beyond that a drawing is a tangle in which no line can be followed."""
_LONGEST_NOTE = 18
_LINE_BESIDE_A_RING = 27


@dataclass(frozen=True)
class Line:
    source: str
    target: str
    directed: bool
    kind: str
    """One of "found", "possible", "withdrawn" and "candidate", which is a found link in a candidate class."""
    strength: float = 0.0
    sign: int | None = None
    meaning: str = ""
    mark: str | None = None
    """What it bears at its middle: a `Link.direction`, "likelier", or a "candidate" class's arrow."""
    held: int = 0
    """How many variables its strength holds fixed."""


@dataclass(frozen=True)
class Picture:
    settings: Settings
    layout: Ring | Layout
    lines: tuple[Line, ...] = ()
    notes: tuple[str, ...] = ()
    """What the reader must know of what is left out. They hold no text of the user's."""
    centre: str | None = None
    title: str = ""

    def name_of(self, line: Line) -> str:
        return findings.edge_name(self.settings, line.source, line.target, line.directed)


def network_picture(
    settings: Settings,
    shown: Snapshot,
    *,
    possible: bool = False,
    withdrawn: Sequence[Link] = (),
    clustered: bool = True,
    unsure: bool = False,
    rounds: Sequence[Snapshot] = (),
    centre: str | None = None,
    every_link: bool = False,
) -> Picture:
    """A round's links, and on request the strongest `possible` ones and marks for `unsure` directions.

    Linked nodes stand together, by the links of the last of the `rounds`, so that all rounds share their
    places. If not `clustered`, they stand on a ring, unless they are too many for one. With a `centre`, only
    that variable and its neighbours are drawn. Of too many links only the strongest are, unless `every_link`.
    """
    network = _network(settings, shown)
    drawn = {*network, *withdrawn}
    hints = [
        link for link in findings.with_verdict(shown.links, "possible") if possible and link not in drawn
    ]
    hints.sort(key=lambda link: (centre not in (link.source, link.target), -link.strength))
    names, notes = set(settings.names), []
    if centre is not None:
        pairs = [(link.source, link.target) for link in (*drawn, *hints[:_MOST_POSSIBLE])]
        names = {centre}.union(*(pair for pair in pairs if centre in pair))
        hints = [link for link in hints if centre in (link.source, link.target)]
        network, withdrawn = among(names, network), among(names, withdrawn)
        notes.append(f"One variable and its neighbours: {len(names)} of {len(settings.names)} variables")
        notes += ["Only its own possible links are added"] if possible else []
    kept = strongest(network, len(names), centre)
    if len(kept) < len(network) and not every_link:
        own = "" if centre is None else ", its own first"
        notes.append(f"Only the strongest {len(kept)} of {counted(len(network), 'link')} are drawn{own}")
        network = kept
    if len(hints) > _MOST_POSSIBLE:
        notes.append(
            f"Only the strongest {_MOST_POSSIBLE} of {counted(len(hints), 'possible link')} are added"
        )
    del hints[_MOST_POSSIBLE:]
    lines = [_line(link, settings, unsure) for link in (*network, *hints) if link not in withdrawn]
    lines += [
        Line(link.source, link.target, False, "withdrawn", meaning="withdrawn this round")
        for link in withdrawn
    ]
    state = presenter_of(settings).state
    if left := sum(state(link) == "open" for link in among(names, shown.links)):
        notes.append(f"Not drawn as links: {counted(left, 'pair')} still open")
    if bent := sum(findings.hides_a_bend(link, settings) for link in among(names, shown.links)):
        notes.append(f"Not drawn as links: {counted(bent, 'pair')} with a U-shape or a bend")

    labels = tuple(label_of(settings, variable) for variable in settings.variables if variable.name in names)
    layout: Ring | Layout
    if not clustered and len(labels) <= MOST_ON_A_RING:
        layout = ring_of([replace(node, line_length=_LINE_BESIDE_A_RING) for node in labels])
    elif centre is None:
        stages = [strongest(_network(settings, stage), len(names)) for stage in rounds or [shown]]
        layout = _grown(labels, stages, hints)
    else:
        layout = _grown(labels, [[*kept, *withdrawn]], hints)
    is_earlier = bool(rounds) and shown.status.round < rounds[-1].status.round
    title = f"{looking_back(shown.status, rounds[-1].status)}." if is_earlier else ""
    return Picture(settings, layout, tuple(lines), tuple(notes), centre, title)


def _grown(labels: tuple[Label, ...], stages: Sequence[Sequence[Link]], hints: Sequence[Link]) -> Layout:
    """Each round's places start from those of the round before, so none need be stored."""

    def laid_out(links: Sequence[Link], before: Layout | None) -> Layout:
        surest = sorted(
            links, key=lambda k: (not k.directed, -(k.direction_support or 0), k.source, k.target)
        )
        edges = {(link.source, link.target): link.directed for link in surest}
        return lay_out(labels, tuple(edges), frozenset(filter(edges.get, edges)), before)

    layout = laid_out(stages[0], None)
    for links in stages[1:]:
        layout = laid_out(links, layout)
    # A dotted line could not be followed into the tight rows of unlinked variables, so it draws them out.
    linked = {name for link in stages[-1] for name in (link.source, link.target)}
    outward = [link for link in hints if not linked >= {link.source, link.target}]
    return laid_out([*stages[-1], *outward], layout) if outward else layout


def among(names: Container[str], links: Sequence[Link]) -> list[Link]:
    return [link for link in links if link.source in names and link.target in names]


def _network(settings: Settings, shown: Snapshot) -> list[Link]:
    """Where a goal reports possible links, its result is a fitted network, which is drawn whole."""
    state, fitted = presenter_of(settings).state, findings.in_network(shown.links, shown.status)
    return [link for link in fitted if state(link) in ("found", "possible")]


def strongest(links: list[Link], variables: int, centre: str | None = None) -> list[Link]:
    if len(links) <= (most := max(_MOST_LINKS, _LINKS_A_VARIABLE * variables)):
        return links
    return sorted(links, key=lambda link: (centre not in (link.source, link.target), -link.strength))[:most]


def label_of(settings: Settings, variable: Variable) -> Label:
    higher = findings.higher_state(variable) if variable.has_order else None
    if higher and len(higher) > _LONGEST_NOTE:
        higher = f"{higher[:_LONGEST_NOTE]}…"
    name, note = variable.name, f"higher: {higher}" if higher else ""
    return Label(name, note, label(settings, name), whole_label(settings, name))


def _line(link: Link, settings: Settings, unsure: bool) -> Line:
    found = link.verdict == "established"
    kind = "found" if found else "possible"
    sign = link.sign if found else None
    least = settings.min_strength
    figures = (
        f"{findings.signed_strength(link, least)}, interval {findings.signed_interval(link, least)}"
        if found
        else f"strength {findings.interval(link, least)}"
    )
    required = findings.assumption(link) if link.prior == "required" else ""
    measured = f"{kind}{required}, {figures}, {findings.held_fixed(link, settings)}"
    remarks = direction_of(link, settings), findings.beyond_the_trend(link, settings)
    meaning = ". ".join(part.rstrip(".") for part in (measured, *remarks) if part)
    mark = ("likelier" if leans(link) else link.direction) if link.directed or unsure else None
    held = len(link.given)
    return Line(link.source, link.target, link.directed, kind, link.strength, sign, meaning, mark, held)
