"""Where a study stands under the `paper` method."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from engine.core.problem import Pair
from engine.core.results import Candidate, Forecast, Graph, Support
from engine.network.equivalence import edge_support
from engine.paper.acceptance import NearBest


@dataclass(frozen=True)
class PaperAssessment:
    graph: Graph
    gap: float
    gap_is_provisional: bool
    finished: bool
    accepted: Mapping[int, int]
    accepted_for_good: int
    naive_subjects: int
    forecast: Forecast
    caveats: tuple[str, ...]
    near_best: NearBest | None
    """None before there are data."""
    naive_is_estimate: bool = False
    naive_curve: tuple[Forecast, ...] = ()

    @property
    def naive_range(self) -> tuple[int, int]:
        return self.naive_subjects, self.naive_subjects

    @cached_property
    def _listing(self) -> tuple[tuple[Candidate, ...], bool]:
        return self.near_best.candidates() if self.near_best else ((), True)

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        return self._listing[0]

    @cached_property
    def support(self) -> Mapping[Pair, Support]:
        return edge_support((candidate.cpdag, 1) for candidate in self.candidates)

    @property
    def notes(self) -> tuple[str, ...]:
        if self._listing[1]:
            return self.caveats
        return (
            *self.caveats,
            "More classes are still in the running than can be listed; these are leading ones.",
        )
