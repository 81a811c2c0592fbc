"""What to measure next, on how many subjects, and why."""

from functools import partial
from typing import Any

import streamlit as st

from pages.parts.frame import begin_study_page
from pages.parts.messages import literal, refusals
from pages.parts.navigation import onward
from pages.parts.searching import chosen_variables
from pages.parts.sections import section
from pages.parts.session import saved, session
from pages.parts.waiting import derived, working
from pages.parts.widgets import LARGEST_INPUT, table
from planner import Plan, Status, Study
from planner.errors import ConflictError
from planner.exports.spreadsheets import panels
from planner.field.formats import file_name, most_subjects
from planner.setup.scalars import whole_number
from planner.text import settling, tables
from planner.text.labels import mention
from planner.text.numbers import amount, counted, readable
from planner.text.planning.aims import aims, purchase
from planner.text.presenters import presenter_of
from planner.text.rounds import CLOSES_ON_TOTAL, panels_in_brief, weaker_target
from planner.workspace.aim import arrows_ahead

MANY_PANELS, USUAL_FURTHER_ROUND = 30, 3_000
WATCH_SECONDS = 3
SHEET_NAMES = {"xlsx": "Excel", "csv": "CSV"}
ELECTRONIC = {
    "xlsform": ("XLSForm", "For ODK and KoboToolbox. Staff type each subject's ID from the assignments."),
    "xlsform-ids": (
        "List of IDs for the XLSForm",
        "Every ID so far. Attach it to the form as `assignments.csv` each round. Not for REDCap.",
    ),
    "redcap": ("REDCap project", "A data dictionary with branching logic, and this round's assignments."),
    "assignments": ("Assignments only", "This round's IDs, to hand out or to import into REDCap."),
}
PUBLIC = {
    "xlsform-open": ("XLSForm for a public link", "For ODK and KoboToolbox. Publish it each round."),
    "redcap-open": ("REDCap survey", "A data dictionary to upload each round, with instructions."),
    "qualtrics": (
        "Qualtrics survey",
        "A survey to import once and a script for each round, with instructions.",
    ),
}


@st.fragment(run_every=WATCH_SECONDS)
def watch(study: Study, revision: object) -> None:
    """Another tab, or the command line, may move the study on while this page stays open."""
    with refusals():
        if study.revision != revision:
            st.rerun()


def sheet_as_shown(study: Study, plan: Plan, format: str) -> bytes:
    """It is made at the click, which may come before the page has caught up."""
    sheet = study.sheet(format)
    if study.plan().round != plan.round:
        raise ConflictError(f"Round {plan.round} is over. Load the page again for the next one.")
    return sheet


def download(study: Study, plan: Plan, format: str, label: str, **looks: Any) -> None:
    st.download_button(
        label,
        partial(sheet_as_shown, study, plan, format),
        file_name(study.path.stem, plan.round, format),
        on_click="ignore",
        icon=":material/download:",
        **looks,
    )


def downloads(study: Study, plan: Plan) -> None:
    settings = study.settings
    formats = [format for format in SHEET_NAMES if plan.subjects <= most_subjects(settings, format)]
    for format in formats:
        download(
            study,
            plan,
            format,
            "CSV" if format != formats[0] else f"Assignment sheet ({SHEET_NAMES[format]})",
            help="A row a subject, in random order, with the tests to run. Fill it in and upload it.",
            type="primary" if format == formats[0] and not settings.simulated else "secondary",
        )
    if formats:
        with st.popover("ODK, Kobo, REDCap or Qualtrics", icon=":material/tablet:"):
            tabs = st.tabs(["IDs that you hand out", "One public link"])
            for tab, forms in zip(tabs, (ELECTRONIC, PUBLIC), strict=True):
                with tab:
                    for format, (label, meaning) in forms.items():
                        download(study, plan, format, label)
                        st.caption(meaning)
    st.download_button(
        "List of panels",
        partial(panels, plan),
        f"{study.path.stem}-round-{plan.round}-panels.csv",
        help="A row a panel, with its number of subjects.",
        on_click="ignore",
        icon=":material/download:",
    )
    if not formats:
        st.caption("Too many subjects for a sheet with a row each. Upload the results as a table of counts.")


