"""Each variable's family, and each round's result, as rows that need no pandas."""

from collections.abc import Sequence

from planner.results import Link, Status
from planner.settings import Settings
from planner.text import findings, settling
from planner.text.numbers import as_link, at_least_percent, readable


def judged(settings: Settings) -> tuple[str, ...]:
    """The variables whose family can be accepted."""
    return settings.focus or settings.names


def family_title(settings: Settings) -> str:
    return "Established links" if settings.settles_pairs else "Parents"


def families(settings: Settings, status: Status, links: Sequence[Link]) -> dict[str, list[str]]:
    """By variable, what stands under `family_title`."""
    if settings.settles_pairs:
        pairs = [{link.source, link.target} for link in findings.with_verdict(links, "established")]
        return {
            name: [other for other in settings.names if {name, other} in pairs] for name in judged(settings)
        }
    baseless = {
        (link.source, link.target) for link in links if findings.does_not_vary(link) and not link.prior
    }
    return {
        child: [parent for parent in parents if (parent, child) not in baseless]
        for child, parents in status.graph.items()
    }


def accepted_families(status: Status) -> dict[str, tuple[str, ...]]:
    """For telling what changed. Where pairs are settled, other parents in the graph reopen nothing."""
    return dict.fromkeys(status.accepted, ()) if status.min_strength else status.accepted


def round_result(settings: Settings, status: Status) -> dict[str, str]:
    """By column."""
    accepted = {"Families accepted": f"{len(status.accepted)} of {len(judged(settings))}"}
    if settings.settles_pairs:
        return {
            "Links established": readable(status.established_pairs),
            "Pairs open": readable(status.open_pairs),
            "Resolution": settling.resolution(status),
        } | accepted
    return {
        "Gap, as a strength": as_link(status.gap),
        "Dependence held, at least": at_least_percent(status.dependence_share),
    } | accepted
