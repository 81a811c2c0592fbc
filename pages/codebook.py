"""Recode the variables, and see and edit how the study's files are read."""

import pandas as pd
import streamlit as st

from pages.parts import setting_fields as fields
from pages.parts.form import drop_edits, editing
from pages.parts.frame import begin_study_page
from pages.parts.messages import literal, refusals, warn
from pages.parts.recoding import chosen_variable, recoding_of
from pages.parts.session import remembered, saved, session
from pages.parts.variables_editor import COLUMNS, ENTRY_COLUMNS
from pages.parts.waiting import amending, working
from pages.parts.widgets import TALLEST, table, wrapping_height
from planner import Study
from planner.setup.changes import changed, with_labels
from planner.setup.recoding import with_entries
from planner.storage.file import StudyFile
from planner.study.amending import STORED_UPLOADS_STAY, states_among_missing_codes, store_amendment
from planner.study.fitted import subject_table
from planner.study.records.recoding import store_recodings
from planner.study.records.undoing import latest_recoding
from planner.text.codebook import states_in_words
from planner.text.numbers import counted
from planner.text.receipts import reread_summary
from planner.text.spelling import fold, quoted, quoted_list
from planner.text.tables import reread_table
from planner.workspace import drafts

SAVED = "The codebook is saved."
WIDEST = 380


def recode(study: Study, version: str) -> None:
    settings, file = study.settings, StudyFile(study.path)
    if settings.method == "paper":
        return
    st.header("Merge answers, or cut a number afresh")
    st.caption(
        "Counts, findings, sheets and later uploads follow at once. The report's methods say what was "
        "recoded, and you can undo it."
    )
    if not (variable := chosen_variable(settings, f"recode-{study.path.name}")):
        return
    ledger, name = file.read(), variable.name
    with working("Counting the answers"):
        subjects = remembered("answers", version, lambda: subject_table(file, ledger, answers=True))
    recoding = None
    with refusals():
        recoding = recoding_of(variable, settings, subjects, f"recoding-{version}-{name!r}")
    with st.container(horizontal=True):
        asked = st.button("Recode", type="primary", disabled=recoding is None, key=f"apply-{version}")
        undone = latest_recoding(ledger, name) and st.button("Undo its last recoding", key=f"undo-{version}")
    with amending():
        if asked and recoding:
            study.recode(recoding.variables, recoding.answers, cut_points=recoding.cut_points)
        elif undone:
            study.undo_recode(name)
    if asked and recoding and recoding.variables[1:]:
        saved(f"Recoded {counted(len(recoding.variables), 'variable')}.")
    elif asked or undone:
        now = study.settings.variables[settings.names.index(name)]
        saved(f"{name} {'is now cut at' if now.cut_points else 'now has the states'} {states_in_words(now)}.")


def missing_codes_in_use(study: Study, version: str) -> None:
    settings = study.settings
    for code, names in states_among_missing_codes(settings).items() if settings.method != "paper" else ():
        st.info(
            literal(
                f"The missing code {quoted(code)} is a state of {quoted_list(names)}, so is an answer there."
            )
        )
        if st.button(literal(f"Make {quoted(code)} missing there too"), key=f"missing-{code!r}-{version}"):
            answers = {
                variable.name: {state: None for state in variable.states if fold(state) == fold(code)}
                for variable in settings.variables
                if variable.name in names
            }
            with amending():
                store_recodings(StudyFile(study.path), answers)
            saved(f"Recoded {counted(len(names), 'variable')}.")


def edit(study: Study, version: str) -> None:
    codebook = study.codebook()
    st.header("Each variable")
    st.caption(
        "A column with the variable's name and a value that is one of its states need no entry. Part several "
        "entries with a bar. Point at a heading for an example. Nothing changes until you press Save."
    )
    before = drafts.codebook_draft(codebook)
    rows = {variable: tuple(cells) for variable, *cells in before.itertuples(index=False)}
    name = f"codebook-{study.path.name}"
    form = editing(name, drafts.typed_file_entries(codebook) | {"entries": rows})
    longest = {column: max(map(len, before[column])) for column in ("Label", "States")}
    widths = {column: min(max(7 * letters, 120), WIDEST) for column, letters in longest.items()}
    row_height = wrapping_height(max(longest.values()), WIDEST // 7)
    edited = form.by_variable(
        "entries",
        list(rows),
        dict.fromkeys(before.columns[1:], "string"),
        {
            "Variable": st.column_config.TextColumn(pinned=True),
            "Label": {**COLUMNS["Label"], "width": widths["Label"]},
            "States": st.column_config.TextColumn(width=widths["States"]),
            **ENTRY_COLUMNS,
        },
        disabled=["Variable", "States"],
        row_height=row_height,
        height=min(TALLEST, (row_height or 35) * len(rows) + 48),
    )
    after = pd.DataFrame([(variable, *cells) for variable, cells in edited.items()], columns=before.columns)
    st.header("Whole files")
    about_files = fields.reading(form)
    has_uploads = bool(StudyFile(study.path).read().active)
    with st.container(horizontal=True):
        asked = st.button("Save", type="primary", key=f"save-{version}")
        for_all = has_uploads and st.button("Save, and preview on the stored uploads", key=f"both-{version}")
    if asked or for_all:
        entries, labels = drafts.entries_edited(before, after), drafts.labels_edited(before, after)
        with amending():
            store_amendment(
                StudyFile(study.path),
                lambda settings: with_labels(changed(with_entries(settings, entries), about_files), labels),
            )
        drop_edits(name)
        st.session_state["rereading"] = study.revision if for_all else None
        if for_all:
            session().cautions[:] = [own for own in session().cautions if own != STORED_UPLOADS_STAY]
        saved(SAVED)


def reread(study: Study, version: str) -> None:
    """Shown after a saving that asked for it, until the study changes."""
    if st.session_state.get("rereading") != study.revision:
        return
    with working("Reading the uploads again"):
        receipts = remembered("reread", version, lambda: study.reread(preview=True))
    with st.container(border=True):
        st.markdown(f"**{reread_summary(receipts, done=False)}**")
        if changes := any(receipt.changes for receipt in receipts):
            table(reread_table(receipts), numbers=("Subjects",))
        for receipt in receipts:
            for warning in receipt.warnings:
                warn(f"{receipt.name}: {warning}")
        if changes and st.button("Apply it to the stored uploads", type="primary", key=f"reread-{version}"):
            with amending():
                summary = reread_summary(study.reread(), done=True)
            saved(f"{summary} The Upload page can undo that.")


def fill_in(study: Study, version: str) -> None:
    st.header("From a file")
    file = st.file_uploader(
        "A REDCap data dictionary, an XLSForm, or an SPSS or Stata file adds its codes and labels to the "
        "variables of the same names. A variables file, such as Export gives, replaces their entries.",
        key=f"source-{version}",
    )
    if file and st.button("Take its entries", type="primary"):
        with amending():
            study.import_codebook(file)
        saved(SAVED)


study, status = begin_study_page("codebook")
st.markdown(
    "Your variables' states and labels, and how your files are read. A new label shows everywhere at once. A "
    "new entry applies to later uploads, and to the stored ones if you ask."
)
for section in (recode, edit, missing_codes_in_use, reread, fill_in):
    with refusals():
        section(study, f"{study.path.name}-{study.revision}")
