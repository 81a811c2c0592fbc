"""What a problem's panels can be, and the naive design among them. All its rounds share this."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import combinations
from math import comb

import numpy as np

from engine.core.arrays import Floats, Integers
from engine.core.bitsets import mask_of, members, membership
from engine.core.counts import NOT_MEASURED, Counts
from engine.core.lattice import Lattice
from engine.core.problem import Problem
from engine.core.sample import Sample
from engine.design.balancing import Balancer
from engine.design.building import PanelBuilder, Targets
from engine.design.covering import covering_around, greedy_covering
from engine.network.space import space_of

_NEXT_TO_NOTHING = 1e-9
_MOST_SETS = 50_000
"""Under the goal links, the naive design covers only the pairs if whole families would make more."""
_MOST_COVERING_WORK = 2e6
"""Panels times sets. This much takes about a second to build and balance."""


class Layout:
    """Panels here include the known variables."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.builder = problem, PanelBuilder(problem)

    @cached_property
    def sets(self) -> Lattice:
        """Those that the naive design must have on some panel."""
        problem = self.problem
        if not problem.settles_pairs:
            return space_of(problem).measured
        count = problem.variable_count
        wider = (
            mask_of(own) for size in range(3, self.widest + 1) for own in combinations(range(count), size)
        )
        pairs = [1 << v | 1 << u for v in range(count) for u in range(v + 1)]
        sets = [mask for mask in (*pairs, *wider) if _could_be_tested(problem, mask)]
        return Lattice(problem.cardinalities, [*sets, *map(mask_of, problem.measurable_questions.tolist())])

    @property
    def widest(self) -> int:
        problem = self.problem
        is_listed = not problem.settles_pairs or comb(problem.variable_count, problem.together) <= _MOST_SETS
        return problem.together if is_listed else 2

    @cached_property
    def targets(self) -> Targets:
        return self.builder.targets(self.sets.variables)

    @cached_property
    def greedy_covering(self) -> list[int]:
        """The `paper` method's panels. Its stored studies depend on these."""
        return greedy_covering(self.builder, self.sets, self.targets)

    @cached_property
    def balancer(self) -> Balancer:
        return Balancer(self.builder, self.sets)

    @cached_property
    def covering(self) -> list[int]:
        """The naive design's panels under `calibrated`."""
        problem = self.problem
        if problem.forms:
            return [form | problem.known_mask for form in problem.forms]
        if problem.focus:
            return covering_around(self.builder, self.sets, self.targets, problem.focus)
        return self.balancer.balanced(self.greedy_covering)

    @cached_property
    def covering_sets(self) -> list[Integers]:
        return list(map(self.sets.within, self.covering))

    @cached_property
    def set_shares(self) -> Floats:
        return self.even_shares(self.sets.variables)

    def price(self, panel: int) -> float:
        """Of one subject. With no prices, subjects are all that a study spends."""
        return max(self.problem.prices.of_subject(panel), _NEXT_TO_NOTHING) if self.problem.prices else 1.0

    def best_among(self, panels: Sequence[int], gains: Floats) -> int:
        """The panel that gains most for its price."""
        return panels[int(np.argmax(gains / np.array([self.price(panel) for panel in panels])))]

    @property
    def is_estimated(self) -> bool:
        """Whether the figures below come from a formula, since the covering would be slow to design."""
        problem = self.problem
        sets = comb(problem.variable_count, self.widest)
        return (
            problem.settles_pairs and not problem.forms and self._fewest_panels * sets > _MOST_COVERING_WORK
        )

    @cached_property
    def panel_count(self) -> int:
        """Of the naive design."""
        return self._fewest_panels if self.is_estimated else len(self.covering)

    @cached_property
    def even_price(self) -> float:
        """Of the naive design's average subject."""
        if (prices := self.problem.prices) and self.is_estimated:
            firsts = np.array([members(test)[:1] for test, _ in prices.tests])
            return prices.subject + float(self.even_shares(firsts) @ [cost for _, cost in prices.tests])
        return float(np.mean(list(map(self.price, self.covering)))) if prices else 1.0

    def even_shares(self, sets: Integers) -> Floats:
        """For each list of variables, the share of subjects on whom the naive design has them all."""
        problem, count = self.problem, self.problem.variable_count
        if not self.is_estimated:
            # Panels are to this index as rows are to a sample's.
            on_panel = np.where(membership(self.covering, count), 0, NOT_MEASURED).astype(np.int8)
            return Sample(Counts(on_panel, np.ones(len(on_panel), np.int64))).measured_on(sets) / len(
                on_panel
            )
        # The rest of each panel is as if drawn at random, with no variable twice.
        fixed = problem.known | (problem.focus if 2 * len(problem.focus) <= self._usual_size else set())
        places, rest = self._usual_size + len(problem.known) - len(fixed), count - len(fixed)
        drawn = np.arange(sets.shape[1])
        chances = np.append(1.0, np.cumprod(np.clip((places - drawn) / np.maximum(rest - drawn, 1), 0, 1)))
        return chances[((sets >= 0) & ~np.isin(sets, list(fixed))).sum(axis=1)]

    @cached_property
    def useful_share(self) -> float:
        """Of the forms, those that hold a pair in question. They may miss a focus."""
        if not self.problem.forms:
            return 1.0
        on_form = membership(self.covering, self.problem.variable_count)
        first, second = self.problem.questions.T
        return max(sum((own[first] & own[second]).any() for own in on_form), 1) / len(on_form)

    @cached_property
    def panels_for_all_pairs(self) -> float:
        """The subjects that it takes to have each pair in question once."""
        shares = self.even_shares(self.problem.measurable_questions)
        return max(self.useful_share * float(np.mean(1 / shares[shares > 0])), 1.0) if shares.any() else 1.0

    @cached_property
    def _usual_size(self) -> int:
        """The variables on a panel, beside the known ones."""
        problem, free = self.problem, self.problem.variable_count - len(self.problem.known)
        if not (problem.panel_cost and (total := self.builder.room.costs.sum())):
            return min(problem.panel_size, free)
        return max(min(problem.panel_size, free, int(problem.panel_cost * free / total)), self.widest)

    @cached_property
    def _fewest_panels(self) -> int:
        free = self.problem.variable_count - len(self.problem.known)
        return max(-(-comb(free, self.widest) // max(comb(self._usual_size, self.widest), 1)), 1)


def _could_be_tested(problem: Problem, variables: int) -> bool:
    """A pair may serve another pair's test. A wider set must be some variable with its parents."""
    if not (problem.barred or problem.incompatible or problem.forms or problem.follow_ups):
        return True
    own = members(variables)
    if any(problem.clashes[variable] & variables for variable in own) or not problem.can_fit(variables):
        return False
    if len(own) == 2 and not variables & problem.follow_ups.variables:
        return True
    return any(not problem.forbidden_parents[child] & variables for child in own)


@lru_cache(maxsize=4)
def layout_of(problem: Problem) -> Layout:
    return Layout(problem)
