"""From a graph's loss in each draw to a bound on its true loss."""

import numpy as np
from numpy.typing import NDArray

_THINNEST_TAIL = 0.05
"""A thinner tail of the draws holds too few of them to average."""


def gap_of(losses: NDArray[np.float64], delta: float) -> float:
    """The mean of the worst share δ of the losses, which lies well beyond their 1 − δ quantile."""
    worst_first = np.sort(np.maximum(losses, 0))[::-1]
    share = max(delta, _THINNEST_TAIL)
    tail = max(1, int(share * len(losses)))
    mean = worst_first[:tail].mean()
    # Further out the tail is taken to be exponential, which overstates a normal one.
    return float(mean + (mean - worst_first[min(tail, len(losses) - 1)]) * np.log(share / delta))
