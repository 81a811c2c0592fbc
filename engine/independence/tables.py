"""The test for full tables: likelihood ratios (G²) for conditional independence, with missing data.

A dependence that is the same in every stratum is tested by two log-linear models, fitted by EM (Fuchs, 1982)
to all who have two or more of the variables. Any other shows only among those who have them all. Each ratio
is scaled to have the right mean in a sparse table, as in Williams's correction.

Tables here lie flat, with the pair's axes first.
"""

import numpy as np
from scipy.special import gammaln, xlogy

from engine.core.arrays import Floats, Integers
from engine.core.compiling import compiled
from engine.core.problem import Problem
from engine.core.sample import NOBODY, Sample, rows_with_two
from engine.independence.dependence import UNCORRECTED, Dependence
from engine.independence.log_linear import TINY, fit, margin_places, scores_of
from engine.independence.sandwich import Rows, design_effect
from engine.independence.signs import trend_of

_SUBJECTS_A_CELL = 5
"""Cochran's rule. With fewer, the given variables act on each end one by one, and not in combination."""
_PRIOR = 0.01
_STUCK, _FAINT = 1.0, 0.1
"""Ratios: one that may only show a fit that is stuck, and one too faint to tell the data's worth by."""

_MEANS, _COUNTS = np.geomspace(1e-6, 100, 200), np.arange(200.0)[:, None]
_CHANCE = 2 * np.sum(
    np.exp(_COUNTS * np.log(_MEANS) - _MEANS - gammaln(_COUNTS + 1)) * xlogy(_COUNTS, _COUNTS / _MEANS),
    axis=0,
)
"""What a Poisson count with each of the means adds to G², on average. It tends to 1."""


class TableTest:
    def __init__(self, problem: Problem, sample: Sample) -> None:
        self._problem = problem
        self._rows = Rows.of(sample), np.array(problem.cardinalities)

    def test(self, pairs: Integers, given: Integers) -> Dependence:
        found = _test_all(*self._rows, pairs, given)
        # The model keeps no table wider than a family, so given more it holds only the common dependence.
        too_wide = 2 + (given != NOBODY).sum(axis=1) > self._problem.max_parents + 1
        found[too_wide, 1] = found[too_wide, 0]
        return Dependence.of(found[:, 0], found[:, 1], self._problem.tuning.whole_table_share)

    def signs(self, pairs: Integers, given: Integers) -> Integers:
        return np.array([self._sign(row[row != NOBODY]) for row in np.hstack([pairs, given])], np.int64)

    def _sign(self, variables: Integers) -> int:
        """From the whole table where that has the subjects, and otherwise from the common dependence."""
        statistics = np.empty((2, 6))
        common, whole = _tested(statistics, *self._rows, variables)
        found = Dependence.of(statistics[:1], statistics[1:], self._problem.tuning.whole_table_share)
        if whole.sum() >= _SUBJECTS_A_CELL * whole.size or found.p_value < found.common.p_value:
            table, subjects = whole + _PRIOR, float(whole.sum() / statistics[1, 4])
        else:
            table, subjects = common + TINY, float(found.common.subjects[0])
        table = table.reshape(*self._rows[-1][variables[:2]], -1)
        return trend_of(np.moveaxis(table / table.sum(), -1, 0), subjects) if subjects else 0


@compiled
def _test_all(sample: Rows, cardinalities: Integers, pairs: Integers, given: Integers) -> Floats:
    """By test, its common and its whole statistic, as `Dependence.of` takes them."""
    found, variables = np.empty((len(pairs), 2, 6)), np.empty(2 + given.shape[1], np.int64)
    for test in range(len(pairs)):
        variables[0], variables[1], count = pairs[test, 0], pairs[test, 1], 2
        for variable in given[test]:
            variables[count] = variable
            count += variable != NOBODY
        _tested(found[test], sample, cardinalities, variables[:count])
    return found


@compiled
def _tested(
    found: Floats, sample: Rows, cardinalities: Integers, variables: Integers
) -> tuple[Floats, Floats]:
    """Fills in the two statistics. Gives the table fitted to the common dependence, and the whole table."""
    shape = np.empty(len(variables), np.int64)
    for place, variable in enumerate(variables):
        shape[place] = cardinalities[variable]
    rows = rows_with_two(sample.has, variables, len(sample.weights))
    counts, subsets, cells = _counted(sample, rows, variables, shape)
    whole = counts[-1].copy()
    ratio, freedom, scale = _g_test(whole, shape[0], shape[1])
    # With fewer subjects than cells, a table limits nothing.
    subjects = whole.sum() * scale if whole.sum() >= len(whole) else 0.0
    effect, clusters = UNCORRECTED
    if len(sample.clusters):
        is_complete = subsets == len(counts) - 1
        scores = np.log(_over_expected(whole, shape[0], shape[1])[cells[is_complete]])
        effect, clusters = design_effect(sample, rows[is_complete], scores, is_complete[is_complete])
    for part in range(2):
        found[part, 0], found[part, 1], found[part, 2], found[part, 3] = ratio * scale, freedom, subjects, 1.0
        found[part, 4], found[part, 5] = effect, clusters
    if len(variables) == 2:
        return whole, whole
    found[1, 0] *= subjects > 0
    unlinked, linked = _common(found[0], counts, shape)
    if len(sample.clusters):
        scores = scores_of(unlinked, linked, margin_places(shape), subsets, cells)
        found[0, 4], found[0, 5] = design_effect(sample, rows, scores, subsets & 3 == 3)
    return linked, whole


