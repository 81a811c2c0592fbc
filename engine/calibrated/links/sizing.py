"""How many subjects it should take to settle every pair, and how many to ask for in the next round.

The constants were set by simulation: run `benchmarks.links` after changing any.
"""

from math import ceil, inf, log

import numpy as np

from engine.calibrated.links.prospects import Prospects
from engine.panels.sharing import FEWEST_WORTH_A_PANEL
from engine.results import Forecast

FIRST, STEP, LEAST, ROUNDS, FIRSTB, GROW = 0.35, 0.45, 0.04, 6, 0.35, 0.02
FAC = 1.0


def forecast(prospects: Prospects, aimed: bool) -> Forecast:
    likely = FAC * _subjects_to_finish(prospects, aimed)
    return Forecast(*(ceil(likely * factor) for factor in (0.6, 1, 1.7)))


def _subjects_to_finish(prospects: Prospects, aimed: bool) -> float:
    """One more subject on every open pair takes as many subjects as it takes panels to hold those pairs."""
    if not prospects.is_open.any():
        return 0.0
    chances, for_all = prospects.chance_open, float(np.mean(1 / prospects.even_worth[1]))
    if not aimed:
        panels = for_all * (1 - np.prod(1 - chances, axis=1))
    elif prospects.space.problem.forms:
        panels = for_all * (1 - np.prod(1 - chances / for_all, axis=1))
    else:
        # One pair takes one panel, and all of them take the naive design's. A power law joins the two.
        still_open = chances.sum(axis=1)
        panels = np.minimum(
            still_open, still_open ** (log(for_all) / log(max(len(prospects.pairs), for_all, 2)))
        )
    return float(np.trapezoid(panels, prospects.added))


def round_size(needed: float, so_far: float, rounds: int, budget: float = inf, left: float = inf) -> int:
    """With so many subjects still `needed`, of a `budget` that has so many `left`."""
    if so_far:
        least = min(LEAST + GROW * max(rounds - 4, 0), 0.25)
        wanted = min(max(STEP * needed, least * so_far), 2 * so_far, budget * (1 - FIRSTB) / (ROUNDS - 1))
    else:
        wanted = min(FIRST * needed, FIRSTB * budget)
    wanted = max(wanted, FEWEST_WORTH_A_PANEL)
    return int(left) if left < wanted * 4 / 3 else ceil(wanted)
