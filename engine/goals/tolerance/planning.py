"""The goals `structure` and `fit`. Each round goes to the sets whose noise causes most of the loss."""

from dataclasses import dataclass
from math import ceil, inf

import numpy as np

from engine.core.arrays import Floats
from engine.core.results import Assessment, Batch, Forecast
from engine.design.allocation import aimed_panels, even_panels
from engine.design.allowance import Allowance, Limits
from engine.design.doubts import chief_doubts
from engine.design.layout import Layout
from engine.design.sharing import FEWEST_WORTH_A_PANEL
from engine.goals.analysis import Analysis
from engine.goals.loop import MOST_SUBJECTS_FOR_ONE, BeforeData
from engine.goals.tolerance import sizing
from engine.goals.tolerance.assessment import Strictness, ToleranceAssessment
from engine.network.penalty import Penalty, against_chance, against_noise

_TO_BE_SURE = 1.5


@dataclass(frozen=True)
class ToleranceGoal:
    penalty: Penalty
    strictness: Strictness

    def looks(self, rounds: int) -> int:
        # Where a doubtful edge is kept, luck in one of many rounds can cost little.
        return 1 if self.strictness.keeps_chance_edges else rounds

    def stage(self, data: Analysis, aimed: bool) -> "ToleranceStage":
        return ToleranceStage(data, aimed, self.strictness)

    def rounds_ahead(self, layout: Layout, aimed: bool, limits: Limits) -> Forecast:
        pace = self.strictness.pace
        needed = sizing.forecast_from_settings(layout, pace, aimed)
        return Forecast(
            *sorted(sizing.rounds_to_reach(layout, pace, own, needed.high, limits) for own in needed)
        )


STRUCTURE = ToleranceGoal(against_chance, Strictness((1.0,), False, sizing.Pace((0.7, 1.05, 1.6), 1.5)))
FIT = ToleranceGoal(
    against_noise, Strictness((1.0, 0.5, 0.25, 0.1), True, sizing.Pace((0.75, 1.2, 1.8), 1.0))
)


class ToleranceStage:
    def __init__(self, data: Analysis, aimed: bool, strictness: Strictness) -> None:
        self._layout, self._counts, self._aimed, self._pace = data.layout, data.counts, aimed, strictness.pace
        self._with_data = ToleranceAssessment(data, aimed, strictness) if data.counts.total else None

    @property
    def assessment(self) -> Assessment:
        if self._with_data:
            return self._with_data
        problem, forecast = (
            self._layout.problem,
            sizing.forecast_from_settings(self._layout, self._pace, self._aimed),
        )
        return BeforeData(problem.required_parents, problem.greatest_loss, forecast)

    def next_round(self, subjects: int | None, left: Allowance) -> Batch:
        layout, seen = self._layout, self._with_data
        have = seen.have if seen else np.zeros(len(layout.sets))
        now = sizing.Standing.of(layout, have, self.assessment.gap)
        if not (seen and self._aimed) or now.untouched:
            return Batch(self._even(have, subjects, now, left))
        if subjects or layout.problem.prices is None:
            size = subjects or self._round_size(now, left, 1.0)
            panels = aimed_panels(layout, have, seen.needs, min(size, left.subjects or size))
        else:
            panels = self._aimed_by_cost(have, seen.needs, now, left)
        return Batch(panels, self._doubts(seen.needs))

    def _round_size(self, now: sizing.Standing, left: Allowance, price: float) -> int:
        """For subjects who cost `price` each."""
        ample = self.assessment.forecast.high if left.rounds else inf
        return max(1, sizing.round_size(self._layout, now, left.limits(price), ample))

    def _even(
        self, have: Floats, subjects: int | None, now: sizing.Standing, left: Allowance
    ) -> dict[int, int]:
        price = self._layout.even_price
        most = max(left.most_subjects(price), 1)
        size = int(min(subjects or self._round_size(now, left, price), most))
        # Better a few subjects on every panel than some never measured.
        fewest = min(FEWEST_WORTH_A_PANEL, most / now.untouched) if now.untouched else FEWEST_WORTH_A_PANEL
        return even_panels(self._layout, have, size, max(int(fewest), 1))

    def _aimed_by_cost(
        self, have: Floats, needs: Floats, now: sizing.Standing, left: Allowance
    ) -> dict[int, int]:
        """The round is sized by its cost, which buys more subjects or fewer according to their panels."""
        layout, prices = self._layout, self._layout.problem.prices
        assert prices is not None
        usual = prices.of_counts(self._counts) / self._counts.total or layout.even_price
        size = sizing.round_size(layout, now, Limits())
        for _ in range(2):
            panels = aimed_panels(layout, have, needs, size)
            price = max(prices.of_panels(panels) / size, usual / MOST_SUBJECTS_FOR_ONE)
            size = self._round_size(now._replace(size=now.size * usual / price), left, price)
        # A last round is planned too large and then shrunk, which spends the budget to the end.
        if size + 1 > left.most_subjects(price):
            size = ceil(size * _TO_BE_SURE)
        return aimed_panels(layout, have, needs, min(size, left.subjects or size))

    def _doubts(self, needs: Floats) -> tuple[tuple[int, float], ...]:
        return chief_doubts(needs, lambda place: int(self._layout.sets.masks[place]))
