"""A study's uploads counted and fed to the engine, with the work kept for the next call in this process."""

import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from engine.core.counts import Counts
from planner.field.sheet_marks import panel_name
from planner.results import EARLIER
from planner.settings import SAMPLE_SETTINGS, SHEET_ID_COLUMN, Settings
from planner.setup.answers import as_answered
from planner.setup.numbering import mask_for, problem_of
from planner.storage.batches import batch_from_bytes, forms_in
from planner.storage.file import StudyFile
from planner.storage.ledger import Ledger, PlanEntry, UploadEntry, digest_of
from planner.study.issuing import issued_ids
from planner.study.places import Fillings, Turnout, turnout_of
from planner.text.spelling import fold

if TYPE_CHECKING:
    from engine.active_bnsl import ActiveBNSL
    from planner.study.checks.analysed import Analysed
    from planner.uploads import Rows
    from planner.uploads.draws import Draws

STUDIES_KEPT = 2

Observation = tuple[Counts, bool, list[int]]
"""An upload's subjects in one round, whether they start a round, and the panels that its round asked for."""


class Assigned(NamedTuple):
    """Of such subjects."""

    skipping: Fillings
    """Those who lack part of their sheet's panel."""
    draws: "Draws | None" = None
    """What an open form drew."""
    panels: Sequence[int] = ()
    """Those that their sheet IDs name, with the known variables."""


