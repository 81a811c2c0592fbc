"""What more subjects would do for the pairs in question: where to aim them, and how many are needed."""

from dataclasses import dataclass
from functools import cached_property
from math import log
from typing import NamedTuple, Self

import numpy as np

from engine.arrays import Floats
from engine.bitsets import mask_of, members
from engine.calibrated.links.aiming import Wishes
from engine.calibrated.links.beliefs import (
    STRENGTHS,
    Progress,
    chance_to_pass,
    chance_to_rule_out,
    chances_of_strengths,
    usual_shares,
)
from engine.findings.dependence import Statistic
from engine.findings.settling import Settling
from engine.findings.testing import Tester
from engine.findings.verdicts import Verdicts, level_for
from engine.problem import Pair
from engine.space import Space
from engine.strength import nats_of_strength

MARGIN, BLUR = 0.3, 0.5
"""In standard errors: a link is measured until it is clear of the line, so that its verdict lasts."""
FMARGIN, FBLUR = 0.0, 0.2
RULE = 0.0
SIDE = 1.0
CONF = 0.3
_SIZES = np.append(0, np.geomspace(0.04, 8, 20))
"""In units of the subjects that would rule out a pair with nothing in it."""


class Held(NamedTuple):
    """The variables that one test of a pair holds fixed."""

    given: int = 0
    worth: float = 1.0
    """Of a subject who has the pair without them, beside one who has them too."""


