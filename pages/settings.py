"""Amend the study, and see how it is set up and what has been changed."""

from typing import Any

import streamlit as st

from pages.parts import setting_fields as fields
from pages.parts.form import Form, drop_edits, editing
from pages.parts.frame import begin_study_page
from pages.parts.messages import literal, refusals
from pages.parts.sections import long_listing
from pages.parts.session import saved
from pages.parts.state_place import state_place
from pages.parts.waiting import amending
from pages.parts.widgets import LARGEST_INPUT, table
from planner import Settings, Study
from planner.declaring import Topic
from planner.settings import AMENDABLE, SETTINGS
from planner.text import tables
from planner.text.presenters import presenter_class, presenter_of
from planner.workspace import drafts


def design_fields(form: Form, settings: Settings, names: list[str]) -> dict[str, Any]:
    start = drafts.typed_settings(settings)
    # A browser would round such a number, so it stays as it is.
    vast = [name for name in AMENDABLE if isinstance(start[name], int) and start[name] > LARGEST_INPUT]
    for name in vast:
        form.values[name] = None
    # The goal's field comes later, but decides which others are shown.
    form.key("goal")
    presenter = presenter_class(settings.method, form.values["goal"])
    # The model and the marks of order have places of their own.
    without = {"model", "ordered", *SETTINGS.keys() - AMENDABLE, *presenter.unused}
    first = ("panel_size", presenter.target, "budget", "rounds")
    typed = {}
    for name, place in zip(first, st.columns(4, vertical_alignment="bottom"), strict=True):
        with place:
            typed[name] = fields.field(form, name, names)
    st.caption("The report says so if the target is loosened once data have been seen.")
    without |= set(first)
    with st.expander("Fixed forms"):
        typed |= fields.in_the_field(form, names, without)
    with st.expander(presenter.target_section):
        typed |= fields.section(form, names, Topic.TARGET, without=without)
    with st.expander("Prices, in money or minutes"):
        typed |= fields.prices(form, names, without)
    with st.expander("What you already know"):
        typed |= fields.section(form, names, Topic.VARIABLES, Topic.KNOWLEDGE, without=without)
    with st.expander("Weights, clusters and careless answers"):
        typed |= fields.section(form, names, Topic.SAMPLE, without=without)
    with st.expander("Model, goal and design"):
        typed["model"] = fields.field(form, "model")
        typed |= fields.section(form, names, Topic.AIM, Topic.DETAILS, without=without)
    # The tolerance is shown rounded, and an untouched panel size may have to grow with a new variable.
    untouched = [name for name in ("epsilon", "panel_size") if typed.get(name) == start[name]]
    untouched += [name for name in vast if typed[name] is None]
    return drafts.options_typed({name: value for name, value in typed.items() if name not in untouched})


def added_variable(form: Form) -> dict[str, Any] | None:
    with st.expander("Add a variable"):
        st.caption(
            "The subjects so far lack it, and later rounds make up for that. Designed forms are designed "
            "anew."
        )
        left, middle, right = st.columns(3)
        name = left.text_input("Name", key=form.key("new-name", ""))
        states = middle.text_input("States", placeholder="yes | no", key=form.key("new-states", ""))
        cuts = right.text_input(
            "Cut points", placeholder="For a number: 40 | 65", key=form.key("new-cuts", "")
        )
        ordered = st.checkbox("Its states are in order", key=form.key("new-ordered", False))
    return drafts.new_variable(name, states, cuts) | {"ordered": ordered} if name or states or cuts else None


def amend_settings(study: Study) -> None:
    settings, name = study.settings, f"amend-{study.path.name}"
    form = editing(name, drafts.typed_settings(settings))
    changes: Any = {}
    added = None
    if settings.method == "calibrated":
        st.caption(
            "Every upload is kept. A new design or budget replaces a plan that has no results yet, and so "
            "its sheet. Nothing changes until you press Save."
        )
        design = st.container()
        added = added_variable(form)
        with design:
            names = list(settings.names)
            if added and added["name"] and added["name"] not in names:
                names.append(added["name"])
            changes = design_fields(form, settings, names)
    if uncut := [variable.name for variable in settings.variables if not variable.cut_points]:
        with st.expander("Order of states", settings.method == "paper"):
            changes["ordered"] = fields.field(form, "ordered", uncut)
    if st.button("Save", type="primary", key=f"save-{form.name}"):
        with amending():
            if added:
                study.add_variable(**added, changes=changes)
            else:
                study.update(**changes)
        drop_edits(name)
        saved("Nothing was changed." if study.settings == settings else "The settings are saved.")


def add_a_state(study: Study) -> None:
    variables = {variable.name: variable for variable in study.settings.variables if not variable.cut_points}
    if not variables or study.settings.method == "paper":
        return
    fold = st.expander("Add a state to a variable")
    which, what, where, action = fold.columns([3, 3, 3, 2], vertical_alignment="bottom")
    variable = variables[which.selectbox("Variable", variables)]
    state = what.text_input("New state", key=f"state-{study.revision}").strip()
    with where:
        place = state_place(variable, state, f"place-{variable.name!r}")
    if action.button("Add the state", disabled=not state or place is None, key=f"add-state-{study.revision}"):
        with amending():
            study.add_state(variable.name, state, **place or {})
        saved(
            f"{variable.name} now has the state “{state}”. Download the sheet or the form again to offer it."
        )


study, status = begin_study_page("settings")
st.header("Amend the study")
for section in (amend_settings, add_a_state):
    with refusals():
        section(study)

settings = study.settings
st.header("How the study is set up")
st.markdown(literal(presenter_of(settings).target_meaning(status.dependence)))
st.table(tables.settings_table(settings).map(literal), hide_index=True)  # Its long values must wrap.
long_listing(tables.variables_table(settings))
if settings.form_panels:
    table(
        tables.forms_table(
            {name: form for name, form in study.forms().items() if form in settings.form_panels}, settings
        )
    )
if amendments := study.amendments():
    st.header("Amendments")
    table(tables.amendments_table(amendments))
