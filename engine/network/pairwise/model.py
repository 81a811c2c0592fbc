"""Evidence from the trends between pairs, as in the degenerate Gaussian score (Andrews et al., 2019)."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from engine.core.arrays import Floats, Integers
from engine.core.bitsets import mask_of
from engine.core.lattice import Lattice
from engine.core.problem import Problem
from engine.core.results import Graph, Misfit
from engine.core.sample import Sample
from engine.core.tuning import RESAMPLES
from engine.independence.columns import Columns, Margins
from engine.network.evidence import Estimate, Evidence, Population
from engine.network.pairwise.available_cases import AvailableCases
from engine.network.pairwise.checks import missed_in_pairs, missed_in_triples, strained_variables
from engine.network.pairwise.fitted import FIXED_PRIOR, RANDOM_PRIOR, Fitted
from engine.network.pairwise.full_information import FullInformation
from engine.network.pairwise.pairs import PairTables
from engine.network.pairwise.probabilities import conditionals
from engine.network.pairwise.scores import negative_entropies, slopes
from engine.network.space import Space

_SUBJECTS_A_MOMENT = 5
"""What stands for a cell: a correlation on fewer than 20 subjects says little."""
_FEWEST_EVENTS = 5
"""Two rare states can be near-copies unseen, until their pair's subjects should hold this many of either."""
_MOST_COLUMNS_FOR_ONE_LIKELIHOOD = 25
"""Its 200 refits take seconds past this, which only a goal that stops on its gap needs to spend."""


class PairwiseModel:
    least_subjects_a_cell = 1.0

    def __init__(self, space: Space, sample: Sample, seed: int) -> None:
        self._space, self._sample, self._seed = space, sample, seed
        self._margins = margins = Margins(space.problem, sample)
        self._columns, self._pair_tables = margins.columns, PairTables(sample, margins)
        have = np.full(len(space.sets), np.inf)
        have[space.places] = sample.measured_on(space.measured.variables) * sample.weight_a_head
        self._have, self._subjects = have, space.sets.least_within(have)
        self._fitting: FullInformation | AvailableCases
        if space.problem.settles_pairs and margins.columns.widths.sum() > _MOST_COLUMNS_FOR_ONE_LIKELIHOOD:
            self._fitting = AvailableCases(sample, margins, space.sets.of_size(2))
            # A residual cannot be told more finely than the standard error of the correlations behind it.
            self._least_residuals: Floats | None = (self._subjects + FIXED_PRIOR + RANDOM_PRIOR) ** -0.5
        else:
            self._fitting, self._least_residuals = FullInformation(sample, margins), None
        self._estimate = self._fitting.estimate

    @cached_property
    def estimate(self) -> Estimate:
        """A set counts as having the subjects of its least measured pair."""
        sets = self._space.sets
        cells, pairs = (
            _SUBJECTS_A_MOMENT * sets.products(self._columns.widths + 1).astype(float),
            sets.sizes == 2,
        )
        shares = self._margins.rare_shares[sets.of_size(2)]
        cells[pairs] = np.maximum(cells[pairs], _FEWEST_EVENTS / shares.max(axis=1))
        plain = negative_entropies(self._estimate, self._columns, sets, self._least_residuals)[0]
        return Estimate(self._subjects, sets.least_within(self._have / cells), plain)

    def resamples(self) -> Floats:
        return negative_entropies(self._resampled, self._columns, self._space.sets, self._least_residuals)

    def needs(self, evidence: Evidence, graph: Integers, rivals: Integers, losses: Floats) -> Floats:
        columns, measured, parents = self._columns, self._space.measured, self._space.families.parents
        noise = self._resampled.correlations() - self._estimate.correlations()
        halfway = self._estimate.correlations() + noise / 2
        ours = np.broadcast_to(parents[graph], rivals.shape)
        lead = (slopes(halfway, columns, parents[rivals]) - slopes(halfway, columns, ours)) * noise
        by_pair = np.zeros((len(graph), len(graph)))
        np.add.at(by_pair, np.ix_(columns.owner, columns.owner), (lead * losses[:, None, None]).mean(axis=0))
        needs = np.maximum(2 * by_pair[tuple(measured.variables[:, [0, -1]].T)], 0)
        thin = evidence.subjects_a_cell[self._space.places] < self.least_subjects_a_cell
        return (needs + thin * (needs.max() or 1.0)) * (measured.sizes == 2)

    def conditionals(self, graph: Graph) -> list[Floats]:
        return conditionals(self._columns, self._estimate, self._pair_tables, [graph])[0]

    def resampled_conditionals(self, graphs: Sequence[Graph]) -> list[list[Floats]]:
        random = np.random.default_rng([self._seed, RESAMPLES + 1])
        return conditionals(self._columns, self._resampled, self._pair_tables, graphs, random)

    def misfits(self) -> Sequence[Misfit]:
        return self._misfits

    @cached_property
    def _misfits(self) -> list[Misfit]:
        sample, margins, sets = self._sample, self._margins, self._space.sets
        missed = [
            *missed_in_pairs(self._space.problem, sample, margins, self._pair_tables),
            *missed_in_triples(sample, margins, sets.of_size(3)),
        ]
        strained = strained_variables(margins, self._estimate, sets.of_size(2))
        return [*sorted(missed, key=lambda misfit: -misfit.information), *strained]

    @cached_property
    def _resampled(self) -> Fitted:
        return self._fitting.resampled(self._seed)


def exact_entropies(population: Population, problem: Problem, sets: Lattice) -> Floats:
    margins = [population.marginal(1 << v)[None] for v in range(problem.variable_count)]
    columns = Columns(problem.ordered, [np.flatnonzero(margin) for margin in margins])
    values, correlations = columns.values(margins)[0], np.eye(len(columns))
    for pair in sets.of_size(2).tolist():
        table, (first, second) = population.marginal(mask_of(pair)), map(columns.of, pair)
        block = values[first, : table.shape[0]] @ table @ values[second, : table.shape[1]].T
        correlations[first, second], correlations[second, first] = block, block.T
    return negative_entropies(Fitted.whole(margins, correlations[None]), columns, sets)[0]
