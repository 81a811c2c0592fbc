"""Each pair's correlation among those who have both, for a pool too long for one likelihood of everything."""

import numpy as np

from engine.core.arrays import Floats, Integers
from engine.core.compiling import compiled
from engine.core.counts import Counts
from engine.core.sample import Sample, States, rows_with_all
from engine.core.threads import in_parallel
from engine.core.tuning import RESAMPLES
from engine.independence.columns import Margins
from engine.independence.linear_algebra import factorise
from engine.network.evidence import CHUNK
from engine.network.pairwise.fitted import ATOMS, FIXED_PRIOR, RANDOM_PRIOR, Fitted


class AvailableCases:
    def __init__(self, sample: Sample, margins: Margins, pairs: Integers) -> None:
        self._sample, self._margins, self._pairs, columns = sample, margins, pairs, margins.columns
        # The first two entries of a fit are the 0 of all other pairs, and the 1 of the diagonal.
        self._places, self._entries = np.eye(len(columns), dtype=np.int64), 2
        for first, second in pairs.tolist():
            shape = columns.widths[first], columns.widths[second]
            block = self._entries + np.arange(shape[0] * shape[1]).reshape(shape)
            self._places[columns.of(first), columns.of(second)] = block
            self._places[columns.of(second), columns.of(first)] = block.T
            self._entries += block.size
        entries = self._fit(sample, sample.weights[None], FIXED_PRIOR + RANDOM_PRIOR)
        self.estimate = Fitted(margins.shares, entries, self._places)

    def resampled(self, seed: int) -> Fitted:
        counts, states = self._sample.counts, np.array(list(map(len, self._margins.tallies)))

        def resample(chunk: int) -> Fitted:
            random = np.random.default_rng([seed, chunk])
            atoms = random.integers(states, size=(ATOMS, len(states)), dtype=np.int8)
            rows = Sample(
                Counts(np.vstack([counts.patterns, atoms]), np.ones(len(counts.patterns) + ATOMS, np.int64))
            )
            shapes = np.append(self._sample.units, [RANDOM_PRIOR / ATOMS] * ATOMS)
            draws = random.standard_gamma(shapes, (CHUNK, len(shapes)))
            weights = np.hstack([self._sample.resampled(draws[:, :-ATOMS]), draws[:, -ATOMS:]])
            margins = self._margins.shares_under(weights[:, :-ATOMS])
            return Fitted(margins, self._fit(rows, weights, FIXED_PRIOR), self._places)

        return Fitted.joined(in_parallel(resample, range(RESAMPLES // CHUNK), "Resampling the data"))

    def _fit(self, sample: Sample, weights: Floats, prior: float) -> Floats:
        entries = np.zeros((len(weights), self._entries))
        entries[:, 1] = 1.0
        columns = self._margins.columns.first, self._margins.values
        _correlate(
            entries, self._places, sample.states, sample.index, weights.T.copy(), prior, *columns, self._pairs
        )
        return entries


@compiled
def _correlate(
    entries: Floats,
    places: Integers,
    states: States,
    index: Integers,
    weights: Floats,
    prior: float,
    first: Integers,
    values: Floats,
    pairs: Integers,
) -> None:
    """`weights` is by row and fit. A variable's own columns are made uncorrelated within each pair."""
    states_most, fits = values.shape[1], weights.shape[1]
    table, cells = np.zeros((states_most**2, fits)), np.empty(states_most**2 + 1, np.int64)
    is_used = np.zeros(len(table), np.bool_)
    for pair in pairs:
        u, v, used = pair[0], pair[1], 0
        for row in rows_with_all(index, pair, len(weights)):
            cell = cells[used] = states[u, row] * states_most + states[v, row]
            used, is_used[cell] = used + (not is_used[cell]), True
            for fit in range(fits):
                table[cell, fit] += weights[row, fit]
        width, size = first[u + 1] - first[u], first[u + 1] - first[u] + first[v + 1] - first[v]
        sums, scores = np.zeros((size + 1, size + 1, fits)), np.ones(size + 1)  # The last is the constant.
        for cell in cells[:used]:
            for i in range(width):
                scores[i] = values[first[u] + i, cell // states_most]
            for i in range(width, size):
                scores[i] = values[first[v] + i - width, cell % states_most]
            for i in range(size + 1):
                for j in range(i + 1):
                    for fit in range(fits):
                        sums[i, j, fit] += scores[i] * scores[j] * table[cell, fit]
            table[cell], is_used[cell] = 0.0, False
        roots, block = np.zeros((size, size)), np.empty((size - width, width))
        for fit in range(fits):
            for i in range(size):
                for j in range(i + 1):
                    centred = sums[i, j, fit] - sums[size, i, fit] * sums[size, j, fit] / (
                        sums[size, size, fit] + prior
                    )
                    if j < width <= i:
                        block[i - width, j], centred = centred, 0.0
                    roots[i, j] = centred + prior * (i == j)
            factorise(roots, size)
            for i in range(size - width):  # Forward substitution, from each side in turn.
                for j in range(width):
                    for earlier in range(j):
                        block[i, j] -= roots[j, earlier] * block[i, earlier]
                    block[i, j] /= roots[j, j]
            for i in range(size - width):
                for j in range(width):
                    for earlier in range(i):
                        block[i, j] -= roots[width + i, width + earlier] * block[earlier, j]
                    block[i, j] /= roots[width + i, width + i]
                    entries[fit, places[first[u] + j, first[v] + i]] = block[i, j]
