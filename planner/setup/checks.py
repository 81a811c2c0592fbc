"""Settings checked whole, at creation and at each amendment."""

import difflib
from collections.abc import Collection, Iterable, Mapping, Sized
from contextlib import suppress
from dataclasses import replace
from typing import Any

from engine.catalogue import GOALS, MODELS, PAPER_MODEL
from engine.core.problem import MAX_FOR_EXACT_SEARCH, MAX_VARIABLES
from engine.core.size import MAX_CELLS, MAX_COLUMNS, MAX_FAMILIES, size_of
from planner.declaring import Amendable
from planner.errors import ConflictError, NotAllowedError, OverLimitError, StudyError, UnknownNameError
from planner.follow_ups import follow_ups_of
from planner.settings import (
    FIELD_SETTINGS,
    FILE_ENTRIES,
    RESERVED_NAMES,
    SAMPLE_DESIGN,
    SETTINGS,
    SETTLING_GOAL,
    SHEET_STUDY_COLUMN,
    USUAL_MIN_STRENGTH,
    USUAL_PARENTS,
    Codebook,
    Settings,
    unused_settings,
)
from planner.setup.codebook import can_be_ticked, refuse_rule_on_tests
from planner.setup.constraints import refuse_contradictions
from planner.setup.follow_ups import refuse_bad_conditions, refuse_circles, refuse_unworkable_follow_ups
from planner.setup.forms import with_form_panels
from planner.setup.numbering import problem_of
from planner.setup.pricing import places_needed, refuse_tight_panels, refuse_useless_budget
from planner.setup.scalars import reprs
from planner.setup.values import checked_value
from planner.setup.variables import Declared, checked_variables
from planner.text.spelling import fold

EPSILON_A_VARIABLE = 0.01
COLUMNS_A_VARIABLE = 5
"""The goal that settles pairs may have more columns than the others, since it fits only some pairs."""
_FOR_SETTLING = unused_settings(settling=False)

PAPER_REFUSES = {
    "subjects": "a chosen round size: its guarantee rests on the sizes that its bound gives",
    "close_round": "a round closed early: its guarantee needs every round measured in full",
    "model": "the {} model: its guarantee is proved for full tables",
    "amendment": "a change to {}: its guarantee rests on one question and one set of panels throughout",
} | {name: setting.paper_refuses for name, setting in SETTINGS.items() if setting.paper_refuses}


def checked_settings(
    variables: Declared, options: Mapping[str, Any], before: Settings | None = None
) -> Settings:
    """An option that is absent or None takes its default. `before` is what these settings would replace."""
    refuse_unknown(options, SETTINGS)
    given = {name: value for name, value in options.items() if value is not None}
    if isinstance(variables, Codebook):
        given = {name: getattr(variables, name) for name in FILE_ENTRIES if getattr(variables, name)} | given
        given = _with_labels_of(variables, given)
    if not before and any(name in given for name in SAMPLE_DESIGN):
        given.setdefault("goal", SETTLING_GOAL)
    settings = _each_checked(variables, given)
    refuse_circles(settings)
    try:
        return _checked_together(settings, given, before)
    except StudyError as refusal:
        # A tick box has always been free to have any `shown_if`, as a rule for reading files.
        conditioned = [variable for variable in settings.variables if variable.shown_if]
        if conditioned and all(map(can_be_ticked, conditioned)):
            with suppress(StudyError):
                return _checked_together(replace(settings, follow_up_fault=str(refusal)), given, before)
        raise


def loosest_settings(variables: Declared, options: Mapping[str, Any] | None = None) -> Settings:
    """For reading or describing variables, under whichever goal takes so many."""
    options = {"max_parents": 1, **(options or {})}
    try:
        return checked_settings(variables, options)
    except OverLimitError:
        return checked_settings(variables, options | {"goal": SETTLING_GOAL})


def _checked_together(settings: Settings, given: Collection[str], before: Settings | None) -> Settings:
    _refuse_too_many_variables(settings)
    _refuse_too_many_parents(settings)
    _refuse_what_voids_the_proof(settings, before)
    refuse_bad_conditions(settings)
    refuse_contradictions(settings)
    _refuse_what_the_goal_cannot_use(settings)
    _refuse_bad_sample(settings)
    refuse_rule_on_tests(settings.only_rows, settings.long_table)
    _refuse_small_panels(settings)
    _refuse_oversized(settings)
    refuse_unworkable_follow_ups(settings)
    if "panel_size" not in given:
        settings = replace(settings, panel_size=_usual_panel_size(settings))
    if before and settings.panel_size != before.panel_size:
        refuse_under_paper(settings, "amendment", "panel_size")
    refuse_tight_panels(settings)
    settings = with_form_panels(settings, before)
    refuse_useless_budget(settings)
    return settings


