"""How many subjects a study should need, and how many of them to ask for in the next round."""

from math import ceil, inf, sqrt
from typing import NamedTuple, Self

from engine.core.arrays import Floats
from engine.core.results import Forecast
from engine.design.allowance import Limits
from engine.design.layout import Layout
from engine.design.sharing import FEWEST_WORTH_A_PANEL, with_any_remainder

_FIRST_ROUND_SHARE = 0.07
_LEAST_GROWTH, _MOST_GROWTH = 0.1, 1.0
_AIM = 0.78
"""The part of the forecast total that a round reaches for: falling short costs a round, not subjects."""
_ROUND_POWER = 1.2
_ON_FORMS, _UNAIMED = 1.3, 1.4
"""Times the subjects of free aiming: when aiming only among the forms, and when not aiming at all."""
_ROUNDS_A_BUDGET = 4
_MOST_ROUNDS_FORESEEN = 10_000


class Pace(NamedTuple):
    """How a goal's subjects grow with its gap."""

    growth_powers: tuple[float, float, float]
    """Subjects grow as a power of gap ÷ ε, from 1 where chance sets the gap to 2 between close rivals."""
    guess_factor: float
    """Times the subjects that the noise in the scores alone would suggest."""


class Standing(NamedTuple):
    """As much of a study as its size depends on."""

    size: float = 0.0
    """The data's worth in subjects with one full panel each: a complete pilot row counts for several."""
    untouched: int = 0
    """The covering's panels that hold a set which no subject has."""
    ratio: float = inf
    """The gap over ε."""

    @classmethod
    def of(cls, layout: Layout, have: Floats, gap: float) -> Self:
        widest = layout.sets.sizes == layout.sets.sizes.max()
        # Priced panels come in all sizes, and it is the spending that must grow.
        size = have[0] if layout.problem.prices else have[widest].sum() / layout.set_shares[widest].sum()
        untouched = 0 if have.all() else sum(not have[held].all() for held in layout.covering_sets)
        return cls(float(size), untouched, gap / layout.problem.epsilon)


def forecast_from_settings(layout: Layout, pace: Pace, active: bool) -> Forecast:
    aiming = (_ON_FORMS if layout.problem.forms else 1.0) if active else _UNAIMED
    aiming = aiming if len(layout.covering) > 1 else 1.0
    guess = max(pace.guess_factor * aiming * _first_guess(layout), _first_round(layout))
    return Forecast(max(ceil(guess / 3), _first_round(layout)), ceil(guess), ceil(guess * 3))


def forecast(layout: Layout, pace: Pace, now: Standing, active: bool) -> Forecast:
    """Subjects still needed."""
    if now.ratio <= 1:
        return Forecast(0, 0, 0)
    if now.untouched:  # The gap then measures ignorance, which says nothing of how fast it will fall.
        share, wholes = now.untouched / len(layout.covering), forecast_from_settings(layout, pace, active)
        return Forecast(*(ceil(max(whole - now.size, whole * share)) for whole in wholes))
    powers = pace.growth_powers
    return Forecast(*(ceil(now.size * max(now.ratio**power - 1, _LEAST_GROWTH)) for power in powers))


def round_size(layout: Layout, now: Standing, limits: Limits, ample: float = inf) -> int:
    """A budget is spread so that there are chances to aim. Limited rounds share it, or an `ample` number."""
    if limits.rounds:
        return int(
            min(limits.left, ceil(limits.share(layout.problem.tuning, now.size) * min(limits.left, ample)))
        )
    panels = len(layout.covering)
    # A round that may run only some of the panels should not heap a whole round's subjects on them.
    runnable = min(layout.problem.max_panels or panels, panels)
    if now.untouched:
        wanted = float(_first_round(layout) // panels * min(runnable, now.untouched))
    else:
        growth = max(_AIM * now.ratio**_ROUND_POWER - 1, _LEAST_GROWTH)
        growth = min(growth, _MOST_GROWTH * runnable / panels)
        wanted = max(now.size * growth, (_first_round(layout) - now.size) * runnable / panels)
    # Nothing can be aimed at until every panel has been tried.
    least = FEWEST_WORTH_A_PANEL * max(min(runnable, now.untouched), 1)
    wanted = max(min(wanted, limits.budget / _ROUNDS_A_BUDGET), least)
    return with_any_remainder(wanted, limits.left)


def rounds_to_reach(layout: Layout, pace: Pace, subjects: int, ample: int, limits: Limits) -> int:
    """The rounds of a study that will need so many subjects, or stop at its limits."""
    panels, power = len(layout.covering), pace.growth_powers[1]
    now, rounds = Standing(untouched=panels), 0
    while now.size < min(subjects, limits.left // 1) and rounds < (limits.rounds or _MOST_ROUNDS_FORESEEN):
        size = now.size + round_size(layout, now, limits.after(now.size, rounds), ample - now.size)
        untouched = max(0, now.untouched - (layout.problem.max_panels or panels))
        now, rounds = Standing(size, untouched, (subjects / size) ** (1 / power)), rounds + 1
    return rounds


def _first_guess(layout: Layout) -> float:
    """Each variable's choice of parents gets ε ÷ d, against noise of about √parameters ÷ subjects."""
    problem, widest = layout.problem, layout.sets.sizes == layout.sets.sizes.max()
    # Pairs are measured on many more subjects than families, but every rival parent adds its own noise.
    factor = sqrt(problem.variable_count) if problem.model.pairs_only else 1.25
    noise = factor * sqrt(max(layout.sets.products(problem.widths)[widest].mean(), 1))
    each = problem.variable_count * noise / problem.epsilon
    return float(each / layout.set_shares[widest].mean())


def _first_round(layout: Layout) -> int:
    panels = len(layout.covering)
    return panels * max(FEWEST_WORTH_A_PANEL, ceil(_FIRST_ROUND_SHARE * _first_guess(layout) / panels))
