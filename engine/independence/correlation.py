"""The pairwise model's test: a normal likelihood ratio for zero partial correlation, with missing data.

It is fitted by EM (Dempster, Laird and Rubin, 1977) to the pair and the given variables alone, from every row
that has two or more of them. The ratio gets Bartlett's correction, and is divided by the excess of its
sandwich variance over the normal one (Satorra and Bentler, 1994).

Matrices here have the first end's columns, then the second's, the given variables' and the constant.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Floats, Integers
from engine.core.compiling import compiled
from engine.core.problem import Problem
from engine.core.sample import NOBODY, Sample, rows_with_two
from engine.core.strength import nats_of_strength
from engine.independence.columns import Margins
from engine.independence.dependence import UNCORRECTED, Dependence
from engine.independence.linear_algebra import factorise, pivot
from engine.independence.sandwich import Rows, design_effect

_PRIOR = 0.5
"""Subjects whose variables are independent, who keep every matrix positive definite."""
_USUAL_STRENGTH = 0.25
"""The link at which the effective subjects are reckoned, where the estimate is too near 0 to tell."""
_USUAL_INFORMATION = nats_of_strength(_USUAL_STRENGTH)
_MOST_STEPS, _NEAR_ENOUGH = 2000, 1e-4
_FEWEST_FOR_KURTOSIS = 10


class CorrelationTest:
    def __init__(self, problem: Problem, sample: Sample) -> None:
        margins = Margins(problem, sample)
        self._widths, self._rare_state_strength = margins.columns.widths, problem.tuning.rare_state_strength
        self._skews = np.append(margins.skews, 0.0)  # The last is that of NOBODY.
        self._coarseness = np.append((3 - margins.kurtoses) / 2, np.nan)
        self._rows = (
            Rows.of(sample),
            margins.columns.first,
            margins.values,
            np.zeros((problem.variable_count,) * 2),  # Each pair's own kurtosis, once it is worked out.
        )

    def test(self, pairs: Integers, given: Integers) -> Dependence:
        ratio, subjects, bartlett, kurtosis, complete, side, _, *design = _test_all(
            *self._rows, pairs, given
        ).T
        # A strong correlation of coarse variables is noisier than normal theory says: by 1 ÷ (1 − r²) for two
        # coins. That noise cancels only among the subjects who have all the variables.
        coarseness = np.nanmean(self._coarseness[np.hstack([pairs, given])], axis=1)
        apart = 1 - complete / np.maximum(subjects, complete + 1e-9)
        if_coarse = 1 + apart * coarseness * side / (1 - side)
        # What rare states carry is misjudged until enough subjects have them, and the data cannot show that.
        skews = self._skews[np.hstack([pairs, given])]
        if_carried = 1 + self._rare_state_strength * (np.sort(skews)[:, -2:].prod(axis=1) - 1)
        if_linked = 1 + self._rare_state_strength * skews[:, :2].prod(axis=1)
        excess = np.where(
            (given != NOBODY).any(axis=1), np.max([kurtosis, if_carried, if_coarse], axis=0), kurtosis
        )
        scale, inflation = bartlett / excess, np.sqrt(np.maximum(if_linked / excess, 1))
        found = np.column_stack(
            [ratio * scale, self._widths[pairs].prod(axis=1), subjects * scale, inflation, *design]
        )
        return Dependence.of(found, found)

    def signs(self, pairs: Integers, given: Integers) -> Integers:
        """Of the partial correlation, if each end is one column."""
        covariances = _test_all(*self._rows, pairs, given)[:, 6]
        return np.sign(covariances).astype(np.int64) * (self._widths[pairs] == 1).all(axis=1)


class Data(NamedTuple):
    """The rows of one test."""

    values: Floats
    """By row and column, with 0 for a blank."""
    subsets: Integers
    """The variables that each row has, as a mask of their places in the test."""
    weights: Floats
    places: Integers
    """For each column, its variable's place. The constant has -1."""
    variable_count: int
    rows: Integers
    """Their places in the sample."""


