"""The links goal: what it finds, how much of that is false, and what it saves."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks import worlds
from benchmarks.glasso import lasso_links
from benchmarks.harness import geometric_mean, parser_for_parts, print_header, print_row, verdict
from benchmarks.stated import Checks, at_least, at_most, stated
from benchmarks.synthetic import random_network
from benchmarks.worlds import Link, World
from engine.active_bnsl import ActiveBNSL
from engine.core.problem import Problem
from engine.design.forms import designed_forms
from engine.simulation.run import rounds_of

HEADING = "Finding links"
MIN_STRENGTH, DELTA = 0.25, 0.05
_MULTIPLES = (1, 1.5, 2.25, 3.4)
"""Of a budget, at which the naive design is run."""


class Case(NamedTuple):
    name: str
    world: Callable[[int], World]
    panel_size: int
    budget: int | None = None
    share_of_runs: float = 1.0
    focused: bool = False
    forms: int = 0

    def seeds(self, runs: int, first: int) -> range:
        return range(first, first + max(2, round(runs * self.share_of_runs)))

    def problem(self, world: World) -> Problem:
        """The outcome in focus is the one with most links among the later half of the variables."""
        count = len(world.population.cardinalities)
        outcome = max(range(count // 2, count), key=lambda own: sum(own in link for link in world.links))
        problem = replace(
            world.problem(self.panel_size),
            goal="links",
            min_strength=MIN_STRENGTH,
            budget=self.budget,
            focus=frozenset([outcome] if self.focused else []),
        )
        return replace(problem, forms=designed_forms(problem, self.forms)) if self.forms else problem


def cases(data: Path) -> dict[str, list[Case]]:
    ratings_14, ratings_30 = (partial(worlds.sparse_ratings, count) for count in (14, 30))
    binary = partial(worlds.sparse_binary, 12)
    tables = partial(worlds.known, partial(random_network, [2, 3] * 5, 2))

    def real_ratings(seed: int) -> World:
        return worlds.real_ratings(data, 14, 20 + 2 * (seed % 4))

    def table(name: str) -> Callable[[int], World]:
        return lambda seed: worlds.real_table(data, name)

    return {
        "budgets": [
            Case("14 ratings, 300", ratings_14, 5, 300),
            Case("14 ratings, 600", ratings_14, 5, 600),
            Case("14 ratings, 800", ratings_14, 5, 800),
            Case("14 ratings, 1,200", ratings_14, 5, 1_200),
            Case("14 ratings on 16 forms, 1,200", ratings_14, 5, 1_200, 0.5, forms=16),
            Case("30 ratings, 1,500", ratings_30, 6, 1_500, 0.4),
            Case("12 binary, 600", binary, 5, 600),
            Case("10 with random tables, 1,000", tables, 5, 1_000, 0.5),
            Case("ratings.csv, 14 items, 1,000", real_ratings, 5, 1_000, 0.5),
            Case("nltcs.csv, 1,000", table("nltcs.csv"), 6, 1_000, 0.2),
            Case("adult.csv, 1,000", table("adult.csv"), 5, 1_000, 0.2),
        ],
        "finish": [
            Case("14 ratings", ratings_14, 5),
            Case("30 ratings, one in focus", ratings_30, 6, None, 0.5, focused=True),
            Case("12 binary", binary, 5, None, 0.5),
            Case("10 with random tables", tables, 5, None, 0.3),
            Case("ratings.csv, 14 items", real_ratings, 5, None, 0.2),
            Case("college_plans.csv", table("college_plans.csv"), 3, None, 0.3),
        ],
        "independent": [
            Case("14 ratings, 600", partial(worlds.independent, 14, 5, "pairwise"), 5, 600, 3),
            Case("14 ratings, to the finish", partial(worlds.independent, 14, 5, "pairwise"), 5, None, 2),
            Case("12 binary, 600", partial(worlds.independent, 12, 2, "tables"), 5, 600, 3),
            Case("8 of three states, to the finish", partial(worlds.independent, 8, 3, "tables"), 4, None, 2),
        ],
    }


def established(engine: ActiveBNSL) -> set[Link]:
    return set(map(frozenset, engine.data.skeleton.found))


def false_share(found: set[Link], true: set[Link]) -> float:
    return len(found - true) / max(len(found), 1)


def aimed_study(case: Case, seed: int, compared: bool) -> dict[str, float]:
    world = case.world(seed)
    problem, ever, rounds = case.problem(world), set(), 0
    true = {link: own for link, own in world.links.items() if not problem.focus or link & problem.focus}
    engine = ActiveBNSL(problem, seed=seed)
    for _ in rounds_of(engine, world.population, seed):
        ever |= established(engine)
        rounds += 1
    found, subjects = established(engine), engine.counts.total
    wanted = {link for link, strength in true.items() if strength >= MIN_STRENGTH}
    figures = {
        "links": len(true),
        "found": len(found & set(true)),
        "false": false_share(found, set(true)),
        "wanted": len(wanted),
        "wanted found": len(found & wanted),
        "ever": len(ever),
        "withdrawn": len(ever - found),
        "subjects": subjects,
        "rounds": rounds,
    }
    return figures | (naive_studies(world, problem, set(true), seed) if compared else {})


def naive_finished(world: World, problem: Problem, seed: int) -> ActiveBNSL:
    *_, engine = rounds_of(ActiveBNSL(problem, design="naive", seed=seed), world.population, seed)
    return engine


def naive_growing(world: World, problem: Problem, sizes: Iterable[float], seed: int) -> Iterator[ActiveBNSL]:
    """One naive study, as it reaches each of these numbers of subjects, whatever its budget."""
    engine = ActiveBNSL(replace(problem, budget=None), design="naive", seed=seed)
    random = np.random.default_rng([seed, 1])
    for size in sizes:
        engine.observe(world.population.draw(engine.plan(round(size) - engine.counts.total).panels, random))
        yield engine


def naive_studies(world: World, problem: Problem, true: set[Link], seed: int) -> dict[str, float]:
    """To the finish, or at several multiples of the budget."""
    if not problem.budget:
        engine = naive_finished(world, problem, seed)
        return {"naive": engine.counts.total, "naive false": false_share(established(engine), true)}
    figures, sizes = {}, np.multiply(_MULTIPLES, problem.budget)
    for multiple, engine in zip(_MULTIPLES, naive_growing(world, problem, sizes, seed), strict=True):
        figures[f"naive {multiple}"] = float(len(established(engine) & true))
        if multiple == 1:
            figures["naive false"] = false_share(established(engine), true)
            if world.married:
                lasso = lasso_links(engine.counts)
                figures |= {
                    "lasso": len(lasso & true),
                    "lasso false": false_share(lasso, true | world.married),
                }
    return figures


def studies(case: Case, runs: int, first_seed: int, compared: bool = True) -> pd.DataFrame:
    seeds = case.seeds(runs, first_seed)
    return pd.DataFrame(Parallel(n_jobs=-1)(delayed(aimed_study)(case, seed, compared) for seed in seeds))


def honest(case: Case, shares: pd.Series, what: str) -> Checks:
    """Within δ, but for twice the error of the mean."""
    return at_most(f"{case.name}: {what}", shares.mean(), DELTA + 2 * shares.std() / len(shares) ** 0.5)


def under_budgets(chosen: list[Case], runs: int, first_seed: int) -> Checks:
    titles = "Found", "False", "Withdrawn", "Naive design", "Graphical lasso", "Saving"
    print_header(("Population, subjects", "Runs", *titles))
    checks = Checks()
    for case in chosen:
        table = studies(case, runs, first_seed)
        mean = table.mean()
        curve = np.maximum.accumulate([mean[f"naive {multiple}"] for multiple in _MULTIPLES])
        saving = np.exp(np.interp(mean["found"], curve, np.log(_MULTIPLES)))
        print_row(
            (
                case.name,
                len(table),
                f"{mean['found'] / mean['links']:.0%}",
                f"{mean['false']:.1%}",
                f"{mean['withdrawn'] / mean['ever']:.0%}",
                f"{curve[0] / mean['links']:.0%} ({mean['naive false']:.1%})",
                f"{mean['lasso'] / mean['links']:.0%} ({mean['lasso false']:.1%})" if "lasso" in mean else "",
                f"{saving:.2f}",
            )
        )
        checks |= honest(case, table["false"], "false") | honest(case, table["naive false"], "false if naive")
        least = stated(HEADING, case.name, "Found") - 0.07
        checks |= at_least(f"{case.name}: found", mean["found"] / mean["links"], least)
    return checks


def to_the_finish(chosen: list[Case], runs: int, first_seed: int) -> Checks:
    titles = "Subjects", "Rounds", "Strong links found", "False", "Naive"
    print_header(("Population", "Runs", *titles))
    checks = Checks()
    for case in chosen:
        table = studies(case, runs, first_seed)
        mean, typical = table.mean(), table[["subjects", "naive"]].apply(geometric_mean)
        subjects, naive = (f"{round(count, -1):,.0f}" for count in typical)
        recall = mean["wanted found"] / mean["wanted"]
        found = f"{recall:.1%}", f"{mean['false']:.1%}"
        print_row((case.name, len(table), subjects, f"{mean['rounds']:.1f}", *found, naive))
        checks |= honest(case, table["false"], "false") | honest(case, table["naive false"], "false if naive")
        checks |= at_most(
            f"{case.name}: subjects", typical["subjects"], 1.2 * stated(HEADING, case.name, "Subjects")
        )
        least = stated(HEADING, case.name, "Strong links found") - 0.05
        checks |= at_least(f"{case.name}: strong links found", recall, least)
        checks |= at_most(f"{case.name}: rounds", mean["rounds"], 1.2 * stated(HEADING, case.name, "Rounds"))
    return checks


def with_no_links(chosen: list[Case], runs: int, first_seed: int) -> Checks:
    print_header(("Independent variables", "Runs", "End with a link", "Ever show one"))
    checks = Checks()
    for case in chosen:
        table = studies(case, runs, first_seed, compared=False)
        print_row(
            (case.name, len(table), f"{table['false'].mean():.1%}", f"{(table['ever'] > 0).mean():.1%}")
        )
        checks |= honest(case, table["false"], "end with a link")
    return checks


PARTS = {"budgets": under_budgets, "finish": to_the_finish, "independent": with_no_links}


def run_parts(
    description: str | None,
    runs: int,
    parts: Mapping[str, Callable[[list[Case], int, int], Checks]],
    cases_in: Callable[[Path], dict[str, list[Case]]],
) -> int:
    """Each table that the command line asks for, on its own cases. Gives the exit code."""
    args, checks = parser_for_parts(description, runs, parts).parse_args(), Checks()
    for part, chosen in cases_in(args.data).items():
        if args.only in (None, part):
            checks |= parts[part](chosen, args.runs, args.seed)
    return verdict(checks)


if __name__ == "__main__":
    sys.exit(run_parts(__doc__, 50, PARTS, cases))
