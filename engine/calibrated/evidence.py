"""What the data say about every set's entropy: an estimate, and Bayesian-bootstrap draws around it."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from engine.calibrated.raking import rake
from engine.counts import Counts
from engine.sets import VariableSets
from engine.tables import counted, pool, subjects_by_set
from engine.threads import in_parallel

DRAWS = 200
CHUNK = 25
"""Draws handled together. Each chunk has its own random stream, so results do not depend on the cores."""

_PRIOR_POOL = 2**15
BIAS = 2.0
FADE = 1.0


@dataclass(frozen=True)
class Evidence:
    subjects: NDArray[np.float64]
    """For each set, the subjects on whom all of it was measured."""
    estimate: NDArray[np.float64]
    """Each set's negative entropy."""
    draws: NDArray[np.float64]
    """The same, a row a draw."""
    bias: NDArray[np.float64]


def fitted_tables(
    sets: VariableSets, counts: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Probability tables that agree, from counted tables with ½ added to each cell; and their negative entropies."""
    tables = counts + 0.5
    return tables, rake(tables, sets)[0]


def gather_evidence(sets: VariableSets, counts: Counts, seed: int) -> Evidence:
    tables = counted(sets, counts)
    estimate = fitted_tables(sets, tables)[1]
    subjects = subjects_by_set(sets, tables)

    def draw_chunk(chunk: int) -> NDArray[np.float64]:
        random = np.random.default_rng([seed, chunk])
        # Each cell's prior weights are a random stretch of one pool: in large tables most cells hold
        # nothing else, and drawing every one afresh would take longer than all the rest.
        priors = random.standard_normal(min(len(tables) * CHUNK, _PRIOR_POOL)) ** 2 / 2  # Gamma(½)
        drawn = sliding_window_view(priors, CHUNK)[random.integers(len(priors) - CHUNK, size=len(tables))]
        # One weight a pattern, shared by every table that it feeds.
        pool(drawn, sets, counts, lambda shape: random.standard_gamma(shape, (len(shape), CHUNK)))
        return rake(drawn, sets)

    draws = np.vstack(in_parallel(draw_chunk, range(DRAWS // CHUNK), "Resampling the data"))
    bias = np.maximum(sets.interactions(draws.mean(axis=0) - estimate), 0)
    bias = np.minimum(bias, sets.freedom / (2 * np.maximum(subjects, 1)))
    bias *= subjects / (subjects + FADE * sets.cells)
    return Evidence(subjects, estimate, draws, sets.subset_sums(BIAS * bias))
