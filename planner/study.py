"""The one object through which a study is run.

The engine and the file readers take seconds to import, so each method loads what it needs.
"""

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, Unpack

from planner.errors import RepeatWarning, StudyError
from planner.results import Outlook, Plan, Receipt, Status, Upload
from planner.settings import Settings
from planner.setup import checks
from planner.setup.values import choice, whole_number
from planner.setup.variables import Declared
from planner.storage import cache
from planner.storage.file import StudyFile
from planner.storage.ledger import Ledger, Origin, fingerprint

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray

    from planner.uploads import Source


class Study:
    """A study in its file: ask it for a plan, add the results, and read its status.

    The object holds nothing but the path, so any number of them, in any thread or process, stay in step.
    Every refusal is a StudyError, and leaves the study as it was.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._file = StudyFile(path)
        self._file.read()

    def __repr__(self) -> str:
        return f"Study.open({str(self.path)!r})"

    @classmethod
    def create(
        cls, path: str | os.PathLike[str], variables: Declared, **options: Unpack[checks.Options]
    ) -> Self:
        """Start a study of `{name: states}` in a new file. docs/settings.md lists the options."""
        StudyFile(path).create(checks.checked_settings(variables, options))
        return cls(path)

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Self:
        return cls(path)

    @staticmethod
    def outlook(variables: Declared, **options: Unpack[checks.Options]) -> Outlook:
        """Check settings and say what they should cost, creating nothing."""
        settings = checks.checked_settings(variables, options)
        from planner.setup.outlook import outlook_of

        return outlook_of(settings)

    @property
    def path(self) -> Path:
        return self._file.path

    @property
    def settings(self) -> Settings:
        return self._file.read().settings

    @property
    def revision(self) -> str:
        """A cheap key for caches, which changes whenever any result may."""
        ledger = self._file.read()
        requested = [plan for plan in ledger.plans if plan.origin != Origin.AUTOMATIC]
        return fingerprint(cache.source_digest(), ledger.settings, ledger.uploads, requested)

    def plan(self, subjects: int | None = None) -> Plan:
        """What is still to measure in this round.

        With `subjects`, plan anew at that size: in place of a plan that has no data yet, or else as the
        next round.
        """
        if subjects is not None:
            checks.refuse_under_paper(self.settings, "subjects")
            return self._plan_anew(whole_number(subjects, "subjects", 1))
        if plan := cache.look_up(self.path, Plan, self._file.read().plan_key):
            return plan
        from planner.planning import current_plan

        return self._file.retrying(lambda ledger: current_plan(self._file, ledger))

    def close_round(self) -> Plan:
        """Give up on what is left of this round, and plan the next from the data so far."""
        checks.refuse_under_paper(self.settings, "close_round")
        return self._plan_anew(None)

    def sheet(self, format: str = "csv") -> bytes:
        """What is left of the plan as an assignment sheet, "csv" or "xlsx": a row a subject."""
        from planner.planning import sheet_of

        choice(format, "The sheet's format", ("csv", "xlsx"))
        return sheet_of(self._file, self.plan(), format)

    def preview(
        self, *sources: "Source", count_column: str | None = None, allow_repeat: bool = False
    ) -> tuple[Receipt, ...]:
        """What `add` would make of these files. Nothing is stored."""
        from planner.intake import take_in

        return take_in(self._file, sources, count_column, allow_repeat, store=False)

    def add(
        self, *sources: "Source", count_column: str | None = None, allow_repeat: bool = False
    ) -> tuple[Receipt, ...]:
        """Store results from paths, DataFrames or open files: all of them, or none if one is refused.

        A row is a subject, or with `count_column` a pattern and its count. A file that the study has
        already is skipped with a warning; `allow_repeat` says that it really holds different subjects.
        """
        from planner.intake import take_in

        receipts = take_in(self._file, sources, count_column, allow_repeat, store=True)
        for receipt in receipts:
            if receipt.skipped:
                warnings.warn(
                    f"{receipt.name} was skipped. {' '.join(receipt.warnings)}", RepeatWarning, stacklevel=2
                )
        return receipts

    def undo(self) -> Upload:
        """Withdraw the latest upload that is still active."""
        ledger = self._file.read()
        if not ledger.active:
            raise StudyError("There is nothing to undo: the study has no active upload.")
        return self.withdraw(ledger.active[-1].number)

    def withdraw(self, number: int) -> Upload:
        """Take an upload out of every result. The history keeps its record."""
        checked = whole_number(number, "An upload's number", 1)
        return self._change(lambda ledger: ledger.withdrawing(checked)).uploads[checked - 1].public

    def uploads(self) -> tuple[Upload, ...]:
        """Every upload in order, withdrawn ones too."""
        return tuple(upload.public for upload in self._file.read().uploads)

    def update(self, **changes: Unpack[checks.Changes]) -> None:
        """Change `budget`, `max_panels`, `id_column` or `missing_codes`. None clears one."""

        def change(ledger: Ledger) -> Ledger:
            after = replace(ledger, settings=checks.changed(ledger.settings, changes))
            if after.settings.id_column != ledger.settings.id_column:
                from planner.analysis import refuse_conflicts

                refuse_conflicts(self._file, after)
            return after

        self._change(change)

    def map_value(self, variable: str, value: str, state: str | None) -> None:
        """From now on read `value` in this variable's column as `state`, or as not measured if None."""
        self._change(
            lambda ledger: replace(
                ledger, settings=checks.with_mapped_value(ledger.settings, variable, value, state)
            )
        )

    def status(self) -> Status:
        return self._status(self._file.read())

    def history(self) -> tuple[Status, ...]:
        """The status after each round that has data."""
        ledger = self._file.read()
        return tuple(self._status(ledger.through_round(number)) for number in ledger.rounds)

    def data(self) -> "pd.DataFrame":
        """The pooled data: a row a pattern, missing where not measured, and its count in the last column."""
        from planner.fitted import pooled_data

        return pooled_data(self._file, self._file.read())

    def probabilities(self) -> "dict[str, NDArray[np.float64]]":
        """P(state | parents) for each variable. Axes: its parents in `status().graph`, then itself."""
        from planner.fitted import probabilities

        ledger = self._file.read()
        return probabilities(self._file, ledger, self._status(ledger).graph)

    def to_bytes(self) -> bytes:
        """A consistent copy of the study file, even while others write to it."""
        return self._file.to_bytes()

    def to_pgmpy(self) -> Any:
        """The fitted network as a pgmpy model."""
        from planner.exports import to_pgmpy

        return to_pgmpy(self)

    def export(self, format: str) -> bytes:
        """The results in one of the formats that docs/exports.md lists."""
        from planner.exports import export

        return export(self, format)

    def _status(self, ledger: Ledger) -> Status:
        status = cache.look_up(self.path, Status, ledger.data_key)
        if status is None:
            from planner.standing import status_of

            status = status_of(self._file, ledger)
            cache.store(self.path, ledger.data_key, status)
        return status

    def _plan_anew(self, subjects: int | None) -> Plan:
        from planner.planning import new_plan

        return self._file.retrying(lambda ledger: new_plan(self._file, ledger, subjects))

    def _change(self, change: Callable[[Ledger], Ledger]) -> Ledger:
        return self._file.retrying(lambda ledger: self._file.write(ledger, change(ledger)))
