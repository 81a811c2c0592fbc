"""Which model suits a study's variables. `benchmarks.models` measures where each wins."""

from engine.catalogue import DEFAULT_MODEL, MODELS
from planner.settings import Settings
from planner.text.numbers import counted
from planner.text.scales import rating_scales
from planner.text.wording import some_of

_FEWEST_STATES = 4
_LEAST_SHARE = 0.5


def recommended_model(settings: Settings) -> str:
    """The model for scales, if half the variables are numbers or scales of four states or more."""
    scales = {*settings.ordered, *unmarked_scales(settings)}
    graded = sum(
        len(v.cut_points) > 1 or (v.name in scales and len(v.states) >= _FEWEST_STATES)
        for v in settings.variables
    )
    suits = settings.method == "calibrated" and graded >= _LEAST_SHARE * len(settings.variables)
    return next(name for name, model in MODELS.items() if model.for_scales) if suits else DEFAULT_MODEL


def unmarked_scales(settings: Settings) -> list[str]:
    return list(rating_scales({v.name: v.states for v in settings.variables if not v.has_order}))


def model_advice(settings: Settings) -> list[str]:
    """Nothing, unless the settings go against the recommendation."""
    chosen, recommended = MODELS[settings.model], MODELS[recommended_model(settings)]
    advice = [recommended.advice_for] if chosen.for_scales != recommended.for_scales else []
    if (chosen.uses_order or recommended.uses_order) and (unmarked := unmarked_scales(settings)):
        advice.append(
            f"{counted(len(unmarked), 'variable looks', 'variables look')} like a rating scale but "
            f"{'is' if len(unmarked) == 1 else 'are'} not marked as ordered ({some_of(unmarked, 5)}). The "
            "pairwise model saves most on those that are marked, with their states declared in order."
        )
    return advice
