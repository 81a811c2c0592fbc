"""The settings' fields, drawn from their declarations.

They give what was typed, by setting. `drafts.option_typed` makes an argument of `Study` from that.
"""

from collections.abc import Collection, Sequence
from itertools import combinations, cycle, groupby, permutations
from typing import Any

import streamlit as st

from pages.parts.form import Form
from planner import declaring as kinds
from planner.declaring import Topic
from planner.settings import MAX_FORMS, SETTINGS, settings_of
from planner.setup.checks import usual_tolerance
from planner.text import wording
from planner.text.numbers import as_link, exact_percent
from planner.workspace import drafts

Typed = dict[str, Any]

NARROW_KINDS = (kinds.Whole, kinds.Number, kinds.Forms, kinds.Column, kinds.Codes, kinds.RowRules)
"""Their fields stand three in a row."""
MOST_PAIRED = 30
"""Past so many variables, a list of all their pairs is slow to send and to search."""
PRICE_COLUMNS = {
    "Cost": st.column_config.NumberColumn(
        min_value=0, format="plain", help="Of the whole test. Blank costs 1."
    ),
    "Test": st.column_config.TextColumn(help="Give the same name to variables that come of one test."),
}
TIME_ORDER = {"Time order": st.column_config.NumberColumn(min_value=1, step=1)}


def section(form: Form, names: Sequence[str], *topics: Topic, without: Collection[str] = ()) -> Typed:
    """The fields of these topics, for variables with these `names`."""
    typed = {}
    shown = [name for name in settings_of(*topics) if name not in without]
    for narrow, run in groupby(shown, lambda name: isinstance(SETTINGS[name].kind, NARROW_KINDS)):
        places = st.columns(3) if narrow else [st.container()]
        for name, place in zip(run, cycle(places)):
            with place:
                typed[name] = field(form, name, names)
    return typed


def in_the_field(form: Form, names: Sequence[str], without: Collection[str] = ()) -> Typed:
    """But for the panel size, the budget and the rounds, which pages ask for first."""
    typed = section(form, names, Topic.FIELD, without={*without, "panel_size", "budget", "rounds"})
    is_possible = 0 < (typed["forms"] or 0) <= MAX_FORMS
    if is_possible and st.toggle("We have our own forms", key=form.key("own_forms", False)):
        typed["forms"] = [form.chosen(f"form-{n}", f"Form {n + 1}", names) for n in range(typed["forms"])]
    return typed


def prices(form: Form, names: Sequence[str], without: Collection[str] = ()) -> Typed:
    st.caption("In money or in minutes. With any of these, rounds aim at the most progress for their cost.")
    return section(form, names, Topic.PRICES, without=without)


def reading(form: Form) -> dict[str, Any]:
    """The codebook's entries for whole files, as arguments of `Study`."""
    return drafts.options_typed(section(form, (), Topic.FILES))


