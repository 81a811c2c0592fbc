"""From chosen files to stored results: preview, fix, confirm."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from pages.parts.cures import offer_cures
from pages.parts.messages import literal, refusals, refuse, warn
from pages.parts.session import remembered, session
from pages.parts.state_place import state_place
from pages.parts.waiting import working
from pages.parts.widgets import name_line, table
from planner import Cure, Receipt, Study, StudyError
from planner.errors import SubjectIdsError, UnknownValuesError
from planner.text import tables, wording
from planner.text.numbers import counted
from planner.text.receipts import (
    against_the_plan,
    drawn_summary,
    origin,
    receipt_summary,
    rounds_summary,
    stored_summary,
    tally_rows,
    without_a_column,
)
from planner.text.rounds import EARLIER_MEANING
from planner.text.settings import listed
from planner.text.spelling import is_near
from planner.uploads import other_columns
from planner.workspace.trying import amended_copy

VALUES_ASKED = 20
"""Unknown values are mapped this many at a time."""
NEW_STATE = "Add this state"
NOT_MEASURED = "Not measured, for this variable"
NEW_RESULTS, CORRECTIONS = "New results", "Corrections to stored values, by ID"

Options = dict[str, Any]


def upload_form(study: Study) -> None:
    form = f"{study.path.name}-{session().upload_form}"
    files = st.file_uploader(
        "Filled-in assignment sheets, exports of survey and clinical systems, or any CSV, Excel, SPSS, Stata "
        "or SAS table",
        accept_multiple_files=True,
        key=f"files-{form}",
    )
    if not files:
        st.caption(
            "Leave a cell blank where it was not measured. You see a preview before anything is stored."
        )
        return
    st.header("Preview")
    st.caption(
        "Check each variable's column and tally. If one is misread, correct that on the Codebook page."
    )
    purpose, (reading_options, amendment) = _purpose(study, form), _reading_options(study, files, form)
    options = purpose | reading_options

    def preview() -> tuple[Receipt, ...]:
        with amended_copy(study, amendment) as tried:
            return tried.preview(*files, **options)

    receipts: tuple[Receipt, ...] = ()
    with st.container():
        try:
            with working("Reading the files"):
                inputs = [file.file_id for file in files], options, amendment, study.revision
                receipts = remembered("preview", inputs, preview)
        except StudyError as refusal:
            refuse(refusal)
            if (
                isinstance(refusal, SubjectIdsError)
                and refusal.correctable
                and not options.get("corrections")
            ):
                choose = partial(st.session_state.update, {f"purpose-{form}": CORRECTIONS})
                st.button("Preview the file as corrections", type="primary", on_click=choose)
            _cures(study, refusal.cures, "refusal")
            if isinstance(refusal, UnknownValuesError):
                _mapping(study, refusal)
        for number, receipt in enumerate(receipts):
            _preview(study, receipt, number)
    if not all(receipt.skipped for receipt in receipts):
        _confirmation(study, files, options, amendment, receipts)


def _preview(study: Study, receipt: Receipt, number: int) -> None:
    with st.container(border=True):
        name_line(f"{receipt.name}: {receipt_summary(receipt)}", f"receipt-{number}")
        if receipt.exporter:
            st.caption(origin(receipt.exporter))
        for warning in receipt.warnings:
            warn(warning)
        _cures(study, receipt.cures, str(number))
        if receipt.changes:
            table(tables.changes_table(receipt.changes))
        reading(receipt)


def reading(receipt: Receipt) -> None:
    """How each variable was read, and what the subjects were measured on."""
    if tally_rows(receipt):
        table(tables.tallies_table(receipt), numbers=("Not measured",))
        if absent := without_a_column(receipt):
            st.caption(literal(f"No column for: {listed(absent)}"))
    if receipt.ignored_columns:
        st.caption(literal(f"Ignored columns: {listed(receipt.ignored_columns)}"))
    if receipt.earlier and receipt.subjects:
        st.caption(EARLIER_MEANING)
    if summary := rounds_summary(receipt):
        st.markdown(summary)
    if summary := drawn_summary(receipt) or against_the_plan(receipt):
        st.markdown(summary)
    if receipt.panels:
        table(tables.receipt_table(receipt), numbers=("Subjects", "Plan asks for"))


def _cures(study: Study, cures: Sequence[Cure], key: str) -> None:
    if not cures:
        return
    st.markdown("Choose whichever of these is true, and the files are read again.")
    offer_cures(study, cures, key)


def _mapping(study: Study, unknown: UnknownValuesError) -> None:
    settings = study.settings
    st.markdown(
        f"{'Or say' if unknown.cures else 'Say'} what each value stands for, and the study will remember it."
    )
    choices, places = {}, {}
    for name, value, row, occurrences, nearest in unknown.values[:VALUES_ASKED]:
        variable, key = settings.variables[settings.names.index(name)], f"{name!r}-{value!r}"
        meanings = [*variable.states, NOT_MEASURED]
        if settings.method == "calibrated" and not variable.cut_points:
            meanings.insert(0, NEW_STATE)
        found, meaning = st.columns(2, vertical_alignment="center")
        found.text(f"“{value}” in {name} ({counted(occurrences, 'time')}, first in row {row})")
        choices[name, value] = meaning.selectbox(
            "What it stands for",
            meanings,
            index=None,
            placeholder=f"Choose… (nearest: {nearest})" if is_near(value, nearest) else "Choose…",
            label_visibility="collapsed",
            key=f"meaning-{key}",
        )
        if choices[name, value] == NEW_STATE:
            with meaning:
                places[name, value] = state_place(variable, value, f"place-{key}")
    ready = any(choices.values()) and None not in places.values()
    if st.button("Remember, and read again", type="primary", disabled=not ready):
        with refusals():
            for (name, value), choice in choices.items():
                if choice == NEW_STATE:
                    study.add_state(name, value, **places[name, value] or {})
                elif choice:
                    study.map_value(name, value, None if choice == NOT_MEASURED else choice)
            st.rerun()


def _purpose(study: Study, form: str) -> dict[str, Any]:
    """There is nothing to ask until the study has an upload."""
    in_use = [
        upload
        for upload in remembered("uploads", (study.path, study.revision), study.uploads)
        if not upload.withdrawn_at
    ]
    if not in_use:
        return {}
    replacing = {f"A replacement for upload {own.number}, {own.name}": own.number for own in reversed(in_use)}
    purpose = st.selectbox(
        "What the files hold",
        [NEW_RESULTS, CORRECTIONS, *replacing],
        help="In corrections, a blank clears the stored value. A replacement takes the place of a whole "
        "upload, in that upload's round. Either can be undone.",
        key=f"purpose-{form}",
    )
    return {"corrections": purpose == CORRECTIONS, "replaces": replacing.get(purpose)}


def _reading_options(study: Study, files: Sequence[Any], form: str) -> tuple[Options, Options]:
    """Those of `Study.add`, and the amendment to save with the upload."""
    settings = study.settings
    varying: dict[str, bool] = {}
    # An unreadable file has been refused already, in the preview.
    with suppress(StudyError):
        varying = remembered(
            "columns",
            ([file.file_id for file in files], settings.variables),
            lambda: {
                name: varies for file in files for name, varies in other_columns(file, settings).items()
            },
        )

    counts, ids, repeats = st.columns(3, vertical_alignment="bottom")
    count_column = counts.selectbox(
        "Column of counts",
        list(varying),
        index=None,
        placeholder="None: each row is one subject",
        help="For a table in which each row stands for several subjects with the same values.",
        key=f"count-{form}",
    )
    chosen = ids.selectbox(
        "Column of subject IDs",
        [name for name, varies in varying.items() if varies],
        index=None,
        placeholder=settings.id_column or "None, or the sheet's own",
        help=f"{wording.ID_MEANING} It is saved with the upload, and the Codebook page can clear it.",
        key=f"id-{form}-{settings.id_column}",
    )
    allow_repeat = repeats.checkbox(
        "Allow repeats",
        help="Tick this if a file looks the same as an earlier one, but really holds different subjects.",
        key=f"repeat-{form}",
    )
    amendment = {"id_column": chosen} if chosen and chosen != settings.id_column else {}
    return {"count_column": count_column, "allow_repeat": allow_repeat}, amendment


def _action(receipts: Sequence[Receipt], replaces: int | None) -> str:
    if replaces:
        return f"Replace upload {replaces}"
    subjects, values = sum(own.subjects for own in receipts), sum(len(own.changes) for own in receipts)
    if values:
        return f"Correct {counted(values, 'value')}" + f", and add {counted(subjects, 'subject')}" * bool(
            subjects
        )
    return f"Add {counted(subjects, 'subject')} to the study" if subjects else "Add what is new"


def _confirmation(
    study: Study, files: Sequence[Any], options: Options, amendment: Options, receipts: Sequence[Receipt]
) -> None:
    state = session()
    with st.container(horizontal=True):
        # The key changes once the files are stored, so a second click finds no button.
        confirmed = st.button(
            _action(receipts, options.get("replaces")),
            type="primary",
            key=f"confirm-{study.revision}",
        )
        if st.button("Discard"):
            state.upload_form += 1
            st.rerun()
    if confirmed:
        with refusals():
            # The page reports a skipped file itself.
            with (
                working("Storing the results"),
                warnings.catch_warnings(action="ignore", category=UserWarning),
            ):
                if amendment:
                    study.update(**amendment)
                stored = study.add(*files, **options)
                state.upload_form += 1
                replaced = options.get("replaces")
                state.news.append(f"Replaced upload {replaced}." if replaced else stored_summary(stored))
            st.rerun()
