"""What a budget should buy, beside half and twice as much, other panel sizes and other numbers of rounds."""

from collections.abc import Iterator
from contextlib import suppress

from engine.catalogue import GOALS
from engine.design.allowance import Allowance, Limits
from engine.design.power import dependence_captured
from engine.design.replay.estimates import Course, course, power
from planner.errors import InvalidValueError, StudyError
from planner.results import Purchase
from planner.settings import MAX_FORMS, Settings
from planner.setup.changes import changed
from planner.setup.forms import forms_needed
from planner.setup.outlook import engine_for

STRENGTHS = (0.1, 0.2, 0.3, 0.5)
_MULTIPLES = (0.5, 1, 2)
_ROUNDS = (1, 2, 3, 4, 6)


def purchases_of(settings: Settings) -> tuple[Purchase, ...]:
    if settings.budget is None and settings.cost_budget is None:
        raise InvalidValueError("There is no budget to spend. Give budget, in subjects, or cost_budget.")
    return tuple(found for sized in _with_other_sizes(settings) for found in _purchases(sized))


def courses_by_rounds(settings: Settings) -> dict[int, Course]:
    """Nothing unless the study has a budget, and aims its rounds at links."""
    has_budget = settings.budget or settings.cost_budget
    if not (has_budget and settings.settles_pairs and settings.design == "active"):
        return {}
    layout = engine_for(settings).layout
    limits = Allowance.left(layout.problem).limits(layout.even_price)
    counts = sorted({*_ROUNDS, settings.rounds or 1})
    return {rounds: course(layout, True, limits._replace(rounds=rounds)) for rounds in counts}


def _with_other_sizes(settings: Settings) -> Iterator[Settings]:
    """Smaller panels may need more forms than the settings allow, and are then shown with those."""
    size, step = settings.panel_size, max(1, round(settings.panel_size / 4))
    fixed = isinstance(settings.forms, tuple) or (settings.panel_cost and size == len(settings.variables))
    for other in (size - step, size, size + step):
        if other == size:
            yield settings
        elif not fixed and other <= len(settings.variables) - len(settings.known):
            with suppress(StudyError):
                free = changed(settings, {"panel_size": other, "forms": None})
                if (needed := forms_needed(free)) <= MAX_FORMS:
                    forms = max(needed, settings.forms) if isinstance(settings.forms, int) else None
                    yield changed(free, {"forms": forms})


def _purchases(settings: Settings) -> Iterator[Purchase]:
    engine = engine_for(settings)
    layout, needed = engine.layout, engine.assess().forecast.likely
    aimed = settings.design == "active"
    for multiple in _MULTIPLES:
        budget = max(1, round(settings.budget * multiple)) if settings.budget else None
        cost_budget = settings.cost_budget * multiple if settings.cost_budget else None
        affordable = Allowance(engine.problem, budget, cost_budget, None).most_subjects(layout.even_price)
        limits, subjects = Limits(affordable, affordable, settings.rounds), int(min(affordable, needed))
        shares = power(layout, aimed, limits if settings.settles_pairs else Limits(left=subjects), STRENGTHS)
        found = dict(zip(map(str, STRENGTHS), shares, strict=True))
        finishes = needed <= affordable
        if settings.settles_pairs and settings.rounds:  # Fewer rounds take more subjects, and may not finish.
            limited = course(layout, aimed, limits)
            subjects, finishes = limited.subjects.likely, limited.finishing >= 0.5
        yield Purchase(
            panel_size=settings.panel_size,
            budget=budget,
            cost_budget=cost_budget,
            subjects=subjects,
            finishes=finishes,
            rounds=GOALS[settings.goal].load().rounds_ahead(layout, aimed, limits).likely,
            forms=layout.panel_count,
            cost=round(subjects * layout.even_price, 2) if settings.priced else None,
            links_found={strength: share.mean for strength, share in found.items()},
            dependence=dependence_captured(layout, subjects),
            links_found_range={strength: (share.low, share.high) for strength, share in found.items()},
        )
