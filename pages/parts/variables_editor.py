"""The editable table of variables on the set-up page, and the file that can fill it."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.core.problem import MAX_STATES, MAX_VARIABLES
from pages.parts.form import Form
from pages.parts.messages import literal, refusals
from pages.parts.session import remembered
from pages.parts.waiting import working
from planner import Cure
from planner.setup.variables import USUAL_RANGES
from planner.text.codebook import ENTRY_MEANINGS, ENTRY_TITLES
from planner.text.numbers import counted
from planner.uploads import Proposal
from planner.workspace import drafts, items

ROWS_SHOWN = 12
AFRESH = "A change fills the table afresh."
COLUMNS = {
    "Variable": st.column_config.TextColumn(width=170),
    "Label": st.column_config.TextColumn(
        width=170, help="Optional. The wording that drawings, sentences and forms show in place of the name."
    ),
    "States": st.column_config.TextColumn(width=270, help="Its possible values, such as: yes | no"),
    "Ordered": st.column_config.CheckboxColumn(
        default=False, help="Its states are listed in order, as on a rating scale. Cut points imply that."
    ),
    "Cut points": st.column_config.TextColumn(
        help="For a number, where its ranges meet, such as: 40 | 65. The states may then be left empty."
    ),
    "Known for everyone": st.column_config.CheckboxColumn(
        default=False, help="Recorded anyway, as age or sex is, so it takes no place in a panel."
    ),
    "Time order": st.column_config.NumberColumn(
        min_value=1, step=1, help="Optional. No arrow runs from a higher number to a lower one."
    ),
}
ENTRY_COLUMNS = {
    title: st.column_config.TextColumn(help=ENTRY_MEANINGS[entry], width=width)
    for (entry, title), width in zip(ENTRY_TITLES.items(), (140, 200, 90, 110, 115, 95, 200), strict=True)
}


def many_items(form: Form, table: pd.DataFrame) -> None:
    """Adds rows to the table, as it stands after this run's edits."""
    version = form.values.get("version", 0)
    naming, scaling = st.columns(2)
    typed = naming.text_area(
        "Names of the items",
        placeholder="q1-q12, or: sleep, appetite, worry\nOr paste them, one a line",
        key=form.key(f"items-{version}", ""),
    )
    key = form.key("scale", items.SCALES[0])
    scale = scaling.selectbox(
        "Their answers (choose, or type your own)",
        dict.fromkeys([*items.SCALES, form.values["scale"] or items.SCALES[0]]),
        accept_new_options=True,
        key=key,
    )
    with scaling.container(horizontal=True, vertical_alignment="center"):
        ordered = st.checkbox("The answers are in order", key=form.key("in_order", True))
        asked = st.button("Add to the table", icon=":material/add:")
    if asked:
        with refusals():
            form.values.update(
                table=items.with_items(table, typed, scale or "", ordered), version=version + 1
            )
            st.rerun()


def pilot_file(form: Form, notes: DeltaGenerator) -> None:
    """Fills the table. The file stays in the form, since a refresh empties the uploader."""
    with refusals():
        file = st.file_uploader(
            "Pilot data (CSV, Excel, SPSS, Stata or SAS), a REDCap data dictionary, an XLSForm, or a table "
            "with the columns `variable` and `states`",
            key=f"{form.name}-pilot",
        )
        ranges = st.number_input(
            "Ranges into which to cut a number",
            2,
            MAX_STATES,
            None,
            help="More ranges cost the tables model subjects, and the pairwise model none: give it 5 to 10. "
            f"{AFRESH}",
            key=form.key("ranges", USUAL_RANGES),
        )
        if file := file or form.values.get("file"):
            fill_from(file, form, notes, ranges or USUAL_RANGES)


