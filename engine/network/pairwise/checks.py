"""What the data hold that the pairwise model cannot. A misfit must be both beyond chance and worth naming."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb, prod
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from engine.core.arrays import Floats, Integers
from engine.core.bitsets import mask_of
from engine.core.counts import NOT_MEASURED
from engine.core.lattice import Lattice
from engine.core.problem import Pair, Problem
from engine.core.results import Misfit
from engine.core.sample import NOBODY, Sample
from engine.core.strength import nats_of_strength
from engine.core.tuning import RARE_SHARE
from engine.independence.columns import Margins
from engine.independence.correlation import CorrelationTest
from engine.independence.tables import TableTest
from engine.network.pairwise.fitted import Fitted
from engine.network.pairwise.log_linear import TINY, deviance_from, products
from engine.network.pairwise.pairs import PairTable, PairTables
from engine.network.pooling import counted

_FALSE_ALARMS = 0.001
"""For all the pairs, and again for all the triples, at each of a study's looks."""
_FALSE_U_SHAPES = 0.02
"""The same for U-shapes. It is laxer, since a pair whose U-shape is missed is reported as ruled out."""
_LEAST_INFORMATION = 0.01
"""In nats, which is a link of strength 0.14. No model fits exactly, and with enough subjects that shows."""
_LEAST_SHARE = 0.1
"""Of the dependence that the model does hold among the same variables."""
_STANDARD_ERRORS = 1.645
_PROMISING = 0.7
"""The part of the threshold that the bends together must roughly reach before each is fitted."""
_SUBJECTS_A_CELL = 5
_THIRDS, _MOST_STATES, _SWEEPS, _GROUPS_TRIED = 3, 8, 40, 2
_FEWEST_SUBJECTS, _COPYING = 100, 0.98
_MOST_PAIRS, _MOST_TRIPLES = 200, 40_000
"""With more, it examines the pairs with most beyond a trend or most bend, and the families' triples."""


class _Bar(NamedTuple):
    """What a misfit must pass: a p-value, and the nats that it must surely have."""

    level: float
    least: float = _LEAST_INFORMATION


def strained_variables(margins: Margins, estimate: Fitted, pairs: Integers) -> Iterator[Misfit]:
    """Variables that hardly vary, and pairs that are nearly one variable."""
    columns, rare_shares, varying = margins.columns, margins.rare_shares, set()
    for variable, tally in enumerate(margins.tallies):
        if tally.sum() < _FEWEST_SUBJECTS:
            continue
        if tally.max() == tally.sum():
            yield Misfit("constant", (variable,))
            continue
        varying.add(variable)
        if rare_shares[variable] < RARE_SHARE:
            yield Misfit("rare", (variable,))
    for first, second in filter(varying.issuperset, pairs.tolist()):
        (block,) = estimate.correlations(columns.of(first), columns.of(second))
        if (block**2).sum() > _COPYING**2 and np.linalg.norm(block, 2) > _COPYING:
            yield Misfit("copies", (first, second))


def missed_in_pairs(
    problem: Problem, sample: Sample, margins: Margins, tables: PairTables
) -> Iterator[Misfit]:
    """A group that shifts two variables can bend their table, and the model does hold that."""
    pairs, scored = np.argwhere(np.triu(sample.vary_together)), margins.columns.scored
    count = max(len(pairs), 1)
    bar = _Bar(_FALSE_ALARMS / (4 * count))
    # A U-shape as strong as the study's weakest link must be worth naming, however weak that is.
    least = min(nats_of_strength(problem.min_strength) / 3 or np.inf, _LEAST_INFORMATION)
    u_bar = _Bar(_FALSE_U_SHAPES / (2 * count), least)
    groups = [variable for variable, is_scored in enumerate(scored) if not is_scored]
    pairs = pairs[np.array(scored)[pairs].any(axis=1)]
    if len(pairs) > _MOST_PAIRS:
        bends = _rough_bends(sample, margins)[*pairs.T]
        beyond, bent = (
            np.argsort(-measure, kind="stable")[:_MOST_PAIRS]
            for measure in (_beyond_trend(problem, sample, pairs), bends)
        )
        pairs = pairs[np.union1d(beyond, bent[bends[bent] > chdtri(1, u_bar.level) / 2])]
    for pair in zip(pairs[:, 0].tolist(), pairs[:, 1].tolist(), strict=True):
        table = tables[pair]
        if misfit := _missed_in_pair(pair, table, scored, bar, u_bar):
            bases = sorted(_through(groups, pair, tables), key=lambda base: -_dependence(base[None])[0])
            given_a_group = (
                PairTable(table.counts, table.rows, table.columns, base) for base in bases[:_GROUPS_TRIED]
            )
            if all(_missed_in_pair(pair, other, scored, bar, u_bar) for other in given_a_group):
                yield misfit


