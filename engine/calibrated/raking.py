"""Iterative proportional fitting of each table to the tables of its subsets."""

import numpy as np
from numpy.typing import NDArray

from engine.compiling import compiled
from engine.sets import VariableSets

SWEEPS = 3


def rake(tables: NDArray[np.float64], sets: VariableSets) -> NDArray[np.float64]:
    """Turn positive tables, in place, into probabilities that agree; return each draw's negative entropies.

    Noise that two families share then cancels, and equivalent graphs score exactly alike.
    """
    return _rake(
        tables, sets.sizes, sets.variables, sets.without, sets.cardinalities, sets.first_cell, SWEEPS
    )


@compiled
def _rake(
    tables: NDArray[np.float64],
    sizes: NDArray[np.int64],
    variables: NDArray[np.int64],
    without: NDArray[np.int64],
    cardinalities: NDArray[np.int64],
    first_cell: NDArray[np.int64],
    sweeps: int,
) -> NDArray[np.float64]:
    draws = tables.shape[1]
    negative_entropies = np.zeros((draws, len(sizes)))
    work = np.empty(draws)
    tables[0] = 1.0
    for index in range(1, len(sizes)):
        first, last = first_cell[index], first_cell[index + 1]
        for _ in range(sweeps if sizes[index] > 1 else 1):
            stride = last - first
            for position in range(sizes[index]):
                states = cardinalities[variables[index, position]]
                stride //= states
                margin = first_cell[without[index, position]]
                for block in range(first, last, states * stride):
                    for cell in range(block, block + stride):
                        for draw in range(draws):
                            work[draw] = 1e-300
                        for state in range(states):
                            values = tables[cell + state * stride]
                            for draw in range(draws):
                                work[draw] += values[draw]
                        target = tables[margin]
                        for draw in range(draws):
                            work[draw] = target[draw] / work[draw]
                        for state in range(states):
                            values = tables[cell + state * stride]
                            for draw in range(draws):
                                values[draw] *= work[draw]
                        margin += 1
        for draw in range(draws):
            work[draw] = 0.0
        for cell in range(first, last):
            values = tables[cell]
            for draw in range(draws):
                work[draw] += values[draw] * np.log(values[draw] + 1e-300)
        for draw in range(draws):
            negative_entropies[draw, index] = work[draw]
    return negative_entropies
