"""What the data say about every set's entropy: an estimate, and Bayesian-bootstrap resamples around it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.calibrated.gap import widening
from engine.calibrated.resampling import RESAMPLES, Fit
from engine.sets import VariableSets
from engine.space import Space

_MOST_OF_UNSURE_BIAS = 1.5


class Evidence(NamedTuple):
    subjects: NDArray[np.float64]
    """For each set, the subjects on whom all of it was measured."""
    estimate: NDArray[np.float64]
    """Each set's negative entropy."""
    resamples: NDArray[np.float64]
    """The same, a row a resample."""
    bias: NDArray[np.float64]
    """What was taken off each set's estimate as chance dependence."""
    widening: float
    """The factor by which the resamples were spread about their mean."""


def gather_evidence(space: Space, fit: Fit, seed: int, rounds: int = 1) -> Evidence:
    sets, problem = space.sets, space.problem
    resamples = fit.resampled_entropies(seed)
    centre = resamples.mean(axis=0)
    resamples -= centre
    factor = widening(_edge_noise(sets, fit.subjects, resamples), problem.epsilon, problem.delta, rounds)
    resamples *= factor

    bias = _chance_information(sets, fit.subjects, centre - fit.negative_entropies)
    # Where subjects are few beside the cells, chance cannot be told from dependence that the data could not
    # yet show. Either mistake can put the wrong graph first, so each resample takes off its own share.
    unsure = sets.cells / (fit.subjects + sets.cells)
    shares = np.random.default_rng([seed, RESAMPLES]).uniform(0, _MOST_OF_UNSURE_BIAS, resamples.shape)
    # The estimate overstates dependence by the bias once, and the resamples by as much again.
    resamples += centre - sets.subset_sums(2 * bias * (1 - unsure + unsure * shares))
    total_bias = sets.subset_sums(bias)
    return Evidence(fit.subjects, fit.negative_entropies - total_bias, resamples, total_bias, factor)


def _edge_noise(sets: VariableSets, subjects: NDArray[np.float64], deviations: NDArray[np.float64]) -> float:
    """The typical spread in the difference between two edges' worth, were the subjects shared evenly."""
    pairs = (sets.sizes == 2) & (subjects > 0)
    if not pairs.any():
        return 0.0
    variances = sets.interactions(deviations)[:, pairs].var(axis=0)
    return float(np.sqrt(2 * np.average(variances, weights=subjects[pairs])))


def _chance_information(
    sets: VariableSets, subjects: NDArray[np.float64], drift: NDArray[np.float64]
) -> NDArray[np.float64]:
    """What sampling alone adds to each interaction, read from the resamples' `drift` from the estimate.

    It never passes what large-sample theory gives, less one parameter for a pair, or a single weak edge could
    be explained away.
    """
    most = (sets.freedom - (sets.sizes == 2)) / (2 * np.maximum(subjects, 1))
    return np.clip(sets.interactions(drift), 0, most)
