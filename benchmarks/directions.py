"""Arrows: how many a study shows, how many of those are wrong, and what a further round buys."""

import sys
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from benchmarks import worlds
from benchmarks.harness import FIRST_SEED, parser_for, population_named, print_header, print_row, verdict
from benchmarks.links import DELTA, Case
from benchmarks.stated import Checks, at_least, at_most
from benchmarks.synthetic import random_network
from benchmarks.worlds import World
from engine.active_bnsl import ActiveBNSL
from engine.core.bitsets import mask_of, members
from engine.core.problem import Pair
from engine.network.equivalence import cpdag_of
from engine.simulation.run import rounds_of

FURTHER, COMPLETE = 3_000, 1_500
_STAGES = ("finish", "further", "complete")
_PUBLISHED = {"asia": 5, "cancer": 3, "earthquake": 3, "survey": 4, "sachs": 5, "child": 8, "insurance": 10}
"""With their panel sizes."""


def cases(data: Path) -> dict[str, list[Case]]:
    def published(name: str, model: str, seed: int) -> World:
        world = worlds.known(lambda _: population_named(name, data).distribution, seed, model)
        return world._replace(is_ordered=False)  # Many of their variables have states in no order.

    def bnlearn(model: str) -> list[Case]:
        sizes = _PUBLISHED | {"alarm": 12}
        return [Case(name, partial(published, name, model), size, 8_000, 0.1) for name, size in sizes.items()]

    return {
        "Simulated": [
            Case("14 ratings", partial(worlds.sparse_ratings, 14), 5),
            Case("14 ratings, stronger links", partial(worlds.sparse_ratings, 14, standardised=True), 5),
            Case("30 ratings", partial(worlds.sparse_ratings, 30), 8, None, 0.2),
            Case("100 ratings, 6,000", partial(worlds.sparse_ratings, 100), 16, 6_000, 0.06),
            Case("12 binary", partial(worlds.sparse_binary, 12), 5, None, 0.5),
            Case(
                "10 with random tables",
                partial(worlds.known, partial(random_network, [2, 3] * 5, 2)),
                5,
                None,
                0.5,
            ),
        ],
        "Published, under tables": bnlearn("tables"),
        "Published, under pairwise": bnlearn("pairwise"),
    }


def judged(engine: ActiveBNSL, world: World, stage: str) -> Counter[str]:
    """An arrow is wrong if the true network has it reversed, or lacks its link."""
    directions, graph = engine.data.directions, world.graph
    identifiable = cpdag_of(graph, engine.problem).directed
    found = {mask_of(edge) for edge in directions.states}
    on_found = tuple(
        mask_of(p for p in members(own) if 1 << p | 1 << v in found) for v, own in enumerate(graph)
    )
    directed = set(map(mask_of, cpdag_of(on_found, engine.problem).directed))
    reversible = [mask_of(edge) for edge, state in directions.states.items() if state == "reversible"]
    return Counter(
        {
            f"{stage} arrows": len(directions.arrows),
            f"{stage} wrong": sum(not graph[child] >> parent & 1 for parent, child in directions.arrows),
            f"{stage} identified": len(directions.arrows.intersection(identifiable)),
            f"{stage} identifiable": len(identifiable),
            "reversible": len(reversible),
            "not reversible": len(directed.intersection(reversible)),
        }
    )


def study(case: Case, seed: int) -> Counter[str]:
    world, random = case.world(seed), np.random.default_rng(seed)
    problem = case.problem(world)
    *_, engine = rounds_of(ActiveBNSL(problem, seed=seed), world.population, seed)
    tally = judged(engine, world, "finish") + Counter(subjects=engine.counts.total)

    further = ActiveBNSL(replace(problem, budget=None), seed=seed)
    further.observe(engine.counts)
    plan = further.plan(FURTHER)
    further.observe(world.population.draw(plan.panels, random))
    tally += judged(further, world, "further")
    if plan.arrows:
        gained = max(tally["further arrows"] - tally["finish arrows"], 0)
        tally.update(forecasts=1, held=int(plan.arrows.low <= gained <= plan.arrows.high))

    complete = ActiveBNSL(problem, seed=seed)
    complete.observe(world.population.draw({2**problem.variable_count - 1: COMPLETE}, random))
    return tally + judged(complete, world, "complete")