def _with_labels_of(codebook: Codebook, given: dict[str, Any]) -> dict[str, Any]:
    """Typed labels win. A draft may still hold the label of a variable that was taken out of it."""
    typed, names = given.get("labels", {}), {variable.name for variable in codebook.variables}
    if not isinstance(typed, Mapping):
        return given
    drafted = {name: label for name, label in codebook.labels.items() if name in names and label}
    return given | {"labels": drafted | dict(typed)}


def _each_checked(declared: Declared, given: Mapping[str, Any]) -> Settings:
    """Each value is sound by itself. They may still contradict each other."""
    variables = checked_variables(declared, given.get("cut_points"))
    names = [variable.name for variable in variables]
    ordered = checked_value("ordered", given.get("ordered"), names)
    variables = tuple(
        replace(v, ordered=True) if v.name in ordered and not v.cut_points else v for v in variables
    )
    # The defaults that depend on the variables. The usual panel size needs the rest, and so comes later.
    values: dict[str, Any] = {
        "max_parents": min(USUAL_PARENTS, len(names) - 1),
        "panel_size": len(names),
        "epsilon": usual_tolerance(len(names)),
    }
    for name in FIELD_SETTINGS:
        if name in given:
            values[name] = checked_value(name, given[name], names, values.get("known", ()))
    values["panel_size"] = min(values["panel_size"], len(names))
    if any(values.get(name) for name in _FOR_SETTLING):
        values.setdefault("goal", SETTLING_GOAL)
    settings = Settings(variables, **values, limits_parents="max_parents" in given)
    if settings.settles_pairs and settings.min_strength is None:
        return replace(settings, min_strength=USUAL_MIN_STRENGTH)
    return settings


def usual_tolerance(variable_count: int) -> float:
    return round(EPSILON_A_VARIABLE * max(variable_count, 2), 9)


def options_of(settings: Settings) -> dict[str, Any]:
    """With the settings' variables, these give the same settings again."""
    options = {name: getattr(settings, name) for name in FIELD_SETTINGS}
    return options if settings.limits_parents else options | {"max_parents": None}


