"""How often the 95% intervals of what-if answers hold the truth, and how wide they are."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks import worlds
from benchmarks.harness import (
    FIRST_SEED,
    measurements,
    parser_for,
    population_named,
    print_header,
    print_row,
    verdict,
)
from benchmarks.stated import Checks, at_least, at_most, stated_numbers
from engine.active_bnsl import ActiveBNSL
from engine.core.arrays import Floats
from engine.core.bitsets import mask_of, members
from engine.simulation.distributions import Distribution
from engine.simulation.run import rounds_of
from planner.rehearsal import Population

HEADING = "What-if answers"
KINDS = {"Nothing given": 0, "One answer": 1, "One extreme answer": 1, "Two answers": 2, "Three answers": 3}
"""The variables that are given in each."""
_FIRST_SEED = FIRST_SEED + 100
"""Clear of those on which the rule for intervals was chosen."""
_QUERIES = 3
_LESS_HELD, _WIDER = 0.04, 1.15
"""By how much a run may be worse than the stated figures."""


class Case(NamedTuple):
    name: str
    population: Callable[[int], Distribution]
    model: str
    panel_size: int
    goal: str = "links"
    budget: int | None = None
    complete_rows: int = 0
    """If any, these are all the data."""


def cases(data: Path) -> list[Case]:
    def items(first: int, last: int) -> Callable[[int], Distribution]:
        columns = range(first - 1, last)
        return lambda seed: (
            Population.from_table(pd.read_csv(data / "ratings135.csv", usecols=columns)).distribution
        )

    def table(name: str) -> Callable[[int], Distribution]:
        return lambda seed: population_named(name, data).distribution

    def simulated(world: Callable[[int], worlds.World]) -> Callable[[int], Distribution]:
        return lambda seed: world(seed).population

    return [
        Case("Ratings 41 to 50, goal structure", items(41, 50), "pairwise", 5, "structure"),
        Case("Ratings 51 to 64", items(51, 64), "pairwise", 5),
        Case("Ratings 65 to 94, 3,000 subjects", items(65, 94), "pairwise", 8, budget=3_000),
        Case("Ratings 95 to 104, 2,000 complete rows", items(95, 104), "pairwise", 10, complete_rows=2_000),
        Case("Ratings 21 to 34", items(21, 34), "pairwise", 5),
        Case("measurements.csv, in five ranges", lambda seed: measurements(data, 5), "pairwise", 5),
        Case("adult.csv, 2,000 subjects", table("adult.csv"), "tables", 5, budget=2_000),
        Case("sachs.csv, 2,000 complete rows", table("sachs.csv"), "tables", 11, complete_rows=2_000),
        Case("14 simulated ratings", simulated(partial(worlds.sparse_ratings, 14)), "pairwise", 5),
        Case("12 simulated binary", simulated(partial(worlds.sparse_binary, 12)), "tables", 5),
    ]


def study_of(case: Case, population: Distribution, seed: int) -> ActiveBNSL:
    problem = replace(worlds.World(population, case.model, {}).problem(case.panel_size), budget=case.budget)
    if case.goal == "links":
        problem = replace(problem, goal="links", min_strength=0.25, more_parents=True)
    engine = ActiveBNSL(problem, seed=seed)
    if case.complete_rows:
        everything = (1 << problem.variable_count) - 1
        engine.observe(population.draw({everything: case.complete_rows}, np.random.default_rng(seed)))
    else:
        *_, engine = rounds_of(engine, population, seed)
    return engine


def true_answer(population: Distribution, target: int, given: Mapping[int, int]) -> Floats:
    whole = mask_of({target, *given})
    joint = population.marginal(whole)[tuple(given.get(v, slice(None)) for v in members(whole))]
    return joint / joint.sum()


def held_and_width(case: Case, seed: int) -> Floats:
    """For each of the `KINDS`, over every state of every variable that is not given."""
    population, random = case.population(seed), np.random.default_rng([seed, 1])
    what_if, states = study_of(case, population, seed).what_if(), population.cardinalities
    means = []
    for kind, size in KINDS.items():
        figures: list[tuple[bool, float]] = []
        for _ in range(_QUERIES if size else 1):
            subject = population.draw({(1 << len(states)) - 1: 1}, random).patterns[0].tolist()
            given = {v: subject[v] for v in random.permutation(len(states))[:size].tolist()}
            if kind == "One extreme answer":
                given = {v: int(random.choice([0, states[v] - 1])) for v in given}
            for target, answer in what_if.query({*range(len(states))} - given.keys(), given).items():
                truth = true_answer(population, target, given)
                figures += zip(
                    (answer.low <= truth) & (truth <= answer.high), answer.high - answer.low, strict=True
                )
        means.append(np.mean(figures, axis=0))
    return np.array(means)


def main() -> int:
    args = parser_for(__doc__, runs=8).parse_args()
    seeds, checks = range(_FIRST_SEED, _FIRST_SEED + args.runs), Checks()
    print_header(("Study", *KINDS))
    for case in cases(args.data):
        figures = np.mean(Parallel(n_jobs=-1)(delayed(held_and_width)(case, seed) for seed in seeds), axis=0)
        print_row((case.name, *(f"{held:.1%}, {width:.3f}" for held, width in figures)))
        for kind, (held, width) in zip(KINDS, figures, strict=True):
            stated_held, stated_width = stated_numbers(HEADING, case.name, kind)
            checks |= at_least(f"{case.name}, {kind.lower()}, held", held, stated_held - _LESS_HELD)
            checks |= at_most(f"{case.name}, {kind.lower()}, width", width, stated_width * _WIDER)
    return verdict(checks)


if __name__ == "__main__":
    sys.exit(main())
