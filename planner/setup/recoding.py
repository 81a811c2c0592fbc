"""Each way to amend the codebook."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

from planner.errors import ConflictError, Cure, InvalidValueError, NothingToDoError, UnknownNameError
from planner.follow_ups import follow_ups_of
from planner.settings import (
    FILE_ENTRIES,
    SAMPLE_SETTINGS,
    VARIABLE_ENTRIES,
    Codebook,
    Settings,
    Variable,
    with_variable,
)
from planner.setup.changes import changed, variable_named, with_labels
from planner.setup.checks import checked_settings, options_of
from planner.setup.codebook import (
    MAX_CODES,
    checked_entries,
    checked_texts,
    refuse_shared_columns,
    without_codes,
)
from planner.setup.scalars import composed, declared, reprs, shown, text
from planner.text.spelling import Spellings


def with_entries(settings: Settings, entries: Mapping[str, Mapping[str, Any]]) -> Settings:
    """For each variable named, these entries of the codebook in place of its old ones."""
    before = settings
    for name, given in entries.items():
        if unknown := [entry for entry in given if entry not in VARIABLE_ENTRIES]:
            raise UnknownNameError(
                f"A variable has no entry {unknown[0]!r}. Choose from {reprs(VARIABLE_ENTRIES)}."
            )
        variable = variable_named(settings, name, "the codebook")
        settings = with_variable(settings, checked_entries(replace(variable, **given)))
    refuse_shared_columns(settings.variables)
    return _redesigned(settings, before)


def _redesigned(settings: Settings, before: Settings) -> Settings:
    """Who is asked what is part of the design, so a change is checked whole, and may bring new forms."""
    old, new = (([v.shown_if for v in own.variables], follow_ups_of(own)) for own in (before, settings))
    return settings if old == new else checked_settings(settings.variables, options_of(settings), before)


def with_added_entry(settings: Settings, variable: Any, entry: str, value: Any) -> Settings:
    """As `with_entries` or `changed`, but adding to a list. A code's new meaning replaces its old one."""
    if entry not in (allowed := (*FILE_ENTRIES, *SAMPLE_SETTINGS) if variable is None else VARIABLE_ENTRIES):
        raise UnknownNameError(f"There is no entry {entry!r} to add to. Choose from {reprs(allowed)}.")
    if variable is None:
        return changed(settings, {entry: _extended(getattr(settings, entry), entry, value)})
    old = variable_named(settings, variable, "the codebook")
    if entry in ("codes", "missing"):
        old = without_codes(
            old, checked_texts(list(value) if isinstance(value, Mapping) else value, entry, MAX_CODES)
        )
    entries = {
        "codes": old.codes,
        "missing": old.missing,
        entry: _extended(getattr(old, entry), entry, value),
    }
    return with_entries(settings, {old.name: entries})


def _extended(old: Any, entry: str, value: Any) -> Any:
    if entry in ("columns", "missing", "missing_codes", "reused_ids"):
        return (*old, *checked_texts(value, entry, MAX_CODES))
    return {**old, **value} if entry in ("codes", "only_rows") and isinstance(value, Mapping) else value


def with_cures(settings: Settings, cures: Iterable[Any]) -> Settings:
    for cure in cures:
        if not isinstance(cure, Cure):
            raise InvalidValueError(f"Give cures as a refusal or a receipt lists them, not {shown(cure)}.")
        settings = with_added_entry(settings, cure.variable, cure.entry, cure.value)
    return settings


def with_codebook(settings: Settings, codebook: Codebook, stated: Collection[str]) -> Settings:
    """Its entries for the study's variables. Those `stated` replace the old ones; the rest add to them."""
    names, entries, labels = Spellings(settings.names), {}, {}
    for given in codebook.variables:
        for old in (settings.variables[place] for place in names.loosely(given.name)):
            kept = without_codes(old, given.meanings)
            found = {entry: getattr(given, entry) for entry in VARIABLE_ENTRIES}
            found["codes"] = {code: _respelt(state, old) for code, state in given.codes.items()}
            found["blank"] = _respelt(given.blank, old) if given.blank else None
            for entry in set(VARIABLE_ENTRIES).difference(stated):
                found[entry] = _extended(getattr(kept, entry), entry, found[entry]) or getattr(kept, entry)
            entries[old.name] = found
            if "label" in stated or old.name not in settings.labels:
                labels[old.name] = codebook.labels.get(given.name, "")
    if not entries:
        raise UnknownNameError(
            "The file describes none of the study's variables. Check that it is this study's."
        )
    changes = {
        entry: getattr(codebook, entry)
        for entry in FILE_ENTRIES
        if entry in stated or not getattr(settings, entry)
    }
    return with_labels(changed(with_entries(settings, entries), changes), labels)


def with_mapped_value(settings: Settings, variable: Any, value: Any, state: Any) -> Settings:
    old = variable_named(settings, variable, "the value mapping")
    spelling = text(value, "The value to map")
    if composed(spelling) in map(composed, old.answers):
        raise ConflictError(
            f"{spelling!r} is a declared state of {old.name!r}. To merge it with another or make it missing, "
            "recode the variable. If the file holds codes that look like states, declare all the codes "
            "together, in the codebook."
        )
    if state is None:
        return with_added_entry(settings, old.name, "missing", [spelling])
    return with_added_entry(settings, old.name, "codes", {spelling: state})


def without_mapping(settings: Settings, variable: Any, value: Any) -> Settings:
    old = variable_named(settings, variable, "the value mapping")
    if not old.meanings:
        raise NothingToDoError(f"{old.name!r} has no mapped value, so there is none to remove.")
    code = declared(value, list(old.meanings), f"the mappings of {old.name!r}", "mapped value")
    return _redesigned(with_variable(settings, checked_entries(without_codes(old, [code]))), settings)


def _respelt(state: str, variable: Variable) -> str:
    """A dictionary's "Yes" is the study's "yes"."""
    found = Spellings(variable.answers).loosely(state)
    return variable.answers[found[0]] if len(found) == 1 else state
