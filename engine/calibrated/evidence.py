"""What the data say about every set's entropy: an estimate, and Bayesian-bootstrap resamples around it."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from engine.calibrated.borrowing import Borrowing
from engine.calibrated.gap import widening
from engine.calibrated.raking import rake
from engine.counts import Counts
from engine.pooling import counted, pool, subjects_by_set
from engine.sets import VariableSets
from engine.space import Space
from engine.threads import in_parallel

RESAMPLES = 200
CHUNK = 25
"""Resamples handled together. Each chunk has its own random stream, so results do not depend on the cores."""
_SMALL_CHUNK, _MOST_CELLS_FOR_A_FULL_CHUNK = 5, 400_000
_BYTES_A_CELL_AND_DRAW = 40  # The tables, and the copies that borrowing makes of them.

# Flat on purpose: a prior shaped like the margins would all but rule out the rare combinations.
_PRIOR = 0.5
_PRIOR_POOL = 2**15
_MOST_OF_UNSURE_BIAS = 1.5


class Fit:
    """Probability tables that agree with each other, one for every set."""

    def __init__(self, sets: VariableSets, counts: Counts) -> None:
        self.tables = counted(sets, counts)
        self.subjects = subjects_by_set(sets, self.tables)
        smooth = self.tables + _PRIOR
        rake(smooth, sets)
        self.borrowing = Borrowing(sets, self.subjects, smooth)
        self.borrowing.shift(self.tables)
        self.tables += _PRIOR
        self.negative_entropies = rake(self.tables, sets)[0]


class Evidence(NamedTuple):
    subjects: NDArray[np.float64]
    """For each set, the subjects on whom all of it was measured."""
    estimate: NDArray[np.float64]
    """Each set's negative entropy."""
    resamples: NDArray[np.float64]
    """The same, a row a resample."""


def gather_evidence(space: Space, counts: Counts, seed: int) -> Evidence:
    sets, problem = space.sets, space.problem
    fit = Fit(sets, counts)
    cells = len(fit.tables)
    width = CHUNK if cells <= _MOST_CELLS_FOR_A_FULL_CHUNK else _SMALL_CHUNK

    def resample_chunk(chunk: int) -> NDArray[np.float64]:
        random = np.random.default_rng([seed, chunk])
        # Each cell's prior weights are a random stretch of one pool: in large tables most cells hold
        # nothing else, and drawing every one afresh would take longer than pooling the data.
        priors = random.standard_gamma(_PRIOR, min(cells * width, _PRIOR_POOL))
        stretches = random.integers(len(priors) - width, size=cells)
        tables = np.zeros((cells, width))
        # One weight a pattern, shared by every table that it feeds.
        pool(tables, sets, counts, lambda subjects: random.standard_gamma(subjects, (len(subjects), width)))
        fit.borrowing.shift(tables)
        windows = sliding_window_view(priors, width)
        for first in range(0, cells, _PRIOR_POOL):
            tables[first : first + _PRIOR_POOL] += windows[stretches[first : first + _PRIOR_POOL]]
        return rake(tables, sets)

    bytes_each = _BYTES_A_CELL_AND_DRAW * cells * width
    resamples = np.vstack(
        in_parallel(resample_chunk, range(RESAMPLES // width), "Resampling the data", bytes_each)
    )
    centre = resamples.mean(axis=0)
    resamples -= centre
    resamples *= widening(_edge_noise(sets, fit.subjects, resamples), problem.epsilon, problem.delta)

    bias = _chance_information(sets, fit.subjects, centre - fit.negative_entropies)
    # Where subjects are few beside the cells, chance cannot be told from dependence that the data could not
    # yet show. Either mistake can put the wrong graph first, so each resample takes off its own share.
    unsure = sets.cells / (fit.subjects + sets.cells)
    shares = np.random.default_rng([seed, RESAMPLES]).uniform(0, _MOST_OF_UNSURE_BIAS, resamples.shape)
    # The estimate overstates dependence by the bias once, and the resamples by as much again.
    resamples += centre - sets.subset_sums(2 * bias * (1 - unsure + unsure * shares))
    return Evidence(fit.subjects, fit.negative_entropies - sets.subset_sums(bias), resamples)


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
