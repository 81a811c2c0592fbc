"""How far a network's answers may lie from the truth, judged by the subjects who can be counted directly.

Resamples show the noise in an answer, but not the bias of links too weak to fit or of shapes that the model
cannot hold. As in small-area estimation (Fay and Herriot, 1979), the truth is taken to scatter about the
network's answer, here by a Dirichlet distribution. Its concentration says how many subjects the network is
worth, and is estimated from the Dirichlet-multinomial likelihood of the raw counts.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc, gammaln, xlogy

from engine.core.arrays import Floats

ENOUGH_TO_COUNT = 50
"""So many subjects give a useful interval by themselves, which assumes nothing of the network."""
CONCENTRATIONS = np.geomspace(2, 1e8, 120)
_AT_95_PERCENT, _AT_ONE_STANDARD_ERROR = 1.92, 0.5
"""The fall in log-likelihood at the ends of an interval."""
_MOST_SUBJECTS = 1e9
"""More would lose the likelihood in rounding."""
_MISFIT_P, _LEAST_MISFIT = 0.001, 0.01
"""As for the pairwise model's misfits. The second is in nats, and is a strength of 0.14."""
_TINY = 1e-9
_DRAWS = 4000


def contradicts(answer: Floats, counts: Floats) -> bool:
    """Whether the counts are surely and materially off the answer, by the likelihood ratio."""
    if (subjects := counts.sum()) < ENOUGH_TO_COUNT:
        return False
    ratio = 2 * xlogy(counts, counts / (subjects * np.fmax(answer, _TINY))).sum()
    return bool(chdtrc(len(counts) - 1, ratio) < _MISFIT_P and ratio > 2 * subjects * _LEAST_MISFIT)


def log_likelihood(answer: Floats, counts: Floats) -> Floats:
    """For each of the `CONCENTRATIONS`, up to a constant."""
    counts = counts / max(counts.sum() / _MOST_SUBJECTS, 1)
    prior = np.outer(CONCENTRATIONS, np.fmax(answer, _TINY))
    total = prior.sum(axis=1)
    return (
        (gammaln(prior + counts) - gammaln(prior)).sum(axis=1)
        + gammaln(total)
        - gammaln(total + counts.sum())
    )


def concentration(given_each: Sequence[Floats], given_all: Sequence[Floats]) -> float:
    """From the log-likelihoods of answers given each known state alone, and of some given them all.

    Few subjects share several states, so the errors for single states are measured, at their upper limit, and
    their variances added. The counts given all the states can then only show the error to be larger.
    """
    for_one = _plausible(np.sum(given_each, axis=0), _AT_95_PERCENT).min()
    shown = (_plausible(own, _AT_ONE_STANDARD_ERROR).max() for own in given_all)
    return float(max(min((for_one + 1) / len(given_each) - 1, *shown), CONCENTRATIONS[0]))


def direct_draws(answer: Floats, counts: Floats, seed: int) -> Floats:
    """Of the truth from the counts alone, under Jeffreys's prior on the states that are possible."""
    return _dirichlet(counts + 0.5 * (answer > 0), seed)


def draws_about(answer: Floats, spread: Floats, counts: Floats, worth: float, seed: int) -> Floats:
    """Of the truth: the resampled answers, plus the errors of a network `worth` so many subjects."""
    errors = _dirichlet(worth * answer + counts, seed) - answer
    return np.resize(spread, errors.shape) + errors


def _dirichlet(shapes: Floats, seed: int) -> Floats:
    draws = np.random.default_rng(seed).standard_gamma(shapes, (_DRAWS, len(shapes)))
    return draws / draws.sum(axis=1, keepdims=True)


def _plausible(log_likelihoods: Floats, fall: float) -> Floats:
    return CONCENTRATIONS[log_likelihoods >= log_likelihoods.max() - fall]