def field(form: Form, name: str, names: Sequence[str] = (), **overrides: Any) -> Any:
    """`overrides` are keywords of its widget."""
    setting = SETTINGS[name]
    looks: dict[str, Any] = {"label": setting.prompt or setting.label, "help": setting.help} | overrides

    def number(**steps: Any) -> Any:
        """With no bounds: a browser keeps back what is past them, so the old value would be saved."""
        blank: dict[str, Any] = {"value": None, "placeholder": _capitalised(setting.when_unset)}
        return st.number_input(key=form.key(name), **blank | looks | steps)

    match kind := setting.kind:
        case kinds.Whole() | kinds.Forms():
            return number(step=1)
        case kinds.Price():
            return number(step=1.0, format="%.2f")
        case kinds.Tolerance():
            looks["placeholder"] = f"{as_link(usual_tolerance(len(names)))}, the usual here"
            looks["help"] = (
                f"{wording.STRENGTH_MEANING} The library and the command line take it in nats, as ε."
            )
            return number(step=kind.step, format="%g")
        case kinds.Risk():
            key = form.key(name, setting.default)
            risks = sorted({*drafts.DELTAS, form.values[name]}, reverse=True)
            looks["help"] = (
                "At 95%, at most 5% of the found links are false, on average. Under a goal with a "
                "tolerance, it is also the share of studies that end within that."
            )
            return st.selectbox(
                options=risks, format_func=lambda risk: exact_percent(1 - risk), key=key, **looks
            )
        case kinds.Number():
            return number(step=float(kind.step), format="%g")
        case kinds.Choice():
            summaries = {option: described.summary for option, described in kind.options.items()}
            key = form.key(name, setting.default)
            return st.radio(options=summaries, format_func=summaries.__getitem__, key=key, **looks)
        case kinds.Switch():
            return st.checkbox(key=form.key(name, setting.default), **looks)
        case kinds.Names():
            return form.chosen(name, options=names, **looks)
        case kinds.Pairs() if len(names) > MOST_PAIRED:
            return _pairs_by_their_ends(form, name, names, kind, looks)
        case kinds.Pairs():
            pairs = permutations(names, 2) if kind.directed else combinations(names, 2)
            return form.chosen(name, options=list(pairs), format_func=kind.joint.join, **looks)
        case kinds.TextByVariable():
            st.caption(setting.help)
            return form.by_variable(name, names, {setting.label: "string"}, {})
        case kinds.Tiers():
            st.caption("No arrow runs from a higher number in the order of time to a lower one.")
            return form.by_variable(name, names, {"Time order": "Int64"}, TIME_ORDER)
        case kinds.PricedTests():
            return form.by_variable(name, names, {"Cost": "Float64", "Test": "string"}, PRICE_COLUMNS)
        case kinds.Column():
            return st.text_input(key=form.key(name, ""), **looks)
        case kinds.Codes(example=example):
            key = form.key(name, [])
            looks["placeholder"] = f"Such as {example}"
            return st.multiselect(options=form.values[name], accept_new_options=True, key=key, **looks)
        case kinds.RowRules():
            looks["placeholder"] = "All. Or such as: visit=baseline"
            looks["help"] += " Write a line for each column, with its values parted by bars."
            return st.text_area(height="content", key=form.key(name, ""), **looks)
        case kinds.ColumnPair():
            return [
                place.text_input(
                    f"{looks['label']}: {part} column", help=setting.help, key=form.key(f"{part}_column", "")
                )
                for place, part in zip(st.columns(2), ("test", "value"), strict=True)
            ]
    raise NotImplementedError(f"{name} is of a kind that has no field.")


def _pairs_by_their_ends(
    form: Form, name: str, names: Sequence[str], kind: kinds.Pairs, looks: dict[str, Any]
) -> list[Any]:
    """A pair is added as soon as both its ends are chosen."""
    form.key(name, [])
    chosen = [pair for pair in form.values[name] or () if {*pair} <= {*names}]
    keys = [f"{form.name}-{name}-{end}" for end in ("first", "second")]

    def add() -> None:
        ends = [st.session_state[key] for key in keys]
        if None not in ends and ends[0] != ends[1]:
            pair = tuple(ends if kind.directed else sorted(ends, key=names.index))
            form.fill(name, list(dict.fromkeys([*chosen, pair])))
            st.session_state.update(dict.fromkeys(keys))

    looks["placeholder"] = "None. To add one, choose its two variables below"
    pairs = form.chosen(name, options=chosen, format_func=kind.joint.join, **looks)
    prompts = ("From", "To") if kind.directed else ("One variable", "The other")
    for place, key, prompt in zip(st.columns(2), keys, prompts, strict=True):
        place.selectbox(
            f"{looks['label']}: {prompt}",
            names,
            None,
            key=key,
            on_change=add,
            placeholder=f"{prompt}…",
            label_visibility="collapsed",
        )
    return pairs


def _capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]
