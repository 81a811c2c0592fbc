"""The subjects that the prior adds to each cell.

Half a subject a cell lets rare combinations keep a chance. But where a table has many cells that are truly
impossible, it invents so many subjects that real dependence is flattened. Good and Turing's rule says that
the unseen combinations together are about as common as those seen once, which limits what the empty cells
may hold. How far below that limit the truth lies is unknown, so the resamples vary it.
"""

import numpy as np
from numpy.typing import NDArray

from engine.core.compiling import compiled
from engine.core.lattice import Lattice

FULL_PRIOR = 0.5
"""Flat on purpose: a prior shaped like the margins would all but rule out the rare combinations."""
_ALWAYS_UNSEEN = 2.0
"""Subjects that a table's empty cells keep between them, so that up to four have the full prior."""
_SHARES_OF_SINGLETONS = np.geomspace(0.03, 1.0, 5)
_POOL = 2**15


class Priors:
    def __init__(self, sets: Lattice, counts: NDArray[np.float64]) -> None:
        """`counts` holds the plain tables, in one column."""
        self._first_cell = sets.first_cell
        empty, seen_once_at_most = (
            np.add.reduceat(counts[:, 0] <= most, sets.first_cell[:-1], dtype=int) for most in (0, 1.5)
        )
        singletons = seen_once_at_most - empty
        unseen = _ALWAYS_UNSEEN + np.outer(singletons, _SHARES_OF_SINGLETONS)
        self._strengths = np.minimum(unseen / np.maximum(empty, 1)[:, None], FULL_PRIOR)
        self._strengths[empty == sets.cells] = FULL_PRIOR
        self.mean = np.repeat(self._strengths.mean(axis=1), sets.cells)[:, None]

    def add_resampled(self, tables: NDArray[np.float64], random: np.random.Generator) -> None:
        """Give each cell its random prior weight. Successive resamples take the strengths in turn."""
        cells, width = tables.shape
        # Each cell's weights are a random stretch of one pool: in large tables most cells hold nothing
        # else, and drawing every one afresh would take longer than pooling the data.
        # A weak prior is the full one scaled down. Gamma weights of its own would be nearly all zero, and
        # raking through zeros adds more noise than the data have.
        pool = random.standard_gamma(FULL_PRIOR, min(cells * width, _POOL)) / FULL_PRIOR
        strengths = np.ascontiguousarray(self._strengths[:, np.arange(width) % len(_SHARES_OF_SINGLETONS)])
        _add_weights(
            tables, self._first_cell, strengths, pool, random.integers(len(pool) - width, size=cells)
        )


@compiled
def _add_weights(
    tables: NDArray[np.float64],
    first_cell: NDArray[np.int64],
    strengths: NDArray[np.float64],
    pool: NDArray[np.float64],
    stretches: NDArray[np.int64],
) -> None:
    for index in range(len(strengths)):
        for cell in range(first_cell[index], first_cell[index + 1]):
            start = stretches[cell]
            for resample in range(tables.shape[1]):
                tables[cell, resample] += strengths[index, resample] * pool[start + resample]
