"""Subjects against the weakest link worth finding, from the same forecast as the outlook."""

from dataclasses import dataclass
from math import inf

from engine.design.allowance import Allowance
from engine.design.layout import layout_of
from engine.design.replay.estimates import Course, course, outlook
from planner.errors import InvalidValueError
from planner.results import Forecast
from planner.settings import SETTLING_GOAL, Settings
from planner.setup.numbering import problem_of
from planner.setup.outlook import RECRUITABLE_SUBJECTS
from planner.text.numbers import about, counted, exact_percent, forecast_range
from planner.text.presenters import presenter_of
from planner.text.settings import budget_in_words

STRENGTHS = (0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6)
_STEP, _STRONGEST = 0.05, 0.9


@dataclass(frozen=True)
class Curve:
    """What a study that settles pairs should take.

    Attributes:
        subjects: By rising strength, those needed to settle every pair. It holds the study's own strength.
        strength: The study's weakest link worth finding.
        affordable: The subjects that its budgets allow, if it has any.
        limited: How it should go within those and its rounds.
    """

    subjects: dict[float, Forecast]
    strength: float
    affordable: int | None
    limited: Course | None

    @property
    def needed(self) -> Forecast:
        return self.subjects[self.strength]

    @property
    def worth_showing(self) -> dict[float, Forecast]:
        """Without the other strengths that no study could recruit for."""
        return {
            strength: needed
            for strength, needed in self.subjects.items()
            if strength == self.strength or needed.likely <= RECRUITABLE_SUBJECTS
        }

    @property
    def falls_short(self) -> bool:
        return self.affordable is not None and self.affordable < self.needed.likely

    @property
    def resolution(self) -> tuple[float, float] | None:
        """How strong a link a budget that falls short could still miss: a range, unless it could miss any."""
        if not (self.falls_short and self.limited):
            return None
        low, _, high = (round(_STEP * round(own / _STEP), 2) for own in self.limited.resolution)
        low = max(low, self.strength)
        return (low, max(high, round(low + _STEP, 2))) if high <= _STRONGEST else None


def subjects_by_strength(settings: Settings) -> Curve:
    if not (settings.settles_pairs and settings.min_strength):
        raise InvalidValueError(f"Only a study with the goal {SETTLING_GOAL} has a weakest link to plan for.")
    layout = layout_of(problem_of(settings))
    limits, aimed = Allowance.left(layout.problem).limits(layout.even_price), settings.design == "active"
    subjects = {
        strength: Forecast(*outlook(layout, aimed, strength))
        for strength in sorted({*STRENGTHS, settings.min_strength})
    }
    if limits.left == inf:
        return Curve(subjects, settings.min_strength, None, None)
    return Curve(subjects, settings.min_strength, int(limits.left), course(layout, aimed, limits))


def protocol_sentence(settings: Settings, curve: Curve) -> str:
    """The justification of the sample size. For a budget that falls short, a second sentence follows."""
    needed, pairs = curve.needed, "every pair in the focus" if settings.focus else "every pair"
    sentence = (
        f"With {len(settings.variables)} variables, at most {settings.panel_size} of them"
        f"{' (besides those known for everyone)' if settings.known else ''} measured on each subject, and a "
        f"false-discovery rate of {exact_percent(settings.delta)}, an estimated {about(needed.likely)} "
        f"subjects (plausibly {forecast_range(needed)}) are needed to find a link, or to "
        f"rule out one as strong as {curve.strength:g}, for {pairs}."
    )
    return f"{sentence} {budget_sentence(settings, curve)}" if curve.falls_short else sentence


def plain_answer(settings: Settings, curve: Curve) -> str:
    needed, pairs = curve.needed, "every pair in the focus" if settings.focus else "every pair"
    return (
        f"About {about(needed.likely)} subjects in all (plausibly {forecast_range(needed)}) should decide "
        f"{pairs}, by finding a link or ruling out one as strong as {curve.strength:g}."
        f"{presenter_of(settings).forecast_caveat()}"
    )


def budget_sentence(settings: Settings, curve: Curve) -> str:
    """For a study with a budget."""
    budget = f"The budget of {budget_in_words(settings)}"
    if not curve.falls_short:
        if settings.rounds and curve.limited and curve.limited.finishing < 0.5:
            return f"{budget} will probably leave some pairs open in {counted(settings.rounds, 'round')}."
        if (curve.affordable or 0) >= curve.needed.high:
            return f"{budget} should be enough."
        return f"{budget} may be enough: it is above the estimate, but within its range."
    short = f"{budget} will probably leave some pairs open"
    if curve.resolution is None:
        return f"{short}. It can find links, but even a strong one could still be missed."
    low, high = curve.resolution
    return f"{short}: a link as strong as roughly {low:g} to {high:g}, or more, could still be missed."
