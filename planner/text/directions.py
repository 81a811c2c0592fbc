"""The kinds of direction that a found link can have, in words."""

from typing import NamedTuple

from planner.results import Link
from planner.settings import Settings
from planner.text.findings import edge_name
from planner.text.numbers import percent

LIKELIER = 0.7
"""The least support for which an open direction is hinted at. Two to one can come of counting networks."""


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
