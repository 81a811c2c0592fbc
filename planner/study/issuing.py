"""The IDs of all of a study's plans, the replaced ones too, whose sheets may still be in use."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache

from engine.core.counts import measured_masks
from planner.field.issued import IssuedIds, Series
from planner.storage.batches import batch_from_bytes
from planner.storage.file import StudyFile
from planner.storage.ledger import Ledger, digest_of


def issued_ids(
    file: StudyFile, ledger: Ledger, names: Mapping[int, str], unstored: Sequence[bytes] = ()
) -> IssuedIds:
    bodies = {digest_of(body): body for body in unstored}
    series, used = [], Counter[int]()
    for plan in ledger.plans:
        batch = batch_from_bytes(bodies.get(plan.digest) or file.body(plan))
        subjects = {names[panel]: wanted for panel, wanted in batch.panels.items()}
        series.append(Series(ledger.settings.seed, plan.round, 1 + used[plan.round], subjects))
        used[plan.round] += batch.subjects
    # Each such ID needs one spare, and a spare that is passed over was such an ID itself or replaced one.
    most_spares = cache(lambda number: 2 * _most_unfilled(file, ledger, names, number))
    return IssuedIds(series, most_spares, ledger.study_key)


def _most_unfilled(file: StudyFile, ledger: Ledger, names: Mapping[int, str], number: int) -> int:
    """The IDs that may ever have been used up in a round without filling a place."""
    from planner.uploads import Rows
    from planner.uploads.identity.identifiers import sheet_panels

    settings, named = ledger.settings, {name: panel for panel, name in names.items()}
    unfilled: set[str] = set()
    # A recoding, a new reading or a correction may have blanked any row, if only for a while.
    any_row = any(change.setting in ("recode", "reread") for change in ledger.past.amendments)
    for upload in ledger.uploads:
        if (first := min((share.round for share in upload.all_shares), default=upload.round)) > number:
            continue
        rows = Rows.from_bytes(file.body(upload))
        for ids in rows.identifiers.values():
            lacking = sheet_panels(ids, settings, named) & ~measured_masks(rows.codes) != 0
            unfilled.update(ids[lacking | (first < number) | any_row].tolist())
    # The record of amendments has, in words, the reused IDs that the codebook lists no longer.
    once_listed = (change.before for change in ledger.past.amendments if change.setting == "reused_ids")
    return " ".join([*unfilled, *settings.reused_ids, *once_listed]).upper().count(f"R{number}-")
