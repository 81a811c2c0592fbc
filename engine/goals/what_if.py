"""What-if answers on one graph, and what that graph cannot hold of the links found."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Floats, Integers
from engine.core.bitsets import mask_of
from engine.core.counts import NOT_MEASURED
from engine.core.problem import Pair
from engine.core.results import Graph
from engine.core.sample import States
from engine.goals.analysis import Analysis
from engine.independence.sandwich import Rows, effective_counts
from engine.network import discrepancy, queries
from engine.network.among_asked import model_of
from engine.network.evidence import Model
from engine.network.fitted_graph import Room, beyond_limit, edges_of, extended
from engine.network.inference import Inference, TooLargeError
from engine.network.space import Space


class Answer(NamedTuple):
    """For each state of one variable."""

    probability: Floats
    low: Floats
    high: Floats
    counts: NDArray[Any]
    """The subjects who were seen to have it, and all the given states."""
    effective: Floats
    """The same under the weights, and shrunk by their design effect."""

    @property
    def is_contradicted(self) -> bool:
        return discrepancy.contradicts(self.probability, self.effective)


class WhatIf:
    def __init__(self, data: Analysis, graph: Graph) -> None:
        self._data, self._problem, self._graph = data, data.problem, graph
        self.room = Room(data.problem, data.sample)
        self._agreement = cache(self._agreement_given)

    @property
    def left_out(self) -> list[Pair]:
        """The found links that the graph lacks."""
        graph = self._graph
        return sorted((u, v) for u, v in self._data.skeleton.found if not (graph[u] >> v | graph[v] >> u) & 1)

    @property
    def crowded(self) -> dict[int, int]:
        """By child, the parents that found links need, if they pass the limit and the graph lacks some.

        A graph that holds every link may have done so only by turning some round.
        """
        needed = beyond_limit(self._problem, self._data.found_graph)
        return {child: parents for child, parents in enumerate(needed) if parents & ~self._graph[child]}

    @cached_property
    def tables(self) -> list[Floats]:
        return self._model_for([self._graph]).conditionals(self._graph)

    def query(self, targets: Collection[int], given: Mapping[int, int]) -> dict[int, Answer]:
        """A follow-up that is given was asked, and one that is a target is among those who are asked it."""
        by_condition = defaultdict(list)
        for target in targets:
            by_condition[self._problem.follow_ups.condition(mask_of({target, *given}))].append(target)
        counts, found = self._counts(targets, given), {}
        for condition, own in by_condition.items():
            estimates = queries.answers(self._fitted.within(condition), own, given, queries.FOR_THE_ESTIMATE)
            spreads = queries.spreads([net.within(condition) for net in self._resampled], own, given)
            for target, estimate in estimates.items():
                truths = self._truths(estimate, spreads[target], *counts[target], given)
                limits = queries.interval(estimate, spreads[target], truths)
                found[target] = Answer(estimate, *limits, *counts[target])
        return found

    def _truths(
        self, estimate: Floats, spread: Floats, heads: NDArray[Any], counts: Floats, given: Mapping[int, int]
    ) -> Floats:
        """Draws of the true answer, which allow for the network's being wrong."""
        if heads.sum() >= discrepancy.ENOUGH_TO_COUNT:
            return discrepancy.direct_draws(estimate, counts, self._data.seed)
        if not given:  # Every model fits a margin.
            return spread
        states = tuple(sorted(given.items()))
        given_each = [self._agreement((state,)) for state in states]
        given_all = self._agreement(states), discrepancy.log_likelihood(estimate, counts)
        worth = discrepancy.concentration(given_each, given_all)
        return discrepancy.draws_about(estimate, spread, counts, worth, self._data.seed)

    def _agreement_given(self, states: tuple[tuple[int, int], ...]) -> Floats:
        """The log-likelihood of the counts of every other variable, about the network's answers."""
        given, condition_of = dict(states), self._problem.follow_ups.condition
        condition, total = condition_of(mask_of(given)), np.zeros(len(discrepancy.CONCENTRATIONS))
        others = (v for v in range(len(self._graph)) if condition_of(mask_of({v, *given})) == condition)
        counts = {
            v: own for v, (_, own) in self._counts(others, given).items() if v not in given and own.any()
        }
        with suppress(TooLargeError):
            found = queries.answers(self._fitted.within(condition), counts, given, queries.FOR_A_CHECK)
            for variable, answer in found.items():
                total += discrepancy.log_likelihood(answer, counts[variable])
        return total

    def _counts(
        self, targets: Iterable[int], given: Mapping[int, int]
    ) -> dict[int, tuple[NDArray[Any], Floats]]:
        """For each target, its `counts` and its `effective` ones."""
        sample, found = self._data.sample, {}
        counts = sample.counts.at(_matching(sample.states, given))
        matches = None if sample.is_simple else _matching(self._rows.states, given)
        for target in targets:
            has, states = counts.patterns[:, target] != NOT_MEASURED, self._problem.cardinalities[target]
            heads = np.zeros(states, counts.subjects.dtype)
            np.add.at(heads, counts.patterns[has, target], counts.subjects[has])
            effective = (
                heads.astype(float)
                if matches is None
                else effective_counts(self._rows, matches, target, states)
            )
            found[target] = heads, effective
        return found

    @cached_property
    def _rows(self) -> Rows:
        return Rows.of(self._data.sample)

    @cached_property
    def _fitted(self) -> Inference:
        return queries.inference_on(self._graph, self.tables)

    @cached_property
    def _resampled(self) -> list[Inference]:
        bootstrap, problem = self._data.bootstrap, self._problem
        clean, dense = (
            list(map(bootstrap.space.families.graph, own))
            for own in (bootstrap.winners, bootstrap.rivals.graphs)
        )
        graphs = queries.graphs_to_ask(clean, dense, problem.cardinalities)
        # No resample's search can reach a family beyond the limit, so each is given those.
        if any(wide := beyond_limit(problem, self._graph)):
            either_way = ([way for edge in edges_of(own) for way in (edge, edge[::-1])] for own in graphs)
            graphs = [extended(wide, edges, self.room.for_likely) for edges in either_way]
        return list(map(queries.inference_on, graphs, self._model_for(graphs).resampled_conditionals(graphs)))

    def _model_for(self, graphs: Sequence[Graph]) -> Model:
        """The one that scored the networks, or if it lacks a family, the same fitted to these graphs."""
        data = self._data
        if all(map(data.space.families.hold, graphs)):
            return data.model
        return model_of(data.code.fit, Space(self._problem, graphs=graphs), data.effective_sample, data.seed)


def _matching(states: States, given: Mapping[int, int]) -> Integers:
    return np.flatnonzero(np.equal(states[list(given)].T, list(given.values())).all(axis=1))
