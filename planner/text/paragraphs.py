"""A methods paragraph and a results paragraph, for a researcher to adapt."""

from collections.abc import Sequence

from engine.catalogue import GOALS, MODELS
from planner.results import Amendment, Link, Status
from planner.settings import FILE_ENTRIES, Settings
from planner.text import findings, wording
from planner.text.numbers import amount, as_link, counted, exact_percent, nats, strength
from planner.text.settings import amendment_title, budget_in_words, loosening_note

CITATION = (
    "Ben-David, N. and Sabato, S. (2022). Active Structure Learning of Bayesian Networks in an Observational "
    "Setting. Journal of Machine Learning Research, 23(188), 1–38."
)
LINKS_NAMED = 10
_READING_RULES = ("mapping", "codebook", *FILE_ENTRIES)
_RULES = (
    "A link was called established if at least 80% of 200 resamples had it (90% where tables were thin), its "
    "interval excluded 0, and it had been measured with the variables that might explain it. Its direction "
    "was established if at least 70% of resamples agreed and at most 2.5% reversed it. Strength is "
    "√(1 − exp(−2I)), where I is the mutual information of a link's ends given the child's other parents; "
    "for normal variables it equals the absolute partial correlation. Its 95% intervals come from the same "
    "resamples, and are not adjusted for the number of pairs."
)


def references(settings: Settings) -> list[str]:
    return [*MODELS[settings.model].citations, CITATION]


def methods(settings: Settings, version: str, amendments: Sequence[Amendment] = ()) -> str:
    known = f", besides {findings.joined(settings.known)}, recorded for everyone" if settings.known else ""
    aimed = "numbers on each form were" if settings.form_panels else "panels were"
    forms = f", on {counted(len(settings.form_panels), 'form')}" if settings.form_panels else ""
    forms += f", with tests costing at most {amount(settings.panel_cost)}" if settings.panel_cost else ""
    design = {
        "active": f"after each round, the next round's {aimed} chosen from the data so far",
        "naive": "subjects were spread evenly over a fixed set of panels",
    }[settings.design]
    search = {
        "calibrated": "a search for the highest penalised likelihood. Its shortfall from the best such "
        "network (the gap) was bounded by a Bayesian bootstrap whose confidence has been checked by "
        "simulation",
        "paper": "the published algorithm, which proves a bound on its shortfall from the best such network "
        "(the gap)",
    }[settings.method]
    assumed = (
        settings.required_edges or settings.forbidden_edges or settings.tiers[1:] or settings.incompatible
    )
    budget = f", or at {limit}" if (limit := budget_in_words(settings)) else ""
    sentences = [
        "All subjects were simulated." if settings.simulated else "",
        f"We studied {counted(len(settings.variables), 'variable')}, planning to measure a panel of at "
        f"most {settings.panel_size} on each subject{forms}{known}. Data collection was planned with "
        f"activebnsl {version}, which builds on ActiveBNSL (Ben-David and Sabato, 2022): {design}. A "
        f"Bayesian network with at most {counted(settings.max_parents, 'parent')} for each variable was "
        f"learned by {search}.",
        MODELS[settings.model].methods,
        GOALS[settings.goal].methods if settings.method == "calibrated" else "",
        "Some edges were required or ruled out in advance." if assumed else "",
        f"Recruitment was to stop once the gap, at {exact_percent(1 - settings.delta)} confidence, was "
        f"at most {nats(settings.epsilon)} nats per subject, which is one link of strength "
        f"{as_link(settings.epsilon)}{budget}.",
        *_amended(amendments),
        _RULES,
    ]
    return " ".join(filter(None, sentences))


def _amended(amendments: Sequence[Amendment]) -> list[str]:
    late = [found for found in amendments if found.after_data and found.setting not in _READING_RULES]
    titles = list(
        dict.fromkeys(amendment_title(found)[0].lower() + amendment_title(found)[1:] for found in late)
    )
    if not titles:
        return []
    return [
        f"These are the final settings: some were amended after data had been seen ({'; '.join(titles)}).",
        *filter(None, [loosening_note(late)]),
    ]


def results(settings: Settings, status: Status, links: Sequence[Link]) -> str:
    ending = (
        "when the stopping rule was met"
        if status.finished
        else "when the budget was spent, before the stopping rule was met"
        if status.budget_spent
        else "so far; the stopping rule has not yet been met"
    )
    established, possible, not_found = (
        findings.with_verdict(links, verdict) for verdict in findings.VERDICTS
    )
    directed = sum(link.directed for link in established)
    parts = [
        f"Data from {counted(status.subjects, 'subject')} had been collected in "
        f"{counted(status.round, 'round')} {ending}. {wording.gap_meaning(settings, status)}. Of "
        f"{counted(len(links), 'pair')} of variables, a link was established for {len(established)} "
        f"({directed} with a direction) and possible for {len(possible)}."
    ]
    if established:
        lead = "The established links were" if len(established) <= LINKS_NAMED else "The strongest were"
        parts.append(f"{lead}: {'; '.join(_in_brief(link, settings) for link in established[:LINKS_NAMED])}.")
    tested = [link for link in not_found if link.prior != "ruled_out" and link.subjects]
    if untested := len(not_found) - len(tested):
        parts.append(
            f"{counted(untested, 'pair was', 'pairs were')} ruled out in advance or never measured together."
        )
    if tested:
        kind = MODELS[settings.model].sought
        parts.append(
            f"For the remaining {len(tested)} no direct {kind} was found. The highest upper limit on "
            f"strength among them was {findings.at_most(tested[0])} ({tested[0].source} and "
            f"{tested[0].target})."
        )
    if beyond := [f"{link.source} and {link.target}" for link in links if link.misfit]:
        parts.append(
            f"Dependence that a pairwise network cannot hold was seen in {counted(len(beyond), 'pair')} "
            f"({wording.some_of(beyond, LINKS_NAMED)})."
        )
    return " ".join([*parts, "Arrows describe dependence, not cause."])


def _in_brief(link: Link, settings: Settings) -> str:
    details = [f"strength {strength(link.strength)}", f"95% interval {findings.interval(link)}"]
    if link.sign:
        details.append(findings.leaning(link, settings))
    return f"{findings.link_name(link)} ({', '.join(details)}){findings.assumption(link)}"