@dataclass(frozen=True)
class Prospects:
    space: Space
    pairs: list[Pair]
    establishing: Progress
    ruling_out: Progress
    held: list[tuple[Held, Held]]
    """In each of those two tests."""
    level: Floats
    is_open: np.ndarray
    is_established: np.ndarray
    tester: Tester | None = None

    @classmethod
    def before_data(cls, space: Space) -> Self:
        problem = space.problem
        pairs = [pair for pair in problem.questions if problem.can_measure(mask_of(pair))]
        fresh = Progress.of([Statistic(0.0, problem.widths[u] * problem.widths[v]) for u, v in pairs])
        level = level_for(1 + len(pairs) * (1 - usual_shares(problem)[0]) / 2, len(pairs), problem.delta)
        everyone = np.ones(len(pairs), bool)
        return cls(
            space, pairs, fresh, fresh, [(Held(), Held())] * len(pairs), np.array(level), everyone, ~everyone
        )

    @classmethod
    def of(cls, verdicts: Verdicts, settling: Settling) -> Self:
        tester, standings = verdicts.tester, settling.standings
        pairs = [pair for pair in tester.space.problem.questions if not standings[pair].set_aside]
        explaining = [verdicts.explanations[pair].given for pair in pairs]
        return cls(
            tester.space,
            pairs,
            Progress.of(
                [tester.test(pair, given).clearest for pair, given in zip(pairs, explaining, strict=True)]
            ),
            Progress.of([standings[pair].dependence.whole for pair in pairs]),
            [
                (_held(tester, pair, given, False), _held(tester, pair, standings[pair].given, True))
                for pair, given in zip(pairs, explaining, strict=True)
            ],
            np.array([verdicts.level_given(given) for given in explaining]).reshape(-1, 1),
            np.array([not standings[pair].settled for pair in pairs], bool),
            np.array([pair in verdicts.established for pair in pairs], bool),
            tester,
        )

    @cached_property
    def chances(self) -> Floats:
        return chances_of_strengths(self.space.problem, self.establishing)

    @cached_property
    def added(self) -> Floats:
        """The numbers of further subjects on a pair at which its prospects are worked out."""
        widest = float(self.ruling_out.freedom.max(initial=1))
        return _SIZES * 2 * widest**0.5 / nats_of_strength(self.space.problem.min_strength)

    def chance_established(self, margin: float, blur: float) -> Floats:
        """By number of further subjects, pair and strength."""
        cut = self.establishing.root_to_pass(self.level) + margin
        return np.array([chance_to_pass(self.establishing, cut, added, blur) for added in self.added])

    def chance_ruled_out(self, blur: float) -> Floats:
        strength = self.space.problem.min_strength
        return np.array([chance_to_rule_out(self.ruling_out, strength, added, blur) for added in self.added])

    @cached_property
    def chance_open(self) -> Floats:
        """By number of further subjects and pair."""
        settled = np.minimum(self.chance_established(FMARGIN, FBLUR) + self.chance_ruled_out(FBLUR), 1)
        settled[0] = 0.0
        return (1 - np.maximum.accumulate((settled * self.chances).sum(axis=2))).clip(0) * self.is_open

    def wishes(self, to_finish: bool) -> Wishes:
        """To finish, each open pair counts. Otherwise only the true links that would be established do."""
        found = (self.chance_established(MARGIN, BLUR) * self.chances * (STRENGTHS > 0)).sum(axis=2)
        found = found - found[0]
        if to_finish:
            gains = np.where(self.is_open, 1 - self.chance_open, CONF * found * self.is_established)
        else:
            gains = found + RULE * (1 - self.chance_open)
        likelier = found[-1] / np.maximum(gains[-1] - gains[0], 1e-9) > 0.5
        helps = [
            self._helps(pair, held[0] if is_link or done else held[1])
            for pair, held, is_link, done in zip(
                self.pairs, self.held, likelier, self.is_established, strict=True
            )
        ]
        return Wishes(self.added, gains.T, helps)

    def _helps(self, pair: Pair, held: Held) -> dict[int, float]:
        """The pair with what it is given, and each end with that, the more so the less it is measured."""
        problem, ends = self.space.problem, mask_of(pair)
        if not held.given or self.tester is None:
            return {ends: 1.0}
        whole = [ends | held.given]
        if not problem.can_measure(whole[0]):
            whole = [ends | 1 << variable for variable in members(held.given)]
        helps = {ends: max(held.worth, 0.1)} | dict.fromkeys(whole, (1 - held.worth) / len(whole))
        subjects = self.tester.subjects + 5
        for variable in members(held.given):
            for end, other in (pair, pair[::-1]):
                carried = (
                    max(self.tester.test((variable, other)).strength, 0.2)
                    * subjects[pair]
                    / subjects[variable, end]
                )
                helps[mask_of((variable, end))] = SIDE * held.worth * min(carried**2, 2.0)
        helps = {mask: share for mask, share in helps.items() if problem.can_measure(mask)}
        return {mask: share / max(sum(helps.values()), 1e-9) for mask, share in helps.items()}

    @cached_property
    def even_worth(self) -> tuple[Floats, Floats]:
        """What one subject of the naive design brings to each pair's two tests."""
        covering = np.array(self.space.covering)

        def worth(pair: Pair, held: Held) -> float:
            alone, whole = (
                (mask & ~covering == 0).mean() for mask in (mask_of(pair), mask_of(pair) | held.given)
            )
            return max(whole + held.worth * (alone - whole), alone / 20)

        both = np.array(
            [[worth(pair, own) for own in held] for pair, held in zip(self.pairs, self.held, strict=True)]
        )
        return both[:, :1], both[:, 1:]

    def subjects_to_finish(self, aimed: bool) -> float:
        """Each further subject on the open pairs takes as many subjects as it takes panels to hold them."""
        if not self.is_open.any():
            return 0.0
        still_open, every = self.chance_open.sum(axis=1), float(np.mean(1 / self.even_worth[1]))
        if not aimed:
            panels = every * (1 - np.prod(1 - self.chance_open, axis=1))
        elif self.space.problem.forms:
            panels = every * (1 - np.prod(1 - self.chance_open / every, axis=1))
        else:
            power = log(every) / log(max(len(self.pairs), every, 2))
            panels = np.minimum(still_open, still_open**power)
        return float(np.trapezoid(panels, self.added))


def _held(tester: Tester, pair: Pair, given: int, whole_table: bool) -> Held:
    found = tester.test(pair, given)
    if whole_table and found.whole.freedom > found.common.freedom:
        return Held(given, 0.0)
    # Apart, the noise in what passes through the given variables no longer cancels.
    first, second = (
        1 - np.prod([1 - tester.test((variable, end)).strength ** 2 for variable in members(given)])
        for end in pair
    )
    return Held(given, float((1 - first) * (1 - second) / (1 + first + second)))
