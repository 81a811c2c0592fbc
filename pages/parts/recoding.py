"""Choosing what a variable's answers count as, or where its numbers are cut, with the subjects in view."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import streamlit as st

from engine.core.problem import MAX_STATES
from pages.parts.messages import literal
from planner import Settings, Variable
from planner.charts.distribution import distribution_chart
from planner.settings import state_of
from planner.setup.answers import recoded
from planner.text.labels import with_name
from planner.text.numbers import counted, readable
from planner.uploads.identity.table import SubjectTable

MISSING = "(missing)"


class Recoding(NamedTuple):
    """The arguments of `Study.recode`."""

    variables: list[str]
    answers: dict[str, str | None] | None = None
    cut_points: list[float] | None = None


def chosen_variable(settings: Settings, key: str) -> Variable | None:
    name = st.selectbox("Variable to recode", settings.names, None, partial(with_name, settings), key=key)
    return None if name is None else settings.variables[settings.names.index(name)]


def recoding_of(variable: Variable, settings: Settings, table: SubjectTable, key: str) -> Recoding | None:
    """None until something is changed. The `table` is in the study's answers."""
    place = settings.names.index(variable.name)
    if variable.cut_points:
        return _cutting(variable, table, place, key)
    subjects = dict(zip(variable.answers, table.subjects_by_code(place, len(variable.answers)), strict=True))
    # The name of a merged state is an answer only once a file has held it.
    answers = [
        own for own in variable.answers if own in (variable.recoded or variable.states) or subjects[own]
    ]
    st.caption("Choose what each answer counts as. To give merged answers a new name, type it.")
    chosen = _meanings(variable, answers, lambda answer: counted(subjects[answer], "subject"), key)
    if all(state == state_of(variable, answer) for answer, state in chosen.items()):
        return None
    new = recoded(variable, chosen, None)
    _tally({s: sum(subjects[a] for a in answers if state_of(new, a) == s) for s in (*new.states, None)})
    alike = [
        v.name for v in settings.variables if (v.answers, v.recoded) == (variable.answers, variable.recoded)
    ]
    others = counted(len(alike) - 1, "other variable")
    for_all = alike[1:] and st.checkbox(
        f"Do the same for the {others} with these answers", key=f"{key}-alike"
    )
    return Recoding(alike if for_all else [variable.name], chosen)


def _meanings(
    variable: Variable, answers: Sequence[str], about: Callable[[str], str], key: str
) -> dict[str, str | None]:
    keys = {answer: f"{key}-{answer!r}" for answer in answers}
    picked = {answer: st.session_state.get(keys[answer], state_of(variable, answer)) for answer in answers}
    # A name that was typed for one answer is offered for the others.
    options = list(dict.fromkeys([*variable.answers, *filter(None, picked.values()), MISSING]))
    chosen = {}
    for answer in answers:
        name, count, choice = st.columns([2, 1, 2], vertical_alignment="center")
        name.text(answer)
        count.caption(about(answer))
        state = choice.selectbox(
            literal(f"What {answer} counts as"),
            options,
            options.index(picked[answer] or MISSING),
            accept_new_options=True,
            label_visibility="collapsed",
            key=keys[answer],
        )
        chosen[answer] = None if state == MISSING else state
    return chosen


def _cutting(variable: Variable, table: SubjectTable, place: int, key: str) -> Recoding | None:
    chart, known = st.container(), np.isfinite(table.numbers[place])
    numbers, subjects = table.numbers[place][known], table.counts[known]
    with st.container(horizontal=True):
        ranges = st.number_input(
            "Ranges", 2, MAX_STATES, len(variable.states), key=f"{key}-ranges", width=130
        )
        starts = [*variable.cut_points, *[None] * ranges][: ranges - 1]
        typed = [
            st.number_input(f"Cut point {at}", value=start, format="%g", key=f"{key}-cut-{at}", width=130)
            for at, start in enumerate(starts, 1)
        ]
    cuts = sorted({cut for cut in typed if cut is not None})
    if len(numbers):
        chart.altair_chart(distribution_chart(numbers, subjects, cuts, variable.name))
    if without := sum(table.subjects_by_code(place, len(variable.states))) - int(subjects.sum()):
        chart.caption(
            f"For {counted(without, 'subject')} the study has only a range or a limit, and no number."
        )
    if not cuts:
        return None
    new, states = recoded(variable, None, cuts), np.searchsorted(cuts, numbers, side="right")
    if len(numbers):
        _tally({state: int(subjects[states == at].sum()) for at, state in enumerate(new.states)})
    return None if new.cut_points == variable.cut_points else Recoding([variable.name], cut_points=cuts)


def _tally(subjects: dict[str | None, int]) -> None:
    parts = (
        f"{state or 'missing'} ({readable(count)})" for state, count in subjects.items() if state or count
    )
    st.markdown(f"**States, with their subjects:** {literal(' · '.join(parts))}")
