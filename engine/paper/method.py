"""Algorithm 1 and the naive algorithm of Ben-David and Sabato (2022)."""

import numpy as np
from numpy.typing import NDArray

from engine.core.counts import Counts
from engine.core.problem import Problem
from engine.core.results import Batch, Forecast
from engine.design.layout import layout_of
from engine.network.space import space_of
from engine.paper.acceptance import NearBest, accept_families
from engine.paper.assessment import PaperAssessment
from engine.paper.sample_size import active_target, naive_target
from engine.paper.scores import edge_charges, plug_in_scores


class PaperMethod:
    """A round ends when each of its panels has reached the round's target, however the data arrive."""

    def __init__(self, problem: Problem, active: bool) -> None:
        if problem.budget or problem.max_panels or problem.forms or problem.prices:
            raise ValueError("The paper's guarantee needs every panel at its full size in every round.")
        self._space, self._active, self._layout = space_of(problem), active, layout_of(problem)
        self._counts = Counts.empty(problem.variable_count)
        self._accepted: dict[int, int] = {}
        self._accuracy = problem.epsilon  # ε_t
        self._charges: NDArray[np.float64] | None = None
        self._last_round: tuple[NearBest, float] | None = None  # Its graphs, and the bound on their loss.
        self._finished = False
        self._assessment: PaperAssessment | None = None

    def update(self, counts: Counts, rounds: int, unplanned: Counts) -> None:
        self._counts, self._assessment = counts, None
        while not self._finished and not self._shortfalls(self._target):
            self._end_round()

    def plan(self, subjects: int | None, spent: float, rounds: int) -> Batch:
        if subjects is not None:
            raise ValueError("The paper's guarantee fixes the size of each round.")
        return Batch({} if self._finished else self._shortfalls(self._target))

    def assess(self) -> PaperAssessment:
        self._assessment = self._assessment or self._assess()
        return self._assessment

    @property
    def _undecided(self) -> int:
        return self._space.problem.variable_count - len(self._accepted)

    @property
    def _in_last_round(self) -> bool:
        return not self._active or self._accuracy <= self._space.problem.epsilon / self._undecided

    @property
    def _last_target(self) -> int:
        problem, families = self._space.problem, self._space.families
        if not self._active:
            return naive_target(problem, len(families))
        open_families = int((~np.isin(families.child, list(self._accepted))).sum())
        return active_target(problem, problem.epsilon / self._undecided, open_families)

    @property
    def _target(self) -> int:
        if self._in_last_round:
            return self._last_target
        return active_target(self._space.problem, self._accuracy, len(self._space.families))

    def _shortfalls(self, target: int) -> dict[int, int]:
        """What each panel lacks, unless all its variables have accepted families."""
        settled = sum(1 << child for child in self._accepted)
        lacking = {
            panel & ~self._space.problem.known_mask: target - self._counts.measured_on(panel)
            for panel in self._layout.greedy_covering
            if panel & ~settled
        }
        return {panel: subjects for panel, subjects in lacking.items() if subjects > 0}

    def _end_round(self) -> None:
        space = self._space
        scores, entropies = plug_in_scores(space, self._counts)
        if self._charges is None:
            # The proof compares scores across rounds, so the first round's charges hold for them all.
            self._charges = edge_charges(space, entropies)
        scores -= self._charges
        if self._in_last_round:
            near_best = NearBest(space, scores, self._accepted, space.problem.epsilon)
            self._finished = True
        else:
            self._accepted, near_best = accept_families(space, scores, self._accepted, self._accuracy)
            self._finished = not self._undecided
        bound = space.problem.epsilon if self._finished else self._undecided * self._accuracy
        self._last_round = near_best, bound + near_best.unproved
        self._accuracy /= 2

    def _assess(self) -> PaperAssessment:
        space, problem = self._space, self._space.problem
        caveats = []
        near_best: NearBest | None = None
        gap = problem.greatest_loss
        if self._last_round and self._charges is not None:
            near_best, bound = self._last_round
            dearest = np.maximum.reduceat(self._charges, space.families.start[:-1]).sum()
            slack = max(0.0, float(dearest - self._charges[near_best.best].sum()))
            gap = min(gap, bound + slack)
            if slack:
                caveats.append(
                    f"With a tie-break, ε holds for the penalised score only, so the gap includes "
                    f"{slack:.3g} nats for it. A tie-break of 0 gives the theorem as proved."
                )
            if near_best.limit_reached:
                caveats.append(
                    "Too many graphs are near the best to check them all, so no more families were accepted."
                )
            if near_best.unproved:
                caveats.append("A limit stopped the search, so the gap includes what it left unproved.")
        elif self._counts.total:
            scores, entropies = plug_in_scores(space, self._counts)
            near_best = NearBest(space, scores - edge_charges(space, entropies), {}, gap)
            caveats.append("The first round is not complete, so nothing is guaranteed about this graph yet.")

        graph = near_best.graph if near_best else problem.required_parents
        least = most = 0
        if not self._finished:
            least = sum(self._shortfalls(self._target).values())
            most = max(least, sum(self._shortfalls(self._last_target).values()))
        return PaperAssessment(
            graph=graph,
            gap=gap,
            gap_is_provisional=self._last_round is None,
            finished=self._finished,
            accepted=dict(enumerate(graph)) if self._finished else dict(self._accepted),
            accepted_for_good=len(self._accepted),
            naive_subjects=len(self._layout.greedy_covering) * naive_target(problem, len(space.families)),
            forecast=Forecast(least, most, most),
            caveats=tuple(caveats),
            near_best=near_best,
        )