@compiled
def _test_all(
    sample: Rows,
    first: Integers,
    values: Floats,
    kurtoses: Floats,
    pairs: Integers,
    given: Integers,
) -> Floats:
    """A row a test, as `_tested` gives it."""
    found, variables = np.empty((len(pairs), 9)), np.empty(2 + given.shape[1], np.int64)
    for test in range(len(pairs)):
        u, v, count = pairs[test, 0], pairs[test, 1], 2
        variables[0], variables[1] = u, v
        for variable in given[test]:
            variables[count] = variable
            count += variable != NOBODY
        widths = first[u + 1] - first[u], first[v + 1] - first[v]
        if count == 2 or not kurtoses[u, v]:
            _tested(found[test], sample, _data(sample, first, values, variables[:2]), *widths)
            kurtoses[u, v] = found[test, 3]
        if count > 2:  # Few may have the given variables too, so the pair's own kurtosis is a floor.
            _tested(found[test], sample, _data(sample, first, values, variables[:count]), *widths)
            found[test, 3] = max(found[test, 3], kurtoses[u, v])
    return found


@compiled
def _data(sample: Rows, first: Integers, values: Floats, variables: Integers) -> Data:
    states, weights = sample.states, sample.weights
    rows, size = rows_with_two(sample.has, variables, len(weights)), 1
    for variable in variables:
        size += first[variable + 1] - first[variable]
    own, subsets, places = np.zeros((len(rows), size)), np.zeros(len(rows), np.int64), np.full(size, -1)
    own_weights, filled = np.empty(len(rows)), 0
    for row in range(len(rows)):
        own[row, -1], own_weights[row] = 1.0, weights[rows[row]]
    for place, variable in enumerate(variables):
        for column in range(first[variable], first[variable + 1]):
            for row in range(len(rows)):
                state = states[variable, rows[row]]
                if state >= 0:
                    own[row, filled] = values[column, state]
                    subsets[row] |= 1 << place
            places[filled], filled = place, filled + 1
        if first[variable] == first[variable + 1]:  # A constant has no column, and so no row lacks it.
            subsets |= 1 << place
    return Data(own, subsets, own_weights, places, len(variables), rows)


@compiled
def _tested(found: Floats, sample: Rows, data: Data, first: int, second: int) -> None:
    """Fills in the ratio, effective subjects, Bartlett's factor, excess kurtosis, complete subjects,
    the largest squared correlation of an end with a given variable, the partial covariance, and the
    two figures of `design_effect`.
    """
    sums, subjects, held = _sums_by_subset(data)
    size, ends = sums.shape[1], first + second
    having_both = 0.0
    for subset in range(3, len(sums), 4):
        having_both += subjects[subset]
    apart = np.eye(size)
    ratio = _fit(apart, sums, subjects, held, first, ends)
    linked = apart.copy()
    ratio -= _fit(linked, sums, subjects, held, 0, ends)
    found[7], found[8] = UNCORRECTED
    if len(sample.clusters):
        scores = _scores(data, apart, linked, held)
        found[7], found[8] = design_effect(sample, data.rows, scores, data.subsets & 3 == 3)
    found[4], found[5] = subjects[-1] - _PRIOR, 0.0
    for i in range(ends):
        for j in range(ends, size - 1):
            found[5] = max(found[5], linked[i, j] ** 2 / (linked[i, i] * linked[j, j]))
    residuals, unlinked = linked.copy(), linked.copy()
    pivot(residuals, ends, np.empty(size))
    _unlink(unlinked, first, ends)
    information = (factorise(unlinked, size) - factorise(linked, size)) / 2
    if ratio > 1 and information > 0:
        effective = ratio / (2 * information)
    elif subjects[-1] == having_both:
        effective = having_both - _PRIOR
    else:
        effective = _effective_subjects(apart, sums, subjects, held, first, ends)
    found[0], found[1] = max(ratio, 0.0), max(effective, 0.0)
    found[2] = max(1 - (size - (ends - 1) / 2) / having_both, 0.0)
    found[3], found[6] = _excess_kurtosis(data, residuals, first, ends), residuals[0, first]


