"""The posterior over DAGs on the likely links, and on any pair near them that might hide a weak one."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from engine.core.arrays import Floats, Truths
from engine.core.bitsets import membership
from engine.core.problem import Problem
from engine.independence.dependence import Statistic
from engine.independence.tester import Tester
from engine.network.directions.likelihood import SURE, log_odds_apart, log_odds_linked, separator_tests
from engine.network.directions.paths import BLOCKERS, SUBSETS, Paths
from engine.network.directions.sampler import CHAINS, Draws, Target, draw_dags
from engine.network.equivalence import compelled
from engine.skeleton.pc import Skeleton

_MOST_DRAWS, _FEWEST_DRAWS, _DRAWS_BY_VARIABLES = 2_000, 240, 30_000
"""A long pool gets fewer, since each takes longer."""
_MOST_UNFOUND = 4
_BEYOND_COARSENESS = 0.25
"""A weaker link may be only what a coarse scale leaves, however many subjects show it."""


class Shares(NamedTuple):
    """For each pair, the shares of the DAGs whose class has the link directed each way, or undirected."""

    forward: Floats
    backward: Floats
    undirected: Floats

    @property
    def forward_or_half(self) -> Floats:
        return self.forward + self.undirected / 2

    @property
    def backward_or_half(self) -> Floats:
        return self.backward + self.undirected / 2


class DagPosterior:
    """Arrays have an entry for each of `pairs`. Follow-ups take no part, nor does a dense core."""

    def __init__(self, problem: Problem, skeleton: Skeleton, tester: Tester, seed: int) -> None:
        self.problem, self._skeleton, self.seed = problem, skeleton, seed
        by_variables, weakest = skeleton.by_variables, skeleton.weakest.dependence
        barred = problem.matrix_of(problem.forbidden) | problem.matrix_of(problem.required).T
        is_firm = by_variables(skeleton.is_found_or_unjudged) | problem.imposed
        is_certain = (weakest.p_value < np.exp(-2 * SURE)) & (weakest.strength > _BEYOND_COARSENESS)
        # A link whose direction is assumed stays in every DAG, or a class could turn it round.
        is_sure = by_variables(is_certain) | is_firm & (barred | barred.T)
        density, closure = _prior_odds(is_firm, problem.tuning.prior_paths)
        odds = by_variables(log_odds_linked(weakest.clearest, problem.tuning)) + density + closure
        strengths = np.maximum(weakest.strength, skeleton.marginal.dependence.strength).clip(1e-3)
        on_paths = by_variables(strengths) * _likely_links(problem, is_firm, odds)

        self.paths = Paths.of(on_paths, tester.sample.together, is_sure)
        self.pairs = self.paths.pairs
        self._places = skeleton.place[*self.pairs.T]
        self.is_firm: Truths = is_firm[*self.pairs.T]
        """Whether the pair is a found or required link, or would be found if the focus held it."""
        self.strengths: Floats = strengths[self._places]
        self.tests = separator_tests(problem, self.paths, tester)
        self._tests = Statistic(*(own.reshape(-1, len(SUBSETS)) for own in self.tests.common))
        self._weakest = Statistic(*(own[:, None] for own in weakest[self._places].clearest))
        self._is_sure, self._closure = is_sure[*self.pairs.T], closure[*self.pairs.T]
        self.is_barred: Truths = np.column_stack([barred[*self.pairs.T], barred.T[*self.pairs.T]])
        """By pair, whether the settings bar the lower variable as the parent, and then the higher."""
        self.target = self._target_for(self._tests, self._weakest)

    def _target_for(self, tests: Statistic, weakest: Statistic) -> Target:
        apart = log_odds_apart(tests, weakest, self.paths.implied, self.is_firm, self.problem.tuning)
        apart[self._is_sure] = -2 * SURE
        linked = np.where(self.is_barred, -4 * SURE, self._closure[:, None])
        return Target(apart, linked, _family_prior(self.problem))

    def target_after(self, added: Floats, dependence: Floats) -> Target:
        """If so many more subjects on each pair were to show this dependence between the two alone."""
        tests, weakest, implied, added = self._tests, self._weakest, self.paths.implied, added[:, None]
        chance = tests.degrees_of_freedom - 1
        old = np.sqrt(np.maximum(tests.chi_square - chance, 0) * tests.subjects)
        total = np.sign(self.strengths[:, None] - implied) * old + added * (dependence[:, None] - implied)
        subjects = tests.subjects + added
        later = np.where(added > 0, total**2 / np.maximum(subjects, 1) + chance, tests.chi_square)
        least = np.where(self.paths.has_separator, later, np.inf).min(axis=1, keepdims=True)
        return self._target_for(
            tests._replace(chi_square=later, subjects=subjects),
            weakest._replace(
                chi_square=np.where(added > 0, least, weakest.chi_square), subjects=weakest.subjects + added
            ),
        )

    @cached_property
    def draws(self) -> Draws:
        wanted = np.clip(_DRAWS_BY_VARIABLES // self.problem.variable_count, _FEWEST_DRAWS, _MOST_DRAWS)
        return draw_dags(self.paths, self.target, int(wanted) // CHAINS, self.seed)

    @cached_property
    def is_compelled(self) -> Truths:
        """By draw and pair."""
        return self.compelled_in(self.draws.is_linked, self.draws.is_forward)

    @cached_property
    def is_firmly_compelled(self) -> Truths:
        """The same if only the firm links count. A chance link would split a class in two."""
        is_forward = self.draws.is_forward
        return self.compelled_in(np.tile(self.is_firm, (len(is_forward), 1)), is_forward)

    @cached_property
    def shares(self) -> Shares:
        return shares_of(self.draws, self.is_compelled)

    def compelled_in(self, is_linked: Truths, is_forward: Truths) -> Truths:
        """Whether each link of each DAG points the same way throughout its class."""
        return compelled(self.pairs, is_linked, is_forward, np.logical_or(*self.is_barred.T))

    @cached_property
    def is_crowded(self) -> Truths:
        """Whether an end of the pair has more parents than a test holds fixed, as under a hidden cause."""
        is_forward, count = self.draws.is_forward[:, self.is_firm].mean(axis=0), self.problem.variable_count
        lower, higher = self.pairs[self.is_firm].T
        parents = np.bincount(higher, is_forward, count) + np.bincount(lower, 1 - is_forward, count)
        return parents[self.pairs].max(axis=1) > BLOCKERS + 0.5

    @cached_property
    def strain(self) -> Floats:
        """A posterior predictive check. For each link, the share of DAGs that put it on a path which fails.

        A path fails if its ends are independent given something, but not given what the DAG says.
        """
        skeleton, paths, draws = self._skeleton, self.paths, self.draws
        p_values = np.pad(self.tests.p_value.reshape(-1, len(SUBSETS)), ((0, 0), (0, 1)), constant_values=1)
        is_independent = skeleton.p_values[self._places] > self.problem.tuning.screening_p
        is_failure = (p_values <= min(skeleton.level, self.problem.tuning.misfit_p)) & is_independent[:, None]
        fails = is_failure[np.arange(len(self.pairs)), draws.separators]
        is_strained, owners = np.zeros(fails.shape, bool), paths.owners
        for path in np.flatnonzero(fails.any(axis=0)[owners] & (paths.links[:, 1] == paths.links[:, 2])):
            links = paths.links[path]
            is_strained[:, links] |= (fails[:, owners[path]] & draws.is_linked[:, links].all(axis=1))[:, None]
        return is_strained.mean(axis=0)


def shares_of(draws: Draws, is_compelled: Truths) -> Shares:
    kinds = is_compelled & draws.is_forward, is_compelled & ~draws.is_forward, draws.is_linked & ~is_compelled
    return Shares(*(kind.mean(axis=0) for kind in kinds))


def _family_prior(problem: Problem) -> Floats:
    """Every order is as likely, and so is every set of so many parents (Friedman and Koller, 2003)."""
    count, tuning = problem.variable_count, problem.tuning
    earlier, parents = np.arange(count).clip(tuning.sparsity / count)[:, None], np.arange(count)
    weights = np.where(
        parents, np.maximum(parents - 2, 0) * np.log(tuning.further_parent), np.log(tuning.no_parent)
    )
    sets = gammaln(earlier + 1) - gammaln(parents + 1) - gammaln(np.maximum(earlier - parents, 0) + 1)
    return weights - sets


def _dense_core(is_link: Truths) -> Truths:
    """The variables that all have more than `BLOCKERS` links among themselves. Any DAG on them is crowded."""
    core = np.ones(len(is_link), bool)
    while (is_sparse := core & (is_link[:, core].sum(axis=1) <= BLOCKERS)).any():
        core &= ~is_sparse
    return core


def _prior_odds(is_link: Truths, prior_paths: float) -> tuple[float, Floats]:
    """The log odds of a link, and what is added to them for a further one that would close a triangle."""
    links = is_link.astype(float)
    shared = links @ links * (1 - np.eye(len(links)))
    density = (links.sum() + 2) / (links.size - len(links) + 4)
    transitivity = ((shared * links).sum() / 2 + prior_paths * density) / (shared.sum() / 2 + prior_paths)
    return np.log(density / (1 - density)), np.log(transitivity / density) * (shared > 0) * ~is_link


def _likely_links(problem: Problem, is_firm: Truths, log_odds: Floats) -> Truths:
    """The firm ones, and those that may well be links and are among the first few of both their ends."""
    log_odds = np.where(is_firm | problem.excluded | np.eye(len(is_firm), dtype=bool), -np.inf, log_odds)
    is_leading = np.argsort(np.argsort(-log_odds, axis=1, kind="stable"), axis=1) < _MOST_UNFOUND
    is_plausible = is_leading & is_leading.T & (log_odds >= np.log(problem.tuning.least_odds))
    is_follow_up = membership([problem.follow_ups.variables], problem.variable_count)[0]
    takes_part = ~is_follow_up & ~_dense_core(is_firm)
    return (is_firm | is_plausible) & np.outer(takes_part, takes_part)
