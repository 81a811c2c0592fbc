"""How often a `calibrated` study finishes with a true loss above ε, or accepts families wrongly."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.stats import binom

from benchmarks import synthetic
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
from engine.simulation.run import Truth, rounds_of
from engine.space import space_of
from planner import Population

_FIRST_SEED = 10_000  # Clear of the seeds on which the method's constants were chosen.
_SMALL_BATCH_A_PANEL = 5
_ALLOWED_BY_CHANCE = 0.99
"""A count of misses passes unless a rate of exactly δ would stay below it this often."""


class Run(NamedTuple):
    subjects: int
    rounds: int
    loss: float
    broke_promise: bool
    """Whether the families accepted in some early round extend to no graph within ε."""
    finished: bool


def populations(data: Path) -> list[Case]:
    def weakened(table: np.ndarray) -> np.ndarray:
        return table / 4 + 0.75 / table.shape[-1]

    ten_items = pd.read_csv(data / "nltcs.csv").iloc[:, :10]
    return [
        case_named(data, "college_plans.csv", 2, 3, 0.025),
        case_named(data, "adult.csv", 2, 5, 0.11),
        case_named(data, "sachs.csv", 2, 4, 0.11),
        Case("nltcs.csv, first 10 items", Population.from_table(ten_items).distribution, 2, 5, 0.1),
        case_named(data, "earthquake", 2, 3, 0.01),
        case_named(data, "asia", 2, 5, 0.05),
        case_named(data, "stable9", 2, 3, 0.05),
        Case("random, 2 to 4 states", synthetic.random_network([2, 3, 4, 2, 3, 4], 2, 11), 2, 4, 0.06),
        Case("rare states", synthetic.rare_states(6, 12), 2, 3, 0.02),
        Case("deterministic", synthetic.deterministic(13), 2, 3, 0.05),
        Case("near duplicates", synthetic.near_duplicates(14), 2, 3, 0.035),
        Case("weak edges", synthetic.random_network([3, 4, 3, 4, 3], 2, 15, weakened), 2, 3, 0.03),
        Case("independent", synthetic.random_network([2, 3, 2, 3, 2, 3], 0, 16), 2, 3, 0.06),
        Case("in-degree 4", synthetic.random_network([2] * 7, 4, 17), 2, 3, 0.035),
        Case("10 states", synthetic.many_states(10, 0.65), 1, 2, 0.03),
        Case("20 states", synthetic.many_states(20, 0.7), 1, 2, 0.03),
        Case("hidden triple of 1.05 ε", synthetic.hidden_parity(4, 0.0315), 2, 3, 0.03),
        Case("edges of 1.05 ε", synthetic.weak_chain(3, 0.021), 1, 2, 0.02),
        Case("rivals 1.05 ε apart", synthetic.close_rivals(0.021), 1, 2, 0.02),
    ]


_FOR_SMALL_BATCHES = ("earthquake", "edges of 1.05 ε", "rivals 1.05 ε apart")
_HARDEST = ("college_plans.csv", *_FOR_SMALL_BATCHES)


def small_batch(case: Case) -> int:
    return _SMALL_BATCH_A_PANEL * len(space_of(case.problem).covering)


def run(case: Case, truth: Truth, delta: float, batch: int | None, seed: int) -> Run:
    engine = ActiveBNSL(replace(case.problem, delta=delta), seed=seed)
    rounds, broke_promise = 0, False
    for _ in rounds_of(engine, case.population, seed, batch):
        rounds += 1
        if batch is None and not engine.assess().finished:
            broke_promise |= truth.loss_fixing(engine.assess().accepted) > case.epsilon
    last = engine.assess()
    return Run(engine.counts.total, rounds, truth.loss(last.graph), broke_promise, last.finished)


def check(case: Case, delta: float, batch: int | None, count: int) -> bool:
    truth = Truth(case.population, case.problem)
    runs = Parallel(n_jobs=-1)(delayed(run)(case, truth, delta, batch, _FIRST_SEED + n) for n in range(count))
    missed = sum(one.finished and one.loss > case.epsilon for one in runs)
    broken = sum(one.broke_promise for one in runs)
    print_row(
        (
            *case.label,
            delta,
            batch or "own",
            f"{round(geometric_mean([one.subjects for one in runs]), -2):,.0f}",
            f"{np.mean([one.rounds for one in runs]):.1f}",
            f"{np.mean([one.loss for one in runs]) / case.epsilon:.2f}",
            f"{missed / count:.1%}",
            "" if batch else f"{broken / count:.1%}",
        )
    )
    allowed = binom.ppf(_ALLOWED_BY_CHANCE, count, delta)
    return all(one.finished for one in runs) and max(missed, broken) <= allowed


def main() -> int:
    parser = parser_for(__doc__, runs=200)
    parser.add_argument("--only", default="", help="only the populations whose names hold this text")
    args = parser.parse_args()
    cases = [case for case in populations(args.data) if args.only in case.name]
    hardest = [case for case in cases if case.name in _HARDEST]
    print_header((*CASE_HEADER, "δ", "Batch", "Subjects", "Rounds", "Loss / ε", "Missed", "Accepted wrongly"))
    checks = {
        "δ = 0.05": [check(case, 0.05, None, args.runs) for case in cases],
        "δ = 0.01": [check(case, 0.01, None, args.runs) for case in hardest],
        "δ = 0.2": [check(case, 0.2, None, args.runs) for case in hardest],
        "small batches": [
            check(case, 0.05, small_batch(case), args.runs)
            for case in hardest
            if case.name in _FOR_SMALL_BATCHES
        ],
    }
    return verdict(
        {f"{name}: {sum(kept)} of {len(kept)} within δ": all(kept) for name, kept in checks.items() if kept}
    )


if __name__ == "__main__":
    sys.exit(main())
