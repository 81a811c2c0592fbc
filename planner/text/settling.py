"""Where a study that settles pairs stands, and what its terms mean, in plain words."""

from typing import NamedTuple

from engine.core.follow_ups import SELDOM
from planner.results import Link, Status
from planner.settings import Settings
from planner.text.labels import mention
from planner.text.lists import joined
from planner.text.numbers import counted, readable, upper_bound

_ANY_STRENGTH = 0.99


class Reason(NamedTuple):
    """Why a pair is set aside."""

    label: str
    cause: str
    mend: str = ""
    """Empty where the user's own settings decide the pair."""


REASONS = {
    "ruled_out": Reason("excluded by your settings", "your settings exclude a link"),
    "required": Reason("required by your settings", "your settings require a link"),
    "follow_up": Reason("one is a follow-up to the other", "one decides who is asked the other"),
    "never_both_asked": Reason("nobody is asked both", "the answers that lead to them exclude each other"),
    "seldom_asked": Reason(
        "seldom asked",
        f"fewer than {SELDOM:.0%} of subjects give the answers that lead to both being asked",
        "To judge such a pair, run a study among the people who give those answers.",
    ),
    "never_together": Reason("never asked together", "no form has both"),
    "not_returned": Reason(
        "hardly anyone answers both",
        "after many subjects, next to nobody has both, or has one with a variable that might explain them",
        "Check that the panels are given as planned, and that these columns are in the uploads.",
    ),
    "constant": Reason(
        "one of the two never varies",
        "one of the two is the same for everyone who has both",
        "Check that both were read correctly, and that neither just records which form was given. If one is "
        "asked only after some answers to the other, say so in the codebook (shown_if).",
    ),
    "out_of_reach": Reason(
        "needs a larger panel",
        "the variables that might explain the link do not fit on one panel with the two",
        "To judge such a pair, allow larger panels, or a form that has them all.",
    ),
    "stalled": Reason(
        "more subjects did not help",
        "many times the usual number of subjects left the question open",
        "Look for an answer that hardly anyone gives, or for two variables that are nearly copies.",
    ),
}


class Count(NamedTuple):
    """How many pairs are in one state, to be taken in at a glance."""

    pairs: int
    state: str
    meaning: str


def tally(settings: Settings, status: Status) -> str:
    """Every pair's state, in one or two sentences."""
    found, weak = status.established_pairs, status.weak_pairs
    opening = f"{counted(found, 'link')} found" if found else "No link found"
    if not settings.settles_pairs:
        return f"{opening}."
    by_state = {
        f"{_are(weak)} ruled out (a link as strong as {settings.min_strength:g} is unlikely)": weak,
        f"{_are(status.open_pairs)} still open": status.open_pairs,
        f"{_are(status.set_aside_pairs)} set aside": status.set_aside_pairs,
    }
    scope = " in focus" if settings.focus else ""
    if not (others := sum(by_state.values())):
        return f"{opening}, which is every pair{scope}."
    states = [words for words, count in by_state.items() if count]
    if len(states) == 1:
        pairs = "pair" if others == 1 else f"{readable(others)} pairs"
        return f"{opening}. The {'other ' if found else ''}{pairs}{scope} {states[0]}."
    parts = joined([f"{readable(by_state[words])} {words}" for words in states])
    return f"{opening}. Of the {'other ' if found else ''}{readable(others)} pairs{scope}, {parts}."


def resolution(status: Status) -> str:
    return upper_bound(status.resolution, status.min_strength)


def reach(settings: Settings, status: Status) -> str:
    """What the resolution says, or nothing if every pair is established or set aside."""
    if not (status.weak_pairs or status.open_pairs):
        return ""
    if status.resolution > _ANY_STRENGTH:
        return "A link of any strength could still be missing."
    apart = ", outside the pairs set aside" if status.set_aside_pairs else ""
    weakest = upper_bound(status.resolution)
    if status.min_strength and status.resolution < status.min_strength < float(weakest):
        weakest = f"{status.min_strength:g}"
    links = "In the focus, links" if settings.focus else "Links"
    return f"{links} of {weakest} or more should all have been found{apart}."


def _are(count: int) -> str:
    return "is" if count == 1 else "are"


def held_fixed(link: Link, settings: Settings) -> str:
    """What its strength, or its limit, allows for."""
    return f"with {mention(settings, *link.given) if link.given else 'nothing'} held fixed"
