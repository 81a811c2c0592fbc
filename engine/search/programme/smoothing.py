"""Quick prices for a new row of scores, from those of a similar row.

Giving each variable a softmax over its families, in place of the best one, makes the ceiling a smooth function
of the prices, which can then be lowered one price at a time while the softmax cools. The result is near the
linear programme's optimum, and lies inside the optimal face rather than at a corner, which suits branching.
"""

import numpy as np
from numpy.typing import NDArray

from engine.compiling import compiled, lowest_bit
from engine.search.programme.cuts import LEVEL, covers
from engine.search.programme.pruning import Candidates

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Places = NDArray[np.uint32]

# In units of the heat. Newton's step can overshoot by far where the softmax is nearly all on one family.
_LONGEST_STEP = 1.0


def smoothed_prices(
    shortlist: Candidates, cuts: Integers, prices: Floats, heats: Floats
) -> tuple[Floats, Floats]:
    """The prices after one sweep at each heat, and each family's last weight. At most 62 families a variable."""
    prices, weights = prices.copy(), np.empty(len(shortlist.scores))
    first, member, sign, begin, listed = _list_sides(shortlist.parents, shortlist.start, cuts)
    _descend(
        shortlist.scores, shortlist.start, cuts, first, member, sign, begin, listed, heats, prices, weights
    )
    return prices, weights / np.bincount(shortlist.child, weights)[shortlist.child]


@compiled
def _list_sides(
    parents: Integers, start: Integers, cuts: Integers
) -> tuple[Integers, Integers, Floats, Places, Places]:
    """For each member of each cut, the families that cover it or those that do not, whichever are fewer.

    Cut `c` owns the pairs `first[c]` up to `first[c + 1]`. Pair `p` lists `listed[begin[p] : begin[p + 1]]` for
    the variable `member[p]`, and `sign[p]` is 1 if these cover it and -1 if not.
    """
    count = len(start) - 1
    first = np.zeros(len(cuts) + 1, dtype=np.int64)
    member = np.empty(len(cuts) * count, dtype=np.int64)
    sign = np.empty(len(cuts) * count)
    begin = np.zeros(len(cuts) * count + 1, dtype=np.uint32)
    listed = np.empty(len(cuts) * len(parents) // 2 + 1, dtype=np.uint32)
    pair = size = 0
    for cut in range(len(cuts)):
        for v in range(count):
            if cuts[cut, v]:
                covered, covered_count, width = 0, 0, start[v + 1] - start[v]
                for place in range(width):
                    bit = covers(cuts, cut, v, parents[start[v] + place])
                    covered |= bit << place
                    covered_count += bit
                member[pair], sign[pair] = v, 1.0
                if 2 * covered_count > width:
                    covered, sign[pair] = covered ^ (1 << width) - 1, -1.0
                while covered:
                    listed[size] = start[v] + lowest_bit(covered)
                    covered &= covered - 1
                    size += 1
                pair += 1
                begin[pair] = size
        first[cut + 1] = pair
    return first, member, sign, begin, listed


@compiled
def _descend(
    scores: Floats,
    start: Integers,
    cuts: Integers,
    first: Integers,
    member: Integers,
    sign: Floats,
    begin: Places,
    listed: Places,
    heats: Floats,
    prices: Floats,
    weights: Floats,
) -> None:
    count = len(start) - 1
    totals, masses = np.empty(count), np.empty(count)
    for heat in heats:
        for family in range(len(scores)):
            weights[family] = scores[family]
        for cut in range(len(cuts)):
            if prices[cut] > 0:
                for pair in range(first[cut], first[cut + 1]):
                    charge = sign[pair] * prices[cut]
                    for place in range(begin[pair], begin[pair + 1]):
                        weights[listed[place]] -= charge
        for v in range(count):
            best, total = -np.inf, 0.0
            for family in range(start[v], start[v + 1]):
                best = max(best, weights[family])
            for family in range(start[v], start[v + 1]):
                weights[family] = np.exp(max((weights[family] - best) / heat, -50.0))
                total += weights[family]
            totals[v] = total
        for cut in range(len(cuts)):
            excess, curvature = float(cuts[cut, LEVEL]), 1e-9
            for pair in range(first[cut], first[cut + 1]):
                mass = 0.0
                for place in range(begin[pair], begin[pair + 1]):
                    mass += weights[listed[place]]
                masses[member[pair]] = mass
                share = mass / totals[member[pair]]
                excess -= 1 - share if sign[pair] > 0 else share
                curvature += abs(share * (1 - share))
            step = max(min(excess / curvature, _LONGEST_STEP), -_LONGEST_STEP, -prices[cut] / heat)
            if step:
                prices[cut] = max(0.0, prices[cut] + step * heat)
                lower = np.exp(-step)
                for pair in range(first[cut], first[cut + 1]):
                    factor = lower if sign[pair] > 0 else 1 / lower
                    for place in range(begin[pair], begin[pair + 1]):
                        weights[listed[place]] *= factor
                    totals[member[pair]] += masses[member[pair]] * (factor - 1)
