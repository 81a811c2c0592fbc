"""What each tuned constant of the links goal buys: every one is switched off, or moved, in turn."""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import Parallel, delayed

from benchmarks import worlds
from benchmarks.harness import FIRST_SEED, geometric_mean, parser_for, print_header, print_row
from benchmarks.links import Case, established, false_share
from engine.active_bnsl import ActiveBNSL
from engine.core.tuning import TUNING
from engine.simulation.run import rounds_of

SWITCHES: dict[str, Any] = {
    "conditional_share": 0.0,
    "path_p": 1.0,
    "neighbour_fdr": 1.0,
    "further_neighbours": 0,
    "marginal_share": 1.0,
    "rare_state_strength": 0.0,
    "margin": 0.0,
    "link_worth": 0.0,
    "link_patience": 1e9,
    "least_growth": 0.0,
    "later_step": 1.0,
}
"""The value at which each does nothing, or failing that, a distant one."""


def cases(data: Path) -> list[Case]:
    ratings = partial(worlds.sparse_ratings, 14)
    return [
        Case("14 ratings, 600", ratings, 5, 600),
        Case("12 binary, 600", partial(worlds.sparse_binary, 12), 5, 600),
        Case("ratings.csv, 1,000", lambda seed: worlds.real_ratings(data, 14, 2 * (seed % 4)), 5, 1_000, 0.5),
        Case("80 ratings, 2,000", partial(worlds.sparse_ratings, 80), 14, 2_000, 0.15),
        Case("14 ratings, to the finish", ratings, 5),
    ]


def studies(case: Case, seed: int, changes: list[dict[str, Any]]) -> list[dict[str, float]]:
    """One population, under each change."""
    world, figures = case.world(seed), []
    for change in changes:
        engine = ActiveBNSL(replace(case.problem(world), tuning=replace(TUNING, **change)), seed=seed)
        rounds, found = len(list(rounds_of(engine, world.population, seed))), established(engine)
        true = set(world.links)
        figures.append(
            {"found": len(found & true) / len(true), "false": false_share(found, true)}
            | {"subjects": engine.counts.total, "rounds": rounds}
        )
    return figures


def cell(case: Case, table: pd.DataFrame) -> str:
    found = f"{table['found'].mean():.0%} ({table['false'].mean():.1%})"
    return (
        found
        if case.budget
        else f"{found}, {geometric_mean(table['subjects']):,.0f} in {table['rounds'].mean():.1f}"
    )


def main() -> int:
    parser = parser_for(__doc__, runs=30)
    parser.add_argument("--only", nargs="+", choices=SWITCHES, default=list(SWITCHES), help="these alone")
    args = parser.parse_args()
    changes, columns = [{}, *({name: SWITCHES[name]} for name in args.only)], {}
    for case in cases(args.data):
        runs = Parallel(n_jobs=-1)(
            delayed(studies)(case, seed, changes) for seed in case.seeds(args.runs, 3 * FIRST_SEED)
        )
        columns[case.name] = [cell(case, pd.DataFrame(own)) for own in zip(*runs, strict=True)]
    print_header(("Switched off", *columns))
    for name, *cells in zip(
        ["Nothing", *(f"`{name}`" for name in args.only)], *columns.values(), strict=True
    ):
        print_row((name, *cells))
    return 0


if __name__ == "__main__":
    sys.exit(main())
