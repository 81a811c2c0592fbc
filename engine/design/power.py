"""The share of the dependence that an even design's graph should hold, from the settings alone."""

import numpy as np
from scipy.special import ndtr

from engine.core.arrays import Floats, Integers
from engine.core.strength import nats_of_strength
from engine.design.layout import Layout
from engine.network.penalty import against_chance, charges

WEAK_LINKS, STRONG_LINKS = (0.1, 0.15, 0.2, 0.25, 0.3), (0.3, 0.4, 0.5, 0.6)
"""The strengths in two kinds of network, between which most real ones lie."""
_SECOND_PARENTS = 0.5
"""The share of links into a variable that has another parent."""


def _chance_kept(layout: Layout, subjects: float, strengths: Floats) -> Floats:
    """In an even design's graph. A second parent brings a triple's noise and penalty, but no strength."""
    problem, information = layout.problem, _information(strengths)
    pairs, triples = (
        problem.measurable_questions,
        layout.sets.of_size(3) if layout.widest > 2 else np.empty((0, 3), int),
    )

    def threshold_and_noise(sets: Integers) -> tuple[Floats, Floats, Floats]:
        freedom, have = (
            np.array(problem.widths)[sets].prod(axis=1),
            np.maximum(subjects * layout.even_shares(sets), 1),
        )
        # A noncentral chi-square has a variance of 4 × its noncentrality + 2 × its degrees of freedom.
        return charges(against_chance, problem, have, freedom), freedom / (2 * have**2), have

    if not len(pairs):
        return np.zeros(len(strengths))
    thresholds, noise, have = (own[:, None] for own in threshold_and_noise(pairs))
    kinds = [(1.0, 0.0, 0.0)]
    if len(triples):
        more = [own.mean() for own in threshold_and_noise(triples)]
        kinds = [(1 - _SECOND_PARENTS, 0.0, 0.0), (_SECOND_PARENTS, more[0], more[1])]
    chances = np.zeros(len(strengths))
    for share, more_threshold, more_noise in kinds:
        threshold = thresholds + more_threshold
        error = np.sqrt(2 * information / have + noise + more_noise)
        lead = (information - threshold) / error
        chances += share * ndtr(lead).mean(axis=0)
    return chances


def dependence_captured(layout: Layout, subjects: float) -> tuple[float, float]:
    """The share that the graph should hold if its links are weak, and if they are strong."""
    low, high = (
        float(np.average(_chance_kept(layout, subjects, strengths), weights=_information(strengths)))
        for strengths in map(np.array, (WEAK_LINKS, STRONG_LINKS))
    )
    return low, high


def _information(strengths: Floats) -> Floats:
    return np.array([nats_of_strength(strength) for strength in strengths])
