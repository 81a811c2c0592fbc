"""The best network on the data and on each Bayesian-bootstrap resample, and what follows from them."""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from engine.core.arrays import Floats, Integers
from engine.core.problem import Pair
from engine.core.results import Candidate, Cpdag, Graph, Support
from engine.core.threads import in_parallel
from engine.network.equivalence import cpdag_of, edge_support
from engine.network.evidence import CHUNK, Model, gather_evidence
from engine.network.penalty import Penalty, charges
from engine.network.search.interface import LocalSearch, Optima
from engine.network.space import Space

Result = TypeVar("Result")
Searcher = TypeVar("Searcher", bound=LocalSearch, covariant=True)

_ROUNDING = 1e-13


class Bootstrap(Generic[Searcher]):
    """Graphs that are arrays here are family numbers."""

    def __init__(
        self,
        space: Space,
        model: Model,
        penalty: Penalty,
        make_search: Callable[[Floats], Searcher],
        seed: int,
        looks: int,
    ) -> None:
        """`make_search` takes the families' scores. The resamples are widened for so many `looks`."""
        self.space, self.model, self.evidence = space, model, gather_evidence(space, model, seed, looks)
        costs = charges(penalty, space.problem, self.evidence.subjects, space.sets.freedom)
        self.penalty = space.sets.subset_sums(costs)
        self.search = make_search(space.sets.family_scores(self.evidence.estimate))

    @cached_property
    def best(self) -> Integers:
        """The best graph on the data under the penalty."""
        return self.search.best_found(self.space.sets.family_scores(self.evidence.estimate - self.penalty))

    @cached_property
    def winners(self) -> Integers:
        """Each resample's best graph under the penalty."""
        costs, start = self.space.sets.family_scores(self.penalty), self.best
        return np.vstack(
            self.in_chunks(lambda scores, _: self.search.improve(scores - costs, start), "Finding classes")
        )

    @cached_property
    def rivals(self) -> Optima:
        """Each resample's best graph, or nearly, under no penalty: it has every link that might be real."""
        return Optima.joined(
            self.in_chunks(lambda scores, _: self.search.survey(scores), "Searching each resample")
        )

    @cached_property
    def candidates(self) -> tuple[Candidate, ...]:
        """The classes of the winners, the most frequent first."""
        graphs, repeats = np.unique(self.winners, axis=0, return_counts=True)
        wins: Counter[Cpdag] = Counter()
        scores: dict[Cpdag, float] = {}
        totals = self.space.sets.graph_scores(self.evidence.estimate - self.penalty, graphs)
        for graph, count, score in zip(graphs, repeats.tolist(), totals.tolist(), strict=True):
            cpdag = cpdag_of(self.space.families.graph(graph), self.space.problem)
            wins[cpdag] += count
            scores[cpdag] = score
        ranked = sorted(wins, key=lambda cpdag: (-wins[cpdag], -round(scores[cpdag], 10)))
        return tuple(
            Candidate(own, wins[own] / len(self.winners), scores[ranked[0]] - scores[own]) for own in ranked
        )

    @cached_property
    def support(self) -> Mapping[Pair, Support]:
        return edge_support(
            (own.cpdag, round((own.share or 0) * len(self.winners))) for own in self.candidates
        )

    def scores_of(self, graph: Graph) -> Floats:
        """On each resample. A family beyond the space counts only for its best part, which understates it."""
        sets, families = self.space.sets, self.space.families
        scored = families.within(graph, sets.family_scores(self.evidence.estimate))
        return sets.graph_scores(self.evidence.resamples, families.numbers(scored))

    def dependence(self, graph: Graph) -> float:
        """The nats by which the graph surely beats one with no edges: the 5th percentile of the resamples."""
        apart = self.evidence.resamples[:, self.space.sets.sizes == 1].sum(axis=1)
        return max(0.0, float(np.quantile(self.scores_of(graph) - apart, 0.05))) if any(graph) else 0.0

    def allowing_for_thin_data(self, gap: float) -> float:
        """Nothing limits a family that was never measured: its parents might fix its child completely."""
        space, evidence = self.space, self.evidence
        children = np.unique(space.families.child[evidence.subjects[space.sets.of_family] == 0])
        hidden = -float(evidence.estimate[space.sets.sizes == 1][children].sum())
        for_thin_data = space.problem.epsilon * self.growth_needed if self.growth_needed > 1 else 0.0
        return min(max(gap, hidden, for_thin_data), space.problem.greatest_loss)

    @property
    def growth_needed(self) -> float:
        """The factor by which the thinnest set's subjects must grow before the model's gap can close."""
        return self.model.least_subjects_a_cell / max(float(self.evidence.subjects_a_cell.min()), _ROUNDING)

    @property
    def is_thin(self) -> bool:
        return bool((self.evidence.subjects_a_cell < 1).any())

    def in_chunks(
        self, work: Callable[[Floats, Integers], Result], step: str, rows: Integers | None = None
    ) -> list[Result]:
        """`work` takes the family scores of a few resamples, and their rows. So memory stays flat."""
        resamples = self.evidence.resamples
        rows = np.arange(len(resamples)) if rows is None else rows
        return in_parallel(
            lambda own: work(self.space.sets.family_scores(resamples[own]), own),
            np.array_split(rows, -(-len(rows) // CHUNK)),
            step,
        )
