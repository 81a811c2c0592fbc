"""The analysis and the stopping rule, in the same words for a protocol and for a methods section."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from engine.catalogue import GOALS, MODELS
from engine.core.tuning import TUNING, least_support
from planner.results import Link
from planner.settings import Settings, has_sample_design
from planner.text.codebook import merged_answers
from planner.text.findings import has_evidence
from planner.text.follow_ups import who_is_asked
from planner.text.labels import mention
from planner.text.lists import joined
from planner.text.numbers import counted, exact_percent
from planner.text.presenters import presenter_of
from planner.text.sampling import RAO_AND_SCOTT
from planner.text.settings import budget_in_words, pairs_on_no_form
from planner.text.spelling import quoted

_CITATIONS = (
    "Ben-David, N. and Sabato, S. (2022). Active Structure Learning of Bayesian Networks in an Observational "
    "Setting. Journal of Machine Learning Research, 23(188), 1–38.",
    "Benjamini, Y. and Hochberg, Y. (1995). Controlling the False Discovery Rate: A Practical and Powerful "
    "Approach to Multiple Testing. Journal of the Royal Statistical Society, Series B, 57(1), 289–300.",
)


class Tense(NamedTuple):
    was: str
    were: str


PAST, FUTURE = Tense("was", "were"), Tense("will be", "will be")


def references(settings: Settings) -> list[str]:
    for_design = [RAO_AND_SCOTT] * has_sample_design(settings)
    return sorted((*MODELS[settings.model].citations, *_CITATIONS, *for_design))


def software(version: str) -> str:
    return f"activebnsl {version}, which builds on ActiveBNSL (Ben-David and Sabato, 2022)"


def preparation(settings: Settings, tense: Tense) -> Iterator[str]:
    """What is done to the answers before they are analysed."""
    by_points: dict[tuple[float, ...], list[str]] = {}
    for variable in settings.variables:
        by_points.setdefault(variable.cut_points, []).append(variable.name)
    if cuts := [
        f"{mention(settings, *names)} at {joined([f'{point:.12g}' for point in points])}"
        for points, names in by_points.items()
        if points
    ]:
        yield (
            f"Measurements {tense.were} cut into ranges, with a value on a cut point in the higher one: "
            f"{'; '.join(cuts)}."
        )
    by_recoding: dict[str, list[str]] = {}
    for variable in (variable for variable in settings.variables if variable.recoded):
        each = (
            f"{joined(list(map(quoted, others)))} as {'missing' if state is None else quoted(state)}"
            for state, own in merged_answers(variable).items()
            if (others := [answer for answer in own if answer != state])
        )
        by_recoding.setdefault("; ".join(each), []).append(variable.name)
    for counted_as, names in by_recoding.items():
        yield f"In {mention(settings, *names)}, answers {tense.were} recoded: {counted_as}."
    if asked := who_is_asked(settings, tense.were):
        yield (
            f"{asked} The links of such a follow-up {tense.were} "
            f"judged among those asked it, and none {tense.was} sought with the question that leads to it."
        )


def network(settings: Settings, tense: Tense) -> Iterator[str]:
    was, were = tense
    presenter = presenter_of(settings)
    opening = f"A Bayesian network with at most {counted(settings.max_parents, 'arrow')} into each variable"
    if settings.settles_pairs and not settings.limits_parents:
        opening += ", or more where the links found called for them and the data could estimate them,"
    yield f"{opening} {presenter.fitting(was)}"
    own = [MODELS[settings.model].methods, "" if settings.method == "paper" else GOALS[settings.goal].methods]
    yield from (sentences.format(was=was, were=were) for sentences in own)
    for edges, state in ((settings.required_edges, "required"), (settings.forbidden_edges, "excluded")):
        if edges:
            arrows = "; ".join(mention(settings, *edge, joint=" → ") for edge in edges)
            yield f"On prior knowledge, these arrows {were} {state}: {arrows}."
    if settings.tiers[1:]:
        order = "; then ".join(mention(settings, *tier) for tier in settings.tiers)
        yield f"No arrow {was} allowed to run against this order in time: {order}."
    if settings.incompatible:
        apart = "; ".join(mention(settings, *pair) for pair in settings.incompatible)
        yield f"No link {was} sought in the pairs that cannot be measured on one subject: {apart}."
    if pairs_on_no_form(settings):
        yield presenter.limit_of_forms(was)


def verdicts(settings: Settings, links: Sequence[Link] | None = None) -> Iterator[str]:
    """Given the results, only the rules that bear on them. Otherwise all that may come to."""
    was, were = FUTURE if links is None else PAST
    found = [link for link in links or () if link.verdict == "established"]
    others = [link for link in links or () if link.verdict != "established" and has_evidence(link)]
    presenter = presenter_of(settings)
    states = set(presenter.states if links is None else map(presenter.state, others))
    if settings.focus:
        yield f"Only the pairs that include {mention(settings, *settings.focus, joint=' or ')} {were} judged."
    basis = "partial correlations" if MODELS[settings.model].pairs_only else "tables of counts"
    yield (
        f"Each pair {was} tested for conditional independence by likelihood-ratio tests on {basis}: alone, "
        "and with small sets of neighbouring variables held fixed, as in the PC algorithm. The p-values of "
        f"the latter {were} weighted to allow only for the pairs that passed alone, and each pair {was} "
        f"given its largest. Links {were} selected by a step-up rule adapted from Benjamini and Hochberg "
        f"(1995), for a false-discovery rate of {exact_percent(settings.delta)}. The rule has been checked "
        "by simulation at 5%, not proved."
    )
    if "possible" in states:
        yield (
            f"Any other link in the network, or with an unadjusted p of at most {TUNING.screening_p:g}, "
            f"{was} called possible."
        )
    if links is None or any(link.directed and not link.prior for link in found):
        yield (
            f"Directions {were} weighed by Gibbs sampling of directed acyclic graphs, under a composite "
            f"likelihood of the same tests. An arrow {was} reported from the data where its posterior "
            f"support reached {exact_percent(least_support(settings.delta))} and {presenter.arrow_check} "
            f"bore it out. That rule aims at {exact_percent(settings.delta)} of wrong arrows on average, and "
            "has been checked by simulation at 5%, not proved."
        )
    yield (
        "Strength is √(1 − exp(−2I)), where I is the mutual information of a pair given the variables held "
        "fixed; for normal variables it equals the absolute partial correlation given those. "
        f"At most {max(settings.max_parents, 2)} {were} held fixed, and not all the others."
    )
    if links is None or found:
        yield f"Each link found {was} given a 95% interval, whose weaker end allows for its selection."
    if links is None or others:
        yield (
            f"Pairs with no link found {were} given a one-sided 95% upper limit on strength, adjusted "
            "neither for the number of pairs nor for repeated looks at the data."
        )
    if "ruled_out" in states:
        yield f"A limit below {settings.min_strength:g} {was} taken to rule out a link as strong as that."


def stopping_rule(settings: Settings, tense: Tense) -> str:
    will, is_ = ("was to", "was") if tense == PAST else ("will", "is")
    budget = f", or earlier at the budget of {limit}" if (limit := budget_in_words(settings)) else ""
    budget += f" or after {counted(settings.rounds, 'round')}" if settings.rounds else ""
    return f"Recruitment {will} stop once {presenter_of(settings).stop_condition(is_)}{budget}."
