"""A button for each cure that a refusal, a receipt or a doubt offers."""

from collections.abc import Sequence

import streamlit as st

from pages.parts.messages import literal, refusals
from pages.parts.session import saved
from pages.parts.waiting import amending
from planner import Cure, Study

CURES_OFFERED = 12


def pressed_cure(cures: Sequence[Cure], key: str) -> Cure | None:
    with st.container(horizontal=True):
        each = enumerate(cures[:CURES_OFFERED])
        pressed = [
            own for n, own in each if st.button(literal(own.summary), wrap=True, key=f"cure-{key}-{n}")
        ]
    return next(iter(pressed), None)


def offer_cures(study: Study, cures: Sequence[Cure], key: str) -> None:
    if cures and (cure := pressed_cure(cures, f"{key}-{study.revision}")):
        with refusals():
            with amending():
                study.cure(cure)
            saved(f"Saved: {cure.summary}.")
