"""A study's record at one moment: its settings, and an entry for every plan and upload."""

import hashlib
import secrets
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from enum import StrEnum
from functools import cached_property
from typing import Any, Self

from planner.errors import NothingToDoError, UnknownNameError
from planner.follow_ups import follow_ups_of
from planner.results import EARLIER, Amendment, Upload
from planner.settings import Settings, Variable, without_codebook
from planner.storage.serialisation import to_json

KEY_LENGTH = 12


class Origin(StrEnum):
    """Why a plan was issued."""

    AUTOMATIC = "automatic"
    """The round before was complete."""
    REPLANNED = "replanned"
    """A round was closed early, or its plan replaced."""
    SIZED = "sized"
    """The user chose its size."""
    EXTRA = "extra"
    """The user chose its size though the study was finished, so finishing does not end it."""


@dataclass(frozen=True)
class PlanEntry:
    number: int
    round: int
    basis: tuple[int, ...]
    """The uploads that were active when the plan was issued."""
    origin: str
    issued_at: str
    digest: str


@dataclass(frozen=True)
class Share:
    """What an upload brings to one round: new subjects, or only values for stored ones."""

    round: int
    plan: int
    """This and the round are `EARLIER` for data that came before any plan."""
    subjects: int


@dataclass(frozen=True)
class UploadEntry:
    number: int
    name: str
    round: int
    plan: int
    """This and the round are those of its latest subjects."""
    subjects: int
    added_at: str
    withdrawn_at: str | None
    digest: str
    shares: tuple[Share, ...] | None = None
    """None until it is booked, which uploads were not before format 4."""
    corrections: int = 0
    """The stored values that it replaces."""

    @property
    def all_shares(self) -> tuple[Share, ...]:
        return (Share(self.round, self.plan, self.subjects),) if self.shares is None else self.shares

    @property
    def public(self) -> Upload:
        by_round = {share.round: share.subjects for share in self.all_shares if share.subjects}
        times = self.added_at, self.withdrawn_at
        return Upload(self.number, self.name, self.round, self.subjects, *times, by_round)


@dataclass(frozen=True)
class Era:
    """The settings under which uploads were read and paid for, up to and including `last_upload`."""

    last_upload: int
    settings: Settings


@dataclass(frozen=True)
class Revision:
    """What undoing needs: the variables before they were recoded, or the uploads before they were reread."""

    last_upload: int
    variables: tuple[Variable, ...] = ()
    uploads: tuple[UploadEntry, ...] = ()


@dataclass(frozen=True)
class Past:
    """What amending the study has left behind."""

    amendments: tuple[Amendment, ...] = ()
    eras: tuple[Era, ...] = ()
    outdated_plans: int = 0
    """So many of the first plans were made for another design, and are replaced if they have no results."""
    revisions: tuple[Revision, ...] = ()
    """Those that have not been undone."""


