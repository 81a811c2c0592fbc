"""What a drawing of the network shows, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from planner.charts.network.layout import Label, Layout, lay_out
from planner.results import EquivalenceClass, Link, Snapshot
from planner.settings import Settings
from planner.text import findings
from planner.text.numbers import strength
from planner.text.progress import accepted_families

WIDE_NETWORK = 10
"""From this many variables up, the legend goes below, and a class is drawn only where it differs."""
DIFFERENCES_DRAWN = 6
_ROOM, _ROOM_BESIDE_LEGEND, _ROOM_IN_A_CARD = (920, 430), (560, 420), (420, 300)
_LONGEST_NOTE = 18

Kind = Literal["established", "possible", "rival", "candidate", "dropped"]
Change = Literal["new", "turned", "dropped"]


@dataclass(frozen=True)
class Line:
    source: str
    target: str
    directed: bool
    kind: Kind
    strength: float = 0.0
    sign: int | None = None
    meaning: str = ""
    assumed: bool = False
    change: Change | None = None

    @property
    def pair(self) -> frozenset[str]:
        return frozenset((self.source, self.target))

    def __str__(self) -> str:
        return f"{self.source} {'→' if self.directed else '—'} {self.target}"


@dataclass(frozen=True)
class Picture:
    layout: Layout
    lines: tuple[Line, ...] = ()
    """Drawn if both their ends are in the layout."""
    accepted: tuple[str, ...] = ()
    """Variables whose family is accepted."""
    newly_accepted: tuple[str, ...] = ()
    reopened: tuple[str, ...] = ()
    """Variables whose family was accepted in the round before, and no longer is."""
    focused: bool = False
    """Whether only some pairs were judged, so that a missing line may mean nothing."""

    @property
    def changes(self) -> dict[str, list[str]]:
        """Each kind of marked change, with what it happened to."""
        found = {
            "New": [str(line) for line in self.lines if line.change == "new"],
            "Direction changed": [str(line) for line in self.lines if line.change == "turned"],
            "Dropped": [str(line) for line in self.lines if line.change == "dropped"],
            "Family accepted": [name for name in self.newly_accepted if name not in self.reopened],
            "Family replaced": [name for name in self.newly_accepted if name in self.reopened],
            "Family reopened": [name for name in self.reopened if name not in self.newly_accepted],
        }
        return {kind: items for kind, items in found.items() if items}


def study_layout(settings: Settings, *rounds: Snapshot) -> Layout:
    """Places chosen for the last round's network. The earlier ones are drawn on the same places."""
    links = findings.in_network(rounds[-1].links, rounds[-1].status)
    signed = {
        name for shown in rounds for line in _network_lines(shown).values() if line.sign for name in line.pair
    }
    labels = []
    for variable in settings.variables:
        higher = findings.higher_state(variable) if variable.name in signed else None
        if higher and len(higher) > _LONGEST_NOTE:
            higher = f"{higher[:_LONGEST_NOTE]}…"
        labels.append(Label(variable.name, f"higher: {higher}" if higher else ""))
    room = _ROOM if len(labels) >= WIDE_NETWORK else _ROOM_BESIDE_LEGEND
    return lay_out(tuple(labels), tuple(sorted((link.source, link.target) for link in links)), room)


def network_picture(
    layout: Layout,
    shown: Snapshot,
    previous: Snapshot | None = None,
    *,
    rivals: bool = False,
    focused: bool = False,
) -> Picture:
    """A round's network, with what changed since the `previous` one, and any possible links outside it."""
    lines = _compared(_network_lines(shown), _network_lines(previous or shown))
    if rivals:
        drawn = {line.pair for line in lines}
        possible = (
            replace(_line(link, shown.status.min_strength), kind="rival")
            for link in findings.with_verdict(shown.links, "possible")
        )
        lines += [line for line in possible if line.pair not in drawn]
    now, before = accepted_families(shown.status), accepted_families((previous or shown).status)
    return Picture(
        layout,
        tuple(lines),
        accepted=tuple(now),
        newly_accepted=tuple(name for name in now if before.get(name) != now[name]),
        reopened=tuple(name for name in before if before[name] != now.get(name)),
        focused=focused,
    )


def class_picture(layout: Layout, candidate: EquivalenceClass, best: EquivalenceClass) -> Picture:
    """A candidate class, marked where it differs from the `best`."""
    lines = _compared(_class_lines(candidate), _class_lines(best))
    if len(layout.boxes) >= WIDE_NETWORK:
        lines = [line for line in lines if line.change]
        drawn = lines[:DIFFERENCES_DRAWN]
        labels = tuple(Label(name) for name in layout.boxes if any(name in line.pair for line in drawn))
        edges = tuple((line.source, line.target) for line in drawn)
        layout = lay_out(labels, edges, _ROOM_IN_A_CARD) if labels else Layout({}, {})
    return Picture(layout, tuple(lines))


def _line(link: Link, min_strength: float | None) -> Line:
    established = link.verdict == "established"
    verdict = link.verdict + findings.assumption(link)
    return Line(
        link.source,
        link.target,
        link.directed,
        "established" if established else "possible",
        link.strength,
        link.sign if established else None,
        f"{verdict}, strength {strength(link.strength)} ({findings.interval(link, min_strength)})",
        assumed=link.directed and link.prior is not None,
    )


def _network_lines(snapshot: Snapshot) -> dict[frozenset[str], Line]:
    links = findings.in_network(snapshot.links, snapshot.status)
    return _by_pair([_line(link, snapshot.status.min_strength) for link in links])


def _class_lines(found: EquivalenceClass) -> dict[frozenset[str], Line]:
    kinds = ((True, found.directed), (False, found.undirected))
    return _by_pair(
        [
            Line(u, v, directed, "candidate", meaning="in this class")
            for directed, edges in kinds
            for u, v in edges
        ]
    )


def _by_pair(lines: Sequence[Line]) -> dict[frozenset[str], Line]:
    return {line.pair: line for line in lines}


def _compared(now: Mapping[frozenset[str], Line], before: Mapping[frozenset[str], Line]) -> list[Line]:
    def change(line: Line) -> Change | None:
        if (old := before.get(line.pair)) is None:
            return "new"
        same = old.directed == line.directed and (not line.directed or old.source == line.source)
        return None if same else "turned"

    return [replace(line, change=change(line)) for line in now.values()] + [
        Line(line.source, line.target, False, "dropped", meaning="dropped", change="dropped")
        for pair, line in before.items()
        if pair not in now
    ]
