"""Numbers that look like codes for a missing value, among measurements."""

import numpy as np
from numpy.typing import NDArray

_USUAL = [77, 88, 97, 98, 99] + [
    code
    for nines in (10**digits - 1 for digits in range(3, 11))
    for code in (nines // 9 * 7, nines // 9 * 8, nines - 2, nines - 1, nines)
]
USUAL_CODES = (*_USUAL, *(-code for code in _USUAL), -9, 99.9, 99.99, 999.9, -99.9, -999.9)
_RARER_CODES = (7, 8, 9, 66, 96, 555, 666, *range(991, 997), *range(9991, 9997), *range(-8, 0), -55, -66)
_FEW, _SOME = 5, 10


def heaped_apart(numbers: NDArray[np.float64], uses: NDArray[np.int64]) -> NDArray[np.bool_]:
    """A whole number at either end that comes often, and lies further from the rest than they span."""
    found, distinct = np.zeros(len(numbers), bool), np.unique(numbers[uses > 0])
    for end, rest in (
        ((distinct[:1], distinct[1:]), (distinct[-1:], distinct[:-1])) if len(distinct) > _SOME else ()
    ):
        is_end = numbers == end
        is_apart = np.abs(rest - end).min() > np.ptp(rest)
        found |= is_end & bool(is_apart and end != 0 and end % 1 == 0 and uses[is_end].sum() >= _FEW)
    return found


def stray_codes(
    numbers: NDArray[np.float64], uses: NDArray[np.int64], cuts: NDArray[np.float64]
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which of a column's numbers, each on so many rows, are surely codes, and which may be.

    99 is also a weight, so its place decides: far beyond the cut points and the other values, or heaped up.
    """
    usual = np.isin(numbers, USUAL_CODES) & (uses > 0)
    rarer = np.isin(numbers, _RARER_CODES) & (uses > 0)
    if not (usual | rarer).any():
        return usual, heaped_apart(numbers, uses)

    def beyond(others: NDArray[np.bool_], times: float) -> NDArray[np.bool_]:
        scale = np.concatenate([numbers[others], cuts])
        below = (numbers < 0) & (scale.min() >= 0) & (cuts.min() > 0)
        return np.asarray(below | (np.abs(numbers) > times * np.abs(scale).max()))

    others = (uses > 0) & ~usual
    enough = (numbers < 0) | (uses[others].sum() >= np.where(numbers > 100, 1, _FEW))
    sure = usual & beyond(others, 2) & enough
    plain = others & ~rarer
    doubtful = usual & beyond(plain, 1.5)
    doubtful |= (
        rarer
        & beyond(plain, 2)
        & (uses[others].sum() - uses >= np.where((numbers > 0) & (numbers < 10), _SOME, _FEW))
    )
    if uses[others].sum() >= _SOME:
        # One outlier, or a code of another kind, can be larger still.
        bulk = np.quantile(numbers[others], 0.9, weights=uses[others], method="inverted_cdf")
        doubtful |= usual & (numbers > 100) & (numbers > 5 * max(abs(bulk), *np.abs(cuts)))
        for value in np.flatnonzero(usual):
            near = others & (np.abs(numbers - numbers[value]) <= abs(numbers[value]) / 10)
            doubtful[value] |= uses[value] >= 3 + 5 * uses[near].max(initial=0)
    return sure, (doubtful | heaped_apart(numbers, uses)) & ~sure
