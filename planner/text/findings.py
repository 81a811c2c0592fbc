"""Links in plain sentences."""

import math
from collections.abc import Iterable, Sequence

from engine.catalogue import MODELS
from planner.results import EquivalenceClass, Link, Status
from planner.settings import Settings, Variable
from planner.text.numbers import counted, percent, readable, strength

VERDICTS = {"established": "Established", "possible": "Possible", "not_found": "Not found"}
SIGNS = {1: "+", -1: "−", None: ""}
SIGN_MEANING = (
    "A plus means that the later states of the two, as declared, go together; a minus, that they go apart."
)
LINK_COLUMNS = ["Pair", "Verdict", "Strength", "95% interval", "Sign", "Support", "Subjects", "Allowing for"]
VERDICT_MEANINGS = {
    "established": "The network has these links in at least 80% of resamples of the data, or 90% while "
    "subjects are few.",
    "possible": "These are in the network, or in at least 30% of resamples, but are not established. Each "
    "may be chance, or pass through other variables.",
    "not_found": "No direct link was found, which does not show that there is none. Each could still be as "
    "strong as shown, which includes whatever passes between the two through other variables.",
}
MISFITS = {
    "u_shape": "a U-shape or a bend",
    "extremes": "extreme answers going together",
    "pattern": "a pattern that is no trend",
    "three_way": "a three-way effect",
}


def with_verdict(links: Iterable[Link], verdict: str) -> list[Link]:
    """Strongest first; those not found, by how strong they could still be."""
    chosen = [link for link in links if link.verdict == verdict]
    return sorted(chosen, key=lambda link: -link.high) if verdict == "not_found" else chosen


def found_by_verdict(links: Sequence[Link]) -> dict[str, list[Link]]:
    return {verdict: with_verdict(links, verdict) for verdict in ("established", "possible")}


def in_network(links: Iterable[Link], status: Status) -> list[Link]:
    return [link for link in links if link.source in status.graph[link.target]]


def link_name(link: Link) -> str:
    return f"{link.source} {'→' if link.directed else '—'} {link.target}"


def assumption(link: Link) -> str:
    """What to add to a link's name or verdict where the settings, and not the data, decide."""
    return {"required": " (required in advance)", "direction": " (direction from the settings)"}.get(
        link.prior or "", ""
    )


def missed(link: Link) -> str:
    """What to add to a link's figures where the pairwise model misses something between the two."""
    return f" (leaves out {MISFITS[link.misfit]})" if link.misfit else ""


def interval(link: Link) -> str:
    return f"{math.floor(100 * link.low) / 100:.2f} to {at_most(link)}"


def at_most(link: Link) -> str:
    """Rounded up, as an upper bound must be."""
    return f"{math.ceil(100 * link.high) / 100:.2f}"


def link_row(link: Link) -> tuple[str, ...]:
    """The cells under `LINK_COLUMNS`."""
    return (
        link_name(link),
        "Ruled out"
        if link.prior == "ruled_out"
        else VERDICTS[link.verdict] + assumption(link) + missed(link),
        strength(link.strength) if link.subjects else "",
        interval(link),
        SIGNS[link.sign],
        percent(link.support),
        readable(link.subjects),
        ", ".join(link.given),
    )


def joined(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def links_summary(links: Sequence[Link]) -> str:
    established, possible = found_by_verdict(links).values()
    directed = sum(link.directed for link in established)
    links_established = f"{counted(len(established), 'link')} established"
    return f"{links_established} ({directed} with a direction) and {len(possible):,} possible"


def leaning(link: Link, settings: Settings, verb: str = "goes") -> str:
    """Which states go together, by name: a sign alone depends on the order in which they were declared."""
    if link.sign is None:
        return ""
    source, target = (settings.variables[settings.names.index(name)] for name in (link.source, link.target))
    # Speak of "yes" rather than of "no", wherever it was declared.
    upward = _is_a_scale(source) or not _is_affirmative(source.states[0])
    return f"{_end(source, upward)} {verb} with {_end(target, upward == (link.sign > 0))}"


def higher_state(variable: Variable) -> str | None:
    """The state that a sign counts as higher, unless that goes without saying."""
    return None if _rises(variable) or _is_affirmative(variable.states[-1]) else variable.states[-1]


def sentence(link: Link, settings: Settings) -> str:
    beyond = f" The data also show {MISFITS[link.misfit]}, which this leaves out." if link.misfit else ""
    return _finding(link, settings) + beyond


def _finding(link: Link, settings: Settings) -> str:
    pair = f"{link.source} and {link.target}"
    if link.prior == "ruled_out":
        return f"The settings rule out a link between {pair}, so nothing was found either way."
    if not link.subjects:
        return f"{pair} have never been measured together, so a link of any strength is possible."
    basis = counted(link.subjects, "subject") + (f", allowing for {joined(link.given)}" if link.given else "")
    if link.verdict == "not_found":
        limit = f"One could still be as strong as {at_most(link)} ({basis})."
        return f"No direct {MODELS[settings.model].sought} was found between {pair}. {limit}"
    if link.verdict == "possible":
        claim = f"{leaning(link, settings, 'may go')}." if link.sign else f"{pair} may be linked."
    else:
        claim = f"{leaning(link, settings)}." if link.sign else f"{pair} are linked."
    if link.prior == "required":
        rest = f"The settings require {link.source} → {link.target}, so that is assumed and not found."
    elif link.verdict == "possible":
        rest = f"Support {percent(link.support)}."
        if link.support >= 0.9 and link.low > 0:
            rest += " But too few subjects have it together with other variables that might explain it."
    elif link.directed:
        rest = "The direction follows from the settings." if link.prior else "The direction is established."
    else:
        rest = "The direction is not established."
    return f"{claim} Strength {strength(link.strength)} ({interval(link)}) on {basis}. {rest}"


def class_difference(candidate: EquivalenceClass, chosen: EquivalenceClass) -> str:
    theirs, ours = _edges(candidate), _edges(chosen)
    has = [edge for pair, edge in theirs.items() if ours.get(pair) != edge]
    lacks = [edge for pair, edge in ours.items() if pair not in theirs]
    parts = [f"{verb} {', '.join(edges)}" for verb, edges in (("has", has), ("lacks", lacks)) if edges]
    return "; ".join(parts) or "the same class"


def _edges(found: EquivalenceClass) -> dict[frozenset[str], str]:
    kinds = ((" → ", found.directed), (" — ", found.undirected))
    return {frozenset(edge): link.join(edge) for link, edges in kinds for edge in edges}


def _end(variable: Variable, upper: bool) -> str:
    if _rises(variable):
        return f"{'higher' if upper else 'lower'} {variable.name}"
    if _is_a_scale(variable):
        return f"{variable.name} nearer “{variable.states[-1 if upper else 0]}”"
    return f"{variable.name} “{variable.states[-1 if upper else 0]}”"


def _is_a_scale(variable: Variable) -> bool:
    return bool(variable.cut_points) or (variable.ordered and len(variable.states) > 2)


def _rises(variable: Variable) -> bool:
    """Whether its states are numbers from low to high, so that "higher" needs no explaining."""
    numbers = [int(state) for state in variable.states if state.isdecimal()]
    in_order = len(numbers) == len(variable.states) and numbers == sorted(numbers)
    return bool(variable.cut_points) or (_is_a_scale(variable) and in_order)


def _is_affirmative(state: str) -> bool:
    return state.casefold() in ("yes", "y", "true", "1", "high", "present", "positive")
