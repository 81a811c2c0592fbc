"""What the exports ask of a study. `Study` fits it, and so can call them without being imported by them."""

from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from planner.results import Amendment, Link, Plan, Status, Upload
from planner.settings import Settings
from planner.text.writeup.fieldwork import Stage

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray

    from planner.uploads.identity.table import SubjectTable


class Exportable(Protocol):
    @property
    def path(self) -> Path: ...

    @property
    def settings(self) -> Settings: ...

    def status(self) -> Status: ...

    def plan(self) -> Plan: ...

    def history(self) -> tuple[Status, ...]: ...

    def links(self, round: int | None = None) -> tuple[Link, ...]: ...

    def uploads(self) -> tuple[Upload, ...]: ...

    def amendments(self) -> tuple[Amendment, ...]: ...

    def forms(self) -> dict[str, tuple[str, ...]]: ...

    def data(self) -> "pd.DataFrame": ...

    def probabilities(self) -> "dict[str, NDArray[np.float64]]": ...

    def _stages(self) -> tuple[Stage, ...]:
        """Only the exports need these, so they are no part of a study's public surface."""

    def _weighted_data(self) -> "pd.DataFrame":
        """As `data`, with counts that allow for the survey weights and still add up to the subjects."""

    def _subjects(self, *, ids: bool = False) -> "SubjectTable": ...
