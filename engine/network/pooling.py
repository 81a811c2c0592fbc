"""Joint tables for every variable set, pooled from all the subjects on whom the whole set was measured.

All tables lie end to end in one array, a row a cell (see `Lattice.first_cell`) and a column a resample.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from engine.core.compiling import compiled
from engine.core.lattice import Lattice
from engine.core.sample import Sample, States, rows_with_all

Weighting = Callable[[slice], NDArray[np.float64]]
"""Gives some rows' weights, with a column a resample."""

# Patterns are weighted a block at a time, so that memory does not grow with them.
_BLOCK = 16_384


def pool(tables: NDArray[np.float64], sets: Lattice, sample: Sample, weigh: Weighting) -> None:
    """Add each pattern's weight to its cell in every table that it feeds."""
    layout = sets.sizes, sets.variables, sets.cardinalities, sets.first_cell
    for first in range(0, len(sample.weights), _BLOCK):
        rows, words = slice(first, first + _BLOCK), slice(first // 64, (first + _BLOCK) // 64)
        states, index = np.ascontiguousarray(sample.states[:, rows]), sample.index[:, words].copy()
        _add_rows(tables, states, index, weigh(rows), *layout)


def counted(sets: Lattice, sample: Sample) -> NDArray[np.float64]:
    """The plain counts, as tables with one column."""
    tables = np.zeros((sets.first_cell[-1], 1))
    pool(tables, sets, sample, lambda rows: sample.weights[rows, None].copy())
    return tables


def subjects_by_set(sets: Lattice, tables: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.add.reduceat(tables[:, 0], sets.first_cell[:-1])


@compiled
def _add_rows(
    tables: NDArray[np.float64],
    states: States,
    index: NDArray[np.int64],
    weights: NDArray[np.float64],
    sizes: NDArray[np.int64],
    variables: NDArray[np.int64],
    cardinalities: NDArray[np.int64],
    first_cell: NDArray[np.int64],
) -> None:
    for place in range(len(sizes)):
        for row in rows_with_all(index, variables[place], len(weights)):
            cell = 0
            for position in range(sizes[place]):
                variable = variables[place, position]
                cell = cell * cardinalities[variable] + states[variable, row]
            cell += first_cell[place]
            for resample in range(weights.shape[1]):
                tables[cell, resample] += weights[row, resample]
