"""Each upload's subjects by round, counted again whenever a change can move them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from planner.errors import DamagedStudyError
from planner.results import EARLIER, Upload
from planner.storage.file import StudyFile
from planner.storage.ledger import Ledger, Share, UploadEntry, digest_of

if TYPE_CHECKING:
    from planner.uploads import Rows


@dataclass
class Unstored:
    """The bodies that a change has yet to write."""

    plans: tuple[bytes, ...] = ()
    rows: dict[str, "Rows"] = field(default_factory=dict)
    """By their digests."""
    _bodies: list[bytes] = field(default_factory=list)

    def add(self, rows: "Rows", *, with_cells: bool = True) -> str:
        body = rows.to_bytes()
        self._bodies += [body, rows.account.cells] if with_cells else [body]
        self.rows[digest := digest_of(body)] = replace(rows, account=type(rows.account)())
        return digest

    def bodies(self) -> Iterator[bytes]:
        yield from (*self.plans, *self._bodies)


def booked(
    file: StudyFile, ledger: Ledger, unstored: Unstored | None = None, *, refusing: bool = True
) -> Ledger:
    """Refuses a ledger whose uploads contradict each other, or cannot be put into its states."""
    if not ledger.active:
        return ledger
    from planner.study.analysis import analyst_for
    from planner.uploads.identity.subjects import identify

    with analyst_for(file) as analyst:
        uploads = analyst.rows(ledger, unstored.rows if unstored else {})
    entries, subjects = [], identify(uploads, ledger.settings, refusing=refusing)
    for upload, by_round in zip(ledger.active, subjects.brought(), strict=True):
        shares = tuple(Share(own, _plan(ledger, upload, own), by_round[own]) for own in sorted(by_round))
        latest = max(shares, key=lambda share: (share.subjects > 0, share.round), default=upload)
        entries.append(
            replace(upload, round=latest.round, plan=latest.plan, subjects=by_round.total(), shares=shares)
        )
    return ledger.with_entries(entries)


def uploads_of(file: StudyFile, ledger: Ledger) -> tuple[Upload, ...]:
    merged_since = ledger.withdrawn or any(own.setting == "id_column" for own in ledger.past.amendments)
    if merged_since and any(upload.shares is None for upload in ledger.active):
        # Before format 4, an upload's count stayed as it was when it was added.
        with suppress(DamagedStudyError):
            ledger = booked(file, ledger)
    return tuple(public(file, upload) for upload in ledger.uploads)


def public(file: StudyFile, upload: UploadEntry) -> Upload:
    if upload.corrections:
        from planner.study.analysis import stored_rows

        with suppress(DamagedStudyError):  # It must be listed, so that it can be withdrawn.
            return replace(upload.public, changes=stored_rows(file, upload).changes)
    return upload.public


def _plan(ledger: Ledger, upload: UploadEntry, number: int) -> int:
    if own := [share.plan for share in upload.all_shares if share.round == number]:
        return own[0]
    return plan.number if (plan := ledger.plan_of(number)) else EARLIER
