"""A study's notes, folded so that they never bury a page."""

from collections.abc import Sequence

import streamlit as st

from pages.parts.messages import literal
from planner.results import Status
from planner.settings import Settings
from planner.text.numbers import counted
from planner.text.sampling import apart_from
from planner.text.writeup.assumed import assumed


def show_notes(status: Status) -> None:
    """The first, which is the most pressing, and the rest behind one line. The doubts head the page."""
    notes = apart_from(status.doubts, status.notes)
    if notes:
        st.info(literal(notes[0]), icon=":material/info:")
    if rest := notes[1:]:
        with st.expander(counted(len(rest), "more note")):
            st.markdown(_bullets(rest))


def show_assumptions(settings: Settings) -> None:
    with st.expander("What this assumes"):
        st.markdown(_bullets(assumed(settings)))


def _bullets(sentences: Sequence[str]) -> str:
    return "\n".join(f"- {literal(sentence)}" for sentence in sentences)
