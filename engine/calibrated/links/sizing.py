"""How many subjects it should take to settle every pair, and how many to ask for in the next round.

The constants were set by simulation: run `benchmarks.links` after changing any.
"""

from math import ceil, log

import numpy as np

from engine.arrays import Floats
from engine.calibrated.links.prospects import Prospects
from engine.panels.sharing import FEWEST_WORTH_A_PANEL
from engine.results import Forecast

_FIRST_SHARE, _LATER_SHARE = 0.3, 0.45
"""Of the subjects that the open pairs need. Falling short costs a round, not subjects."""
_FEWEST_A_PAIR, _FEWEST_A_ROUND = 15, 3 * FEWEST_WORTH_A_PANEL
_LEAST_GROWTH, _GROWTH_A_ROUND, _MOST_LEAST_GROWTH = 0.03, 0.012, 0.25
"""The last few pairs get ever larger rounds, since rounds cost a study time."""
_USUAL_ROUNDS = 4
_FIRST_OF_A_BUDGET, _LATER_OF_A_BUDGET = 0.35, 0.13
_LEAST_LEFT_OVER = 1 / 3
"""Of a round. Less of a budget than this is not worth a round of its own."""
_MOST_ROUNDS_FORESEEN = 1_000


def forecast(prospects: Prospects, aimed: bool) -> Forecast:
    likely = _subjects_needed(prospects, aimed)
    return Forecast(*(ceil(likely * factor) for factor in (0.6, 1, 1.7)))


def round_size(
    prospects: Prospects, aimed: bool, so_far: float, rounds: int, budget: float, left: float
) -> int:
    """After so many subjects and rounds, of a `budget` that has so many `left`."""
    panels = float(_panels_needed(prospects, aimed)[0])
    return _sized(
        _subjects_needed(prospects, aimed),
        so_far,
        rounds,
        panels,
        prospects.space.problem.max_panels,
        budget,
        left,
    )


def _sized(
    needed: float, so_far: float, rounds: int, panels: float, runnable: int | None, budget: float, left: float
) -> int:
    if so_far:
        least = min(_LEAST_GROWTH + _GROWTH_A_ROUND * max(rounds - _USUAL_ROUNDS, 0), _MOST_LEAST_GROWTH)
        wanted = min(max(_LATER_SHARE * needed, least * so_far), _LATER_OF_A_BUDGET * budget)
    else:
        wanted = min(max(_FIRST_SHARE * needed, _FEWEST_A_PAIR * panels), _FIRST_OF_A_BUDGET * budget)
    # A round that may run only some of the panels should not heap a whole round's subjects on them.
    if runnable and runnable < panels:
        wanted *= runnable / panels
    wanted = max(wanted, _FEWEST_A_ROUND)
    return int(left) if left < wanted * (1 + _LEAST_LEFT_OVER) else ceil(wanted)


def _subjects_needed(prospects: Prospects, aimed: bool) -> float:
    return float(np.trapezoid(_panels_needed(prospects, aimed), prospects.added))


def _panels_needed(prospects: Prospects, aimed: bool) -> Floats:
    """To hold the pairs that would still be open, after each number of further subjects on them."""
    if not prospects.is_open.any():
        return np.zeros(len(prospects.added))
    chances, for_all = prospects.chance_open, float(np.mean(1 / prospects.even_worth[1]))
    if not aimed:
        return for_all * (1 - np.prod(1 - chances, axis=1))
    if prospects.space.problem.forms:
        return for_all * (1 - np.prod(1 - chances / for_all, axis=1))
    # One pair takes one panel, and all of them take the naive design's. A power law joins the two.
    still_open = chances.sum(axis=1)
    return np.minimum(still_open, still_open ** (log(for_all) / log(max(len(prospects.pairs), for_all, 2))))
