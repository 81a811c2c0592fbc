"""Who gets which panel: a round's subjects in random order."""

from collections import Counter
from collections.abc import Mapping
from collections.abc import Set as AbstractSet
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, cycle
from typing import NamedTuple

from planner.field.issued import MAX_SHEET_SUBJECTS, IssuedIds, Series
from planner.field.sheet_marks import study_mark
from planner.results import Panel, Plan
from planner.settings import SHEET_STUDY_COLUMN, Settings
from planner.text.spelling import fold


class Assignment(NamedTuple):
    subject_id: str
    panel: Panel


@dataclass(frozen=True)
class Fieldwork:
    """All that a sheet or a form is made from."""

    title: str
    settings: Settings
    plan: Plan
    issued: Mapping[str, int]
    """Subjects by panel, as the round was first planned."""
    forms: Mapping[str, tuple[str, ...]]
    """If the study has fixed forms: those by name, and any earlier ones."""
    taken_ids: AbstractSet[str] = frozenset()
    first_serial: int = 1
    study_key: str = ""
    """Tells the study from any other, whatever its file is called."""
    changes: int = 0
    """Rises with every change to the study."""
    ever_issued: IssuedIds = field(default_factory=IssuedIds)
    panels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The variables of every panel so far, by its name."""

    @property
    def mark(self) -> dict[str, str]:
        """A column by which an upload tells whose it is. Every row has it, since sheets get split."""
        is_free = SHEET_STUDY_COLUMN not in map(fold, self.settings.names)
        return {SHEET_STUDY_COLUMN: study_mark(self.study_key)} if self.study_key and is_free else {}

    @cached_property
    def assignments(self) -> list[Assignment]:
        """For what is left. Each ID keeps its place, so a later download is the first less what came back."""
        panels = {panel.name: panel for panel in self.plan.panels}
        left = Counter({name: panel.subjects for name, panel in panels.items()})
        issued = self.issued if sum(self.issued.values()) <= MAX_SHEET_SUBJECTS else left
        series = Series(self.settings.seed, self.plan.round, self.first_serial, issued)
        taken = {taken.upper() for taken in self.taken_ids}
        assignments: list[Assignment] = []
        wanted = left.total()
        # An ID that came back without filling its place is replaced at the end.
        for place, name in enumerate(chain(series.order, cycle(panels))):
            if len(assignments) == wanted:
                break
            if left[name] and (found := series.id_at(place, name)) not in taken:
                assignments.append(Assignment(found, panels[name]))
                left[name] -= 1
        return assignments
