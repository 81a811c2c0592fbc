"""Every pair in one of a few groups, and the table that pages, the report and the command line share."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from engine.catalogue import MODELS
from planner.results import Link
from planner.settings import Settings
from planner.text import findings
from planner.text.follow_ups import among
from planner.text.numbers import exact_percent, percent, readable, upper_bound
from planner.text.presenters import presenter_of
from planner.text.settling import REASONS

if TYPE_CHECKING:
    import pandas as pd

_TABLE_MEANING = (
    "Strength reads like a correlation: 0.1 is weak, 0.3 moderate and 0.5 strong. A pair is tested against "
    "several sets of other variables, but its strength allows only for those under “Held fixed”. So it is "
    f"{findings.NOT_FULL}. A link has no sign if the answers "
    "have no order, or show no steady trend. Any arrow is a direction of dependence, not of cause."
)
RAW_PATTERN_MEANING = "A raw pattern holds nothing fixed, so part of it may come through other variables."
_EFFECTIVE_MEANING = (
    "Effective subjects are the complete, independent subjects that would give the same precision. They are "
    "shown where they are clearly fewer than a pair's subjects: with weights or clusters, or if only "
    "some of those have the variables held fixed."
)


class Group(NamedTuple):
    state: str
    meaning: str
    links: list[Link]

    @property
    def title(self) -> str:
        return state_name(self.state).capitalize()


def state_name(state: str) -> str:
    return state.replace("_", " ")


def groups(links: Sequence[Link], settings: Settings) -> list[Group]:
    """Those with any pairs. Links found come strongest first, the rest by how strong they could be.

    A U-shape that its state would hide comes before all, so that no list is cut short of it.
    """
    weakest, sought = f"{settings.min_strength or 0:g}", MODELS[settings.model].sought
    shapes = "" if sought == "link" else " So may a U-shape: any that is clear is listed first, and named."
    meanings = {
        "found": "These links held up when other variables that might explain them were held fixed, a few "
        f"at a time. On average, at most {exact_percent(settings.delta)} of the links found in this way are "
        "false.",
        "open": f"No link is found yet, and one as strong as {weakest} is not ruled out. These pairs need "
        "more subjects.",
        "ruled_out": f"A direct {sought} as strong as {weakest} is ruled out, since each pair's one-sided "
        f"95% limit is below that. A weaker link may still exist.{shapes}",
        "possible": "The data hint at these links, but each may be chance, or come through other variables. "
        "Do not report them as found.",
        "not_found": "No direct link was found, which does not show that there is none. Each could be as "
        "strong as its one-sided 95% limit.",
        "set_aside": "More subjects would not decide these pairs, for the reason given. They are neither "
        "found nor ruled out.",
    }
    state, by_state = presenter_of(settings).state, {name: list[Link]() for name in meanings}
    by_size = sorted(links, key=lambda k: -(k.strength if k.verdict == "established" else k.high))
    for link in sorted(by_size, key=lambda k: not findings.hides_a_bend(k, settings)):
        by_state[state(link)].append(link)
    return [Group(name, meanings[name], own) for name, own in by_state.items() if own]


def holding(links: Sequence[Link], names: Collection[str]) -> Sequence[Link]:
    """The pairs with any of these variables, or with none named, all of them."""
    wanted = set(names)
    return [link for link in links if link.source in wanted or link.target in wanted] if wanted else links


def columns(
    links: Sequence[Link], settings: Settings, data: "pd.DataFrame | None" = None
) -> dict[str, list[str]]:
    """The table of any pairs, less the columns that say nothing. `Study.data` gives the raw patterns."""
    mixed = len(set(map(presenter_of(settings).state, links))) > 1
    # A row gives each label once, beside its name, and then goes by the name.
    unlabelled = replace(settings, labels={})
    rows = [
        {
            "Pair": findings.link_with_names(link, settings),
            **_evidence(link, unlabelled, data, mixed),
            "Held fixed": findings.with_names(settings, *link.given, joint=", ")
            or "nothing" * findings.has_evidence(link),
        }
        for link in links
    ]
    table = {name: [row[name] for row in rows] for name in (rows[0] if rows else ())}
    return {name: cells for name, cells in table.items() if any(cells)}


def needs_data(links: Iterable[Link]) -> bool:
    """Whether their table would show a raw pattern."""
    return any(link.verdict == "established" and link.sign is None for link in links)


def table_meaning(links: Iterable[Link], settings: Settings, data: "pd.DataFrame | None") -> str:
    unsigned = (link for link in links if needs_data([link]))
    has_patterns = data is not None and any(raw_pattern(link, settings, data) for link in unsigned)
    return f"{_TABLE_MEANING} {RAW_PATTERN_MEANING}" if has_patterns else _TABLE_MEANING


def effective_meaning(links: Iterable[Link]) -> str:
    """Empty if none of them has effective subjects to show."""
    return _EFFECTIVE_MEANING if any(map(findings.effective_subjects, links)) else ""


def raw_pattern(link: Link, settings: Settings, data: "pd.DataFrame") -> str:
    """The two answers that come together most beyond chance, by their adjusted residual."""
    tally = data.groupby([link.source, link.target], observed=True)[data.columns[-1]].sum()
    table = tally.astype(float).unstack(fill_value=0)
    if min(table.shape) < 2:
        return ""
    cells = table.to_numpy()
    total, rows, shares = cells.sum(), cells.sum(axis=1, keepdims=True), cells.sum(axis=0) / cells.sum()
    residuals = (cells - rows * shares) / (rows * (1 - rows / total) * shares * (1 - shares)) ** 0.5
    row, column = divmod(int(residuals.argmax()), cells.shape[1])
    inside = percent(cells[row, column] / rows[row, 0])
    outside = percent((cells[:, column].sum() - cells[row, column]) / (total - rows[row, 0]))
    if inside == outside:
        return ""
    return (
        f"Raw pattern: {inside} of those with {findings.answer(settings, link.source, table.index[row])} "
        f"have {findings.answer(settings, link.target, table.columns[column])}, against {outside} of the rest"
    )


def _evidence(
    link: Link, settings: Settings, data: "pd.DataFrame | None", with_state: bool
) -> dict[str, str]:
    group = presenter_of(settings).state(link)
    weakest, seen = settings.min_strength, findings.has_evidence(link)
    is_found, is_hinted = group == "found", link.verdict == "possible" and group in ("open", "possible")
    limit = upper_bound(link.high, weakest) if seen else "" if link.prior == "ruled_out" else "any strength"
    effective = findings.effective_subjects(link)
    return {
        "State": state_name(group).capitalize() if with_state else "",
        "Strength": findings.signed_strength(link, weakest) if seen and (is_found or is_hinted) else "",
        "95% interval": findings.signed_interval(link, weakest) if is_found else "",
        "Could be as strong as": "" if is_found else limit,
        "In words": ". ".join(filter(None, _remarks(link, settings, data, is_hinted))),
        "Subjects": readable(link.subjects),
        "Effective subjects": readable(effective) if effective else "",
    }


def _remarks(link: Link, settings: Settings, data: "pd.DataFrame | None", is_hinted: bool) -> Iterable[str]:
    if link.verdict == "established":
        if link.sign is None and data is not None:
            yield raw_pattern(link, settings, data)
        elif not findings.sign_is_plain(link, settings):
            yield findings.leaning(link, settings)
    elif link.set_aside or link.prior == "ruled_out":
        yield REASONS[link.set_aside or "ruled_out"].label.capitalize()
    elif not findings.has_evidence(link):
        yield findings.no_variety(settings).capitalize() if link.subjects else "Never measured together"
    elif is_hinted:
        leaning = "" if findings.sign_is_plain(link, settings) else findings.leaning(link, settings, "may go")
        yield f"Only a hint: {leaning}" if leaning else "Only a hint"
    if link.prior == "required" and (link.verdict == "established" or not link.set_aside):
        yield "Required by your settings"
    if link.prior == "direction":
        yield "The direction comes from your settings"
    if findings.has_evidence(link) and among(settings, link.source, link.target):
        yield "Among those asked"
    yield findings.beyond_the_trend(link, settings)
