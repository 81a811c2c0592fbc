"""Subjects and rounds to finish under `calibrated`, and how well a live study predicts them."""

import sys
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed

from benchmarks.harness import (
    CASE_HEADER,
    FIRST_SEED,
    Case,
    case_named,
    geometric_mean,
    known_networks,
    parser_for,
    print_header,
    print_row,
    verdict,
)
from engine.active_bnsl import ActiveBNSL
from engine.results import Forecast
from engine.simulation.run import Truth, rounds_of

TABLES = (("college_plans.csv", 2, 3, 0.025), ("adult.csv", 2, 5, 0.11), ("nltcs.csv", 2, 6, 0.16))


class Trace(NamedTuple):
    subjects: int
    loss: float
    naive_estimate: int
    forecasts: list[tuple[int, Forecast]]
    """Before each round: the subjects so far, and the forecast of those to come."""


def trace(case: Case, truth: Truth, goal: str, design: str, seed: int) -> Trace:
    engine = ActiveBNSL(replace(case.problem, goal=goal), design=design, seed=seed)
    forecasts = [(0, engine.assess().forecast)]
    forecasts += [
        (engine.counts.total, engine.assess().forecast) for _ in rounds_of(engine, case.population, seed)
    ]
    last = engine.assess()
    return Trace(engine.counts.total, truth.loss(last.graph), last.naive_subjects, forecasts[:-1])


def factor_off(ratios: list[float]) -> float:
    """The median factor by which an estimate is off, in either direction."""
    return float(np.exp(np.median(np.abs(np.log(ratios)))))


def main() -> int:
    args = parser_for(__doc__, runs=16).parse_args()
    networks = known_networks(args.data)
    sizes = ("Active", "Naive", "Saving", "Goal `fit`", "Rounds", "Loss / ε")
    print_header((*CASE_HEADER, *sizes, "Naive estimate", "Forecast", "In range", "Set-up guess"))
    over_fit, savings, rounds, estimates, forecasts, in_range = [], [], [], [], [], []
    for case in (*networks, *(case_named(args.data, *settings) for settings in TABLES)):
        truth, seeds = Truth(case.population, case.problem), range(FIRST_SEED, FIRST_SEED + args.runs)
        active, naive, fit = (
            Parallel(n_jobs=-1)(delayed(trace)(case, truth, goal, design, seed) for seed in seeds)
            for goal, design in (("structure", "active"), ("structure", "naive"), ("fit", "active"))
        )
        subjects, naive_subjects, fit_subjects = (
            geometric_mean([run.subjects for run in runs]) for runs in (active, naive, fit)
        )
        live = [(run.subjects - so_far, forecast) for run in active for so_far, forecast in run.forecasts[1:]]
        case_estimates = [run.naive_estimate / naive_subjects for run in active]
        case_forecasts = [forecast.likely / needed for needed, forecast in live]
        case_in_range = [forecast.low <= needed <= forecast.high for needed, forecast in live]
        over_fit.append(subjects / fit_subjects)
        savings.append(naive_subjects / subjects)
        rounds.append(np.mean([len(run.forecasts) for run in active]))
        estimates += case_estimates
        forecasts += case_forecasts
        in_range += case_in_range
        print_row(
            (
                *case.label,
                *(f"{round(count, -2):,.0f}" for count in (subjects, naive_subjects)),
                f"{savings[-1]:.2f}×",
                f"{round(fit_subjects, -2):,.0f}",
                f"{rounds[-1]:.1f}",
                f"{np.mean([run.loss for run in active]) / case.epsilon:.2f}",
                f"{np.median(case_estimates):.2f}",
                f"{np.median(case_forecasts):.2f}",
                f"{np.mean(case_in_range):.0%}",
                f"{active[0].forecasts[0][1].likely / subjects:.2f}",
            )
        )
    count = len(networks)
    ratio, saving, mean_rounds = (geometric_mean(values[:count]) for values in (over_fit, savings, rounds))
    on_tables = geometric_mean(savings[count:]), geometric_mean(over_fit[count:])
    print(
        "\nOn the real tables, the saving is {:.2f}× and `structure` needs {:.2f}× `fit`.".format(*on_tables)
    )
    print(f"The forecast's range held the truth in {np.mean(in_range):.0%} of rounds.")
    estimate_off, forecast_off = factor_off(estimates), factor_off(forecasts)
    return verdict(
        {
            f"on the known networks, `structure` needs {ratio:.2f} times `fit`, at most 1.8": ratio <= 1.8,
            f"the naive design needs {saving:.2f} times as many, at least 1.4": saving >= 1.4,
            f"{mean_rounds:.1f} rounds, at most 15": mean_rounds <= 15,
            f"the naive estimate is off by {estimate_off:.2f}, at most 1.5": estimate_off <= 1.5,
            f"the forecast is off by {forecast_off:.2f}, at most 1.5": forecast_off <= 1.5,
        }
    )


if __name__ == "__main__":
    sys.exit(main())
