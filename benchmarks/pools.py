"""Long item pools: what is found, beside the naive design and two peers, and how quickly."""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks import worlds
from benchmarks.harness import parser_for_parts, print_header, print_row, skeleton, verdict
from benchmarks.links import MIN_STRENGTH, Case, established, false_share, honest, naive_growing
from benchmarks.processes import in_new_process, peak_mebibytes
from benchmarks.stated import Checks, at_least, at_most
from benchmarks.worlds import Link, World
from engine.active_bnsl import ActiveBNSL
from engine.core.counts import Counts
from engine.simulation.run import rounds_of
from planner import Population, Study

_MULTIPLES = (1, 2, 3, 4)
"""Of the budget, at which the naive design is run."""
_PEERS = {
    "150 ratings, 4,000": ("hill climb", "PC"),
    "ratings135.csv, 3,000": ("PC",),
    "100 binary, 3,000": ("PC",),
}
"""A hill climb takes minutes on the first of these, and over ten on the second."""
_TABLES_SECONDS = 0.8
"""Twice what version 1.1.0 took."""


def cases(data: Path) -> list[tuple[Case, float]]:
    """Each with the share of its links that it should find."""
    return [
        (Case("150 ratings, 4,000", partial(worlds.sparse_ratings, 150), 20, 4_000), 0.45),
        (Case("ratings135.csv, 3,000", lambda _: worlds.real_pool(data, "ratings135.csv"), 20, 3_000), 0.7),
        (Case("100 binary, 3,000", partial(worlds.sparse_binary, 100), 15, 3_000), 0.0),
        (Case("300 ratings, 6,000", partial(worlds.sparse_ratings, 300), 30, 6_000, 0.4), 0.0),
    ]


def judged(found: set[Link], world: World) -> tuple[float, float]:
    """The share of the true links found, or for a real table of its strong ones, and the share false."""
    wanted = {link for link, strength in world.links.items() if world.married or strength >= MIN_STRENGTH}
    return len(found & wanted) / max(len(wanted), 1), false_share(found, set(world.links))


def aimed(case: Case, seed: int) -> tuple[float, float]:
    world = case.world(seed)
    *_, engine = rounds_of(ActiveBNSL(case.problem(world), seed=seed), world.population, seed)
    return judged(established(engine), world)


def naive(case: Case, seed: int) -> tuple[list[float], Counts]:
    """The share found at each multiple of the budget, and the subjects of the first."""
    world, found, counts = case.world(seed), [], []
    for engine in naive_growing(world, case.problem(world), np.multiply(_MULTIPLES, case.budget or 0), seed):
        found.append(judged(established(engine), world)[0])
        counts.append(engine.counts)
    return found, counts[0]


def peer(name: str, case: Case, seed: int, counts: Counts) -> str:
    from benchmarks.peer import hill_climb, pc_links, rows_of

    if name not in _PEERS.get(case.name, ()):
        return ""
    found = (
        pc_links(rows_of(counts))
        if name == "PC"
        else skeleton(hill_climb(rows_of(counts), 2, per_subject=True))
    )
    return "{:.0%} ({:.0%})".format(*judged(found, case.world(seed)))


def of_links(data: Path, runs: int, first_seed: int) -> Checks:
    print_header(
        (
            "Population, subjects",
            "Runs",
            "Found",
            "False",
            "Naive design, 1× to 4×",
            "Saving",
            "Hill climb",
            "PC",
        )
    )
    checks, parallel = Checks(), Parallel(n_jobs=-1)
    for case, wanted in cases(data):
        seeds = case.seeds(runs, first_seed)
        table = pd.DataFrame(
            parallel(delayed(aimed)(case, seed) for seed in seeds), columns=["found", "false"]
        )
        curves, counts = zip(*parallel(delayed(naive)(case, seed) for seed in seeds), strict=True)
        curve, found = np.maximum.accumulate(np.mean(curves, axis=0)), table["found"].mean()
        saving = float(np.interp(found, curve, _MULTIPLES))
        peers = parallel(delayed(peer)(name, case, first_seed, counts[0]) for name in ("hill climb", "PC"))
        ours = f"{found:.0%}", f"{table['false'].mean():.1%}", ", ".join(f"{own:.0%}" for own in curve)
        print_row((case.name, len(table), *ours, f"{saving:.1f}{'+' if found > curve[-1] else ''}", *peers))
        checks |= honest(case, table["false"], "false")
        if wanted:
            checks |= at_least(f"{case.name}: found", found, wanted)
            checks |= at_least(f"{case.name}: saving", saving, 3)
    return checks


