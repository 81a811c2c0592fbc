"""What one round changed in what is known of the pairs."""

from collections.abc import Sequence
from typing import NamedTuple

from planner.results import Link
from planner.settings import Settings
from planner.text import findings
from planner.text.numbers import counted, upper_bound
from planner.text.presenters import presenter_of
from planner.text.settling import REASONS, held_fixed
from planner.text.wording import some_of

_MOST_NAMED = 10


class Changes(NamedTuple):
    """Pairs as they now stand."""

    withdrawn: tuple[Link, ...] = ()
    """Found before, and no longer."""
    found: tuple[Link, ...] = ()
    other_sign: tuple[Link, ...] = ()
    new_arrow: tuple[Link, ...] = ()
    """On a new link or an old one."""
    turned_arrow: tuple[Link, ...] = ()
    lost_arrow: tuple[Link, ...] = ()
    """From a link that is still found."""
    ruled_out: tuple[Link, ...] = ()
    reopened: tuple[Link, ...] = ()


def changes_between(before: Sequence[Link], now: Sequence[Link]) -> Changes:
    earlier = {frozenset((link.source, link.target)): link for link in before}
    kinds: dict[str, list[Link]] = {}
    for link in now:
        for kind in _kinds(earlier.get(frozenset((link.source, link.target)), link), link):
            kinds.setdefault(kind, []).append(link)
    return Changes(**{kind: tuple(links) for kind, links in kinds.items()})


def withdrawals(settings: Settings, changes: Changes) -> str:
    """Every one is named, since the reader may already have told others of it."""
    if not changes.withdrawn:
        return ""
    each = "; ".join(
        f"{findings.link_name(link, settings)} ({_now(settings, link)})" for link in changes.withdrawn
    )
    links, them = counted(len(changes.withdrawn), "link"), "it" if len(changes.withdrawn) == 1 else "them"
    return f"{links} withdrawn, since the data no longer establish {them}: {each}."


def other_changes(settings: Settings, changes: Changes) -> list[str]:
    def named(opening: str, links: Sequence[Link]) -> str:
        names = [findings.link_name(link, settings) + " (assumed)" * bool(link.prior) for link in links]
        return f"{opening}: {some_of(names, _MOST_NAMED)}." if links else ""

    sentences = [
        named(f"{counted(len(changes.found), 'new link')} found", changes.found),
        named("Sign reversed", changes.other_sign),
        named(f"{counted(len(changes.new_arrow), 'arrow')} gained", changes.new_arrow),
        named(f"{counted(len(changes.turned_arrow), 'arrow')} reversed", changes.turned_arrow),
        named(f"{counted(len(changes.lost_arrow), 'arrow')} withdrawn", changes.lost_arrow),
    ]
    states = presenter_of(settings).states
    if changes.ruled_out and "ruled_out" in states:
        pairs = counted(len(changes.ruled_out), "more pair")
        sentences.append(f"A link as strong as {settings.min_strength:g} is now ruled out for {pairs}.")
    if "open" in states:
        reopened = f"{counted(len(changes.reopened), 'pair')} open again in the light of the new data"
        sentences.append(named(reopened, changes.reopened))
    return list(filter(None, sentences))


def _kinds(old: Link, new: Link) -> list[str]:
    was, state = old.state, new.state
    if state == "found":
        kinds = {
            "found": was != "found",
            "other_sign": was == "found" and {old.sign, new.sign} == {1, -1},
            "new_arrow": new.directed and not old.directed,
            "turned_arrow": new.directed and old.directed and old.source != new.source,
            "lost_arrow": old.directed and not new.directed,
        }
        return [kind for kind, holds in kinds.items() if holds]
    if was == state:
        return []
    if was == "found":
        return ["withdrawn"]
    return {"ruled_out": ["ruled_out"], "open": ["reopened"]}.get(state, [])


def _now(settings: Settings, link: Link) -> str:
    limit = f"at most {upper_bound(link.high, settings.min_strength)} {held_fixed(link, settings)}"
    state = presenter_of(settings).state(link)
    if state == "set_aside":
        return f"now set aside: {REASONS[link.set_aside or 'ruled_out'].label}"
    return {"ruled_out": f"now ruled out, {limit}", "open": f"now open, {limit}"}.get(state, f"now {limit}")
