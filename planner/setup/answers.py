"""Recoding a variable: merging answers, making one missing, or cutting its numbers afresh.

Uploads keep each answer and each number, and the states follow from them. So a recoding changes only the
settings, and can be taken back.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any

from planner.errors import ConflictError, InvalidValueError, NotAllowedError
from planner.follow_ups import follow_ups_of
from planner.settings import Settings, Variable, state_of
from planner.setup.checks import checked_settings, options_of
from planner.setup.codebook import can_be_ticked, checked_entries
from planner.setup.scalars import declared, reprs, shown, text
from planner.setup.variables import checked_variable, range_names
from planner.text.spelling import fold


def recoded(variable: Variable, answers: Any, cut_points: Any) -> Variable:
    """A key of `answers` that is a state takes along the answers that were merged into it."""
    name = variable.name
    if (answers is None) == (cut_points is None):
        raise InvalidValueError(
            f"To recode {name!r}, give either what its answers count as, or for a number its cut points."
        )
    if cut_points is not None:
        if not variable.cut_points:
            raise NotAllowedError(
                f"{name!r} has answers, not measurements, so it takes no cut points. Merge its answers "
                "instead."
            )
        if not cut_points:
            raise InvalidValueError(f"{name!r} needs at least one cut point.")
        return _cut_as(variable, checked_variable(name, (), cut_points, False))
    if not isinstance(answers, Mapping):
        raise InvalidValueError(
            f"The recoding of {name!r} must map answers to states, as {{'none': 'little', 'unsure': None}}, "
            f"not {shown(answers)}."
        )
    where = f"the recoding of {name!r}"
    changes = {declared(old, variable.answers, where, "state"): new for old, new in answers.items()}
    named = _names_for(variable, [new for new in changes.values() if new is not None])
    changes = {old: None if new is None else next(named) for old, new in changes.items()}
    return _with_merged_ranges(variable, changes) if variable.cut_points else _merged(variable, changes)


def restored(variable: Variable, before: Variable) -> Variable:
    """As it was before a recoding, with the states and the codebook's entries that it has gained since."""
    if variable.cut_points:
        back = _cut_as(variable, before)
        gained = {code: state for code, state in back.codes.items() if code not in variable.states}
        return replace(back, codes=gained | {c: s for c, s in before.codes.items() if c not in back.missing})
    return _with_meanings(variable, {a: state_of(before, a) for a in variable.recoded or variable.states})


def with_recoded(settings: Settings, changed: Sequence[Variable]) -> Settings:
    """Refused if it would change who is asked a follow-up, or which rows count."""
    variables, follow_ups = {v.name: v for v in settings.variables}, follow_ups_of(settings)
    for new in changed:
        old = variables[new.name]
        _refuse_names_in_use(old, new, settings)
        variables[new.name] = replace(new, shown_if=old.shown_if)
        for name, (source, *leading) in follow_ups.items():
            if source == new.name and new.cut_points:
                shown_if = (source, *_ranges_that_lead(old, new, leading, name))
                variables[name] = replace(variables[name], shown_if=shown_if)
    # Some refusals of the whole settings are about the same fault, and say it less well.
    unchecked = replace(settings, variables=tuple(variables.values()), value_map={})
    for name, (source, *leading) in follow_ups.items():
        old, new = settings.variables[settings.names.index(source)], variables[source]
        now = follow_ups_of(unchecked).get(name, ())[1:]
        states = ((state_of(old, answer), state_of(new, answer)) for answer in old.answers)
        moved = any(
            (was in leading) != (state in now) for was, state in states if was and state in new.states
        )
        if not now or (moved and not new.cut_points):
            raise _follow_up_in_the_way(name, source, leading)
    return checked_settings(unchecked.variables, options_of(settings), settings)


def as_answered(settings: Settings) -> Settings:
    """With every answer as a state of its own. Files are read so, and recoded afterwards."""
    filters = {variable.name: variable for variable in settings.variables if variable.recoded}
    if not filters:
        return settings
    variables = {v.name: replace(v, states=v.answers, recoded={}) for v in settings.variables}
    for name, (source, *leading) in follow_ups_of(settings).items():
        if source in filters:
            merged = (answer for answer, state in filters[source].recoded.items() if state in leading)
            variables[name] = replace(variables[name], shown_if=(*variables[name].shown_if, *merged))
    return replace(settings, variables=tuple(variables.values()), value_map={})


def recoding_notices(old: Variable, new: Variable) -> Iterator[str]:
    states = [state for answer in new.recoded if (state := state_of(new, answer))]
    runs = [state for state, _ in groupby(states)]
    if new.ordered and (split := [state for state in new.states if runs.count(state) > 1]):
        yield (
            f"{split[0]!r} now holds answers of {old.name!r} that are not neighbours on its scale. Its "
            f"states are taken to be in this order: {reprs(new.states)}."
        )


