"""Three questions, the subjects that they call for, and the study made from them."""

import secrets
from typing import Any

import streamlit as st

from engine.catalogue import PAPER_MODEL
from pages.parts import setting_fields as fields
from pages.parts.form import Form
from pages.parts.frame import begin_page
from pages.parts.messages import literal, refusals, refuse, warn
from pages.parts.navigation import go_to
from pages.parts.session import remembered, session
from pages.parts.variables_editor import kept_pilot, many_items, pilot_file, variables_editor
from pages.parts.waiting import working
from pages.parts.widgets import table
from planner import Outlook, Study, StudyError
from planner.charts.curve import curve_chart
from planner.declaring import Topic
from planner.field.sheet_marks import panel_name
from planner.settings import SETTLING_GOAL, Settings
from planner.setup.checks import checked_settings
from planner.setup.curve import Curve, budget_sentence, plain_answer, protocol_sentence, subjects_by_strength
from planner.setup.outlook import budget_warning, own_outlook
from planner.setup.purchases import courses_by_rounds
from planner.storage.file_names import study_name
from planner.text import tables
from planner.text.numbers import forecast_range
from planner.text.planning import prospects
from planner.text.presenters import Presenter, presenter_class, presenter_of
from planner.text.receipts import stored_summary
from planner.workspace import Workspace, drafts


def draft_form() -> Form:
    """The URL names the draft, so that a refresh finds it again."""
    token = session().draft = session().draft or st.query_params.get("draft") or secrets.token_hex(8)
    if st.query_params.get("draft") != token:
        st.query_params["draft"] = token
    return Form(f"draft-{token}", drafts.draft_named(token))


def chosen_presenter(form: Form) -> type[Presenter]:
    """The goal's field comes late on the page, but decides which others are shown."""
    form.key("goal", SETTLING_GOAL)
    form.key("method", Settings.method)
    return presenter_class(form.values["method"], form.values["goal"])


def first_question(form: Form) -> tuple[dict[str, Any], Any]:
    """What the table declares, and the pilot if it is to be kept."""
    st.header("1. Which variables?")
    typing, filling = st.tabs(["Many items on one scale", "From a file"])
    editor, beneath = st.container(), st.container()
    with filling:
        pilot_file(form, beneath)
    with editor:
        typed = variables_editor(form)
    with typing:
        many_items(form, typed)
    declared: dict[str, Any] = {"variables": ()}
    try:
        declared = drafts.variable_settings(typed)
    except StudyError as refusal:
        refuse(refusal)
    return declared, kept_pilot(form)


def other_questions(form: Form, names: list[str], presenter: type[Presenter]) -> fields.Typed:
    st.header("2. How many can one person answer?")
    asking, explaining = st.columns([1, 2], vertical_alignment="bottom")
    with asking:
        typed = {"panel_size": fields.field(form, "panel_size", placeholder="Such as 6")}
    explaining.caption(prospects.PANEL_MEANING)

    st.header(f"3. {presenter.target_question}, or what is your budget?")
    target, budget, rounds = st.columns(3, vertical_alignment="bottom")
    for name, place in ((presenter.target, target), ("budget", budget)):
        with place:
            typed[name] = fields.field(form, name, names)
    # Rounds share out a budget, so only those who have one are asked.
    if typed["budget"] or form.values.get("cost_budget"):
        with rounds:
            typed["rounds"] = fields.field(form, "rounds")
    st.caption("Read a strength like a partial correlation: 0.1 is weak, 0.3 moderate and 0.5 strong.")
    return typed


def more_settings(form: Form, names: list[str], presenter: type[Presenter], recommended: str) -> fields.Typed:
    titles = ["Fixed forms", "Prices", "Confidence", "What you know", "Data files", "Model and goal"]
    forms, prices, target, knowledge, files, aim = st.expander("More settings").tabs(titles)
    with forms:
        typed = fields.in_the_field(form, names)
    with prices:
        typed |= fields.prices(form, names)
    with target:
        asked = ["min_strength", "epsilon", *presenter.unused]
        typed |= fields.section(form, names, Topic.TARGET, without=asked)
    with knowledge:
        in_the_table = ("labels", "ordered", "known", "tiers")
        typed |= fields.section(form, names, Topic.VARIABLES, Topic.KNOWLEDGE, without=in_the_table)
        st.caption("For an order in time, number the variables in the table above.")
    with files:
        typed |= fields.section(form, names, Topic.FILES, Topic.SAMPLE)
    with aim:
        typed["model"] = chosen_model(form, recommended, form.values["method"] == "paper")
        typed |= fields.section(form, names, Topic.AIM, Topic.DETAILS, without=["model"])
    return typed


