"""The true loss of a finished study's graph, beside that of hill climbing on the same subjects."""

import sys

import numpy as np
from joblib import Parallel, delayed

from benchmarks.harness import CASE_HEADER, Case, case_named, parser_for, print_header, print_row, verdict
from benchmarks.peer import hill_climb, rows_of
from benchmarks.subjects import CASES
from engine.active_bnsl import ActiveBNSL
from engine.simulation.run import Truth, rounds_of


def losses(case: Case, truth: Truth, seed: int) -> list[float]:
    *_, engine = rounds_of(ActiveBNSL(case.problem, seed=seed), case.population, seed)
    rows = rows_of(engine.counts)
    climbed = [hill_climb(rows, case.max_parents, per_subject) for per_subject in (False, True)]
    return [truth.loss(graph) for graph in (engine.assess().graph, *climbed)]


def main() -> int:
    args = parser_for(__doc__, runs=6).parse_args()
    print_header((*CASE_HEADER, "Ours", "Hill climbing", "Hill climbing, per subject"))
    lowest = []
    for settings in CASES:
        case = case_named(args.data, *settings)
        truth = Truth(case.population, case.problem)
        runs = Parallel(n_jobs=-1)(delayed(losses)(case, truth, seed) for seed in range(args.runs))
        means = np.mean(runs, axis=0)
        lowest.append(means[0] < means[1:].min())
        print_row((*case.label, *(f"{mean:.4f}" for mean in means)))
    return verdict({f"ours is lowest on {sum(lowest)} of {len(lowest)} cases": all(lowest)})


if __name__ == "__main__":
    sys.exit(main())
