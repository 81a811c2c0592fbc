"""How many subjects it should take to settle every pair, and how many to ask for in the next round."""

from math import ceil, inf

from engine.calibrated.links.prospects import Prospects
from engine.panels.sharing import FEWEST_WORTH_A_PANEL
from engine.results import Forecast

FIRST, STEP, LEAST, ROUNDS, FIRSTB = 0.3, 0.5, 0.05, 6, 0.35
FAC = 1.0


def forecast(prospects: Prospects, aimed: bool) -> Forecast:
    likely = FAC * prospects.subjects_to_finish(aimed)
    return Forecast(*(ceil(likely * factor) for factor in (0.6, 1, 1.7)))


def round_size(needed: float, so_far: float, budget: float = inf, left: float = inf) -> int:
    """With so many subjects still `needed`, of a `budget` that has so many `left`."""
    if so_far:
        wanted = min(max(STEP * needed, LEAST * so_far), 2 * so_far, budget * (1 - FIRSTB) / (ROUNDS - 1))
    else:
        wanted = min(FIRST * needed, FIRSTB * budget)
    wanted = max(wanted, FEWEST_WORTH_A_PANEL)
    return int(left) if left < wanted * 4 / 3 else ceil(wanted)
