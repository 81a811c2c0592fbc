"""What a study should cost, known before it has any data."""

from engine.active_bnsl import ActiveBNSL
from engine.problem import Problem
from engine.results import Forecast


def subjects_outlook(problem: Problem, method: str, design: str) -> Forecast:
    return ActiveBNSL(problem, method, design).assess().forecast
