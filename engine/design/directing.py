"""What more subjects would do for the directions in doubt: where to aim them, and what they should buy."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from engine.core.arrays import Floats
from engine.core.bitsets import mask_of, membership
from engine.core.results import Forecast
from engine.core.sample import NOBODY
from engine.design.aiming import Aim
from engine.design.doubts import chief_doubts
from engine.design.prospects import Prospects, Utility
from engine.network.directions.arrows import Directions
from engine.network.directions.posterior import shares_of
from engine.network.directions.sampler import draw_dags

_SIZES = np.append(0, np.geomspace(10, 20_000, 24))
_REPLAYS, _DRAWS_A_CHAIN = 10, 30


class DirectionProspects:
    """A pair is worth measuring as far as DAGs that direct a link differently disagree on its dependence."""

    def __init__(self, directions: Directions, prospects: Prospects) -> None:
        self._directions, self._posterior, self._prospects = directions, directions.posterior, prospects
        paths, draws, problem = self._posterior.paths, self._posterior.draws, prospects.problem
        self._places = np.flatnonzero((paths.blockers[:, 0] != NOBODY) & problem.measurable[*paths.pairs.T])
        """Of the pairs that can be aimed at, among the posterior's. Arrays here have an entry for each."""
        self.pairs, self._blockers = paths.pairs[self._places], paths.blockers[self._places]
        implied = np.pad(paths.implied[self._places], ((0, 0), (0, 1)), "maximum")
        through = implied[np.arange(len(self.pairs)), draws.separators[:, self._places]]
        self._drawn = np.where(
            draws.is_linked[:, self._places], self._posterior.strengths[self._places], through
        )
        """By draw and pair, its dependence in that DAG."""
        self._information = prospects.information_for(self.pairs, self._blockers[:, :1])

    def aim(self, worth: float = 1.0) -> Aim:
        """An A-optimal design: the fall in the variance of the directions, as linear Bayes gives it."""
        learnt = self._variances[:, None] * _SIZES / (1 + self._variances[:, None] * _SIZES)
        return Aim(Utility(_SIZES, worth * self._stakes[:, None] * learnt), self._information)

    def doubts(self, panels: Mapping[int, int]) -> tuple[tuple[int, float], ...]:
        """The open links that the round should do most for, with their shares of all that it does."""
        gains = self._added(panels) * self._variances
        links = self._posterior.pairs[self._directions.in_question]
        still_open = {mask_of(edge) for edge, state in self._directions.states.items() if state == "open"}
        by_link = (gains / (1 + gains)) @ self._explained * [mask_of(link) in still_open for link in links]
        return chief_doubts(by_link, lambda place: mask_of(links[place]))

    def arrows_gained(self, panels: Mapping[int, int]) -> Forecast:
        """A preposterior analysis: take a drawn DAG for the truth, imagine the round's results, and count."""
        posterior, directions, gained = self._posterior, self._directions, []
        random, (added, seen) = np.random.default_rng(posterior.seed), np.zeros((2, len(posterior.pairs)))
        added[self._places] = own = self._added(panels)
        for truth in np.linspace(0, len(self._drawn) - 1, _REPLAYS).astype(int):
            seen[self._places] = self._drawn[truth] + random.standard_normal(len(own)) / np.sqrt(own + 1)
            target = posterior.target_after(added, seen)
            draws = draw_dags(posterior.paths, target, _DRAWS_A_CHAIN, posterior.seed + truth)
            arrows = directions.arrows_under(shares_of(draws, posterior.compelled_in(*draws[:2])))
            gained.append(max(int(arrows.sum() - (directions.is_arrow & directions.in_question).sum()), 0))
        # The resamples cannot be replayed, but may come to confirm what the posterior holds already.
        waiting = int((directions.is_arrow & ~directions.is_shown).sum())
        return Forecast(min(gained), round(np.mean(gained)), max(gained) + waiting)

    @cached_property
    def _subjects(self) -> Floats:
        return self._prospects.subjects_on(self._information.sets)

    def _added(self, panels: Mapping[int, int]) -> Floats:
        """The effective subjects that a round brings to each pair."""
        problem, information = self._prospects.problem, self._information
        held = membership([panel | problem.known_mask for panel in panels], problem.variable_count)
        on_sets = np.pad(held, ((0, 0), (0, 1)), constant_values=True)[:, information.sets].all(axis=2)
        later = self._subjects + np.array(list(panels.values()), float) @ on_sets
        return np.maximum(information.effective(later) - information.effective(self._subjects), 0)

    @cached_property
    def _variances(self) -> Floats:
        return self._drawn.var(axis=0)

    @cached_property
    def _stakes(self) -> Floats:
        return self._explained.sum(axis=1)

    @cached_property
    def _explained(self) -> Floats:
        """By pair and link in question, the variance of the direction that the pair's dependence explains."""
        posterior, wanted = self._posterior, self._directions.in_question
        marks = (posterior.is_compelled * np.where(posterior.draws.is_forward, 1.0, -1.0))[:, wanted]
        covariances = (self._drawn - self._drawn.mean(axis=0)).T @ marks / len(marks)
        # Further off, a covariance would be mostly the sampler's noise.
        is_near = (posterior.pairs[wanted][:, :, None, None] == self._blockers).any(axis=(1, 3)).T
        return covariances**2 / (self._variances[:, None] + 1e-12) * is_near
