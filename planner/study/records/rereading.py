"""Today's codebook applied to the stored uploads."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from engine.core.progress import announce, report
from planner.errors import Cure, NotAllowedError, NothingToDoError
from planner.results import Change, Receipt
from planner.settings import Settings
from planner.setup.answers import as_answered
from planner.setup.recoding import with_cures
from planner.storage.file import StudyFile
from planner.storage.ledger import Ledger, UploadEntry
from planner.study.amending import amended
from planner.study.analysis import analyst_for
from planner.study.issuing import issued_ids
from planner.study.records.booking import Unstored, booked
from planner.study.records.replacing import with_replaced
from planner.text.numbers import counted
from planner.text.spelling import fold, quoted, quoted_list
from planner.uploads import Rows
from planner.uploads.assignments import assigned_panels, rounds_of_rows
from planner.uploads.codebook.kept_cells import Cells
from planner.uploads.formats.sources import naming
from planner.uploads.identity.subjects import identify
from planner.uploads.reader import NO_SHEETS, Sheets
from planner.uploads.rereading import CellsLackingError, changes_between, reread_rows
from planner.uploads.states import ADD_AGAIN, NO_CELLS


def reread(file: StudyFile, *, store: bool, cures: Sequence[Cure] = ()) -> tuple[Receipt, ...]:
    """Any `cures` join the codebook in the same step."""

    def step(before: Ledger) -> tuple[Receipt, ...]:
        ledger = amended(before, with_cures(before.settings, cures)) if cures else before
        with analyst_for(file) as analyst:
            uploads = analyst.answers(ledger)
        if not uploads:
            raise NothingToDoError("There is nothing to reread: the study has no active upload.")
        if not any(rows.codebook for rows in uploads):
            raise NotAllowedError(
                f"Each upload {NO_CELLS}, so none can be read again. {ADD_AGAIN} Without the files, you can "
                "still recode the states."
            )
        _refuse_rules_on_corrected(uploads, ledger.settings)
        sheets, unstored = sheets_of(file, ledger, always=True), Unstored()
        receipts, entries = list[Receipt](), list[UploadEntry]()
        for upload, old in zip(ledger.active, uploads, strict=True):
            report("Reading the uploads again", len(receipts) / len(uploads))
            receipt, new = _reread(file, ledger, upload, old, sheets)
            receipts.append(receipt)
            if new is not None:
                entries.append(replace(upload, digest=unstored.add(new, with_cells=False)))
        values = counted(sum(change.subjects for own in receipts for change in own.changes), "value")
        after = with_replaced(ledger, entries, "as read before", f"{values} changed by the codebook")
        after = booked(file, after if entries else ledger, unstored)
        if store and (entries or cures):
            file.write(before, after, unstored.bodies())
        return tuple(
            replace(own, subjects=upload.subjects) for own, upload in zip(receipts, after.active, strict=True)
        )

    receipts = file.retrying(step)
    for receipt in receipts if store else ():
        for warning in receipt.warnings:
            announce(f"{receipt.name}: {warning}")
    return receipts


def sheets_of(file: StudyFile, ledger: Ledger, *, always: bool = False) -> Sheets:
    """Reading needs them only for tick boxes."""
    if not (always or any(variable.blank for variable in ledger.settings.variables)):
        return NO_SHEETS
    with analyst_for(file) as analyst:
        names = analyst.panel_names(ledger)
    return Sheets({name: panel for panel, name in names.items()}, issued_ids(file, ledger, names))


def _refuse_rules_on_corrected(uploads: Sequence[Rows], settings: Settings) -> None:
    """Each file is read by itself, so a new rule would choose its rows by the uncorrected values."""
    corrected = {fold(change.variable) for rows in uploads for change in rows.changes}
    for column, values in settings.only_rows.items():
        is_new = any(rows.codebook and rows.codebook.only_rows.get(column) != values for rows in uploads)
        if is_new and fold(column) in corrected:
            raise NotAllowedError(
                f"The codebook now chooses rows by {quoted(column)}, which has been corrected, and the "
                "uploads hold its old values. Withdraw the corrections, and replace those uploads with "
                "corrected files."
            )


def _reread(
    file: StudyFile, ledger: Ledger, upload: UploadEntry, old: Rows, sheets: Sheets
) -> tuple[Receipt, Rows | None]:
    """The new rows, unless nothing changes."""
    settings = ledger.settings
    receipt = Receipt(upload.name, 0, 0, (), old.ignored_columns, old.skipped_rows, (), upload.number, True)
    if old.only_describes:
        return receipt, None
    if old.codebook is None:
        return replace(receipt, warnings=(f"It {NO_CELLS}, and stays as it was read. {ADD_AGAIN}",)), None
    cells = Cells.from_bytes(file.body(replace(upload, digest=old.cells_digest)))
    try:
        with naming(f"Upload {upload.number}, {upload.name}"):
            new = reread_rows(old, cells, settings, sheets)
    except CellsLackingError as lack:
        return replace(receipt, warnings=(str(lack),)), None
    changes = tuple(changes_between(old, new, as_answered(settings)))
    receipt = replace(
        receipt,
        warnings=(*new.warnings, *_emptied(new, changes, ledger)),
        skipped=not changes,
        variables=new.account.variables,
        left_out=new.account.left_out,
        changes=changes,
    )
    if not changes:
        return receipt, None
    return receipt, replace(
        new, rounds=_rounds(old, new, upload, ledger, sheets), warnings=old.warnings + new.warnings
    )


def _rounds(old: Rows, new: Rows, upload: UploadEntry, ledger: Ledger, sheets: Sheets) -> NDArray[np.int16]:
    """A row keeps its round. One that had no value before gets that of its ID."""
    assert old.rounds is not None
    subjects = identify([new], ledger.settings, refusing=False)
    panels = assigned_panels(subjects, 0, new, ledger.settings, *sheets)
    rounds = rounds_of_rows(subjects, 0, panels, ledger.settings, sheets.issued, upload.round)
    _, then, now = np.intersect1d(old.row_numbers, new.row_numbers, return_indices=True)
    rounds[now] = old.rounds[then]
    return rounds


def _emptied(new: Rows, changes: Sequence[Change], ledger: Ledger) -> Iterator[str]:
    for v, variable in enumerate(ledger.settings.variables):
        left = {change.before for change in changes if change.variable == variable.name}
        gone = [s for s in variable.states if s in left and variable.answers.index(s) not in new.codes[:, v]]
        if gone and not variable.cut_points:
            yield (
                f"It no longer has {quoted_list(gone)} in {quoted(variable.name)}. Sheets and forms offer "
                "such a state until you recode it as missing."
            )
