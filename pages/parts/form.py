"""Fields whose values live in a dictionary, which outlasts the page and can be filled in beforehand."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from pages.parts.session import session
from pages.parts.widgets import TALLEST


@dataclass(frozen=True)
class Form:
    name: str
    values: dict[str, Any]

    def key(self, field: str, default: Any = None, options: Sequence[Any] | None = None) -> str:
        """For a widget. With a multiselect's `options`, choices that are no longer among them are dropped."""
        key, state = f"{self.name}-{field}", st.session_state
        value = state[key] if key in state else self.values.get(field, default)
        if options is not None:
            value = [choice for choice in value or () if choice in options]
        if key not in state or value != state[key]:
            state[key] = value
        self.values[field] = value
        return key

    def fill(self, field: str, value: Any) -> None:
        """For a widget that is yet to be drawn in this run."""
        self.values[field] = st.session_state[f"{self.name}-{field}"] = value

    def chosen(self, field: str, label: str, options: Sequence[Any], **looks: Any) -> list[Any]:
        looks.setdefault("select_all", False)
        return st.multiselect(label, options, key=self.key(field, options=options), **looks)

    def by_variable(
        self,
        field: str,
        names: Sequence[str],
        kinds: Mapping[str, str],
        columns: Mapping[str, Any],
        **looks: Any,
    ) -> dict[str, tuple[Any, ...]]:
        """A table with a row a variable, and columns of these `kinds`."""
        if not names:
            return {}
        key = f"{self.name}-{field}-{hash(tuple(names))}"
        # The editor holds only changes to the table that it was given, and forgets them on another page.
        if key not in st.session_state:
            rows = [(name, *self.values.get(field, {}).get(name, [None] * len(kinds))) for name in names]
            st.session_state[f"{key}-start"] = pd.DataFrame(rows, columns=["Variable", *kinds]).astype(
                dict(kinds)
            )
        usual: dict[str, Any] = {"disabled": ["Variable"], "height": min(TALLEST // 2, 35 * len(names) + 38)}
        edited = st.data_editor(
            st.session_state[f"{key}-start"],
            hide_index=True,
            column_config=columns,
            placeholder="",
            key=key,
            **usual | looks,
        )
        self.values[field] = {name: tuple(cells) for name, *cells in edited.itertuples(index=False)}
        return self.values[field]


def editing(name: str, stored: dict[str, Any]) -> Form:
    """A form for what a study has `stored`. An edit lasts until it is dropped, or that very value changes."""
    forms = session().forms
    before, form = forms.get(name, (None, Form(name, {})))
    if before != stored:
        # A new name makes every widget start again from the values.
        form = Form(f"{name}-{secrets.token_hex(4)}", dict(_carried_over(form.values, before, stored)))
        forms[name] = stored, form
    return form


def keep_edits() -> None:
    """First in a run: a click on a link sends the last edit, then cuts short the run that reads it."""
    for _, form in session().forms.values():
        for field in form.values:
            form.values[field] = st.session_state.get(f"{form.name}-{field}", form.values[field])


def drop_edits(name: str) -> None:
    session().forms.pop(name, None)


def _carried_over(typed: Any, before: Any, now: Any) -> Any:
    if before == now:
        return typed
    if all(isinstance(own, tuple) for own in (typed, before, now)):
        return tuple(map(_carried_over, typed, before, now))
    if all(isinstance(own, dict) for own in (typed, before, now)):
        kept = (key for key in typed if key in now or key not in before)
        return now | {key: _carried_over(typed[key], before.get(key), now.get(key)) for key in kept}
    return now