def cells(tally: Counter[str]) -> list[str]:
    found = []
    for stage in _STAGES:
        share = tally[f"{stage} identified"] / max(tally[f"{stage} identifiable"], 1)
        found += [
            f"{share:.0%}" * bool(tally[f"{stage} identifiable"]),
            f"{tally[f'{stage} wrong']} of {tally[f'{stage} arrows']}",
        ]
    return found


def of_known_networks(title: str, chosen: list[Case], runs: int, first_seed: int) -> Checks:
    stages = ("At the end", f"{FURTHER:,} more", f"{COMPLETE:,} complete rows")
    print_header((title, "Runs", "Subjects", *(cell for stage in stages for cell in (stage, "Wrong"))))
    pooled: Counter[str] = Counter()
    checks = Checks()
    for case in chosen:
        seeds = case.seeds(runs, first_seed)
        tally = sum(Parallel(n_jobs=-1)(delayed(study)(case, seed) for seed in seeds), Counter[str]())
        print_row((case.name, len(seeds), f"{round(tally['subjects'] / len(seeds), -1):,.0f}", *cells(tally)))
        pooled += tally
        for stage, least in (("finish", 0.3), ("further", 0.55)) if case.name == "14 ratings" else ():
            share = tally[f"{stage} identified"] / tally[f"{stage} identifiable"]
            checks |= at_least(f"{case.name}, {stage}: identifiable arrows shown", share, least)
    print_row(("All", "", "", *cells(pooled)))
    print(f"\nThe forecast's range held in {pooled['held']} of {pooled['forecasts']} further rounds.")
    print(
        f"Of {pooled['reversible']} directions that no data could tell, {pooled['not reversible']} could be."
    )
    for stage in _STAGES:
        share = pooled[f"{stage} wrong"] / max(pooled[f"{stage} arrows"], 1)
        checks |= at_most(f"{title}, {stage}: wrong arrows", share, DELTA)
    return checks


def real_arrows(data: Path, first: int, seed: int) -> frozenset[Pair]:
    world = worlds.real_ratings(data, 14, first)
    problem = Case("", lambda _: world, 5).problem(world)
    *_, engine = rounds_of(ActiveBNSL(problem, seed=seed), world.population, seed)
    engine.observe(world.population.draw(engine.plan(FURTHER).panels, np.random.default_rng(seed)))
    return engine.data.directions.arrows


def of_real_ratings(data: Path, runs: int, first_seed: int) -> None:
    """There is no true network, so this only asks whether two studies of the same items agree."""
    print_header(
        ("Items of ratings.csv", "Runs", "Arrows a study", "Repeated by another", "Reversed by another")
    )
    for first in (0, 13, 26):
        seeds = range(first_seed, first_seed + max(runs // 10, 2))
        found = Parallel(n_jobs=-1)(delayed(real_arrows)(data, first, seed) for seed in seeds)
        seen = [(arrow, other) for own in found for other in found if other is not own for arrow in own]
        same, against = (
            sum(arrow[::step] in other for arrow, other in seen) / max(len(seen), 1) for step in (1, -1)
        )
        print_row(
            (
                f"{first + 1} to {first + 14}",
                len(seeds),
                f"{np.mean(list(map(len, found))):.1f}",
                f"{same:.0%}",
                f"{against:.1%}",
            )
        )


def main() -> int:
    parser = parser_for(__doc__, runs=40)
    parser.add_argument(
        "--seed", type=int, default=5 * FIRST_SEED, help="the first; tune on others than these"
    )
    args, checks = parser.parse_args(), Checks()
    for title, chosen in cases(args.data).items():
        checks |= of_known_networks(title, chosen, args.runs, args.seed)
    of_real_ratings(args.data, args.runs, args.seed)
    return verdict(checks)


if __name__ == "__main__":
    sys.exit(main())
