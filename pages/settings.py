"""Amend the study, and see how it is set up and what has been changed."""

from typing import Any

import streamlit as st

from engine.catalogue import MODELS
from pages.parts import setting_fields as fields
from pages.parts.form import Form
from pages.parts.frame import begin_study_page
from pages.parts.messages import refusals
from pages.parts.session import remembered, saved
from pages.parts.state_place import state_place
from pages.parts.waiting import amending
from pages.parts.widgets import LARGEST_INPUT, table
from planner import Settings, Study
from planner.text import tables, wording
from planner.workspace import drafts

TIME_ORDER = {"Time order": st.column_config.NumberColumn(min_value=1, step=1)}


def design_fields(form: Form, settings: Settings, names: list[str]) -> dict[str, Any]:
    # A browser would round such a number, so it stays as it is.
    vast = [name for name in ("budget", "max_panels") if (getattr(settings, name) or 0) > LARGEST_INPUT]
    for name in vast:
        form.values[name] = None
    chosen = fields.in_the_field(form, names)
    chosen["model"] = st.radio(
        "Model", MODELS, format_func=lambda name: MODELS[name].summary, key=form.key("model")
    )
    with st.expander("Tolerance, confidence and parents"):
        chosen |= fields.target(form, len(names))
        st.caption("The report says so if the target is loosened once data have been seen.")
    if (tolerance := chosen.pop("tolerance")) != drafts.typed_settings(settings)["tolerance"]:
        chosen["epsilon"] = drafts.epsilon_of(tolerance)
    if chosen["panel_size"] == settings.panel_size:
        del chosen["panel_size"]
    with st.expander("Prices, in money or minutes"):
        chosen |= fields.prices(form, names)
    with st.expander("What you already know"):
        chosen |= fields.knowledge(form, names)
        chosen["known"] = form.chosen("known", "Known for everyone", names)
        st.caption("No arrow runs from a higher number in the order of time to a lower one.")
        places = form.by_variable("tiers", names, {"Time order": "Int64"}, TIME_ORDER)
        chosen["tiers"] = drafts.tiers_in({name: place for name, (place,) in places.items()})
    with st.expander("Goal and design"):
        chosen |= fields.aiming(form)
    return {name: value for name, value in chosen.items() if value is not None or name not in vast}


def added_variable(form: Form) -> dict[str, Any] | None:
    with st.expander("Add a variable"):
        st.caption(
            "The subjects so far lack it, and later rounds make up for that. Designed forms are designed "
            "anew."
        )
        name, states, cuts = (
            column.text_input(label, placeholder=example, key=form.key(f"new-{label}", ""))
            for column, label, example in zip(
                st.columns(3),
                ("Name", "States", "Cut points"),
                ("", "yes | no", "For a number: 40 | 65"),
                strict=True,
            )
        )
        ordered = st.checkbox("Its states are in order", key=form.key("new-ordered", False))
    return drafts.new_variable(name, states, cuts) | {"ordered": ordered} if name or states or cuts else None


def amend_settings(study: Study) -> None:
    settings, version = study.settings, f"{study.path.name}-{study.revision}"
    form = Form(f"amend-{version}", remembered("typed", version, lambda: drafts.typed_settings(settings)))
    changes: Any = {}
    added = None
    if settings.method == "calibrated":
        st.caption(
            "Every upload is kept. A new design replaces a plan that has no results yet, and so its sheet."
        )
        design = st.container()
        added = added_variable(form)
        with design:
            new_names = {added["name"]} - {"", *settings.names} if added else set()
            changes = design_fields(form, settings, [*settings.names, *new_names])
    if uncut := [variable.name for variable in settings.variables if not variable.cut_points]:
        with st.expander("Order of states", settings.method == "paper"):
            changes["ordered"] = form.chosen("ordered", "Variables whose states are in order", uncut)
    if st.button("Save", type="primary", key=f"save-{version}"):
        with amending():
            study.add_variable(**added, changes=changes) if added else study.update(**changes)
        saved("The settings are saved.")


def add_a_state(study: Study) -> None:
    variables = {variable.name: variable for variable in study.settings.variables if not variable.cut_points}
    if not variables or study.settings.method == "paper":
        return
    st.header("Add a state")
    which, what, where, action = st.columns([3, 3, 3, 2], vertical_alignment="bottom")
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


study, status = begin_study_page("Settings")
st.header("Amend the study")
for section in (amend_settings, add_a_state):
    with refusals():
        section(study)

settings = study.settings
st.header("How the study is set up")
st.markdown(wording.tolerance_meaning(settings.epsilon, settings.model, status.dependence))
table(tables.settings_table(settings))
table(tables.variables_table(settings))
if settings.form_panels:
    table(
        tables.forms_table(
            {name: form for name, form in study.forms().items() if form in settings.form_panels}
        )
    )
if amendments := study.amendments():
    st.header("Amendments")
    table(tables.amendments_table(amendments))
