"""Links in plain sentences."""

from collections import Counter
from collections.abc import Iterable

from engine.catalogue import MODELS
from planner.results import Link, Status
from planner.settings import Settings, Variable, has_clusters
from planner.text.follow_ups import among
from planner.text.labels import label, mention, with_name
from planner.text.numbers import bounds, counted, readable, strength, upper_bound
from planner.text.presenters import presenter_of
from planner.text.settling import REASONS, held_fixed

SIGNS = {1: "+", -1: "−", None: ""}
_NEVER_LINKED = ("follow_up", "never_both_asked")
_NEARLY_ALL = 0.95
MISFITS = {
    "u_shape": "a U-shape or a bend",
    "extremes": "extreme answers going together",
    "pattern": "a pattern other than a steady trend",
    "three_way": "a three-way effect",
}
NOT_FULL = "not the full partial correlation, which is usually smaller"
STRENGTH_CAVEAT = f"A strength allows only for what was held fixed. It is {NOT_FULL}."


def does_not_vary(link: Link) -> bool:
    """Whether one of the two is the same for all who have both, so that the data say nothing of the pair."""
    return bool(link.subjects) and (link.strength, link.high, link.given) == (0, 1, ())


def no_variety(settings: Settings) -> str:
    """Why such a pair has no evidence."""
    return "one of the two never varies" + ", or nearly all are in one cluster" * has_clusters(settings)


def has_evidence(link: Link) -> bool:
    return bool(link.subjects) and link.prior != "ruled_out" and not does_not_vary(link)


def effective_subjects(link: Link) -> int:
    """Rounded. 0 where there is no estimate for them to describe, or they are about all of its subjects."""
    # Each mean that is fitted costs a subject, which is no news.
    as_good_as_all = _NEARLY_ALL * (link.subjects - 2 - len(link.given))
    is_fewer = has_evidence(link) and link.effective_subjects < as_good_as_all
    return round(link.effective_subjects) if is_fewer else 0


def with_verdict(links: Iterable[Link], verdict: str) -> list[Link]:
    """Strongest first; those not found, by how strong they could still be."""
    chosen = [link for link in links if link.verdict == verdict]
    return sorted(chosen, key=lambda link: -link.high) if verdict == "not_found" else chosen


def best_linked(links: Iterable[Link]) -> list[str]:
    """The variable with the most links found, then its neighbours, strongest first."""
    found = [(link.source, link.target) for link in with_verdict(links, "established")]
    if not found:
        return []
    ((centre, _),) = Counter(name for pair in found for name in pair).most_common(1)
    return list(dict.fromkeys([centre, *(name for pair in found if centre in pair for name in pair)]))


def in_graph(link: Link, status: Status) -> bool:
    return link.source in status.graph[link.target] or link.target in status.graph[link.source]


def in_network(links: Iterable[Link], status: Status) -> list[Link]:
    """Every established link, even one that the graph lacks, and the possible ones that it has."""
    return [
        link
        for link in links
        if link.verdict == "established" or (link.verdict == "possible" and in_graph(link, status))
    ]


def link_name(link: Link, settings: Settings) -> str:
    return edge_name(settings, link.source, link.target, link.directed)


def link_with_names(link: Link, settings: Settings) -> str:
    return with_names(settings, link.source, link.target, joint=" → " if link.directed else " — ")


def with_names(settings: Settings, *names: str, joint: str) -> str:
    """For tables, which people match to their own files: each label is followed by its name."""
    return joint.join(
        mention(settings, name) + with_name(settings, name).removeprefix(label(settings, name))
        for name in names
    )


def edge_name(settings: Settings, source: str, target: str, directed: bool = False) -> str:
    return mention(settings, source, target, joint=" → " if directed else " — ")


def pair_name(link: Link, settings: Settings) -> str:
    return mention(settings, link.source, link.target)


def assumption(link: Link) -> str:
    """What to add to a link's name or verdict where the settings, and not the data, decide."""
    return {"required": " (required in advance)", "direction": " (direction from the settings)"}.get(
        link.prior or "", ""
    )


def interval(link: Link, min_strength: float | None) -> str:
    if link.verdict == "established":
        return signed_interval(link, min_strength)
    return f"at most {upper_bound(link.high, min_strength)}"


def signed_strength(link: Link, min_strength: float | None = None) -> str:
    figure = strength(link.strength, threshold=min_strength)
    return f"{SIGNS[link.sign]}{figure}" if link.sign else f"{figure} (no sign)"


def signed_interval(link: Link, min_strength: float | None = None) -> str:
    """Of a link that was found."""
    ends = bounds(link.low, link.high, min_strength)
    return " to ".join(SIGNS[link.sign] * bool(float(end)) + end for end in ends[:: link.sign or 1])


def most_held_fixed(most: int) -> str:
    """The same for several links at once."""
    return f"with {'at most ' + counted(most, 'variable') if most else 'nothing'} held fixed"


def hides_a_bend(link: Link, settings: Settings) -> bool:
    """Whether its state would pass for "unrelated", though the data show a U-shape."""
    return link.misfit == "u_shape" and presenter_of(settings).state(link) in ("ruled_out", "not_found")


