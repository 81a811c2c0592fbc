"""New settings into the ledger, with a record of each change and of what the old ones still explain."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from engine.catalogue import MODELS
from engine.core.progress import announce
from planner.declaring import Number
from planner.errors import ConflictError, StudyError, reworded
from planner.field.form_names import field_names
from planner.follow_ups import follow_ups_of
from planner.results import Amendment
from planner.settings import (
    DESIGN_COLUMNS,
    SAMPLE_SETTINGS,
    SETTINGS,
    VARIABLE_ENTRIES,
    Settings,
    Variable,
    state_of,
    unused_settings,
    without_codebook,
)
from planner.setup.numbering import problem_of
from planner.storage.file import StudyFile
from planner.storage.ledger import Era, Ledger, now
from planner.text.codebook import entries_in_words, states_in_words
from planner.text.follow_ups import fault_note
from planner.text.settings import NOT_MEASURED, TITLES, in_words, listed, mapping_name
from planner.text.spelling import fold, quoted, quoted_list, tidy

STORED_UPLOADS_STAY = "Stored uploads stay as they were read. To apply the new codebook to them, reread them."
_CODES_LISTED = 3


def store_amendment(file: StudyFile, change: Callable[[Settings], Settings]) -> None:
    """All of the change is stored, or if any of it is refused, none."""

    def step(ledger: Ledger) -> list[str]:
        after = amended(ledger, change(ledger.settings))
        _refuse_bad_design(file, ledger, after.settings)
        if after.settings.row_id_column != ledger.settings.row_id_column:
            from planner.study.records.booking import booked

            # It merges the stored rows that have that column, and those of one subject must then agree.
            after = booked(file, after)
        file.write(ledger, after)
        return [*consequences(ledger, after.settings), *_unapplied(ledger, after.settings)]

    for notice in file.retrying(step):
        announce(notice)


def _refuse_bad_design(file: StudyFile, ledger: Ledger, after: Settings) -> None:
    """A column that is newly named must be sound in the stored uploads, as it must in a new one."""
    named = {name: getattr(after, name) for name in DESIGN_COLUMNS}
    new: dict[str, Any] = {n: None if own == getattr(ledger.settings, n) else own for n, own in named.items()}
    for upload in ledger.active if any(new.values()) else ():
        from planner.study.analysis import designed_rows

        try:
            designed_rows(file, upload, replace(after, **new), refusing=True)
        except StudyError as fault:
            raise reworded(
                fault,
                f"Upload {upload.number}, {upload.name}: {fault} Then add the file in place of that upload.",
            ) from None


def consequences(ledger: Ledger, after: Settings) -> Iterator[str]:
    """What the user must now do outside the study."""
    before, plan = ledger.settings, ledger.waiting_plan
    if plan and plan.number > ledger.past.outdated_plans and _design(before) != _design(after):
        yield f"Round {plan.round} is planned afresh. Get its new sheet, though the old one still uploads."
    on_forms = ("form_panels", "known", "names")
    differences = [getattr(before, name) != getattr(after, name) for name in on_forms]
    if ledger.plans and (any(differences) or follow_ups_of(before) != follow_ups_of(after)):
        yield (
            "The forms have changed. Replace any that are printed or published, since the new assignments "
            "will not work in them. Results from the old ones still upload."
        )
    if after.follow_up_fault != before.follow_up_fault and (note := fault_note(after)):
        yield note
    if ledger.plans and any(name in before.labels for name in _relabelled(before, after)):
        yield (
            "A form that is already in ODK, KoboToolbox or REDCap keeps the old labels. Replace it, or "
            "export its results with names for headers."
        )


def _unapplied(ledger: Ledger, after: Settings) -> Iterator[str]:
    """What the user may expect of a new codebook, and it does not do."""
    before = ledger.settings
    old_rules, new_rules = (_rules_for_stored_uploads(settings, before) for settings in (before, after))
    if ledger.active and old_rules != new_rules:
        yield STORED_UPLOADS_STAY
    for code, names in states_among_missing_codes(after).items():
        if code not in before.missing_codes:
            yield (
                f"{quoted(code)} is a state of {quoted_list(names)}, and so is still an answer there. To "
                "make it missing, recode it."
            )


def states_among_missing_codes(settings: Settings) -> dict[str, list[str]]:
    """By code, the variables in which a state of that name comes first."""
    found = {
        code: [v.name for v in settings.variables if fold(code) in map(fold, v.states)]
        for code in settings.missing_codes
    }
    return {code: names for code, names in found.items() if names}


def _rules_for_stored_uploads(settings: Settings, before: Settings) -> object:
    """What could have made a stored upload read otherwise. Of other values, it would have been refused."""
    rules: list[object] = [settings.only_rows, settings.long_table]
    if any(variable.cut_points for variable in before.variables):
        rules.append(settings.missing_codes)
    for old, new in zip(before.variables, settings.variables, strict=False):
        any_number = bool(old.cut_points or new.shifted_codes)
        meanings = {code: state for code, state in new.meanings.items() if any_number or code in old.meanings}
        for_reading = new.shown_if if new.blank or new.name not in follow_ups_of(settings) else ()
        rules.append((new.columns, new.blank, new.listed_in, for_reading, meanings))
    return rules


def amended(ledger: Ledger, after: Settings) -> Ledger:
    before, past = ledger.settings, ledger.past
    for name in after.names[len(before.names) :]:
        if fold(name) in field_names(before):
            raise ConflictError(
                f"{name!r} is another variable's field in the study's forms. Choose another name."
            )
    seen = bool(ledger.uploads)
    amendments = [
        amendment_of(ledger, name, about, old, new, seen and _loosens(name, before, after))
        for name, about, old, new in _changes(before, after)
    ]
    eras = past.eras
    recorded = bool(eras) and eras[-1].last_upload == len(ledger.uploads)
    if recorded and before.priced and not eras[-1].settings.priced:
        # The first prices that are set also stand for the uploads before them.
        recorded = False
    if seen and not recorded and _terms(before) != _terms(after):
        eras += (Era(len(ledger.uploads), without_codebook(before)),)
    outdated = len(ledger.plans) if _design(before) != _design(after) else past.outdated_plans
    return replace(ledger, settings=after).with_past(
        amendments=(*past.amendments, *amendments), eras=eras, outdated_plans=outdated
    )


def amendment_of(
    ledger: Ledger, kind: str, about: str, old: str, new: str, loosened: bool = False
) -> Amendment:
    subjects = sum(upload.subjects for upload in ledger.active)
    return Amendment(kind, about, old, new, now(), subjects, bool(ledger.uploads), loosened)


def _changes(before: Settings, after: Settings) -> Iterator[tuple[str, str, str, str]]:
    for old, new in zip(before.variables, after.variables, strict=False):
        if old.cut_points != new.cut_points:
            yield "cut_points", new.name, states_in_words(old), states_in_words(new)
        elif any(state_of(old, answer) != state_of(new, answer) for answer in old.answers):
            yield "recode", new.name, states_in_words(old), states_in_words(new)
        elif old.states != new.states:
            yield "state", new.name, listed(old.states), listed(new.states)
    for new in after.variables[len(before.variables) :]:
        yield "variable", new.name, "", listed(new.states)
    # A new variable's mark of order is no change to the others'.
    after = replace(after, variables=after.variables[: len(before.variables)])
    for name in _relabelled(before, after):
        yield "labels", name, before.labels.get(name, ""), after.labels.get(name, "")
    after = replace(after, labels=before.labels)
    for name in TITLES:
        old_words, words = in_words(before, name), in_words(after, name)
        # Two numbers can differ by less than their words show.
        is_number = name in SETTINGS and isinstance(SETTINGS[name].kind, Number)
        if old_words != words or (is_number and getattr(before, name) != getattr(after, name)):
            yield name, "", old_words, words
    for old, new in zip(before.variables, after.variables, strict=True):
        if old.cut_points == new.cut_points:
            yield from _changed_entries(old, new)


def _relabelled(before: Settings, after: Settings) -> list[str]:
    old, new = before.labels, after.labels
    return [name for name in before.names if tidy(old.get(name, "")) != tidy(new.get(name, ""))]


def _changed_entries(old: Variable, new: Variable) -> Iterator[tuple[str, str, str, str]]:
    """A few codes are listed one by one, and a whole list of them as one change."""
    then, now = ({code: state or NOT_MEASURED for code, state in v.meanings.items()} for v in (old, new))
    codes = [code for code in then | now if then.get(code) != now.get(code)]
    entries = [entry for entry in VARIABLE_ENTRIES if getattr(old, entry) != getattr(new, entry)]
    if len(codes) <= _CODES_LISTED:
        entries = [entry for entry in entries if entry not in ("codes", "missing")]
        for code in codes:
            yield "mapping", mapping_name(new.name, code), then.get(code, ""), now.get(code, "")
    if entries:
        yield "codebook", new.name, entries_in_words(old, entries), entries_in_words(new, entries)


def _loosens(name: str, before: Settings, after: Settings) -> bool:
    setting = SETTINGS.get(name)
    # The paper method ignores the only such setting that it lets change, the goal.
    if setting is None or setting.loosened_by is None or after.method == "paper":
        return False
    if name in (*unused_settings(before.settles_pairs), *unused_settings(after.settles_pairs)):
        return False
    if setting.judged_on:
        old, new = (getattr(problem_of(settings), setting.judged_on) for settings in (before, after))
        return setting.loosened_by(*(set(map(tuple, pairs)) for pairs in (old, new)))
    return setting.loosened_by(getattr(before, name), getattr(after, name))


def _terms(settings: Settings) -> object:
    """What a stored upload's codes and cost depend on."""
    states = [variable.states for variable in settings.variables]
    return states, settings.priced, settings.tests, settings.subject_cost, settings.known


def _design(settings: Settings) -> object:
    """What a plan depends on. A new state is left out: it turns up in the results of the plan that waits."""
    problem = problem_of(settings)
    if settings.method == "paper":
        return None
    ordered = problem.ordered if MODELS[settings.model].uses_order else frozenset()
    states = (2,) * problem.variable_count
    sample = [getattr(settings, name) for name in SAMPLE_SETTINGS]
    return (
        settings.design,
        sample,
        replace(
            problem,
            cardinalities=states,
            ordered=ordered,
            max_panels=None,
            more_parents=False,
        ),
    )
