"""What the engine answers with. Sets of variables are bit masks (see `engine.core.bitsets`)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from engine.core.counts import Counts
from engine.core.problem import Pair

Graph = tuple[int, ...]
"""The parent set of each variable."""


@dataclass(frozen=True)
class Cpdag:
    """An equivalence class: the edges that all its graphs direct alike, and those they do not."""

    directed: tuple[Pair, ...]
    undirected: tuple[Pair, ...]


@dataclass(frozen=True)
class Candidate:
    cpdag: Cpdag
    share: float | None
    """Its posterior probability, or the share of resamples that it wins. `paper` has neither."""
    shortfall: float
    """Nats by which its score trails the first candidate's; negative if it is ahead."""


class Support(NamedTuple):
    """For a pair (u, v) with u < v, the shares with u → v, with v → u, and with an undirected edge."""

    forward: float
    backward: float
    undirected: float


class PairFinding(NamedTuple):
    """What the data say of one pair. `source` is a found link's likelier parent, or else the graph's."""

    source: int
    target: int
    verdict: str = "not_found"
    directed: bool = False
    support: float = 0.0
    strength: float = 0.0
    low: float = 0.0
    high: float = 1.0
    given: int = 0
    trend: int = 0
    """1 or -1 if later states of one go with later or earlier states of the other throughout, or else 0."""
    settled: bool = False
    set_aside: str | None = None
    """Why more subjects could not settle it. See `Settling`."""
    effective_subjects: float = 0.0
    direction_support: float | None = None
    direction: str | None = None
    """See `Link.direction`."""


class Misfit(NamedTuple):
    """Something in the data that the model cannot hold, or holds badly."""

    kind: str
    """Dependence that it misses: "u_shape" (the second variable, along the first), "extremes" (of two
    variables, which go together or apart), "pattern" (any other in a pair) or "three_way". Variables that
    strain it: "constant", "rare" or "copies"."""
    variables: tuple[int, ...]
    information: float = 0.0
    """The nats missed, less chance."""


class Forecast(NamedTuple):
    """An estimate and its range: of the subjects still needed, unless its holder says otherwise."""

    low: int
    likely: int
    high: int


@dataclass(frozen=True)
class Batch:
    """What to measure next. Known variables are recorded too, but are not part of a panel's mask."""

    panels: Mapping[int, int]
    """Subjects for each panel."""
    doubts: tuple[tuple[int, float], ...] = ()
    """The sets of variables that the batch is aimed at, each with its share of the doubt, largest first."""
    arrows: Forecast | None = None
    """The arrows that it should add, if it is aimed at directions alone."""

    @property
    def subjects(self) -> int:
        return sum(self.panels.values())


class Assessment(Protocol):
    """Where a study stands. Each part is worked out when first read."""

    @property
    def graph(self) -> Graph: ...

    @property
    def gap(self) -> float:
        """The bound on the graph's loss, in nats; always finite."""

    @property
    def gap_is_provisional(self) -> bool:
        """Whether the data are still too thin for the gap to be relied on."""

    @property
    def finished(self) -> bool: ...

    @property
    def accepted(self) -> Mapping[int, int]:
        """The parent set of each variable whose family is accepted."""

    @property
    def accepted_for_good(self) -> int:
        """How many families Algorithm 1's test has accepted, rather than the study's end."""

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        """Every candidate class found, best first; none before there are data."""

    @property
    def support(self) -> Mapping[Pair, Support]:
        """Shares of resamples under `calibrated`, and of the candidate classes found under `paper`."""

    @property
    def naive_subjects(self) -> int:
        """What the naive design needs for the same result; 0 while that cannot be told."""

    @property
    def naive_range(self) -> tuple[int, int]: ...

    @property
    def naive_curve(self) -> tuple[Forecast, ...]:
        """The naive design's subjects to find one link, two and so on, where that is estimated."""

    @property
    def naive_is_estimate(self) -> bool: ...

    @property
    def forecast(self) -> Forecast: ...

    @property
    def notes(self) -> tuple[str, ...]:
        """Caveats in plain words, such as a work limit that was reached."""


class Method(Protocol):
    """What the round loop asks of a method, which decides how much evidence is enough."""

    def update(self, counts: Counts, rounds: int, unplanned: Counts) -> None:
        """Take note of all the data so far, of how many rounds brought them, and of those not asked for."""

    def assess(self) -> Assessment: ...

    def plan(self, subjects: int | None, spent: float, rounds: int) -> Batch:
        """The next round, at the given size or the method's, after so much `spent` in so many `rounds`."""
