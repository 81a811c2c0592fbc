"""How many subjects a study should need, and how many of them to ask for in the next round."""

from math import ceil, sqrt

from engine.problem import Problem
from engine.results import Forecast
from engine.space import Space

START = 0.12
GROWTH = (1.15, 2.0)
AIM = 0.9
POWER = 1.3


def first_guess(space: Space) -> float:
    """Subjects in all, from the settings alone."""
    sets, problem = space.sets, space.problem
    freedom = sets.freedom[sets.sizes == sets.sizes.max()].mean()
    share = space.even_shares[sets.sizes == sets.sizes.max()].mean()
    return 0.5 * problem.variable_count * sqrt(max(freedom, 1)) / problem.epsilon / share


def forecast(problem: Problem, total: int, gap: float) -> Forecast:
    ratio = max(gap / problem.epsilon, 1)
    return Forecast(*(ceil(total * (ratio**power - 1)) for power in (0.9, POWER, 2.0)))


def first_round(space: Space) -> int:
    return len(space.covering) * max(10, ceil(START * first_guess(space) / len(space.covering)))


def next_round(problem: Problem, total: int, gap: float) -> int:
    growth = AIM * (gap / problem.epsilon) ** POWER
    return ceil(total * (min(max(growth, GROWTH[0]), GROWTH[1]) - 1))