@compiled
def _scores(data: Data, apart: Floats, linked: Floats, held: NDArray[np.bool_]) -> Floats:
    """Each row's log likelihood ratio, doubled, less its mean among rows with the same variables."""
    size, scores = len(linked), np.zeros(len(data.values))
    change, own = np.zeros((len(held), size, size)), np.empty((size, size))
    for subset in range(len(held)):
        for moments, sign in ((apart, 1.0), (linked, -1.0)):
            for i in range(size):
                for j in range(size):
                    own[i, j] = moments[i, j] if held[subset, i] and held[subset, j] else i == j
            pivot(own, 0, np.empty(size))
            for i in range(size):
                for j in range(size):
                    change[subset, i, j] += sign * own[i, j]
    for row, values in enumerate(data.values):
        for i in range(size):
            for j in range(size):
                scores[row] += change[data.subsets[row], i, j] * (values[i] * values[j] - linked[i, j])
    return scores


@compiled
def _effective_subjects(
    apart: Floats, sums: Floats, subjects: Floats, held: NDArray[np.bool_], first: int, ends: int
) -> float:
    """As many complete subjects as would give a usual link the same ratio. It overwrites its matrices."""
    size, roots, usual = len(apart), apart.copy(), apart.copy()
    pivot(roots, ends, np.empty(size))
    factorise(roots, ends)
    for i in range(first):
        for j in range(first, ends):
            usual[i, j] = usual[j, i] = usual[i, j] + _USUAL_STRENGTH * roots[i, 0] * roots[j, first]
    for subset in range(len(sums)):
        for i in range(size):
            for j in range(size):
                sums[subset, i, j] = subjects[subset] * usual[i, j]
    expected = _fit(apart, sums, subjects, held, first, ends) - _fit(usual, sums, subjects, held, 0, ends)
    return expected / (2 * _USUAL_INFORMATION) - _PRIOR


@compiled
def _sums_by_subset(data: Data) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """For each subset of the variables: the sums of products, the subjects, and which columns it has."""
    values, size, subsets = data.values, len(data.places), 1 << data.variable_count
    sums, subjects = np.zeros((subsets, size, size)), np.zeros(subsets)
    for row in range(len(values)):
        subset, weight = data.subsets[row], data.weights[row]
        subjects[subset] += weight
        for i in range(size):
            weighted = weight * values[row, i]
            for j in range(i + 1):
                sums[subset, i, j] += weighted * values[row, j]
    held = np.empty((subsets, size), np.bool_)
    subjects[-1] += _PRIOR
    for i in range(size):
        sums[-1, i, i] += _PRIOR
        for subset in range(subsets):
            held[subset, i] = data.places[i] < 0 or subset >> data.places[i] & 1 == 1
            for j in range(i):
                sums[subset, j, i] = sums[subset, i, j]
    return sums, subjects, held


@compiled
def _unlink(moments: Floats, first: int, ends: int) -> None:
    """Leave between the two ends only what passes through the later columns."""
    residuals = moments.copy()
    pivot(residuals, ends, np.empty(len(moments)))
    for i in range(first):
        for j in range(first, ends):
            moments[i, j] = moments[j, i] = moments[i, j] - residuals[i, j]


@compiled
def _sandwich(outer: Floats, inner: Floats, found: Floats, spare: Floats) -> None:
    for left, right, product in ((outer, inner, spare), (spare, outer, found)):
        for i in range(len(outer)):
            for j in range(len(outer)):
                total = 0.0
                for k in range(len(outer)):
                    total += left[i, k] * right[k, j]
                product[i, j] = total


