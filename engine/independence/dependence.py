"""What a test of conditional independence reports: a p-value, an estimate, an interval and its subjects.

Everything here is an array with an entry a test, since a round makes tens of thousands.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from scipy.special import chdtrc, chndtrinc, fdtrc, fdtri, ndtr, ndtri, stdtrit

from engine.core.arrays import Floats, Integers
from engine.core.problem import Problem
from engine.core.sample import Sample

ONE_SIDED, _TWO_SIDED, _TAIL = 1.645, 1.96, 0.025
"""The 95% limits, in standard errors, and each tail of the interval."""
_SURELY_NORMAL, _LEAST_TAIL = 1e4, 1e-12
"""Past either, the noncentral chi-square cannot be inverted."""
UNCORRECTED = (1.0, np.inf)
"""The design effect of a simple random sample, and its degrees of freedom."""


class Statistic(NamedTuple):
    """A likelihood ratio: about a noncentral chi-square, with noncentrality 2 × subjects × information.

    Its root is nearly normal, and the upper limits are built on that.
    """

    chi_square: Floats
    degrees_of_freedom: Floats
    subjects: Floats
    """The complete, independent subjects that would give the same precision."""
    inflation: Floats
    """Of the standard error, were the pair linked after all."""

    @property
    def p_value(self) -> Floats:
        return chdtrc(self.degrees_of_freedom, self.chi_square)

    @property
    def strength(self) -> Floats:
        return self._strength_at(self.chi_square - self._chance)

    def high(self, standard_errors: Floats | float = ONE_SIDED) -> Floats:
        chi_square = np.maximum(self.chi_square, self._chance)
        # The root's standard error is 1 for one parameter, and down to √½ for many with nothing in them.
        error = np.sqrt(1 - self._chance / (2 * np.maximum(chi_square, 1e-9)))
        root = np.sqrt(chi_square) + standard_errors * error * self.inflation
        return np.where(self.subjects > 0, self._strength_at(root**2 - self._chance), 1.0)

    def low(self, tail: Floats | float) -> Floats:
        """The strength at which so large a ratio has the chance `tail`: 0 unless the p-value is less."""
        exact = chndtrinc(np.minimum(self.chi_square, _SURELY_NORMAL), self.degrees_of_freedom, 1 - tail)
        normal = np.maximum(np.sqrt(self.chi_square) + ndtri(tail), 0) ** 2 - self._chance
        noncentrality = np.where((self.chi_square > _SURELY_NORMAL) | (tail < _LEAST_TAIL), normal, exact)
        return self._strength_at(np.where(self.p_value < tail, noncentrality, 0.0))

    @property
    def _chance(self) -> Floats:
        """What the further parameters add to the chi-square by chance alone."""
        return self.degrees_of_freedom - 1

    def _strength_at(self, noncentrality: Floats) -> Floats:
        return np.sqrt(
            -np.expm1(-np.maximum(noncentrality, 0) / np.where(self.subjects, self.subjects, np.inf))
        )


class Corrected(NamedTuple):
    """A ratio divided by its design effect. That is an estimate, so F takes the place of the chi-square."""

    ratio: Statistic
    design_effect: Floats
    """Against the sample's weights, which allow for their own spread."""
    freedom: Floats
    """Of the design effect: about the clusters less one. In a simple random sample it is infinite."""

    @classmethod
    def of(cls, columns: Floats) -> Self:
        return cls(Statistic(*columns[:4]), *columns[4:])

    @property
    def p_value(self) -> Floats:
        chi_square, parameters = self.ratio[:2]
        return self._if_estimated(
            self.ratio.p_value, lambda: fdtrc(parameters, self.freedom, chi_square / parameters)
        )

    @property
    def equivalent(self) -> Statistic:
        """The chi-square with about that p-value, by Bartlett's approximation, for plans and directions."""
        ratio, freedom, chi_square = self.ratio, self.freedom, self.ratio.chi_square + 1e-12
        scale = self._if_estimated(
            1.0,
            lambda: (
                (freedom + ratio.degrees_of_freedom / 2 - 1) * np.log1p(chi_square / freedom) / chi_square
            ),
        )
        return ratio._replace(
            chi_square=ratio.chi_square * scale, subjects=ratio.subjects * np.minimum(scale, 1)
        )

    def high(self, standard_errors: float = ONE_SIDED) -> Floats:
        return self.ratio.high(
            self._if_estimated(standard_errors, lambda: stdtrit(self.freedom, ndtr(standard_errors)))
        )

    def low(self, tail: Floats | float) -> Floats:
        """It is 0 unless the p-value is less than the `tail`."""
        parameters = self.ratio.degrees_of_freedom
        return self.ratio.low(
            self._if_estimated(
                tail, lambda: chdtrc(parameters, parameters * fdtri(parameters, self.freedom, 1 - tail))
            )
        )

    def _if_estimated(self, usual: Any, otherwise: Callable[[], Floats]) -> Any:
        if not (is_estimated := np.isfinite(self.freedom)).any():
            return usual
        with np.errstate(invalid="ignore"):
            return np.where(is_estimated, otherwise(), usual)


