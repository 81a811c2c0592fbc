"""Settings checked whole, at creation and at each amendment."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypedDict

from engine.catalogue import GOALS, MODELS
from engine.size import size_of
from planner.errors import StudyError
from planner.settings import FILE_ENTRIES, Codebook, PricedTest, Settings
from planner.setup.codebook import checked_long_table, checked_only_rows, refuse_rule_on_tests
from planner.setup.constraints import checked_names, checked_pairs, checked_tiers, refuse_contradictions
from planner.setup.forms import checked_forms, with_form_panels
from planner.setup.numbering import problem_of
from planner.setup.pricing import (
    MAX_PRICE,
    checked_limit,
    checked_tests,
    places_needed,
    refuse_tight_panels,
    refuse_useless_budget,
)
from planner.setup.scalars import (
    choice,
    flag,
    items_of,
    number,
    reprs,
    text,
    whole_number,
)
from planner.setup.variables import Declared, checked_variables
from planner.text.spelling import fold

METHODS = ("calibrated", "paper")
DESIGNS = ("active", "naive")
EPSILON_A_VARIABLE = 0.01
MAX_FAMILIES = 200_000
MAX_CELLS = 2_000_000
MAX_COLUMNS = 150
MAX_MISSING_CODES = 100
CONSTRAINTS = ("known", "incompatible", "required_edges", "forbidden_edges", "tiers")

PAPER_REFUSES = {
    "budget": "a budget: its guarantee holds only once every round has the subjects that its bound asks for",
    "max_panels": "a limit on panels: its guarantee needs every open panel measured in every round",
    "forms": "fixed forms: its guarantee rests on its own panels, which retire as families are accepted",
    "priced": "prices: its guarantee rests on its own panels, at the sizes that its bound gives",
    "subjects": "a chosen round size: its guarantee rests on the sizes that its bound gives",
    "close_round": "a round closed early: its guarantee needs every round measured in full",
    "model": "the pairwise model: its guarantee is proved for full tables",
    "amendment": "a change to {}: its guarantee rests on one question and one set of panels throughout",
}


class Changes(TypedDict, total=False):
    """The settings that may change while a study runs."""

    budget: int | None
    max_panels: int | None
    id_column: str | None
    missing_codes: Iterable[str | float]
    model: str
    ordered: Iterable[str] | None
    panel_size: int | None
    max_parents: int | None
    epsilon: float | None
    delta: float
    goal: str
    design: str
    forms: int | Iterable[Iterable[str]] | None
    tests: Mapping[str, Mapping[str, Any] | PricedTest] | None
    panel_cost: float | None
    subject_cost: float | None
    cost_budget: float | None
    known: Iterable[str]
    incompatible: Iterable[Sequence[str]]
    required_edges: Iterable[Sequence[str]]
    forbidden_edges: Iterable[Sequence[str]]
    tiers: Iterable[Iterable[str]]
    only_rows: Mapping[str, Iterable[str | float]] | None
    long_table: Sequence[str] | None


class Options(Changes, total=False):
    """Every setting but the variables; docs/settings.md explains them."""

    cut_points: Mapping[str, Iterable[float]] | None
    method: str
    seed: int
    tie_break: float
    simulated: bool


def checked_settings(
    variables: Declared, options: Mapping[str, Any], before: Settings | None = None
) -> Settings:
    """An option that is absent or None takes its default. `before` is what these settings would replace."""
    refuse_unknown(options, Options.__annotations__)
    given = {name: value for name, value in options.items() if value is not None}
    if isinstance(variables, Codebook):
        given = {name: getattr(variables, name) for name in FILE_ENTRIES if getattr(variables, name)} | given
    checked = checked_variables(variables, given.get("cut_points"))
    names = [variable.name for variable in checked]
    known, ordered = (checked_names(given.get(name), names, name) for name in ("known", "ordered"))
    codes = items_of(given.get("missing_codes"), "missing_codes", MAX_MISSING_CODES)
    settings = Settings(
        variables=tuple(
            replace(v, ordered=v.ordered or (v.name in ordered and not v.cut_points)) for v in checked
        ),
        max_parents=_max_parents(given.get("max_parents", min(2, len(names) - 1)), len(names)),
        panel_size=min(whole_number(given.get("panel_size", len(names)), "panel_size", 1), len(names)),
        epsilon=number(
            given.get("epsilon", round(EPSILON_A_VARIABLE * len(names), 9)), "epsilon", 1e-10, 1000
        ),
        delta=number(given.get("delta", Settings.delta), "delta", 1e-10, 0.999),
        method=choice(given.get("method", Settings.method), "method", METHODS),
        design=choice(given.get("design", Settings.design), "design", DESIGNS),
        seed=whole_number(given.get("seed", Settings.seed), "seed", 0, 2**64 - 1),
        tie_break=number(given.get("tie_break", Settings.tie_break), "tie_break", 0, 1),
        known=known,
        incompatible=checked_pairs(given.get("incompatible"), names, "incompatible", directed=False),
        required_edges=checked_pairs(given.get("required_edges"), names, "required_edges"),
        forbidden_edges=checked_pairs(given.get("forbidden_edges"), names, "forbidden_edges"),
        tiers=checked_tiers(given.get("tiers"), names),
        budget=whole_number(given["budget"], "budget", 1) if "budget" in given else None,
        max_panels=whole_number(given["max_panels"], "max_panels", 1) if "max_panels" in given else None,
        id_column=_id_column(given["id_column"], names) if "id_column" in given else None,
        missing_codes=tuple(dict.fromkeys(text(code, "A missing code") for code in codes)),
        only_rows=checked_only_rows(given.get("only_rows")),
        long_table=checked_long_table(given.get("long_table")),
        simulated=flag(given.get("simulated", False), "simulated"),
        goal=choice(given.get("goal", Settings.goal), "goal", GOALS),
        model=choice(given.get("model", Settings.model), "model", MODELS),
        forms=checked_forms(given.get("forms"), names, known),
        tests=checked_tests(given.get("tests"), names, known),
        panel_cost=checked_limit(given.get("panel_cost"), "panel_cost"),
        subject_cost=number(given.get("subject_cost", 0), "subject_cost", 0, MAX_PRICE),
        cost_budget=checked_limit(given.get("cost_budget"), "cost_budget"),
    )
    _refuse_what_voids_the_proof(settings, before)
    refuse_contradictions(settings)
    refuse_rule_on_tests(settings.only_rows, settings.long_table)
    _refuse_small_panels(settings)
    _refuse_oversized(settings)
    if "panel_size" not in given:
        settings = replace(settings, panel_size=_usual_panel_size(settings))
    if before and settings.method == "paper" and settings.panel_size != before.panel_size:
        refuse_under_paper(settings, "amendment", "panel_size")
    refuse_tight_panels(settings)
    settings = with_form_panels(settings, before)
    refuse_useless_budget(settings)
    return settings


def options_of(settings: Settings) -> dict[str, Any]:
    """With the settings' variables, these give the same settings again."""
    names = Options.__annotations__.keys() - {"cut_points", "ordered"}
    return {name: getattr(settings, name) for name in sorted(names)}


