"""Sections of text, with tables whose cells wrap, so that a narrow window cuts nothing off."""

import re
from collections.abc import Sequence
from itertools import starmap

import pandas as pd
import streamlit as st

from pages.parts.messages import literal
from planner.charts.markup import escaped
from planner.text.sections import Row, Section

ROWS_UNSCROLLED = 25
_PROGRESS = re.compile(r"([0-9]+) of ([0-9]+)")


def section(shown: Section, minor: bool = False) -> None:
    (st.subheader if minor else st.header)(shown.heading)
    for paragraph in shown.paragraphs:
        st.markdown(literal(paragraph))
    if shown.rows:
        listing(shown.rows)


def listing(rows: Sequence[Row]) -> None:
    st.markdown(f'<div class="listing">{_table(rows)}</div>', unsafe_allow_html=True)


def long_listing(rows: pd.DataFrame, kind: str = "listing") -> None:
    """It scrolls if it is long. `kind` is its class in the style sheet."""
    cells = [dict(zip(rows.columns, map(str, row), strict=True)) for row in rows.itertuples(index=False)]
    with st.container(height=600 if len(cells) > ROWS_UNSCROLLED else "content"):
        st.html(f'<div class="{kind}" tabindex="0">{_table(cells)}</div>')


def _table(rows: Sequence[Row]) -> str:
    """Each cell knows its heading, so that a phone can stack them."""
    head = "".join(f"<th>{escaped(column)}</th>" for column in rows[0])
    body = "".join(f"<tr>{''.join(starmap(_cell, row.items()))}</tr>" for row in rows)
    return f'<table><tr class="head">{head}</tr>{body}</table>'


def _cell(column: str, text: str) -> str:
    start = f'<td data-heading="{escaped(column)}"'
    if done := _PROGRESS.fullmatch(text):
        return f'{start} class="done"><progress value="{done[1]}" max="{done[2]}"></progress>{text}</td>'
    return f"{start}>{'<br>'.join(map(escaped, text.splitlines()))}</td>"
