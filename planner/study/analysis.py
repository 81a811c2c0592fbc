"""A study's uploads counted and fed to the engine, with the work kept for the next call in this process."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from engine.counts import Counts
from planner.setup.numbering import problem_of
from planner.storage.file import StudyFile
from planner.storage.ledger import Ledger

if TYPE_CHECKING:
    from engine.active_bnsl import ActiveBNSL
    from planner.uploads import Rows

STUDIES_KEPT = 2


class Analyst:
    """All that it keeps is checked against the ledger that it is asked about, so it is never stale."""

    def __init__(self, file: StudyFile) -> None:
        self.file = file
        self._rows: dict[str, Rows] = {}
        self._counted: tuple[str, list[Counts]] = ("", [])
        self._engine: tuple[object, ActiveBNSL] | None = None
        self._observed: list[tuple[Counts, bool]] = []

    def rows(self, ledger: Ledger) -> list["Rows"]:
        from planner.uploads import Rows

        self._rows = {
            upload.digest: self._rows[upload.digest]
            if upload.digest in self._rows
            else Rows.from_bytes(self.file.body(upload))
            for upload in ledger.active
        }
        return [self._rows[upload.digest] for upload in ledger.active]

    def counts(self, ledger: Ledger) -> list[Counts]:
        """What each active upload adds, with every subject counted once."""
        if not ledger.active:
            return []
        from planner.uploads import merge_subjects

        if self._counted[0] != ledger.data_key:
            self._counted = ledger.data_key, list(merge_subjects(self.rows(ledger), ledger.settings))
        return self._counted[1]

    def subjects(self, ledger: Ledger) -> int:
        return sum(counts.total for counts in self.counts(ledger))

    def round_counts(self, ledger: Ledger, number: int) -> Counts:
        uploads = zip(ledger.active, self.counts(ledger), strict=True)
        parts = [counts for upload, counts in uploads if upload.round == number]
        return parts[0] if len(parts) == 1 else Counts.pooled(parts, len(ledger.settings.variables))

    def engine(self, ledger: Ledger) -> "ActiveBNSL":
        """An engine that has observed exactly the active uploads."""
        from engine.active_bnsl import ActiveBNSL

        settings, rounds = ledger.settings, [upload.round for upload in ledger.active]
        starts_a_round = [later != earlier for earlier, later in pairwise([0, *rounds])]
        counts = list(zip(self.counts(ledger), starts_a_round, strict=True))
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


def refuse_conflicts(file: StudyFile, ledger: Ledger) -> None:
    """A new ID column merges the stored rows that have it, and those of one subject must then agree."""
    with analyst_for(file) as analyst:
        analyst.counts(ledger)


def _starts_with(counts: list[tuple[Counts, bool]], first: list[tuple[Counts, bool]]) -> bool:
    return len(first) <= len(counts) and all(
        starts == started
        and np.array_equal(new.patterns, old.patterns)
        and np.array_equal(new.subjects, old.subjects)
        for (new, starts), (old, started) in zip(counts, first, strict=False)
    )
