"""A composite likelihood for DAGs: a factor for each pair, by whether it is linked or what separates it.

A test with ratio Λ has the likelihood exp(−Λ/2) if its pair is independent. If not, the dependence has a
normal prior, and is integrated out.
"""

import numpy as np

from engine.core.arrays import Floats, Truths
from engine.core.problem import Problem
from engine.core.sample import NOBODY
from engine.core.tuning import Tuning
from engine.independence.dependence import Dependence, IndependenceTest, Statistic
from engine.network.directions.paths import HOLDS, SUBSETS, Paths
from engine.skeleton.pc import is_small_enough

SURE = 30.0
"""No one pair counts for more log odds than this, so that a chain can always move."""


def separator_tests(problem: Problem, paths: Paths, test: IndependenceTest) -> Dependence:
    """With a row for each pair and separator in turn. Those that are not made have no evidence."""
    given = -np.sort(-np.where(HOLDS, paths.blockers[:, None], NOBODY), axis=2).reshape(-1, HOLDS.shape[1])
    pairs = np.repeat(paths.pairs, len(SUBSETS), axis=0)
    is_made = paths.has_separator.ravel() & is_small_enough(problem, pairs, given)
    found = Dependence.without_evidence(len(pairs))
    found.table[is_made] = test.test(pairs[is_made], given[is_made]).table
    return found


def log_odds_apart(
    tests: Statistic, weakest: Statistic, implied: Floats, is_found: Truths, tuning: Tuning
) -> Floats:
    """By pair and separator, the log Bayes factor for no link. The last column is for when none separates.

    `weakest` has a column, with each pair's weakest test in the skeleton search.
    """
    # No separator explains a found link better than the search could.
    tests = tests._replace(chi_square=np.maximum(tests.chi_square, weakest.chi_square * is_found[:, None]))
    # Holding a coarse scale fixed leaves a part of what passes through it.
    left = tests.subjects * (tuning.coarseness * implied / (1 - implied.clip(max=0.5))) ** 2
    apart = np.logaddexp(
        np.log(1 - tuning.remainder_share) + _marginal(tests, left),
        np.log(tuning.remainder_share) + _marginal(tests, left + tuning.remainder),
    )
    apart[is_found] = _marginal(tests, left)[is_found]
    odds = np.maximum(apart - _linked(weakest, tuning), -SURE)
    return np.column_stack([odds, np.where(is_found, odds.min(axis=1, initial=0), 0.0)])


def log_odds_linked(weakest: Statistic, tuning: Tuning) -> Floats:
    """The log Bayes factor for a link, by each pair's weakest test alone."""
    return _linked(weakest, tuning) + weakest.chi_square / 2


def _linked(weakest: Statistic, tuning: Tuning) -> Floats:
    """A very strong link is taken to be no less likely than a strong one."""
    noncentrality = weakest.subjects * tuning.link_spread**2
    at_best = _marginal(weakest._replace(chi_square=0 * weakest.chi_square), noncentrality)
    return np.maximum(_marginal(weakest, noncentrality), at_best - weakest.degrees_of_freedom)


def _marginal(tests: Statistic, noncentrality: Floats | float) -> Floats:
    """The log likelihood under Zellner's g-prior, for a dependence that adds so much to Λ on average."""
    g = noncentrality / tests.degrees_of_freedom * (tests.subjects > 0)
    return -(tests.degrees_of_freedom * np.log1p(g) + tests.chi_square / (1 + g)) / 2
