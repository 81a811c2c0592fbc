"""Stand-ins for a study with no data: linear networks, weak to strong, half of them with hidden traits."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Integers, Truths
from engine.core.asked import Asked
from engine.core.counts import Counts
from engine.design.layout import Layout
from engine.design.replay.separators import separators, squared_sides
from engine.design.replay.stand_ins import MOST_PAIRS, REPLAYS, StandIns, Worth, thinned

_MOST_PARENTS = 3
_WEIGHTS, _SCALES = (0.1, 0.7), (0.6, 1.4)
"""Of a parent, against noise of variance 1, and the factor on all of a network's."""
_HIDDEN_SHARES, _VARIABLES_A_TRAIT = (0.1, 0.7), (3, 9)
"""The variance that hidden traits explain, and how many variables share one beside a general trait."""
_YIELDS = (0.7, 1.0)
"""The typical share of normal variables' information that a population's answers give."""
_STRATA = (0.04, 0.12, 0.25)
_PROBES, _LINKS_PROBED = 25, 5
"""For each strength whose power is asked for, so many copies of the links that are nearest to it."""


class _Pairs(NamedTuple):
    """Of one network."""

    pairs: Integers
    weights: Floats
    given: Integers
    sides: Floats
    partials: Floats
    yields: Floats


@lru_cache(maxsize=2)
def made_up(layout: Layout, probed: tuple[float, ...]) -> StandIns:
    """The last pairs are links of the `probed` strengths. They stand for none, so they change nothing."""
    problem, by_stand_in = layout.problem, (0, 0, 1, 1, 1, 0)
    each = [
        _pairs_of(number, problem.variable_count, problem.measurable_questions, probed)
        for number in range(REPLAYS)
    ]
    own = _Pairs(*(np.stack(part, axis) for *part, axis in zip(*each, by_stand_in, strict=True)))
    asked = Asked(problem.follow_ups, Counts.empty(problem.variable_count))
    tests = Worth(layout, asked, own.pairs, own.given, own.sides).before_data().yielding(own.yields)
    return StandIns(tests, np.sqrt(-np.log1p(-np.minimum(own.partials**2, 0.99))), own.weights)


def shares_by_probe(is_found: Truths, probed: tuple[float, ...]) -> Floats:
    """By probed strength and stand-in."""
    return is_found[:, -len(probed) * _PROBES :].reshape(REPLAYS, len(probed), _PROBES).mean(axis=2).T


def _pairs_of(number: int, count: int, questions: Integers, probed: tuple[float, ...]) -> _Pairs:
    random = np.random.default_rng(number)
    correlations, direct = _network(count, number % 2 == 1, random)
    places, weights = thinned(np.digitize(np.abs(correlations[*questions.T]), _STRATA), MOST_PAIRS, random)
    pairs = questions[places]
    given, partials = separators(correlations, pairs)
    sides = squared_sides(correlations, pairs, given)
    yields = random.uniform(*_YIELDS) ** random.uniform(0, 2, len(pairs))

    strengths = np.maximum(direct[*pairs.T], np.abs(partials).min(axis=0))
    nearest = np.argsort(np.abs(strengths - np.array(probed)[:, None]), axis=1)[:, :_LINKS_PROBED]
    probes = nearest[:, np.arange(_PROBES) % nearest.shape[1]].ravel()
    # A probe's direct part is changed to give it its strength. That shows less in the pair alone.
    change = np.copysign(1, partials[1, probes]) * (np.repeat(probed, _PROBES) - strengths[probes])
    unexplained = (1 - sides[:, probes]).prod(axis=(2, 3))
    partials = np.hstack([partials, partials[:, probes] + change * np.sqrt(unexplained[1] / unexplained)])
    kept, weights = np.append(np.arange(len(pairs)), probes), np.append(weights, np.zeros(len(probes)))
    return _Pairs(pairs[kept], weights, given[:, kept], sides[:, kept], partials, yields[kept])


def _network(count: int, has_traits: bool, random: np.random.Generator) -> tuple[Floats, Floats]:
    """The correlations, and about the strength of each link given its child's other parents."""
    weights, children = np.zeros((count, count)), np.arange(1, count)[:, None]
    drawn = random.uniform(*_SCALES) * random.uniform(*_WEIGHTS, (count - 1, _MOST_PARENTS))
    drawn *= random.choice([-1, 1], drawn.shape)
    drawn *= np.arange(_MOST_PARENTS)[::-1] < random.integers(1, _MOST_PARENTS + 1, children.shape)
    weights[children, random.integers(0, children, drawn.shape)] = drawn
    correlations = np.eye(count)
    for child in range(1, count):
        inherited = weights[child, :child] @ correlations[:child, :child]
        inherited /= np.sqrt(1 + inherited @ weights[child, :child])
        correlations[child, :child] = correlations[:child, child] = inherited
    direct = np.abs(weights + weights.T) / np.sqrt(1 + (weights + weights.T) ** 2)
    if has_traits:
        shares = random.uniform(*_HIDDEN_SHARES) * random.uniform(0.6, 1.4, count)
        traits = random.permutation(count) // random.integers(*_VARIABLES_A_TRAIT)
        shared = np.where(traits[:, None] == traits, 1.0, random.random() ** 2)
        correlations *= np.sqrt(np.outer(1 - shares, 1 - shares))
        correlations, direct = correlations + shared * np.sqrt(np.outer(shares, shares)), 0 * direct
    order = np.ix_(*[random.permutation(count)] * 2)
    return correlations[order], direct[order]
