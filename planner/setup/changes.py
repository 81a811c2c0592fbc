"""Each way to amend a study, from its settings to new and checked ones."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from planner.errors import ConflictError, InvalidValueError, NotAllowedError
from planner.settings import AMENDABLE, SETTINGS, Settings, Variable, with_variable
from planner.setup.checks import checked_settings, options_of, options_with, refuse_unknown
from planner.setup.codebook import without_codes
from planner.setup.scalars import declared, shown, text
from planner.text.spelling import fold


def changed(settings: Settings, changes: Mapping[str, Any], added: Sequence[Variable] = ()) -> Settings:
    """A change to None returns the setting to its default. `added` variables go last."""
    if not isinstance(changes, Mapping) or not all(isinstance(name, str) for name in changes):
        raise InvalidValueError(
            f"changes must map settings to their values, as {{'forms': 8}}, not {shown(changes)}."
        )
    for name in changes:
        fixed = f"{name} is fixed when a study is created. Create a new study and add the same files to it."
        if name == "variables":
            raise NotAllowedError(f"{fixed} To add a state or a variable, use add_state or add_variable.")
        if name in SETTINGS and name not in AMENDABLE:
            raise NotAllowedError(fixed)
    refuse_unknown(changes, AMENDABLE)
    options, variables = options_with(settings, changes), settings.variables
    cap_is_the_only_limit = settings.panel_cost and settings.panel_size == len(variables)
    if cap_is_the_only_limit and "panel_size" not in changes:
        options["panel_size"] += len(added)
    if "ordered" in changes:
        variables = tuple(replace(variable, ordered=False) for variable in variables)
    return checked_settings((*variables, *added), options, settings)


def with_labels(settings: Settings, labels: Mapping[str, str]) -> Settings:
    """The other variables keep theirs, and a blank label removes one."""
    given = {declared(name, settings.names, "labels"): label for name, label in labels.items()}
    merged = {**settings.labels, **given}
    return changed(settings, {"labels": {name: label for name, label in merged.items() if fold(label)}})


def with_state(settings: Settings, variable: Any, state: Any, after: Any, before: Any) -> Settings:
    old = variable_named(settings, variable, "add_state")
    name, new = old.name, text(state, f"The new state of {old.name!r}")
    if old.cut_points:
        raise NotAllowedError(
            f"{name!r} is a number cut into ranges. For a further state, recode it with another cut point. "
            "Or map the value to a range, or to not measured."
        )
    for twin in old.answers:
        if fold(twin) == fold(new) and twin in old.states:
            raise ConflictError(f"{name!r} already has the state {twin!r}, which uploads read {new!r} as.")
        if fold(twin) == fold(new):
            raise ConflictError(f"{twin!r} was recoded in {name!r}. To have it back, recode it as itself.")
    place = _place_for(new, old, after, before)
    grown = replace(old, states=(*old.states[:place], new, *old.states[place:]))
    if old.recoded:
        answers = list(old.recoded.items())
        members = (at for at, (_, own) in enumerate(answers, 1) if own in old.states[:place])
        answers.insert(max(members, default=0), (new, new))
        grown = replace(grown, recoded=dict(answers))
    if not old.shifted_codes:
        grown = without_codes(grown, [code for code in old.meanings if fold(code) == fold(new)])
    return checked_settings(with_variable(settings, grown).variables, options_of(settings), settings)


def variable_named(settings: Settings, name: Any, where: str) -> Variable:
    return settings.variables[settings.names.index(declared(name, settings.names, where))]


def _place_for(state: str, variable: Variable, after: Any, before: Any) -> int:
    """Last, unless told otherwise or the states are whole numbers in order."""
    states, where = variable.states, f"the place for a new state of {variable.name!r}"
    if after is not None and before is not None:
        raise ConflictError("Give a state to put the new one after, or one to put it before, but not both.")
    if after is not None:
        return states.index(declared(after, states, where, "state")) + 1
    if before is not None:
        return states.index(declared(before, states, where, "state"))
    if all(label.removeprefix("-").isdecimal() for label in (*states, state)):
        numbers = [int(label) for label in states]
        for falling in (False, True):
            if numbers == sorted(numbers, reverse=falling):
                return sorted([*numbers, int(state)], reverse=falling).index(int(state))
    return len(states)