@dataclass(frozen=True)
class Dependence:
    """Two statistics a test. They are the same one, unless the model can tell strata apart."""

    table: Floats
    """A row a test: the columns of the common `Corrected`, those of the whole one, and the p-value."""

    @classmethod
    def of(cls, common: Floats, whole: Floats, whole_share: float = 0.0) -> Self:
        """By a weighted Bonferroni test, which gives a share of the level to the whole table.

        Each has a row a test: the fields of a `Statistic`, and then its design effect and that one's freedom.
        """
        table = np.column_stack([common, whole, np.ones(len(common))])
        table[:, [0, 2, 6, 8]] /= table[:, [4, 4, 10, 10]]
        first, second = cls(table)._parts
        table[:, -1] = first.p_value
        if whole_share:
            either = np.minimum(table[:, -1] / (1 - whole_share), second.p_value / whole_share).clip(max=1)
            is_wider = second.ratio.degrees_of_freedom > first.ratio.degrees_of_freedom
            table[is_wider, -1] = either[is_wider]
        return cls(table)

    @classmethod
    def without_evidence(cls, tests: int) -> Self:
        return cls(np.tile([0.0, 1.0, 0.0, 1.0, *UNCORRECTED] * 2 + [1.0], (tests, 1)))

    def __getitem__(self, tests: Any) -> "Dependence":
        return Dependence(self.table[tests])

    @property
    def common(self) -> Statistic:
        """Of a dependence that is the same whatever the given variables are, which takes fewest subjects."""
        return self._parts[0].equivalent

    @property
    def whole(self) -> Statistic:
        """Of any dependence that the model can hold."""
        return self._parts[1].equivalent

    @property
    def p_value(self) -> Floats:
        return self.table[:, -1]

    @property
    def design_effect(self) -> Floats:
        return self._parts[0].design_effect

    @property
    def clearest(self) -> Statistic:
        """The one that gives the p-value."""
        return Statistic(*np.where(self.p_value < self._parts[0].p_value, self.whole, self.common))

    @cached_property
    def estimate(self) -> Statistic:
        """The one that gives the strength. With few subjects a cell, the whole table says less."""
        common, whole = self._parts
        is_clearer = whole.p_value <= np.maximum(common.p_value, 2 * _TAIL)
        return Statistic(*np.where(is_clearer & (whole.ratio.subjects > 0), whole.ratio, common.ratio))

    @cached_property
    def strength(self) -> Floats:
        return self.estimate.strength

    @cached_property
    def high(self) -> Floats:
        """The one-sided 95% limit, which is all there is to say of a link that is not found."""
        return np.maximum(self._parts[1].high(), self.strength)

    def interval(self, level: Floats | float = 1.0) -> tuple[Floats, Floats]:
        """At least 95%. A link picked for passing a `level` may be lucky, so its lower end uses that."""
        low = np.maximum(*(part.low(np.minimum(level, _TAIL)) for part in self._parts))
        return np.minimum(low, self.strength), np.maximum(self._parts[1].high(_TWO_SIDED), self.strength)

    @property
    def _parts(self) -> tuple[Corrected, Corrected]:
        return Corrected.of(self.table.T[:6]), Corrected.of(self.table.T[6:12])


class IndependenceTest(Protocol):
    """`pairs` has a row a test, and `given` a row of the variables held fixed, padded with `NOBODY`."""

    def test(self, pairs: Integers, given: Integers) -> Dependence: ...

    def signs(self, pairs: Integers, given: Integers) -> Integers:
        """1 or -1 if later states of one go with later or earlier states of the other throughout, or 0."""


TestMaker = Callable[[Problem, Sample], IndependenceTest]
