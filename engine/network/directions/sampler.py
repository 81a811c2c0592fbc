"""Gibbs sampling of DAGs, each held as an order of the variables and a truth for each pair that is linked.

One move slides a variable along the order, and another adds or drops a link. Each chain starts hot from a
random order, so that where the data allow two distant answers the chains share themselves between them.
"""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Integers, Truths
from engine.core.compiling import compiled, inlined, lowest_bit
from engine.core.sample import NOBODY
from engine.core.threads import in_parallel
from engine.network.directions.paths import SUBSETS, Paths

CHAINS = 8
NO_SEPARATOR = len(SUBSETS)
_HEATS = np.concatenate([np.geomspace(0.05, 1, 30), np.ones(10)])
"""The power to which the posterior is raised, in each of the sweeps before the first draw."""


class Target(NamedTuple):
    """The terms of the log posterior."""

    apart: Floats
    """By pair and separator, if the pair is not linked."""
    linked: Floats
    """By pair, if it is: with the lower variable as the parent, and then with the higher."""
    families: Floats
    """By a variable's place in the order and its number of parents."""


class Draws(NamedTuple):
    """A row a DAG, and a column a pair."""

    is_linked: Truths
    is_forward: Truths
    """Whether the lower variable comes first."""
    separators: Integers
    """The smallest that blocks the pair's paths, whether or not it is linked itself."""


class _Index(NamedTuple):
    place: Integers
    """Of each two variables among the pairs, or `NOBODY`."""
    separators: Integers
    """For each pair, a bit set of those that it has."""
    users: Integers
    first_user: Integers
    """The pairs with a path through link `i` are `users[first_user[i] : first_user[i + 1]]`."""


class _Dag(NamedTuple):
    order: Integers
    ranks: Integers
    parent_counts: Integers
    is_linked: Truths
    terms: Floats
    """Each pair's own, as the DAG now stands."""


def draw_dags(paths: Paths, target: Target, each: int, seed: int) -> Draws:
    """So many from `each` chain."""
    count, pairs = len(target.families), np.arange(len(paths.pairs))
    place = np.full((count, count), NOBODY)
    place[*paths.pairs.T] = place[*paths.pairs.T[::-1]] = pairs
    uses = np.unique(np.column_stack([paths.links.ravel(), np.repeat(paths.owners, 3)]), axis=0)
    separators = paths.has_separator @ (1 << np.arange(len(SUBSETS)))
    index = _Index(
        place, separators, uses[:, 1].copy(), np.searchsorted(uses[:, 0], np.arange(len(pairs) + 1))
    )

    def chain(number: int) -> Draws:
        random, shape = np.random.default_rng([seed, number]), (each, len(pairs))
        order = random.permutation(count)
        dag = _Dag(order, np.argsort(order), 0 * order, pairs < 0, target.apart[:, 0].copy())
        draws = Draws(np.empty(shape, bool), np.empty(shape, bool), np.empty(shape, np.int8))
        _run(draws, dag, paths, index, target, random)
        return draws

    return Draws(*map(np.vstack, zip(*in_parallel(chain, range(CHAINS), "Weighing directions"), strict=True)))


@compiled
def _run(
    draws: Draws, dag: _Dag, paths: Paths, index: _Index, target: Target, random: np.random.Generator
) -> None:
    scores = np.empty(len(dag.order))
    for sweep in range(-len(_HEATS), len(draws.is_linked)):
        heat = _HEATS[sweep] if sweep < 0 else 1.0
        for pair in range(len(paths.pairs)):
            if np.log(random.random()) >= heat * _toggle(pair, dag, paths, index, target):
                _toggle(pair, dag, paths, index, target)
        for variable in range(len(scores)):
            for rank in range(dag.ranks[variable] - 1, -1, -1):
                _swap(rank, dag, paths, index, target)
            scores[0] = 0.0
            for rank in range(len(scores) - 1):
                scores[rank + 1] = scores[rank] + heat * _swap(rank, dag, paths, index, target)
            for rank in range(len(scores) - 2, _drawn(scores, random.random()) - 1, -1):
                _swap(rank, dag, paths, index, target)
        for pair in range(len(paths.pairs) if sweep >= 0 else 0):
            draws.is_linked[sweep, pair] = dag.is_linked[pair]
            draws.is_forward[sweep, pair] = dag.ranks[paths.pairs[pair, 0]] < dag.ranks[paths.pairs[pair, 1]]
            draws.separators[sweep, pair] = _separator(pair, dag, paths, index)


