"""Which links have a direction, and what would give the others one."""

from collections.abc import Sequence
from typing import NamedTuple

from planner.results import Link, Status
from planner.settings import Settings
from planner.text.findings import edge_name, link_name, with_verdict
from planner.text.numbers import counted, percent, readable
from planner.text.presenters import presenter_of
from planner.text.sections import Section
from planner.text.wording import some_of

LIKELIER = 0.7
"""The least support for which an open direction is hinted at. Two to one can come of counting networks."""
_NAMED = 12


class Kind(NamedTuple):
    name: str
    meaning: str
    """Empty where that depends on the goal."""


_KNOWLEDGE = "what you know of the order, as tiers in Settings, or an experiment"
KINDS = {
    "found": Kind("Found in the data", ""),
    "assumed": Kind("Assumed", "These rest on your settings, so report them as assumptions."),
    "open": Kind("Open", ""),
    "reversible": Kind(
        "No data can tell",
        "Either way fits equally well, however many subjects you add, unless they bring new links. It takes "
        f"{_KNOWLEDGE}.",
    ),
    "misfit": Kind(
        "Withheld: poor fit",
        "No network fits the data around these links well, so an arrow could mislead. More subjects can help "
        "if a link is missing or false, but not if a common cause was never measured.",
    ),
    "out_of_reach": Kind(
        "Withheld: out of reach",
        "The forms, or a follow-up question, keep apart the answers that would tell. It takes a form that "
        f"has the neighbouring variables together, or {_KNOWLEDGE}.",
    ),
}
"""By `Link.direction`."""


def leans(link: Link) -> bool:
    """Whether the direction is open, but source → target is clearly the likelier."""
    return link.direction == "open" and (link.direction_support or 0) >= LIKELIER


def direction_of(link: Link, settings: Settings) -> str:
    """In a few words, for one found link."""
    support = percent(link.direction_support or 0.5)
    if link.direction == "found":
        return f"Direction found, with {support} support"
    if leans(link):
        return f"Direction open: perhaps {edge_name(settings, link.source, link.target, True)} ({support})"
    if link.direction == "open":
        return f"Direction open: neither way has more than {support} support"
    return f"Direction: {KINDS[link.direction].name.lower()}" if link.direction else ""


def directions(settings: Settings, status: Status, links: Sequence[Link]) -> Section:
    """A row for each kind of direction that some of the `links` have."""
    found, presenter = with_verdict(links, "established"), presenter_of(settings)
    if not found:
        return Section("Directions", ["No link is found, so there is none to direct."])
    by_goal = {"found": presenter.arrow_meaning(), "open": presenter.open_directions(status)}
    rows = []
    for direction, kind in KINDS.items():
        if own := [link for link in found if link.direction == direction]:
            own.sort(key=lambda link: -(link.direction_support or 0) * leans(link))
            rows.append(
                {
                    "Direction": f"{kind.name} ({readable(len(own))})",
                    "Links": some_of([_name(link, settings) for link in own], _NAMED, joint="\n"),
                    "What follows": kind.meaning or by_goal[direction],
                }
            )
    arrows, assumed = sum(link.directed for link in found), sum(k.direction == "assumed" for k in found)
    heading = f"Directions: an arrow on {readable(arrows)} of {counted(len(found), 'link')}"
    heading += f", {readable(assumed)} of them assumed" if assumed else ""
    lead = (
        "A direction shows only in how a link meets other links, so it takes more subjects than the link "
        "does. An arrow runs from a parent to its child, and does not prove a cause."
    )
    return Section(heading, [lead], rows)


def _name(link: Link, settings: Settings) -> str:
    if not leans(link):
        return link_name(link, settings)
    likelier = edge_name(settings, link.source, link.target, directed=True)
    return f"perhaps {likelier} ({percent(link.direction_support or 0)})"
