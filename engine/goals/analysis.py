"""One set of data, taken through the layers. Each part is worked out when first read."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.core.counts import Counts
from engine.core.problem import Problem
from engine.core.results import Graph
from engine.core.sample import Sample
from engine.design.layout import Layout, layout_of
from engine.independence.dependence import TestMaker
from engine.independence.tester import Tester
from engine.network.among_asked import model_of
from engine.network.bootstrap import Bootstrap
from engine.network.common_effects import with_common_effects
from engine.network.directions.arrows import Directions
from engine.network.directions.classes import FoundClasses
from engine.network.directions.posterior import DagPosterior
from engine.network.evidence import ExactEntropies, Model, ModelMaker
from engine.network.penalty import Penalty
from engine.network.search.choice import local_search_for, search_for
from engine.network.search.interface import LocalSearch, Search
from engine.network.space import Space, candidate_parents, space_of
from engine.skeleton.pc import Skeleton
from engine.skeleton.settling import Settling

SLACK = 1 / 20
"""The share of the tolerance, or of a wider gap, by which a bound may exceed the best score."""
_WEAKEST_TO_DIRECT = 0.1
"""With no `min_strength`, a direction stays open while a link this strong could still be found near it."""


class ModelCode(NamedTuple):
    test: TestMaker
    fit: ModelMaker
    exact: ExactEntropies


@dataclass(frozen=True)
class Analysis:
    problem: Problem
    code: ModelCode
    penalty: Penalty
    seed: int
    counts: Counts
    unplanned: Counts
    """Those of the subjects whom no plan asked for."""
    looks: int = 1
    """The rounds in which luck could have had its way."""

    @property
    def layout(self) -> Layout:
        return layout_of(self.problem)

    @cached_property
    def sample(self) -> Sample:
        return Sample(self.counts)

    @cached_property
    def tester(self) -> Tester:
        return Tester(self.problem, self.sample, self.code.test)

    @cached_property
    def skeleton(self) -> Skeleton:
        return Skeleton(self.problem, self.tester, self.sample.together)

    @cached_property
    def design_effect(self) -> float:
        """The subjects who are worth one of a simple random sample, in the median pair's test."""
        if self.sample.is_simple:
            return 1.0
        alone = self.skeleton.marginal.dependence
        effects = alone.design_effect[alone.common.subjects > 0]
        if not len(effects):  # Too few clusters to tell, so each counts as one subject at most.
            return max(
                float(self.sample.heads.sum() / self.sample.units.sum()), 1 / self.sample.weight_a_head
            )
        return float(np.median(effects)) / self.sample.weight_a_head

    @cached_property
    def effective_sample(self) -> Sample:
        """For the fitted network, whose penalties and checks take every pair to have that design effect."""
        deflation = self.design_effect * self.sample.weight_a_head
        return self.sample if self.sample.is_simple else Sample(self.counts, deflation)

    @cached_property
    def settling(self) -> Settling:
        return Settling(self.problem, self.skeleton, self.tester, self._subjects_due)

    @property
    def _subjects_due(self) -> float:
        """The fewest that the naive design would have given any set, for what the planned subjects cost."""
        if not self.problem.settles_pairs or self.looks <= 2:  # The first rounds may not reach every pair.
            return 0.0
        prices, planned = self.problem.prices, self.counts.total - self.unplanned.total
        each = prices.of_counts(self.counts) / self.counts.total if prices else 1.0
        return planned * each / (self.layout.even_price * self.layout.panel_count)

    @cached_property
    def tentative_directions(self) -> Directions:
        """By the posterior alone, which is enough to plan by."""
        problem, skeleton = self.problem, self.skeleton
        is_open = skeleton.weakest.dependence.high >= (problem.min_strength or _WEAKEST_TO_DIRECT)
        is_open &= ~skeleton.is_found_or_unjudged
        judged = skeleton.place[*problem.pairs.T]
        is_open[judged] = self.settling.is_open & (problem.settles_pairs | is_open[judged])
        posterior = DagPosterior(problem, skeleton, self.tester, self.seed)
        return Directions(posterior, skeleton.found, skeleton.by_variables(is_open))

    @cached_property
    def directions(self) -> Directions:
        """Checked against the resamples, and against the same study with no edge required or forbidden."""
        problem, free = self.problem, replace(self.problem, required=frozenset(), forbidden=frozenset())
        return replace(
            self.tentative_directions,
            resampled=self.bootstrap.support if problem.settles_pairs else None,
            unassumed=None if free == problem else replace(self, problem=free).directions.arrows,
        )

    @cached_property
    def classes(self) -> FoundClasses:
        return FoundClasses(self.directions)

    @cached_property
    def found_graph(self) -> Graph:
        """The found links, directed as a fitted network should have them, whatever the limit on parents."""
        return with_common_effects(
            self.problem, self.effective_sample, self.directions.likeliest, self.directions.arrows
        )

    @cached_property
    def space(self) -> Space:
        """A gap that the study stops on must range over every family. No verdict needs them."""
        if not self.problem.settles_pairs:
            return space_of(self.problem)
        skeleton = self.skeleton
        evidence = skeleton.p_values, skeleton.weakest.dependence.strength, skeleton.is_found
        return Space(self.problem, candidate_parents(self.problem, *map(skeleton.by_variables, evidence)))

    @cached_property
    def model(self) -> Model:
        return model_of(self.code.fit, self.space, self.effective_sample, self.seed)

    @cached_property
    def exact(self) -> Bootstrap[Search]:
        """With a search that can prove its bounds."""
        families, slack = self.space.families, SLACK * self.problem.epsilon
        return Bootstrap(
            self.space,
            self.model,
            self.penalty,
            lambda scores: search_for(families, scores, slack),
            self.seed,
            self.looks,
        )

    @cached_property
    def bootstrap(self) -> Bootstrap[LocalSearch]:
        if not self.problem.settles_pairs:
            return self.exact
        search = local_search_for(self.space.families)
        return Bootstrap(self.space, self.model, self.penalty, lambda _: search, self.seed, self.looks)