def chosen_model(form: Form, recommended: str, paper: bool) -> str:
    """It follows the recommendation until the user makes a choice."""
    kept = form.key("model_chosen", False)
    if not form.values["model_chosen"]:
        form.fill("model", recommended)
    model = fields.field(form, "model", disabled=paper, on_change=lambda: form.fill("model_chosen", True))
    # A browser reports no click on the option that is already selected, so that choice needs this box.
    st.checkbox("Keep this model if the recommendation changes", key=kept, disabled=paper)
    return PAPER_MODEL if paper else model


def estimate(variables: Any, **options: Any) -> tuple[Settings, Outlook, Curve | None]:
    settings = checked_settings(variables, options)
    curve = subjects_by_strength(settings) if presenter_of(settings).has_curve else None
    return settings, own_outlook(settings), curve


def answer(options: dict[str, Any]) -> None:
    with working("Estimating the subjects"):
        settings, outlook, curve = remembered("estimate", options, lambda: estimate(**options))
    if curve:
        budget = "" if curve.affordable is None else budget_sentence(settings, curve)
        st.markdown(f"**{plain_answer(settings, curve)}** {literal(budget)}")
        st.altair_chart(curve_chart(curve))
        short = " A study that its budget cuts short rules out less than the curve suggests."
        st.caption(f"The band is the plausible range.{short if curve.falls_short else ''}")
    else:
        st.metric("Subjects to finish (estimate)", forecast_range(outlook.subjects))
        st.markdown(literal(presenter_of(settings).target_meaning()))
    suits = ", which is recommended for these variables" * (settings.model == outlook.recommended_model)
    st.caption(
        f"These figures are rough, since no data are in yet. They are for the {settings.model} model{suits}. "
        f"{prospects.course_of(outlook)}"
    )
    for warning in outlook.warnings:
        if not (curve and warning == budget_warning(settings)):
            warn(warning)
    if curve:
        st.expander("A sentence for your protocol").markdown(literal(protocol_sentence(settings, curve)))
    if outlook.forms:
        with st.expander(f"The {len(outlook.forms)} forms"):
            forms = {panel_name(place): form for place, form in enumerate(outlook.forms)}
            table(tables.forms_table(forms, settings))


def other_rounds(options: dict[str, Any]) -> None:
    with working("Comparing numbers of rounds"):
        settings = remembered("estimate", options, lambda: estimate(**options))[0]
        courses = remembered("rounds", options, lambda: courses_by_rounds(settings))
    if courses:
        st.subheader("What each further round would buy")
        table(prospects.rounds_table(courses, settings))
        st.caption(prospects.rounds_meaning(settings))


def other_budgets(form: Form, options: dict[str, Any], presenter: type[Presenter]) -> None:
    """Only on request, since each panel size is designed afresh."""
    if st.toggle("Compare other budgets and panel sizes", key=form.key("compare", False)):
        with working("Comparing budgets and panel sizes"):
            purchases = remembered("purchases", options, lambda: Study.purchases(**options))
        table(prospects.purchases_table(purchases, presenter))
        st.caption(prospects.purchases_meaning(presenter))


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
options, pilot = first_question(form)
names = [variable.name for variable in options["variables"]]
presenter = chosen_presenter(form)
typed = other_questions(form, names, presenter)
answering = st.container()
recommended = drafts.suggested_model(options["variables"], options.get("ordered", ()))
typed |= more_settings(form, names, presenter, recommended)

sound = False
with answering:
    st.header("How many subjects")
    with refusals():
        options |= drafts.options_typed(typed)
        if len(names) < 2:
            st.info("List at least two variables to see how many subjects they need.")
        # The team's own forms, or a limit on a panel's cost, answer the second question too.
        elif not (typed["panel_size"] or typed["panel_cost"] or isinstance(typed["forms"], list)):
            st.info("Say how many variables one person can answer, to see how many subjects they need.")
        else:
            answer(options)
            sound = True
            if options["budget"] or options["cost_budget"]:
                other_rounds(options)
                other_budgets(form, options, presenter)

naming, creating = st.columns([2, 1], vertical_alignment="bottom")
name = naming.text_input("Name of the study", key=form.key("name", ""))
if creating.button("Create the study", type="primary", disabled=not sound):
    with refusals():
        create(form, name, options, pilot)
