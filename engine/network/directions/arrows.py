"""Which found links get an arrow, and why the others have none."""

from functools import cached_property

import numpy as np

from engine.core.arrays import Truths
from engine.core.bitsets import mask_of, members
from engine.core.problem import Pair
from engine.core.results import Graph
from engine.network.directions.posterior import DagPosterior, Shares

_MOST_STRAIN, _FLOOR = 0.5, 0.75


def least_support(delta: float) -> float:
    """The chances of error then run from 0 to 2δ, and so come to about δ on average."""
    return max(1 - 2 * delta, _FLOOR)


class Directions:
    """Arrays have an entry for each of the posterior's pairs."""

    def __init__(
        self, posterior: DagPosterior, found: frozenset[Pair], is_open: Truths, unassumed: "Directions | None"
    ) -> None:
        """`is_open` is for each two variables. `unassumed` is the same with no edge required or forbidden."""
        self.posterior, self._problem, self._found = posterior, posterior.problem, found
        self._is_open, self._unassumed = is_open, unassumed
        self.is_found: Truths = self._problem.matrix_of(found)[*posterior.pairs.T]
        self._is_forced = self.is_found & posterior.is_barred.any(axis=1)

    @cached_property
    def in_question(self) -> Truths:
        """The found links whose direction is for the data to say."""
        return self._is_in_view & ~self._is_forced & (self.posterior.strain < _MOST_STRAIN)

    def arrows_under(self, shares: Shares) -> Truths:
        """Those from the data."""
        support = np.maximum(shares.forward_or_half, shares.backward_or_half)
        return self.in_question & (support >= least_support(self._problem.delta))

    @cached_property
    def is_arrow(self) -> Truths:
        return self.arrows_under(self.posterior.shares) | self._is_forced

    @cached_property
    def support(self) -> dict[Pair, float]:
        """For each found link in its likelier direction, the chance that it points so if it is real."""
        shares, pairs = self.posterior.shares, map(tuple, self.posterior.pairs[self.is_found].tolist())
        forward = (shares.forward_or_half + 1e-9) / (sum(shares) + 2e-9)
        forward = np.where(
            self._is_forced, self.posterior.is_barred[:, 1], np.where(self.in_question, forward, 0.5)
        )
        chances = dict.fromkeys(sorted(self._found), 0.5) | dict(
            zip(pairs, forward[self.is_found].tolist(), strict=True)
        )
        return {
            pair if chance >= 0.5 else pair[::-1]: round(max(chance, 1 - chance), 3)
            for pair, chance in chances.items()
        }

    @cached_property
    def arrows(self) -> frozenset[Pair]:
        """As (parent, child). The chains can disagree, so the least sure of any cycle is left out."""
        pairs = set(map(mask_of, self.posterior.pairs[self.is_arrow].tolist()))
        graph = self.likeliest
        return frozenset((u, v) for u, v in self.support if mask_of((u, v)) in pairs and graph[v] >> u & 1)

    @cached_property
    def likeliest(self) -> Graph:
        """A DAG that holds the found links, as far as the settings allow, with all the arrows."""
        posterior, problem = self.posterior, self._problem
        is_arrow = problem.matrix_of(map(tuple, posterior.pairs[self.is_arrow].tolist()))
        arrows = [edge for edge in self.support if is_arrow[edge] or is_arrow[edge[::-1]]]
        # The rest follow one draw, since each link's likelier direction by itself would make new colliders.
        is_forward = posterior.draws.is_forward[:, self.is_found]
        typical = is_forward[(is_forward @ (2 * is_forward.mean(axis=0) - 1)).argmax()]
        ends = posterior.pairs[self.is_found]
        rest = [*map(tuple, np.where(typical[:, None], ends, ends[:, ::-1]).tolist()), *self.support]
        graph, lineage = [0] * problem.variable_count, [1 << v for v in range(problem.variable_count)]
        for edge in (*sorted(problem.required), *sorted(arrows, key=lambda own: -self.support[own]), *rest):
            for parent, child in (edge, edge[::-1]):
                if not (lineage[parent] >> child & 1 or (parent, child) in problem.barred):
                    graph[child] |= 1 << parent
                    lineage = [own | lineage[parent] if own >> child & 1 else own for own in lineage]
                    break
        return tuple(graph)

    @cached_property
    def states(self) -> dict[Pair, str]:
        """For each found link, as in `support`. See `Link.direction`."""
        posterior = self.posterior
        # A link still to be found could direct any that it is connected to.
        lasting = self.in_question & ~self.is_arrow & ~self._may_gain_links()[posterior.pairs[:, 0]]
        is_reversible = lasting & (posterior.shares.undirected >= least_support(self._problem.delta))
        kinds = np.select(
            [~self._is_in_view, ~self.in_question, is_reversible],
            ["out_of_reach", "misfit", "reversible"],
            "open",
        )
        by_pair = dict(zip(map(mask_of, posterior.pairs.tolist()), kinds.tolist(), strict=True))
        from_data = (self._unassumed or self).arrows
        return {edge: by_pair.get(mask_of(edge), "out_of_reach") for edge in self.support} | {
            edge: "found" if edge in from_data else "assumed" for edge in self.arrows
        }

    def _may_gain_links(self) -> Truths:
        """For each variable, whether found links connect it to one that has an open pair."""
        links, reached = self._problem.matrix_of(self._found), self._is_open.any(axis=1)
        while not np.array_equal(reached, wider := reached | (links | links.T) @ reached):
            reached = wider
        return reached

    @cached_property
    def _is_in_view(self) -> Truths:
        """An unseen cause of either end can turn an arrow, as can forms on which two links never meet."""
        problem, in_view = self._problem, self.is_found.copy()
        if problem.forms:
            links = list(map(mask_of, self._found))
            everyone = members((1 << problem.variable_count) - 1 & ~problem.follow_ups.variables)
            is_seen = [all(problem.can_fit(1 << v | 1 << other) for other in everyone) for v in everyone]
            seen = mask_of(np.array(everyone)[is_seen])
            for place in np.flatnonzero(in_view):
                ends = mask_of(self.posterior.pairs[place])
                meeting = (ends | link for link in links if ends & link & ~problem.follow_ups.variables)
                in_view[place] = ends & seen == ends and all(
                    problem.can_fit(own) for own in meeting if not own & problem.follow_ups.variables
                )
        return in_view
