"""Populations whose links are known: sparse simulated networks, a new one for each seed, and real tables."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

from benchmarks.harness import population_named, ratings
from engine.catalogue import MODELS
from engine.core.arrays import Floats
from engine.core.bitsets import mask_of, members
from engine.core.counts import Counts
from engine.core.problem import Problem
from engine.core.results import Graph
from engine.independence.columns import normal_scores
from engine.simulation.distributions import Distribution, Network, Table
from engine.simulation.truth import LEAST_LINK, true_strengths

Link = frozenset[int]
_ROWS = 50_000


class World(NamedTuple):
    population: Distribution
    model: str
    links: dict[Link, float]
    """The true ones, with their strengths."""
    married: frozenset[Link] = frozenset()
    """Pairs of parents, which an undirected network rightly joins."""
    graph: Graph = ()
    """A real table has none."""
    is_ordered: bool = True

    def problem(self, panel_size: int, max_parents: int = 2) -> Problem:
        states = self.population.cardinalities
        every = frozenset(range(len(states)) if self.is_ordered else ())
        return Problem(
            states, max_parents, panel_size, 0.01 * len(states), model=MODELS[self.model], ordered=every
        )


def sparse_ratings(count: int, seed: int, standardised: bool = False) -> World:
    """Five-point items cut from a linear network with weights of 0.15 to 0.7, and noise of variance 1.

    With `standardised` weights, the noise is only what they leave of the variance, or at least a quarter.
    """
    random = np.random.default_rng([count, seed])
    weights, traits = _sparse_weights(count, random, 0.15, 0.7), random.standard_normal((_ROWS, count))
    for child in range(count):
        inherited = traits @ weights[:, child]
        noise = max(1 - inherited.var(), 0.25) ** 0.5 if standardised else 1.0
        traits[:, child] = noise * traits[:, child] + inherited
        traits[:, child] /= traits[:, child].std()
    cuts = ndtri(random.dirichlet(np.full(5, 8.0), count).cumsum(axis=1)[:, :-1])
    table = Table([5] * count, Counts.from_rows((traits[..., None] > cuts).sum(axis=2)))
    return _of_graph(table, "pairwise", [np.flatnonzero(own).tolist() for own in weights.T])


def sparse_binary(count: int, seed: int) -> World:
    """A logistic network with log odds ratios of 0.6 to 2.4."""
    random = np.random.default_rng([count, seed])
    weights = _sparse_weights(count, random, 0.6, 2.4)
    parents, tables = [np.flatnonzero(own).tolist() for own in weights.T], []
    for child, family in enumerate(parents):
        terms = np.ix_(*(weights[parent, child] * np.array([-0.5, 0.5]) for parent in family))
        present = expit(sum(terms, np.array(random.uniform(-0.7, 0.7))))
        tables.append(np.stack([1 - present, present], axis=-1))
    return _of_graph(Network(parents, tables), "tables", parents)


def independent(count: int, states: int, model: str, seed: int) -> World:
    margins = np.random.default_rng([count, seed]).dirichlet(np.full(states, 4.0), count)
    return World(Network([()] * count, list(margins)), model, {})


def known(network: Callable[[int], Distribution], seed: int, model: str = "tables") -> World:
    population = network(seed)
    assert isinstance(population, Network)
    return _of_graph(population, model, population.parents)


@cache
def real_table(data: Path, name: str) -> World:
    return of_rows(population_named(name, data).distribution, "tables")


@cache
def real_ratings(data: Path, count: int, first: int) -> World:
    return of_rows(ratings(data, count, first), "pairwise")


@cache
def real_items(data: Path, count: int, first: int) -> World:
    """Some of the long pool's."""
    return _of_ratings(pd.read_csv(data / "ratings135.csv").iloc[:, first : first + count])


def _sparse_weights(count: int, random: np.random.Generator, weakest: float, strongest: float) -> Floats:
    """By parent and child. Each variable has one or two earlier parents, of either sign."""
    weights = np.zeros((count, count))
    for child in range(1, count):
        parents = random.permutation(child)[: random.integers(1, 3)]
        signs = random.choice([-1, 1], len(parents))
        weights[parents, child] = signs * random.uniform(weakest, strongest, len(parents))
    return weights


def _of_graph(population: Distribution, model: str, parents: Sequence[Sequence[int]]) -> World:
    edges = [(parent, child) for child, family in enumerate(parents) for parent in family]
    tests = [(mask_of(edge), mask_of(parents[edge[1]]) ^ 1 << edge[0]) for edge in edges]
    strengths = true_strengths(population, World(population, model, {}).problem(3), tests)
    links = dict(zip(map(frozenset, edges), strengths, strict=True))
    married = frozenset(frozenset(pair) for family in parents for pair in combinations(family, 2))
    return World(population, model, links, married, tuple(map(mask_of, parents)))


def of_rows(population: Distribution, model: str) -> World:
    """Real data have no true graph. A link is a pair that stays dependent given any one or two others."""
    variables = range(len(population.cardinalities))
    links: dict[int, float] = {}
    givens = [mask_of(given) for size in range(3) for given in combinations(variables, size)]
    tests = [
        (pair, given)
        for pair in map(mask_of, combinations(variables, 2))
        for given in givens
        if not pair & given
    ]
    strengths = true_strengths(population, World(population, model, {}).problem(3), tests)
    for (pair, _), strength in zip(tests, strengths, strict=True):
        links[pair] = min(strength, links.get(pair, 1.0))
    return World(
        population, model, {frozenset(members(pair)): own for pair, own in links.items() if own >= LEAST_LINK}
    )


def _least_partial_correlations(correlations: Floats) -> Floats:
    """For each two variables, over every set of up to two others."""

    def given_each(matrix: Floats) -> Floats:
        left = np.sqrt(np.maximum(1 - matrix**2, 1e-12))
        partial = (matrix - matrix[:, :, None] * matrix[:, None]) / (left[:, :, None] * left[:, None])
        own = np.arange(len(matrix))
        partial[own, own] = partial[own, :, own] = np.nan
        return partial

    given_one = given_each(correlations)
    least = np.fmin(np.abs(correlations), np.fmin.reduce(np.abs(given_one)))
    for matrix in given_one:
        least = np.fmin(least, np.fmin.reduce(np.abs(given_each(matrix))))
    return least


@cache
def real_pool(data: Path, name: str) -> World:
    return _of_ratings(pd.read_csv(data / name))


def _of_ratings(table: pd.DataFrame) -> World:
    """By the rule of `of_rows` in closed form, which a long table needs."""
    states = table.rank(method="dense").to_numpy(int) - 1
    scores = [normal_scores(np.bincount(own) / len(own))[own] for own in states.T]
    least = _least_partial_correlations(np.corrcoef(scores))
    links = {frozenset(pair): least[*pair] for pair in np.argwhere(np.triu(least, 1) >= LEAST_LINK).tolist()}
    return World(Table((states.max(axis=0) + 1).tolist(), Counts.from_rows(states)), "pairwise", links)