def _names_for(variable: Variable, given: Sequence[Any]) -> Iterator[str]:
    """Files are read whatever their letter case, so "Little" is the answer "little"."""
    spelt = {fold(answer): answer for answer in reversed(variable.answers)}
    for name in (text(own, f"A new state of {variable.name!r}") for own in given):
        yield name if name in variable.answers else spelt.setdefault(fold(name), name)


def _merged(variable: Variable, changes: Mapping[str, str | None]) -> Variable:
    if can_be_ticked(variable) and (variable.blank or variable.listed_in or variable.shown_if):
        raise NotAllowedError(f"{variable.name!r} is read as a tick box, and so keeps its two states.")
    meanings = variable.recoded or {state: state for state in variable.states}
    moved = {answer: state and changes.get(state, state) for answer, state in meanings.items()}
    return _with_meanings(variable, moved | dict(changes))


def _with_meanings(variable: Variable, meanings: Mapping[str, str | None]) -> Variable:
    """A state stands where its own answer did, and one with a new name where the first of its answers did."""
    in_place = (s for answer, s in meanings.items() if s and (s == answer or meanings.get(s) != s))
    states = tuple(dict.fromkeys(in_place))
    if len(states) < 2:
        raise InvalidValueError(
            f"That leaves {variable.name!r} with {'one state' if states else 'no state'}, and a variable "
            "needs two. Keep more of its answers apart."
        )
    is_plain = all(answer == state for answer, state in meanings.items())
    return checked_entries(replace(variable, states=states, recoded={} if is_plain else dict(meanings)))


def _with_merged_ranges(variable: Variable, changes: Mapping[str, str | None]) -> Variable:
    """To merge two ranges is to drop the cut point between them."""
    name, merged = variable.name, [changes.get(state, state) for state in variable.states]
    if None in merged:
        raise NotAllowedError(
            f"{name!r} is a number, so a whole range cannot be made missing. List the values among its "
            "missing codes, and reread the uploads."
        )
    states = [state for state, _ in groupby(merged)]
    if len(set(states)) < len(states) or any(changes.get(str(state), state) != state for state in states):
        raise ConflictError(f"Only neighbouring ranges of {name!r} can be merged. Or give new cut points.")
    cuts = [
        cut for cut, (low, high) in zip(variable.cut_points, pairwise(merged), strict=True) if low != high
    ]
    # "under 5" would be the wrong name for a range that now reaches 10.
    by_ends = cuts and set(states) <= set(range_names(variable.cut_points))
    return _cut_as(variable, checked_variable(name, () if by_ends else states, cuts, False))


def _cut_as(variable: Variable, ranges: Variable) -> Variable:
    """A code, or a range's own name, is still read if all that it can stand for lies in one new range."""
    own_names = [state for state in variable.states if state not in range_names(variable.cut_points)]
    codes = {}
    for code, state in ({name: name for name in own_names} | dict(variable.codes)).items():
        low, high = _ends(variable, state)
        places = {bisect_right(ranges.cut_points, low), bisect_left(ranges.cut_points, high)}
        with suppress(ValueError):
            if low <= float(code) < high:  # It is the measurement that it seems.
                places = {bisect_right(ranges.cut_points, float(code))}
        if len(places) == 1 and code not in ranges.states:
            codes[code] = ranges.states[places.pop()]
    return replace(variable, states=ranges.states, cut_points=ranges.cut_points, codes=codes)


def _ends(variable: Variable, state: str) -> tuple[float, float]:
    ends, place = (-math.inf, *variable.cut_points, math.inf), variable.states.index(state)
    return ends[place], ends[place + 1]


def _ranges_that_lead(old: Variable, new: Variable, leading: Sequence[str], follow_up: str) -> Iterator[str]:
    for state in new.states:
        low, high = _ends(new, state)
        overlapped = old.states[bisect_right(old.cut_points, low) : bisect_left(old.cut_points, high) + 1]
        if len(leads := {own in leading for own in overlapped}) > 1:
            raise _follow_up_in_the_way(follow_up, old.name, leading)
        if leads.pop():
            yield state


def _follow_up_in_the_way(name: str, source: str, leading: Sequence[str]) -> ConflictError:
    return ConflictError(
        f"{name!r} is asked only where {source!r} is {' or '.join(map(repr, leading))}, and the new states "
        "would not tell who was asked. Keep those apart from the rest, or change its shown_if first."
    )


def _refuse_names_in_use(old: Variable, new: Variable, settings: Settings) -> None:
    codes = set(map(fold, (*old.meanings, *settings.missing_codes)))
    for state in () if new.cut_points else new.states:
        if state not in old.answers and fold(state) in codes:
            raise ConflictError(
                f"{state!r} is already a code of {old.name!r}, so a later file could mean either. Give the "
                "new state another name."
            )
    gone = set(map(fold, old.states)).difference(map(fold, new.states)) if new.cut_points else set()
    for column, values in settings.only_rows.items():
        if fold(column) == fold(old.name) and not gone.isdisjoint(map(fold, values)):
            raise ConflictError(
                f"The codebook chooses the rows that count by the ranges of {old.name!r}. Clear that rule "
                "first, and then set it by the new ranges."
            )
