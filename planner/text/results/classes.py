"""The candidate classes, and what divides them. None of it is a finding."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from planner.results import Alternative, Link, Status
from planner.settings import Settings
from planner.text.findings import link_name
from planner.text.numbers import counted, percent, readable
from planner.text.presenters import presenter_of
from planner.text.sections import Section
from planner.text.wording import some_of

_CHOICES_SHOWN, _OPTIONS_SHOWN, _LINKS_NAMED = 4, 3, 20


class Candidate(NamedTuple):
    """A class, or one answer to a choice."""

    links: tuple[Link, ...]
    """As the data have them, but for `source`, `target` and `directed`, which are the candidate's."""
    share: float


class Classes(NamedTuple):
    overview: Section
    choices_heading: Section
    choices: list[list[Candidate]]
    leading_heading: Section
    leading: tuple[Link, ...]


def classes(settings: Settings, status: Status, links: Sequence[Link]) -> Classes | None:
    """Of the pairs in `links` alone, so a focus leaves the others out. None before there are data."""
    if not status.classes:
        return None
    by_pair = {frozenset((link.source, link.target)): link for link in links}

    def candidate(option: Alternative) -> Candidate:
        arrows = {frozenset(arrow): arrow for arrow in option.arrows}
        own = []
        for edge in option.links:
            if link := by_pair.get(pair := frozenset(edge)):
                source, target = arrows.get(pair, edge)
                # What is known of a direction holds only for the way that the data have it.
                direction = link.direction if source == link.source else None
                own.append(
                    replace(link, source=source, target=target, directed=pair in arrows, direction=direction)
                )
        return Candidate(tuple(own), option.share)

    asked = [
        choice
        for choice in status.choices
        if all(frozenset(edge) in by_pair for option in choice for edge in option.links)
    ]
    shown = [list(map(candidate, choice[:_OPTIONS_SHOWN])) for choice in asked[:_CHOICES_SHOWN]]
    first = status.classes[0]
    leading = candidate(Alternative((*first.directed, *first.undirected), 0, first.directed))
    support = "has the top score" if first.share is None else f"has {percent(first.share)} of the support"
    return Classes(
        Section("Candidate classes", _overview(settings, status, asked, leading.links)),
        Section("What divides them", [_choices_lead(len(shown), len(asked))]),
        shown,
        Section("The leading class", [f"It {support}. It is a candidate, and not a finding."]),
        leading.links,
    )


def in_words(settings: Settings, found: Classes) -> list[Section]:
    """For where nothing can be drawn."""

    def named(links: Sequence[Link]) -> str:
        return some_of([link_name(link, settings) for link in links], _LINKS_NAMED) or "no link"

    rows = [
        {
            "Choice": "" if place else str(number),
            "Answer": named(option.links),
            "Support": percent(option.share),
        }
        for number, choice in enumerate(found.choices, 1)
        for place, option in enumerate(choice)
    ]
    heading, paragraphs, _ = found.leading_heading
    leading = Section(heading, [*paragraphs, f"It has {named(found.leading)}."])
    return [found.overview, *([found.choices_heading._replace(rows=rows)] if rows else []), leading]


def _overview(
    settings: Settings, status: Status, choices: Sequence[Sequence[Alternative]], leading: Sequence[Link]
) -> list[str]:
    opening, presenter = "A class is a set of networks that no data can tell apart.", presenter_of(settings)
    if status.class_count == 1:
        return [f"{opening} Only one is in the running. {presenter.class_meaning(status)}"]
    count = f"At least {readable(status.class_count)} are in the running."
    disputed = {frozenset(edge) for choice in choices for option in choice for edge in option.links}
    links = len(disputed.union(frozenset((link.source, link.target)) for link in leading))
    verdict = (
        "That is much of the network, so do not read any one class as the result."
        if 2 * len(disputed) > links
        else "The doubt is local, so their number is no worry."
    )
    reach = (
        f"Each local choice multiplies the classes, so what matters is how far the choices reach. Here they "
        f"touch {readable(len(disputed))} of {counted(links, 'link')}. {verdict}"
        if choices
        else "No choice among a few links divides them much."
    )
    advice = "Report the links and arrows that are found."
    return [f"{opening} {count} {presenter.class_meaning(status)}", f"{reach} {advice}"]


def _choices_lead(shown: int, count: int) -> str:
    cut = f"These are the {shown} most evenly split of {readable(count)} choices. " if shown < count else ""
    return f"{cut}Each choice is about a few links, and shows its leading answers with their support."
