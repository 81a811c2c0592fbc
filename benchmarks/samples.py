"""Weighted and clustered samples: false links, wrong arrows and the intervals' coverage, all simulated."""

import sys
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed
from scipy import special

from benchmarks import worlds
from benchmarks.harness import parser_for_parts, print_header, print_row, verdict
from benchmarks.stated import Checks, at_least, at_most
from benchmarks.synthetic import rating_network
from benchmarks.worlds import World
from engine.active_bnsl import ActiveBNSL
from engine.core.bitsets import mask_of, members, membership
from engine.core.counts import NOT_MEASURED, Counts
from engine.core.results import Forecast
from engine.simulation.distributions import Network
from engine.simulation.truth import true_strengths

ITEMS, SUBJECTS, PANEL_SIZE, DELTA = 10, 2_000, 5, 0.05
CLUSTER_SIZE = 25
_CANDIDATES = 12
"""For each subject, the people among whom selection picks."""


class Design(NamedTuple):
    weighted: bool
    clusters: int

    @property
    def name(self) -> str:
        parts = ["weights"] * self.weighted + [f"{self.clusters} clusters"] * bool(self.clusters)
        return " and ".join(parts) or "simple"


DESIGNS = [Design(weighted, clusters) for weighted in (False, True) for clusters in (0, 10, 40, 200)]


def world_of(kind: str, seed: int) -> World:
    """Eight links or so. Both kinds are discrete networks, so that every other pair is exactly separated."""
    if kind == "binary":
        return worlds.sparse_binary(ITEMS, seed)
    random = np.random.default_rng([ITEMS, seed])
    weights = {
        (int(parent), child): random.choice([-1, 1]) * random.uniform(0.15, 0.6)
        for child in range(1, ITEMS)
        for parent in random.permutation(child)[: random.integers(3)]
    }
    states, model = (5, "pairwise") if kind == "ratings" else (3, "tables")
    network = rating_network(random.dirichlet(np.full(states, 8.0), ITEMS).tolist(), weights)
    return worlds.known(lambda _: network, seed, model)


class Fieldwork:
    """Clusters share a part of each variable's noise, and two answers bear on who is selected."""

    def __init__(self, world: World, design: Design, seed: int) -> None:
        assert isinstance(world.population, Network)
        self._network, self._design = world.population, design
        self._random = random = np.random.default_rng([seed, 7])
        self._shared = random.uniform(0.1, 0.5, ITEMS) * bool(design.clusters)
        self._selectors, self._first, self._sizes = random.permutation(ITEMS)[:2], 0, np.empty(0)
        self.new_clusters(design.clusters)

    def new_clusters(self, count: int) -> None:
        self._first += len(self._sizes)
        self._effects = self._random.standard_normal((max(count, 1), ITEMS))
        self._sizes = self._random.dirichlet(np.full(len(self._effects), 4.0))

    def draw(self, panels: Mapping[int, int]) -> Counts:
        random, size = self._random, sum(panels.values())
        clusters = random.choice(len(self._sizes), _CANDIDATES * size, p=self._sizes)
        own = random.standard_normal((len(clusters), ITEMS))
        quantiles = special.ndtr(
            np.sqrt(self._shared) * self._effects[clusters] + np.sqrt(1 - self._shared) * own
        )
        rows = np.zeros(own.shape, np.int8)
        for child, (parents, table) in enumerate(
            zip(self._network.parents, self._network.tables, strict=True)
        ):
            below = table.cumsum(axis=-1)[*rows[:, list(parents)].T][..., :-1]
            rows[:, child] = (quantiles[:, child, None] > below).sum(axis=1)
        is_high = rows[:, self._selectors] >= np.array(self._network.cardinalities)[self._selectors] / 2
        chances = np.where(is_high.any(axis=1), 1, 0.25) * random.uniform(0.4, 1, len(rows))
        chances **= self._design.weighted
        kept = np.flatnonzero(random.random(len(rows)) < chances)[:size]
        is_asked = membership(list(panels), ITEMS).repeat(list(panels.values()), axis=0)
        return Counts.from_rows(
            np.where(is_asked, rows[kept], NOT_MEASURED),
            None,
            1 / chances[kept] if self._design.weighted else None,
            self._first + clusters[kept] if self._design.clusters else None,
        )


def study(kind: str, design: Design, in_rounds: bool, seed: int) -> Counter[str]:
    world = world_of(kind, seed)
    problem = world.problem(PANEL_SIZE if in_rounds else ITEMS)
    problem = replace(problem, goal="links", min_strength=0.25, budget=SUBJECTS, rounds=3)
    engine, fieldwork = ActiveBNSL(problem, seed=seed), Fieldwork(world, design, seed)
    while (
        panels := engine.plan().panels
        if in_rounds
        else {}
        if engine.counts.total
        else {2**ITEMS - 1: SUBJECTS}
    ):
        engine.observe(fieldwork.draw(panels))
    ignoring = ActiveBNSL(problem)
    ignoring.observe(Counts.from_rows(engine.counts.patterns, engine.counts.subjects))
    tally = judged(engine, world)
    for name, own in (("", engine), (" if ignored", ignoring)):
        found = set(map(frozenset, own.data.skeleton.found))
        share = len(found - world.links.keys()) / max(len(found), 1)
        tally.update({f"false{name}": share, f"squares{name}": share**2})
    tally.update({"design effect": engine.data.design_effect})
    return tally


