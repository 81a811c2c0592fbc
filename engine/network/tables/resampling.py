"""From counts to probability tables: once on the data, and again on each Bayesian-bootstrap resample."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from engine.core.arrays import Floats
from engine.core.bitsets import members
from engine.core.lattice import Lattice
from engine.core.results import Graph
from engine.core.sample import Sample
from engine.core.threads import in_parallel
from engine.core.tuning import RESAMPLES
from engine.network.evidence import CHUNK
from engine.network.pooling import counted, pool, subjects_by_set
from engine.network.tables.borrowing import Borrowing
from engine.network.tables.priors import FULL_PRIOR, Priors
from engine.network.tables.raking import rake

Result = TypeVar("Result")

_SMALL_CHUNK, _MOST_CELLS_FOR_A_FULL_CHUNK = 5, 400_000
_BYTES_A_CELL_AND_RESAMPLE = 40  # The tables, and the copies that borrowing makes of them.


class Fit:
    """Probability tables that agree with each other, one for every set."""

    def __init__(self, sets: Lattice, sample: Sample) -> None:
        self._sets, self._sample = sets, sample
        self.tables = counted(sets, sample)
        self.subjects = subjects_by_set(sets, self.tables)
        self._priors = Priors(sets, self.tables)
        smooth = self.tables + FULL_PRIOR
        rake(smooth, sets)
        self._borrowing = Borrowing(sets, self.subjects, smooth)
        self._borrowing.shift(self.tables)
        self.tables += self._priors.mean
        self.negative_entropies = rake(self.tables, sets)[0]

    def joint(self, variables: int) -> Floats:
        """A set's probabilities, with one axis a variable in ascending order."""
        return self._sets.table(self.tables[:, 0], variables)

    def conditionals(self, graph: Graph) -> list[Floats]:
        """Each variable's probabilities: one axis a parent, in ascending order, and the last for itself."""
        return _conditionals(self._sets, self.tables[:, 0], graph)

    def resampled_entropies(self, seed: int) -> Floats:
        """Each set's negative entropy, a row a resample."""
        return np.vstack(self._over_resamples(seed, lambda first, tables, entropies: entropies))

    def resampled_conditionals(self, seed: int, graphs: Sequence[Graph]) -> list[list[Floats]]:
        """As `conditionals`, on the very resamples that gave the entropies, each with its own graph."""

        def of_chunk(first: int, tables: Floats, entropies: Floats) -> list[list[Floats]]:
            return [_conditionals(self._sets, own, graphs[n]) for n, own in enumerate(tables.T, first)]

        return [network for chunk in self._over_resamples(seed, of_chunk) for network in chunk]

    def _over_resamples(self, seed: int, keep: Callable[[int, Floats, Floats], Result]) -> list[Result]:
        """`keep` takes a chunk's first resample, its tables and its negative entropies."""
        cells = len(self.tables)
        width = CHUNK if cells <= _MOST_CELLS_FOR_A_FULL_CHUNK else _SMALL_CHUNK

        def resample(chunk: int) -> Result:
            random = np.random.default_rng([seed, chunk])
            tables = np.zeros((cells, width))
            # One weight a pattern, shared by every table that it feeds.
            pool(tables, self._sets, self._sample, self._sample.resampler(random, width))
            self._borrowing.shift(tables)
            self._priors.add_resampled(tables, random)
            return keep(chunk * width, tables, rake(tables, self._sets))

        bytes_each = _BYTES_A_CELL_AND_RESAMPLE * cells * width
        return in_parallel(resample, range(RESAMPLES // width), "Resampling the data", bytes_each)


def _conditionals(sets: Lattice, cells: Floats, graph: Graph) -> list[Floats]:
    conditionals = []
    for child, parents in enumerate(graph):
        family = parents | 1 << child
        joint = np.moveaxis(sets.table(cells, family), members(family).index(child), -1)
        conditionals.append(joint / joint.sum(axis=-1, keepdims=True))
    return conditionals
