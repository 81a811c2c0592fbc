"""Whether a file's rows resemble those just before them, as in a series in time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.core.counts import NOT_MEASURED

_SURE = 4.0
"""Standard errors."""
_LEAST_PRODUCT, _FADED = 0.05, 0.02
"""Of two variables' autocorrelations. By Bartlett's formula, the first adds 10% to a test's variance."""
_MEMORIES_A_BLOCK, _FEWEST_BLOCKS = 2.5, 10
_FEWEST_ROWS, _MOST_ROWS = 30, 100_000


class Series(NamedTuple):
    variables: list[int]
    """Those that follow their last value, most clearly first."""
    block_rows: int
    """Long enough for neighbouring blocks to be nearly independent, if the file has ten such."""


def series_in(codes: NDArray[np.int8]) -> Series | None:
    """It takes two such variables to make a false link. Rows that were merely sorted are no series."""
    rows, codes = len(codes), codes[:_MOST_ROWS]
    if rows < _FEWEST_ROWS:
        return None
    suspects = _following(_deviations(codes, np.zeros(len(codes), np.intp)))
    if len(suspects) < 2:
        return None
    deviations = _deviations(codes[:, suspects], _sorted_groups(codes, suspects))
    if len(left := _following(deviations)) < 2:
        return None
    lags = np.unique(np.geomspace(1, len(codes) / _FEWEST_BLOCKS, 40).astype(int))
    products = np.array([_autocorrelations(deviations[:, left[:2]], lag)[0].prod() for lag in lags])
    if products[0] < _LEAST_PRODUCT:
        return None
    memory = lags[(products < _FADED).argmax()] if (products < _FADED).any() else rows
    return Series(suspects[left].tolist(), int(min(_MEMORIES_A_BLOCK * memory, rows / _FEWEST_BLOCKS)))


def _following(deviations: NDArray[np.float64]) -> NDArray[np.intp]:
    correlations, pairs = _autocorrelations(deviations, 1)
    order = np.argsort(-correlations, kind="stable")
    return order[(correlations * np.sqrt(pairs) > _SURE)[order]]


def _autocorrelations(
    deviations: NDArray[np.float64], lag: int
) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """With the pairs of rows behind each."""
    products = deviations[lag:] * deviations[:-lag]
    squares = np.where(np.isnan(products), 0, (deviations[lag:] ** 2 + deviations[:-lag] ** 2) / 2).sum(
        axis=0
    )
    # A rare answer that comes twice running is one pair's evidence, however many rows lack it.
    effective = np.nansum(np.abs(products), axis=0) ** 2 / np.maximum(np.nansum(products**2, axis=0), 1e-12)
    return np.nansum(products, axis=0) / np.maximum(squares, 1e-12), np.minimum(
        (~np.isnan(products)).sum(axis=0), 2 * effective
    )


def _deviations(codes: NDArray[np.int8], groups: NDArray[np.intp]) -> NDArray[np.float64]:
    """From the mean of each row's group, with NaN for a blank."""
    values = np.where(codes == NOT_MEASURED, np.nan, codes)
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    sums, sizes = (
        np.add.reduceat(own, starts, dtype=float) for own in (np.nan_to_num(values), ~np.isnan(values))
    )
    return np.asarray(values - (sums / sizes.clip(1))[groups])


def _sorted_groups(codes: NDArray[np.int8], suspects: NDArray[np.intp]) -> NDArray[np.intp]:
    """Runs of rows that are alike in all that the file is sorted by: its panels, or some variables."""
    panels = np.unique(np.packbits(codes == NOT_MEASURED, axis=1), axis=0, return_inverse=True)[1]
    keys, groups = np.vstack([panels, codes[:, suspects].T + 1]), np.zeros(len(codes), np.intp)
    while True:
        for key in keys:
            cells = groups * (int(key.max()) + 1) + key
            runs = np.cumsum(np.diff(cells, prepend=cells[0]) != 0)
            if groups[-1] < runs[-1] == len(np.unique(cells)) - 1:
                groups = runs
                break
        else:
            return groups
