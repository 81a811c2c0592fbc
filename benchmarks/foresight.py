"""The saving, the forecast, the power calculation and the setting `rounds`, against studies that are run."""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed

from benchmarks import worlds
from benchmarks.harness import (
    geometric_mean,
    measurements,
    population_named,
    print_header,
    print_row,
)
from benchmarks.links import MIN_STRENGTH, Case, established, naive_finished, naive_growing, run_parts
from benchmarks.stated import Checks, at_least, at_most
from engine.active_bnsl import ActiveBNSL
from engine.core.arrays import Floats
from engine.core.results import Forecast
from engine.design.allowance import Allowance
from engine.design.layout import layout_of
from engine.design.replay import estimates
from engine.simulation.run import rounds_of

HELD, MOST_OVERSTATED, MOST_WIDTH = 0.8, 1.1, 2.3
_MULTIPLES = np.geomspace(0.7, 5.6, 7)
"""Of a budget, at which the naive design's links are counted."""
_NAIVE_RUNS = 2
_BANDS = {0.1: 0.03, 0.2: 0.03, 0.3: 0.04, 0.5: 0.07}
"""The strengths that set-up gives a power for, and how near a true link must be to count for one."""
_FEWEST_LINKS = 10
_ROUNDS = (1, 2, 3, 6)


def cases(data: Path) -> dict[str, list[Case]]:
    """Those marked † were used in building the replays."""
    ratings, binary = partial(worlds.sparse_ratings, 20, standardised=True), partial(worlds.sparse_binary, 18)
    items, table = partial(worlds.real_items, data), partial(worlds.real_table, data)

    def published(name: str) -> Callable[[int], worlds.World]:
        return partial(worlds.known, lambda _: population_named(name, data).distribution)

    def numbers(_: int) -> worlds.World:
        return worlds.of_rows(measurements(data, 5), "pairwise")

    return {
        "budgets": [
            Case("16 ratings, 700", partial(worlds.sparse_ratings, 16, standardised=True), 5, 700),
            Case("24 binary, 1,200", partial(worlds.sparse_binary, 24), 7, 1_200),
            Case("insurance, 2,500", published("insurance"), 9, 2_500, 0.5),
            Case("20 real ratings, 1,200", lambda _: items(20, 110), 6, 1_200),
            Case("thyroid.csv, 800", lambda _: table("thyroid.csv"), 5, 800),
            Case("100 binary, 3,000", partial(worlds.sparse_binary, 100), 15, 3_000, 0.25),
            Case(
                "ratings135.csv, 3,000", lambda _: worlds.real_pool(data, "ratings135.csv"), 20, 3_000, 0.25
            ),
            Case("150 ratings, 4,000 †", partial(worlds.sparse_ratings, 150), 20, 4_000, 0.2),
            Case("child, 2,000 †", published("child"), 7, 2_000, 0.5),
            Case("25 real ratings, 1,500 †", lambda _: items(25, 60), 8, 1_500, 0.6),
            Case("sachs.csv, 700 †", lambda _: table("sachs.csv"), 4, 700, 0.6),
            Case("adult.csv, 1,000 †", lambda _: table("adult.csv"), 5, 1_000, 0.6),
            Case("nltcs.csv, 1,000 †", lambda _: table("nltcs.csv"), 6, 1_000, 0.6),
        ],
        "finish": [
            Case("20 ratings", ratings, 6, None, 0.8),
            Case("18 binary", binary, 6, None, 0.8),
            Case("40 ratings, one in focus", partial(worlds.sparse_ratings, 40), 8, None, 0.6, focused=True),
            Case("20 real ratings", lambda _: items(20, 110), 6, None, 0.5),
            Case("thyroid.csv", lambda _: table("thyroid.csv"), 5, None, 0.5),
            Case("100 ratings", partial(worlds.sparse_ratings, 100), 20, None, 0.1),
            Case("measurements.csv †", numbers, 4, None, 0.6),
            Case("sachs.csv †", lambda _: table("sachs.csv"), 4, None, 0.3),
        ],
        "rounds": [
            Case("14 ratings, 600", partial(worlds.sparse_ratings, 14), 5, 600, 2),
            Case("20 real ratings, 1,200", lambda _: items(20, 110), 6, 1_200, 0.5),
            Case("100 ratings, 2,500", partial(worlds.sparse_ratings, 100), 20, 2_500, 0.2),
        ],
    }


class Trace(NamedTuple):
    subjects: int
    rounds: int
    links: int
    found: Floats
    """A row for each true link: its strength, and whether it was found."""
    forecasts: list[tuple[Forecast, int]]
    """Before each round of a study with no budget, with the subjects that it went on to need."""
    stated: Forecast
    naive: Floats
    """By naive run: its links at each of the multiples of a budget, or its subjects to finish."""


def traced(case: Case, seed: int, rounds: int | None = None) -> Trace:
    world = case.world(seed)
    engine = ActiveBNSL(replace(case.problem(world), rounds=rounds), seed=seed)
    ahead = [(0, engine.assess().forecast)]
    for _ in rounds_of(engine, world.population, seed):
        ahead.append((engine.counts.total, Forecast(0, 0, 0) if case.budget else engine.assess().forecast))
    last, found, subjects = engine.assess(), established(engine), engine.counts.total
    return Trace(
        subjects,
        len(ahead) - 1,
        len(found),
        np.array([(strength, link in found) for link, strength in world.links.items()]),
        [(forecast, subjects - so_far) for so_far, forecast in ahead[:-1]],
        Forecast(0, 0, 0)
        if rounds
        else Forecast(last.naive_range[0], last.naive_subjects, last.naive_range[1]),
        np.array([naive_run(case, world, 10 * seed + run) for run in range(0 if rounds else _NAIVE_RUNS)]),
    )


