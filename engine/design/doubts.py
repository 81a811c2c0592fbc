"""What a round is said to be aimed at."""

from collections.abc import Callable

import numpy as np

from engine.core.arrays import Floats

_SHOWN = 10


def chief_doubts(weights: Floats, set_at: Callable[[int], int]) -> tuple[tuple[int, float], ...]:
    """The sets with the most weight, each with its share of all. See `Batch.doubts`."""
    heaviest = np.argsort(-weights, kind="stable")[:_SHOWN].tolist()
    return tuple(
        (set_at(place), float(weights[place] / weights.sum())) for place in heaviest if weights[place]
    )
