"""From a file of data to a checked draft, and on to its findings."""

from pathlib import PurePath
from typing import Any

import streamlit as st

from pages.parts import setting_fields as fields
from pages.parts.form import Form
from pages.parts.frame import begin_page
from pages.parts.messages import literal, refusals, warn
from pages.parts.navigation import go_to, onward
from pages.parts.recoding import chosen_variable, recoding_of
from pages.parts.session import remembered, session
from pages.parts.uploading import reading
from pages.parts.variables_editor import fill_from, variables_editor
from pages.parts.waiting import working
from planner.declaring import Topic
from planner.settings import DESIGN_COLUMNS, FILE_ENTRIES, SAMPLE_SETTINGS, Variable
from planner.setup.answers import recoded, with_recoded
from planner.storage.file_names import study_name
from planner.study.starting import answers_in, numbered_forms, reading_settings, start_from
from planner.text.codebook import states_in_words
from planner.text.receipts import receipt_summary
from planner.text.rounds import design_in_words
from planner.text.wording import STRENGTH_MEANING
from planner.uploads.codebook.column_names import looks_like_counts
from planner.workspace import Workspace, drafts


def recode(form: Form, file: Any, variables: tuple[Variable, ...], options: dict[str, Any]) -> None:
    """New cut points go into the table. Merged answers are kept beside it, since it lists the file's own."""
    settings, version = reading_settings(variables, options), form.values.get("version", 0)
    if not (variable := chosen_variable(settings, f"recode-{file.file_id}")):
        return
    counts = st.session_state.get(f"counts-{file.file_id}")
    with working("Counting the answers"):
        inputs = file.file_id, repr(variables), options, counts
        subjects = remembered("answers", inputs, lambda: answers_in(file, variables, options, counts))
    key = f"recoding-{file.file_id}-{variable!r}"
    recoding = recoding_of(variable, settings, subjects, key)
    if st.button("Recode", disabled=recoding is None) and recoding:
        chosen = (own for own in settings.variables if own.name in recoding.variables)
        changed = [recoded(own, recoding.answers, recoding.cut_points) for own in chosen]
        with_recoded(settings, changed)
        if recoding.cut_points:
            form.values.update(
                table=drafts.with_cut_points(form.values["table"], changed[0]), version=version + 1
            )
        else:
            form.values.setdefault("recoded", {}).update({own.name: own for own in changed})
        st.rerun()


begin_page("Start from data")
form = Form("data", session().data_draft)
file: Any = st.file_uploader(
    "A table with a row a subject, blank where nothing was asked: CSV, Excel, SPSS, Stata, SAS, or a survey "
    "system's export"
) or form.values.get("file")
if not file:
    st.caption("You check how it was read before anything is stored. The file does not leave this computer.")
    st.stop()

with refusals():
    st.header("1. Check the variables")
    st.caption(literal(f"Read from {file.name}."))
    above, editor, beneath = st.container(), st.container(), st.container()
    with above:
        proposal = fill_from(file, form, beneath)
    if not form.values["rows"]:
        st.info("This file describes variables, but holds no subjects. Use it to set up a new study.")
        onward("setup", "Set up a study")
        st.stop()
    with editor:
        options = drafts.variable_settings(variables_editor(form))
    variables = drafts.with_recodings(options.pop("variables"), form.values.get("recoded", {}))
    if len(variables) < 2:
        st.info("Choose at least two variables to go on.")
        st.stop()
    options |= {entry: getattr(proposal, entry) for entry in FILE_ENTRIES}
    with st.expander("Weights and clusters"):
        options |= drafts.options_typed(
            fields.section(form, (), Topic.SAMPLE, without=set(SAMPLE_SETTINGS) - {*DESIGN_COLUMNS})
        )
    with st.expander("Merge answers, or cut a number afresh"), refusals():
        recode(form, file, variables, options)
    by_words: dict[str, list[str]] = {}
    for variable in (variable for variable in variables if variable.recoded):
        by_words.setdefault(states_in_words(variable), []).append(variable.name)
    for words, names in by_words.items():
        st.caption(literal(f"{', '.join(names)} will have the states {words}."))

    st.header("2. Find the links")
    naming, aiming = st.columns(2)
    name = naming.text_input(
        "Name of the study", Workspace().free_name(PurePath(file.name).stem), key=f"name-{file.file_id}"
    )
    with aiming:
        options["min_strength"] = fields.field(form, "min_strength")
    st.caption(STRENGTH_MEANING)
    counts = None
    if candidates := [column for column in proposal.left_out if looks_like_counts(column)]:
        counts = st.selectbox(
            "Column of counts",
            candidates,
            None,
            placeholder="None: a row is one subject",
            key=f"counts-{file.file_id}",
        )
    with working("Reading the subjects"):
        inputs = file.file_id, repr(variables), options, counts
        start = remembered("start", inputs, lambda: start_from(file, variables, options, counts))
    for warning in start.receipt.warnings:
        warn(warning)
    st.markdown(literal(f"{design_in_words(start.settings)} You can change that later, in Settings."))
    if forms := numbered_forms(start.settings):
        st.expander("The forms").caption(literal("\n".join(forms)))
    with st.expander(f"How the file was read: {receipt_summary(start.receipt)}"):
        reading(start.receipt)
    if st.button("Find the links", type="primary"):
        study = Workspace().keep(name, start)
        form.values.clear()
        go_to("findings", study_name(study.path))