class Analyst:
    """All that it keeps is checked against the ledger that it is asked about, so it is never stale."""

    def __init__(self, file: StudyFile) -> None:
        self.file = file
        self._stored: dict[object, Rows] = {}
        self._rows: dict[object, Rows] = {}
        self._panels: dict[str, list[int]] = {}
        self._asked: dict[str, Mapping[int, int]] = {}
        self._counted: tuple[str, list[Counts]] = ("", [])
        self._assigned: tuple[str, list[Assigned]] = ("", [])
        self._engine: tuple[object, ActiveBNSL] | None = None
        self._observed: list[Observation] = []
        self._twin: Analyst | None = None

    def stored(self, ledger: Ledger, unstored: Mapping[str, "Rows"] = {}) -> list["Rows"]:
        """The active uploads as they were read. Any that are `unstored` are given by their digests."""
        settings = ledger.settings
        keys = [
            (upload.digest, upload.round, settings.weight_column, settings.cluster_column)
            for upload in ledger.active
        ]
        self._stored = {
            key: unstored.get(upload.digest)
            or self._stored.get(key)
            or designed_rows(self.file, upload, settings)
            for key, upload in zip(keys, ledger.active, strict=True)
        }
        return [self._stored[key] for key in keys]

    def rows(self, ledger: Ledger, unstored: Mapping[str, "Rows"] = {}) -> list["Rows"]:
        """The active uploads, in the states that the study has now."""
        now, eras = ledger.settings.variables, (ledger.settings_since(u)[0].variables for u in ledger.active)
        keys = list(zip(self.stored(ledger, unstored), eras, strict=True))
        self._rows = {
            (rows, then, now): self._rows.get((rows, then, now)) or rows.in_states(now, then)
            for rows, then in keys
        }
        return [self._rows[rows, then, now] for rows, then in keys]

    def as_answered(self, ledger: Ledger) -> tuple["Analyst", Ledger]:
        """The study before any recoding, with an analyst of its own so that neither's work is lost."""
        if (settings := as_answered(ledger.settings)) is ledger.settings:
            return self, ledger
        self._twin = self._twin or Analyst(self.file)
        self._twin._stored = self._stored
        return self._twin, replace(ledger, settings=settings)

    def answers(self, ledger: Ledger) -> list["Rows"]:
        """The active uploads before any recoding."""
        return Analyst.rows(*self.as_answered(ledger))

    def panel_names(self, ledger: Ledger, unstored: Sequence[bytes] = ()) -> dict[int, str]:
        """Panels are named in the order in which they first came, so a name never changes."""
        self._panels |= {digest_of(body): _panels_in(body) for body in unstored}
        for plan in ledger.plans:
            if plan.digest not in self._panels:
                self._panels[plan.digest] = _panels_in(self.file.body(plan))
        planned = (panel for plan in ledger.plans for panel in self._panels[plan.digest])
        panels = dict.fromkeys((*planned, *problem_of(ledger.settings).forms))
        return {panel: panel_name(place) for place, panel in enumerate(panels)}

    def counts(self, ledger: Ledger) -> list[Counts]:
        """The subjects of each of the ledger's `shares`, with everyone counted once."""
        if not ledger.active:
            return []
        from planner.uploads.identity.subjects import identify

        if self._counted[0] != ledger.data_key:
            is_simple = not any(getattr(ledger.settings, name) for name in SAMPLE_SETTINGS)
            subjects = (
                identify(self.rows(ledger), ledger.settings, refusing=False)
                if is_simple
                else self.analysed(ledger)
            )
            self._counted = ledger.data_key, [subjects.counts(*share) for share in _places_of_shares(ledger)]
        return self._counted[1]

    def analysed(self, ledger: Ledger, *, ids: bool = False) -> "Analysed":
        """The subjects of the ledger's rounds, a row each."""
        from planner.study.checks.analysed import Analysed
        from planner.uploads.identity.table import table_of

        table = table_of(self.rows(ledger), ledger.settings, ids)
        return Analysed(table.only(table.rounds <= ledger.last_round), ledger.settings)

    def subjects(self, ledger: Ledger) -> int:
        return sum(counts.total for counts in self.counts(ledger))

    def turnout(self, ledger: Ledger, number: int) -> Turnout:
        if number not in ledger.stages:
            return Turnout(Counts.empty(len(ledger.settings.variables)))
        places = {} if number == EARLIER else self._places(ledger.rounds[number])
        shares = zip(ledger.shares, self.counts(ledger), self._assignments(ledger), strict=True)
        first, *rest = (
            turnout_of(counts, skipping, draws, number, places, ledger.settings)
            for (_, share), counts, (skipping, draws, _) in shares
            if share.round == number
        )
        return first.joined_by(*rest)

    def _assignments(self, ledger: Ledger) -> list[Assigned]:
        from planner.uploads.assignments import assigned_panels, skipping_in
        from planner.uploads.draws import draws_in
        from planner.uploads.identity.subjects import identify

        if self._assigned[0] != ledger.data_key:
            settings, rows = ledger.settings, self.rows(ledger)
            found = [Assigned(Fillings())] * len(ledger.shares)
            from_the_study = [
                place
                for place, own in enumerate(rows)
                if own.drawn_panels or SHEET_ID_COLUMN in map(fold, own.identifiers)
            ]
            if from_the_study:
                subjects = identify(rows, settings, refusing=False)
                names = self.panel_names(ledger)
                named = {name: panel for panel, name in names.items()}
                issued = issued_ids(self.file, ledger, names)
                panels = {
                    place: assigned_panels(subjects, place, rows[place], settings, named, issued)
                    for place in from_the_study
                }
                for at, (place, number) in enumerate(_places_of_shares(ledger)):
                    if place in panels:
                        skipping = skipping_in(subjects, place, panels[place], number)
                        listed = np.unique(panels[place][subjects.members(place, number)[0]]).tolist()
                        found[at] = Assigned(skipping, draws_in(subjects, place, named, number), listed)
            self._assigned = ledger.data_key, found
        return self._assigned[1]

    def _places(self, plan: PlanEntry) -> Mapping[int, int]:
        if plan.digest not in self._asked:
            self._asked[plan.digest] = batch_from_bytes(self.file.body(plan)).panels
        return self._asked[plan.digest]

    def round_counts(self, ledger: Ledger, number: int) -> Counts:
        shares = zip(ledger.shares, self.counts(ledger), strict=True)
        parts = [counts for (_, share), counts in shares if share.round == number]
        return parts[0] if len(parts) == 1 else Counts.pooled(parts, len(ledger.settings.variables))

    def asked_in(self, ledger: Ledger, number: int) -> list[int]:
        """The panels of a round that has data, each with the variables that were known then.

        They include those that its subjects had from a sheet or an open form that was since replaced.
        """
        if number == EARLIER:
            return []
        known = {own: mask_for(ledger.settings, ledger.known_in(own)) for own in ledger.rounds}
        asked = [panel | known[number] for panel in self._places(ledger.rounds[number])]
        as_listed = {
            panel | mask_for(ledger.settings, ledger.settings.known)
            for panel in self._places(ledger.rounds[number])
        }
        for (_, share), (_, draws, listed) in zip(ledger.shares, self._assignments(ledger), strict=True):
            if share.round == number:
                asked += (own for own in listed if own and own not in as_listed)
            if draws and share.round == number:
                drawn = sorted({*zip(draws.rounds.tolist(), draws.panels.tolist(), strict=True)})
                asked += (panel | known.get(own, known[number]) for own, panel in drawn if panel)
        return list(dict.fromkeys(asked))

    def unplanned(self, ledger: Ledger) -> list[Counts]:
        """Of each share, the subjects whom no plan asked for, such as a pilot's."""
        known = mask_for(ledger.settings, ledger.settings.known)
        return [
            counts.beyond(panel | known for panel in asked) for counts, _, asked in self._observations(ledger)
        ]

    def _observations(self, ledger: Ledger) -> list[Observation]:
        rounds = [share.round for _, share in ledger.shares]
        starts_a_round = [later != earlier for earlier, later in pairwise([None, *rounds])]
        asked = {number: self.asked_in(ledger, number) for number in ledger.stages}
        return list(zip(self.counts(ledger), starts_a_round, map(asked.__getitem__, rounds), strict=True))

    def engine(self, ledger: Ledger) -> "ActiveBNSL":
        """An engine that has observed exactly the active uploads."""
        from engine.active_bnsl import ActiveBNSL

        settings, counts = ledger.settings, self._observations(ledger)
        problem = problem_of(settings)
        setup = (problem, settings.method, settings.design, settings.seed)
        if self._engine is None or self._engine[0] != setup or not _starts_with(counts, self._observed):
            engine = ActiveBNSL(problem, method=settings.method, design=settings.design, seed=settings.seed)
            self._engine, self._observed = (setup, engine), []
        for part in counts[len(self._observed) :]:
            self._engine[1].observe(*part)
            self._observed.append(part)
        return self._engine[1]