@compiled
def _drawn(scores: Floats, uniform: float) -> int:
    """A place, with a chance in proportion to the exponential of its score. It overwrites them."""
    most, total = scores.max(), 0.0
    for place in range(len(scores)):
        total += np.exp(scores[place] - most)
        scores[place] = total
    place = 0
    while scores[place] <= uniform * total:
        place += 1
    return place


@inlined
def _swap(rank: int, dag: _Dag, paths: Paths, index: _Index, target: Target) -> float:
    """Exchange the variable at this rank with the next. Gives the change in the log posterior."""
    first, second, counts = dag.order[rank], dag.order[rank + 1], dag.parent_counts
    change = -target.families[rank, counts[first]] - target.families[rank + 1, counts[second]]
    dag.order[rank], dag.order[rank + 1], dag.ranks[first], dag.ranks[second] = second, first, rank + 1, rank
    pair = index.place[first, second]
    if pair != NOBODY and dag.is_linked[pair]:
        counts[first] += 1
        counts[second] -= 1
        change += _rescore(pair, dag, paths, index, target)
    return change + target.families[rank, counts[second]] + target.families[rank + 1, counts[first]]


@inlined
def _toggle(pair: int, dag: _Dag, paths: Paths, index: _Index, target: Target) -> float:
    rank = max(dag.ranks[paths.pairs[pair, 0]], dag.ranks[paths.pairs[pair, 1]])
    child = dag.order[rank]
    change = -target.families[rank, dag.parent_counts[child]]
    dag.is_linked[pair] = not dag.is_linked[pair]
    dag.parent_counts[child] += 1 if dag.is_linked[pair] else -1
    return (
        change + target.families[rank, dag.parent_counts[child]] + _rescore(pair, dag, paths, index, target)
    )


@inlined
def _rescore(link: int, dag: _Dag, paths: Paths, index: _Index, target: Target) -> float:
    """Bring up to date the terms of a link that has changed, and of the pairs whose paths use it."""
    change, last = 0.0, index.first_user[link + 1]
    for user in range(index.first_user[link], last + 1):
        pair = index.users[user] if user < last else link
        if dag.is_linked[pair]:
            term = target.linked[pair, int(dag.ranks[paths.pairs[pair, 0]] > dag.ranks[paths.pairs[pair, 1]])]
        else:
            term = target.apart[pair, _separator(pair, dag, paths, index)]
        change += term - dag.terms[pair]
        dag.terms[pair] = term
    return change


@inlined
def _separator(pair: int, dag: _Dag, paths: Paths, index: _Index) -> int:
    """By d-separation: a set blocks a path if it holds a middle that is no collider, or lacks one that is."""
    blocking, ranks, links = index.separators[pair], dag.ranks, paths.links
    start, end = ranks[paths.pairs[pair, 0]], ranks[paths.pairs[pair, 1]]
    for path in range(paths.first[pair], paths.first[pair + 1]):
        if dag.is_linked[links[path, 0]] and dag.is_linked[links[path, 1]] and dag.is_linked[links[path, 2]]:
            is_long = paths.middles[path, 1] != NOBODY
            near, far = ranks[paths.middles[path, 0]], ranks[paths.middles[path, 1]] if is_long else end
            own = ~paths.holding[path, 0] if near > max(start, far) else paths.holding[path, 0]
            if is_long:
                own |= ~paths.holding[path, 1] if far > max(near, end) else paths.holding[path, 1]
            blocking &= own
    return lowest_bit(blocking) if blocking else NO_SEPARATOR
