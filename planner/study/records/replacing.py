"""A file, or a new reading of its cells, in the place of an upload."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from planner.errors import DamagedStudyError
from planner.storage.file import StudyFile
from planner.storage.ledger import Ledger, Revision, UploadEntry
from planner.study.amending import amendment_of
from planner.study.analysis import stored_rows
from planner.text.lists import joined
from planner.uploads import Rows
from planner.uploads.identity.repeats import is_corrected_copy


def with_replaced(ledger: Ledger, entries: Sequence[UploadEntry], old: str, new: str) -> Ledger:
    """The entries take the places of those with their numbers. The amendment is from `old` to `new`."""
    revision = Revision(len(ledger.uploads), uploads=tuple(ledger.uploads[own.number - 1] for own in entries))
    return recorded(ledger, entries, old, new).with_past(revisions=(*ledger.past.revisions, revision))


def recorded(ledger: Ledger, entries: Sequence[UploadEntry], old: str, new: str) -> Ledger:
    about = f"upload{'s' * (len(entries) > 1)} {joined([str(entry.number) for entry in entries])}"
    amendment = amendment_of(ledger, "reread", about, old, new)
    return ledger.with_entries(entries).with_past(amendments=(*ledger.past.amendments, amendment))


def former_place(file: StudyFile, ledger: Ledger, rows: Rows) -> UploadEntry | None:
    """The withdrawn upload that these rows repeat, perhaps corrected, if the study has gone past it."""
    now = ledger.settings.variables
    for upload in reversed(ledger.withdrawn):
        is_alike = upload.name == rows.name or upload.subjects == rows.tally.total
        if not is_alike or upload.corrections or upload.round > ledger.last_round or not ledger.rounds:
            continue
        with suppress(DamagedStudyError):
            old = stored_rows(file, upload).in_states(now, ledger.settings_since(upload)[0].variables)
            if len(old.codes) == len(rows.codes) and (
                old.fingerprint == rows.fingerprint or is_corrected_copy(rows.in_states(now), old)
            ):
                return upload
    return None


def stored_without_cells(ledger: Ledger, stored: Sequence[Rows], rows: Rows) -> UploadEntry | None:
    """The upload from before format 4 that was made of this very file, and read alike."""
    for upload, old in zip(ledger.active, stored, strict=False):
        is_same = old.fingerprint == rows.fingerprint and old.tally.total == rows.tally.total
        if old.codebook is None and is_same and np.array_equal(old.codes, rows.codes):
            return upload
    return None