def _beyond_trend(problem: Problem, sample: Sample, pairs: Integers) -> Floats:
    """What each pair's G² has over its trend's chi-square, in units of G²'s spread by chance."""
    tests = TableTest(problem, sample), CorrelationTest(problem, sample)
    table, trend = (test.test(pairs, np.full_like(pairs, NOBODY)).common for test in tests)
    return (table.chi_square - trend.chi_square - table.degrees_of_freedom) / np.sqrt(
        table.degrees_of_freedom
    )


def _rough_bends(sample: Sample, margins: Margins) -> Floats:
    """For each two variables, about the chi-square of a U-shape either way. A whole table's G² dilutes it."""
    columns, bends = margins.columns, np.zeros((len(sample.states), len(sample.states)))
    # The zeros at the end are for those who were not measured.
    values = np.pad(margins.values[1:], ((0, 0), (0, 1)))
    scores = np.take_along_axis(values, sample.states[columns.owner[1:]], axis=1)
    for variable in np.flatnonzero(columns.scored).tolist():
        (own,), (shares,) = margins.values_of(variable), margins.shares[variable]
        curve = own**2 - 1 - own * (shares @ own**3)
        curve = np.append(curve / np.sqrt(shares @ curve**2), 0)[sample.states[variable]]
        sums = scores @ (curve * sample.weights)
        bends[variable] = np.bincount(columns.owner[1:], sums**2, len(bends))
    return np.maximum(bends, bends.T) / np.maximum(sample.together, 1)


def _through(groups: Sequence[int], pair: Pair, tables: PairTables) -> Iterator[Floats]:
    """The pair's table were it related only through each of the `groups` that was measured with both."""
    for group in groups:
        keys = [(min(group, end), max(group, end)) for end in pair]
        if all(group not in pair and tables[key].subjects for key in keys):
            first, second = (tables[key].trend if key[0] == group else tables[key].trend.T for key in keys)
            yield first.T @ (second / second.sum(axis=1, keepdims=True))


def _missed_in_pair(
    pair: Pair, table: PairTable, scored: Sequence[bool], bar: _Bar, u_bar: _Bar
) -> Misfit | None:
    """A bend has few parameters, so it is tested apart from the whole table, which would dilute it."""
    lowest = chdtri(1, u_bar.level)
    if not table.freedom or table.deviance < max(lowest, 2 * table.subjects * u_bar.least):
        return None
    down, across = (
        values**2 if scored[v] else values[:0]
        for v, values in zip(pair, (table.rows, table.columns), strict=True)
    )
    bends = {
        Misfit("u_shape", pair): products(down, table.columns),
        Misfit("u_shape", pair[::-1]): products(table.rows, across),
        Misfit("extremes", pair): products(down, across),
    }
    promising = table.rough_gain(np.concatenate([*bends.values()])) > _PROMISING * lowest
    tests = [
        (misfit, table.gain(terms), len(terms)) for misfit, terms in bends.items() if promising and len(terms)
    ]
    tests.sort(key=lambda test: test[2] - test[1])
    if table.subjects >= _SUBJECTS_A_CELL * table.counts.size:
        tests.append((Misfit("pattern", pair), table.deviance, table.freedom))
    held = _dependence(table.trend[None])[0]
    for misfit, deviance, freedom in tests:
        if missed := _missed(
            deviance, freedom, table.subjects, held, u_bar if misfit.kind == "u_shape" else bar
        ):
            return misfit._replace(information=float(missed))
    return None


