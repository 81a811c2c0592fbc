"""The engine's one entrance: observe some subjects, assess the study, and plan the next round."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from engine.catalogue import GOALS, MODELS, PAPER_MODEL
from engine.core.asked import as_asked
from engine.core.counts import NOT_MEASURED, Counts
from engine.core.problem import MAX_FOR_EXACT_SEARCH, Pair, Problem
from engine.core.results import Assessment, Batch, Graph, Method
from engine.core.sample import Sample
from engine.design.forms import beyond_forms
from engine.design.layout import Layout, layout_of
from engine.goals.analysis import Analysis
from engine.goals.findings import Findings
from engine.goals.loop import RoundLoop
from engine.goals.what_if import WhatIf
from engine.paper.method import PaperMethod

_METHODS = ("calibrated", "paper")
_DESIGNS = ("active", "naive")


class ActiveBNSL:
    """A study in memory. The same problem, seed and observations always give the same answers."""

    def __init__(
        self, problem: Problem, method: str = "calibrated", design: str = "active", seed: int = 0
    ) -> None:
        if method not in _METHODS or design not in _DESIGNS:
            raise ValueError(f"The method is one of {_METHODS} and the design one of {_DESIGNS}.")
        if problem.goal not in GOALS or problem.model.name not in MODELS:
            raise ValueError(f"The goal is one of {tuple(GOALS)}, and the model one of {tuple(MODELS)}.")
        if GOALS[problem.goal].settles_pairs != problem.settles_pairs:
            raise ValueError("A min_strength goes with a goal that settles pairs, and with no other.")
        if not problem.settles_pairs and problem.variable_count > MAX_FOR_EXACT_SEARCH:
            raise ValueError(f"A goal that stops on its gap takes at most {MAX_FOR_EXACT_SEARCH} variables.")
        if method == "paper" and problem.model.name != PAPER_MODEL:
            raise ValueError(f"The paper method has only the {PAPER_MODEL} model.")
        if method == "paper" and problem.follow_ups:
            raise ValueError("The paper method has no follow-ups.")
        self.problem = self._seen = problem
        self.counts = self._unplanned = Counts.empty(problem.variable_count)
        self._model, self._goal = MODELS[problem.model.name].load(), GOALS[problem.goal].load()
        self._aimed, self._seed, self._rounds = design == "active", seed, 0
        self._planned_rounds = 0
        self._method: Method = PaperMethod(problem, self._aimed) if method == "paper" else self._loop(problem)
        self._data: Analysis | None = None
        self._findings: Findings | None = None
        self._what_if: WhatIf | None = None
        self._before_last_round = self.counts
        # The established links, now and before the last round, if they have been worked out.
        self._established: frozenset[Pair] | None = None
        self._established_before: frozenset[Pair] | None = None

    def observe(self, counts: Counts, new_round: bool = True, asked: Collection[int] | None = None) -> None:
        """Add newly measured subjects. Those who fit none of the panels `asked` for save nothing."""
        patterns = counts.patterns
        if patterns.shape[1] != self.problem.variable_count or (
            (patterns < NOT_MEASURED).any() or (patterns >= self.problem.cardinalities).any()
        ):
            raise ValueError("The counts hold variables or states that the problem does not have.")
        if not (self.problem.settles_pairs or Sample(counts).is_simple):
            raise ValueError("Only a goal that settles pairs takes weights or clusters.")
        counts = as_asked(self.problem.follow_ups, counts)
        if new_round:
            self._before_last_round, self._established_before = self.counts, self._established
        self.counts = Counts.pooled([self.counts, counts], self.problem.variable_count)
        self._rounds += new_round
        self._planned_rounds += new_round and (asked is None or len(asked) > 0)
        if asked is not None:
            beyond = counts.beyond([panel | self.problem.known_mask for panel in asked])
            self._unplanned = Counts.pooled([self._unplanned, beyond], self.problem.variable_count)
        self._widen()
        self._method.update(self.counts, self._rounds, self._unplanned)
        self._data = self._findings = self._what_if = self._established = None

    def _widen(self) -> None:
        """Findings draw on families that the data hold and no form does.

        A goal that stops on its gap must do without them, since no plan could narrow their part of it.
        """
        if (further := beyond_forms(self.problem, self.counts)) != self._seen.beyond_forms:
            self._seen = replace(self.problem, beyond_forms=further)
            if self.problem.settles_pairs:
                self._method = self._loop(self._seen)

    def _loop(self, problem: Problem) -> RoundLoop:
        return RoundLoop(problem, self._model, self._goal, self._aimed, self._seed)

    def _analysis_of(self, counts: Counts) -> Analysis:
        return Analysis(self._seen, self._model, self._goal.penalty, self._seed, counts, counts)

    @property
    def layout(self) -> Layout:
        return layout_of(self.problem)

    @property
    def data(self) -> Analysis:
        """Of all the subjects so far."""
        if isinstance(self._method, RoundLoop) and self._method.data.problem == self._seen:
            return self._method.data
        self._data = self._data or self._analysis_of(self.counts)
        return self._data

    def assess(self) -> Assessment:
        return self._method.assess()

    def plan(self, subjects: int | None = None, spent: float | None = None) -> Batch:
        """A whole new round: empty once a budget or the rounds are spent, or if finished and given no size.

        `spent` is what the data so far cost, if that was not the problem's prices.
        """
        if subjects is not None and subjects < 1:
            raise ValueError("A round needs at least one subject.")
        return self._method.plan(subjects, self.spent if spent is None else spent, self._planned_rounds)

    @property
    def spent(self) -> float:
        return self.problem.prices.of_counts(self.counts) if self.problem.prices else 0.0

    def fitted(self, graph: Graph) -> list[NDArray[np.float64]]:
        """Each variable's probabilities: one axis a parent, in ascending order, and the last for itself."""
        return WhatIf(self.data, graph).tables

    def findings(self) -> Findings:
        """Links on the assessed graph. They rest on resamples, whichever method chose it."""
        if not self.counts.total:
            raise ValueError("There are no findings before there are data.")
        self._findings = self._findings or Findings(self.data, self.assess().graph)
        return self._findings

    def what_if(self) -> WhatIf:
        """Probabilities on the assessed graph. It needs some data."""
        self._what_if = self._what_if or WhatIf(self.data, self.assess().graph)
        return self._what_if

    def withdrawn(self) -> list[Pair]:
        """The links that stood established before the latest round, and no longer do."""
        if not self.counts.total:
            return []
        self._established = self.data.skeleton.found
        if not self._before_last_round.analysed.total:
            return []
        if self._established_before is None:
            self._established_before = self._analysis_of(self._before_last_round).skeleton.found
        return sorted(self._established_before - self._established)
