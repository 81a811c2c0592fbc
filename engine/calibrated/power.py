"""What so many subjects should find, from the settings alone. `benchmarks.budgets` checks it."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from engine.arrays import Floats
from engine.calibrated.penalty import against_chance, charges
from engine.space import Space
from engine.strength import nats_of_strength

WEAK_LINKS, STRONG_LINKS = (0.1, 0.15, 0.2, 0.25, 0.3), (0.3, 0.4, 0.5, 0.6)
"""The strengths in two kinds of network, between which most real ones lie."""
_TO_BE_ESTABLISHED = 1.0
"""Standard errors by which a link must clear the penalty for enough of the widened resamples to keep it."""
_SECOND_PARENTS = 0.5
"""The share of links into a variable that has another parent."""


class Power(NamedTuple):
    """For each strength, the chance that a link is in the graph, and that it is established."""

    kept: Floats
    established: Floats


def power(space: Space, subjects: float, strengths: Floats) -> Power:
    """Of an even design. A second parent brings a triple's noise and penalty, but no more strength."""
    measured, information = space.measured, _information(strengths)
    freedom, have = space.sets.freedom[space.places], np.maximum(subjects * space.even_shares, 1)
    thresholds = charges(against_chance, space.problem, have, freedom)
    # A noncentral chi-square has a variance of 4 × its noncentrality + 2 × its degrees of freedom.
    noise = freedom / (2 * have**2)
    pairs, triples = measured.sizes == 2, measured.sizes == 3
    if not pairs.any():
        return Power(np.zeros(len(strengths)), np.zeros(len(strengths)))
    kinds = [(1.0, 0.0, 0.0)]
    if triples.any():
        second = (thresholds[triples].mean(), noise[triples].mean())
        kinds = [(1 - _SECOND_PARENTS, 0.0, 0.0), (_SECOND_PARENTS, *second)]
    chances = np.zeros((2, len(strengths)))
    for share, more_threshold, more_noise in kinds:
        threshold = thresholds[pairs, None] + more_threshold
        error = np.sqrt(2 * information / have[pairs, None] + noise[pairs, None] + more_noise)
        lead = (information - threshold) / error
        chances += share * np.array([ndtr(lead - margin).mean(axis=0) for margin in (0, _TO_BE_ESTABLISHED)])
    return Power(*chances)


def dependence_captured(space: Space, subjects: float) -> tuple[float, float]:
    """The share that the graph should hold if its links are weak, and if they are strong."""
    low, high = (
        float(np.average(power(space, subjects, strengths).kept, weights=_information(strengths)))
        for strengths in map(np.array, (WEAK_LINKS, STRONG_LINKS))
    )
    return low, high


def _information(strengths: Floats) -> Floats:
    return np.array([nats_of_strength(strength) for strength in strengths])
