"""Which variables are follow-ups: those whose `shown_if` picks some states of another variable."""

from collections.abc import Iterable

from planner.memo import once_for_each
from planner.settings import Settings, Variable, state_of


def filter_of(variable: Variable, settings: Settings) -> Variable | None:
    """The variable that its `shown_if` names, by its name or by a column."""
    wanted = variable.shown_if[0]
    named = [v for v in settings.variables if v.name == wanted] or [
        v for v in settings.variables if wanted.casefold() in map(str.casefold, (v.name, *v.columns))
    ]
    return named[0] if named else None


def answer_meant(variable: Variable, value: str) -> str | None:
    """By an answer or a code, in any case."""
    meanings = {**variable.codes, **{answer: answer for answer in variable.answers}}
    loosely = {spelling.casefold(): answer for spelling, answer in meanings.items()}
    return meanings.get(value, loosely.get(value.casefold()))


def states_meant(variable: Variable, values: Iterable[str]) -> set[str | None]:
    """None stands for a value that is no answer. An answer that was made missing means no state."""
    answers = [answer_meant(variable, value) for value in values]
    return {a and state_of(variable, a) for a in answers if a is None or state_of(variable, a)}


def follow_ups_of(settings: Settings) -> dict[str, tuple[str, ...]]:
    """Each one's filter, then the states that lead to it. Any other `shown_if` is only for reading files."""
    return dict(_follow_ups(settings))


@once_for_each
def _follow_ups(settings: Settings) -> dict[str, tuple[str, ...]]:
    found = {}
    for variable in settings.variables if settings.method != "paper" and not settings.follow_up_fault else ():
        if variable.shown_if and (source := filter_of(variable, settings)) and source is not variable:
            states = states_meant(source, variable.shown_if[1:])
            if states and states < set(source.states):
                found[variable.name] = (source.name, *(state for state in source.states if state in states))
    return found
