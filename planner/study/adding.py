"""Files into a study: read, compared with what it has and with its plan, and stored together."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from engine.core.counts import Counts
from engine.design.allowance import Allowance
from planner.errors import InvalidValueError, StudyBusyError, StudyError
from planner.field.issued import IssuedIds
from planner.results import EARLIER, Panel, PanelTally, Receipt
from planner.settings import Settings
from planner.setup.numbering import mask_for, names_in, prices_of
from planner.storage.file import OVERTAKEN, StudyFile
from planner.storage.ledger import Ledger, digest_of
from planner.study.analysis import analyst_for
from planner.study.issuing import issued_ids
from planner.study.places import Turnout, awaited_variables, credited, fillings, missing_subjects, turnout_of
from planner.study.planning import shown_panel
from planner.study.rounds import receiving_round
from planner.study.spending import allowance_of
from planner.text.numbers import amount, counted
from planner.uploads import Rows, Source, read_upload, review_upload

# Scattered blanks can give nearly every subject a set of variables of their own.
UNPLANNED_SETS_LISTED = 1_000


def take_in(
    file: StudyFile, sources: Sequence[Source], count_column: str | None, allow_repeat: bool, *, store: bool
) -> tuple[Receipt, ...]:
    if not sources:
        raise InvalidValueError("No file was given. Pass one or more paths or DataFrames.")
    if not isinstance(count_column, str | None):
        raise InvalidValueError(f"count_column must be the name of a column, not {count_column!r}.")
    settings = file.read().settings
    has_boxes = any(variable.blank for variable in settings.variables)
    panels, issued = _panels_and_ids(file) if has_boxes else ({}, None)
    try:
        uploads = [read_upload(source, settings, count_column, panels, issued) for source in sources]
    except StudyError as refusal:
        for place, cure in enumerate(refusal.cures):
            refusal.add_note(f"study.cure(error.cures[{place}]): {cure.summary}")
        raise

    def step(ledger: Ledger) -> tuple[Receipt, ...]:
        if _reading_rules(ledger.settings) != _reading_rules(settings):
            raise StudyBusyError(OVERTAKEN)
        return _take_in(file, ledger, uploads, allow_repeat, store)

    return file.retrying(step)


def _panels_and_ids(file: StudyFile) -> tuple[dict[str, int], IssuedIds]:
    ledger = file.read()
    with analyst_for(file) as analyst:
        names = analyst.panel_names(ledger)
    return {name: panel for panel, name in names.items()}, issued_ids(file, ledger, names)


def _take_in(
    file: StudyFile, ledger: Ledger, uploads: Sequence[Rows], allow_repeat: bool, store: bool
) -> tuple[Receipt, ...]:
    settings = ledger.settings
    with analyst_for(file) as analyst:
        before_any_plan = all(ledger.takes_as_earlier(rows.name, rows.tally.total) for rows in uploads)
        current = None if before_any_plan else receiving_round(analyst, ledger)
        entry, places = (current.entry, current.batch.panels) if current else (None, {})
        after, bodies = (current.ledger, list(current.unstored)) if current else (ledger, [])
        number = entry.round if entry else EARLIER
        earlier, allowance = analyst.rows(ledger), allowance_of(analyst, ledger)
        turnout, names = analyst.turnout(ledger, number), analyst.panel_names(after, bodies)
    known, named = mask_for(settings, settings.known), {name: panel for panel, name in names.items()}
    assigned = [panel | known for panel in places]
    missing, receipts = current.missing if current else {}, []
    latest = earlier[-1] if earlier and ledger.last_round == number else None
    resubmitting, issued = False, issued_ids(file, after, names, bodies)
    for rows in uploads:
        wanted = allowance.shrunk(missing)
        # A double click, or a whole folder added again, may fit the plan by accident.
        suspect = resubmitting or (latest is not None and latest.fingerprint == rows.fingerprint)
        tally = credited(Turnout(rows.tally), wanted, settings).counts
        as_asked = not suspect and _is_as_asked(tally, wanted, known)
        review = review_upload(rows, earlier, settings, assigned, allow_repeat, as_asked, named, issued)
        arrived = turnout_of(review.counts, review.skipping, review.draws, number, places, settings)
        cost = 0.0 if allowance.funds is None else prices_of(settings).of_counts(review.counts)
        panels = {
            panel: shown_panel(settings, panel, names[panel], wanted[panel], planned)
            for panel, planned in places.items()
        }
        so_far = turnout + arrived if turnout.subjects else arrived
        awaited = awaited_variables(places, credited(so_far, places, settings), settings)
        tallies = [
            *_tallies(credited(arrived, wanted, settings), panels, awaited, settings),
            *_drawn_tallies(arrived, panels, names, settings),
        ]
        receipt = Receipt(
            name=rows.name,
            subjects=review.counts.total,
            repeated=review.repeated,
            panels=tuple(sorted(tallies, key=lambda tally: -tally.subjects)),
            ignored_columns=rows.ignored_columns,
            skipped_rows=rows.skipped_rows,
            warnings=(*review.warnings, *_past_the_budget(allowance, review.counts.total, cost)),
            skipped=not review.is_new,
            exporter=rows.account.exporter,
            variables=rows.account.variables,
            left_out=rows.account.left_out,
            cures=review.cures,
            earlier=before_any_plan,
            wanted=sum(wanted.values()),
        )
        resubmitting = resubmitting or receipt.skipped
        if review.is_new:
            latest = rows
            earlier.append(rows)
            allowance = allowance.less(receipt.subjects, cost)
            turnout = so_far
            if rows is not uploads[-1]:
                missing = missing_subjects(places, turnout, settings)
            if store:
                bodies.append(rows.to_bytes())
                # A file that only fills in blanks, or has only late subjects, does not start a round.
                plan = after.rounds.get(after.last_round, entry if receipt.subjects else None)
                if receipt.subjects > arrived.late.total():
                    plan = entry
                after = after.with_upload(rows.name, plan, receipt.subjects, digest_of(bodies[-1]))
                receipt = replace(receipt, upload=len(after.uploads))
        receipts.append(receipt)
    if after.uploads != ledger.uploads:
        file.write(ledger, after, bodies)
    return tuple(receipts)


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


def _tallies(
    arrived: Turnout, panels: Mapping[int, Panel], awaited: int, settings: Settings
) -> list[PanelTally]:
    known, counts = mask_for(settings, settings.known), arrived.counts
    filled = fillings({mask: panel.subjects for mask, panel in panels.items()}, arrived, settings, awaited)
    unplanned = Counter(dict(zip(counts.panel_runs[0].tolist(), counts.panel_subjects.tolist(), strict=True)))
    tallies = []
    for (mask, measured), subjects in filled.items():
        unplanned[measured] -= subjects
        wanted = panels[mask].subjects if measured == mask | known else 0
        tallies.append(PanelTally(names_in(settings, measured), subjects, wanted, panels[mask]))
    for measured, subjects in unplanned.most_common(UNPLANNED_SETS_LISTED):
        if subjects > 0:
            tallies.append(PanelTally(names_in(settings, measured), subjects, 0))
    return tallies


def _drawn_tallies(
    arrived: Turnout, panels: Mapping[int, Panel], names: Mapping[int, str], settings: Settings
) -> Iterator[PanelTally]:
    known = mask_for(settings, settings.known)
    for late, group in ((False, arrived.drawn), (True, arrived.late)):
        for (mask, measured), subjects in group.items():
            current = mask in panels and not late
            panel = panels[mask] if current else shown_panel(settings, mask, names[mask], 0, 0)
            wanted = panel.subjects if measured == mask | known else 0
            yield PanelTally(names_in(settings, measured), subjects, wanted, panel, drawn=True, late=late)


def _reading_rules(settings: Settings) -> object:
    variables = [replace(variable, ordered=False) for variable in settings.variables]
    return replace(settings.codebook, variables=tuple(variables)), settings.value_map