@compiled
def _fit(
    moments: Floats, sums: Floats, subjects: Floats, held: NDArray[np.bool_], first: int, ends: int
) -> float:
    """Improve the moments by EM, with the ends unlinked unless `first` is 0. Gives the deviance.

    Steps lengthen for as long as that pays, since plain EM crawls where few subjects have a pair.
    """
    size, total = len(moments), subjects.sum()
    trial, step, slope = moments.copy(), np.zeros((size, size)), np.empty((size, size))
    precision, product, spare = np.empty((size, size)), np.empty((size, size)), np.empty((size, size))
    own, seen = np.empty(size, np.int64), np.empty((size, size))
    best, length, is_complete = np.inf, 1.0, subjects[-1] == total
    if is_complete:  # There is a closed form.
        for i in range(size):
            for j in range(size):
                trial[i, j] = sums[-1, i, j] / total
        if first:
            _unlink(trial, first, ends)
    for _ in range(_MOST_STEPS):
        deviance = 0.0
        slope[:] = 0.0
        for subset in range(len(sums)):
            if not subjects[subset]:
                continue
            width = 0
            for column in range(size):
                if held[subset, column]:
                    own[width], width = column, width + 1
            for i in range(width):
                for j in range(width):
                    precision[i, j], seen[i, j] = trial[own[i], own[j]], sums[subset, own[i], own[j]]
            corner = precision[:width]
            deviance += subjects[subset] * pivot(corner, 0, spare[0])
            _sandwich(corner, seen, product, spare)
            for i in range(width):
                for j in range(width):
                    deviance += precision[i, j] * seen[i, j]
                    slope[own[i], own[j]] += (product[i, j] - subjects[subset] * precision[i, j]) / total
        if deviance < best:
            gain, best, length = best - deviance, deviance, 2 * length if best < np.inf else 1.0
            moments[:] = trial
            _sandwich(moments, slope, step, spare)
            if is_complete or (gain < _NEAR_ENOUGH and length > 8):
                break
        elif length == 1:
            break
        else:
            length = max(length / 8, 1.0)
        for i in range(size):
            for j in range(size):
                trial[i, j] = moments[i, j] + length * (step[i, j] + step[j, i]) / 2
        if first:
            _unlink(trial, first, ends)
    return best


@compiled
def _excess_kurtosis(data: Data, pivoted: Floats, first: int, ends: int) -> float:
    """How many times noisier the ends' products are than normal variables', among complete subjects.

    Rare states and styles of answering both put the two ends' large residuals on the same subjects.
    """
    weights, size = data.weights, len(pivoted)
    roots, row = pivoted[:ends, :ends].copy(), np.empty(size)
    roots[first:, :first] = 0.0
    factorise(roots, ends)
    complete, own, products = 0.0, np.zeros(2), np.zeros((ends, ends))
    fourth = 0.0
    for pattern in range(len(weights)):
        if data.subsets[pattern] != (1 << data.variable_count) - 1:
            continue
        own[0] = own[1] = 0.0
        for i in range(size):
            row[i] = data.values[pattern, i]
        for i in range(ends):
            for j in range(ends, size):
                row[i] += pivoted[i, j] * row[j]
            for j in range(i):
                row[i] -= roots[i, j] * row[j]
            row[i] /= roots[i, i]
            own[0 if i < first else 1] += row[i] ** 2
        complete, fourth = complete + weights[pattern], fourth + weights[pattern] * own[0] * own[1]
        for i in range(ends):
            for j in range(ends):
                products[i, j] += weights[pattern] * row[i] * row[j]
    if complete < _FEWEST_FOR_KURTOSIS:
        return 1.0
    own[:], between = 0.0, 0.0
    for i in range(ends):
        own[0 if i < first else 1] += products[i, i]
        for j in range(first if i >= first else 0):
            between += products[i, j] ** 2
    return max(fourth * complete / (own[0] * own[1] + 2 * between + 1e-300), 1.0)
