"""Where a study stands when it stops on its gap."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.core.asked import Asked
from engine.core.results import Forecast, Graph
from engine.core.sample import Sample
from engine.goals.analysis import Analysis
from engine.goals.loop import ResampledAssessment
from engine.goals.tolerance import bounding, sizing
from engine.network.equivalence import Classes
from engine.network.gap import gap_of
from engine.network.search.interface import Optima

_LASTING_SHARE = 0.8
_LASTING_GAP = 2.0
"""In tolerances. Further from the finish, the penalty still hides parents that a family will gain."""
_NEAR_LOWEST_GAP = 1.2
_NAIVE_RANGE = (0.25, 0.9)
"""Quantiles of the sizes that would match each set."""


class _Choice(NamedTuple):
    numbers: NDArray[np.int64]
    optima: Optima
    losses: NDArray[np.float64]
    gap: float
    stopped: bool


class Strictness(NamedTuple):
    penalty_weights: tuple[float, ...]
    """The best graph under each is tried, the full one first, and the sparsest that will do is kept."""
    keeps_chance_edges: bool
    pace: sizing.Pace


class ToleranceAssessment(ResampledAssessment):
    naive_curve = ()

    def __init__(self, data: Analysis, aimed: bool, strictness: Strictness) -> None:
        super().__init__(data, aimed)
        self._space, self._problem, self._strictness = data.space, data.problem, strictness
        self._classes = Classes(data.problem)

    @property
    def have(self) -> NDArray[np.float64]:
        """The subjects of each of the space's measured sets."""
        return self.data.model.estimate.subjects[self._space.places]

    @property
    def unmeasured(self) -> int:
        """Sets of variables that some family needs and no subject has."""
        return int((self.have == 0).sum())

    @property
    def graph(self) -> Graph:
        return self._space.families.graph(self._choice.numbers)

    @property
    def gap(self) -> float:
        return self.data.exact.allowing_for_thin_data(self._choice.gap)

    @property
    def gap_is_provisional(self) -> bool:
        return not self.finished and self.data.exact.is_thin

    @property
    def finished(self) -> bool:
        return self.gap <= self._problem.epsilon

    @cached_property
    def accepted(self) -> Mapping[int, int]:
        """The most families, cheapest first, that together still extend to a graph within ε."""
        if self.finished:
            return dict(enumerate(self.graph))
        if self.unmeasured or self.data.exact.growth_needed > 1:
            return {}
        numbers, graph = self._choice.numbers, self.graph
        if not (eligible := self._acceptable_children()):
            return {}
        regrets = bounding.regrets(self.data.exact, numbers, eligible)
        costs = [round(gap_of(column, self._problem.delta), 10) for column in regrets.T]
        order = [child for _, child in sorted(zip(costs, eligible, strict=True))]
        optima, epsilon, delta = self._choice.optima, self._problem.epsilon, self._problem.delta
        # The graphs found choose how many, with the margin that bounds have needed. One proof then checks it.
        margin = self._choice.gap - gap_of(self._choice.losses, delta)
        passes, fails, kept = 0, min(len(order) + 1, len(graph)), None
        while fails - passes > 1:
            length = (passes + fails) // 2
            scores = bounding.best_with(
                self.data.exact, {child: graph[child] for child in order[:length]}, numbers
            )
            if gap_of(optima.values - scores, delta) + margin <= epsilon:
                passes, kept = length, scores
            else:
                fails = length
        if (
            kept is None
            or gap_of(bounding.bounded(self.data.exact, optima, kept[None], epsilon).bounds - kept, delta)
            > epsilon
        ):
            return {}
        return {child: graph[child] for child in sorted(order[:passes])}

    @cached_property
    def needs(self) -> NDArray[np.float64]:
        return self.data.model.needs(
            self.data.exact.evidence, self._choice.numbers, self._choice.optima.graphs, self._choice.losses
        )

    @cached_property
    def _naive(self) -> Forecast:
        """The size at which the naive design gives the sets as many subjects, weighted by need.

        Subjects whom no plan asked for count on both sides.
        """
        if self.unmeasured:
            return Forecast(0, 0, 0)
        data, sets = self.data, self._space.measured.variables
        if not (self.naive_is_estimate and self.needs.any()):
            return Forecast(*[data.counts.total] * 3)
        asked = Asked(self._problem.follow_ups, data.counts).shares(sets)
        sizes = (self.have - Sample(data.unplanned).measured_on(sets) / asked) / data.layout.set_shares
        mean = np.average(sizes, weights=self.needs)
        low, high = np.quantile(sizes, _NAIVE_RANGE, weights=self.needs, method="inverted_cdf")
        return Forecast(
            *(max(1, data.unplanned.total + round(own)) for own in (min(low, mean), mean, max(high, mean)))
        )

    @property
    def forecast(self) -> Forecast:
        now = sizing.Standing.of(self.data.layout, self.have, self.gap)
        return sizing.forecast(self.data.layout, self._strictness.pace, now, self.naive_is_estimate)

    @property
    def notes(self) -> tuple[str, ...]:
        notes = []
        if self.gap_is_provisional and not self.unmeasured:
            notes.append(
                "The network is only a first guess, because some combinations of answers have too few "
                "subjects. Until more come in, the gap may understate what it lacks."
            )
        if self._choice.stopped:
            notes.append(
                "The search for the best network was cut short, so the gap may be larger than it need be."
            )
        return tuple(notes)

    def _acceptable_children(self) -> list[int]:
        """Those whose family may be accepted. Unless chance edges will do, it must be likely to last."""
        if self._strictness.keeps_chance_edges:
            return list(range(len(self.graph)))
        if self.gap > _LASTING_GAP * self._problem.epsilon:
            return []
        winners = self._classes.representatives(self._space.families.parents[self.data.exact.winners])
        return np.flatnonzero((winners == self.graph).mean(axis=0) >= _LASTING_SHARE).tolist()

    @cached_property
    def _choice(self) -> _Choice:
        """The sparsest penalised optimum whose gap is within ε or, failing that, near the lowest."""
        families, sets, bootstrap = self._space.families, self._space.sets, self.data.exact
        penalised = bootstrap.evidence.estimate - np.outer(
            self._strictness.penalty_weights, bootstrap.penalty
        )
        found = bootstrap.search.solve(sets.family_scores(penalised))
        graphs = self._classes.representatives(families.parents[found.graphs])
        numbers = [families.numbers(graph) for graph in graphs.tolist()]
        scores = np.array([sets.graph_scores(bootstrap.evidence.resamples, graph) for graph in numbers])
        optima = bounding.bounded(self.data.exact, bootstrap.rivals, scores)
        gaps = [gap_of(optima.bounds - own, self._problem.delta) for own in scores]
        enough = self._problem.epsilon if min(gaps) <= self._problem.epsilon else _NEAR_LOWEST_GAP * min(gaps)
        row = next(row for row, gap in enumerate(gaps) if gap <= enough)
        stopped = bool(found.stopped[row] or optima.stopped.any())
        return _Choice(numbers[row], optima, optima.values - scores[row], gaps[row], stopped)
