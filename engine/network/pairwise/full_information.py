"""All the columns' correlations from one likelihood: once on the data, and again on each resample."""

import numpy as np

from engine.core.arrays import Floats
from engine.core.sample import Sample
from engine.core.threads import in_parallel
from engine.core.tuning import RESAMPLES
from engine.independence.columns import Margins
from engine.network.pairwise.fitted import ATOMS, FIXED_PRIOR, RANDOM_PRIOR, Fitted
from engine.network.pairwise.likelihood import estimated, refitted
from engine.network.pairwise.panels import Sums, layout_of, sums_of

_LEAST_FIXED_SHARE = 1e-10
"""Of the subjects, for the prior, or vast counts would lose it in rounding."""
_CHUNKS, _MOST_NUMBERS_A_CHUNK = (100, 25, 5), 2_000_000
"""Resamples are fitted many at once, which is quicker, unless their data would take too much room."""


class FullInformation:
    def __init__(self, sample: Sample, margins: Margins) -> None:
        self._sample, self._counts = sample, sample.counts
        self._margins, self._columns = margins, margins.columns
        self._layout = layout_of(self._columns, sample.counts)
        shares, sums = self._sums(sample.weights[None], None)
        self._scaling = estimated(sums, len(self._columns))
        self.estimate = Fitted.whole(shares, self._columns.correlations(self._scaling.moments[None]))

    def resampled(self, seed: int) -> Fitted:
        units = self._sample.units
        numbers = len(self._counts.patterns) + int(self._layout.first_entry[-1])
        width = next((chunk for chunk in _CHUNKS if chunk * numbers <= _MOST_NUMBERS_A_CHUNK), _CHUNKS[-1])

        def resample(chunk: int) -> Fitted:
            random = np.random.default_rng([seed, chunk])
            weights = self._sample.resampled(random.standard_gamma(units, (width, len(units))))
            margins, sums = self._sums(weights, random)
            return Fitted.whole(margins, self._columns.correlations(refitted(sums, self._scaling)))

        return Fitted.joined(
            in_parallel(resample, range(RESAMPLES // width), "Resampling the data", 16 * numbers * width)
        )

    def _sums(self, weights: Floats, random: np.random.Generator | None) -> tuple[list[Floats], Sums]:
        margins = self._margins.shares_under(weights)
        values = self._columns.values(margins)
        prior = self._prior(values, random)
        return margins, sums_of(self._layout, self._columns, self._counts, weights, values, prior)

    def _prior(self, values: Floats, random: np.random.Generator | None) -> Floats:
        """A Dirichlet process on complete subjects, in which every state is as common as any other."""
        owner, states = self._columns.owner, np.array(list(map(len, self._margins.tallies)))
        independent = np.where(owner[:, None] == owner, values @ values.mT / states[owner], 0.0)
        independent[:, 0] = independent[:, :, 0] = 0.0
        independent[:, 0, 0] = 1.0
        fixed = max(FIXED_PRIOR, _LEAST_FIXED_SHARE * self._counts.total)
        if random is None:
            return (fixed + RANDOM_PRIOR) * independent
        drawn = random.integers(states[:, None], size=(len(values), len(states), ATOMS))
        atoms = np.take_along_axis(values, drawn[:, owner], axis=2)
        weights = random.standard_gamma(RANDOM_PRIOR / ATOMS, (len(values), 1, ATOMS))
        return fixed * independent + (atoms * weights) @ atoms.mT