def naive_run(case: Case, world: worlds.World, seed: int) -> list[int]:
    if not case.budget:
        return [naive_finished(world, case.problem(world), seed).counts.total]
    engines = naive_growing(world, case.problem(world), _MULTIPLES * case.budget, seed)
    return [len(established(engine)) for engine in engines]


def traces(case: Case, runs: int, first_seed: int, rounds: int | None = None) -> list[Trace]:
    return Parallel(n_jobs=-1)(delayed(traced)(case, seed, rounds) for seed in case.seeds(runs, first_seed))


def holding(pairs: list[tuple[Forecast, float]]) -> float:
    return float(np.mean([own.low <= measured <= own.high for own, measured in pairs]))


def saving(case: Case, studies: list[Trace]) -> tuple[list[str], Checks]:
    """Studies of one population share their naive runs."""
    is_one = all(np.array_equal(study.found[:, 0], studies[0].found[:, 0]) for study in studies)
    pairs = []
    for study in studies:
        naive = np.concatenate([own.naive for own in studies]) if is_one else study.naive
        if not case.budget:
            pairs.append((study.stated, geometric_mean(naive[:, 0])))
        elif study.links:
            curve = np.maximum.accumulate(naive.mean(axis=0))
            pairs.append(
                (study.stated, case.budget * np.exp(np.interp(study.links, curve, np.log(_MULTIPLES))))
            )
    multiple = geometric_mean([measured for _, measured in pairs]) / geometric_mean(
        [s.subjects for s in studies]
    )
    ratio = geometric_mean([own.likely / measured for own, measured in pairs])
    width = float(np.median([own.high / own.low for own, _ in pairs]))
    checks = at_most(f"{case.name}: stated over measured", ratio, MOST_OVERSTATED)
    checks |= at_least(f"{case.name}: the saving's range holds", holding(pairs), HELD)
    checks |= at_most(f"{case.name}: its top over its bottom", width, MOST_WIDTH)
    return [f"{multiple:.2f}", f"{ratio:.2f}", f"{holding(pairs):.0%}", f"{width:.1f}"], checks


_SAVING = ("Saving", "Stated ÷ measured", "Range held", "Top ÷ bottom")


def under_budgets(chosen: list[Case], runs: int, first_seed: int) -> Checks:
    print_header(("Population, subjects", "Runs", *_SAVING, *(f"Strength {own}" for own in _BANDS)))
    checks, held = Checks(), []
    for case in chosen:
        studies, layout = traces(case, runs, first_seed), layout_of(case.problem(case.world(first_seed)))
        cells, own_checks = saving(case, studies)
        strengths, is_found = np.concatenate([study.found for study in studies]).T
        shares = estimates.power(layout, True, Allowance.left(layout.problem).limits(1), tuple(_BANDS))
        for (strength, near), said in zip(_BANDS.items(), shares, strict=True):
            if len(own := is_found[np.abs(strengths - strength) <= near]) < _FEWEST_LINKS:
                cells.append("")
                continue
            held.append(said.low <= own.mean() <= said.high)
            cells.append(f"{own.mean():.0%} ({said.low:.0%} to {said.high:.0%})")
        print_row((case.name, len(studies), *cells))
        checks |= own_checks
    return checks | at_least(
        f"the power's range holds in {sum(held)} of {len(held)}", float(np.mean(held)), HELD
    )


def to_the_finish(chosen: list[Case], runs: int, first_seed: int) -> Checks:
    titles = "Subjects", "Rounds", "Outlook", "Outlook held", "Forecasts held"
    print_header(("Population", "Runs", *titles, *_SAVING))
    checks = Checks()
    for case in chosen:
        studies = traces(case, runs, first_seed)
        cells, own_checks = saving(case, studies)
        first = [(study.forecasts[0][0], float(study.subjects)) for study in studies]
        later = [(own, float(needed)) for study in studies for own, needed in study.forecasts[1:]]
        print_row(
            (
                case.name,
                len(studies),
                f"{round(geometric_mean([study.subjects for study in studies]), -1):,.0f}",
                f"{np.mean([study.rounds for study in studies]):.1f}",
                f"{round(first[0][0].low, -1):,} to {round(first[0][0].high, -1):,}",
                f"{holding(first):.0%}",
                f"{holding(later):.0%}",
                *cells,
            )
        )
        checks |= own_checks | at_least(f"{case.name}: the outlook holds", holding(first), HELD)
        checks |= at_least(f"{case.name}: forecasts hold", holding(later), HELD)
    return checks


def in_few_rounds(chosen: list[Case], runs: int, first_seed: int) -> Checks:
    print_header(
        ("Population, subjects", "Runs", *(f"{rounds} round{'s' * (rounds > 1)}" for rounds in _ROUNDS))
    )
    checks = Checks()
    for case in chosen:
        layout, cells = layout_of(case.problem(case.world(first_seed))), []
        for rounds in _ROUNDS:
            studies = traces(case, runs, first_seed, rounds)
            strengths, is_found = np.concatenate([study.found for study in studies]).T
            limits = Allowance.left(layout.problem).limits(1)._replace(rounds=rounds)
            said = estimates.course(layout, True, limits).found
            cells.append(f"{is_found[strengths >= MIN_STRENGTH].mean():.0%} ({said.mean:.0%})")
            checks |= at_most(f"{case.name}: rounds", max(study.rounds for study in studies), rounds)
        print_row((case.name, len(studies), *cells))
    return checks


PARTS = {"budgets": under_budgets, "finish": to_the_finish, "rounds": in_few_rounds}


if __name__ == "__main__":
    sys.exit(run_parts(__doc__, 20, PARTS, cases))
