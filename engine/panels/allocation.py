"""Turning a number of subjects into panels: evenly, or aimed at the sets that need them."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from engine.compiling import compiled
from engine.panels.sharing import apportion, level_up
from engine.space import Space

FLOOR = 0.2
"""No set falls below this part of its even share, so that a missed dependence can still show itself."""
_TRACE_OF_NEED = 0.1
_FEWEST_WORTH_A_PANEL = 10
_SHARING_STEPS_PER_PANEL = 8


def even_panels(space: Space, have: NDArray[np.float64], subjects: int) -> dict[int, int]:
    """Raise the covering's least measured panels together."""
    levels = _levels(space, have)
    lowest = sorted(sorted(range(len(levels)), key=levels.__getitem__)[: space.problem.max_panels])
    additions = level_up([levels[index] for index in lowest], subjects)
    return {space.covering[index]: added for index, added in zip(lowest, additions, strict=True) if added}


def aimed_panels(
    space: Space, have: NDArray[np.float64], needs: NDArray[np.float64], subjects: int
) -> dict[int, int]:
    """Keep every set above the floor, then lower Σ need · have / (have + added) as far as possible."""
    limit = space.problem.max_panels
    floor = int(FLOOR * (have[0] + subjects) / len(space.covering))
    lacking = [
        (floor - level, panel) for level, panel in zip(_levels(space, have), space.covering, strict=True)
    ]
    # Under a limit on panels, the floor takes at most half of them.
    top_ups = sorted((pair for pair in lacking if pair[0] > 0), reverse=True)[: limit and (limit + 1) // 2]
    if sum(amount for amount, _ in top_ups) >= subjects:
        return even_panels(space, have, subjects)
    plan = Counter({panel: amount for amount, panel in top_ups})
    subjects -= plan.total()
    sizes = have + 1.0
    # A trace of need everywhere fills a panel's spare places with what has been measured least.
    weights = (needs + _TRACE_OF_NEED * (needs.mean() or 1.0) * sizes.min() / sizes) * sizes
    for panel, amount in plan.items():
        sizes[space.panels.sets_in(panel)] += amount

    panels = list(plan)
    picks = max(1, min(max(len(space.covering), 20), subjects // _FEWEST_WORTH_A_PANEL, limit or subjects))
    trial, increment = sizes.copy(), subjects / picks
    for _ in range(picks):
        if len(panels) == limit:
            break
        panel = space.panels.best(weights / (trial * (trial + increment)))
        trial[space.panels.sets_in(panel)] += increment
        if panel not in panels:
            panels.append(panel)

    held = [space.panels.sets_in(panel) for panel in panels]
    steps = max(1, min(_SHARING_STEPS_PER_PANEL * picks, subjects // (_FEWEST_WORTH_A_PANEL // 2)))
    edges = np.cumsum([0, *map(len, held)])
    increments = _share_out(np.concatenate(held), edges, weights, sizes, subjects / steps, steps)
    plan.update(dict(zip(panels, apportion(increments.tolist(), subjects), strict=True)))
    return dict(+plan)


def _levels(space: Space, have: NDArray[np.float64]) -> list[int]:
    return [int(have[held].min()) for held in space.covering_sets]


@compiled
def _share_out(
    held: NDArray[np.int64],
    edges: NDArray[np.int64],
    weights: NDArray[np.float64],
    sizes: NDArray[np.float64],
    increment: float,
    steps: int,
) -> NDArray[np.int64]:
    """Give one increment at a time to the panel that gains most. Gains only fall, so most need no update."""
    increments = np.zeros(len(edges) - 1, np.int64)
    gains = np.full(len(increments), np.inf)
    while steps:
        panel = np.argmax(gains)
        gain = 0.0
        for index in held[edges[panel] : edges[panel + 1]]:
            gain += weights[index] / (sizes[index] * (sizes[index] + increment))
        if gain >= gains[panel]:
            for index in held[edges[panel] : edges[panel + 1]]:
                sizes[index] += increment
            increments[panel] += 1
            steps -= 1
        gains[panel] = gain
    return increments
