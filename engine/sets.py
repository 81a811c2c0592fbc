"""The sets of variables whose joint tables the families need, and sums over their lattice."""

import numpy as np
from numpy.typing import NDArray

from engine.families import Families
from engine.problem import Problem


class VariableSets:
    """Every subset of a family's variables, in order of mask: the empty set first, each after its subsets.

    Arrays over sets keep the set on their last axis, so that leading axes can hold resamples.
    """

    def __init__(self, problem: Problem, families: Families) -> None:
        bits = 1 << np.arange(problem.variable_count, dtype=np.int64)
        family_masks = families.parents | bits[families.child]
        self.masks = np.unique(family_masks)
        for bit in bits:
            self.masks = np.union1d(self.masks, self.masks & ~bit)
        self.of_family = self.index(family_masks)
        self.of_parents = self.index(families.parents)

        holds = (self.masks[:, None] & bits) != 0
        self.sizes = holds.sum(axis=1)
        # One row a set, with its variables in ascending order; only the first `sizes` entries count.
        self.variables = np.ascontiguousarray(np.argsort(~holds, kind="stable")[:, : self.sizes.max()])
        self.without = self.index(self.masks[:, None] & ~bits[self.variables])
        self._steps = [
            (np.flatnonzero(holds[:, v]), self.index(self.masks[holds[:, v]] ^ bit))
            for v, bit in enumerate(bits)
        ]

        self.cardinalities = np.array(problem.cardinalities, dtype=np.int64)
        self.cells = np.where(holds, self.cardinalities, 1).prod(axis=1)
        self.first_cell = np.concatenate([[0], np.cumsum(self.cells)])
        self.freedom = np.where(holds, self.cardinalities - 1, 1).prod(axis=1) * (self.sizes > 1)
        """Parameters that the set's interaction adds. Single variables get none: every graph has them."""

    def __len__(self) -> int:
        return len(self.masks)

    def index(self, masks: NDArray[np.int64] | int) -> NDArray[np.int64]:
        return np.asarray(np.searchsorted(self.masks, masks), dtype=np.int64)

    def subset_sums(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """For each set, the sum of `values` over its subsets."""
        sums = values.T.astype(float, order="C")
        for larger, smaller in self._steps:
            sums[larger] += sums[smaller]
        return sums.T

    def interactions(self, sums: NDArray[np.float64]) -> NDArray[np.float64]:
        """The inverse of `subset_sums`. It turns negative entropies into interaction informations."""
        values = sums.T.astype(float, order="C")
        for larger, smaller in self._steps:
            values[larger] -= values[smaller]
        return values.T

    def imsets(self, graphs: NDArray[np.int64]) -> NDArray[np.bool_]:
        """For rows of family numbers, the characteristic imset: each child with some of its parents."""
        tally = np.zeros((len(self), len(graphs)), np.int8)
        rows = np.arange(len(graphs))[:, None]
        np.add.at(tally, (self.of_family[graphs], rows), 1)
        np.add.at(tally, (self.of_parents[graphs], rows), -1)
        for larger, smaller in self._steps:
            tally[smaller] += tally[larger]
        return tally.T > 0

    def family_scores(self, sums: NDArray[np.float64]) -> NDArray[np.float64]:
        """From negative entropies, H(parents) − H(parents and child) for every family."""
        return np.take(sums, self.of_family, axis=-1) - np.take(sums, self.of_parents, axis=-1)

    def graph_scores(self, sums: NDArray[np.float64], graph: NDArray[np.int64]) -> NDArray[np.float64]:
        return (sums[..., self.of_family[graph]] - sums[..., self.of_parents[graph]]).sum(axis=-1)
