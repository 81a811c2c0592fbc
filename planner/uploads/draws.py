"""Subjects whose panel an open form drew for them, and recorded."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.core.asked import passed_over
from engine.core.bitsets import Masks, mask_array
from engine.core.counts import Counts, measured_masks
from planner.settings import Settings
from planner.setup.numbering import mask_for, numbered_follow_ups
from planner.text.numbers import counted
from planner.text.spelling import quoted_list
from planner.uploads.assignments import against_sheet
from planner.uploads.identity.subjects import Subjects
from planner.uploads.rows import Rows


@dataclass(frozen=True, eq=False)
class Draws:
    """The subjects who belong to one upload."""

    codes: NDArray[np.int8]
    rounds: NDArray[np.int64]
    """Of the form that each answered; 0 if it did not say."""
    panels: Masks
    """0 for a subject with no recorded panel, or with one that the study never planned."""

    @property
    def others(self) -> Counts:
        return Counts.from_rows(self.codes[self.panels == 0])

    def tally(self, settings: Settings) -> Counter[tuple[int, int, int]]:
        """By round, panel and the variables that they have, counting the follow-ups that were not due."""
        skipped = passed_over(numbered_follow_ups(settings), self.codes)
        had = measured_masks(self.codes) | skipped & (self.panels | mask_for(settings, settings.known))
        kinds = zip(self.rounds.tolist(), self.panels.tolist(), had.tolist(), strict=True)
        return Counter(kind for kind in kinds if kind[1])


def draws_in(
    subjects: Subjects, upload: int, named: Mapping[str, int], number: int | None = None
) -> Draws | None:
    """Of all its subjects or one round's, if the upload records panels. `named` has each panel so far."""
    if not (rows := subjects.uploads[upload]).drawn_panels:
        return None
    members, without_ids = subjects.members(upload, number)
    present, first_rows = np.unique(subjects.of_rows[upload], return_index=True)
    own, nameless = np.append(members, False)[present], np.flatnonzero(without_ids)
    chosen = np.concatenate([first_rows[own], nameless])
    return Draws(
        np.concatenate([subjects.codes[present[own]], rows.codes[nameless]]),
        np.array(rows.drawn_rounds, np.int64)[chosen],
        mask_array((named.get(name, 0) for name in rows.drawn_panels), rows.codes.shape[1])[chosen],
    )


def against_draws(
    draws: Draws, rows: Rows, settings: Settings, named: Mapping[str, int], excused: set[str]
) -> Iterator[str]:
    if strangers := Counter(name for name in rows.drawn_panels if name and name not in named):
        yield (
            f"This study has never planned the panel recorded in {counted(strangers.total(), 'row')}: "
            f"{quoted_list(list(strangers), 5)}. They are used, but check that the export is of this "
            "study's form."
        )
    drawn = draws.panels != 0
    assigned = draws.panels[drawn] | mask_for(settings, settings.known)
    yield from against_sheet(draws.codes[drawn], assigned, settings, {*excused, *settings.known}, final=True)
