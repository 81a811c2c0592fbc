"""The settings' fields, for setting a study up and for amending it. Each function gives its settings."""

from collections.abc import Sequence
from itertools import combinations, permutations
from typing import Any

import streamlit as st

from engine.catalogue import GOALS
from pages.parts.form import Form
from planner.setup.forms import MAX_FORMS
from planner.text import wording
from planner.text.numbers import as_link, exact_percent
from planner.workspace import drafts

Chosen = dict[str, Any]

PRICE_COLUMNS = {
    "Cost": st.column_config.NumberColumn(
        min_value=0, format="plain", help="Of the whole test. Blank costs 1."
    ),
    "Test": st.column_config.TextColumn(help="Give the same name to variables that come of one test."),
}


def limit(form: Form, field: str, label: str, placeholder: str = "No limit", **more: Any) -> Any:
    more.setdefault("min_value", 1)
    return st.number_input(label, value=None, placeholder=placeholder, key=form.key(field), **more)


def in_the_field(form: Form, names: Sequence[str]) -> Chosen:
    chosen: Chosen = {}
    forms, size, budget = st.columns(3)
    with forms:
        chosen["forms"] = limit(
            form,
            "forms",
            "Most different forms in the study",
            max_value=MAX_FORMS,
            help="A form is a fixed set of variables. With no limit, each round brings new ones.",
        )
    with size:
        chosen["panel_size"] = limit(
            form,
            "panel_size",
            "Variables measured on one subject",
            "As few as will do",
            help="The panel size. Larger panels save subjects and forms.",
        )
    with budget:
        chosen["budget"] = limit(form, "budget", "Most subjects in all")
    if chosen["forms"] and st.toggle("We have our own forms", key=form.key("own_forms", False)):
        chosen["forms"] = [form.chosen(f"form-{n}", f"Form {n + 1}", names) for n in range(chosen["forms"])]
    return chosen


def prices(form: Form, names: Sequence[str]) -> Chosen:
    chosen: Chosen = {}
    st.caption("In money or in minutes. With any of these, rounds aim at the most progress for their cost.")
    labels = {
        "panel_cost": ("Most for one subject's tests", "No limit"),
        "subject_cost": ("Cost of recruiting a subject", "0"),
        "cost_budget": ("Most to spend in all", "No limit"),
    }
    for column, (field, words) in zip(st.columns(3), labels.items(), strict=True):
        with column:
            chosen[field] = limit(form, field, *words, min_value=0.0, step=1.0, format="%.2f")
    rows = (
        form.by_variable("tests", names, {"Cost": "Float64", "Test": "string"}, PRICE_COLUMNS)
        if names
        else {}
    )
    return chosen | {"tests": drafts.tests_in(rows)}


def target(form: Form, variable_count: int) -> Chosen:
    """The tolerance is given as typed, a strength."""
    tolerance, confidence, parents = st.columns(3)
    with tolerance:
        strength = limit(
            form,
            "tolerance",
            "Tolerance, as the strength of one link",
            f"{as_link(drafts.usual_tolerance(variable_count))}, the usual here",
            min_value=0.0,
            max_value=1.0,
            step=0.01,
            format="%g",
            help=f"{wording.STRENGTH_MEANING} The library and the command line take it in nats, as ε.",
        )
    key = form.key("delta", 0.05)
    delta = confidence.selectbox(
        "Confidence",
        sorted({*drafts.DELTAS, form.values["delta"]}, reverse=True),
        format_func=lambda delta: exact_percent(1 - delta),
        help="The share of studies that end within the tolerance.",
        key=key,
    )
    with parents:
        help = "The most parents that a variable may have. With full tables, each costs many subjects."
        max_parents = limit(form, "max_parents", "Most arrows into one variable", "2", help=help)
    return {"tolerance": strength, "delta": delta, "max_parents": max_parents}


def knowledge(form: Form, names: Sequence[str]) -> Chosen:
    arrows, pairs = list(permutations(names, 2)), list(combinations(names, 2))
    fields = (
        ("required_edges", "Arrows that must be there", arrows, " → "),
        ("forbidden_edges", "Arrows that cannot be there", arrows, " → "),
        ("incompatible", "Pairs that cannot be measured on one subject", pairs, " and "),
    )
    return {
        field: form.chosen(field, label, options, format_func=joint.join)
        for field, label, options, joint in fields
    }


def reading(form: Form) -> Chosen:
    left, right = st.columns(2)
    id_column = left.text_input(
        "Column of subject IDs", help=wording.ID_MEANING, key=form.key("id_column", "")
    )
    key = form.key("missing_codes", [])
    codes = right.multiselect(
        "Codes for a missing value, in every variable",
        form.values["missing_codes"],
        accept_new_options=True,
        placeholder="Such as -99",
        help="A code that can also be a measurement, such as 99, belongs with its own variable.",
        key=key,
    )
    rows, test, value = st.columns([2, 1, 1])
    only_rows = rows.text_area(
        "Rows that count",
        placeholder="All. Or such as: visit=baseline",
        help="A line for each column, with its values parted by bars. (blank) stands for an empty cell.",
        height="content",
        key=form.key("only_rows", ""),
    )
    help = "For a file with a row for each measurement, as a laboratory sends."
    long_table = [
        test.text_input("Long table: test column", help=help, key=form.key("test_column", "")),
        value.text_input("Long table: value column", help=help, key=form.key("value_column", "")),
    ]
    return {
        "id_column": id_column or None,
        "missing_codes": codes,
        "only_rows": drafts.only_rows_in(only_rows),
        "long_table": [column for column in long_table if column.strip()],
    }


def aiming(form: Form) -> Chosen:
    return {
        "goal": st.radio(
            "Goal", GOALS, format_func=lambda name: GOALS[name].summary, key=form.key("goal", "structure")
        ),
        "design": st.radio(
            "Design",
            wording.DESIGNS,
            format_func=wording.DESIGNS.__getitem__,
            key=form.key("design", "active"),
        ),
        "max_panels": limit(
            form,
            "max_panels",
            "Most different panels in a round",
            help="This takes more rounds, and the panels still change between them. Fixed forms do not.",
        ),
    }
