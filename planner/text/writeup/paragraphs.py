"""The methods and the results of a study as it really went, for a researcher to adapt."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median

from planner.results import Amendment, Link, Status
from planner.settings import FILE_ENTRIES, Settings
from planner.text import findings, rounds
from planner.text.numbers import counted, naive_forecast, readable, subjects_with_range
from planner.text.presenters import presenter_of
from planner.text.sampling import design_method, exclusions, subjects_in_words
from planner.text.settings import amendment_title, loosening_note, when_amended
from planner.text.wording import LINKS_NAMED, some_of
from planner.text.writeup import fieldwork, procedure
from planner.text.writeup.procedure import PAST

_NOT_DESIGN = ("labels", "mapping", "codebook", *FILE_ENTRIES)


def methods(
    settings: Settings,
    status: Status,
    links: Sequence[Link],
    stages: Sequence[fieldwork.Stage],
    amendments: Sequence[Amendment],
    version: str,
) -> list[str]:
    """Paragraphs on the data, the model and the verdicts."""
    existing = rounds.only_unplanned(status)
    data = [
        "All subjects were simulated." if settings.simulated else "",
        *fieldwork.collection(settings, status, stages, amendments),
        *exclusions(settings, status),
        *_subjects_of_pairs(settings, status, links),
        "" if existing else procedure.stopping_rule(settings, PAST),
        _corrected(sum(stage.corrected for stage in stages)),
        *_amended(amendments),
        _saving(status),
    ]
    model = [
        f"{'The analysis' if existing else 'Planning and analysis'} used {procedure.software(version)}.",
        *procedure.preparation(settings, PAST),
        *procedure.network(settings, PAST),
        "Missing values were not imputed, and were assumed not to depend on the answers that they hide."
        if any(stage.data.isna().to_numpy().any() for stage in stages)
        else "",
        *design_method(settings, status),
    ]
    return [" ".join(filter(None, part)) for part in (data, model, procedure.verdicts(settings, links))]


def _subjects_of_pairs(settings: Settings, status: Status, links: Sequence[Link]) -> Iterator[str]:
    sizes = [link.subjects for link in links if link.subjects]
    pair = f"{'pair in the focus' if settings.focus else 'pair of variables'}"
    unit = "subject" if status.people is None else "row"
    if apart := len(links) - len(sizes):
        yield (
            f"{counted(apart, 'pair was', 'pairs were')} never measured together. The false-discovery rate "
            "does not allow for a link owed to a variable that was never measured with either end."
        )
        pair = "other pair"
    if len(set(sizes)) > 1:
        yield (
            f"Each {pair} was measured together on {readable(min(sizes))} to {counted(max(sizes), unit)} "
            f"(median {readable(median(sizes))})."
        )
    elif sizes:
        everyone = "all " if sizes[0] == status.subjects else ""
        yield f"Each {pair} was measured together on {everyone}{counted(sizes[0], unit)}."


def _saving(status: Status) -> str:
    if not status.naive_is_estimate or status.naive_range in ((0, 0), (status.subjects,) * 2):
        return ""
    would = f"an even allocation would have needed {subjects_with_range(naive_forecast(status))}"
    if not status.min_strength:
        return f"By an estimate from these data, {would} for the same result."
    result = "settle every pair" if status.finished else "find as many links"
    return f"By simulation from these data, {would} to {result}."


def _corrected(values: int) -> str:
    return f"{counted(values, 'value was', 'values were')} corrected after being uploaded." if values else ""


def _amended(amendments: Sequence[Amendment]) -> list[str]:
    late = [found for found in amendments if found.after_data and found.setting not in _NOT_DESIGN]
    alike: dict[tuple[str, ...], list[Amendment]] = {}
    for found in late:
        # A reader must see which cut points were tried. The answers that were merged have their own sentence.
        tried = f" from {found.before} to {found.after}" if found.setting == "cut_points" else ""
        alike.setdefault((found.setting, tried, when_amended(found)), []).append(found)
    changes = []
    for (_, tried, when), same in alike.items():
        title = amendment_title(replace(same[0], about=", ".join(dict.fromkeys(own.about for own in same))))
        changes.append(f"{title[0].lower()}{title[1:]}{tried}, {when}")
    if not changes:
        return []
    return [
        f"These are the final settings: some were amended after data had been seen ({'; '.join(changes)}).",
        loosening_note(late),
    ]


def results(settings: Settings, status: Status, links: Sequence[Link]) -> str:
    presenter, established = presenter_of(settings), findings.with_verdict(links, "established")
    directed = sum(link.directed for link in established)
    assumed = sum(link.direction == "assumed" for link in established)
    arrows = f"{directed} with a direction{f', {assumed} of them by assumption' if assumed else ''}"
    found = f"a link was found in {len(established)}" if established else "no link was found"
    parts = [
        _ending(status),
        presenter.claim(status),
        f"Of {counted(len(links), 'pair')} {'in focus' if settings.focus else 'of variables'}, {found}"
        f"{f' ({arrows})' if directed else ''}.",
    ]
    if established:
        lead = (
            "The strongest were"
            if established[LINKS_NAMED:]
            else "They were"
            if established[1:]
            else "It was"
        )
        parts.append(f"{lead}: {'; '.join(_in_brief(link, settings) for link in established[:LINKS_NAMED])}.")
        parts.append(
            "A strength allows only for the variables named with it. The partial correlation given all the "
            "others is usually smaller."
        )
    parts += presenter.unfound(status, links, list(filter(findings.has_evidence, links)))
    if beyond := [findings.pair_name(link, settings) for link in links if link.misfit]:
        parts.append(
            f"Dependence that a pairwise network cannot hold was seen in {counted(len(beyond), 'pair')} "
            f"({some_of(beyond, LINKS_NAMED)})."
        )
    return " ".join(filter(None, [*parts, "Arrows describe dependence, not cause." if directed else ""]))


def _ending(status: Status) -> str:
    subjects = subjects_in_words(status)
    if rounds.only_unplanned(status):
        return f"The data held {subjects}."
    if status.finished:
        return f"The data on {subjects} met the stopping rule."
    if status.budget_spent:
        return f"The budget was spent at {subjects}, before the stopping rule was met."
    if status.rounds_left == 0:
        return f"With {subjects}, the last round allowed had not met the stopping rule."
    return f"With {subjects} so far, the stopping rule has not been met."


def _in_brief(link: Link, settings: Settings) -> str:
    details = [
        f"strength {findings.signed_strength(link, settings.min_strength)}",
        f"95% interval {findings.signed_interval(link, settings.min_strength)}",
        findings.held_fixed(link, settings),
    ]
    if link.sign and not findings.sign_is_plain(link, settings):
        details.append(findings.leaning(link, settings))
    return f"{findings.link_name(link, settings)} ({', '.join(details)}){findings.assumption(link)}"
