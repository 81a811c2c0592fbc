"""What the benchmarks share: their arguments, their populations and their tables."""

import argparse
import gzip
import io
from collections.abc import Collection, Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from benchmarks.stated import Checks
from benchmarks.synthetic import random_network, rating_network
from engine.catalogue import MODELS
from engine.core.bitsets import mask_of, members
from engine.core.problem import Problem
from engine.core.results import Graph
from engine.simulation.distributions import Distribution, Network, Table
from planner import propose_variables
from planner.rehearsal import BUILT_IN, Population
from planner.workspace import example


class Case(NamedTuple):
    name: str
    population: Distribution
    max_parents: int
    panel_size: int
    epsilon: float
    model: str = "tables"
    ordered: frozenset[int] = frozenset()

    @property
    def problem(self) -> Problem:
        shape = self.population.cardinalities, self.max_parents, self.panel_size, self.epsilon
        return Problem(*shape, model=MODELS[self.model], ordered=self.ordered)

    @property
    def label(self) -> tuple[str, int, int, float]:
        return self.name, self.max_parents, self.panel_size, self.epsilon


FIRST_SEED = 10_000
"""Clear of the seeds on which the method's constants were chosen."""
CASE_HEADER = ("Population", "k", "Panel", "ε")


def parser_for(description: str | None, runs: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder of public data sets; see figures/data.md")
    parser.add_argument("--runs", type=int, default=runs, help=f"runs of each case (default: {runs})")
    return parser


def parser_for_parts(description: str | None, runs: int, parts: Collection[str]) -> argparse.ArgumentParser:
    """For a benchmark of several tables, whose seeds can be moved."""
    parser = parser_for(description, runs)
    parser.add_argument("--only", choices=parts, help="run one table alone")
    parser.add_argument(
        "--seed", type=int, default=2 * FIRST_SEED, help="the first seed; tune on others than these"
    )
    return parser


def population_named(name: str, data: Path) -> Population:
    """A table or stable network from the data folder, a built-in network, or one that ships in pgmpy."""
    if name.endswith(".csv"):
        return Population.from_table(data / name)
    if name.startswith("stable"):
        return Population.from_bif(data / "stable" / f"{name}.bif")
    if name in BUILT_IN:
        return Population.built_in(name)
    pgmpy = find_spec("pgmpy")
    assert pgmpy and pgmpy.origin
    packed = Path(pgmpy.origin).parent / "utils" / "example_models" / f"{name}.bif.gz"
    return Population.from_bif(io.BytesIO(gzip.decompress(packed.read_bytes())))


def case_named(data: Path, name: str, max_parents: int, panel_size: int, epsilon: float) -> Case:
    return Case(name, population_named(name, data).distribution, max_parents, panel_size, epsilon)


def pairwise_case(
    name: str, population: Distribution, panel_size: int, ordered: Iterable[int] | None = None
) -> Case:
    """With k = 2 and the default ε. Unless some are named, all the variables are ordered."""
    count = len(population.cardinalities)
    marked = frozenset(range(count) if ordered is None else ordered)
    return Case(name, population, 2, panel_size, round(0.01 * count, 2), "pairwise", marked)


def ratings(data: Path, count: int, first: int = 0) -> Distribution:
    return Population.from_table(
        pd.read_csv(data / "ratings.csv").iloc[:, first : first + count]
    ).distribution


def measurements(data: Path, ranges: int) -> Distribution:
    path = data / "measurements.csv"
    return Population.from_table(path, propose_variables(path, ranges=ranges).variables).distribution


def pilot(population: Distribution, rows: int) -> Table:
    """A few complete rows, taken as the truth."""
    everything = 2 ** len(population.cardinalities) - 1
    return Table(population.cardinalities, population.draw({everything: rows}, np.random.default_rng(18)))


def known_networks(data: Path) -> list[Case]:
    """Networks whose true graph is within the study's limit on parents. Random ones get the default ε."""

    def random(count: int, states: Sequence[int], in_degree: int, panel_size: int) -> Case:
        network = random_network([states[v % len(states)] for v in range(count)], in_degree, seed=count)
        return Case(f"random, {count} variables", network, 2, panel_size, round(0.01 * count, 2))

    return [
        Case("the example", example.CLINIC.population.distribution, 2, 5, 0.04),
        case_named(data, "asia", 2, 5, 0.05),
        case_named(data, "cancer", 2, 3, 0.02),
        case_named(data, "earthquake", 2, 3, 0.01),
        case_named(data, "survey", 2, 3, 0.02),
        case_named(data, "sachs", 3, 6, 0.11),
        random(7, [2, 3, 4], 2, 4),
        random(8, [2], 2, 3),
        random(9, [2, 3], 1, 4),
        random(10, [2, 3], 2, 5),
        random(12, [2, 2, 3], 2, 4),
        random(14, [2], 2, 5),
    ]


def known_questionnaires() -> list[Case]:
    """Simulated rating items, each leaning on up to two earlier ones, for the pairwise model."""

    def random(count: int, panel_size: int) -> Case:
        random = np.random.default_rng(count)
        margins = [random.dirichlet(np.full(random.integers(4, 8), 4.0)).tolist() for _ in range(count)]
        weights = {
            (int(parent), child): random.choice([-1, 1]) * random.uniform(0.15, 0.6)
            for child in range(count)
            for parent in random.permutation(child)[: random.integers(1, 3)]
        }
        return pairwise_case(f"random, {count} items", rating_network(margins, weights), panel_size)

    survey = example.QUESTIONNAIRE
    staff = pairwise_case(
        "the example", survey.population.distribution, survey.settings["panel_size"], range(2, 12)
    )
    return [
        staff._replace(epsilon=0.06),
        random(6, 2),
        random(8, 3),
        random(10, 5),
        random(13, 6),
    ]


def true_graph(case: Case) -> Graph:
    assert isinstance(case.population, Network)
    return tuple(map(mask_of, case.population.parents))


def skeleton(graph: Graph) -> set[frozenset[int]]:
    return {frozenset((parent, child)) for child, parents in enumerate(graph) for parent in members(parents)}


def geometric_mean(values: ArrayLike) -> float:
    return float(np.exp(np.log(np.asarray(values, dtype=float)).mean()))


def print_header(titles: Sequence[str]) -> None:
    print()
    print_row(titles)
    print_row(["---", *["--:"] * (len(titles) - 1)])


def print_row(cells: Iterable[object]) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def verdict(checks: Checks) -> int:
    """Print each check as passed or failed, and give the exit code."""
    print()
    for check, passed in checks.items():
        print(f"{'passed' if passed else 'FAILED'}: {check}")
    return 0 if all(checks.values()) else 1
