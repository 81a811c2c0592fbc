"""One setting's value, checked by its declared kind."""

from collections.abc import Mapping, Sequence
from typing import Any

from engine.core.problem import MAX_VARIABLES
from planner import declaring as kinds
from planner.errors import ConflictError, InvalidValueError
from planner.settings import SETTINGS
from planner.setup.codebook import LONGEST_IN_A_FILE, checked_long_table, checked_only_rows
from planner.setup.constraints import checked_names, checked_pairs, checked_tiers
from planner.setup.forms import checked_forms
from planner.setup.pricing import checked_tests
from planner.setup.scalars import choice, declared, flag, items_of, number, shown, text, whole_number
from planner.text.spelling import fold


def checked_value(name: str, value: Any, names: Sequence[str], known: Sequence[str] = ()) -> Any:
    """In the form that `Settings` holds. `names` are the variables', and `known` those known for everyone."""
    match kind := SETTINGS[name].kind:
        case kinds.Whole():
            return whole_number(value, name, kind.lowest, kind.highest)
        case kinds.Number():
            return _number(value, name, kind)
        case kinds.Choice():
            return choice(value, name, kind.options)
        case kinds.Switch():
            return flag(value, name)
        case kinds.Names():
            return checked_names(value, names, name)
        case kinds.Pairs():
            return checked_pairs(value, names, name, directed=kind.directed)
        case kinds.TextByVariable():
            return _text_by_variable(value, name, names)
        case kinds.Tiers():
            return checked_tiers(value, names)
        case kinds.Forms():
            return checked_forms(value, names, known)
        case kinds.PricedTests():
            return checked_tests(value, names, known)
        case kinds.Column():
            return _column(value, name, names)
        case kinds.Codes(each, _, most):
            codes = items_of(value, name, most)
            return tuple(dict.fromkeys(text(code, each) for code in codes))
        case kinds.RowRules():
            return checked_only_rows(value)
        case kinds.ColumnPair():
            return checked_long_table(value)
    raise NotImplementedError(f"{name} is of a kind that has no check.")


def _number(value: Any, what: str, kind: kinds.Number) -> float:
    if not kind.exclusive:
        return number(value, what, kind.lowest, kind.highest)
    if not kind.lowest < number(value, what) < kind.highest:
        raise InvalidValueError(
            f"{what} must be above {kind.lowest:g} and below {kind.highest:g}, not {shown(value)}."
        )
    return float(value)


def _text_by_variable(value: Any, what: str, names: Sequence[str]) -> dict[str, str]:
    if not isinstance(value, Mapping):
        raise InvalidValueError(
            f"{what} must map variables to text, as {{'q1': 'Sleep'}}, not {shown(value)}."
        )
    texts = {
        declared(name, names, what): text(words, f"The text for {shown(name)} in {what}", LONGEST_IN_A_FILE)
        for name, words in items_of(value.items(), what, MAX_VARIABLES)
    }
    return {name: texts[name] for name in names if name in texts}


def _column(value: Any, what: str, names: Sequence[str]) -> str:
    column = text(value, what)
    if fold(column) in map(fold, names):
        raise ConflictError(
            f"{what} {column!r} is also a variable. Name another column, or create the study without that "
            "variable."
        )
    return column