def resizing(study: Study, plan: Plan) -> None:
    begun = plan.subjects < plan.planned
    with st.popover("Change the batch size", icon=":material/edit:", key=f"resize-{study.revision}"):
        st.markdown(
            "This round has results, so a new size ends it and starts the next. Late results are still used."
            if begun
            else "Smaller batches waste fewer subjects but take more rounds. A new size needs a new sheet."
        )
        size = st.number_input("Subjects in the batch", value=min(plan.subjects, LARGEST_INPUT), step=50)
        resize = st.button("Plan at this size", type="primary", key=f"plan-{study.revision}")
    close = begun and st.button(
        "Close this round",
        help="Give up on what is left, and plan the next round. Late results are still used.",
        icon=":material/skip_next:",
        key=f"close-{study.revision}",
    )
    if resize or close:
        with refusals():
            if resize:
                whole_number(size, "“Subjects in the batch”", 1)
            with working("Planning"):
                plan = study.plan(subjects=size) if resize else study.close_round()
            session().cautions.append(
                "Recruit from the new sheet: the old one's unused IDs are no longer needed."
            )
            saved(f"Round {plan.round} is planned for {counted(plan.subjects, 'subject')}.")


def ending(study: Study) -> None:
    """No round may follow this one, so it can only be closed."""
    meaning = "Give up on what is left. This is the last round allowed. Late results are still used."
    if st.button(
        "Close this round", help=meaning, icon=":material/skip_next:", key=f"close-{study.revision}"
    ):
        with refusals():
            study.close_round()
            st.rerun()


def panel_list(study: Study, plan: Plan) -> None:
    count = len(tables.round_panels(plan))
    is_long = count > MANY_PANELS
    # A long list is worked out and sent only once it is opened.
    fold = st.expander(
        f"The {counted(count, 'panel')} of this round",
        key="panels",
        on_change="rerun" if is_long else "ignore",
    )
    if is_long and not fold.open:
        return
    with fold:
        settings, key = study.settings, f"panels-{study.path.name}"
        names = chosen_variables(settings, "Only the panels that hold", key) if is_long else []
        st.caption("A panel keeps its name in every round.")
        if (rows := tables.panels_table(plan, settings, names)).empty:
            st.markdown("No panel of this round holds all of those.")
        else:
            table(rows, bar="Done", numbers=("Still to measure", "Planned", "Cost of each"))


def further_round(study: Study, status: Status) -> None:
    st.header("A further round for directions")
    st.markdown("No pair is open, so the links need no more subjects. Some of their directions are open.")
    usual = min(max(round(status.subjects, -2), 100), USUAL_FURTHER_ROUND)
    size = st.number_input("Subjects in the round", value=usual, step=100, width=220)
    with refusals():
        whole_number(size, "“Subjects in the round”", 1)
        with working("Working out what they should buy"):
            allowed, arrows = arrows_ahead(study, size)
        if arrows:
            st.markdown(
                f"The budget allows only {readable(allowed)}. " * (allowed < size) + purchase(allowed, arrows)
            )
        if st.button("Plan a round for directions", type="primary", key=f"further-{study.revision}"):
            with working("Planning"):
                study.plan(subjects=size)
            st.rerun()


study, status = begin_study_page("plan")
settings = study.settings
plan = derived(study, Study.plan, "Planning the next batch")
revision = study.revision
if not plan.panels:
    if presenter_of(settings).aims_at_directions(status):
        further_round(study, status)
    else:
        limit = (
            "The rounds are used up."
            if plan.stop_reason == "rounds_used"
            else "The budget allows no more subjects."
        )
        st.info("There is nothing more to measure." if status.finished else limit)
    if status.finished and (weaker := weaker_target(status)):
        st.markdown(f"{settling.reach(settings, status)} Weaker ones would take more subjects.")
        if st.button(f"Plan for links down to {weaker:g}", type="primary"):
            with refusals():
                study.update(min_strength=weaker)
                saved(f"The weakest link worth finding is now {weaker:g}.")
    onward("network", "See the network")
    st.stop()

st.header(
    f"Round {plan.round}: measure {counted(plan.subjects, 'subject')}"
    + ("" if plan.cost is None else f", costing {amount(plan.cost)}")
)
if plan.subjects < plan.planned:
    st.progress(
        tables.share_done(plan),
        f"{readable(plan.planned - plan.subjects)} of the {readable(plan.planned)} places are filled",
    )
with st.container(horizontal=True, vertical_alignment="center"):
    downloads(study, plan)
    if status.rounds_left == 0:
        ending(study)
    elif settings.method == "calibrated":
        resizing(study, plan)
st.markdown(
    "Each subject gets one panel, which is a set of questions. "
    + (f"{panels_in_brief(plan)} " if len(plan.panels) > MANY_PANELS else "")
    + (CLOSES_ON_TOTAL if plan.closes_on_total else "Assign panels at random, as the sheet does.")
    + " A subject who skips a question still fills their place."
)
if plan.known:
    st.info(literal(f"Also record for every subject: {mention(settings, *plan.known)}."))

section(aims(settings, status, study.links() if status.subjects else (), plan))

panel_list(study, plan)
watch(study, revision)
