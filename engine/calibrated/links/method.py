"""The paper's loop with a pair in place of a family: what is settled stops being measured."""

from functools import cached_property

import numpy as np

from engine.calibrated.links import sizing
from engine.calibrated.links.aiming import aimed_round
from engine.calibrated.links.assessment import LinksAssessment
from engine.calibrated.links.prospects import Prospects
from engine.calibrated.method import BeforeData
from engine.counts import Counts
from engine.panels.allocation import even_panels
from engine.panels.allowance import Allowance
from engine.results import Assessment, Batch
from engine.space import Space

FINISH = 1.0
EVEN = 0


class LinksMethod:
    def __init__(self, space: Space, active: bool, seed: int) -> None:
        self._space, self._active, self._seed = space, active, seed
        self._data: LinksAssessment | None = None
        self._subjects = self._rounds = 0

    def update(self, counts: Counts, rounds: int, unplanned: Counts) -> None:
        self._subjects, self._rounds = counts.total, rounds
        self._data = (
            LinksAssessment(self._space, counts, self._active, self._seed, rounds, unplanned)
            if counts.total
            else None
        )

    def assess(self) -> Assessment:
        space = self._space
        return self._data or BeforeData(
            space.problem.required_parents,
            space.greatest_loss,
            sizing.forecast(self._before_data, self._active),
        )

    def plan(self, subjects: int | None, spent: float) -> Batch:
        space, problem, data = self._space, self._space.problem, self._data
        left = Allowance.left(problem, self._subjects, spent)
        if left.is_spent or (subjects is None and self.assess().finished):
            return Batch({})
        prospects = data.prospects if data else self._before_data
        have = data.have if data else np.zeros(len(space.measured))
        needed, price = self.assess().forecast.likely, space.even_price
        room = left.most_subjects(price)
        size = subjects or sizing.round_size(
            needed, self._subjects, self._rounds, Allowance.left(problem).most_subjects(price), room
        )
        size = int(min(size, room))
        if self._active and (data or not EVEN):
            panels = aimed_round(
                space, prospects.wishes(FINISH * needed <= room or not data, room), have, size
            )
        else:
            panels = even_panels(space, have, size, 1)
        largest_first = sorted(left.shrunk(panels).items(), key=lambda entry: -entry[1])
        return Batch({panel & ~problem.known_mask: count for panel, count in largest_first if count})

    @cached_property
    def _before_data(self) -> Prospects:
        return Prospects.before_data(self._space)
