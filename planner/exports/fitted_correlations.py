"""One positive definite correlation matrix from partial data, by normal maximum likelihood.

The engine's own likelihood holds at most 64 variables, and is of other scores. This is the optimum that EM
has under a ridge prior, reached by L-BFGS, since EM crawls when few of the subjects have each pair.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from engine.core.arrays import Floats, Integers
from planner.settings import Variable
from planner.text.writeup.descriptives import scores

PRIOR = 3
"""Subjects in whom all variables are unrelated."""
_MOST_RESTARTS, _STEPS_A_RESTART = 12, 25
_NEAR_ENOUGH = 0.01
"""A restart's fall in deviance, for each variable."""
_MOST_NUMBERS_AT_ONCE = 2**20


class _Batch(NamedTuple):
    """Rows with equally many blanks. Each pattern lists what it has, or if that is fewer what it lacks."""

    values: Floats
    weights: Floats
    places: Integers
    pattern: Integers
    lacks: bool


def fitted_correlations(data: pd.DataFrame, variables: Sequence[Variable]) -> pd.DataFrame:
    """Of the scores in `Study.data`, for the variables that have an order and vary."""
    data = data[data.iloc[:, -1] > 0]
    scored = pd.DataFrame({v.name: data[v.name].map(scores(v)) for v in variables}, dtype=float)
    scored = scored.loc[:, scored.nunique() > 1]
    weights, values = np.asarray(data.iloc[:, -1], float), scored.to_numpy()
    shares = weights[:, None] * ~np.isnan(values)
    shares /= shares.sum(axis=0)
    values = values - np.nansum(shares * values, axis=0)
    values /= np.sqrt(np.nansum(shares * values**2, axis=0))
    # With a first column of ones, the second moments hold the means too.
    moments = _moments(np.column_stack([np.ones(len(values)), values]), weights)
    covariances = (moments - np.outer(moments[0], moments[0]) / moments[0, 0])[1:, 1:]
    spreads = np.sqrt(covariances.diagonal())
    return pd.DataFrame(covariances / np.outer(spreads, spreads), scored.columns, scored.columns)


def _moments(values: Floats, weights: Floats) -> Floats:
    batches, size = list(_batches(values, weights)), values.shape[1]

    def objective(step: Floats, root: Floats) -> tuple[float, Floats]:
        moved = root @ step.reshape(size, size)
        deviance, slope = _deviance(moved @ moved.T, batches)
        return deviance, (2 * root.T @ slope @ moved).ravel()

    # Each restart steps in units of the fit so far, or near copies would slow it down.
    root, best, options = np.eye(size), np.inf, {"maxiter": _STEPS_A_RESTART, "ftol": 1e-13}
    for _ in range(_MOST_RESTARTS):
        fit = minimize(objective, np.eye(size).ravel(), (root,), "L-BFGS-B", jac=True, options=options)
        root, gain, best = root @ fit.x.reshape(size, size), best - fit.fun, fit.fun
        if gain < _NEAR_ENOUGH * size:
            break
    return root @ root.T


def _batches(values: Floats, weights: Floats) -> Iterator[_Batch]:
    seen, size = ~np.isnan(values), values.shape[1]
    order = np.lexsort(seen.T)
    counts = seen.sum(axis=1)[order]
    for count in np.unique(counts).tolist():
        alike, lacks = order[counts == count], 2 * count > size
        at_once = max(_MOST_NUMBERS_AT_ONCE // (min(count, size - count) ** 2 + size), 1)
        for rows in np.split(alike, range(at_once, len(alike), at_once)):
            patterns, pattern = np.unique(seen[rows], axis=0, return_inverse=True)
            places = np.nonzero(patterns != lacks)[1].reshape(len(patterns), -1)
            yield _Batch(np.nan_to_num(values[rows]), weights[rows], places, pattern.ravel(), lacks)


def _deviance(moments: Floats, batches: Sequence[_Batch]) -> tuple[float, Floats]:
    """Minus twice the log posterior, and its slope in each moment."""
    size = len(moments)
    moments = moments + 1e-10 * np.eye(size)  # A trial step may be singular.
    precision, log_determinant = np.linalg.inv(moments), np.linalg.slogdet(moments)[1]
    deviance = PRIOR * (log_determinant + precision.trace())
    slope, lacking = PRIOR * (precision - precision @ precision), np.zeros((size, size))
    for values, weights, places, pattern, lacks in batches:
        # The inverse for what a row has follows from the whole inverse and its block for what the row lacks.
        source, targets = (precision, values @ precision) if lacks else (moments, values)
        cells, subjects = places[:, :, None] * size + places[:, None], np.bincount(pattern, weights)
        inverses = np.linalg.inv(blocks := source.take(cells))
        solved, own = np.zeros_like(values), (np.arange(len(values))[:, None], places[pattern])
        solved[own] = (inverses[pattern] @ targets[own][..., None])[..., 0]
        summed = np.bincount(cells.ravel(), (subjects[:, None, None] * inverses).ravel(), size**2)
        if lacks:
            solved = targets - solved @ precision
            deviance += weights.sum() * log_determinant
            slope += weights.sum() * precision
        (lacking if lacks else slope)[:] += summed.reshape(size, size)
        deviance += subjects @ np.linalg.slogdet(blocks)[1] + weights @ (solved * values).sum(axis=1)
        slope -= (solved.T * weights) @ solved
    return float(deviance), slope - precision @ lacking @ precision
