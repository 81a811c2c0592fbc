"""What survey weights and clusters do to a test: Rao and Scott's correction, from a sandwich variance.

A subject's score is their own log likelihood ratio between the two fits, as in Vuong (1989). To first order
that is the efficient score in the direction of the estimate, with any model and any missing data. The design
effect is the variance of the clusters' weighted sums of scores, over what the likelihood takes it to be.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtri, stdtrit

from engine.core.arrays import Floats, Integers, Truths
from engine.core.bitsets import packed
from engine.core.compiling import compiled
from engine.core.counts import INDEPENDENT, NOT_MEASURED
from engine.core.sample import Sample, States

_MOST_SUBJECTS = 1e8
"""More are counted as this many. A likelihood ratio on vast counts would be lost in rounding error."""
_FEWEST_CLUSTERS = 1.9
_NO_SPREAD = 1e-20


class Rows(NamedTuple):
    """A sample as the compiled tests read it, with each cluster's rows together."""

    states: States
    has: Integers
    """As `Sample.index`."""
    weights: Floats
    heads: Floats
    clusters: Integers
    """Empty for a simple random sample, which needs no correction."""

    @classmethod
    def of(cls, sample: Sample) -> Self:
        weights = sample.weights * min(1.0, _MOST_SUBJECTS / max(sample.weights.sum(), 1))
        if sample.is_simple:
            return cls(sample.states, sample.index, weights, sample.heads, np.empty(0, np.int64))
        order = np.argsort(sample.clusters, kind="stable")
        states = np.ascontiguousarray(sample.states[:, order])
        index = packed(states != NOT_MEASURED).view(np.int64)
        return cls(states, index, weights[order], sample.heads[order], sample.clusters[order])


@compiled
def design_effect(sample: Rows, rows: Integers, scores: Floats, has_pair: Truths) -> tuple[float, float]:
    """The factor by which the ratio on these rows is too large, and the degrees of freedom of that factor.

    Each cluster's sum is divided by 1 less its share of the pair's weight, as in the jackknife. Clusters of
    unequal weight count as fewer (Carter, Schnepel and Steigerwald, 2017), and never as a gain.
    """
    total, of_pair, mean = 0.0, 0.0, 0.0
    for place, row in enumerate(rows):
        weight = sample.weights[row]
        total, of_pair, mean = (
            total + weight,
            of_pair + weight * has_pair[place],
            mean + weight * scores[place],
        )
    if not of_pair:
        return np.inf, 1.0
    assumed, by_subject, by_cluster, concentration, held, share = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for place, row in enumerate(rows):
        weight, heads, score = sample.weights[row], sample.heads[row], scores[place] - mean / total
        own_share = weight * has_pair[place] / of_pair
        alone = (weight * score) ** 2 / heads / max(1 - own_share / heads, _NO_SPREAD) ** 2
        assumed, by_subject = assumed + weight * score**2, by_subject + alone
        if sample.clusters[row] == INDEPENDENT:
            by_cluster, concentration = by_cluster + alone, concentration + own_share**2 / heads
            continue
        held, share = held + weight * score, share + own_share
        if place + 1 == len(rows) or sample.clusters[rows[place + 1]] != sample.clusters[row]:
            by_cluster += (held / max(1 - share, _NO_SPREAD)) ** 2
            concentration, held, share = concentration + share**2, 0.0, 0.0
    if 1 / concentration < _FEWEST_CLUSTERS:
        return np.inf, 1.0
    if assumed < _NO_SPREAD * total:  # The scores cannot tell, so a cluster is taken for one subject.
        return of_pair * concentration, 1 / concentration - 1
    return max(by_cluster, by_subject) / assumed, 1 / concentration - 1


def effective_counts(sample: Rows, rows: Integers, variable: int, states: int) -> Floats:
    """A variable's weighted shares, in as many simple draws as are equally sure (Korn and Graubard, 1998)."""
    rows = rows[sample.states[variable, rows] != NOT_MEASURED]
    answers, everyone = sample.states[variable, rows], np.ones(len(rows), bool)
    tally = np.bincount(answers, sample.weights[rows], states).astype(float)
    if not len(rows):
        return tally
    effect, freedom = max(
        design_effect(sample, rows, 1.0 * (answers == s), everyone) for s in tally.nonzero()[0]
    )
    return tally / effect * (ndtri(0.975) / stdtrit(freedom, 0.975)) ** 2
