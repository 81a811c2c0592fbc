"""Populations that could be the real one, each as the true effect behind every pair's tests."""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Integers
from engine.core.asked import Asked
from engine.design.information import Information
from engine.design.layout import Layout

REPLAYS = 40
MOST_PAIRS = 400
"""A longer pool is replayed on a stratified sample of its pairs."""
_LEAST_SHARE = 1 / 8
"""Of a pair's subjects, that a test is taken to get. One that no panel serves is set aside in time."""
_NEXT_TO_NOTHING = 1e-6


class Tests(NamedTuple):
    """By statistic, test, stand-in and pair. The first statistic finds a link, and the last rules it out.

    Stand-ins that have the same tests share one entry.
    """

    freedom: Floats
    asked: Floats
    """The share of subjects who would be asked the pair, over any design effect."""
    even: Floats
    """The effective subjects that one subject of the naive design brings."""
    aimed: Floats
    """And one on a panel that is chosen for the pair."""
    overlap: Floats
    """The share of its variance that a test has in common with the pair's own, on complete rows."""
    patience: Floats
    """As in `Tuning`, for a test that no plan can serve. Any other has no limit."""
    inflation: Floats
    subjects: Floats
    """Effective, so far."""
    chi_square: Floats
    """So far."""
    unplanned: Floats
    """Of the effective subjects, those whom no plan asked for."""

    def yielding(self, share: Floats) -> "Tests":
        """Skewed or coarse answers tell a test only a share of what the delta method says."""
        return self._replace(
            even=share * self.even, aimed=share * self.aimed, unplanned=share * self.unplanned
        )


class StandIns(NamedTuple):
    tests: Tests
    effects: Floats
    """By test, stand-in and pair: the root of the chi-square that one effective subject brings."""
    weights: Floats
    """By stand-in and pair: the number of the study's pairs that it stands for."""


class Worth:
    """What subjects bring to some tests."""

    def __init__(self, layout: Layout, asked: Asked, pairs: Integers, given: Integers, sides: Floats) -> None:
        """`given` and its squared `sides` are by test, stand-in and pair, and `pairs` by the last two."""
        self._layout, self._given = layout, given.reshape(-1, given.shape[-1])
        self._shape = (1 if layout.problem.model.pairs_only else 2, *given.shape[:-1])
        self._pairs = np.tile(pairs.reshape(-1, 2), (len(given), 1))
        # What is explained of a variable with several columns lies between one of them and all.
        sides = sides.reshape(*self._given.shape, 2) / np.sqrt(layout.problem.widths)[self._pairs][:, None]
        self.information = Information.with_sides(layout.problem, asked, self._pairs, self._given, sides)

    def of(self, on_panels: Floats) -> Floats:
        """Effective subjects as in `Tests`, from those on a panel with each of the information's sets."""
        common, whole = self.information, self.information.needing_whole(self.information.has_whole_table)
        least = _LEAST_SHARE * on_panels[: len(self._pairs)] * common.asked
        return self._shaped(np.maximum([common.effective(on_panels), whole.effective(on_panels)], least))

    def before_data(self) -> Tests:
        problem, information = self._layout.problem, self.information
        even = np.maximum(self.of(self._layout.even_shares(information.sets)), _NEXT_TO_NOTHING)
        overlap, fits = np.ones((2, len(self._pairs)))
        overlap[information.conditional] = information.unexplained
        # A panel that is built for a test holds all of it. A form is as it is.
        fits[information.conditional] = information.can_measure[information.whole] & (not problem.forms)
        asked = self._shaped(information.asked)
        aimed = asked * np.where(self._shaped(fits), 1.0, even / even[0, 0])
        freedom = np.array(problem.widths, float)[self._pairs].prod(axis=1)
        strata = np.append(problem.cardinalities, 1)[self._given].prod(axis=1) ** information.has_whole_table
        patience, unserved = (
            np.full(len(self._pairs), np.inf),
            ~information.can_measure[information.sides].all(axis=1),
        )
        patience[information.conditional[unserved]] = problem.tuning.patience_out_of_reach
        none = np.zeros(self._shape)
        freedoms = self._shaped(np.array([freedom, freedom * strata]))
        return Tests(
            freedoms,
            asked,
            even,
            aimed,
            self._shaped(overlap),
            self._shaped(patience),
            none + 1,
            none,
            none,
            none,
        )

    def _shaped(self, values: Floats) -> Floats:
        return np.broadcast_to(values, (2, len(self._pairs)))[: self._shape[0]].reshape(self._shape)


def thinned(strata: Integers, most: int, random: np.random.Generator) -> tuple[Integers, Floats]:
    """As many from each stratum as can be, with the number that each stands for."""
    if len(strata) <= most:
        return np.arange(len(strata)), np.ones(len(strata))
    places: list[int] = []
    weights: list[float] = []
    groups = sorted((np.flatnonzero(strata == own) for own in np.unique(strata)), key=len)
    for done, group in enumerate(groups):
        size = min(len(group), (most - len(places)) // (len(groups) - done))
        places += random.choice(group, size, replace=False).tolist()
        weights += [len(group) / size] * size
    return np.array(places), np.array(weights)
