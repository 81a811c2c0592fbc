"""Declare a study, see what it should cost and find, and create it."""

import secrets
from typing import Any

import streamlit as st

from engine.catalogue import MODELS
from pages.parts import setting_fields as fields
from pages.parts.form import Form
from pages.parts.frame import begin_page
from pages.parts.messages import literal, refusals, refuse, warn
from pages.parts.navigation import go_to
from pages.parts.session import remembered, session
from pages.parts.variables_editor import kept_pilot, pilot_file, variables_editor
from pages.parts.waiting import working
from pages.parts.widgets import table
from planner import Outlook, Study, StudyError
from planner.field.sheet_marks import panel_name
from planner.storage.file_names import study_name
from planner.text import prospects, tables, wording
from planner.text.numbers import forecast_range
from planner.text.receipts import stored_summary
from planner.workspace import Workspace, drafts


def draft_form() -> Form:
    """The URL names the draft, so that a refresh finds it again."""
    token = session().draft = session().draft or st.query_params.get("draft") or secrets.token_hex(8)
    if st.query_params.get("draft") != token:
        st.query_params["draft"] = token
    return Form(f"draft-{token}", drafts.draft_named(token))


def optional_settings(form: Form, names: list[str], faults: list[StudyError]) -> dict[str, Any]:
    with st.expander("How close to the best network is close enough"):
        chosen = fields.target(form, len(names))
    with st.expander("What you already know"):
        chosen |= fields.knowledge(form, names)
        st.caption("For an order in time, number the variables in the table above.")
    with st.expander("Your data files"):
        try:
            chosen |= fields.reading(form)
        except StudyError as refusal:
            faults.append(refusal)
    with st.expander("Goal, design, method and seed"):
        chosen |= fields.aiming(form)
        chosen["method"] = st.radio(
            "Method",
            wording.METHODS,
            format_func=wording.METHODS.__getitem__,
            key=form.key("method", "calibrated"),
        )
        left, right = st.columns(2)
        with left:
            chosen["seed"] = fields.limit(
                form, "seed", "Seed", "0", min_value=0, help="Fixes every random choice."
            )
        with right:
            help = "For the paper method only: a small charge for each edge. 0 gives the theorem as proved."
            chosen["tie_break"] = fields.limit(
                form, "tie_break", "Tie-break", "0.001", min_value=0.0, step=0.001, format="%g", help=help
            )
    return chosen


def chosen_model(form: Form, recommended: str, paper: bool) -> str:
    """It follows the recommendation until the user makes a choice."""
    key = form.key("model", recommended)
    if not form.values.get("model_chosen"):
        st.session_state[key] = recommended
    model = st.radio(
        "Model",
        MODELS,
        format_func=lambda name: MODELS[name].summary,
        help="A study can switch later, and keeps its data. The paper method always uses tables.",
        disabled=paper,
        key=key,
        on_change=lambda: form.values.update(model_chosen=True),
    )
    return "tables" if paper else model


def cost(title: str, settings: dict[str, Any], chosen: bool) -> Outlook | None:
    """Show what these settings should cost, unless they are refused."""
    try:
        with working("Estimating the cost"):
            outlook = remembered(title, settings, lambda: Study.outlook(**settings))
    except StudyError as refusal:
        st.markdown(title)
        (st.error if chosen else st.caption)(literal(str(refusal)))
        return None
    st.metric(f"{title}: subjects to finish (estimate)", forecast_range(outlook.subjects))
    st.caption(prospects.course_of(outlook))
    return outlook


def costs(settings: dict[str, Any], recommended: str) -> Outlook | None:
    """Show what each model should cost, and the paper method. Gives the outlook of the one chosen."""
    options = {f"{model.capitalize()} model": ("calibrated", model) for model in MODELS}
    options["Paper method"] = ("paper", "tables")
    found = None
    for column, (title, (method, model)) in zip(st.columns(3, border=True), options.items(), strict=True):
        chosen = (method, model) == (settings["method"], settings["model"])
        with column:
            outlook = cost(title, settings | {"method": method, "model": model}, chosen)
            if (method, model) == ("calibrated", recommended):
                st.badge("Recommended for these variables", icon=":material/check:", color="green")
        found = outlook if chosen else found
    return found


def what_it_buys(settings: dict[str, Any], outlook: Outlook) -> None:
    for warning in outlook.warnings:
        warn(warning)
    if settings["budget"] or settings["cost_budget"]:
        st.subheader("What the budget should buy")
        with working("Comparing budgets and panel sizes"):
            purchases = remembered("purchases", settings, lambda: Study.purchases(**settings))
        table(prospects.purchases_table(purchases))
        st.caption(prospects.PURCHASES_MEANING)
    else:
        st.caption("These are rough, since no data are in yet. Give a budget to see what it should buy.")
    if outlook.forms:
        with st.expander(f"The {len(outlook.forms)} forms"):
            table(tables.forms_table({panel_name(place): form for place, form in enumerate(outlook.forms)}))


def create(form: Form, name: str, settings: dict[str, Any], pilot: Any) -> None:
    state = session()
    study = Workspace().create(name, **settings)
    state.draft = None
    form.values.clear()
    state.news.append("The study is created. Here is its first batch.")
    if pilot:
        try:
            receipts = study.add(pilot)
        except StudyError as refusal:
            state.cautions.append(
                f"The pilot was not added: drop it on the Upload page to mend this. {refusal}"
            )
        else:
            state.news[-1] = f"The study is created. {stored_summary(receipts)}"
            state.cautions += receipts[0].warnings
    go_to("plan", study_name(study.path))


begin_page("New study")
form = draft_form()
name = st.text_input("Name of the study", key=form.key("name", ""))
st.header("1. What do you want to relate?")
pilot_file(form)
settings: dict[str, Any] = {"variables": ()}
try:
    settings = drafts.variable_settings(variables_editor(form))
except StudyError as refusal:
    refuse(refusal)
names = [variable.name for variable in settings["variables"]]
pilot = kept_pilot(form)

st.header("2. What can you run, and afford?")
settings |= fields.in_the_field(form, names)
faults: list[StudyError] = []
with st.expander("Prices, in money or minutes"):
    try:
        settings |= fields.prices(form, names)
    except StudyError as refusal:
        faults.append(refusal)

st.header("3. Anything else? (optional)")
settings |= optional_settings(form, names, faults)
try:
    settings["epsilon"] = drafts.epsilon_of(settings.pop("tolerance"))
except StudyError as refusal:
    faults.append(refusal)

st.header("4. What it should cost and find")
recommended = drafts.suggested_model(settings["variables"], settings.get("ordered", ()))
settings["model"] = chosen_model(form, recommended, settings["method"] == "paper")
outlook = None
for fault in faults:
    refuse(fault)
if len(names) < 2:
    st.info("List at least two variables to see the cost and create the study.")
elif not faults:
    epsilon = settings["epsilon"] or drafts.usual_tolerance(len(names))
    promise = wording.tolerance_meaning(epsilon, settings["model"])
    st.markdown(f"{promise} Halving that strength takes four times the subjects, or more.")
    if outlook := costs(settings, recommended):
        what_it_buys(settings, outlook)
if st.button("Create the study", type="primary", disabled=not outlook):
    with refusals():
        create(form, name, settings, pilot)
