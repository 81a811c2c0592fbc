"""The one object through which a study is run.

The engine and the file readers take seconds to import, so each method loads what it needs.
"""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from planner.errors import Cure, RepeatWarning, UnknownNameError
from planner.results import (
    EARLIER,
    Amendment,
    Link,
    Outlook,
    Plan,
    Probability,
    Purchase,
    Receipt,
    Snapshot,
    Status,
    Upload,
)
from planner.settings import Codebook, Settings
from planner.setup import changes as amend
from planner.setup import checks, recoding
from planner.setup.scalars import flag, text, whole_number
from planner.setup.variables import Declared, checked_variable
from planner.storage import cache
from planner.storage.file import StudyFile
from planner.storage.ledger import Ledger, Origin, fingerprint
from planner.study.amending import store_amendment
from planner.text.labels import filled_in, with_placeholders

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray

    from planner.text.writeup.fieldwork import Stage
    from planner.uploads import Source
    from planner.uploads.identity.table import SubjectTable


class Study:
    """A study in its file: ask it for a plan, add the results, and read its status.

    The object holds nothing but the path, so any number of them, in any thread or process, stay in step.
    Every refusal is a StudyError, and leaves the study as it was.

    Attributes:
        path: The absolute path of the study's file.
        settings: The settings in force.
        revision: A cheap key for caches, which changes whenever any result may.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        """Open a study, as `Study.open` does.

        Args:
            path: The study's file.
        """
        self._file = StudyFile(path)
        self._file.read()

    def __repr__(self) -> str:
        return f"Study.open({str(self.path)!r})"

    @classmethod
    def create(cls, path: str | os.PathLike[str], variables: Declared, **options: Any) -> Self:
        """Start a study in a new file. Never overwrites.

        Args:
            path: The file to make.
            variables: `{name: states}`, `Variable`s, or a `Codebook` such as `propose_variables` gives.
            **options: Any of the settings, which docs/settings.md introduces.

        Example:
            study = Study.create("trial.study", {"smoker": ["yes", "no"], "cough": ["yes", "no"]})
        """
        StudyFile(path).create(checks.checked_settings(variables, options))
        return cls(path)

    @classmethod
    def from_data(
        cls,
        path: str | os.PathLike[str],
        source: "Source",
        variables: Any = None,
        *,
        count_column: str | None = None,
        **options: Any,
    ) -> Self:
        """Start a study from data that you already have. If the file is refused, nothing is created.

        The goal is `links`, the model is the recommended one, and the panel size and any forms are those that
        the file's blanks show, unless the options say otherwise.

        Args:
            path: The file to make.
            source: A path, a DataFrame or an open binary file, with a row a subject.
            variables: As for `create`, or a list of the columns to use. By default, all that
                `propose_variables` makes of the file.
            count_column: As for `add`, if a row stands for several subjects.
            **options: As for `create`.

        Example:
            study = Study.from_data("old.study", "survey.sav", min_strength=0.15)
        """
        from planner.study.starting import drafted, start_from
        from planner.uploads.formats.sources import rereadable

        source = rereadable(source)
        if variables is None or (isinstance(variables, list | tuple) and set(map(type, variables)) == {str}):
            variables = drafted(source, variables, options, count_column)
        start_from(source, variables, options, count_column).save(path)
        return cls(path)

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Self:
        """Open a study. Never creates.

        Args:
            path: The study's file.
        """
        return cls(path)

    @staticmethod
    def outlook(variables: Declared, **options: Any) -> Outlook:
        """Check settings and say what they should cost, creating nothing.

        Args:
            variables: As for `create`.
            **options: As for `create`.
        """
        settings = checks.checked_settings(variables, options)
        from planner.setup.outlook import outlook_of

        return outlook_of(settings)

    @staticmethod
    def purchases(variables: Declared, **options: Any) -> tuple[Purchase, ...]:
        """What the budget should buy, beside half and twice as much, and smaller and larger panels.

        Args:
            variables: As for `create`.
            **options: As for `create`, with a `budget` or a `cost_budget`.
        """
        settings = checks.checked_settings(variables, options)
        from planner.setup.purchases import purchases_of

        return purchases_of(settings)

    @property
    def path(self) -> Path:
        """The absolute path of the study's file."""
        return self._file.path

    @property
    def settings(self) -> Settings:
        """The settings in force."""
        return self._file.read().settings

    @property
    def revision(self) -> str:
        """A cheap key for caches, which changes whenever any result may."""
        ledger = self._file.read()
        requested = [plan for plan in ledger.plans if plan.origin != Origin.AUTOMATIC]
        return fingerprint(cache.source_digest(), ledger.settings, ledger.uploads, ledger.past, requested)

    def plan(self, subjects: int | None = None) -> Plan:
        """What is still to measure in this round.

        Args:
            subjects: Plan anew at this size: in place of a plan that has no data yet, or else as the next
                round.

        Example:
            for panel in study.plan().panels:
                print(panel.subjects, panel.variables)
        """
        if subjects is not None:
            checks.refuse_under_paper(self.settings, "subjects")
            return self._plan_anew(whole_number(subjects, "subjects", 1))
        if plan := cache.look_up(self.path, Plan, self._file.read().plan_key):
            return plan
        from planner.study.planning import current_plan

        return self._file.retrying(lambda ledger: current_plan(self._file, ledger))

    def close_round(self) -> Plan:
        """Give up on what is left of this round, and plan the next from the data so far."""
        checks.refuse_under_paper(self.settings, "close_round")
        return self._plan_anew(None)

    def sheet(self, format: str = "csv") -> bytes:
        """What is left of the plan, for the people who measure. See docs/forms.md.

        Args:
            format: "csv" or "xlsx" for an assignment sheet, a row a subject; "xlsform" for ODK and
                KoboToolbox, and "xlsform-ids" for the list of IDs to attach to it; "redcap" for a zip
                archive; "assignments" for the round's IDs, to hand out or import; or
                "xlsform-open", "redcap-open" or "qualtrics" for a public link (docs/web-survey.md).
        """
        from planner.study.planning import sheet_of

        return self._file.retrying(lambda ledger: sheet_of(self._file, ledger, format))

    def forms(self) -> dict[str, tuple[str, ...]]:
        """The variables of each panel, by its name: the fixed forms, and every panel of a round with data."""
        from planner.study.planning import forms_of

        return forms_of(self._file, self._file.read())

    def preview(
        self,
        *sources: "Source",
        count_column: str | None = None,
        allow_repeat: bool = False,
        corrections: bool = False,
        replaces: int | None = None,
    ) -> tuple[Receipt, ...]:
        """What `add` would make of these files. Nothing is stored.

        Args:
            *sources: As for `add`.
            count_column: As for `add`.
            allow_repeat: As for `add`.
            corrections: As for `add`. Each receipt lists its `changes`.
            replaces: As for `add`.
        """
        from planner.study.adding import How, take_in

        return take_in(
            self._file, sources, How(count_column, allow_repeat, corrections, replaces), store=False
        )

    def add(
        self,
        *sources: "Source",
        count_column: str | None = None,
        allow_repeat: bool = False,
        corrections: bool = False,
        replaces: int | None = None,
    ) -> tuple[Receipt, ...]:
        """Store results: all the files, or none if one is refused. Returns a receipt for each.

        Args:
            *sources: Paths, DataFrames or open binary files. A row is a subject, blank where not measured.
            count_column: Read each row as a pattern of values, with its subjects in this column.
            allow_repeat: A file that looks like an earlier one really holds different subjects. Otherwise
                it is skipped, with a `RepeatWarning`.
            corrections: By ID, the file's cells replace the stored ones, and its blanks clear them. Variables
                that have no column in it stay as they are.
            replaces: The number of an upload whose place, and round, the file takes.

        Example:
            (receipt,) = study.add("round1.csv")
        """
        from planner.study.adding import How, take_in

        how = How(count_column, allow_repeat, corrections, replaces)
        receipts = take_in(self._file, sources, how, store=True)
        for receipt in receipts:
            if receipt.skipped:
                warnings.warn(
                    f"{receipt.name} was skipped. {' '.join(receipt.warnings)}", RepeatWarning, stacklevel=2
                )
        return receipts

    def undo(self) -> Upload | Amendment:
        """Withdraw the latest active upload, and return it.

        If a recoding, a rereading or a replacement came after it, that is taken back instead, and the
        amendment that records so is returned.
        """
        from planner.study.records.undoing import undo

        return undo(self._file)

    def withdraw(self, number: int) -> Upload:
        """Take an upload out of every result. The history keeps its record.

        Args:
            number: The upload's number, as `uploads` lists it.
        """
        from planner.study.records.undoing import withdraw

        return withdraw(self._file, whole_number(number, "An upload's number", 1))

    def uploads(self) -> tuple[Upload, ...]:
        """Every upload in order, withdrawn ones too."""
        from planner.study.records.booking import uploads_of

        return uploads_of(self._file, self._file.read())

    def recode(
        self,
        variable: str | Iterable[str],
        answers: Mapping[Any, Any] | None = None,
        *,
        cut_points: Iterable[float] | None = None,
    ) -> None:
        """Merge answers, make one missing, or cut numbers afresh, in stored and later uploads alike.

        Args:
            variable: Its name, or the names of several to recode alike.
            answers: The state that each answer is to count as, which can be a new name, or None for missing.
                One that is not listed stays as it is. A number such as -200 can be made missing too: it
                becomes a missing code, and the uploads are reread.
            cut_points: For a number, where its ranges are to meet.

        Example:
            study.recode("trust", {"none": "little", "unsure": None})
            study.recode("dose", cut_points=[4])
        """
        from planner.study.records.recoding import recode

        recode(self._file, variable, answers, cut_points)

    def undo_recode(self, variable: str) -> None:
        """Take back a variable's latest recoding, whatever has been uploaded since.

        Args:
            variable: The variable's name.
        """
        from planner.study.records.undoing import undo_recode

        undo_recode(self._file, variable)

    def reread(self, *, preview: bool = False) -> tuple[Receipt, ...]:
        """Apply today's codebook to the stored uploads. Returns a receipt for each, with its `changes`.

        An upload that needs cells which were never kept stays as it is, and its receipt says why.

        Args:
            preview: Only say what would change.
        """
        from planner.study.records.rereading import reread

        return reread(self._file, store=not flag(preview, "preview"))

    def update(self, **changes: Any) -> None:
        """Amend the settings. Every upload is kept, and `amendments` records the change.

        Args:
            **changes: Any setting that is not fixed at creation. None returns one to its
                default, and a list replaces the old one. A new design replaces a plan that has no results.

        Example:
            study.update(min_strength=0.2, panel_size=4, model="pairwise")
        """
        store_amendment(self._file, lambda settings: amend.changed(settings, changes))

    def add_state(
        self, variable: str, state: str, *, after: str | None = None, before: str | None = None
    ) -> None:
        """Give a variable a further state. The plan stays as it is, and any mapping of that value goes.

        Args:
            variable: A variable without cut points.
            state: The new state. It goes last, or among whole numbers in its place.
            after: The state to put it after instead, which matters for an ordered variable.
            before: The state to put it before.

        Example:
            study.add_state("smoker", "former")
        """
        store_amendment(
            self._file, lambda settings: amend.with_state(settings, variable, state, after, before)
        )

    def add_variable(
        self,
        name: str,
        states: Iterable[Any] = (),
        *,
        cut_points: Iterable[float] = (),
        ordered: bool = False,
        changes: Mapping[str, Any] | None = None,
    ) -> None:
        """Add a variable, which the subjects so far are taken to lack.

        Args:
            name: Its name.
            states: Its states. With cut points they are optional.
            cut_points: For a number, where its ranges meet.
            ordered: Whether its states are in order.
            changes: Settings that must change with it, such as the `forms` or the `tests`.

        Example:
            study.add_variable("rash", ["yes", "no"])
        """
        added = checked_variable(text(name, "A variable's name"), states, cut_points, ordered)
        store_amendment(
            self._file, lambda settings: amend.changed(settings, {} if changes is None else changes, [added])
        )

    def codebook(self) -> Codebook:
        """All that says how files are read. See docs/codebook.md."""
        return self.settings.codebook

    def update_codebook(self, variable: str, **entries: Any) -> None:
        """Say how later uploads hold a variable. `reread` applies that to the stored ones too.

        For the entries about whole files, use `update`.

        Args:
            variable: The variable's name.
            **entries: Any of `columns`, `codes`, `missing`, `valid_range`, `blank`, `shown_if` and
                `listed_in`. Each replaces the old one, and None clears it.

        Example:
            study.update_codebook("smoker", columns=["smoker_2"], codes={1: "yes", 0: "no"}, missing=[9])
        """
        name = text(variable, "A variable's name")
        store_amendment(self._file, lambda settings: recoding.with_entries(settings, {name: entries}))

    def import_codebook(self, source: "Source") -> None:
        """Take the entries of the study's variables from a file. States and cut points stay as they are.

        Args:
            source: A variables file, whose columns replace those entries; or a REDCap data dictionary, an
                XLSForm or an SPSS or Stata file, whose entries are added.
        """
        from planner.study.importing import import_codebook

        import_codebook(self._file, source)

    def cure(self, *cures: Cure) -> None:
        """Amend the codebook or the settings, as a refusal, a receipt or one of `status().doubts` offers.

        Args:
            *cures: Those that are true of your data. Some are alternatives, so read each one's `summary`.

        Example:
            study.cure(refusal.cures[0])
        """
        recodings = [own for own in cures if isinstance(own, Cure) and own.entry == "no_answer"]
        entries = [own for own in cures if own not in recodings]
        store_amendment(self._file, lambda settings: recoding.with_cures(settings, entries))
        for value, names in (item for own in recodings for item in own.value.items()):
            self.recode(names, {value: None})

    def map_value(self, variable: str, value: str, state: str | None) -> None:
        """Say how later uploads should read a value that is no state.

        Args:
            variable: The variable in whose column the value stands.
            value: The value as written.
            state: The state that it stands for, or None for not measured.
        """
        store_amendment(
            self._file, lambda settings: recoding.with_mapped_value(settings, variable, value, state)
        )

    def unmap_value(self, variable: str, value: str) -> None:
        """Forget a mapping. Stored uploads stay as they were read, until `reread`.

        Args:
            variable: As for `map_value`.
            value: As for `map_value`.
        """
        store_amendment(self._file, lambda settings: recoding.without_mapping(settings, variable, value))

    def amendments(self) -> tuple[Amendment, ...]:
        """Every change to the settings, states, variables and codebook, in order."""
        return self._file.read().past.amendments

    def status(self) -> Status:
        """Where the study stands on all its active uploads: its network, and whether it is finished."""
        return self._status(self._file.read())

    def history(self) -> tuple[Status, ...]:
        """The status after each round that has data. That on any earlier data comes first, as round 0."""
        ledger = self._file.read()
        return tuple(self._status(ledger.through_round(number)) for number in ledger.stages)

    def links(self, round: int | None = None) -> tuple[Link, ...]:
        """What the data say of every pair of variables, or of those in the focus, strongest first.

        Args:
            round: As it stood after this round: the `round` of a status in `history`. By default, on all
                the data.

        Example:
            found = [link for link in study.links() if link.verdict == "established"]
        """
        ledger = self._file.read()
        if round is not None:
            number = whole_number(round, "round", 0 if EARLIER in ledger.stages else 1)
            # Earlier data were once booked to round 1, and programs may still ask for them so.
            if number > max(ledger.last_round, bool(ledger.active)):
                raise UnknownNameError(
                    f"There is no round {round}: the study has data from {ledger.last_round}."
                )
            ledger = ledger.through_round(number)
        return cache.look_up_links(self.path, ledger.data_key) or self._worked_out(ledger).links

    def query(self, variable: str, given: Mapping[str, str | float] | None = None) -> dict[str, Probability]:
        """The probability of each state of a variable in the fitted network, with interval and raw count.

        The first query in a process can take as long as a round. One that needs a table of over 2²² cells is
        refused, as is one whose resampled pairwise networks would have over 2²⁵ in all.

        Args:
            variable: The variable to ask about.
            given: The states of any others. A numeric variable also takes a measurement.

        Example:
            study.query("cough", given={"smoker": "yes"})["yes"].probability
        """
        from planner.study.findings import answers

        (answer,) = answers(self._file, self._file.read(), [variable], given, must=True).values()
        return answer

    def query_all(
        self, given: Mapping[str, str | float] | None = None, *, among: Iterable[str] | None = None
    ) -> dict[str, dict[str, Probability]]:
        """As `query`, for every variable that is not given, and faster than asking for each.

        Args:
            given: As for `query`.
            among: Answer only for these variables, which is quicker in a wide study.
        """
        from planner.study.findings import answers

        return answers(self._file, self._file.read(), among, given, must=False)

    def data(self) -> "pd.DataFrame":
        """The pooled data: a row a pattern, missing where not measured.

        The last column is `count`, with `_` appended if a variable has that name. It is unweighted, and lacks
        any subjects who are left out of the analysis.
        """
        from planner.study.fitted import pooled_data

        return pooled_data(self._file, self._file.read())

    def probabilities(self) -> "dict[str, NDArray[np.float64]]":
        """P(state | parents) for each variable. Axes: its parents in `status().graph`, then itself."""
        from planner.study.fitted import probabilities

        ledger = self._file.read()
        return probabilities(self._file, ledger, self._status(ledger).graph)

    def to_bytes(self) -> bytes:
        """A consistent copy of the study file, even while others write to it."""
        return self._file.to_bytes()

    def to_pgmpy(self) -> Any:
        """The fitted network as a pgmpy model."""
        from planner.exports import to_pgmpy

        return to_pgmpy(self)

    def export(self, format: str, *, ids: bool = False) -> bytes:
        """The results as the contents of a file.

        Args:
            format: "protocol", "codebook", "report", "svg", "subjects", "correlations", "links", "edges",
                "data", "bif", "dot", "r" or "sav", as in docs/exports.md.
            ids: Give the subjects their IDs, in the formats "subjects", "r" and "sav".
        """
        from planner.exports import export

        return export(self, format, flag(ids, "ids"))

    def _subjects(self, *, ids: bool = False) -> "SubjectTable":
        from planner.study.fitted import subject_table

        return subject_table(self._file, self._file.read(), ids=ids)

    def _weighted_data(self) -> "pd.DataFrame":
        from planner.study.fitted import pooled_data

        return pooled_data(self._file, self._file.read(), weighted=True)

    def _stages(self) -> "tuple[Stage, ...]":
        from planner.study.fitted import stages_of

        return stages_of(self._file, self._file.read())

    def _status(self, ledger: Ledger) -> Status:
        status = cache.look_up(self.path, Status, ledger.data_key) or self._worked_out(ledger).status
        settings = ledger.settings
        notes, cautions = filled_in(status.notes, settings), filled_in(status.warnings, settings)
        doubts = (replace(own, warning=filled_in([own.warning], settings)[0]) for own in status.doubts)
        return replace(status, notes=notes, warnings=cautions, doubts=tuple(doubts))

    def _worked_out(self, ledger: Ledger) -> Snapshot:
        from planner.study.status import snapshot_of

        snapshot = snapshot_of(self._file, replace(ledger, settings=with_placeholders(ledger.settings)))
        cache.store(self.path, ledger.data_key, snapshot)
        return snapshot

    def _plan_anew(self, subjects: int | None) -> Plan:
        from planner.study.planning import new_plan

        return self._file.retrying(lambda ledger: new_plan(self._file, ledger, subjects))
