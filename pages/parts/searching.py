"""Finding variables among hundreds, by name or by label."""

from typing import Any

import streamlit as st

from planner import Settings
from planner.text.labels import with_name


def chosen_variables(settings: Settings, prompt: str, key: str, **options: Any) -> list[str]:
    return st.multiselect(
        prompt,
        settings.names,
        format_func=lambda name: with_name(settings, name),
        key=key,
        persist_state="session",
        placeholder=f"{prompt}…",
        filter_mode="contains",
        label_visibility="collapsed",
        **options,
    )
