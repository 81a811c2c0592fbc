"""Gibbs sampling of DAGs, each held as an order of the variables and a truth for each pair that is linked.

One move slides a variable along the order, and another adds or drops a link. Each chain starts hot from a
random order, so that where the data allow two distant answers the chains share themselves between them.
"""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Integers, Truths
from engine.core.compiling import compiled, lowest_bit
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
    separators: Integers
    terms: Floats
    """Each pair's own in the log posterior."""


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
        dag = _Dag(order, np.argsort(order), 0 * order, pairs < 0, 0 * pairs, target.apart[:, 0].copy())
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
            _slide(variable, 0, scores, dag, paths, index, target)
            _slide(variable, len(scores) - 1, scores, dag, paths, index, target)
            _slide(variable, _drawn(scores, heat, random.random()), scores, dag, paths, index, target)
        for pair in range(len(paths.pairs) if sweep >= 0 else 0):
            draws.is_linked[sweep, pair], draws.separators[sweep, pair] = (
                dag.is_linked[pair],
                dag.separators[pair],
            )
            draws.is_forward[sweep, pair] = dag.ranks[paths.pairs[pair, 0]] < dag.ranks[paths.pairs[pair, 1]]


@compiled
def _drawn(scores: Floats, heat: float, uniform: float) -> int:
    """A place, with a chance in proportion to the exponential of its score. It overwrites them."""
    most, total = scores.max(), 0.0
    for place in range(len(scores)):
        total += np.exp(heat * (scores[place] - most))
        scores[place] = total
    place = 0
    while scores[place] <= uniform * total:
        place += 1
    return place


@compiled
def _slide(
    variable: int, end: int, scores: Floats, dag: _Dag, paths: Paths, index: _Index, target: Target
) -> None:
    """Move it to the rank `end`, and note in `scores` the log posterior at each rank, up to a constant."""
    order, ranks, counts, is_linked = dag.order, dag.ranks, dag.parent_counts, dag.is_linked
    families, places, start = target.families, index.place, dag.ranks[variable]
    step, scores[start] = 1 if end > start else -1, 0.0
    for old in range(start, end, step):
        new = old + step
        other = order[new]
        score = scores[old] - families[old, counts[variable]] - families[new, counts[other]]
        order[old], order[new], ranks[other], ranks[variable] = other, variable, old, new
        pair = places[variable, other]
        if pair != NOBODY and is_linked[pair]:
            counts[variable] += step
            counts[other] -= step
            score += _rescore(pair, dag, paths, index, target)
        scores[new] = score + families[new, counts[variable]] + families[old, counts[other]]


@compiled
def _toggle(pair: int, dag: _Dag, paths: Paths, index: _Index, target: Target) -> float:
    """Add or drop a link. Gives the change in the log posterior."""
    rank = max(dag.ranks[paths.pairs[pair, 0]], dag.ranks[paths.pairs[pair, 1]])
    child = dag.order[rank]
    change = -target.families[rank, dag.parent_counts[child]]
    dag.is_linked[pair] = not dag.is_linked[pair]
    dag.parent_counts[child] += 1 if dag.is_linked[pair] else -1
    change += target.families[rank, dag.parent_counts[child]]
    return change + _rescore(pair, dag, paths, index, target)


@compiled
def _rescore(link: int, dag: _Dag, paths: Paths, index: _Index, target: Target) -> float:
    """Bring up to date a link that has changed, and the pairs whose paths use it.

    By d-separation, a set blocks a path if it holds a middle that is no collider, or lacks one that is.
    """
    pairs, _, _, first, links, middles, holding = paths
    _, ranks, _, is_linked, separators, terms = dag
    (_, available, users, first_user), (apart, linked, _) = index, target
    change, last = 0.0, first_user[link + 1]
    for user in range(first_user[link], last + 1):
        pair = users[user] if user < last else link
        blocking, start, end = available[pair], ranks[pairs[pair, 0]], ranks[pairs[pair, 1]]
        for path in range(first[pair], first[pair + 1]):
            if is_linked[links[path, 0]] and is_linked[links[path, 1]] and is_linked[links[path, 2]]:
                is_long = middles[path, 1] != NOBODY
                near, far = ranks[middles[path, 0]], ranks[middles[path, 1]] if is_long else end
                own = ~holding[path, 0] if near > max(start, far) else holding[path, 0]
                if is_long:
                    own |= ~holding[path, 1] if far > max(near, end) else holding[path, 1]
                blocking &= own
        separators[pair] = lowest_bit(blocking) if blocking else NO_SEPARATOR
        term = linked[pair, int(start > end)] if is_linked[pair] else apart[pair, separators[pair]]
        change += term - terms[pair]
        terms[pair] = term
    return change