def beyond_the_trend(link: Link, settings: Settings) -> str:
    """What the pairwise model misses in the pair, if anything. It has no full stop."""
    if not link.misfit:
        return ""
    if presenter_of(settings).state(link) == "ruled_out":
        return f"Only a steady trend is ruled out: the data show {MISFITS[link.misfit]}"
    return f"The data also show {MISFITS[link.misfit]}, which the strength leaves out"


def leaning(link: Link, settings: Settings, verb: str = "goes") -> str:
    """Which states go together, by name: a sign alone depends on the order in which they were declared."""
    if link.sign is None:
        return ""
    source, target = (settings.variables[settings.names.index(name)] for name in (link.source, link.target))
    # Speak of "yes" rather than of "no", wherever it was declared.
    upward = _is_a_scale(source) or not _is_affirmative(source.states[0])
    return f"{_end(source, upward, settings)} {verb} with {_end(target, upward == (link.sign > 0), settings)}"


def sign_is_plain(link: Link, settings: Settings) -> bool:
    """Whether both are numbers from low to high, so that the sign needs no words."""
    return all(_rises(settings.variables[settings.names.index(name)]) for name in (link.source, link.target))


def answer(settings: Settings, name: str, state: str) -> str:
    called = mention(settings, name)
    return f"{called} “{state}”" if called == name else f"“{state}” for {called}"


def higher_state(variable: Variable) -> str | None:
    """The state that a sign counts as higher, unless that goes without saying."""
    return None if _rises(variable) or _is_affirmative(variable.states[-1]) else variable.states[-1]


def sentence(link: Link, settings: Settings) -> str:
    beyond = f"{beyond_the_trend(link, settings)}." if link.misfit else ""
    return " ".join(filter(None, [_finding(link, settings), _settlement(link, settings), beyond]))


def _settlement(link: Link, settings: Settings) -> str:
    state = None if link.prior else presenter_of(settings).state(link)
    if state == "set_aside" and link.set_aside:
        cause = f", because {REASONS[link.set_aside].cause}" if has_evidence(link) else ""
        return f"The pair is set aside{cause}."
    if state == "ruled_out":
        return f"So a {MODELS[settings.model].sought} as strong as {settings.min_strength:g} is ruled out."
    return "The pair is still open." if state == "open" else ""


def _finding(link: Link, settings: Settings) -> str:
    pair = pair_name(link, settings)
    if link.set_aside in _NEVER_LINKED:
        return f"{pair} can have no link, because {REASONS[link.set_aside].cause}."
    asked = among(settings, link.source, link.target)
    if link.prior == "ruled_out":
        return f"A link between {pair} is excluded by your settings, so nothing was found either way."
    if not link.subjects:
        return f"{pair} have never been measured together, so a link of any strength is possible."
    if does_not_vary(link):
        return (
            f"Among the {counted(link.subjects, 'subject')} with both {pair}, {no_variety(settings)}, "
            "so the data say nothing about a link."
        )
    basis = counted(link.subjects, "subject")
    if effective_subjects(link):
        basis += f", effectively {readable(effective_subjects(link))}"
    basis += f", {held_fixed(link, settings)}"
    weakest = settings.min_strength
    # A hint that is ruled out or set aside must not read as a finding.
    if link.verdict == "not_found" or (link.verdict == "possible" and link.settled and not link.prior):
        limit = f"One could still be as strong as {upper_bound(link.high, weakest)} ({basis})."
        return f"No direct {MODELS[settings.model].sought} was found between {pair}{asked}. {limit}"
    if link.verdict == "possible":
        claim = leaning(link, settings, "may go") if link.sign else f"{pair} may be linked"
    else:
        claim = leaning(link, settings) if link.sign else f"{pair} are linked"
    if link.prior == "required":
        edge = edge_name(settings, link.source, link.target, directed=True)
        rest = f"Your settings require {edge}, so that is assumed and not found."
    elif link.verdict == "possible":
        rest = "That may be chance."
    elif link.directed:
        rest = (
            "The direction comes from your settings." if link.prior else "The data also show its direction."
        )
    else:
        rest = ""
    limits = (
        f"95% interval {signed_interval(link, weakest)}"
        if link.verdict == "established"
        else f"no stronger than {upper_bound(link.high, weakest)}"
    )
    figures = f"{signed_strength(link, weakest)}, {limits},"
    return f"{claim}{asked}. Strength {figures} on {basis}. {rest}".rstrip()


def _end(variable: Variable, upper: bool, settings: Settings) -> str:
    called, state = mention(settings, variable.name), variable.states[-1 if upper else 0]
    if _rises(variable):
        return f"{'higher' if upper else 'lower'} {called}"
    return f"{called} nearer “{state}”" if _is_a_scale(variable) else answer(settings, variable.name, state)


def _is_a_scale(variable: Variable) -> bool:
    return bool(variable.cut_points) or (variable.ordered and len(variable.states) > 2)


def _rises(variable: Variable) -> bool:
    """Whether its states are numbers from low to high, so that "higher" needs no explaining."""
    numbers = [int(state) for state in variable.states if state.isdecimal()]
    in_order = len(numbers) == len(variable.states) and numbers == sorted(numbers)
    return bool(variable.cut_points) or (_is_a_scale(variable) and in_order)


def _is_affirmative(state: str) -> bool:
    return state.casefold() in ("yes", "y", "true", "1", "high", "present", "positive")
