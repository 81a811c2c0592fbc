"""The round loop of the `calibrated` method. A goal says what is open, when to stop and what to measure."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

from engine.core.counts import Counts
from engine.core.problem import Pair, Problem
from engine.core.results import Assessment, Batch, Candidate, Forecast, Graph, Support
from engine.design.allowance import Allowance, Limits
from engine.design.layout import Layout
from engine.goals.analysis import Analysis, ModelCode
from engine.network.penalty import Penalty

MOST_SUBJECTS_FOR_ONE = 10
"""However cheap a round's panels, it is sized as if they cost this many times less than usual."""


class Stage(Protocol):
    """A goal's view of the data so far, which may be none."""

    @property
    def assessment(self) -> Assessment: ...

    def next_round(self, subjects: int | None, left: Allowance) -> Batch:
        """With the known variables in its panels. It may ask for more than is `left`."""


class Goal(Protocol):
    @property
    def penalty(self) -> Penalty: ...

    def looks(self, rounds: int) -> int:
        """Of so many rounds, those in which luck could cost anything."""

    def stage(self, data: Analysis, aimed: bool) -> Stage: ...

    def rounds_ahead(self, layout: Layout, aimed: bool, limits: Limits) -> Forecast:
        """The rounds of a study with no data yet, until it finishes or reaches its limits."""


@dataclass(frozen=True)
class BeforeData:
    graph: Graph
    gap: float
    forecast: Forecast
    gap_is_provisional: bool = True
    finished: bool = False
    accepted: dict[int, int] = field(default_factory=dict)
    accepted_for_good: int = 0
    candidates: tuple[Candidate, ...] = ()
    support: dict[Pair, Support] = field(default_factory=dict)
    naive_subjects: int = 0
    naive_range: tuple[int, int] = (0, 0)
    naive_curve: tuple[Forecast, ...] = ()
    naive_is_estimate: bool = True
    notes: tuple[str, ...] = ()


class ResampledAssessment(ABC):
    """What every goal reads from the resamples alike."""

    accepted_for_good = 0  # Families are accepted afresh each round.

    def __init__(self, data: Analysis, aimed: bool) -> None:
        self.data, self.naive_is_estimate = data, aimed

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        return self.data.bootstrap.candidates

    @property
    def support(self) -> Mapping[Pair, Support]:
        return self.data.bootstrap.support

    @property
    def naive_subjects(self) -> int:
        return self._naive.likely

    @property
    def naive_range(self) -> tuple[int, int]:
        return self._naive.low, self._naive.high

    @property
    @abstractmethod
    def _naive(self) -> Forecast:
        """The naive design's subjects for the same result."""


class RoundLoop:
    """Everything is worked out afresh from the pooled counts, in whatever order they came."""

    def __init__(self, problem: Problem, model: ModelCode, goal: Goal, aimed: bool, seed: int) -> None:
        self._problem, self._model, self._goal, self._aimed, self._seed = problem, model, goal, aimed, seed
        nobody = Counts.empty(problem.variable_count)
        self.update(nobody, 0, nobody)

    def update(self, counts: Counts, rounds: int, unplanned: Counts) -> None:
        goal = self._goal
        self.data = Analysis(
            self._problem, self._model, goal.penalty, self._seed, counts, unplanned, goal.looks(rounds)
        )
        self._stage = goal.stage(self.data, self._aimed)

    def assess(self) -> Assessment:
        return self._stage.assessment

    def plan(self, subjects: int | None, spent: float, rounds: int) -> Batch:
        left = Allowance.left(self._problem, self.data.counts.total, spent, rounds)
        if left.is_spent or left.rounds == 0:
            return Batch({})
        if subjects is None and self.data.counts.total and self.assess().finished:
            return Batch({})
        wanted = self._stage.next_round(subjects, left)
        largest_first = sorted(left.shrunk(wanted.panels).items(), key=lambda entry: -entry[1])
        known = self._problem.known_mask
        return replace(wanted, panels={panel & ~known: count for panel, count in largest_first if count})
