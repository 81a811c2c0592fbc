"""What set-up says that a budget should buy, against what simulated studies on forms then find."""

import sys
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed

from benchmarks.harness import (
    CASE_HEADER,
    FIRST_SEED,
    Case,
    case_named,
    known_networks,
    known_questionnaires,
    pairwise_case,
    parser_for,
    print_header,
    print_row,
    ratings,
    verdict,
)
from engine.active_bnsl import ActiveBNSL
from engine.catalogue import GOALS
from engine.design.allowance import Limits
from engine.design.forms import designed_forms
from engine.design.power import dependence_captured
from engine.design.replay.estimates import power
from engine.simulation.run import STRENGTH_BANDS, run_study
from engine.simulation.stand_ins import made_up_network
from engine.simulation.truth import Truth

BUDGETS = (500, 1_500)
LEAST_HELD, MOST_ERROR = 0.8, 0.15


def main() -> int:
    args = parser_for(__doc__, runs=10).parse_args()
    networks, questionnaires = known_networks(args.data), known_questionnaires()
    cases = [
        networks[0],
        networks[9],
        Case("made up, 10 variables of 3 states", made_up_network([3] * 10, 1), 2, 6, 0.1),
        case_named(args.data, "adult.csv", 2, 6, 0.11),
        questionnaires[0],
        questionnaires[4],
        pairwise_case("ratings.csv, first 12 items", ratings(args.data, 12), 6),
    ]
    print_header((*CASE_HEADER, "Budget", "Weak", "Moderate", "Strong", "Dependence", "Rounds"))
    held, outside = [], []
    for case in cases:
        truth = Truth(case.population, case.problem)
        strengths = np.array(list(truth.links.values()))
        bands = np.searchsorted(STRENGTH_BANDS, strengths, side="right")
        for budget in BUDGETS:
            problem = replace(case.problem, forms=designed_forms(case.problem, 1), budget=budget)
            engine = ActiveBNSL(problem)
            needed = engine.assess().forecast.likely
            shares = power(engine.layout, True, Limits(left=min(budget, needed)), tuple(strengths))
            low, high = dependence_captured(engine.layout, min(budget, needed))
            runs = Parallel(n_jobs=-1)(
                delayed(run_study)(
                    case.population, truth, problem, "calibrated", "active", FIRST_SEED + run, links=True
                )
                for run in range(args.runs)
            )
            found = np.mean(
                [(r.weak_found, r.moderate_found, r.strong_found, r.dependence) for r in runs], axis=0
            )
            cells = [""] * len(STRENGTH_BANDS)
            for band in set(bands) - {0}:
                least, _, most = np.mean(np.array(shares)[bands == band], axis=0).round(2)
                held.append(least <= found[band - 1].round(2) <= most)
                cells[band - 1] = f"{least:.0%} to {most:.0%}; {found[band - 1]:.0%}"
            outside.append(max(low - found[3], found[3] - high, 0))
            dependence = f"{low:.0%} to {high:.0%}; {found[3]:.0%}"
            goal = GOALS[engine.problem.goal].load()
            foreseen = goal.rounds_ahead(engine.layout, True, Limits(budget, budget)).likely
            print_row(
                (
                    *case.label,
                    f"{budget:,}",
                    *cells,
                    dependence,
                    f"{foreseen}; {np.mean([r.rounds for r in runs]):.1f}",
                )
            )
    return verdict(
        {
            f"the range of links holds in {sum(held)} of {len(held)}": bool(np.mean(held) >= LEAST_HELD),
            f"the dependence is at most {max(outside):.0%} outside its range": max(outside) <= MOST_ERROR,
        }
    )


if __name__ == "__main__":
    sys.exit(main())
