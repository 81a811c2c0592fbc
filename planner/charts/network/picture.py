"""What a drawing of the network shows, as plain data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, NamedTuple

from planner.charts.network.layout import WIDEST_LAYER, Layout, lay_out
from planner.charts.network.routing import crossings, route_edges
from planner.results import WEAK_SUPPORT, EquivalenceClass, Families, Status
from planner.settings import Edge

RIVAL_SUPPORT = 0.3
"""An edge outside the best network is drawn once it has this much support."""
MOST_RIVALS = 8
FIRM_SUPPORT = 0.9
WIDE_NETWORK = 10
"""From this many variables up, a candidate class is drawn only where it differs."""
DIFFERENCES_DRAWN = 6
_WIDEST_BESIDE_LEGEND = 600

Standing = Literal["accepted", "weak", "open", "rival", "plain", "dropped"]
Change = Literal["new", "turned", "dropped"]


@dataclass(frozen=True)
class Link:
    source: str
    target: str
    directed: bool
    standing: Standing
    support: float | None = None
    change: Change | None = None

    @property
    def pair(self) -> frozenset[str]:
        return frozenset((self.source, self.target))

    def __str__(self) -> str:
        return f"{self.source} {'→' if self.directed else '—'} {self.target}"


@dataclass(frozen=True)
class Picture:
    layout: Layout
    links: tuple[Link, ...]
    """Drawn if both their ends are in the layout."""
    accepted: tuple[str, ...] = ()
    """Variables whose family is accepted."""
    newly_accepted: tuple[str, ...] = ()
    reopened: tuple[str, ...] = ()
    """Variables whose family, accepted in the round before, is withdrawn."""

    @property
    def changes(self) -> dict[str, list[str]]:
        """Each kind of marked change, with what it happened to."""
        found = {
            "New": [str(link) for link in self.links if link.change == "new"],
            "Direction changed": [str(link) for link in self.links if link.change == "turned"],
            "Dropped": [str(link) for link in self.links if link.change == "dropped"],
            "Family accepted": [name for name in self.newly_accepted if name not in self.reopened],
            "Family replaced": [name for name in self.newly_accepted if name in self.reopened],
            "Family withdrawn": [name for name in self.reopened if name not in self.newly_accepted],
        }
        return {kind: items for kind, items in found.items() if items}


def edges_of(graph: Families) -> tuple[Edge, ...]:
    return tuple((parent, child) for child, parents in graph.items() for parent in parents)


class _Outline(NamedTuple):
    """What of a round's network bears on its layout. Weak edges come and go, and must not move the nodes."""

    likely: tuple[Edge, ...]
    firm: tuple[Edge, ...]
    firm_arrows: tuple[Edge, ...]


def study_layout(names: Sequence[str], history: Sequence[Status]) -> Layout:
    """One set of places for all the rounds. A new round moves them only if its firm edges are tangled."""
    rounds = tuple(map(_outline, history))
    return _settled_layout(tuple(names), rounds) if rounds else lay_out(tuple(names), ())


def _outline(status: Status) -> _Outline:
    linked: dict[Edge, float] = {}
    pointing: dict[Edge, float] = {}
    for edge in status.edges:
        forward, backward = (edge.source, edge.target), (edge.target, edge.source)
        linked |= {forward: edge.share, backward: edge.share}
        pointing |= {forward: edge.forward, backward: edge.backward}

    def reaching(support: dict[Edge, float], least: float) -> tuple[Edge, ...]:
        return tuple(edge for edge in edges_of(status.graph) if support.get(edge, 0.0) >= least)

    return _Outline(
        reaching(linked, WEAK_SUPPORT), reaching(linked, FIRM_SUPPORT), reaching(pointing, FIRM_SUPPORT)
    )


@lru_cache(maxsize=256)
def _settled_layout(names: tuple[str, ...], rounds: tuple[_Outline, ...]) -> Layout:
    likely, firm, arrows = rounds[-1]
    fresh = lay_out(names, likely, WIDEST_LAYER if len(names) >= WIDE_NETWORK else _WIDEST_BESIDE_LEGEND)
    if len(rounds) == 1:
        return fresh
    kept = _settled_layout(names, rounds[:-1])
    layered = all(kept[u].layer < kept[v].layer for u, v in arrows) and all(
        kept[u].layer != kept[v].layer for u, v in firm
    )
    if layered and crossings(route_edges(kept, firm)) <= crossings(route_edges(fresh, firm)) + 1:
        return kept
    mirrored = {name: replace(box, x=-box.x) for name, box in fresh.items()}
    return min(fresh, mirrored, key=lambda layout: sum(abs(layout[name].x - kept[name].x) for name in names))


def network_picture(layout: Layout, status: Status, previous: Status | None = None) -> Picture:
    """The best network of a round, with what changed since the `previous` one."""
    support = {frozenset((edge.source, edge.target)): edge.share for edge in status.edges}
    settled = {frozenset(edge) for edge in edges_of(status.accepted)}
    compared = _compared(status.graph_class, (previous or status).graph_class)
    dropped = [link for link in compared if link.change == "dropped"]

    def standing(pair: frozenset[str]) -> Standing:
        if pair not in settled:
            return "open"
        return "accepted" if support.get(pair, 0.0) >= WEAK_SUPPORT else "weak"

    links = [
        replace(link, standing=standing(link.pair), support=support.get(link.pair, 0.0))
        for link in compared
        if link not in dropped
    ]
    drawn = {link.pair for link in links + dropped}
    rivals = [
        Link(edge.source, edge.target, False, "rival", edge.share)
        for edge in sorted(status.edges, key=lambda edge: -edge.share)
        if edge.share >= RIVAL_SUPPORT and frozenset((edge.source, edge.target)) not in drawn
    ]
    before = (previous or status).accepted
    return Picture(
        layout,
        (*links, *rivals[:MOST_RIVALS], *dropped),
        accepted=tuple(status.accepted),
        newly_accepted=tuple(name for name in status.accepted if before.get(name) != status.accepted[name]),
        reopened=tuple(name for name in before if before[name] != status.accepted.get(name)),
    )


def class_picture(layout: Layout, candidate: EquivalenceClass, best: EquivalenceClass) -> Picture:
    """A candidate class, marked where it differs from the `best`."""
    links = _compared(candidate, best)
    if len(layout) >= WIDE_NETWORK:
        links = [link for link in links if link.change]
        drawn = links[:DIFFERENCES_DRAWN]
        names = tuple(name for name in layout if any(name in link.pair for link in drawn))
        downward = [sorted(link.pair, key=lambda name: (layout[name].y, layout[name].x)) for link in drawn]
        layout = lay_out(names, tuple((u, v) for u, v in downward), widest=520) if names else {}
    return Picture(layout, tuple(links))


def _links(of: EquivalenceClass) -> dict[frozenset[str], Link]:
    links = [Link(u, v, True, "plain") for u, v in of.directed]
    links += [Link(u, v, False, "plain") for u, v in of.undirected]
    return {link.pair: link for link in links}


def _compared(shown: EquivalenceClass, reference: EquivalenceClass) -> list[Link]:
    now, before = _links(shown), _links(reference)

    def change(link: Link) -> Change | None:
        if (old := before.get(link.pair)) is None:
            return "new"
        same = old.directed == link.directed and (not link.directed or old.source == link.source)
        return None if same else "turned"

    return [replace(link, change=change(link)) for link in now.values()] + [
        replace(link, standing="dropped", change="dropped")
        for pair, link in before.items()
        if pair not in now
    ]
