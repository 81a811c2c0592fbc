"""Evidence from full tables, which can hold any kind of dependence."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats, Integers
from engine.bitsets import mask_of, members
from engine.calibrated.evidence import Evidence
from engine.calibrated.tables.resampling import Fit
from engine.calibrated.tables.trends import trend_of
from engine.counts import Counts
from engine.problem import Pair
from engine.results import Graph, Misfit
from engine.simulation.distributions import Distribution
from engine.space import Space


class TablesModel:
    least_subjects_a_cell = 0.0

    def __init__(self, space: Space, counts: Counts, seed: int) -> None:
        self._sets, self._seed = space.sets, seed
        self._fit = Fit(space.sets, counts)

    def evidence(self) -> Evidence:
        subjects, plain = self._fit.subjects, self._fit.negative_entropies
        resamples = self._fit.resampled_entropies(self._seed)
        return Evidence(subjects, subjects / self._sets.cells, plain, resamples, np.zeros_like(plain))

    def needs(self, evidence: Evidence, graph: Integers, rivals: Integers, losses: Floats) -> Floats:
        swaps = self._sets.imsets(rivals).astype(float) - self._sets.imsets(graph[None])
        noise = self._sets.interactions(evidence.resamples - evidence.resamples.mean(axis=0))
        return np.maximum((swaps * noise * losses[:, None]).mean(axis=0), 0)

    def trend(self, pair: Pair, given: int) -> int:
        whole = given | mask_of(pair)
        joint = np.moveaxis(self._fit.joint(whole), [members(whole).index(end) for end in pair], [-2, -1])
        return trend_of(joint, float(self._fit.subjects[self._sets.index(whole)]))

    def conditionals(self, graph: Graph) -> list[Floats]:
        return self._fit.conditionals(graph)

    def resampled_conditionals(self, graphs: Sequence[Graph]) -> list[list[Floats]]:
        return self._fit.resampled_conditionals(self._seed, graphs)

    def misfits(self) -> Sequence[Misfit]:
        return ()


def exact_entropies(population: Distribution, space: Space) -> Floats:
    return -np.array([population.entropy(mask) for mask in space.sets.masks.tolist()])
