"""The bound that prices on cuts prove, whatever found them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.search.programme.cuts import charged, limits
from engine.search.programme.pruning import Candidates


class Certificate(NamedTuple):
    """A graph scores `ceiling`, less the `costs` of its families, less the price of each cut's slack.

    This is an identity for any prices. With none negative, no acyclic graph can score above the ceiling, so
    the bound owes nothing to the solver's tolerances, nor to which families the solver was shown.
    """

    cuts: NDArray[np.int64]
    prices: NDArray[np.float64]
    best_net: NDArray[np.float64]
    """For each variable, the highest score of its families after charges."""
    costs: NDArray[np.float64]
    ceiling: float


def certify(candidates: Candidates, cuts: NDArray[np.int64], prices: NDArray[np.float64]) -> Certificate:
    cuts, prices = cuts[prices > 0], prices[prices > 0]
    net = charged(candidates, cuts, prices)
    best_net = np.maximum.reduceat(net, candidates.start[:-1])
    ceiling = float(best_net.sum() + (prices * limits(cuts)).sum())
    return Certificate(cuts, prices, best_net, best_net[candidates.child] - net, ceiling)
