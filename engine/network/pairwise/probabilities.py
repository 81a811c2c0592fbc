"""Probability tables for families that may never have been measured whole.

Each pair's table takes its margins and its trend from the model. The rest of its shape comes from its own
counts, as far as they show one beyond chance. A family's table is then the flattest that has those of its
pairs, so it holds no three-way effect.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from engine.core.arrays import Floats
from engine.core.bitsets import members
from engine.core.problem import Pair
from engine.core.progress import report
from engine.core.results import Graph
from engine.independence.columns import Columns
from engine.network.inference import cells_of, check_fits
from engine.network.pairwise.fitted import Fitted
from engine.network.pairwise.log_linear import TINY, nearest
from engine.network.pairwise.pairs import PairTable, PairTables

_PRIOR = 2.0
"""Subjects spread evenly over a pair's table."""
_MOST_CELLS = 2**25
_MOST_SWEEPS, _NEAR_ENOUGH = 30, 1e-4


def conditionals(
    columns: Columns,
    fitted: Fitted,
    pair_tables: PairTables,
    graphs: Sequence[Graph],
    random: np.random.Generator | None = None,
) -> list[list[Floats]]:
    """For each fit, the tables of its own graph. With `random`, the pairs' shapes are resampled too."""
    having: dict[int, set[int]] = defaultdict(set)
    for fit, graph in enumerate(graphs):
        for child, parents in enumerate(graph):
            having[parents | 1 << child].add(fit)
    needing: dict[Pair, set[int]] = defaultdict(set)
    for family, fits in having.items():
        for pair in combinations(members(family), 2):
            needing[pair] |= fits

    states = [margin.shape[1] for margin in fitted.margins]
    check_fits(sum(cells_of(family, states) * len(fits) for family, fits in having.items()), _MOST_CELLS)
    values, pairs, joints = columns.values(fitted.margins), {}, {}
    for done, (pair, fits) in enumerate(needing.items()):
        report("Fitting probabilities", done / len(needing))
        own = sorted(fits)
        linear = _linear(columns, fitted, values, pair, own)
        tables = _shaped(pair_tables[pair], linear, any(columns.scored[v] for v in pair), random)
        pairs[pair] = dict(zip(own, tables, strict=True))
    for family, fits in having.items():
        variables, own = members(family), sorted(fits)
        within = [np.array([pairs[pair][fit] for fit in own]) for pair in combinations(variables, 2)]
        joints[family] = dict(
            zip(own, _joined([fitted.margins[v][own] for v in variables], within), strict=True)
        )

    def conditional(fit: int, child: int, family: int) -> Floats:
        joint = np.moveaxis(joints[family][fit], members(family).index(child), -1)
        return joint / joint.sum(axis=-1, keepdims=True)

    return [
        [conditional(fit, child, parents | 1 << child) for child, parents in enumerate(graph)]
        for fit, graph in enumerate(graphs)
    ]


def _linear(columns: Columns, fitted: Fitted, values: Floats, pair: Pair, fits: list[int]) -> Floats:
    """Tables with the model's margins and correlations, though some cells may be negative."""
    first, second = (fitted.margins[v][fits] for v in pair)
    down, across = map(columns.of, pair)
    lift = values[fits, down, : first.shape[1]].mT @ fitted.correlations(down, across)[fits]
    return first[:, :, None] * second[:, None] * (1 + lift @ values[fits, across, : second.shape[1]])


def _shaped(table: PairTable, linear: Floats, is_trend: bool, random: np.random.Generator | None) -> Floats:
    """Two variables with no normal score have nothing but their counts to go by."""
    base = table.counts + _PRIOR / table.counts.size
    if table.freedom:
        # James and Stein's weight on the trend. Resamples allow for a shape that is too slight to be sure of.
        excess = max(table.deviance - table.freedom, table.freedom * (1e-3 if random is None else 1))
        base += table.trend * table.subjects * table.freedom / excess
    bases = (
        np.broadcast_to(base, linear.shape) if random is None else random.standard_gamma(base, linear.shape)
    )
    return nearest(bases, linear, table.terms if is_trend else table.terms[:0])


def _joined(margins: list[Floats], pairs: list[Floats]) -> Floats:
    """Iterative proportional fitting. The first axis is the fit."""
    if not pairs:
        return margins[0]
    # With the fits on the last axis, the sums over a wide family run several times faster.
    axes, pairs = range(len(margins)), [np.moveaxis(pair, 0, -1) for pair in pairs]
    joint = np.ones((*(margin.shape[1] for margin in margins), len(margins[0])))
    for _ in range(_MOST_SWEEPS):
        error = 0.0
        for kept, wanted in zip(combinations(axes, 2), pairs, strict=True):
            found = joint.sum(axis=tuple(axis for axis in axes if axis not in kept), keepdims=True)
            error = max(error, np.abs(wanted.reshape(found.shape) - found).max())
            joint *= wanted.reshape(found.shape) / found
        joint += TINY**2
        if error < _NEAR_ENOUGH:
            break
    return np.ascontiguousarray(np.moveaxis(joint, -1, 0))