@compiled
def _common(found: Floats, counts: Floats, shape: Integers) -> tuple[Floats, Floats]:
    """The ratio between the models without and with the pair's own margin. Gives their fitted tables."""
    cells, pair_cells = counts.shape[1], shape[0] * shape[1]
    strata, alone, places = cells // pair_cells, np.zeros(pair_cells), margin_places(shape)
    for subset in range(3, len(counts), 4):
        size = int(places[subset, -1]) + 1
        for cell in range(size):
            alone[cell * pair_cells // size] += counts[subset, cell]
    _, freedom, scale = _g_test(alone, shape[0], shape[1])
    margins, complete = _margins(counts, shape), counts[-1].sum()
    fitted = np.full(cells, 1 / cells)
    for cell in range(cells):
        counts[-1, cell] += _PRIOR / cells
    unlinked = fit(fitted, counts, places, margins[1:])
    apart, occupied = fitted.copy(), 0
    for stratum in range(strata):
        occupied += fitted[stratum::strata].sum() * alone.sum() > 1
    linked = fit(fitted, counts, places, margins)
    if unlinked - linked < _STUCK and fitted.min() * counts.sum() < 1:
        # EM cannot leave cells that the first fit has emptied.
        afresh = np.full(cells, 1 / cells)
        again = fit(afresh, counts, places, margins)
        if again < linked:
            fitted, linked = afresh, again
    # Each stratum's own margins use up about a subject.
    ratio, scale = max(unlinked - linked, 0.0), scale * max(1 - max(occupied - 1, 0) / alone.sum(), 0.0)
    information = _g_test(fitted, shape[0], shape[1])[0] / 2
    effective = ratio / (2 * information) if ratio > _FAINT and information > 0 else complete
    found[0], found[1], found[2] = ratio * scale, freedom, min(effective, alone.sum()) * scale
    return apart, fitted


@compiled
def _margins(counts: Floats, shape: Integers) -> Integers:
    """The pair's own, and then those that tie each end to the given variables."""
    everything, margins = len(counts) - 1, np.zeros(len(counts), np.bool_)
    for end in (1, 2):
        family = everything & ~3 | end
        if (
            counts[family].sum() + counts[everything].sum()
            >= _SUBJECTS_A_CELL * counts.shape[1] / shape[2 - end]
        ):
            margins[family] = True
        else:
            for first in range(len(shape)):
                for second in range(first):
                    margins[1 << first | 1 << second] |= (family >> first & family >> second & 1) == 1
    margins[3] = True
    return np.flatnonzero(margins)


@compiled
def _counted(
    sample: Rows, rows: Integers, variables: Integers, shape: Integers
) -> tuple[Floats, Integers, Integers]:
    """A table for each subset, of those who have just its variables. With each row's subset and cell."""
    counts, (subsets, cells) = (
        np.zeros((1 << len(variables), shape.prod())),
        np.empty((2, len(rows)), np.int64),
    )
    states, weights = sample.states, sample.weights
    for own, row in enumerate(rows):
        subset, cell = 0, 0
        for place in range(len(variables)):
            state = states[variables[place], row]
            if state >= 0:
                subset, cell = subset | 1 << place, cell * shape[place] + state
        counts[subset, cell] += weights[row]
        subsets[own], cells[own] = subset, cell
    return counts, subsets, cells


@compiled
def _over_expected(table: Floats, height: int, width: int) -> Floats:
    """Each count over what independence within its stratum would give."""
    strata, ratios = len(table) // (height * width), np.empty(len(table))
    rows, columns, totals = np.zeros((height, strata)), np.zeros((width, strata)), np.zeros(strata)
    for cell, count in enumerate(table):
        rows[cell // strata // width, cell % strata] += count
        columns[cell // strata % width, cell % strata] += count
        totals[cell % strata] += count
    for cell, count in enumerate(table):
        margins = (
            rows[cell // strata // width, cell % strata] * columns[cell // strata % width, cell % strata]
        )
        ratios[cell] = count * totals[cell % strata] / max(margins, TINY)
    return ratios


@compiled
def _g_test(table: Floats, height: int, width: int) -> tuple[float, float, float]:
    """G² within strata, its degrees of freedom, and a factor by which its mean under independence is right.

    It runs high with a few subjects a cell, and low once most cells are empty.
    """
    strata = len(table) // (height * width)
    ratio, mean, nominal = 0.0, 0.0, 0
    for stratum in range(strata):
        rows, columns = np.zeros(height), np.zeros(width)
        for cell in range(height * width):
            rows[cell // width] += table[cell * strata + stratum]
            columns[cell % width] += table[cell * strata + stratum]
        total, down, across = max(rows.sum(), TINY), -1, -1
        mean += _by_chance(total)
        for count in rows:
            mean, down = mean - _by_chance(count), down + int(count > 0)
        for count in columns:
            mean, across = mean - _by_chance(count), across + int(count > 0)
        nominal += max(down, 0) * max(across, 0)
        for cell in range(height * width):
            count, expected = (
                table[cell * strata + stratum],
                rows[cell // width] * columns[cell % width] / total,
            )
            mean += _by_chance(expected)
            if count > 0:
                ratio += 2 * count * np.log(count / max(expected, TINY))
    freedom = max(min(nominal, mean), 1.0)
    return max(ratio, 0.0), freedom, freedom / max(mean, freedom)


@compiled
def _by_chance(mean: float) -> float:
    if not _MEANS[0] <= mean < _MEANS[-1]:
        return _CHANCE[-1] if mean > 1 else 0.0
    position = np.log(mean / _MEANS[0]) / np.log(_MEANS[1] / _MEANS[0])
    below = min(int(position), len(_MEANS) - 2)
    return _CHANCE[below] + (position - below) * (_CHANCE[below + 1] - _CHANCE[below])
