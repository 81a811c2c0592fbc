"""A round's panels, built a handful of subjects at a time for the pairs that gain most by them.

This is the greedy algorithm for a sum of concave utilities.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats, Integers
from engine.core.bitsets import membership
from engine.core.sample import NOBODY
from engine.design.information import Information
from engine.design.prospects import Prospects, Utility
from engine.design.sharing import FEWEST_WORTH_A_PANEL, apportion

_USUAL_STEPS, MOST_STEPS = 48, 400
"""A round has twice as many as the naive design has panels, within these."""
_TIE_BREAK = 1e-5


class Aim(NamedTuple):
    """Some tests, with what each would gain by more effective subjects and where those come from."""

    utility: Utility
    information: Information


def aimed_round(prospects: Prospects, aims: Sequence[Aim], subjects: int) -> dict[int, int]:
    """Subjects by panel, with the known variables."""
    steps = step_count(prospects.layout.panel_count, subjects)
    draft = _Draft(prospects, aims, subjects / steps)
    for _ in range(steps):
        draft.add(draft.best_panel())
    return dict(zip(draft.steps, apportion(list(draft.steps.values()), subjects), strict=True))


def step_count(naive_panels: int, subjects: int) -> int:
    return max(1, min(subjects // FEWEST_WORTH_A_PANEL, max(_USUAL_STEPS, 2 * naive_panels), MOST_STEPS))


class _Progress:
    """How far a round in the making has brought one aim's tests."""

    def __init__(self, aim: Aim, subjects: Floats, step: float) -> None:
        """`subjects` is by set, and grows as the round does."""
        self._information, self._subjects, self._step = aim.information, subjects, step
        self._sizes, self._curves = aim.utility.added, _concave(*aim.utility)
        self._before = self._information.effective(subjects)
        self._added, self._worth = np.full((2, len(self._before)), -1.0)

    def gains(self) -> Floats:
        """Of one more step, for each of the sets."""
        added = self._information.effective(self._subjects) - self._before
        changed = np.flatnonzero(added != self._added)
        now, then = (
            _along(self._curves[changed], self._sizes, added[changed] + more) for more in (0, self._step)
        )
        self._added, self._worth[changed] = added, then - now
        return self._information.gains(self._subjects, self._worth, self._step).clip(0)


class _Draft:
    """A round in the making, in steps of so many subjects."""

    def __init__(self, prospects: Prospects, aims: Sequence[Aim], step: float) -> None:
        self._layout, self._problem, self._step = prospects.layout, prospects.problem, step
        # Spare places go to the least measured pairs. Those outside a focus may yet serve a test.
        spare = np.argwhere(np.triu(self._problem.measurable, 1)) if self._problem.focus else prospects.pairs
        parts = [*(aim.information.sets for aim in aims), spare]
        width = max(part.shape[1] for part in parts)
        self._sets = np.vstack(
            [np.pad(part, ((0, 0), (0, width - part.shape[1])), constant_values=NOBODY) for part in parts]
        )
        self._subjects = prospects.subjects_on(self._sets)
        *own, self._on_spare = np.split(self._subjects, np.cumsum(list(map(len, parts[:-1]))))
        self._aims = [_Progress(aim, subjects, step) for aim, subjects in zip(aims, own, strict=True)]
        self._targets = self._layout.builder.targets(self._sets)
        self._held: dict[int, Integers] = {}
        self.steps: Counter[int] = Counter()

    def add(self, panel: int) -> None:
        self.steps[panel] += 1
        self._subjects[self._sets_in(panel)] += self._step

    def best_panel(self) -> int:
        """A new one if the round may have one more, unless one that it has already is as good."""
        layout, gains, panels = self._layout, self._gains(), list(self.steps)
        if len(panels) != self._problem.max_panels:
            panels += layout.covering if self._problem.forms else [layout.builder.best(self._targets, gains)]
        return layout.best_among(panels, np.array([gains[self._sets_in(panel)].sum() for panel in panels]))

    def _sets_in(self, panel: int) -> Integers:
        if panel not in self._held:
            on_panel = np.append(membership([panel], self._problem.variable_count), True)
            near = np.flatnonzero(on_panel[self._sets[:, 0]])
            self._held[panel] = near[on_panel[self._sets[near]].all(axis=1)]
        return self._held[panel]

    def _gains(self) -> Floats:
        gains, have = np.concatenate([aim.gains() for aim in self._aims]), self._on_spare + 1
        tie_break = _TIE_BREAK * max(gains.max(initial=0), _TIE_BREAK)
        return np.append(gains, tie_break * have.min(initial=np.inf) / have)


def _concave(added: Floats, gains: Floats) -> Floats:
    """The least rising concave curve above each row.

    A pair that gains only after many subjects is then worth its average from the first one on.
    """
    curves = gains.copy()
    for place in range(len(added) - 1):
        slopes = (gains[:, place + 1 :] - curves[:, place, None]) / (added[place + 1 :] - added[place])
        curves[:, place + 1] = curves[:, place] + slopes.max(axis=1).clip(0) * (
            added[place + 1] - added[place]
        )
    return curves


def _along(curves: Floats, sizes: Floats, added: Floats) -> Floats:
    """Each curve at its own number of subjects. Past the last size it goes on in a straight line."""
    rows, place = np.arange(len(curves)), np.searchsorted(sizes[1:-1], added)
    share = (added - sizes[place]) / (sizes[place + 1] - sizes[place])
    return curves[rows, place] + share * (curves[rows, place + 1] - curves[rows, place])
