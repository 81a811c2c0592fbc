"""Taking back an upload, a recoding or a new reading."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from engine.core.counts import Counts
from engine.core.progress import announce
from planner.errors import DamagedStudyError, NotAllowedError, NothingToDoError, SubjectIdsError, reworded
from planner.results import Amendment, Upload
from planner.setup.answers import restored
from planner.setup.changes import variable_named
from planner.storage.batches import batch_from_bytes
from planner.storage.file import StudyFile
from planner.storage.ledger import Ledger, Revision
from planner.study.analysis import analyst_for
from planner.study.records.booking import booked, public
from planner.study.records.recoding import with_variables
from planner.study.records.replacing import recorded


def undo(file: StudyFile) -> Upload | Amendment:
    ledger = file.read()
    if revision := latest_revision(ledger):
        return _take_back(file, revision, [variable.name for variable in revision.variables])
    if not ledger.active:
        raise NothingToDoError("There is nothing to undo: the study has no active upload.")
    return withdraw(file, ledger.active[-1].number)


def latest_revision(ledger: Ledger) -> Revision | None:
    """The latest that still has an effect, unless an active upload came after it."""
    for revision in reversed(ledger.past.revisions):
        if revision.variables or any(upload.number in ledger.basis for upload in revision.uploads):
            return revision if revision.last_upload >= max(ledger.basis, default=0) else None
    return None


def undo_recode(file: StudyFile, variable: Any) -> None:
    ledger = file.read()
    name = variable_named(ledger.settings, variable, "undo_recode").name
    if not (revision := latest_recoding(ledger, name)):
        raise NothingToDoError(f"{name!r} has not been recoded in this study, so there is nothing to undo.")
    _take_back(file, revision, [name])


def latest_recoding(ledger: Ledger, name: str) -> Revision | None:
    return next(
        (own for own in reversed(ledger.past.revisions) if name in (v.name for v in own.variables)), None
    )


def withdraw(file: StudyFile, number: int) -> Upload:
    def step(ledger: Ledger) -> tuple[Ledger, list[str]]:
        after = ledger.withdrawing(number)
        try:
            with suppress(DamagedStudyError):  # Another that is damaged must not keep this one in.
                after = booked(file, after)
        except (SubjectIdsError, NotAllowedError) as fault:
            raise reworded(fault, f"Other uploads rest on upload {number}, so it stays. {fault}") from fault
        if (plan := ledger.waiting_plan) and number in plan.basis and _has_the_same_data(file, ledger, after):
            after = after.with_basis(plan, (own for own in plan.basis if own != number))
        return file.write(ledger, after), list(_dropped_plan(file, ledger, after))

    after, notices = file.retrying(step)
    for notice in notices:
        announce(notice)
    return public(file, after.uploads[number - 1])


def _take_back(file: StudyFile, revision: Revision, names: Collection[str]) -> Amendment:
    def step(ledger: Ledger) -> Amendment:
        revisions = list(ledger.past.revisions)
        if revision not in revisions:
            raise NothingToDoError("That has been undone already, in another tab or program.")
        if revision.variables:
            now = {variable.name: variable for variable in ledger.settings.variables}
            back = [restored(now[old.name], old) for old in revision.variables if old.name in names]
            after = with_variables(file, ledger, back)
        else:
            entries = [old for old in revision.uploads if old.number in ledger.basis]
            after = booked(file, recorded(ledger, entries, "in force", "undone"))
        rest = tuple(old for old in revision.variables if old.name not in names)
        place = len(revisions) - 1 - revisions[::-1].index(revision)
        revisions[place : place + 1] = [replace(revision, variables=rest)] if rest else []
        return file.write(ledger, after.with_past(revisions=tuple(revisions))).past.amendments[-1]

    return file.retrying(step)


def _has_the_same_data(file: StudyFile, before: Ledger, after: Ledger) -> bool:
    """As when a full sheet has all that the half sheet had."""
    with suppress(DamagedStudyError), analyst_for(file) as analyst:
        old, new = (
            [analyst.round_counts(own, number) for number in before.stages] for own in (before, after)
        )
        return before.stages == after.stages and all(map(Counts.equals, old, new))
    return False


def _dropped_plan(file: StudyFile, before: Ledger, after: Ledger) -> Iterator[str]:
    plan = before.waiting_plan
    is_dropped = plan and not set(after.plans[plan.number - 1].basis) <= set(after.basis)
    if plan and is_dropped and batch_from_bytes(file.body(plan)).panels:
        yield (
            f"The plan for round {plan.round} rested on this upload, and will be made again, perhaps with "
            f"other IDs. Rows of a sheet that is already out will still count in round {plan.round}."
        )