def options_with(settings: Settings, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The options after these changes. What served only the old goal gives way, rather than clash."""
    options = options_of(settings)
    goal = changes.get("goal", settings.goal)
    may_settle = isinstance(goal, str) and goal in GOALS and GOALS[goal].settles_pairs
    if not may_settle or changes.get("method") == "paper":
        options |= dict.fromkeys(_FOR_SETTLING)
    if not may_settle and any(_is_set(changes.get(name)) for name in _FOR_SETTLING):
        options["goal"] = None
    return options | dict(changes)


def _is_set(value: Any) -> bool:
    return len(value) > 0 if isinstance(value, Sized) else value is not None


def refuse_under_paper(settings: Settings, feature: str, detail: str = "") -> None:
    if settings.method == "paper":
        raise NotAllowedError(
            f"The paper method cannot take {PAPER_REFUSES[feature].format(detail)}. "
            "Do without, or use the calibrated method."
        )


def refuse_unknown(given: Iterable[str], allowed: Collection[str]) -> None:
    for name in given:
        if name not in allowed:
            nearest = difflib.get_close_matches(name, allowed, n=1)
            remedy = f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from {reprs(allowed)}."
            raise UnknownNameError(f"There is no setting called {name!r}. {remedy}")


def _refuse_what_voids_the_proof(settings: Settings, before: Settings | None) -> None:
    for name, setting in FIELD_SETTINGS.items():
        if setting.paper_refuses and getattr(settings, name) != setting.default:
            refuse_under_paper(settings, name)
    if settings.model != PAPER_MODEL:
        refuse_under_paper(settings, "model", settings.model)
    if before is None:
        return
    if [v.states for v in settings.variables] != [v.states for v in before.variables]:
        refuse_under_paper(settings, "amendment", "the variables or their states")
    for name, setting in FIELD_SETTINGS.items():
        # The panel size is compared once its default is worked out.
        fixed = setting.amendable is Amendable.UNLESS_PAPER and name != "panel_size"
        if fixed and getattr(settings, name) != getattr(before, name):
            refuse_under_paper(settings, "amendment", name)


def _refuse_what_the_goal_cannot_use(settings: Settings) -> None:
    for name in () if settings.settles_pairs else _FOR_SETTLING:
        if getattr(settings, name):
            raise ConflictError(
                f"{name} belongs to the goal {SETTLING_GOAL!r}, but the goal is {settings.goal!r}, which "
                f"stops on its tolerance. Choose the goal {SETTLING_GOAL!r}, or leave {name} out."
            )
    if (
        settings.settles_pairs
        and not problem_of(replace(settings, panel_size=len(settings.variables))).questions.size
    ):
        which = f"that holds the focus ({reprs(settings.focus)})" if settings.focus else "of variables"
        raise ConflictError(
            f"Every pair {which} is required, forbidden, incompatible or a follow-up with its filter, which "
            "leaves nothing to find out. "
            f"{'Widen the focus, or drop' if settings.focus else 'Drop'} one of those constraints."
        )


def _refuse_bad_sample(settings: Settings) -> None:
    for name in (name for name in SAMPLE_DESIGN if getattr(settings, name)):
        if not settings.settles_pairs:
            raise ConflictError(
                f"{name} needs the goal {SETTLING_GOAL!r}. The goal {settings.goal!r} stops on a gap that "
                f"holds only for independent subjects of equal weight. Choose the goal {SETTLING_GOAL!r}, "
                f"or leave {name} out."
            )
    if settings.cluster_column and settings.block_rows:
        raise ConflictError("cluster_column and block_rows each say what the clusters are. Keep one of them.")
    taken = {"weight_column": (settings.id_column, settings.cluster_column), "cluster_column": ()}
    for name, others in taken.items():
        column = getattr(settings, name)
        if column and fold(column) in (*RESERVED_NAMES, SHEET_STUDY_COLUMN, *map(fold, filter(None, others))):
            raise ConflictError(f"{name} {column!r} already has another use. Name a column of its own.")


def _refuse_too_many_variables(settings: Settings) -> None:
    if (count := len(settings.variables)) > MAX_FOR_EXACT_SEARCH and not settings.settles_pairs:
        under = "the paper method" if settings.method == "paper" else f"the goal {settings.goal!r}"
        cure = "the calibrated method and the goal" if settings.method == "paper" else "the goal"
        raise OverLimitError(
            f"There are {count} variables, and {under} takes at most {MAX_FOR_EXACT_SEARCH}, since it "
            f"compares every network. Choose {cure} {SETTLING_GOAL!r}, which takes {MAX_VARIABLES}, or "
            "declare fewer."
        )


def _refuse_too_many_parents(settings: Settings) -> None:
    if settings.max_parents >= (count := len(settings.variables)):
        raise ConflictError(
            f"max_parents is {settings.max_parents}, but there are only {count} variables. "
            f"Lower it to {count - 1} or less."
        )


def _usual_panel_size(settings: Settings) -> int:
    if isinstance(settings.forms, tuple):
        return max(*map(len, settings.forms), min(problem_of(settings).together, len(settings.variables)))
    if settings.panel_cost:
        return len(settings.variables)
    brings_along = settings.tests or follow_ups_of(settings)
    return max(settings.max_parents + 1, places_needed(settings) if brings_along else 0)


def _refuse_small_panels(settings: Settings) -> None:
    size, free = settings.panel_size, len(settings.variables) - len(settings.known)
    pairs_only = MODELS[settings.model].pairs_only
    if pairs_only and size < min(2, free):
        raise ConflictError("panel_size is 1, too small to measure a pair. Raise panel_size to 2 or more.")
    if not pairs_only and size < (needed := min(settings.max_parents + 1, free)):
        pairs_will_do = size > 1 and settings.method == "calibrated"
        other_cure = " The pairwise model needs panels of only 2." if pairs_will_do else ""
        raise ConflictError(
            f"panel_size is {size}, too small to measure a variable with its parents when max_parents "
            f"is {settings.max_parents}. Raise panel_size to {needed}, or lower max_parents.{other_cure}"
        )


def fits_the_limits(settings: Settings, max_parents: int) -> bool:
    """Whether so many parents could be worked out, whatever the panels."""
    count = len(settings.variables)
    if max_parents >= count:
        return False
    try:
        _refuse_oversized(replace(settings, max_parents=max_parents, panel_size=count))
    except OverLimitError:
        return False
    return True


def _refuse_oversized(settings: Settings) -> None:
    size = size_of(problem_of(settings))
    if size.families > MAX_FAMILIES:
        raise OverLimitError(
            f"{len(settings.variables)} variables with max_parents {settings.max_parents} make "
            f"{size.families:,} families, and the limit is {MAX_FAMILIES:,}. "
            "Lower max_parents or declare fewer variables."
        )
    if size.cells > MAX_CELLS:
        widest = max(settings.variables, key=lambda variable: len(variable.states))
        pairs_may_do = not MODELS[settings.model].pairs_only and settings.method == "calibrated"
        other_cure = " For ratings and measurements, use the pairwise model." if pairs_may_do else ""
        raise OverLimitError(
            f"These variables need {size.cells:,} table cells, and the limit is {MAX_CELLS:,}. Lower "
            "max_parents, declare fewer variables, or merge states "
            f"({widest.name!r} has {len(widest.states)}).{other_cure}"
        )
    most_columns = max(MAX_COLUMNS, COLUMNS_A_VARIABLE * len(settings.variables) * settings.settles_pairs)
    if size.columns > most_columns:
        raise OverLimitError(
            f"The {settings.model} model would need {size.columns:,} columns, and the limit is "
            f"{most_columns:,}. A variable takes one for each state but the first, or just one if it is "
            "ordered. Mark the ordered ones, or merge states."
        )
