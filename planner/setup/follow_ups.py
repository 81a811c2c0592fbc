"""Checks on follow-ups: variables that are `shown_if` another."""

from graphlib import CycleError, TopologicalSorter

from engine.core.bitsets import mask_of, members
from planner.errors import ConflictError, InvalidValueError, NotAllowedError, UnknownNameError
from planner.follow_ups import answer_meant, filter_of, follow_ups_of, states_meant
from planner.settings import BLANK_CELL, Settings, Variable
from planner.setup.codebook import can_be_ticked
from planner.setup.numbering import names_in, problem_of
from planner.setup.scalars import reprs


def refuse_circles(settings: Settings) -> None:
    for variable in settings.variables:
        if variable.shown_if and filter_of(variable, settings) is variable:
            raise ConflictError(f"{variable.name!r} is shown if itself. Name the question that leads to it.")
    follow_ups = follow_ups_of(settings)
    try:
        TopologicalSorter({name: [source] for name, (source, *_) in follow_ups.items()}).prepare()
    except CycleError as error:
        raise ConflictError(
            f"{reprs(error.args[1][1:])} are each shown only after another of them, so nobody would be asked "
            "any. Remove the shown_if of the one that comes first."
        ) from None


def refuse_bad_conditions(settings: Settings) -> None:
    for variable in settings.variables:
        if variable.shown_if and not settings.follow_up_fault:
            _refuse_bad_condition(variable, settings)
    for name, (source, *_) in follow_ups_of(settings).items():
        if name in settings.known and source not in settings.known:
            raise ConflictError(
                f"{name!r} is known for everyone, but {source!r}, which decides who is asked it, is not. "
                "List both as known, or only the filter."
            )


def _refuse_bad_condition(variable: Variable, settings: Settings) -> None:
    """A tick box's may be a mere rule for reading files, which can name any column and any value."""
    name, (column, *values) = variable.name, variable.shown_if
    source, is_box = filter_of(variable, settings), can_be_ticked(variable)
    if source is None:
        if is_box:
            return
        raise UnknownNameError(
            f"{name!r} is shown if {column!r}, which is no variable of the study. Add that variable, name "
            "another, or remove the shown_if."
        )
    unknown = [value for value in values if answer_meant(source, value) is None]
    if is_box and (variable.blank or (unknown and source.cut_points) or BLANK_CELL in unknown):
        return
    if unknown:
        raise InvalidValueError(
            f"{name!r} is shown if {source.name!r} is {unknown[0]!r}, which is none of its "
            f"{'ranges' if source.cut_points else 'states'}. Choose from {reprs(source.states)}."
        )
    if len(states_meant(source, values)) in (0, len(source.states)):
        if is_box:
            return
        raise InvalidValueError(
            f"{name!r} would be shown whatever {source.name!r} is. After that name, list only the answers "
            f"that lead to it, from {reprs(source.states)}."
        )
    if settings.method == "paper":
        raise NotAllowedError(
            f"The paper method cannot take a follow-up, such as {name!r}: its guarantee needs every variable "
            "to have a value for every subject. Use the calibrated method, or in place of the shown_if give "
            'it a state such as "not asked".'
        )


def refuse_unworkable_follow_ups(settings: Settings) -> None:
    """Each needs room for its filters and one other variable, and edges that a graph could hold."""
    problem, names = problem_of(settings), settings.names
    follow_ups, free = problem.follow_ups, len(names) - len(settings.known)
    for variable in members(follow_ups.variables):
        name, filters = names[variable], follow_ups.filters(1 << variable)
        needed = min(((filters | 1 << variable) & ~problem.known_mask).bit_count() + 1, free)
        if settings.panel_size < needed:
            raise ConflictError(
                f"panel_size is {settings.panel_size}, too small for the follow-up {name!r}, which needs "
                f"{reprs(names_in(settings, filters & ~problem.known_mask))} and one other variable beside "
                f"it. Raise panel_size to {needed}."
            )
    for parent, child in sorted(problem.required):
        edge = f"The edge {names[parent]!r} → {names[child]!r} is required, but"
        if reason := follow_ups.apart(mask_of((parent, child))):
            why = "one decides who is asked the other" if reason == "follow_up" else "nobody is asked both"
            raise ConflictError(f"{edge} {why}, so they can have no link. Drop that edge.")
        if (parent, child) in problem.barred:
            mend = (
                "Drop that edge" if (child, parent) in problem.barred else "Turn that edge round, or drop it"
            )
            raise ConflictError(
                f"{edge} {names[parent]!r} is a follow-up, which some who have {names[child]!r} are not "
                f"asked. {mend}."
            )
        family = problem.required_parents[child] | 1 << child
        if not problem.leaves_room_for_filters(family):
            raise ConflictError(
                f"{edge} the follow-up {names[child]!r} has no room for all its required parents beside its "
                "filter. Require fewer of them, or use the tables model with larger panels."
            )