@dataclass(frozen=True)
class Ledger:
    """Entries are numbered from 1 and never removed. Their bodies are stored apart, under their digests."""

    settings: Settings
    plans: tuple[PlanEntry, ...] = ()
    uploads: tuple[UploadEntry, ...] = ()
    past: Past = Past()
    key: str = ""
    """Identifies the study, however its file is renamed or copied. Read it as `study_key`."""

    @cached_property
    def active(self) -> tuple[UploadEntry, ...]:
        """The uploads that are not withdrawn."""
        return tuple(upload for upload in self.uploads if upload.withdrawn_at is None)

    @property
    def withdrawn(self) -> tuple[UploadEntry, ...]:
        return tuple(upload for upload in self.uploads if upload.withdrawn_at)

    @property
    def basis(self) -> tuple[int, ...]:
        return tuple(upload.number for upload in self.active)

    @cached_property
    def shares(self) -> list[tuple[UploadEntry, Share]]:
        """Those of the active uploads, round by round."""
        shares = ((upload, share) for upload in self.active for share in upload.all_shares)
        return sorted(shares, key=lambda pair: pair[1].round)

    @property
    def last_round(self) -> int:
        return self.shares[-1][1].round if self.shares else EARLIER

    @property
    def waiting_plan(self) -> PlanEntry | None:
        """The latest plan that has no data, unless an upload on which it was aimed has been withdrawn."""
        basis = set(self.basis)
        for plan in reversed(self.plans):
            if plan.round > self.last_round and basis.issuperset(plan.basis):
                return plan
        return None

    @property
    def rounds(self) -> dict[int, PlanEntry]:
        """The plan of each round that has data, in order."""
        return {share.round: self.plans[share.plan - 1] for _, share in self.shares if share.round != EARLIER}

    @property
    def stages(self) -> list[int]:
        """The rounds that have data, after `EARLIER` if some data came before any plan."""
        return list(dict.fromkeys(share.round for _, share in self.shares))

    def plan_of(self, round_number: int) -> PlanEntry | None:
        """The plan that a round's data answer, or else its latest. None for `EARLIER`."""
        issued = (plan for plan in reversed(self.plans) if plan.round == round_number)
        return self.rounds.get(round_number) or next(issued, None)

    @cached_property
    def data_key(self) -> str:
        """Identifies all that a cached status depends on: not the labels, nor how later files are read."""
        settings = replace(without_codebook(self.settings), labels={})
        plans = {plan.number: plan.digest for plan in self.plans}
        uploads = [
            (upload.digest, [(share.round, plans.get(share.plan)) for share in upload.all_shares])
            for upload in self.active
        ]
        loosenings = [amendment for amendment in self.past.amendments if amendment.loosened]
        # An upload's number tells its era.
        eras = (self.past.eras, self.basis) if self.past.eras else ()
        return fingerprint(settings, follow_ups_of(self.settings), uploads, eras, loosenings)

    @property
    def plan_key(self) -> str:
        """Identifies all that the current plan depends on."""
        return fingerprint(self.data_key, self.rounds, self.waiting_plan, self.past.outdated_plans)

    @property
    def study_key(self) -> str:
        """Before format 4 it came of the first plan, and the forms that are published depend on that."""
        return self.key or fingerprint(self.plans[:1])[:KEY_LENGTH]

    @property
    def changes(self) -> int:
        """It never falls, even when a change is undone."""
        return sum(map(len, (self.plans, self.uploads, self.withdrawn, self.past.amendments)))

    def settings_since(self, upload: UploadEntry) -> list[Settings]:
        """Those under which it was added, and each set of states or prices since."""
        return [*(era.settings for era in self.past.eras if era.last_upload >= upload.number), self.settings]

    def known_in(self, round_number: int) -> tuple[str, ...]:
        """The variables that were known for everyone when a round's first results came."""
        first = next(upload for upload, share in self.shares if share.round == round_number)
        return self.settings_since(first)[0].known

    def through_round(self, last: int) -> Self:
        """Without what any upload brings to a later round."""
        shares = ((u, tuple(s for s in u.all_shares if s.round <= last)) for u in self.uploads)
        # One that has no shares at all gives whole clusters their weights.
        kept = (replace(upload, shares=own) for upload, own in shares if own or not upload.all_shares)
        return replace(self, uploads=tuple(kept))

    def with_basis(self, plan: PlanEntry, basis: Iterable[int]) -> Self:
        """So that a plan, and with it the IDs on its sheet, outlasts a withdrawal."""
        plans = list(self.plans)
        plans[plan.number - 1] = replace(plan, basis=tuple(basis))
        return replace(self, plans=tuple(plans))

    def with_entries(self, changed: Iterable[UploadEntry]) -> Self:
        by_number = {upload.number: upload for upload in changed}
        return replace(self, uploads=tuple(by_number.get(upload.number, upload) for upload in self.uploads))

    def with_past(self, **changes: Any) -> Self:
        return replace(self, past=replace(self.past, **changes))

    def with_plan(self, origin: Origin, digest: str) -> Self:
        """Add a plan for the round after the last that has data."""
        entry = PlanEntry(len(self.plans) + 1, self.last_round + 1, self.basis, origin, now(), digest)
        return replace(self, plans=(*self.plans, entry))

    def with_upload(
        self, name: str, plan: PlanEntry | None, subjects: int, digest: str, corrections: int
    ) -> Self:
        """With no plan it holds earlier data, which any plan so far knew nothing of."""
        place = (plan.round, plan.number) if plan else (EARLIER, EARLIER)
        entry = UploadEntry(
            len(self.uploads) + 1, name, *place, subjects, now(), None, digest, None, corrections
        )
        after = replace(self, uploads=(*self.uploads, entry))
        return (
            after if plan or self.rounds or not subjects else after.with_past(outdated_plans=len(self.plans))
        )

    def takes_as_earlier(self, name: str, subjects: int) -> bool:
        """Whether such a file comes before any plan, or did so before it was withdrawn to be read again."""
        same = (u.round == EARLIER and (u.name, u.subjects) == (name, subjects) for u in self.withdrawn)
        return not self.rounds and (not self.plans or any(same))

    def withdrawing(self, number: int) -> Self:
        return self.with_entries([replace(self.active_upload(number), withdrawn_at=now())])

    def active_upload(self, number: int) -> UploadEntry:
        if number > len(self.uploads):
            raise UnknownNameError(
                f"There is no upload {number}. The history lists each upload with its number."
            )
        if number not in self.basis:
            raise NothingToDoError(f"Upload {number} is already withdrawn. To use it, add its file again.")
        return self.uploads[number - 1]


def new_key() -> str:
    return secrets.token_hex(KEY_LENGTH // 2)


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def digest_of(body: bytes) -> str:
    return hashlib.sha256(body).hexdigest()


def fingerprint(*parts: object) -> str:
    return digest_of(to_json(parts).encode())
