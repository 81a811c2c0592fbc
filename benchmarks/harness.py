"""What the benchmarks share: their arguments, their populations and their tables."""

import argparse
import gzip
import io
from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.problem import Problem
from engine.simulation.distributions import Distribution
from planner.rehearsal import BUILT_IN, Population


class Case(NamedTuple):
    name: str
    population: Distribution
    max_parents: int
    panel_size: int
    epsilon: float

    @property
    def problem(self) -> Problem:
        return Problem(self.population.cardinalities, self.max_parents, self.panel_size, self.epsilon)

    @property
    def label(self) -> tuple[str, int, int, float]:
        return self.name, self.max_parents, self.panel_size, self.epsilon


CASE_HEADER = ("Population", "k", "Panel", "ε")


def parser_for(description: str | None, runs: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder of public data sets; see docs/benchmarks.md")
    parser.add_argument("--runs", type=int, default=runs, help=f"runs of each case (default: {runs})")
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


def geometric_mean(values: ArrayLike) -> float:
    return float(np.exp(np.log(np.asarray(values, dtype=float)).mean()))


def print_header(titles: Sequence[str]) -> None:
    print()
    print_row(titles)
    print_row(["---", *["--:"] * (len(titles) - 1)])


def print_row(cells: Iterable[object]) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def verdict(targets: dict[str, bool]) -> int:
    """Print each target as met or missed, and give the exit code."""
    print()
    for target, met in targets.items():
        print(f"{'met' if met else 'MISSED'}: {target}")
    return 0 if all(targets.values()) else 1
