"""Predictive power: the chance that a pair's test will pass, or rule the pair out, after more subjects.

It averages over an empirical-Bayes posterior for the pair's strength, whose prior on a grid of strengths is
fitted to all the pairs by EM. None of this enters a verdict.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import chdtri, ndtr

from engine.core.arrays import Floats, Integers
from engine.core.problem import Problem
from engine.core.strength import nats_of_strength
from engine.independence.dependence import ONE_SIDED, Statistic

STRENGTHS = np.array([0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6, 0.75])
_EFFECTS = np.sqrt([2 * nats_of_strength(strength) for strength in STRENGTHS])
"""The root of the chi-square that one subject brings, at each of the strengths."""
_ROUNDS_OF_EM = 20
_STEPS = np.array([20, 4, 20, 20, 20])
"""Tests that agree to within one part in so many are worked out once. A long pool has few kinds."""


class Posterior(NamedTuple):
    """One test of each pair. The arrays but the last are columns, with a row for each kind of test."""

    root: Floats
    """Of the chi-square, less what the further parameters add by chance."""
    degrees_of_freedom: Floats
    subjects: Floats
    inflation: Floats
    cut: Floats
    """The root that would pass."""
    chances: Floats
    """Of each of the `STRENGTHS`, with a column each."""
    kinds: Integers
    """Each pair's row."""

    @classmethod
    def of(cls, problem: Problem, tests: Statistic, levels: Floats, weights: Floats | None = None) -> Self:
        """`levels` are the p-values that the tests must pass. A sample of the pairs has `weights`."""
        root = np.sqrt(np.maximum(tests.chi_square - tests.degrees_of_freedom + 1, 0))
        logs = np.log([tests.degrees_of_freedom, 1 + tests.subjects, tests.inflation, levels])
        rounded = np.rint(np.vstack([np.log1p(root), logs]).T * _STEPS).astype(np.int16)
        keys = np.ascontiguousarray(rounded).view(f"V{rounded.shape[1] * rounded.itemsize}").ravel()
        _, firsts, kinds = np.unique(keys, return_index=True, return_inverse=True)
        root, freedom, subjects, inflation, level = (own[firsts, None] for own in (root, *tests[1:], levels))
        cut = np.sqrt(np.maximum(chdtri(freedom, level) - freedom + 1, 0))
        chances = _chances_of_strengths(problem, root, freedom - 1, subjects, np.bincount(kinds, weights))
        return cls(root, freedom, subjects, inflation, cut, chances, kinds)

    def effects_at(self, quantiles: Floats, within: Floats) -> Floats:
        """For each pair, a quantile of its effect, some way `within` that step of the grid."""
        steps = (self.chances.cumsum(axis=1)[self.kinds, :-1] < quantiles[..., None]).sum(axis=-1)
        return np.interp(steps + (within - 0.5) * (steps > 0), np.arange(len(_EFFECTS)), _EFFECTS)

    def chance_to_pass(self, added: Floats | float, margin: float, least: int = 0) -> Floats:
        """By a `margin`, with one of the `STRENGTHS` from the `least`."""
        mean, spread = self._later(added)
        passing = ndtr((mean - self.cut - margin) / spread) * self.chances
        return passing[:, least:].sum(axis=1)[self.kinds]

    def chance_to_rule_out(self, strength: float, added: Floats | float) -> Floats:
        (mean, spread), limit = self._later(added), self._root_below(strength, added)
        within = np.maximum(ndtr((limit - mean) / spread) - ndtr((-limit - mean) / spread), 0)
        return (within * self.chances).sum(axis=1)[self.kinds]

    def _later(self, added: Floats | float) -> tuple[Floats, Floats]:
        """The mean and the spread of the signed root after so many more subjects."""
        total = np.maximum(self.subjects + added, 1e-9)
        mean = (self.root * np.sqrt(self.subjects) + _EFFECTS * added) / np.sqrt(total)
        return mean, np.sqrt(added / total) + 1e-6

    def _root_below(self, strength: float, added: Floats | float) -> Floats:
        """The largest that would then leave the upper limit below `strength`. Negative if none would."""
        chance = self.degrees_of_freedom - 1
        limit = np.sqrt(2 * nats_of_strength(strength) * (self.subjects + added) + chance)
        error = np.sqrt(1 - chance / (2 * np.maximum(chance + 4, limit**2 / 2)))
        room = limit - ONE_SIDED * self.inflation * error - np.sqrt(chance)
        return np.sign(room) * np.sqrt(np.abs(room) * (np.abs(room) + 2 * np.sqrt(chance)))


def prior_shares(problem: Problem) -> Floats:
    """Of pairs at each strength, before there are data: a sparse network, with every strength alike."""
    linked = min(2 * problem.tuning.links_a_variable / (problem.variable_count - 1), 0.6)
    return np.where(STRENGTHS, linked / (len(STRENGTHS) - 1), 1 - linked)


def _chances_of_strengths(
    problem: Problem, root: Floats, chance: Floats, subjects: Floats, alike: np.ndarray
) -> Floats:
    seen, mean = np.sqrt(root**2 + chance), np.sqrt(_EFFECTS**2 * subjects + chance)
    variance = 1 - chance / (2 * np.maximum(mean**2, 1e-9))
    logs = np.logaddexp(-((seen - mean) ** 2) / (2 * variance), -((seen + mean) ** 2) / (2 * variance))
    likelihoods = np.exp(logs - logs.max(axis=1, keepdims=True))
    shares = prior = prior_shares(problem)
    for _ in range(_ROUNDS_OF_EM):
        chances = likelihoods * shares
        chances /= chances.sum(axis=1, keepdims=True)
        shares = alike @ chances + prior
    return chances
