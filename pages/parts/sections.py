"""Sections of text, with tables whose cells wrap, so that a narrow window cuts nothing off."""

import re
from collections.abc import Sequence

import streamlit as st

from pages.parts.messages import literal
from planner.charts.markup import escaped
from planner.text.sections import Row, Section

_PROGRESS = re.compile(r"([0-9]+) of ([0-9]+)")


def section(shown: Section, minor: bool = False) -> None:
    (st.subheader if minor else st.header)(shown.heading)
    for paragraph in shown.paragraphs:
        st.markdown(literal(paragraph))
    if shown.rows:
        listing(shown.rows)


def listing(rows: Sequence[Row]) -> None:
    head = "".join(f"<th>{escaped(column)}</th>" for column in rows[0])
    body = "".join(f"<tr>{''.join(map(_cell, row.values()))}</tr>" for row in rows)
    st.markdown(f'<div class="listing"><table><tr>{head}</tr>{body}</table></div>', unsafe_allow_html=True)


def _cell(text: str) -> str:
    if done := _PROGRESS.fullmatch(text):
        return f'<td class="done"><progress value="{done[1]}" max="{done[2]}"></progress>{text}</td>'
    return f"<td>{'<br>'.join(map(escaped, text.splitlines()))}</td>"
