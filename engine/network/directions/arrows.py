"""Which found links get an arrow, and why the others have none."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from engine.core.arrays import Truths
from engine.core.bitsets import mask_of, members
from engine.core.problem import Pair, Problem
from engine.core.results import Graph, Support
from engine.core.tuning import least_support
from engine.network.directions.posterior import DagPosterior, Shares
from engine.network.fitted_graph import extended

_SAMPLING_NOISE = 0.05
"""A support this near a half is given as a half, or a link's ends would swap from round to round."""


@dataclass(frozen=True)
class Directions:
    """Arrays have an entry for each of the posterior's pairs."""

    posterior: DagPosterior
    found: frozenset[Pair]
    open_pairs: Truths
    """For each two variables, whether a link could still be found."""
    resampled: Mapping[Pair, Support] | None = None
    """The votes of a search by score, whose mistakes are seldom the posterior's."""
    unassumed: frozenset[Pair] | None = None
    """The arrows that there are without the settings' edges, if it has any."""

    @property
    def _problem(self) -> Problem:
        return self.posterior.problem

    @property
    def _least_support(self) -> float:
        return least_support(self._problem.delta)

    @cached_property
    def is_found(self) -> Truths:
        return self._problem.matrix_of(self.found)[*self.posterior.pairs.T]

    @cached_property
    def in_question(self) -> Truths:
        """The found links whose direction is for the data to say."""
        fits = (self.posterior.strain < self._least_support) & ~self.posterior.is_crowded
        return self._is_in_view & ~self.posterior.is_barred.any(axis=1) & fits

    def arrows_under(self, shares: Shares) -> Truths:
        """Those from the data."""
        support = np.maximum(shares.forward_or_half, shares.backward_or_half)
        return self.in_question & (support >= self._least_support)

    @cached_property
    def is_arrow(self) -> Truths:
        """By the posterior alone."""
        return self.arrows_under(self.posterior.shares)

    @cached_property
    def support(self) -> dict[Pair, float]:
        """For each found link in its likelier direction, the chance that it points so if it is real."""
        shares, pairs = self.posterior.shares, map(tuple, self.posterior.pairs[self.in_question].tolist())
        forward = (shares.forward_or_half + 1e-9) / (sum(shares) + 2e-9)
        is_even = self._is_reversible | (abs(forward - 0.5) < _SAMPLING_NOISE)
        forward = np.where(is_even, 0.5, forward)[self.in_question].tolist()
        chances = dict.fromkeys(sorted(self.found), 0.5) | dict(zip(pairs, forward, strict=True))
        chances |= {(min(edge), max(edge)): float(edge[0] < edge[1]) for edge in self._forced}
        return {
            pair if chance >= 0.5 else pair[::-1]: round(max(chance, 1 - chance), 3)
            for pair, chance in chances.items()
        }

    @cached_property
    def arrows(self) -> frozenset[Pair]:
        """As (parent, child). The chains can disagree, so the least sure of any cycle is left out."""
        return frozenset((u, v) for u, v in self._surest if self.likeliest[v] >> u & 1)

    @cached_property
    def is_shown(self) -> Truths:
        """Whether the pair has one of the `arrows`."""
        arrows = self._problem.matrix_of(self.arrows)
        return (arrows | arrows.T)[*self.posterior.pairs.T]

    @cached_property
    def likeliest(self) -> Graph:
        """A DAG that holds the found links, as far as the settings allow, with all the arrows."""
        posterior, problem = self.posterior, self._problem
        # The rest follow one draw, since each link's likelier direction by itself would make new colliders.
        is_forward, ends = posterior.draws.is_forward[:, self.is_found], posterior.pairs[self.is_found]
        typical = is_forward[(is_forward @ (2 * is_forward.mean(axis=0) - 1)).argmax()]
        rest = map(tuple, np.where(typical[:, None], ends, ends[:, ::-1]).tolist())
        edges = (*sorted(problem.required), *self._surest, *rest, *self.support)
        return extended(
            (0,) * problem.variable_count,
            (way for edge in dict.fromkeys(edges) for way in (edge, edge[::-1])),
            lambda _, parent, child: (parent, child) not in problem.barred,
        )

    @cached_property
    def _surest(self) -> list[Pair]:
        chosen = set(map(mask_of, self.posterior.pairs[self.is_arrow].tolist()))
        from_data = (edge for edge in self.support if mask_of(edge) in chosen and self._is_confirmed(edge))
        return [*self._forced, *sorted(from_data, key=lambda edge: -self.support[edge])]

    def _is_confirmed(self, edge: Pair) -> bool:
        if self.resampled is None:
            return True
        votes = self.resampled.get((min(edge), max(edge)), Support(0.0, 0.0, 0.0))
        share = votes.forward if edge[0] < edge[1] else votes.backward
        return share >= self._problem.tuning.least_resampled

    @cached_property
    def _forced(self) -> list[Pair]:
        problem = self._problem
        own = (pair for pair in sorted(self.found) if not mask_of(pair) & problem.follow_ups.variables)
        edges = (edge for pair in own for edge in (pair, pair[::-1]))
        return [edge for edge in edges if edge in problem.required or edge[::-1] in problem.forbidden]

    @cached_property
    def states(self) -> dict[Pair, str]:
        """For each found link, as in `support`. See `Link.direction`."""
        posterior = self.posterior
        kinds = np.select(
            [~self._is_in_view, ~self.in_question, self._is_reversible],
            ["out_of_reach", "misfit", "reversible"],
            "open",
        )
        by_pair = dict(zip(map(mask_of, posterior.pairs.tolist()), kinds.tolist(), strict=True))
        from_data = self.arrows if self.unassumed is None else self.unassumed

        def state(edge: Pair) -> str:
            if edge in self.arrows:
                return "found" if edge in from_data else "assumed"
            # The way that a follow-up's link points is the model's doing, so it is no finding.
            is_follow_up = mask_of(edge) & self._problem.follow_ups.variables
            return "out_of_reach" if is_follow_up else by_pair.get(mask_of(edge), "misfit")

        return {edge: state(edge) for edge in self.support}

    @cached_property
    def _is_reversible(self) -> Truths:
        """Undirected in nearly every class, and out of reach of any link still to be found."""
        posterior = self.posterior
        is_undirected = 1 - posterior.is_firmly_compelled.mean(axis=0) >= self._least_support
        return (
            self.in_question & ~self.is_arrow & is_undirected & ~self._may_gain_links()[posterior.pairs[:, 0]]
        )

    def _may_gain_links(self) -> Truths:
        """For each variable, whether found links connect it to one that has an open pair."""
        links, reached = self._problem.matrix_of(self.found), self.open_pairs.sum(axis=1) > 0
        while not np.array_equal(reached, wider := reached | (links | links.T) @ reached):
            reached = wider
        return reached

    @cached_property
    def _is_in_view(self) -> Truths:
        """An unseen cause of either end can turn an arrow, as can forms on which two links never meet."""
        problem, in_view = self._problem, self.is_found.copy()
        asked_of_all = [v for v in range(problem.variable_count) if not problem.follow_ups.variables >> v & 1]
        links = [mask_of(pair) for pair in self.found if not mask_of(pair) & problem.follow_ups.variables]
        for place in np.flatnonzero(in_view) if problem.forms else ():
            ends = mask_of(self.posterior.pairs[place])
            pairs = (1 << end | 1 << other for end in members(ends) for other in asked_of_all)
            in_view[place] = all(
                map(problem.can_fit, chain(pairs, (ends | own for own in links if ends & own)))
            )
        return in_view
