"""A link's strength: mutual information on the scale of a correlation."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.arrays import Floats
from engine.calibrated.evidence import Evidence
from engine.calibrated.gap import LEAST_WIDENING
from engine.sets import VariableSets
from engine.strength import strength_of_nats

_STANDARD_ERRORS = 1.96
_TRUNCATED_TAIL = 3.0
"""An estimate kept only for passing a threshold, by z standard errors, may be 3 ÷ z of them too high."""


def strength_of(information: ArrayLike) -> Floats:
    return np.vectorize(strength_of_nats, otypes=[float])(information)


def information(
    sets: VariableSets, sums: Floats, pairs: NDArray[np.int64], given: NDArray[np.int64]
) -> Floats:
    """From negative entropies, each pair's conditional mutual information."""
    first = pairs & -pairs
    both, one, other, neither = (sets.index(given | ends) for ends in (pairs, first, pairs ^ first, 0))
    return sums[..., both] - sums[..., one] - sums[..., other] + sums[..., neither]


def strengths(
    sets: VariableSets,
    evidence: Evidence,
    pairs: NDArray[np.int64],
    given: NDArray[np.int64],
    thresholds: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Each pair's strength, and the two ends of its 95% interval.

    Information is never negative, so percentiles of the resamples would never reach down to none. Its root is
    nearly normal (Fisher's approximation to a noncentral chi-square), and the interval is built on that.
    `thresholds` holds the information that each pair had to pass to be picked for the graph, or else ∞.
    """
    estimate, bias, resamples = (
        information(sets, sums, pairs, given)
        for sums in (evidence.estimate, evidence.bias, evidence.resamples)
    )
    index, bias = sets.index(pairs | given), np.maximum(bias, 0)
    subjects = np.maximum(evidence.subjects[index], 1)
    plain = np.maximum(estimate + bias, 0)
    spread = resamples.std(axis=0) * LEAST_WIDENING / evidence.widening
    # A noncentral chi-square has a variance of 4 × its noncentrality + 2 × its degrees of freedom.
    error = spread / np.sqrt(4 * plain + 2 * (bias + 0.5 / subjects))
    # A link that only just got into the graph was probably lucky.
    lead = np.sqrt(plain) - np.sqrt(thresholds + bias)
    for_luck = np.divide(_TRUNCATED_TAIL * error, lead, out=np.zeros_like(lead), where=lead > 0)
    low = np.maximum(np.sqrt(plain) - np.maximum(for_luck, _STANDARD_ERRORS) * error, 0) ** 2 - bias
    high = (np.sqrt(np.maximum(plain, bias)) + _STANDARD_ERRORS * error) ** 2 - bias
    # With fewer subjects than cells the prior hides dependence, and nothing limits it.
    high[evidence.subjects_a_cell[index] < 1] = np.inf
    return strength_of(estimate), strength_of(low), strength_of(high)
