"""Subjects and rounds to finish under `calibrated`, and how well a live study predicts them."""

import sys
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed

from benchmarks.harness import (
    CASE_HEADER,
    Case,
    case_named,
    geometric_mean,
    parser_for,
    print_header,
    print_row,
    verdict,
)
from engine.active_bnsl import ActiveBNSL
from engine.results import Forecast
from engine.simulation.run import Truth, rounds_of

# Population, k, panel size and ε; and a reference figure for subjects, which docs/benchmarks.md explains.
CASES = {
    ("asia", 2, 3, 0.05): 12_800,
    ("asia", 2, 5, 0.05): 2_000,
    ("earthquake", 2, 3, 0.01): 9_500,
    ("survey", 2, 3, 0.02): 14_200,
    ("stable9", 2, 3, 0.05): 32_200,
    ("sachs", 3, 6, 0.11): 17_700,
    ("college_plans.csv", 2, 3, 0.025): 3_400,
    ("adult.csv", 2, 5, 0.11): 6_100,
    ("nltcs.csv", 2, 6, 0.16): 7_900,
}
_FIRST_SEED = 10_000  # Clear of the seeds on which the method's constants were chosen.


class Trace(NamedTuple):
    subjects: int
    loss: float
    naive_estimate: int
    forecasts: list[tuple[int, Forecast]]
    """Before each round: the subjects so far, and the forecast of those to come."""


def trace(case: Case, truth: Truth, design: str, seed: int) -> Trace:
    engine = ActiveBNSL(case.problem, design=design, seed=seed)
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
    args = parser_for(__doc__, runs=30).parse_args()
    print_header(
        (
            *CASE_HEADER,
            "Baseline",
            "Active",
            "Naive",
            "Saving",
            "Rounds",
            "Loss / ε",
            "Naive estimate",
            "Forecast",
            "In range",
            "Set-up guess",
        )
    )
    shares, savings, rounds, estimates, forecasts, in_range = [], [], [], [], [], []
    for settings, baseline in CASES.items():
        case = case_named(args.data, *settings)
        truth = Truth(case.population, case.problem)
        active, naive = (
            Parallel(n_jobs=-1)(
                delayed(trace)(case, truth, design, _FIRST_SEED + n) for n in range(args.runs)
            )
            for design in ("active", "naive")
        )
        subjects, naive_subjects = (
            geometric_mean([run.subjects for run in runs]) for runs in (active, naive)
        )
        live = [(run.subjects - so_far, forecast) for run in active for so_far, forecast in run.forecasts[1:]]
        case_estimates = [run.naive_estimate / naive_subjects for run in active]
        case_forecasts = [forecast.likely / needed for needed, forecast in live]
        case_in_range = [forecast.low <= needed <= forecast.high for needed, forecast in live]
        shares.append(subjects / baseline)
        savings.append(naive_subjects / subjects)
        rounds.append(np.mean([len(run.forecasts) for run in active]))
        estimates += case_estimates
        forecasts += case_forecasts
        in_range += case_in_range
        print_row(
            (
                *case.label,
                *(f"{round(count, -2):,.0f}" for count in (baseline, subjects, naive_subjects)),
                f"{savings[-1]:.2f}×",
                f"{rounds[-1]:.1f}",
                f"{np.mean([run.loss for run in active]) / case.epsilon:.2f}",
                f"{np.median(case_estimates):.2f}",
                f"{np.median(case_forecasts):.2f}",
                f"{np.mean(case_in_range):.0%}",
                f"{active[0].forecasts[0][1].likely / subjects:.2f}",
            )
        )
    share, saving = geometric_mean(shares), geometric_mean(savings)
    print(f"\nThe forecast's range held the truth in {np.mean(in_range):.0%} of rounds.")
    return verdict(
        {
            f"subjects are {share:.0%} of the baseline's, at most 100% (aim: 50%)": share <= 1,
            f"the naive design needs {saving:.2f} times as many, at least 1.4 (aim: 2)": saving >= 1.4,
            f"{geometric_mean(rounds):.1f} rounds, at most 15 (aim: 8)": geometric_mean(rounds) <= 15,
            f"the naive estimate is off by {factor_off(estimates):.2f}, at most 1.5": factor_off(estimates)
            <= 1.5,
            f"the forecast is off by {factor_off(forecasts):.2f}, at most 1.5": factor_off(forecasts) <= 1.5,
        }
    )


if __name__ == "__main__":
    sys.exit(main())
