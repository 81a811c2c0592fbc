"""Probabilities given evidence, with intervals that allow for doubt about the graph as well as its tables."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.core.bitsets import members
from engine.core.progress import report
from engine.core.results import Graph
from engine.network.inference import Inference, TooLargeError, cells_of, elimination_order

_TAIL = 0.02
"""Of 200 resamples, so that with the noise in a percentile the interval holds about 95%."""
_TAIL_OF_DRAWS = 0.025
_STEPS = 1000
_QUICK_CELLS = 2**19


class _Effort(NamedTuple):
    """An answer is exact if its tables have at most so many cells. See `Inference.sampled` for the rest."""

    cells: int | None
    worth: int
    most: int


FOR_THE_ESTIMATE = _Effort(None, 100_000, 1_000_000)
FOR_A_CHECK = _Effort(2**17, 20_000, 60_000)
_FOR_A_RESAMPLE = _Effort(2**17, 3_000, 16_000)
"""Noise in a resample's answer only widens the interval."""
_LEAST_WORTH = 100


def graphs_to_ask(clean: Sequence[Graph], dense: Sequence[Graph], states: Sequence[int]) -> list[Graph]:
    """A graph for each resample: its best under the penalty, or in every other one, its best under none.

    Real data have many links too weak to pass the penalty, and an interval must allow for them.
    """

    def is_quick(graph: Graph) -> bool:
        families = [parents | 1 << child for child, parents in enumerate(graph)]
        return all(
            cells_of(scope, states) <= _QUICK_CELLS for _, scope in elimination_order(families, states)
        )

    return [dense[n] if n % 2 and is_quick(dense[n]) else graph for n, graph in enumerate(clean)]


def inference_on(graph: Graph, tables: Sequence[Floats]) -> Inference:
    return Inference([members(parents) for parents in graph], tables)


def spreads(
    resampled: Sequence[Inference], targets: Collection[int], given: Mapping[int, int]
) -> dict[int, Floats]:
    """Each target's probabilities, a row a resample."""
    found = []
    for done, network in enumerate(resampled):
        report("Answering on each resample", done / len(resampled))
        found.append(answers(network, targets, given, _FOR_A_RESAMPLE, seed=done + 1))
    return {target: np.array([own[target] for own in found]) for target in targets}


def interval(estimate: Floats, spread: Floats, truths: Floats) -> tuple[Floats, Floats]:
    """It holds the estimate, the middle of the resamples, and the middle of some draws of the truth."""
    lows, highs = [estimate], [estimate]
    for draws, tail in ((spread, _TAIL), (truths, _TAIL_OF_DRAWS)):
        # A resample in which the evidence is impossible allows any answer.
        lows.append(np.quantile(np.nan_to_num(draws, nan=0.0), tail, axis=0))
        highs.append(np.quantile(np.nan_to_num(draws, nan=1.0), 1 - tail, axis=0))
    low, high = np.min(lows, axis=0).clip(0, 1), np.max(highs, axis=0).clip(0, 1)
    # Rounded outward, so that the prior does not keep an interval from reaching 0 or 1.
    return np.floor(low * _STEPS) / _STEPS, np.ceil(high * _STEPS) / _STEPS


def answers(
    network: Inference, targets: Collection[int], given: Mapping[int, int], effort: _Effort, seed: int = 0
) -> dict[int, Floats]:
    try:
        return network.posteriors(targets, given, effort.cells)
    except TooLargeError:
        found, worth = network.sampled(targets, given, seed, effort.worth, effort.most)
    # Where hardly any draw fits the evidence, a slow answer or a refusal is better than a wrong one.
    return found if worth >= _LEAST_WORTH else network.posteriors(targets, given)
