"""What more subjects would do for the pairs in question, and so where to aim them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from engine.core.arrays import Floats, Integers, Truths
from engine.core.asked import Asked
from engine.core.counts import Counts
from engine.core.problem import Problem
from engine.core.sample import NOBODY, Sample
from engine.core.strength import nats_of_strength
from engine.design.information import Information
from engine.design.layout import Layout
from engine.design.posterior import Posterior, prior_shares
from engine.independence.dependence import Statistic
from engine.independence.tester import Tester
from engine.skeleton.false_discoveries import level_for
from engine.skeleton.pc import Skeleton
from engine.skeleton.settling import Settling

_SIZES = np.append(0, np.geomspace(0.04, 8, 20))
"""The grid of further subjects, in units of those that would rule out a pair with nothing in it."""
_LEAST_UNIT = 20
_NEVER = 1e-300


class Utility(NamedTuple):
    """What each pair would gain by more effective subjects."""

    added: Floats
    """Rising numbers of them, from 0."""
    gains: Floats
    """A row a pair, and a column for each of `added`."""


def subjects_to_rule_out(min_strength: float, degrees_of_freedom: Floats) -> Floats:
    """About those with whom a pair that has nothing in it begins to be ruled out."""
    return np.maximum(2 * np.sqrt(degrees_of_freedom) / nats_of_strength(min_strength), _LEAST_UNIT)


def squared_strengths(problem: Problem, skeleton: Skeleton) -> Floats:
    """For each two variables, with its noise."""
    marginal = skeleton.marginal.dependence.common
    noise = 1 / (marginal.subjects + problem.variable_count)
    return skeleton.by_variables(marginal.strength**2 * (1 - noise) + noise / 2)


def pairs_in_play(problem: Problem, settling: Settling) -> Truths:
    """For each of the problem's pairs, whether it is neither set aside nor beyond any plan."""
    return ~settling.reasons.astype(bool) & (problem.measurable & ~problem.imposed)[*problem.pairs.T]


@dataclass(frozen=True)
class Prospects:
    """Each pair is planned for by the test that keeps it open."""

    layout: Layout
    min_strength: float
    sample: Sample
    pairs: Integers
    given: Integers
    finding: Posterior
    ruling_out: Posterior
    is_open: Truths
    squares: Floats
    """For each two variables, their squared strength, with its noise."""
    design_effect: float = 1.0
    """That of the subjects so far, which later ones are taken to share."""

    @classmethod
    def before_data(cls, layout: Layout, min_strength: float) -> Self:
        problem, pairs = layout.problem, layout.problem.measurable_questions
        links = 1 + len(pairs) * (1 - prior_shares(problem)[0]) / 2
        level = level_for(links, len(pairs), problem.delta * problem.tuning.marginal_share)
        none, ones = np.zeros(len(pairs)), np.ones(len(pairs))
        tests = Statistic(none, np.array(problem.widths, float)[pairs].prod(axis=1), none, ones)
        fresh, nobody = (
            Posterior.of(problem, tests, level * ones),
            Sample(Counts.empty(problem.variable_count)),
        )
        given, squares = np.full((len(pairs), 1), NOBODY), np.zeros((problem.variable_count,) * 2)
        return cls(layout, min_strength, nobody, pairs, given, fresh, fresh, ones > 0, squares)

    @classmethod
    def of(cls, layout: Layout, settling: Settling, tester: Tester, design_effect: float = 1.0) -> Self:
        problem, skeleton = layout.problem, settling.skeleton
        kept = pairs_in_play(problem, settling)
        pairs, is_blocked = problem.pairs[kept], settling.is_blocked[kept]
        tests = settling.weakest.at(kept).replaced(is_blocked, settling.marginal.at(kept).at(is_blocked))
        # A pair whose weakest test cannot be served can still be ruled out alone, but not found.
        levels = np.where(is_blocked, _NEVER, skeleton.levels(tests))
        return cls(
            layout,
            problem.min_strength,
            tester.sample,
            pairs,
            tests.given,
            Posterior.of(problem, tests.dependence.clearest, levels),
            Posterior.of(problem, tests.dependence.whole, levels),
            settling.is_open[kept],
            squared_strengths(problem, skeleton),
            design_effect,
        )

    @property
    def problem(self) -> Problem:
        return self.layout.problem

    @cached_property
    def asked(self) -> Asked:
        return Asked(self.problem.follow_ups, self.sample.counts)

    @cached_property
    def added(self) -> Floats:
        """The numbers of further effective subjects at which a pair's prospects are worked out."""
        widest = self.ruling_out.degrees_of_freedom.max(initial=1)
        return _SIZES * subjects_to_rule_out(self.min_strength, widest)

    @cached_property
    def _information(self) -> Information:
        return self.information_for(self.pairs, self.given)

    def information_for(self, pairs: Integers, given: Integers) -> Information:
        information = Information.of(self.problem, self.asked, pairs, given, self.squares)
        return information._replace(asked=information.asked / self.design_effect)

    def subjects_on(self, sets: Integers) -> Floats:
        """For each list of variables, the subjects so far on a panel that held it."""
        return self.sample.measured_on(sets) / self.asked.shares(sets)

    @cached_property
    def _chances(self) -> tuple[Floats, Floats]:
        """By number of further subjects and pair: of being found, and of being ruled out."""
        found = [self.finding.chance_to_pass(added, self.problem.tuning.margin) for added in self.added]
        ruled_out = [self.ruling_out.chance_to_rule_out(self.min_strength, added) for added in self.added]
        return np.array(found), np.array(ruled_out)

    @cached_property
    def _chance_open(self) -> Floats:
        """By number of further subjects and pair."""
        settled = np.minimum(sum(self._chances), 1)
        settled[0] = 0.0
        return (1 - np.maximum.accumulate(settled)) * self.is_open

    def aims(self, to_finish: bool, most: float) -> tuple[Utility, Information]:
        """To finish, each open pair counts. Otherwise only the true links that would be found do.

        No pair can expect more than half of the `most` subjects that are left.
        """
        tuning, (passing, ruled_out) = self.problem.tuning, self._chances
        found = np.array([self.finding.chance_to_pass(n, tuning.margin, least=1) for n in self.added])
        gains = (found - found[0]) / (1 + _SIZES[:, None] / tuning.link_patience)
        # Where the two ways to settle a pair take different subjects, it is planned for by the likelier.
        to_rule_out = self.is_open & (ruled_out.mean(axis=0) >= passing.mean(axis=0))
        counted = np.ones(len(self.pairs), bool)
        if self.problem.prices and self.is_open.any():
            # A cheap pair that is settled must not take the money of a dear one that is open. Found links are
            # still confirmed, until the open pairs are the fewer.
            is_found = ~self.is_open & (passing[0] >= ruled_out[0])
            is_near_the_end = bool(self.is_open.sum() <= is_found.sum())
            counted, to_finish = self.is_open | is_found & (not is_near_the_end), to_finish or is_near_the_end
        if to_finish:
            settled = np.where(
                self._information.has_whole_table & ~to_rule_out, passing - passing[0], 1 - self._chance_open
            )
            gains = np.where(self.is_open, settled, tuning.link_worth * gains)
        kept = max(int(np.searchsorted(self.added, most / self.design_effect / 2)) + 1, 2)
        return Utility(self.added[:kept], (gains * counted)[:kept].T), self._information.needing_whole(
            to_rule_out
        )
