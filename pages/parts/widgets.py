"""Pieces that several pages use."""

import pandas as pd
import streamlit as st

LARGEST_INPUT = 10**15
"""A browser cannot hold much larger whole numbers exactly."""
LETTERS_ACROSS = 125
LETTERS_A_LINE, LETTERS_A_BAR = 75, 25
TALLEST = 620


def table(rows: pd.DataFrame, bar: str | None = None, numbers: tuple[str, ...] = ()) -> None:
    """`bar` names a column of shares, and `numbers` those of counts written as text."""
    columns = {name: st.column_config.TextColumn(alignment="right") for name in numbers}
    if bar:
        columns[bar] = st.column_config.ProgressColumn(min_value=0, max_value=1, format="percent", step=0.01)
    lengths = {name: max(map(len, map(str, rows[name])), default=0) for name in rows.columns if name != bar}
    row_height = None
    across = sum(max(length, len(name)) for name, length in lengths.items())
    if bar:
        across += LETTERS_A_BAR
    if across > LETTERS_ACROSS and max(lengths.values()) > LETTERS_A_LINE:
        longest = max(lengths, key=lengths.__getitem__)
        row_height = wrapping_height(lengths[longest], LETTERS_A_LINE)
        columns[longest] = st.column_config.TextColumn(width=500)
    short = len(rows) * (row_height or 35) <= TALLEST
    st.dataframe(
        rows,
        hide_index=True,
        column_config=columns,
        row_height=row_height,
        height="content" if short else TALLEST,
    )


def wrapping_height(letters: int, a_line: int) -> int | None:
    """Of a grid's rows, if so many letters need more than a line. Streamlit wraps only in three or more."""
    return 12 + 20 * min(max(3, letters // a_line + 1), 8) if letters > a_line else None


def drawing(svg: str) -> None:
    # Inline rather than as an image, so that it follows the theme and has tooltips. Its text is escaped.
    st.markdown(f'<div class="drawing">{svg}</div>', unsafe_allow_html=True)


def name_line(name: str, key: str) -> None:
    with st.container(key=f"name-{key}"):
        st.text(name)