def fill_from(file: Any, form: Form, place: DeltaGenerator, ranges: int = USUAL_RANGES) -> Proposal:
    """Put what the file suggests into the table. What to check goes in a `place` beneath it."""
    values = form.values
    proposal, rows, source = _proposed(file, ranges, "proposal")
    notes, left_out = place.container(), place.container()
    if proposal.left_out:
        left_out = left_out.expander(f"{counted(len(proposal.left_out), 'column')} of the file left out")
    label = "Keep a column that was left out"
    with left_out:
        if proposal.keepable and (keep := form.chosen("kept_columns", label, proposal.keepable, help=AFRESH)):
            proposal, rows, source = _proposed(file, ranges, "proposal with kept columns", None, keep)
    if len(names := [variable.name for variable in proposal.variables]) > MAX_VARIABLES:
        label = f"The file gives {len(names):,} variables. Choose up to {MAX_VARIABLES} of them"
        chosen = form.chosen(
            "chosen_columns",
            label,
            names,
            max_selections=MAX_VARIABLES,
            select_all=True,
            filter_mode="contains",
            placeholder="Type part of a name to take all that match, or delete columns from the file",
            help=AFRESH,
        )
        proposal, rows, source = _proposed(file, ranges, "proposal of chosen columns", chosen)
    if values.get("source") != source:
        values.update(
            file=file,
            source=source,
            rows=rows,
            table=drafts.variable_draft(proposal.variables, proposal.labels),
        )
        for cure in values.pop("offers", ()):  # They were another file's.
            if values.get(cure.entry) == cure.value and cure not in proposal.cures:
                form.fill(cure.entry, "")
        values["offers"] = proposal.cures
        for field, typed in drafts.typed_file_entries(proposal).items():
            if typed:
                form.fill(field, typed)
    if proposal.notes:
        title = f"{counted(len(proposal.notes), 'thing')} to check"
        with notes.expander(title, expanded=True, icon=":material/warning:"):
            st.markdown("\n".join(f"- {literal(note)}" for note in proposal.notes))
    with notes:
        _offer(proposal.cures, form)
    for column, reason in proposal.left_out.items():
        left_out.caption(literal(f"{column}: {reason}"))
    if proposal.uncut and left_out.button("Add the numbers to the table, to give them cut points"):
        table = pd.concat([values["table"], drafts.variable_draft(proposal.uncut, proposal.labels)])
        values.update(table=table.drop_duplicates("Variable"), version=values.get("version", 0) + 1)
    return proposal


def _offer(cures: Sequence[Cure], form: Form) -> None:
    """Ticking one fills in its setting."""

    def fill(cure: Cure, key: str) -> None:
        form.fill(cure.entry, cure.value if st.session_state[key] else "")

    for number, cure in enumerate(cures):
        key = f"{form.name}-offer-{number}"
        st.session_state[key] = form.values.get(cure.entry) == cure.value
        st.checkbox(literal(cure.summary), key=key, on_change=fill, args=(cure, key))


def _proposed(file: Any, ranges: int, slot: str, *choices: Any) -> tuple[Proposal, int, object]:
    """The proposal for the columns that the user picks, its rows, and what it was made from."""
    source = file.file_id, ranges, *choices
    with working("Reading the file"):
        return *remembered(slot, source, lambda: drafts.proposal_from(file, ranges, *choices)), source


def kept_pilot(form: Form) -> Any:
    """The pilot file, if it is to be the study's first data."""
    if not form.values.get("rows"):
        return None
    file, rows = form.values["file"], counted(form.values["rows"], "row")
    kept = st.checkbox(
        literal(f"Keep the {rows} of {file.name} as the first data"), key=form.key("keep", False)
    )
    st.caption(
        "They will count toward the budget. Keep them only if they are from the same population."
        if kept
        else "Otherwise the file only fills the table, and none of its subjects enters the study."
    )
    return file if kept else None


def variables_editor(form: Form) -> pd.DataFrame:
    state = st.session_state
    key = f"{form.name}-variables-{form.values.get('source')}-{form.values.get('version')}"
    # The editor holds only changes to the table that it was given, and forgets them on another page.
    if key not in state:
        state.draft = form.values.get("table", drafts.variable_draft()).reset_index(drop=True)
    # Most newcomers need no codebook, so only the entries that their file brought are shown.
    entries = [title for title in ENTRY_COLUMNS if any(state.draft[title].fillna(""))]
    basics = [title for title in COLUMNS if title != "Label"]
    # Nor do they need labels, which stay out of the way until there are some.
    basics.insert(1 if any(state.draft["Label"].fillna("")) else len(basics), "Label")
    form.values["table"] = st.data_editor(
        state.draft,
        num_rows="dynamic",
        hide_index=True,
        column_config=COLUMNS | ENTRY_COLUMNS,
        column_order=[*basics, *entries],
        placeholder="",
        height="content" if len(state.draft) <= ROWS_SHOWN else 35 * ROWS_SHOWN + 55,
        key=key,
    )
    st.caption(
        "A row a variable. Its states are its possible answers, parted by a bar: add any that are missing. "
        "To delete a row, tick its left edge and press Delete."
    )
    return form.values["table"]