_idle: dict[Path, Analyst] = {}
_idle_lock = threading.Lock()


@contextmanager
def analyst_for(file: StudyFile) -> Iterator[Analyst]:
    """Lend the file's analyst to one thread. One that is interrupted is dropped, half-done work and all."""
    with _idle_lock:
        analyst = _idle.pop(file.path, None) or Analyst(file)
    yield analyst
    with _idle_lock:
        _idle[file.path] = analyst
        while len(_idle) > STUDIES_KEPT:
            del _idle[next(iter(_idle))]


def stored_rows(file: StudyFile, upload: UploadEntry) -> "Rows":
    """Before format 4, all of an upload's rows belonged to one round."""
    from planner.uploads import Rows

    rows = Rows.from_bytes(file.body(upload))
    return (
        replace(rows, rounds=np.full(len(rows.codes), upload.round, np.int16))
        if rows.rounds is None
        else rows
    )


def designed_rows(file: StudyFile, upload: UploadEntry, settings: Settings, refusing: bool = False) -> "Rows":
    """With their weights and clusters, if the study names such columns."""
    from planner.uploads.codebook.kept_cells import Cells
    from planner.uploads.sample.columns import with_design

    rows = stored_rows(file, upload)
    if not (settings.weight_column or settings.cluster_column):
        return rows
    cells = Cells.from_bytes(file.body(replace(upload, digest=rows.cells_digest))) if rows.codebook else None
    return with_design(
        rows, cells and cells.table, settings, refusing=refusing, correcting=bool(rows.changes)
    )


def _places_of_shares(ledger: Ledger) -> list[tuple[int, int]]:
    """Each share's upload, by its place among the active ones, and its round."""
    places = {number: place for place, number in enumerate(ledger.basis)}
    return [(places[upload.number], share.round) for upload, share in ledger.shares]


def _panels_in(body: bytes) -> list[int]:
    return [*forms_in(body), *batch_from_bytes(body).panels]


def _starts_with(counts: list[Observation], first: list[Observation]) -> bool:
    return len(first) <= len(counts) and all(
        occasion == old_occasion and new.equals(old)
        for (new, *occasion), (old, *old_occasion) in zip(counts, first, strict=False)
    )
