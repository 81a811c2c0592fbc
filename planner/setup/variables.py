"""Checks on the declared variables, their states and their cut points."""

import math
import re
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

from engine.core.problem import MAX_STATES, MAX_VARIABLES
from planner.errors import ConflictError, InvalidValueError
from planner.settings import VARIABLE_ENTRIES, Codebook, Variable
from planner.setup.codebook import SHEET_COLUMNS, checked_entries, refuse_shared_columns
from planner.setup.scalars import composed, declared, flag, items_of, number, shown, text
from planner.text.codebook import number_text
from planner.text.spelling import fold

USUAL_RANGES = 3
"""Into which a proposal cuts a number."""

Declared = Mapping[Any, Iterable[Any] | None] | Iterable[Variable] | Codebook
"""States by name, `Variable`s, or a codebook such as `propose_variables` gives."""


def checked_variables(variables: Declared, cut_points: Any) -> tuple[Variable, ...]:
    entries = _as_given(variables)
    if len(entries) < 2:
        raise InvalidValueError(
            f"A study needs at least 2 variables, and this has {len(entries)}. Declare more."
        )
    names = [text(given.name, "A variable's name") for given in entries]
    _refuse_lookalikes(names)
    if not isinstance(cut_points, Mapping | None):
        raise InvalidValueError(
            f"cut_points must map names to numbers, as {{'age': [40, 65]}}, not {shown(cut_points)}."
        )
    cuts = {declared(name, names, "cut_points"): points for name, points in (cut_points or {}).items()}
    checked = tuple(
        checked_entries(
            replace(
                checked_variable(name, given.states, cuts.get(name, given.cut_points), given.ordered),
                **{entry: getattr(given, entry) for entry in (*VARIABLE_ENTRIES, "recoded")},
            )
        )
        for name, given in zip(names, entries, strict=True)
    )
    refuse_shared_columns(checked)
    return checked


def _as_given(variables: Declared) -> list[Variable]:
    if isinstance(variables, Codebook):
        variables = variables.variables
    if isinstance(variables, Mapping):
        return [
            Variable(*pair) for pair in items_of(variables.items(), "The list of variables", MAX_VARIABLES)
        ]
    if isinstance(variables, list | tuple) and all(isinstance(item, Variable) for item in variables):
        return items_of(variables, "The list of variables", MAX_VARIABLES)
    raise InvalidValueError(
        f"variables must map each name to its states, as {{'smoker': ['yes', 'no']}}, not {shown(variables)}."
    )


def _refuse_lookalikes(names: list[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        if fold(name) in SHEET_COLUMNS:
            raise ConflictError(
                f"{name!r} is a column of the assignment sheet. Give the variable another name."
            )
        twin = seen.get(fold(name))
        if twin == name:
            raise ConflictError(f"The variable {name!r} is declared twice. Remove or rename one.")
        if twin is not None:
            raise ConflictError(
                f"The variables {twin!r} and {name!r} differ only in case, spacing or how an accent is "
                "encoded, so their columns could not be told apart. Rename one."
            )
        seen[fold(name)] = name


def checked_variable(name: str, given_states: Any, given_cuts: Any, ordered: Any) -> Variable:
    points = items_of(given_cuts, f"The cut points of {name!r}", MAX_STATES - 1, ordered=True)
    cuts = tuple(number(point, f"A cut point of {name!r}") for point in points)
    if any(low >= high for low, high in pairwise(cuts)):
        raise InvalidValueError(
            f"The cut points of {name!r} must rise. List them from low to high, each once."
        )
    labels = items_of(given_states, f"The states of {name!r}", MAX_STATES, ordered=True)
    states = tuple(text(label, f"A state of {name!r}") for label in labels) or range_names(cuts)
    if len(states) < 2:
        raise InvalidValueError(
            f"{name!r} needs at least 2 states, and has {len(states)}. Add more or leave it out."
        )
    spellings = [composed(state) for state in states]
    for state in spellings:
        if spellings.count(state) > 1:
            raise ConflictError(f"{name!r} has the state {state!r} twice. Remove or rename one.")
    if cuts and len(states) != len(cuts) + 1:
        raise ConflictError(
            f"The cut points of {name!r} make {len(cuts) + 1} ranges, but it has {len(states)} states. "
            "Give one state for each range, or none to have them named for you."
        )
    if cuts:
        _refuse_misleading_numbers(name, states, cuts)
    return Variable(name, states, cuts, flag(ordered, f"`ordered` of {name!r}"))


def _refuse_misleading_numbers(name: str, states: tuple[str, ...], cuts: tuple[float, ...]) -> None:
    """A number in such a column is always a measurement, so a state named by one must lie in its range."""
    for index, state in enumerate(states):
        try:
            value = float(state.replace(",", "."))
        except ValueError:
            continue
        if math.isfinite(value) and bisect_right(cuts, value) != index:
            raise ConflictError(
                f"The state {state!r} of {name!r} would be read as a measurement, which falls in another "
                f"range. Name it in words, such as {range_names(cuts)[index]!r}."
            )


def range_named(name: str) -> tuple[float, float] | None:
    """The ends of a range that `range_names` could have named."""
    found = re.fullmatch(r"(?:(\S+) to )?under (\S+)|(\S+) or more", name)
    with suppress(ValueError):
        return found and (float(found[1] or found[3] or "-inf"), float(found[2] or "inf"))
    return None


def range_names(cuts: tuple[float, ...]) -> tuple[str, ...]:
    if not cuts:
        return ()
    points = [number_text(point) for point in cuts]
    middle = (f"{low} to under {high}" for low, high in pairwise(points))
    return (f"under {points[0]}", *middle, f"{points[-1]} or more")
