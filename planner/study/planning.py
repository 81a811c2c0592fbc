"""Issuing plans, and showing by name what is left of them."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from planner.errors import NothingToDoError, ReadOnlyError
from planner.results import Forecast, Panel, Plan, Question, Status
from planner.settings import Settings
from planner.setup.numbering import mask_for, names_in, prices_of, problem_of
from planner.setup.scalars import choice
from planner.storage import cache
from planner.storage.batches import batch_from_bytes, forms_in
from planner.storage.file import StudyFile
from planner.storage.file_names import study_name
from planner.storage.ledger import Ledger, Origin
from planner.study.analysis import Analyst, analyst_for
from planner.study.rounds import Round, next_round, open_round
from planner.study.spending import allowance_of


def current_plan(file: StudyFile, ledger: Ledger) -> Plan:
    with analyst_for(file) as analyst:
        return _shown(analyst, *_stored_round(analyst, ledger))


def new_plan(file: StudyFile, ledger: Ledger, subjects: int | None) -> Plan:
    with analyst_for(file) as analyst:
        current = next_round(analyst, ledger, subjects)
        if subjects is not None and not current.batch.panels:
            return current_plan(file, ledger)
        if current.unstored:
            ledger = file.write(ledger, current.ledger, current.unstored)
        return _shown(analyst, current, ledger)


def sheet_of(file: StudyFile, ledger: Ledger, format: Any) -> bytes:
    from planner.field.assigning import Fieldwork
    from planner.field.formats import WRITERS, written
    from planner.study.issuing import issued_ids
    from planner.uploads import taken_ids

    choice(format, "The sheet's format", tuple(WRITERS))
    settings = ledger.settings
    with analyst_for(file) as analyst:
        current, ledger = _stored_round(analyst, ledger)
        plan = _shown(analyst, current, ledger)
        taken = taken_ids(analyst.rows(ledger)).union(settings.reused_ids)
        names = analyst.panel_names(current.ledger, current.unstored)
    if plan.stop_reason == "finished":
        raise NothingToDoError("The study is finished, so there is nobody to assign and no sheet.")
    if plan.stop_reason == "budget_spent":
        raise NothingToDoError("The budget is spent, so there is nobody to assign. Raise it to go on.")
    if plan.stop_reason == "rounds_used":
        raise NothingToDoError("The rounds are used up, so there is nobody to assign. Raise rounds to go on.")
    ever_issued = issued_ids(file, current.ledger, names, current.unstored)
    own = ever_issued.series[current.entry.number - 1]
    earlier = [file.body(entry) for entry in ledger.plans if entry.number < current.entry.number]
    # A form that was retired may still be in use.
    ever = {*problem_of(settings).forms, *(form for body in earlier for form in forms_in(body))}
    panels = {name: names_in(settings, panel) for panel, name in names.items()}
    forms = {name: panels[name] for form, name in names.items() if form in ever and settings.form_panels}
    work = Fieldwork(study_name(file.path), settings, plan, own.subjects, forms, taken, own.first_serial)
    work = replace(work, ever_issued=ever_issued, panels=panels)
    return written(
        replace(work, study_key=ledger.key or current.ledger.study_key, changes=ledger.changes), format
    )


def forms_of(file: StudyFile, ledger: Ledger) -> dict[str, tuple[str, ...]]:
    settings = ledger.settings
    with analyst_for(file) as analyst:
        names = analyst.panel_names(ledger)
        used = (
            panel for plan in ledger.rounds.values() for panel in batch_from_bytes(file.body(plan)).panels
        )
        shown = {*used, *(mask_for(settings, form) for form in settings.form_panels)}
    return {name: names_in(settings, panel) for panel, name in names.items() if panel in shown}


def shown_panel(settings: Settings, panel: int, name: str, subjects: int, planned: int) -> Panel:
    cost = prices_of(settings).of_subject(panel) if settings.priced else None
    return Panel(names_in(settings, panel), subjects, planned, name, cost)


def _stored_round(analyst: Analyst, ledger: Ledger) -> tuple[Round, Ledger]:
    current = open_round(analyst, ledger)
    if current.unstored and current.batch.panels:
        # Nothing can be added to a read-only study, so its plan stays put without being stored.
        with suppress(ReadOnlyError):
            return current, analyst.file.write(ledger, current.ledger, current.unstored)
    return current, ledger


def _shown(analyst: Analyst, current: Round, stored: Ledger) -> Plan:
    settings, names = stored.settings, analyst.panel_names(current.ledger, current.unstored)
    allowance = allowance_of(analyst, stored)
    left = allowance.shrunk(current.missing)
    untouched = current.entry.basis == stored.basis and not stored.past.revisions
    stop_reason = None
    if not any(left.values()):
        limit = "rounds_used" if allowance.rounds == 0 and not allowance.is_spent else "budget_spent"
        stop_reason = "finished" if _finished(analyst, stored) else limit
    elif current.entry.origin != Origin.EXTRA and _finished(analyst, stored, assess=not untouched):
        left, stop_reason = dict.fromkeys(left, 0), "finished"
    panels = [
        shown_panel(settings, panel, names[panel], left[panel], wanted - current.missing[panel] + left[panel])
        for panel, wanted in current.batch.panels.items()
    ]
    known = mask_for(settings, settings.known)
    doubts = [
        (variables, share)
        for variables, share in current.batch.doubts
        if not stop_reason
        # A direction is told by the pairs around its link, which need not be measured itself.
        and (current.batch.arrows or any(variables & ~(panel | known) == 0 for panel in current.batch.panels))
    ]
    plan = Plan(
        round=current.entry.round,
        panels=tuple(panel for panel in panels if panel.subjects),
        subjects=sum(left.values()),
        planned=sum(panel.planned for panel in panels),
        completed=tuple(panel for panel in panels if panel.planned and not panel.subjects),
        known=settings.known,
        questions=tuple(Question(names_in(settings, variables), share) for variables, share in doubts),
        stop_reason=stop_reason,
        cost=prices_of(settings).of_panels(left) if settings.priced else None,
        closes_on_total=current.closes_on_total,
        new_arrows=Forecast(*current.batch.arrows) if current.batch.arrows and not stop_reason else None,
    )
    # A plan that is shown just as it is stored needs no copy, which saves a write to disk every round.
    if not untouched or stop_reason or settings.budget or settings.cost_budget:
        cache.store(analyst.file.path, stored.plan_key, plan)
    return plan


def _finished(analyst: Analyst, ledger: Ledger, *, assess: bool = True) -> bool:
    """There is no need to `assess` the very data on which the engine planned a further round."""
    if status := cache.look_up(analyst.file.path, Status, ledger.data_key):
        return status.finished
    return assess and bool(analyst.engine(ledger).assess().finished)