def refuse_under_paper(settings: Settings, feature: str, setting: str = "") -> None:
    if settings.method == "paper":
        raise StudyError(
            f"The paper method cannot take {PAPER_REFUSES[feature].format(setting)}. "
            "Do without, or use the calibrated method."
        )


def refuse_unknown(given: Iterable[str], allowed: Mapping[str, Any]) -> None:
    for name in given:
        if name not in allowed:
            nearest = difflib.get_close_matches(name, allowed, n=1)
            remedy = f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from {reprs(allowed)}."
            raise StudyError(f"There is no setting called {name!r}. {remedy}")


def _refuse_what_voids_the_proof(settings: Settings, before: Settings | None) -> None:
    for feature in ("budget", "max_panels", "forms", "priced"):
        if getattr(settings, feature):
            refuse_under_paper(settings, feature)
    if settings.model != Settings.model:
        refuse_under_paper(settings, "model")
    if before is None:
        return
    if [v.states for v in settings.variables] != [v.states for v in before.variables]:
        refuse_under_paper(settings, "amendment", "the variables or their states")
    for name in ("epsilon", "delta", "max_parents", "design", *CONSTRAINTS):
        if getattr(settings, name) != getattr(before, name):
            refuse_under_paper(settings, "amendment", name)


def _max_parents(value: Any, variable_count: int) -> int:
    max_parents = whole_number(value, "max_parents", 1)
    if max_parents >= variable_count:
        raise StudyError(
            f"max_parents is {max_parents}, but there are only {variable_count} variables. "
            f"Lower it to {variable_count - 1} or less."
        )
    return max_parents


def _usual_panel_size(settings: Settings) -> int:
    if isinstance(settings.forms, tuple):
        return max(*map(len, settings.forms), min(problem_of(settings).together, len(settings.variables)))
    if settings.panel_cost:
        return len(settings.variables)
    return max(settings.max_parents + 1, places_needed(settings) if settings.tests else 0)


def _refuse_small_panels(settings: Settings) -> None:
    size, free = settings.panel_size, len(settings.variables) - len(settings.known)
    if settings.model == "pairwise" and size < min(2, free):
        raise StudyError("panel_size is 1, too small to measure a pair. Raise panel_size to 2 or more.")
    if settings.model == "tables" and size < (needed := min(settings.max_parents + 1, free)):
        pairs_will_do = size > 1 and settings.method == "calibrated"
        raise StudyError(
            f"panel_size is {size}, too small to measure a variable with its parents when max_parents "
            f"is {settings.max_parents}. Raise panel_size to {needed}, or lower max_parents."
            + " The pairwise model needs panels of only 2."
            * pairs_will_do
        )


def _id_column(value: Any, names: Sequence[str]) -> str:
    column = text(value, "id_column")
    if fold(column) in map(fold, names):
        raise StudyError(
            f"id_column {column!r} is also a variable. Name the column that identifies subjects."
        )
    return column


def _refuse_oversized(settings: Settings) -> None:
    size = size_of(problem_of(settings))
    if size.families > MAX_FAMILIES:
        raise StudyError(
            f"{len(settings.variables)} variables with max_parents {settings.max_parents} make "
            f"{size.families:,} families, and the limit is {MAX_FAMILIES:,}. "
            "Lower max_parents or declare fewer variables."
        )
    if size.cells > MAX_CELLS:
        widest = max(settings.variables, key=lambda variable: len(variable.states))
        pairs_may_do = settings.model == "tables" and settings.method == "calibrated"
        raise StudyError(
            f"These variables need {size.cells:,} table cells, and the limit is {MAX_CELLS:,}. Lower "
            "max_parents, declare fewer variables, or merge states "
            f"({widest.name!r} has {len(widest.states)})."
            + " For ratings and measurements, use the pairwise model."
            * pairs_may_do
        )
    if size.columns > MAX_COLUMNS:
        raise StudyError(
            f"The pairwise model would need {size.columns:,} columns, and the limit is {MAX_COLUMNS}. A "
            "variable takes one for each state but the first, or just one if it is ordered. Mark the "
            "ordered ones, or merge states."
        )
