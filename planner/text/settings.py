"""Settings and their amendments in words."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from math import comb
from typing import Any

from planner import declaring as kinds
from planner.declaring import Topic
from planner.results import Amendment
from planner.settings import SETTINGS, PricedTest, Settings, settings_of
from planner.text.codebook import rows_in_words
from planner.text.numbers import amount, as_link, counted, exact_percent, nats


def listed(names: Iterable[str], none: str = "none") -> str:
    return " · ".join(names) or none


TITLES = {name: SETTINGS[name].label for name in settings_of(*Topic)} | {"form_panels": "What the forms hold"}
AMENDMENT_COLUMNS = ("Amendment", "From", "To", "When")
NOT_MEASURED = "(not measured)"


def in_words(settings: Settings, name: str) -> str:
    """Nothing for a setting that is not set."""
    value = getattr(settings, name)
    if not value:
        return ""
    if name == "max_parents" and not settings.limits_parents:
        return f"{value} (the default)"
    if name == "form_panels":
        return "; ".join(map(", ".join, value))
    return _value_in_words(value, SETTINGS[name].kind)


def _value_in_words(value: Any, kind: kinds.Kind) -> str:
    match kind:
        case kinds.Whole() if kind.noun:
            return counted(value, kind.noun)
        case kinds.Price():
            return amount(value)
        case kinds.Tolerance():
            return f"one link of strength {as_link(value)} (ε = {nats(value)} nats)"
        case kinds.Risk():
            return exact_percent(1 - value)
        case kinds.Names() | kinds.Codes() | kinds.ColumnPair():
            return listed(value)
        case kinds.Pairs():
            return listed(map(kind.joint.join, value))
        case kinds.TextByVariable():
            return listed(f"{variable}: {words}" for variable, words in value.items())
        case kinds.Tiers():
            return ", then ".join(map(listed, value))
        case kinds.Forms():
            return f"at most {value}" if isinstance(value, int) else f"{len(value)} of the team's own"
        case kinds.PricedTests():
            return listed(_test_in_words(name, test) for name, test in value.items())
        case kinds.RowRules():
            return rows_in_words(value)
    return str(value)


def _test_in_words(name: str, test: PricedTest) -> str:
    if test.variables == (name,):
        return f"{name}: {amount(test.cost)}"
    return f"{name} ({', '.join(test.variables)}): {amount(test.cost)}"


def pairs_on_no_form(settings: Settings) -> int:
    """Designed forms leave out only what the constraints do, so those count for none."""
    if not isinstance(settings.forms, tuple):
        return 0
    held = {frozenset(pair) for form in settings.forms for pair in combinations(form, 2)}
    return comb(len(settings.variables) - len(settings.known), 2) - len(held)


def budget_in_words(settings: Settings) -> str:
    limits = []
    if settings.budget:
        limits.append(in_words(settings, "budget"))
    if settings.cost_budget:
        limits.append(f"{amount(settings.cost_budget)} in costs")
    return " or ".join(limits)


def amendment_title(amendment: Amendment) -> str:
    openings = {
        "state": "States of",
        "variable": "New variable",
        "mapping": "Reading of",
        "codebook": "Codebook of",
        "labels": "Label of",
        "recode": "Recoding of",
        "cut_points": "Cut points of",
        "reread": "New reading of",
    }
    opening = openings.get(amendment.setting)
    return f"{opening} {amendment.about}" if opening else TITLES[amendment.setting]


def mapping_name(variable: str, value: str) -> str:
    return f"“{value}” in {variable}"


def amendment_row(amendment: Amendment) -> tuple[str, ...]:
    """The cells under `AMENDMENT_COLUMNS`."""
    when = when_amended(amendment)
    if amendment.loosened:
        when += "; this loosened the target"
    return amendment_title(amendment), amendment.before or "none", amendment.after or "none", when


def when_amended(amendment: Amendment) -> str:
    if not amendment.after_data:
        return "before any data"
    return f"after {counted(amendment.subjects, 'subject')}" if amendment.subjects else "after withdrawn data"


def loosening_note(amendments: Sequence[Amendment]) -> str:
    """Nothing, unless the target was loosened."""
    changes = [
        f"{amendment_title(found).lower()} from {found.before or 'none'} to {found.after}, "
        f"{when_amended(found)}, on {found.made_at[:10]}"
        for found in amendments
        if found.loosened
    ]
    if not changes:
        return ""
    return (
        f"The target was loosened after data had been seen: {'; '.join(changes)}. A target chosen in view of "
        "the data is easier to meet, and the stated confidence does not allow for that."
    )
