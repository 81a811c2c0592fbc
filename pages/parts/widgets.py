"""Pieces that several pages use."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd
import streamlit as st

from pages.parts.text import plain
from planner import reporting_to

QUIET_SECONDS = 0.3
ROWS_SHOWN = 20


@contextmanager
def working(task: str) -> Iterator[None]:
    """Show the progress that the work in this block reports. Quick work shows nothing."""
    place = st.empty()
    notices: list[str] = []
    shown_at = time.monotonic()

    def show(step: str, share: float | None) -> None:
        nonlocal shown_at
        if share is None:
            notices.append(step)
        elif time.monotonic() - shown_at < QUIET_SECONDS:
            return
        shown_at = time.monotonic()
        with place.container():
            for notice in notices:
                st.info(plain(notice), icon=":material/hourglass_top:")
            if share is not None:
                st.progress(min(max(share, 0.0), 1.0), plain(step))

    try:
        with st.spinner(task), reporting_to(show):
            yield
    finally:
        place.empty()


def table(rows: pd.DataFrame, bar: str | None = None, numbers: tuple[str, ...] = ()) -> None:
    """`bar` names a column of shares, and `numbers` those of counts written as text."""
    columns = {name: st.column_config.TextColumn(alignment="right") for name in numbers}
    if bar:
        columns[bar] = st.column_config.ProgressColumn(min_value=0, max_value=1, format="percent", step=0.01)
    height = "content" if len(rows) <= ROWS_SHOWN else "auto"
    st.dataframe(rows, hide_index=True, column_config=columns, height=height)  # type: ignore[call-overload]


def drawing(svg: str) -> None:
    # Inline rather than as an image, so that it follows the theme and has tooltips. Its text is escaped.
    st.markdown(f'<div class="drawing">{svg}</div>', unsafe_allow_html=True)


def name_line(name: str, key: str) -> None:
    with st.container(key=f"name-{key}"):
        st.text(name)
