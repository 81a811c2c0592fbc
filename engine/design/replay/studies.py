"""One study on each stand-in, all at once. A test's statistic is drawn directly, so no rows are needed.

A score is a Brownian motion in its subjects, as in group-sequential tests (Jennison and Turnbull, 2000).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.special import ndtr

from engine.core.arrays import Floats, Integers, Truths
from engine.design.layout import Layout
from engine.design.replay.stand_ins import StandIns
from engine.independence.dependence import Statistic
from engine.skeleton.false_discoveries import level_for
from engine.skeleton.pc import conditional_weight, screening_level, weighted
from engine.skeleton.settling import subjects_to_settle

FINDING, RULING_OUT = 0, -1
_LEAST_EFFECT = 0.04
_TINY = 1e-9


@dataclass(frozen=True)
class Studies:
    layout: Layout
    min_strength: float
    stand_ins: StandIns
    subjects: Floats
    """Effective, by statistic, test, stand-in and pair."""
    errors: Floats
    """Sums of noise, by the same: first in the true direction, and then in the further degrees of freedom."""
    today: "Studies | None" = None
    """The real study, whose scores these pass through when they have as many subjects."""

    @classmethod
    def as_it_stands(cls, layout: Layout, min_strength: float, stand_ins: StandIns) -> Self:
        tests, effects, _ = stand_ins
        subjects = np.broadcast_to(tests.subjects, (len(tests.subjects), *effects.shape))
        excess = tests.chi_square - tests.freedom + 1
        along = np.sqrt(excess.clip(0) * subjects) - effects * subjects
        across = excess.clip(max=0) * np.sqrt(subjects / (2 * (tests.freedom - 1).clip(_TINY)))
        return cls(layout, min_strength, stand_ins, subjects, np.array([along, across]))

    def afresh(self, random: np.random.Generator) -> Self:
        """Back at the start, with only the subjects whom no plan asked for."""
        empty = replace(self, subjects=0 * self.subjects, errors=0 * self.errors, today=self)
        return empty.after(self.stand_ins.tests.unplanned, self.noise(random))

    def noise(self, random: np.random.Generator) -> Floats:
        return random.standard_normal((2, 1, *self.subjects.shape[1:]))

    def even(self, subjects: Floats) -> Floats:
        """What so many in each study bring to each test, under the naive design."""
        return subjects[:, None] * self.stand_ins.tests.even

    def after(self, added: Floats, noise: Floats) -> Self:
        """With so many more effective subjects on each test."""
        shared = self.stand_ins.tests.overlap * np.minimum(added / np.maximum(added[:, :1], _TINY), 1)
        noise = np.sqrt(shared) * noise[:, :, :1] + np.sqrt(1 - shared) * noise
        variance, errors = added, self.errors
        if self.today:  # A Brownian bridge: up to today's number, these are some of the real subjects.
            ahead = (self.today.subjects - self.subjects).clip(0)
            share = np.minimum(added, ahead) / np.maximum(ahead, _TINY)
            variance, errors = (
                (added - share**2 * ahead).clip(0),
                errors + share * (self.today.errors - errors),
            )
        return replace(self, subjects=self.subjects + added, errors=errors + np.sqrt(variance) * noise)

    @cached_property
    def finding(self) -> Statistic:
        """Of each pair's weakest test, the statistic that finds a link."""
        return self._weakest(FINDING)

    @cached_property
    def ruling_out(self) -> Statistic:
        """And the one that rules it out."""
        return self._weakest(RULING_OUT)

    @cached_property
    def is_found(self) -> Truths:
        problem = self.layout.problem
        return self._step_up(self._largest[0], problem.delta * problem.tuning.marginal_share)

    @cached_property
    def upper_limits(self) -> Floats:
        """Of each pair that is not found, and otherwise 0."""
        return self.ruling_out.high() * ~self.is_found

    @cached_property
    def is_open(self) -> Truths:
        is_open, patience = self.upper_limits >= self.min_strength, self.stand_ins.tests.patience[FINDING]
        if np.isinf(patience).all():
            return is_open
        patience = np.take_along_axis(patience, self._largest[1][None], axis=0)[0]
        level = level_for(self.links.mean() + 1, len(self.layout.problem.pairs), self.layout.problem.delta)
        enough = subjects_to_settle(self.min_strength, level, self.finding.degrees_of_freedom)
        return is_open & (self.subjects[FINDING, 0] < patience * enough)

    @property
    def links(self) -> Floats:
        return (self._heads * self.is_found).sum(axis=1)

    def _weakest(self, kind: int) -> Statistic:
        test = self._largest[1]
        return self._statistic(kind, test, *np.indices(test.shape, sparse=True))

    def _statistic(self, *at: Any) -> Statistic:
        tests, subjects = self.stand_ins.tests, self.subjects[at]
        along, across = (own[at] / np.sqrt(np.maximum(subjects, _TINY)) for own in self.errors)
        freedom, inflation, effects = (
            np.broadcast_to(own, self.subjects.shape)[at]
            for own in (tests.freedom, tests.inflation, self.stand_ins.effects)
        )
        by_chance = (freedom - 1 + np.sqrt(2 * (freedom - 1)) * across).clip(0)
        return Statistic((effects * np.sqrt(subjects) + along) ** 2 + by_chance, freedom, subjects, inflation)

    @cached_property
    def _largest(self) -> tuple[Floats, Integers]:
        """As in the skeleton: each pair's largest weighted p-value, and the test that gives it."""
        problem, tuning = self.layout.problem, self.layout.problem.tuning
        p_values = np.zeros(self.subjects.shape[1:])
        alone = self._statistic(FINDING, 0)
        p_values[0] = np.where(alone.subjects >= tuning.fewest_subjects, _p_values(alone), 1.0)
        selected = (self._heads * self._step_up(p_values[0], problem.delta)).sum(axis=1)
        weight = conditional_weight(problem, len(problem.pairs), selected)
        study, pair = np.nonzero(p_values[0] <= screening_level(problem))
        given = _p_values(self._statistic(FINDING, np.arange(1, len(p_values))[:, None], study, pair))
        p_values[1:, study, pair] = weighted(problem, given, weight[study])
        return p_values.max(axis=0), p_values.argmax(axis=0)

    @cached_property
    def _heads(self) -> Floats:
        """What each pair counts for if it passes. One fluke in a sample of pairs does not stand for many."""
        _, effects, weights = self.stand_ins
        return np.where(effects.min(axis=0) > _LEAST_EFFECT, weights, np.minimum(weights, 1))

    def _step_up(self, p_values: Floats, rate: float) -> Truths:
        """Benjamini and Hochberg's rule in each study, for pairs that stand for several."""
        order = p_values.argsort(axis=1)
        ranks = np.take_along_axis(self._heads, order, axis=1).cumsum(axis=1)
        levels = level_for(1, len(self.layout.problem.pairs), rate) * ranks.clip(1)
        passes = np.take_along_axis(p_values, order, axis=1) <= levels
        return p_values <= (levels * passes).max(axis=1, keepdims=True)


def _p_values(statistic: Statistic) -> Floats:
    """Past one degree of freedom, by Wilson and Hilferty's cube root. The exact tail is ten times slower."""
    chi_square, freedom = statistic[:2]
    p_values, is_wide = 2 * ndtr(-np.sqrt(chi_square)), freedom > 1
    variance, cube_root = 2 / (9 * freedom[is_wide]), np.cbrt(chi_square[is_wide] / freedom[is_wide])
    p_values[is_wide] = ndtr((1 - variance - cube_root) / np.sqrt(variance))
    return p_values
