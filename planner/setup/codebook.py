"""Checks on the codebook's entries."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from planner.errors import ConflictError, InvalidValueError
from planner.settings import SEPARATORS, SHEET_ID_COLUMN, SHEET_TESTS_COLUMN, Variable
from planner.setup.scalars import composed, declared, items_of, number, reprs, shown, text
from planner.text.spelling import fold

MAX_CODES = 1_000
MAX_LISTED = 100
LONGEST_IN_A_FILE = 5_000
"""A header can be a whole question, and a value a whole answer."""
SHEET_COLUMNS = (SHEET_ID_COLUMN, SHEET_TESTS_COLUMN)
"""No variable may have these names. Those of the forms came later, so each form refuses its own."""


def checked_entries(variable: Variable) -> Variable:
    """A variable whose name and states are checked already, with its entries as the user gave them."""
    variable = replace(variable, recoded=_checked_recoding(variable))
    name, states = variable.name, variable.answers
    if not isinstance(variable.codes, Mapping | None):
        raise InvalidValueError(
            f"The codes of {name!r} must map each code to a state, as {{1: 'yes'}}, not "
            f"{shown(variable.codes)}."
        )
    as_states = {composed(state): state for state in states}

    def code(given: Any) -> str:
        written = text(given, f"A code of {name!r}", LONGEST_IN_A_FILE)
        return as_states.get(composed(written), written)

    pairs = items_of((variable.codes or {}).items(), f"The codes of {name!r}", MAX_CODES)
    blank = variable.blank
    checked = replace(
        variable,
        columns=checked_texts(variable.columns, f"The columns of {name!r}"),
        codes={code(c): declared(state, states, f"the codes of {name!r}", "state") for c, state in pairs},
        missing=tuple(
            map(code, checked_texts(variable.missing, f"The missing codes of {name!r}", MAX_CODES))
        ),
        valid_range=_valid_range(variable),
        blank=None if blank is None else declared(blank, states, f"what blank means for {name!r}", "state"),
        shown_if=checked_texts(variable.shown_if, f"`shown_if` of {name!r}"),
        listed_in=_listed_in(variable),
    )
    _refuse_contradictions(checked)
    return checked


def _checked_recoding(variable: Variable) -> dict[str, str | None]:
    name, what = variable.name, f"The recoding of {variable.name!r}"
    if not isinstance(variable.recoded, Mapping) or (variable.recoded and variable.cut_points):
        raise InvalidValueError(f"{what} must map answers to states, and is not for a number. Remove it.")
    recoded = {
        text(answer, f"An answer of {name!r}"): (
            None if state is None else declared(state, variable.states, f"the recoding of {name!r}", "state")
        )
        for answer, state in items_of(variable.recoded.items(), what, MAX_LISTED)
    }
    for state in variable.states:
        if (meaning := recoded.get(state, state)) != state:
            raise ConflictError(
                f"{state!r} would be a state of {name!r}, and also an answer that counts as "
                f"{repr(meaning) if meaning else 'missing'}. A later file could mean either. Give that state "
                "another name, such as 'low' or '1 or 2'."
            )
    return recoded


def can_be_ticked(variable: Variable) -> bool:
    return len(variable.answers) == 2 and not variable.cut_points


def refuse_shared_columns(variables: Sequence[Variable]) -> None:
    owners = {fold(variable.name): variable.name for variable in variables}
    for variable in variables:
        for column in variable.columns:
            if fold(column) in SHEET_COLUMNS:
                raise ConflictError(
                    f"{column!r} is the sheets' own column. Remove it from {variable.name!r}."
                )
            if (owner := owners.setdefault(fold(column), variable.name)) != variable.name:
                raise ConflictError(
                    f"The column {column!r} would hold both {owner!r} and {variable.name!r}. Give it to one."
                )


def checked_only_rows(given: Any) -> dict[str, tuple[str, ...]]:
    if not isinstance(given, Mapping | None):
        raise InvalidValueError(
            f"only_rows must map columns to values, as {{'visit': ['baseline']}}, not {shown(given)}."
        )
    rules = {}
    for column, values in items_of((given or {}).items(), "only_rows", MAX_LISTED):
        name = text(column, "A column in only_rows", LONGEST_IN_A_FILE)
        rules[name] = checked_texts(values, f"The values of {name!r} in only_rows")
        if not rules[name]:
            raise InvalidValueError(
                f"No row would count: only_rows gives {name!r} no value. List some, or remove it."
            )
    return rules


def checked_long_table(given: Any) -> tuple[str, str] | None:
    columns = checked_texts(given, "long_table")
    if not columns:
        return None
    if len(columns) != 2 or fold(columns[0]) == fold(columns[1]):
        raise InvalidValueError(
            "long_table takes two columns: the one that names the test, then the one with its value."
        )
    return columns[0], columns[1]


def refuse_rule_on_tests(only_rows: Iterable[str], long_table: Sequence[str] | None) -> None:
    """Those two columns are gone by the time that rows are chosen."""
    for column in only_rows:
        if fold(column) in map(fold, long_table or ()):
            raise ConflictError(
                f"only_rows cannot choose by {column!r}, a column of the long table. Remove that rule: a "
                "test that is no variable is ignored anyway."
            )


def without_codes(variable: Variable, codes: Iterable[str]) -> Variable:
    gone = set(codes)
    return replace(
        variable,
        codes={code: state for code, state in variable.codes.items() if code not in gone},
        missing=tuple(code for code in variable.missing if code not in gone),
    )


def checked_texts(given: Any, what: str, most: int = MAX_LISTED) -> tuple[str, ...]:
    """One value alone stands for a list of it."""
    items = [given] if isinstance(given, str | Real) else items_of(given, what, most)
    return tuple(dict.fromkeys(text(item, what, LONGEST_IN_A_FILE) for item in items))


def _listed_in(variable: Variable) -> tuple[str, ...]:
    what = f"`listed_in` of {variable.name!r}"
    parts = tuple(
        text(part, what, LONGEST_IN_A_FILE) for part in items_of(variable.listed_in, what, MAX_LISTED)
    )
    if parts and (len(parts) != 3 or parts[2] not in SEPARATORS):
        raise InvalidValueError(
            f"{what} takes a column, the box's own answer, and a separator: one of {reprs(SEPARATORS)}."
        )
    if parts and variable.blank is None:
        raise InvalidValueError(
            f"{what} is for a tick box. Give it a `blank` too: its state when not ticked."
        )
    return parts


def _valid_range(variable: Variable) -> tuple[float | None, float | None] | None:
    what = f"The valid range of {variable.name!r}"
    ends = [end if end is None else number(end, what) for end in items_of(variable.valid_range, what, 10)]
    if all(end is None for end in ends):
        return None
    if not variable.cut_points:
        raise InvalidValueError(
            f"{what} needs cut points. Without them, only its states are valid: remove the range."
        )
    if len(ends) != 2:
        raise InvalidValueError(
            f"{what} needs two ends, the least and the most. Leave one empty if it has no limit."
        )
    low, high = ends
    if (low is not None and low >= variable.cut_points[0]) or (
        high is not None and high < variable.cut_points[-1]
    ):
        raise InvalidValueError(
            f"{what} leaves out one of its states. Widen it past its cut points, least first."
        )
    return low, high


def _refuse_contradictions(variable: Variable) -> None:
    name = variable.name
    for code in variable.missing:
        if code in variable.codes:
            raise ConflictError(
                f"The code {code!r} of {name!r} means both {variable.codes[code]!r} and missing. Remove one."
            )
    # One state may lack a code, as when it has just been added.
    uncoded = set(variable.recoded or variable.states).difference(variable.codes.values())
    if variable.shifted_codes and (variable.cut_points or len(uncoded) > 1):
        raise ConflictError(
            f"{variable.shifted_codes[0]!r} is a declared state of {name!r}, so it cannot stand for anything "
            "else unless the states have codes of their own. To merge answers or make one missing, recode "
            "it. If the file holds codes, declare all of the variable's codes together."
        )
    if variable.blank and not can_be_ticked(variable):
        raise InvalidValueError(
            f"{name!r} is no tick box, which has two states and no cut points. Remove its `blank`."
        )
