"""Tables for people to read. Counts are text, because they can pass what a 64-bit column holds."""

from collections.abc import Mapping, Sequence
from datetime import datetime

import pandas as pd

from engine.catalogue import GOALS, MODELS
from planner.results import Amendment, Change, Link, Panel, Plan, Receipt, Upload, by_name
from planner.settings import DESIGNS, METHODS, Settings, Variable
from planner.text.codebook import entries_in_words
from planner.text.labels import label_key, labels_of
from planner.text.numbers import (
    amount,
)
from planner.text.presenters import presenter_of
from planner.text.receipts import (
    CHANGE_COLUMNS,
    REREAD_COLUMNS,
    TALLY_COLUMNS,
    change_rows,
    earlier_sets,
    receipt_rows,
    reread_rows,
    tally_rows,
)
from planner.text.results import pairs
from planner.text.rounds import rounds_cell, upload_use
from planner.text.settings import (
    AMENDMENT_COLUMNS,
    TITLES,
    amendment_row,
    in_words,
    listed,
)


def round_panels(plan: Plan) -> dict[str, Panel]:
    """All the panels of the round, in the order of their names."""
    panels = sorted((*plan.panels, *plan.completed), key=by_name)
    return {panel.name: panel for panel in panels}


def panels_table(plan: Plan, settings: Settings, holding: Sequence[str] = ()) -> pd.DataFrame:
    rows = [
        (
            name,
            listed(labels_of(settings, p.variables)),
            f"{p.subjects:,}",
            f"{p.planned:,}",
            amount(p.cost or 0),
            share_done(p),
        )
        for name, p in round_panels(plan).items()
        if {*holding} <= {*p.variables, *plan.known}
    ]
    columns = ["Panel", "Measure together", "Still to measure", "Planned", "Cost of each", "Done"]
    table = pd.DataFrame(rows, columns=columns)
    if plan.closes_on_total:
        table = table.drop(columns=["Still to measure", "Done"])
    return table.drop(columns="Cost of each") if plan.cost is None else table


def forms_table(forms: Mapping[str, Sequence[str]], settings: Settings) -> pd.DataFrame:
    rows = [(name, listed(labels_of(settings, form))) for name, form in forms.items()]
    return pd.DataFrame(rows, columns=["Panel", "Variables"])


def share_done(work: Plan | Panel) -> float:
    return max(0.0, 1 - work.subjects / work.planned) if work.planned else 1.0


def receipt_table(receipt: Receipt) -> pd.DataFrame:
    if receipt.earlier:
        sets = [(variables, f"{subjects:,}") for subjects, variables in earlier_sets(receipt)]
        return pd.DataFrame(sets, columns=["Measured together", "Subjects"])
    columns = ["Panel", "Measured together", "Subjects", "Plan asks for", "Against the plan"]
    rows = [
        (name, listed(variables), f"{subjects:,}", f"{wanted:,}", verdict)
        for name, variables, subjects, wanted, verdict in receipt_rows(receipt)
    ]
    return pd.DataFrame(rows, columns=columns)


def tallies_table(receipt: Receipt) -> pd.DataFrame:
    table = pd.DataFrame(tally_rows(receipt), columns=TALLY_COLUMNS)
    return table if any(table["Numbers"]) else table.drop(columns="Numbers")


def changes_table(changes: Sequence[Change]) -> pd.DataFrame:
    return pd.DataFrame(change_rows(changes), columns=CHANGE_COLUMNS)


def reread_table(receipts: Sequence[Receipt]) -> pd.DataFrame:
    rows = [(*cells, f"{subjects:,}") for *cells, subjects in reread_rows(receipts)]
    return pd.DataFrame(rows, columns=REREAD_COLUMNS)


def uploads_table(uploads: Sequence[Upload]) -> pd.DataFrame:
    rows = [
        (
            upload.number,
            upload.name,
            rounds_cell(upload),
            f"{upload.subjects:,}",
            _local_time(upload.added_at),
            f"withdrawn {_local_time(upload.withdrawn_at)}" if upload.withdrawn_at else upload_use(upload),
        )
        for upload in reversed(uploads)
    ]
    return pd.DataFrame(rows, columns=["Upload", "File", "Round", "Subjects", "Added", "State"])


def _local_time(stamp: str) -> str:
    return f"{datetime.fromisoformat(stamp).astimezone():%Y-%m-%d %H:%M}"


def links_table(links: Sequence[Link], settings: Settings, data: pd.DataFrame | None = None) -> pd.DataFrame:
    """Of any pairs. With `Study.data`, a link that has no sign gets its raw pattern."""
    return pd.DataFrame(pairs.columns(links, settings, data))


def observed(data: pd.DataFrame, variables: Sequence[Variable]) -> pd.Series:
    """From `Study.data`, the subjects with each combination of states, zeros too, in the order declared."""
    names = [variable.name for variable in variables]
    states = pd.MultiIndex.from_product([variable.states for variable in variables], names=names)
    tally = data.groupby(names)[data.columns[-1]].sum()
    return tally.reindex(states if len(names) > 1 else variables[0].states, fill_value=0)


def variables_table(settings: Settings) -> pd.DataFrame:
    rows = [(variable.name, listed(variable.states)) for variable in settings.variables]
    return _with_labels(pd.DataFrame(rows, columns=["Variable", "States"]), settings)


def _with_labels(table: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Makes a table with a row a variable the key to their labels."""
    if key := dict(label_key(settings)):
        table.insert(1, "Label", [key.get(name, "") for name in settings.names])
    return table


def settings_table(settings: Settings) -> pd.DataFrame:
    """The settings that are in force. Those that are not set are left out, as are forms and labels."""
    calibrated = settings.method == "calibrated"
    left_out = ("form_panels", "labels", *presenter_of(settings).unused)
    rows = {title: in_words(settings, name) for name, title in TITLES.items() if name not in left_out} | {
        "Method": METHODS[settings.method].summary,
        "Goal": GOALS[settings.goal].summary if calibrated else "",
        "Model": MODELS[settings.model].summary if calibrated else "",
        "Design": DESIGNS[settings.design].summary,
        "Ordered": "all the variables"
        if settings.ordered == settings.names
        else in_words(settings, "ordered"),
        "Seed": str(settings.seed),
        "Tie-break": "" if calibrated else str(settings.tie_break),
    }
    return pd.DataFrame([row for row in rows.items() if row[1]], columns=["Setting", "Value"])


def amendments_table(amendments: Sequence[Amendment]) -> pd.DataFrame:
    rows = [(_local_time(found.made_at), *amendment_row(found)) for found in amendments]
    return pd.DataFrame(rows, columns=["Date", *AMENDMENT_COLUMNS])


def codebook_table(settings: Settings) -> pd.DataFrame:
    rows = [(variable.name, entries_in_words(variable)) for variable in settings.variables]
    return pd.DataFrame([row for row in rows if row[1]], columns=["Variable", "How it is read"])
