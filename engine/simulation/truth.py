"""A population's exact scores and links, against which a simulated study is judged."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np

from engine.active_bnsl import ActiveBNSL
from engine.catalogue import MODELS
from engine.core.arrays import Floats, Integers
from engine.core.bitsets import mask_of, members
from engine.core.follow_ups import SELDOM
from engine.core.lattice import Lattice
from engine.core.problem import Problem
from engine.core.results import Graph
from engine.core.size import can_search_exactly
from engine.core.strength import strength_of_nats
from engine.network.among_asked import groups_of, joined
from engine.network.search.choice import local_search_for, search_for
from engine.network.space import Space, space_of
from engine.simulation.distributions import Distribution, Network, Subgroup

LEAST_LINK = 0.05
"""In real data nothing is quite independent, so a weaker dependence counts as none."""
_ROUNDING = 1e-12
_NO_LINK = 1e-6
_SUBJECTS_TO_SCREEN = 5_000


def true_negative_entropies(population: Distribution, problem: Problem, sets: Lattice) -> Floats:
    """For each set, what the problem's model would find with endless subjects."""
    exact = MODELS[problem.model.name].load().exact
    if not problem.follow_ups:
        return exact(population, problem, sets)
    (_, everyone), *others = groups_of(problem, sets).items()
    parts = [(everyone, 1.0, exact(population, problem, sets))]
    for condition, group in others:
        if (asked := Subgroup(population, condition)).share >= SELDOM:
            parts.append((group, asked.share, exact(asked, problem, sets)))
    return joined(problem, sets, parts)


def true_strengths(
    population: Distribution, problem: Problem, tests: Sequence[tuple[int, int]]
) -> list[float]:
    """Of each pair given a set, both as masks."""
    sets = Lattice(problem.cardinalities, (pair | given for pair, given in tests))
    sums = dict(
        zip(sets.masks.tolist(), true_negative_entropies(population, problem, sets).tolist(), strict=True)
    )
    return [
        strength_of_nats(
            sums[given | pair] - sums[given | pair & -pair] - sums[given | pair & pair - 1] + sums[given]
        )
        for pair, given in tests
    ]


class Truth:
    """Past the exact search's limits, the best graph is the best found among likely parents."""

    def __init__(self, population: Distribution, problem: Problem) -> None:
        self._population, self._problem, self._is_exact = population, problem, can_search_exactly(problem)
        space = space_of(problem) if self._is_exact else Space(problem, self._candidates())
        self._families, sums = space.families, true_negative_entropies(population, problem, space.sets)
        self._scores, self._apart = space.sets.family_scores(sums), float(sums[space.sets.sizes == 1].sum())
        # Should a limit stop the search, its bound stands in, so that a loss is never understated.
        self.best_score = self._best(self._scores)[1]

    def _candidates(self) -> list[int]:
        population, engine = self._population, ActiveBNSL(self._problem)
        if isinstance(population, Network):
            parents = list(map(mask_of, population.parents))
            children = [
                mask_of(c for c, own in enumerate(parents) if own >> v & 1) for v in range(len(parents))
            ]
            # A hub's children could all be its parents only in a graph that fits worse.
            return [
                own | mask_of(members(more)[: self._problem.most_candidates])
                for own, more in zip(parents, children, strict=True)
            ]
        everything = (1 << self._problem.variable_count) - 1
        engine.observe(population.draw({everything: _SUBJECTS_TO_SCREEN}, np.random.default_rng(0)))
        families = engine.data.space.families
        return np.bitwise_or.reduceat(families.parents, families.start[:-1]).tolist()

    @cached_property
    def whatever_the_forms(self) -> "Truth":
        """A link is true or false whichever families the forms rule out."""
        return Truth(self._population, replace(self._problem, forms=())) if self._problem.forms else self

    @cached_property
    def links(self) -> dict[int, float]:
        """The strength of each link, by its pair, in the sparsest of the best graphs."""
        charged = self._scores - _NO_LINK * np.bitwise_count(self._families.parents).astype(float)
        graph = self._families.graph(self._best(charged)[0])
        edges = [
            (1 << u | 1 << v, parents ^ 1 << u) for v, parents in enumerate(graph) for u in members(parents)
        ]
        strengths = true_strengths(self._population, self._problem, edges)
        return {pair: strength for (pair, _), strength in zip(edges, strengths, strict=True)}

    def false_among(self, pairs: Iterable[int]) -> set[int]:
        """Those that the best graph lacks, and not for want of room: their ends' neighbours explain them."""
        tests, follow_ups = [], self._problem.follow_ups
        for pair in set(pairs) - self.links.keys():
            near = mask_of(v for link in self.links if link & pair for v in members(link & ~pair))
            near &= ~follow_ups.variables | follow_ups.asked_with(pair)
            sizes = range(self._problem.max_parents + 1)
            tests += [(pair, mask_of(given)) for size in sizes for given in combinations(members(near), size)]
        strengths = true_strengths(self._population, self._problem, tests) if tests else []
        return {pair for (pair, _), strength in zip(tests, strengths, strict=True) if strength < LEAST_LINK}

    def dependence_share(self, graph: Graph) -> float:
        """Of what the best graph gains over one with no edges. NaN if that is nothing."""
        whole = self.best_score - self._apart
        return min(max((self.score(graph) - self._apart) / whole, 0.0), 1.0) if whole > _NO_LINK else np.nan

    def score(self, graph: Graph) -> float:
        if self._families.hold(graph):
            return float(self._scores[self._families.numbers(graph)].sum())
        space = Space(self._problem, graphs=[graph])
        sums = true_negative_entropies(self._population, self._problem, space.sets)
        return float(space.sets.graph_scores(sums, space.families.numbers(graph)))

    def loss(self, graph: Graph) -> float:
        return _unless_rounding(self.best_score - self.score(graph))

    def loss_fixing(self, accepted: Mapping[int, int]) -> float:
        """The loss of the best graph that holds these families."""
        return self.loss(self._families.graph(self._best(self._scores + self._families.fixing(accepted))[0]))

    def _best(self, scores: Floats) -> tuple[Integers, float]:
        """A best graph, and a bound on its score."""
        if not self._is_exact:
            graph = local_search_for(self._families).best_found(scores)
            return graph, float(scores[graph].sum())
        optimum = search_for(self._families, scores, tolerance=0.0).solve(scores[None])
        return optimum.graphs[0], float(optimum.bounds[0])


def _unless_rounding(loss: float) -> float:
    return loss if loss > _ROUNDING else 0.0
