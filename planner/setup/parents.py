"""The warning on what-if answers from a network that cannot hold the links found, and how to mend that."""

from engine.active_bnsl import ActiveBNSL
from engine.catalogue import MODELS
from planner.settings import USUAL_PARENTS, Settings
from planner.setup.checks import fits_the_limits
from planner.setup.numbering import names_in
from planner.text.labels import mention
from planner.text.numbers import counted
from planner.text.wording import some_of

_PAIRS_NAMED = 3


def what_if_warning(engine: ActiveBNSL, settings: Settings) -> str:
    """Nothing if the fitted network holds every found link as the data direct it."""
    if not engine.counts.total:
        return ""
    left_out, crowded = engine.what_if().left_out, engine.what_if().crowded
    if not (left_out or crowded):
        return ""
    sentences = ["What-if answers may be well off."]
    if left_out:
        pairs = [mention(settings, settings.names[u], settings.names[v], joint=" – ") for u, v in left_out]
        sentences.append(
            f"They leave out {counted(len(pairs), 'link')} that the study found "
            f"({some_of(pairs, _PAIRS_NAMED)})."
        )
    if crowded:
        child = max(crowded, key=lambda own: crowded[own].bit_count())
        sentences.append(_cause_and_mend(engine, settings, child, crowded[child]))
    return " ".join([*sentences, "The links found still stand."])


def _cause_and_mend(engine: ActiveBNSL, settings: Settings, child: int, parents: int) -> str:
    needs = (
        f"The data suggest that {mention(settings, settings.names[child])} depends directly on "
        f"{parents.bit_count()} others (its “parents”)"
    )
    if not engine.problem.more_parents:
        limit = f"the settings let a variable depend on at most {counted(settings.max_parents, 'other')}"
        return f"{needs}, but {limit}. {_parents_advice(settings, parents.bit_count())}"
    family = parents | 1 << child
    room = engine.what_if().room
    if room.can_estimate(family) or not room.is_small(family):
        return f"{needs}, and the network's tables would be too large to hold every link found."
    together = "each two of" if MODELS[settings.model].pairs_only else "all of"
    return (
        f"{needs}, but too few subjects have them together. It would take more subjects with {together} "
        f"{mention(settings, *names_in(settings, family))}."
    )


def _parents_advice(settings: Settings, needed: int) -> str:
    if settings.settles_pairs and settings.max_parents == USUAL_PARENTS:
        return "Leave the limit on parents unset, and the network takes as many as the data can estimate."
    allowed = (limit for limit in range(needed, settings.max_parents, -1) if fits_the_limits(settings, limit))
    if (limit := next(allowed, None)) is None:
        return "With so many variables and answer options, that limit cannot be raised."
    advice = (
        f"A new study should allow {limit} parents"
        if settings.method == "paper"
        else f"Raise the limit on parents to {limit}"
    )
    if limit < needed:
        advice += ", the most that can be worked out here, though some links would still have no room"
    if MODELS[settings.model].pairs_only:
        return f"{advice}. The panels can stay as they are."
    size = min(limit + 1, len(settings.variables) - len(settings.known))
    if settings.panel_size < size:
        return f"{advice}. That needs panels of {size} variables, where they now have {settings.panel_size}."
    if settings.form_panels:
        return f"{advice}. Groups of {size} variables must then share a form, which may take new forms."
    return f"{advice}. Panels of {settings.panel_size} are large enough for that."
