"""Which links have a direction, and what would give the others one."""

from collections.abc import Sequence

from planner.results import Link, Status
from planner.settings import Settings
from planner.text.directions import KINDS, leans
from planner.text.findings import edge_name, link_name, with_verdict
from planner.text.numbers import counted, percent, readable
from planner.text.presenters import presenter_of
from planner.text.sections import Section
from planner.text.wording import some_of

_NAMED = 12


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
