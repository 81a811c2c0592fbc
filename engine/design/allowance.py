"""What is left of a study's budgets, and fitting a plan into it."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate
from math import floor, inf
from typing import NamedTuple, Self

from engine.core.prices import PLACES
from engine.core.problem import Problem
from engine.core.tuning import Tuning
from engine.design.sharing import FEWEST_WORTH_A_PANEL, apportion


class Limits(NamedTuple):
    """An allowance in subjects of one price."""

    budget: float = inf
    left: float = inf
    rounds: int | None = None
    """Those left, if they are limited."""

    def after(self, subjects: float, rounds: int) -> "Limits":
        return Limits(self.budget, self.left - subjects, self.rounds and self.rounds - rounds)

    def share(self, tuning: Tuning, so_far: float) -> float:
        """Of what is left, for the next of the limited rounds. The first has nothing to aim by."""
        return max(1 / (self.rounds or 1), 0 if so_far else tuning.first_of_budget)


@dataclass(frozen=True)
class Allowance:
    """None stands for no limit."""

    problem: Problem
    subjects: int | None
    funds: float | None
    rounds: int | None

    @classmethod
    def left(cls, problem: Problem, subjects: int = 0, spent: float = 0.0, rounds: int = 0) -> Self:
        rounds_left = problem.rounds and max(problem.rounds - rounds, 0)
        return cls(problem, problem.budget, problem.cost_budget, rounds_left).less(subjects, spent)

    def less(self, subjects: int, spent: float) -> Self:
        return type(self)(
            self.problem,
            None if self.subjects is None else max(0, self.subjects - subjects),
            None if self.funds is None else max(0.0, round(self.funds - spent, PLACES)),
            self.rounds,
        )

    @property
    def is_spent(self) -> bool:
        return self.subjects == 0 or (self.funds is not None and self.funds < self.problem.dearest_subject)

    def most_subjects(self, price: float) -> float:
        by_funds = inf if self.funds is None else round(self.funds / price, PLACES)
        return min(by_funds, inf if self.subjects is None else self.subjects)

    def limits(self, price: float, scale: float = 1.0) -> Limits:
        """For subjects who cost `price` each, and count `scale` times."""
        whole = self.left(self.problem)
        return Limits(scale * whole.most_subjects(price), scale * self.most_subjects(price), self.rounds)

    def shrunk(self, wanted: Mapping[int, int]) -> dict[int, int]:
        """Panels shrunk in proportion until they fit. Those that would keep only a handful go altogether."""
        panels = sorted((panel for panel in wanted if wanted[panel]), key=lambda panel: -wanted[panel])
        if self.is_spent or not panels:
            return dict.fromkeys(wanted, 0)
        totals = list(accumulate(wanted[panel] for panel in panels))
        costs = list(accumulate(wanted[panel] * self._price(panel) for panel in panels))

        def room_on_first(count: int) -> int:
            total, cost = totals[count - 1], round(costs[count - 1], PLACES)
            by_funds = total if self.funds is None or cost <= self.funds else int(self.funds / cost * total)
            return min(by_funds, self.subjects or total)

        kept = len(panels)
        if room_on_first(kept) == totals[-1]:
            return dict(wanted)
        while (
            kept > 1
            and wanted[panels[kept - 1]] * room_on_first(kept) < FEWEST_WORTH_A_PANEL * totals[kept - 1]
            and room_on_first(kept) <= totals[kept - 2]
        ):
            kept -= 1
        shares = apportion([wanted[panel] for panel in panels[:kept]], room_on_first(kept))
        return dict.fromkeys(wanted, 0) | self._settled(dict(zip(panels, shares, strict=False)), wanted)

    def _settled(self, shares: dict[int, int], wanted: Mapping[int, int]) -> dict[int, int]:
        """Rounding may have favoured the dear panels or the cheap ones, so the largest make up the cost."""
        if self.funds is None:
            return shares
        spare = self.funds - sum(subjects * self._price(panel) for panel, subjects in shares.items())
        places = (self.subjects or sum(wanted.values())) - sum(shares.values())
        for panel in filter(self._price, list(shares)):
            change = min(
                floor(round(spare / self._price(panel), PLACES)), places, wanted[panel] - shares[panel]
            )
            change = max(change, -shares[panel])
            shares[panel] += change
            spare, places = spare - change * self._price(panel), places - change
        return shares

    def _price(self, panel: int) -> float:
        prices = self.problem.prices
        return prices.of_subject(panel) if prices and self.funds is not None else 0.0
