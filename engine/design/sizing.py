"""How many subjects it should take to settle every pair, and how many to ask for in the next round."""

from math import ceil, inf, log

import numpy as np

from engine.core.arrays import Floats
from engine.core.problem import Problem
from engine.core.results import Forecast
from engine.design.aiming import MOST_STEPS
from engine.design.layout import Layout
from engine.design.prospects import Prospects
from engine.design.sharing import FEWEST_WORTH_A_PANEL, with_any_remainder

_FEWEST_A_ROUND = 3 * FEWEST_WORTH_A_PANEL
_MOST_ROUNDS_FORESEEN = 1_000


def outlook(layout: Layout, aimed: bool, min_strength: float) -> Forecast:
    """Before there are data, and so before it is known which pairs must be judged given other variables."""
    problem = layout.problem
    factor = problem.tuning.conditioning_cost
    if not problem.model.pairs_only:
        # Each state of a given variable has a table of its own, and the noise in G² goes as the root of that.
        factor *= float(np.mean(problem.cardinalities)) ** 0.5
    needed = _subjects_needed(Prospects.before_data(layout, min_strength), aimed)
    return _around(factor * needed, problem.tuning.forecast_range)


def forecast(prospects: Prospects, aimed: bool, so_far: float, at_first: Forecast) -> Forecast:
    """Settled pairs can open again, and while most are open the data say little more than the outlook did."""
    if not prospects.is_open.any():
        return Forecast(0, 0, 0)
    tuning = prospects.problem.tuning
    from_data = _subjects_needed(prospects, aimed) + tuning.reopening * so_far
    return _around(max(from_data, at_first.likely * prospects.is_open.mean()), tuning.forecast_range)


def _around(likely: float, factor: float) -> Forecast:
    return Forecast(ceil(likely / factor), ceil(likely), ceil(likely * factor))


def rounds_to_reach(layout: Layout, subjects: int, budget: float = inf) -> int:
    """The rounds of a study that will need so many subjects, or stop at its budget."""
    so_far, rounds = 0, 0
    while so_far < min(subjects, budget // 1) and rounds < _MOST_ROUNDS_FORESEEN:
        so_far += _sized(
            layout.problem, subjects - so_far, so_far, layout.panel_count, budget, budget - so_far
        )
        rounds += 1
    return rounds


def round_size(
    prospects: Prospects, aimed: bool, so_far: float, budget: float, left: float, times: float = 1.0
) -> int:
    """After so many subjects, of a `budget` that has so many `left`. It plans for `times` the pairs' need."""
    offered, panels = _panels_needed(prospects, aimed)
    needed = times * float(np.trapezoid(panels, offered))
    return _sized(prospects.problem, needed, so_far, panels[0], budget, left)


def _sized(problem: Problem, needed: float, so_far: float, panels: float, budget: float, left: float) -> int:
    tuning, runnable = problem.tuning, min(problem.max_panels or MOST_STEPS, MOST_STEPS)
    if so_far:
        wanted = min(
            max(tuning.later_share * needed, tuning.least_growth * so_far), tuning.later_of_budget * budget
        )
    else:
        wanted = min(
            max(tuning.first_share * needed, tuning.fewest_a_pair * panels), tuning.first_of_budget * budget
        )
    # A round that may run only some of the panels should not heap a whole round's subjects on them.
    if runnable < panels:
        wanted *= runnable / panels
    wanted = max(wanted, _FEWEST_A_ROUND)
    return with_any_remainder(wanted, left)


def _subjects_needed(prospects: Prospects, aimed: bool) -> float:
    offered, panels = _panels_needed(prospects, aimed)
    return float(np.trapezoid(panels, offered))


def _panels_needed(prospects: Prospects, aimed: bool) -> tuple[Floats, Floats]:
    """Numbers of further subjects on a pair's panels, and the panels that would hold the pairs then open."""
    asked, added = prospects.asked.shares(prospects.pairs), prospects.added
    offered = np.union1d(added, added / asked.min(initial=1.0))
    if not prospects.is_open.any():
        return offered, np.zeros(len(offered))
    for_all = max(float(np.mean(asked / prospects.even_worth[1])), 1.0)
    chances = np.hstack(
        [
            np.column_stack([np.interp(offered * share, added, own, right=0) for own in np.eye(len(added))])
            @ prospects.chance_open[:, prospects.is_open & (asked == share)]
            for share in np.unique(asked)
        ]
    )
    if not aimed:
        return offered, for_all * (1 - np.prod(1 - chances, axis=1))
    if prospects.problem.forms:
        for_all = max(for_all * prospects.layout.useful_share, 1.0)
        return offered, for_all * (1 - np.prod(1 - chances / for_all, axis=1))
    # One pair takes one panel, and all of them take the naive design's. A power law joins the two.
    still_open = chances.sum(axis=1)
    return offered, np.minimum(still_open, still_open ** (log(for_all) / log(max(len(asked), for_all, 2))))