def judged(engine: ActiveBNSL, world: World) -> Counter[str]:
    links, tally = engine.findings().links, Counter[str]()
    tests = [(mask_of(link[:2]), link.given) for link in links]
    for link, truth in zip(links, true_strengths(world.population, engine.problem, tests), strict=True):
        is_found, is_true = link.verdict == "established", frozenset(link[:2]) in world.links
        if is_true:
            tally.update({"limits": 1, "limits that hold": truth <= link.high})
        if is_found:
            tally.update({"intervals": 1, "intervals that hold": link.low <= truth <= link.high})
        if world.links.get(frozenset(link[:2]), 0) >= 0.25:
            tally.update(
                {
                    "wanted": 1,
                    "found": is_found,
                    "ruled out": link.settled and link.high < 0.25 and not is_found,
                }
            )
        if link.directed:
            tally.update({"arrows": 1, "wrong": link.source not in members(world.graph[link.target])})
    for target, answer in engine.what_if().query(range(1, ITEMS), {0: 0}).items():
        joint = world.population.marginal(1 | 1 << target)[0]
        holds = (answer.low <= joint / joint.sum()) & (joint / joint.sum() <= answer.high)
        tally.update({"answers": len(holds), "answers that hold": int(holds.sum())})
    return tally


def of_kind(kind: str, in_rounds: bool, runs: int, first: int) -> Checks:
    setting = f"{kind}, {'three rounds' if in_rounds else 'complete rows'}"
    titles = ["Design effect", "False links", "If ignored", "Found", "Wrongly ruled out", "Intervals hold"]
    print_header([setting.capitalize(), *titles, "Limits hold", "What-if holds", "Wrong arrows"])
    checks = Checks()
    for design in DESIGNS:
        tally = Counter[str]()
        for own in Parallel(-1)(
            delayed(study)(kind, design, in_rounds, s) for s in range(first, first + runs)
        ):
            tally.update(own)
        false, held = tally["false"] / runs, tally["intervals that hold"] / max(tally["intervals"], 1)
        shares = [
            false,
            tally["false if ignored"] / runs,
            *(tally[own] / tally["wanted"] for own in ("found", "ruled out")),
            *(tally[f"{own} that hold"] / max(tally[own], 1) for own in ("intervals", "limits", "answers")),
        ]
        arrows = f"{tally['wrong']} of {tally['arrows']}"
        print_row(
            [design.name, f"{tally['design effect'] / runs:.1f}", *(f"{s:.1%}" for s in shares), arrows]
        )
        error = np.sqrt((tally["squares"] / runs - false**2) / runs)
        checks |= at_most(f"{setting}, {design.name}: false links", false, DELTA + 2 * error)
        least = 0.95 - 2 * np.sqrt(0.95 * 0.05 / max(tally["intervals"], 1))
        checks |= at_least(f"{setting}, {design.name}: intervals that hold", held, least)
    return checks


def to_the_finish(design: Design, seed: int) -> tuple[int, int, Forecast]:
    """The rounds, the subjects after the first, and their forecast. Each round has new clusters."""
    world = world_of("ratings", seed)
    engine = ActiveBNSL(replace(world.problem(PANEL_SIZE), goal="links", min_strength=0.25), seed=seed)
    fieldwork, history = Fieldwork(world, design, seed), list[tuple[int, Forecast]]()
    while panels := engine.plan().panels:
        fieldwork.new_clusters(max(sum(panels.values()) // CLUSTER_SIZE, 1) * bool(design.clusters))
        engine.observe(fieldwork.draw(panels))
        history.append((engine.counts.total, history[0][1] if history else engine.assess().forecast))
    return len(history), history[-1][0] - history[0][0], history[0][1]


def of_forecasts(runs: int, first: int) -> Checks:
    print_header(["To the finish", "Rounds", "Further subjects", "Forecast ÷ real", "Within the range"])
    checks = Checks()
    for design in (Design(weighted, clusters) for weighted in (False, True) for clusters in (0, 1)):
        ends = Parallel(-1)(delayed(to_the_finish)(design, seed) for seed in range(first, first + runs))
        rounds, real, (low, likely, high) = (
            *np.array([own[:2] for own in ends]).T,
            np.array([own[2] for own in ends]).T,
        )
        name, within = (
            design.name.replace("1 clusters", f"clusters of {CLUSTER_SIZE}"),
            np.mean((low <= real) & (real <= high)),
        )
        ratio = np.median(likely / real.clip(1))
        print_row(
            [name, f"{np.median(rounds):.0f}", f"{np.median(real):,.0f}", f"{ratio:.2f}", f"{within:.0%}"]
        )
        checks |= at_least(f"{name}: forecasts that hold", within, 0.7)
    return checks


def main() -> int:
    parts = ("ratings", "binary", "three-state", "forecasts")
    args, checks = parser_for_parts(__doc__, 100, parts).parse_args(), Checks()
    for kind in [args.only] if args.only else parts:
        if kind == "forecasts":
            checks |= of_forecasts(args.runs, args.seed)
            continue
        for in_rounds in (False, True):
            checks |= of_kind(kind, in_rounds, args.runs, args.seed)
    return verdict(checks)


if __name__ == "__main__":
    sys.exit(main())
