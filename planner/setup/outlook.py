"""What a study should cost, worked out before it is created."""

from contextlib import suppress
from dataclasses import replace

from engine.active_bnsl import ActiveBNSL
from engine.catalogue import GOALS, MODELS
from engine.core.size import size_of
from engine.design import sizing
from engine.design.aiming import step_count
from engine.design.allowance import Allowance
from engine.design.prospects import Prospects
from engine.design.sharing import FEWEST_WORTH_A_PANEL, apportion
from planner.errors import StudyError
from planner.results import Forecast, Outlook
from planner.settings import Settings
from planner.setup.advice import model_advice, recommended_model
from planner.setup.changes import changed
from planner.setup.coverage import coverage_notes
from planner.setup.numbering import problem_of
from planner.text.follow_ups import fault_note
from planner.text.numbers import about, duration
from planner.text.sampling import before_data
from planner.text.settings import budget_in_words

SLOW_ROUND_SECONDS = 20
RECRUITABLE_SUBJECTS = 1_000_000
MANAGEABLE_PANELS = 20
MANAGEABLE_ROUNDS = 20
FEW_FORMS = 8
MOST_AIMING_WORK = 100_000
"""Aiming a round weighs every pair for each of its panels. This much takes a moment."""


def outlook_of(settings: Settings) -> Outlook:
    """With the subjects that each model would need."""
    outlook, by_model = own_outlook(settings), {}
    for model in MODELS:
        if model == settings.model:
            by_model[model] = outlook.subjects
        else:
            with suppress(StudyError):
                by_model[model] = _forecast(engine_for(changed(settings, {"model": model})))
    return replace(outlook, subjects_by_model=by_model)


def own_outlook(settings: Settings) -> Outlook:
    """Under the chosen model alone."""
    engine = engine_for(settings)
    layout = engine.layout
    subjects, first = _forecast(engine), _first_round(engine, settings)
    outlook = Outlook(
        subjects,
        sum(first),
        len(first),
        float(size_of(engine.problem).round_seconds),
        (),
        recommended_model(settings),
        forms=settings.form_panels,
    )
    if settings.method == "paper":
        return replace(outlook, warnings=tuple(_warnings(settings, outlook)))
    limits = Allowance.left(engine.problem).limits(layout.even_price)
    outlook = replace(
        outlook,
        rounds=Forecast(
            *GOALS[settings.goal].load().rounds_ahead(layout, settings.design == "active", limits)
        ),
        cost=at_price(subjects, layout.even_price) if settings.priced else None,
    )
    warnings = [
        *coverage_notes(engine, settings),
        *_warnings(settings, outlook),
        *_field_warnings(settings, outlook, first, limits.left, layout.panel_count),
    ]
    return replace(outlook, warnings=tuple(warnings))


def _first_round(engine: ActiveBNSL, settings: Settings) -> list[int]:
    """The subjects of each panel. Where planning them would be slow, they are shared evenly."""
    if settings.settles_pairs:
        aimed, layout, problem = settings.design == "active", engine.layout, engine.problem
        prospects = Prospects.before_data(layout, problem.min_strength)
        subjects = sizing.round_size(prospects, 0, Allowance.left(problem).limits(layout.even_price))
        panels = (
            step_count(layout.panel_count, subjects) if aimed else min(layout.panel_count, max(subjects, 1))
        )
        panels = min(panels, len(problem.forms) or panels, problem.max_panels or panels)
        if layout.is_estimated or (aimed and panels * len(problem.pairs) > MOST_AIMING_WORK):
            return apportion([1] * panels, subjects)
    return [int(subjects) for subjects in engine.plan().panels.values()]


def engine_for(settings: Settings) -> ActiveBNSL:
    return ActiveBNSL(
        problem_of(settings), method=settings.method, design=settings.design, seed=settings.seed
    )


def _forecast(engine: ActiveBNSL) -> Forecast:
    return Forecast(*map(int, engine.assess().forecast))


def at_price(subjects: Forecast, price: float) -> Forecast:
    return Forecast(*(round(count * price) for count in vars(subjects).values()))


def _warnings(settings: Settings, outlook: Outlook) -> list[str]:
    warnings = [*filter(None, [fault_note(settings)]), *model_advice(settings), *before_data(settings)]
    if outlook.round_seconds > SLOW_ROUND_SECONDS:
        warnings.append(
            f"Rounds will be slow: each takes about {duration(outlook.round_seconds)} to work out. Fewer "
            "variables, states or arrows into one variable make them faster."
        )
    if outlook.subjects.likely > RECRUITABLE_SUBJECTS:
        target = "A higher strength for the weakest link" if settings.settles_pairs else "A larger tolerance"
        remedy = (
            "The calibrated method needs far"
            if settings.method == "paper"
            else f"{target} or larger panels need"
        )
        warnings.append(
            f"This may take about {about(outlook.subjects.likely)} subjects, more than a study can recruit. "
            f"{remedy} fewer."
        )
    return warnings


def budget_warning(settings: Settings) -> str:
    outcome = (
        "every pair is settled. The study would then report the links that it found, and how strong a "
        "link could still be missing"
        if settings.settles_pairs
        else "the tolerance is reached. The study would then report its best graph and the gap reached"
    )
    return f"The budget of {budget_in_words(settings)} may run out before {outcome}."


def _field_warnings(
    settings: Settings, outlook: Outlook, first: list[int], affordable: float, panels: int
) -> list[str]:
    warnings = [budget_warning(settings)] if affordable < outlook.subjects.likely else []
    if settings.rounds == 1 and settings.design == "active":
        warnings.append("A single round has no results to aim by, so it saves no subjects. Two rounds do.")
    if settings.settles_pairs and settings.design == "active" and 1 < len(settings.form_panels) <= FEW_FORMS:
        warnings.append(
            f"With only {len(settings.form_panels)} fixed forms there is almost nothing to aim, since each "
            "form holds many pairs at once. Expect little saving over giving every form to equally many "
            "subjects. More forms, or no limit on them, let the rounds aim."
        )
    if first and max(first) < FEWEST_WORTH_A_PANEL:
        warnings.append(
            f"The budget leaves under {FEWEST_WORTH_A_PANEL} subjects for each panel that the model needs, "
            "too few to find much. Larger panels or the pairwise model need fewer panels."
        )
    if settings.forms is None and len(first) > MANAGEABLE_PANELS:
        or_pairs = "" if MODELS[settings.model].pairs_only else " and the pairwise model"
        warnings.append(
            f"The first round has about {about(len(first))} different panels, and later rounds bring "
            f"new ones. To run few forms, set their number. Larger panels{or_pairs} need fewer."
        )
    if settings.rounds and settings.max_panels and settings.max_panels < panels:
        warnings.append(
            f"It takes about {about(panels)} panels to cover the variables, and a round may have only "
            f"{settings.max_panels}. With few rounds, many pairs will go unmeasured. Allow more panels."
        )
    if settings.max_panels and outlook.rounds and outlook.rounds.likely > MANAGEABLE_ROUNDS:
        warnings.append(
            f"With at most {settings.max_panels} panels in a round, expect about "
            f"{about(outlook.rounds.likely)} rounds, of which the first tell little. That limit does "
            "not make the study's forms any fewer: for that, set the number of forms."
        )
    return warnings
