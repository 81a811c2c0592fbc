"""What a study's terms mean, in plain words."""

from collections.abc import Sequence

from engine.catalogue import DEFAULT_MODEL
from planner.results import Status, Upload
from planner.settings import Settings
from planner.text.follow_ups import who_is_asked
from planner.text.numbers import counted, forecast_range
from planner.text.settings import pairs_on_no_form

STRENGTH_MEANING = (
    "Strength runs from 0 to 1 and reads like a correlation, with the variables that it allows for held "
    "fixed: 0.1 is weak, 0.3 moderate and 0.5 strong. Few or rare states lower what it can reach: 0.87 at "
    "most for two states."
)
QUERY_MEANING = (
    "These describe subjects who are seen to have those states, not what would follow from changing them. "
    "They come from the fitted network, which draws on every subject, so they can differ from the raw "
    "counts. The intervals allow for doubt about the links and the numbers, and for how far the network "
    "strays from such counts."
)
MORE_SUBJECTS = "More subjects could find these directions, or show that no data can."
ID_MEANING = "Rows with the same ID are one subject, who is never counted twice."
DESIGN_NAMES = {"active": "Active", "naive": "Naive"}
LINKS_NAMED = 10


def cost_to_finish(status: Status) -> str:
    return f", costing {forecast_range(status.cost_forecast)}" if status.cost_forecast else ""


def share_of_dependence(dependence: float, shortfall: float) -> float:
    return float(dependence / (dependence + shortfall)) if dependence > 0 else 0.0


def query_meaning(settings: Settings) -> str:
    meaning = QUERY_MEANING + " The probabilities are weighted, and the raw counts are not." * bool(
        settings.weight_column
    )
    if asked := who_is_asked(settings):
        meaning += (
            f" {asked} The figures for such a follow-up are among those who are asked it, and giving its "
            "answer implies that it was asked."
        )
    if settings.incompatible or settings.forbidden_edges or pairs_on_no_form(settings):
        meaning += (
            " They assume that what the settings rule out is truly absent, so between two variables that "
            "cannot be measured or linked together, they may be well off."
        )
    return meaning


def some_of(items: Sequence[str], most: int, joint: str = "; ") -> str:
    rest = [f"and {len(items) - most:,} more"] if len(items) > most else []
    return joint.join([*items[:most], *rest])


def study_summary(settings: Settings, uploads: Sequence[Upload]) -> str:
    """What can be said of a study without working anything out."""
    in_use = [upload for upload in uploads if not upload.withdrawn_at]
    parts = [counted(len(settings.variables), "variable"), f"{settings.method} method"]
    if settings.model != DEFAULT_MODEL:
        parts.append(f"{settings.model} model")
    parts.append(counted(len(in_use), "upload") if in_use else "no results yet")
    if settings.simulated:
        parts.append("simulated")
    return " · ".join(parts)
