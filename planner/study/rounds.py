"""Which round is open, and what is left of its plan. Nothing here writes to the study."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.counts import Counts
from engine.core.results import Batch
from planner.settings import Settings
from planner.setup.numbering import mask_for, problem_of
from planner.storage.batches import batch_from_bytes, batch_to_bytes
from planner.storage.ledger import Ledger, Origin, PlanEntry, digest_of
from planner.study.analysis import Analyst
from planner.study.overlaps import Sets
from planner.study.places import missing_subjects
from planner.study.spending import allowance_of, spent


@dataclass(frozen=True)
class Round:
    ledger: Ledger
    """Includes this round's plan, even if that is not stored yet."""
    entry: PlanEntry
    batch: Batch
    missing: dict[int, int]
    """For each panel, the subjects that it still lacks."""
    unstored: tuple[bytes, ...] = ()
    """The plan's body, if it has only just been worked out."""
    closes_on_total: bool = False


def open_round(analyst: Analyst, ledger: Ledger) -> Round:
    """A plan that waits for its first data, or else the unfinished latest round, or else a new one."""
    settings = ledger.settings
    if entry := ledger.waiting_plan:
        batch = batch_from_bytes(analyst.file.body(entry))
        current = entry.number > ledger.past.outdated_plans
        if current and 0 < len(batch.panels) <= (settings.max_panels or len(batch.panels)):
            return Round(ledger, entry, batch, dict(batch.panels))
        # It was issued with nothing to ask, or before the design changed or the limit on panels was lowered.
        chosen_size = entry.origin == Origin.EXTRA or (
            entry.origin == Origin.SIZED and not analyst.engine(ledger).assess().finished
        )
        return next_round(analyst, ledger, batch.subjects if chosen_size else None)
    if ledger.rounds:
        entry = ledger.rounds[ledger.last_round]
        batch, turnout = batch_from_bytes(analyst.file.body(entry)), analyst.turnout(ledger, entry.round)
        missing = missing_subjects(batch.panels, turnout, settings)
        to_run = [panel for panel, subjects in missing.items() if subjects]
        if to_run and not (
            _ended_by_amendment(ledger, to_run, turnout.subjects)
            or _overtaken_by_unplanned(batch, turnout.counts, settings)
        ):
            return Round(ledger, entry, batch, missing, closes_on_total=bool(turnout.drawn))
    return _issued(ledger, _planned(analyst, ledger, None), Origin.AUTOMATIC)


def receiving_round(analyst: Analyst, ledger: Ledger) -> Round:
    """The one that an upload joins. Once the last round allowed is over, that takes any late results."""
    current = open_round(analyst, ledger)
    if current.batch.panels or allowance_of(analyst, ledger).rounds != 0:
        return current
    return past_round(analyst, ledger, ledger.rounds[ledger.last_round])


def past_round(analyst: Analyst, ledger: Ledger, entry: PlanEntry) -> Round:
    batch, turnout = batch_from_bytes(analyst.file.body(entry)), analyst.turnout(ledger, entry.round)
    return Round(ledger, entry, batch, missing_subjects(batch.panels, turnout, ledger.settings))


def next_round(analyst: Analyst, ledger: Ledger, subjects: int | None) -> Round:
    """Plan the round after the last that has data, whatever is left of that one."""
    batch = _planned(analyst, ledger, subjects)
    if subjects is None:
        return _issued(ledger, batch, Origin.REPLANNED)
    finished = bool(batch.panels) and analyst.engine(ledger).assess().finished
    return _issued(ledger, batch, Origin.EXTRA if finished else Origin.SIZED)


def _planned(analyst: Analyst, ledger: Ledger, subjects: int | None) -> Batch:
    if allowance_of(analyst, ledger).is_spent:
        return Batch({})
    return analyst.engine(ledger).plan(subjects, spent(analyst, ledger))


def _issued(ledger: Ledger, planned: Batch, origin: Origin) -> Round:
    body = batch_to_bytes(planned, problem_of(ledger.settings).forms)
    batch, waiting = batch_from_bytes(body), ledger.waiting_plan
    if waiting and waiting.digest == digest_of(body):
        same = waiting.origin == origin and waiting.number > ledger.past.outdated_plans
        if same or not batch.panels:
            return Round(ledger, waiting, batch, dict(batch.panels))
    dropped = None if waiting else ledger.plan_of(ledger.last_round + 1)
    if (
        dropped
        and (dropped.digest, dropped.origin) == (digest_of(body), origin)
        and dropped.number > ledger.past.outdated_plans
    ):
        # A withdrawal ended it, but the data ask for it again, so its sheet keeps its IDs.
        ledger = ledger.with_basis(dropped, ledger.basis)
        return Round(ledger, ledger.plans[dropped.number - 1], batch, dict(batch.panels), (body,))
    ledger = ledger.with_plan(origin, digest_of(body))
    return Round(ledger, ledger.plans[-1], batch, dict(batch.panels), (body,))


def _ended_by_amendment(ledger: Ledger, to_run: Sequence[int], subjects: int) -> bool:
    """Whether the latest round was made for another design, and has no subjects or cannot go on."""
    if ledger.rounds[ledger.last_round].number > ledger.past.outdated_plans:
        return False
    same_known = ledger.known_in(ledger.last_round) == ledger.settings.known
    return not (subjects and same_known and all(map(problem_of(ledger.settings).can_run, to_run)))


def _overtaken_by_unplanned(batch: Batch, counts: Counts, settings: Settings) -> bool:
    """Whether data from outside the plan, such as a pilot, have brought as many subjects as it asked for.

    The plan's own results never end a round this way, however unevenly they come in. They are the
    subjects measured within one panel (partly answered), or on exactly one panel and perhaps a bit more.
    """
    if settings.method == "paper" or counts.total < batch.subjects:
        return False
    known = mask_for(settings, settings.known)
    sets = Sets.measured_in(counts)
    within_a_panel = np.zeros(len(sets.held), bool)
    panels_covered = np.zeros(len(sets.held), np.int64)
    for panel in batch.panels:
        within_a_panel |= sets.within(panel | known)
        if not panel & known:
            panels_covered += sets.holding(panel)
    unplanned = ~within_a_panel & (panels_covered != 1)
    return int(counts.panel_subjects[unplanned].sum()) >= batch.subjects
