"""Download the results, or the study itself."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from pages.parts.frame import begin_study_page
from pages.parts.messages import refusals
from pages.parts.session import remembered
from planner.exports import FORMATS_BY_USE


def offer(
    title: str, description: str, suffix: str, contents: Callable[[], bytes], ready: bool = True
) -> None:
    words, button = st.columns([3, 1], vertical_alignment="center")
    words.markdown(f"**{title}**  \n{description}")
    with button.container(horizontal_alignment="right"):
        st.download_button(
            suffix.rpartition(".")[2].upper(),
            contents,
            study.path.stem + suffix,
            key=f"export{suffix}",
            on_click="ignore",
            icon=":material/download:",
            disabled=not ready,
            width=120,
        )


study, status = begin_study_page("export")
if not status.subjects:
    st.caption("The files that are greyed out follow the first upload.")
for use, formats in FORMATS_BY_USE.items():
    st.subheader(use)
    with st.container(border=True):
        for name, format in formats.items():
            excess = format.excess(status.subjects)
            ready = not excess and bool(status.subjects or not format.needs_data)
            row = st.container()
            contents = partial(study.export, name)
            if format.takes_ids and ready and st.checkbox("With the subjects' IDs", key=f"ids-{name}"):
                # Made at once, since a download has no way to show a refusal.
                with refusals():
                    made = remembered(
                        f"IDs {name}", (study.path, study.revision), partial(contents, ids=True)
                    )
                    contents = partial(bytes, made)
            with row:
                offer(format.title, excess or format.description, format.suffix, contents, ready)
st.subheader("For safe keeping")
with st.container(border=True):
    offer(
        "The study itself",
        "Settings, plans and every upload with its subject IDs: a backup, or a copy to import elsewhere.",
        ".study",
        study.to_bytes,
    )
