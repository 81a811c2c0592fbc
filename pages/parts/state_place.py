"""Asking where a new state goes."""

import streamlit as st

from planner import Variable


def state_place(variable: Variable, state: str, key: str) -> dict[str, str] | None:
    """Arguments for `Study.add_state`, or None while an ordered variable's new state has no place."""
    if not variable.ordered or all(label.isdecimal() for label in (*variable.states, state or "0")):
        return {}
    places = [("before", variable.states[0]), *(("after", earlier) for earlier in variable.states)]
    place = st.selectbox("Its place in the order", places, None, " ".join, key=key)
    if place is None:
        return None
    side, neighbour = place
    return {side: neighbour}
