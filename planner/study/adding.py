"""Files into a study: read, compared with what it has and with its plan, and stored together."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from engine.core.counts import NOT_MEASURED, Counts
from engine.design.allowance import Allowance
from planner.errors import ConflictError, InvalidValueError, NotAllowedError, StudyBusyError, StudyError
from planner.results import EARLIER, Receipt
from planner.settings import Settings
from planner.setup.answers import as_answered
from planner.setup.numbering import mask_for, prices_of
from planner.setup.scalars import flag, whole_number
from planner.storage.file import OVERTAKEN, StudyFile
from planner.storage.ledger import Ledger, PlanEntry
from planner.study.analysis import Analyst, analyst_for
from planner.study.issuing import issued_ids
from planner.study.places import (
    Turnout,
    credited,
    missing_subjects,
    turnout_of,
)
from planner.study.records.booking import Unstored, booked
from planner.study.records.replacing import former_place, stored_without_cells, with_replaced
from planner.study.records.rereading import sheets_of
from planner.study.records.tallies import panel_tallies
from planner.study.rounds import Round, past_round, receiving_round
from planner.study.spending import allowance_of
from planner.text.numbers import amount, counted
from planner.uploads import Review, Rows, Source, read_answers, review_upload
from planner.uploads.formats.sources import naming
from planner.uploads.identity.corrections import as_corrections
from planner.uploads.identity.foreign import is_another_studys


@dataclass(frozen=True)
class How:
    """The options of `Study.add`."""

    count_column: str | None = None
    allow_repeat: bool = False
    corrections: bool = False
    replaces: int | None = None


def take_in(file: StudyFile, sources: Sequence[Source], how: How, *, store: bool) -> tuple[Receipt, ...]:
    how, first = _checked(how, len(sources)), file.read()
    sheets = sheets_of(file, first)
    try:
        uploads = [
            read_answers(own, first.settings, how.count_column, sheets, how.corrections) for own in sources
        ]
    except StudyError as refusal:
        for place, cure in enumerate(refusal.cures):
            refusal.add_note(f"study.cure(error.cures[{place}]): {cure.summary}")
        raise

    def step(ledger: Ledger) -> tuple[Receipt, ...]:
        if _reading_rules(ledger.settings) != _reading_rules(first.settings):
            raise StudyBusyError(OVERTAKEN)
        in_order = sorted(uploads, key=lambda rows: rows.only_describes)  # Weights need their subjects.
        intake = _Intake(file, ledger, in_order, how, store)
        receipts = {rows: intake.take(rows) for rows in in_order}
        intake.commit()
        return tuple(map(receipts.__getitem__, uploads))

    return file.retrying(step)


def _checked(how: How, files: int) -> How:
    if not files:
        raise InvalidValueError("No file was given. Pass one or more paths or DataFrames.")
    if not isinstance(how.count_column, str | None):
        raise InvalidValueError(f"count_column must be the name of a column, not {how.count_column!r}.")
    if flag(how.corrections, "corrections") and how.count_column:
        raise ConflictError(
            "Corrections go by ID, which a table of counts lacks. Add the table in place of the upload that "
            "it corrects."
        )
    if how.replaces is None:
        return how
    if how.corrections or files > 1:
        raise ConflictError("One file replaces one upload whole. Give it alone, and not as corrections.")
    return replace(how, replaces=whole_number(how.replaces, "The number of the upload to replace", 1))


@dataclass
class _Place:
    """A round that files join, as it stands after those so far."""

    plan: PlanEntry | None
    panels: Mapping[int, int]
    missing: dict[int, int]
    turnout: Turnout

    @classmethod
    def of(cls, analyst: Analyst, ledger: Ledger, joined: Round | None) -> "_Place":
        if joined is None:
            return cls(None, {}, {}, analyst.turnout(ledger, EARLIER))
        turnout = analyst.turnout(ledger, joined.entry.round)
        return cls(joined.entry, joined.batch.panels, joined.missing, turnout)

    @property
    def number(self) -> int:
        return self.plan.round if self.plan else EARLIER


class _Intake:
    """Takes files one after another, each against the study and those before it."""

    def __init__(
        self, file: StudyFile, ledger: Ledger, uploads: Sequence[Rows], how: How, store: bool
    ) -> None:
        self.file, self.before, self.how, self.store = file, ledger, how, store
        self.settings, self.after, self.unstored = ledger.settings, ledger, Unstored()
        self.replaced = ledger.active_upload(how.replaces) if how.replaces else None
        # The rest need not agree without the replaced upload, so long as they do with its successor.
        rest = booked(file, ledger.withdrawing(how.replaces), refusing=False) if how.replaces else ledger
        self.rest = rest
        with analyst_for(file) as analyst:
            self.places = self._places(analyst, uploads)
            self.answers = analyst.answers(rest)
            self.earlier, self.allowance = analyst.rows(rest), allowance_of(analyst, rest)
            self.names = analyst.panel_names(self.after, self.unstored.plans)
        self.issued = issued_ids(file, self.after, self.names, self.unstored.plans)
        self.resubmitting, self.amends, self.last = False, False, uploads[-1]

    def _places(self, analyst: Analyst, uploads: Sequence[Rows]) -> dict[Rows, _Place]:
        """The open round, unless a file takes the place of an upload."""
        ledger, by_plan, places = self.rest, dict[int | None, _Place](), {}
        is_earlier = all(ledger.takes_as_earlier(rows.name, rows.tally.total) for rows in uploads)
        for rows in uploads:
            former = self.replaced or (
                None if self.how.allow_repeat else former_place(self.file, ledger, rows)
            )
            plan = former.plan if former else EARLIER if is_earlier else None
            if plan not in by_plan:
                joined = None
                if plan is None:
                    joined = receiving_round(analyst, ledger)
                    self.after, self.unstored.plans = joined.ledger, joined.unstored
                elif plan != EARLIER:
                    entry = ledger.plans[plan - 1]
                    joined = past_round(analyst, ledger, ledger.rounds.get(entry.round, entry))
                by_plan[plan] = _Place.of(analyst, ledger, joined)
            places[rows] = by_plan[plan]
        return places

    def take(self, given: Rows) -> Receipt:
        settings, place = self.settings, self.places[given]
        answers = self._as_corrections(given) if self.how.corrections else given
        if self.replaced and given.only_describes and self.replaced.subjects:
            raise ConflictError(
                f"{given.name} has no measured value, so it can replace no results. Add it by itself."
            )
        rows, wanted = answers.in_states(settings.variables), self.allowance.shrunk(place.missing)
        review = self._review(rows, place, wanted)
        in_round = review.counts if review.in_round is None else review.in_round
        arrived = turnout_of(in_round, review.skipping, review.draws, place.number, place.panels, settings)
        so_far = place.turnout.joined_by(arrived) if place.turnout.subjects else arrived
        cost = 0.0 if self.allowance.funds is None else prices_of(settings).of_counts(review.counts)
        receipt = Receipt(
            name=rows.name,
            subjects=review.counts.total,
            repeated=review.repeated,
            panels=panel_tallies(
                settings, self.names, place.panels, wanted, arrived, so_far, review.elsewhere
            ),
            ignored_columns=rows.ignored_columns,
            skipped_rows=rows.skipped_rows,
            warnings=(*review.warnings, *_past_the_budget(self.allowance, review.counts.total, cost)),
            skipped=not review.is_new,
            exporter=rows.account.exporter,
            variables=rows.account.variables,
            left_out=rows.account.left_out,
            cures=review.cures,
            earlier=place.plan is None,
            wanted=sum(wanted.values()),
            by_round=review.by_round or self._if_not_open(place, review.counts.total),
            changes=rows.changes,
        )
        if review.subjects is None or not (
            review.is_new or self.replaced or self._has_new_answers(answers, rows)
        ):
            self.resubmitting = True
            return self._skipped(receipt, answers, rows)
        rounds = review.subjects.uploads[-1].rounds
        assert rounds is not None
        if place.number > self.after.last_round > EARLIER and arrived.subjects == arrived.late.total():
            # Late answers to an earlier form start no round.
            rounds = np.where(rounds == place.number, np.int16(self.after.last_round), rounds)
        self.allowance, place.turnout = self.allowance.less(receipt.subjects, cost), so_far
        if given is not self.last:
            place.missing = missing_subjects(place.panels, so_far, settings)
            self.earlier.append(replace(rows, rounds=rounds))
            self.answers.append(replace(answers, rounds=rounds))
        return self._stored(replace(receipt, skipped=False), replace(answers, rounds=rounds), place)

    def commit(self) -> None:
        if not self.unstored.rows:
            return
        after = booked(self.file, self.after, self.unstored)
        issued = {plan.number for plan in set(after.plans).difference(self.before.plans)}
        added = after.uploads[len(self.before.uploads) :]
        is_unused = issued.isdisjoint(own.plan for upload in added for own in upload.all_shares or [upload])
        if is_unused and (self.amends or any(upload.subjects for upload in added)):
            # They belong to earlier rounds, so the next one should be planned with them.
            after, self.unstored.plans = replace(after, plans=self.before.plans), ()
        self.file.write(self.before, after, self.unstored.bodies())

    @property
    def _known(self) -> int:
        return mask_for(self.settings, self.settings.known)

    def _as_corrections(self, rows: Rows) -> Rows:
        with naming(rows.name):
            if is_another_studys(rows, self.issued):
                raise NotAllowedError(
                    "It is another study's sheet, so its IDs are other people's. Check the file."
                )
            return as_corrections(rows, self.answers, self.settings)

    def _review(self, rows: Rows, place: _Place, wanted: dict[int, int]) -> Review:
        latest = self.earlier[-1] if self.earlier else None
        # A double click, or a whole folder added again, may fit the plan by accident.
        again = latest and latest.fingerprint == rows.fingerprint and np.any(latest.rounds == place.number)
        tally = credited(Turnout(rows.tally), wanted, self.settings).counts
        as_asked = not (self.resubmitting or again) and _is_as_asked(tally, wanted, self._known)
        assigned = [panel | self._known for panel in place.panels]
        named = {name: panel for panel, name in self.names.items()}
        return review_upload(
            rows,
            self.earlier,
            self.settings,
            assigned,
            self.how.allow_repeat,
            as_asked,
            named,
            self.issued,
            place.number,
        )

    def _has_new_answers(self, answers: Rows, rows: Rows) -> bool:
        """Those that count as missing are kept all the same, since the recoding may be undone."""
        if ((answers.codes == NOT_MEASURED) == (rows.codes == NOT_MEASURED)).all():
            return False
        with suppress(StudyError):
            return review_upload(
                answers, self.answers, as_answered(self.settings), (), self.how.allow_repeat
            ).is_new
        return False

    def _if_not_open(self, place: _Place, subjects: int) -> dict[int, int]:
        is_past = self.replaced or place.number < self.before.last_round
        return {place.number: subjects} if is_past and subjects else {}

    def _skipped(self, receipt: Receipt, answers: Rows, rows: Rows) -> Receipt:
        if self.replaced:
            raise ConflictError(f"{receipt.name} is another upload's copy. {' '.join(receipt.warnings)}")
        if not (twin := stored_without_cells(self.rest, self.earlier, rows)):
            return receipt
        if self.store:
            rounds = np.full(len(rows.codes), twin.round, np.int16)
            digest = self.unstored.add(replace(answers, name=twin.name, rounds=rounds))
            self.after = self.after.with_entries([replace(twin, digest=digest)])
        done = "They are now kept" if self.store else "Add this file in its place to keep them"
        note = (
            f"Upload {twin.number} was stored without its cells. {done}, so that it can be cut or read again."
        )
        return replace(receipt, warnings=(*receipt.warnings, note))

    def _stored(self, receipt: Receipt, answers: Rows, place: _Place) -> Receipt:
        if not self.store:
            return receipt
        digest = self.unstored.add(answers)
        self.amends |= bool(answers.changes) or answers.only_describes
        if self.replaced:
            entry = replace(self.replaced, name=answers.name, digest=digest, corrections=0)
            self.after = with_replaced(self.after, [entry], self.replaced.name, answers.name)
            return replace(receipt, upload=entry.number)
        self.after = self.after.with_upload(
            answers.name, place.plan, receipt.subjects, digest, len(answers.changes)
        )
        return replace(receipt, upload=len(self.after.uploads))


def _is_as_asked(counts: Counts, wanted: dict[int, int], known: int) -> bool:
    """Whether each set of variables measured is a planned panel, with exactly the subjects that it lacks."""
    measured = zip(counts.panel_runs[0].tolist(), counts.panel_subjects.tolist(), strict=True)
    return all(wanted.get(mask & ~known) == subjects for mask, subjects in measured)


def _past_the_budget(allowance: Allowance, subjects: int, cost: float) -> Iterator[str]:
    if allowance.subjects is not None and subjects > allowance.subjects:
        excess = counted(subjects - allowance.subjects, "subject")
        yield f"This file goes {excess} past the budget. All its subjects are used."
    if allowance.funds is not None and cost > allowance.funds:
        excess = amount(cost - allowance.funds)
        yield f"This file costs {excess} more than the budget has left. All its subjects are used."


def _reading_rules(settings: Settings) -> object:
    variables = [replace(variable, ordered=False) for variable in settings.variables]
    return (
        replace(settings.codebook, variables=tuple(variables)),
        settings.value_map,
        settings.weight_column,
        settings.cluster_column,
    )