def with_no_links(data: Path, runs: int, first_seed: int) -> Checks:
    print_header(("Independent variables", "Runs", "End with a link"))
    checks = Checks()
    for case in (
        Case("100 binary, 3,000", partial(worlds.independent, 100, 2, "tables"), 15, 3_000, 4),
        Case("300 ratings, 6,000", partial(worlds.independent, 300, 5, "pairwise"), 30, 6_000),
    ):
        shares = pd.Series(
            [
                own[1]
                for own in Parallel(n_jobs=-1)(delayed(aimed)(case, n) for n in case.seeds(runs, first_seed))
            ]
        )
        print_row((case.name, len(shares), f"{shares.mean():.0%}"))
        checks |= at_most(f"{case.name}: end with a link", shares.mean(), 0.25)
    return checks


def timed_rounds(rows: pd.DataFrame, panel_size: int, budget: int) -> tuple[float, float, float]:
    """The median and the slowest round, and the peak of memory. The first round only loads the code."""
    population, times = Population.from_table(rows), []
    settings = {"model": "pairwise", "ordered": list(rows), "panel_size": panel_size, "budget": budget}
    with tempfile.TemporaryDirectory() as folder:
        study = Study.create(
            Path(folder, "pool.study"), population.variables, min_strength=MIN_STRENGTH, **settings
        )
        plan = study.plan()
        while plan.panels:
            answers, started = population.sample(plan), time.perf_counter()
            study.add(answers)
            study.status()
            study.links()
            plan = study.plan()
            times.append(time.perf_counter() - started)
    return median(times[1:]), max(times[1:]), peak_mebibytes()


def timed_status(rows: pd.DataFrame, goal: str) -> float:
    """Under full tables, in panels of 4, with 23,000 subjects. The first of six only loads the code."""
    population, times = Population.from_table(rows), []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(6):
            study = Study.create(Path(folder, f"{seed}.study"), population.variables, panel_size=4, goal=goal)
            study.add(population.sample(study.plan(subjects=23_000), seed))
            started = time.perf_counter()
            study.status()
            times.append(time.perf_counter() - started)
    return median(times[1:])


def of_speed(data: Path, runs: int, first_seed: int) -> Checks:
    from benchmarks.peer import hill_climb, rows_of

    short, long = (pd.read_csv(data / name) for name in ("ratings.csv", "ratings135.csv"))
    drawn = worlds.sparse_ratings(300, first_seed).population.draw(
        {2**300 - 1: 10_000}, np.random.default_rng(0)
    )
    started = time.perf_counter()
    hill_climb(rows_of(Counts.from_rows(short - 1)), 2)
    climb = time.perf_counter() - started
    print_header(
        ("Items", "Panel", "Subjects", "Median round, s", "Slowest, s", "Of a hill climb", "Peak MiB")
    )
    seconds, memory = {}, {}
    for rows, panel_size, budget in (
        (short, 16, 2_000),
        (long, 20, 3_000),
        (rows_of(drawn).astype(int).add_prefix("q"), 30, 6_000),
    ):
        items = rows.shape[1]
        seconds[items], slowest, memory[items] = in_new_process(timed_rounds, rows, panel_size, budget)
        times = (f"{own:.2f}" for own in (seconds[items], slowest, seconds[items] / climb))
        print_row((items, panel_size, f"{budget:,}", *times, round(memory[items])))
    print(f"\nOne hill climb on the 40 items took {climb:.1f} s.")
    checks = at_most("a round at 40 items, of a hill climb", seconds[40] / climb, 0.1)
    checks |= at_most("a round at 135 items, of a hill climb", seconds[135] / climb, 0.5)
    checks |= at_most("MiB at 135 items", memory[135], 1024)
    checks |= at_most("a round at 300 items, of one at 135", seconds[300] / seconds[135], 6)
    for goal in ("structure", "links"):
        checks |= at_most(
            f"a status under tables and {goal}, s", timed_status(short.iloc[:, :9], goal), _TABLES_SECONDS
        )
    return checks


PARTS = {"links": of_links, "independent": with_no_links, "speed": of_speed}


def main() -> int:
    args, checks = parser_for_parts(__doc__, 10, PARTS).parse_args(), Checks()
    for part, run in PARTS.items():
        if args.only in (None, part):
            checks |= run(args.data, args.runs, args.seed)
    return verdict(checks)


if __name__ == "__main__":
    sys.exit(main())