def missed_in_triples(sample: Sample, margins: Margins, of_families: Integers) -> Iterator[Misfit]:
    """Each triple that enough subjects have whole, against a table with no three-way effect."""
    levels = list(map(_levels, margins.tallies, margins.columns.scored))
    sizes = np.array([max(int(own.max()) + 1, 2) for own in levels])
    is_short = comb(len(sizes), 3) <= _MOST_TRIPLES
    triples = (
        np.array(list(combinations(range(len(sizes)), 3)), np.int64).reshape(-1, 3)
        if is_short
        else of_families
    )
    if not len(
        triples := triples[sample.measured_on(triples) >= _SUBJECTS_A_CELL * sizes[triples].prod(axis=1)]
    ):
        return
    coarse = np.column_stack([own[states] for own, states in zip(levels, sample.states, strict=True)])
    sets = Lattice(sizes.tolist(), map(mask_of, triples.tolist()))
    cells = counted(sets, sample.of(sample.counts.with_patterns(coarse)))[:, 0]
    places = np.flatnonzero(sets.sizes == 3)
    for shape in np.unique(sizes[triples], axis=0).tolist():
        alike = places[(sizes[sets.variables[places]] == shape).all(axis=1)]
        tables = cells[sets.first_cell[alike, None] + np.arange(prod(shape))].reshape(-1, *shape)
        subjects = np.maximum(tables.sum(axis=(1, 2, 3)), 1)
        shares, fitted = tables / subjects[:, None, None, None], np.ones(tables.shape)
        pairs = [shares.sum(axis=axis, keepdims=True) for axis in (1, 2, 3)]
        for _ in range(_SWEEPS):
            for axis, wanted in enumerate(pairs, 1):
                fitted *= wanted / (fitted.sum(axis=axis, keepdims=True) + TINY)
        freedom, bar = prod(size - 1 for size in shape), _Bar(_FALSE_ALARMS / len(triples))
        missed = _missed(deviance_from(tables, fitted), freedom, subjects, _dependence(fitted), bar)
        for place in np.flatnonzero(missed):
            yield Misfit("three_way", tuple(sets.variables[alike[place]].tolist()), float(missed[place]))


def _levels(tally: Floats, scored: bool) -> Integers:
    """For each state and then for none: thirds of an order, or else the commonest states and no others.

    Merging unordered states could make a three-way effect where there is none.
    """
    levels, seen = np.full(len(tally) + 1, NOT_MEASURED), int(np.count_nonzero(tally))
    if scored and seen > _THIRDS:
        thirds = np.minimum(_THIRDS * (tally.cumsum() - tally / 2) // tally.sum(), _THIRDS - 1)
        levels[:-1] = np.unique(thirds, return_inverse=True)[1]
    else:
        commonest = np.argsort(-tally, kind="stable")[: min(seen, _MOST_STATES)]
        levels[commonest] = range(len(commonest))
    return levels


def _dependence(tables: Floats) -> Floats:
    """The nats by which each table of probabilities is from independence."""
    axes, apart = range(1, tables.ndim), np.ones(tables.shape)
    for axis in axes:
        apart *= tables.sum(axis=tuple(other for other in axes if other != axis), keepdims=True)
    return deviance_from(tables, apart) / 2


def _missed(
    deviance: Floats | float, freedom: int, subjects: Floats | float, held: Floats, bar: _Bar
) -> Floats:
    """The information beyond chance, or 0 unless it is surely worth naming."""
    surely = (np.maximum(np.sqrt(np.maximum(deviance, 0)) - _STANDARD_ERRORS, 0) ** 2 - freedom) / (
        2 * subjects
    )
    named = (deviance > chdtri(freedom, bar.level)) & (surely > np.maximum(bar.least, _LEAST_SHARE * held))
    return np.where(named, (deviance - freedom) / (2 * subjects), 0.0)
