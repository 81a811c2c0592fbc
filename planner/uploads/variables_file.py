"""The variables file: a row for each variable, with its states and its entries in the codebook."""

import csv
import io
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from planner.errors import ConflictError, InvalidValueError
from planner.settings import FILE_ENTRIES, VARIABLE_ENTRIES, Codebook, Variable
from planner.setup.scalars import reprs
from planner.setup.variables import USUAL_RANGES, range_names
from planner.text.codebook import (
    code_text,
    codes_in,
    entries_in,
    entry_cells,
    joined,
    number_text,
    numbers_of,
    split,
)
from planner.text.spelling import as_text, fold, likeness, quoted, quoted_list
from planner.uploads.drafting.draft import Draft, Proposal
from planner.uploads.drafting.pilot import from_pilot
from planner.uploads.formats.header import Vocabulary
from planner.uploads.formats.sources import Source, load, name_of, naming, rereadable
from planner.uploads.proposal import from_form
from planner.uploads.reader import read_table

BASIC_COLUMNS = ("variable", "states", "cut_points", "ordered")
COLUMNS = (*BASIC_COLUMNS, "label", *VARIABLE_ENTRIES, "file_role", "recoded")
_ROLES = ("id", "rows", "test", "value", "all", "reused", "uncut")
_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(
    ("", "no", "n", "false", "0"), False
)


class Declaration(NamedTuple):
    codebook: Proposal
    stated: tuple[str, ...] = ()
    """The columns and entries that it gives in full, so that a blank one means none."""


def read_declared(source: Source) -> Declaration:
    """From a variables file, or a file that declares its variables in another way."""
    with naming(name_of(source)):
        source = rereadable(source)
    if declaration := in_variables_file(source):
        return declaration
    with naming(name_of(source)):
        table, draft = load(source, Vocabulary({}))[0], Draft(USUAL_RANGES)
        if proposal := from_form(table, draft):
            return Declaration(proposal)
        if table.has_labels:
            return Declaration(from_pilot(table, draft))
    raise InvalidValueError(
        "A variables file needs one column 'variable' and one column 'states', with the states joined by |, "
        f"but this one starts with {reprs(table.header[:6])}. A REDCap data dictionary, an XLSForm or an "
        "SPSS, Stata or SAS file will also do. To draft one from a table of data, use `activebnsl propose`."
    )


def in_variables_file(source: Source) -> Declaration | None:
    """As written, since creating the study checks it. None for any other file."""
    table = read_table(source, BASIC_COLUMNS)
    headers = [
        fold(str(header)).replace(" ", "_").replace("missing_codes", "missing") for header in table.columns
    ]
    if "variable" not in headers or "states" not in headers:
        return None
    if twice := [column for column in COLUMNS if headers.count(column) > 1]:
        raise ConflictError(f"The variables file has two columns {twice[0]!r}. Remove one.")
    notes = list(table.attrs["warnings"])
    for header in (header for header in headers if header not in COLUMNS):
        if header.startswith("cut"):
            raise InvalidValueError(
                f"The variables file has a column {header!r}. For cut points, call it 'cut_points'."
            )
        near = [column for column in COLUMNS if likeness(header, column) >= 0.6 and column not in headers]
        notes += [
            f"Column {quoted(header)} was ignored. Did you mean {quoted(column)}?" for column in near[:1]
        ]
    table = table.set_axis(headers, axis=1)
    if "codes" in headers and any(table["codes"]) and not any("=" in cell for cell in table["codes"]):
        notes.append('Column "codes" was taken for notes, and ignored. Write codes as in 1=yes|0=no.')
        table = table.drop(columns="codes")
    file_entries = FILE_ENTRIES if "file_role" in headers else ()
    return Declaration(_declared_in(table, notes), (*table.columns, *file_entries))


def _declared_in(table: pd.DataFrame, notes: list[str]) -> Proposal:
    variables, uncut = [], []
    labels: dict[str, str] = {}
    roles: dict[str, dict[str, tuple[str, ...]]] = {role: {} for role in _ROLES}
    for cells in table.itertuples(index=False):
        row = dict.fromkeys(COLUMNS, "") | dict(zip(table.columns, cells, strict=True))
        name, role = row["variable"], fold(row["file_role"])
        if role and role not in _ROLES:
            raise InvalidValueError(
                f"Under 'file_role', {name!r} has {role!r}. Leave it blank, or choose from {reprs(_ROLES)}."
            )
        labels.setdefault(name, row["label"])
        if role == "uncut" and not row["cut_points"]:
            uncut.append(_variable(row))
        elif role not in ("", "uncut"):
            roles[role][name] = split(row["missing" if role == "all" else "states"])
        elif name or row["states"] or row["cut_points"]:
            variables.append(_variable(row))
    if len(roles["id"]) > 1 or not len(roles["test"]) == len(roles["value"]) <= 1:
        raise InvalidValueError(
            "Under 'file_role', give at most one row 'id', and either one 'test' and one 'value' or none."
        )
    if uncut:
        notes.append(f"Left out, since they have no cut points: {quoted_list([v.name for v in uncut])}.")
    return Proposal(
        tuple(variables),
        {},
        tuple(notes),
        tuple(uncut),
        labels={v.name: labels[v.name] for v in (*variables, *uncut) if fold(labels[v.name])},
        id_column=next(iter(roles["id"]), None),
        missing_codes=sum(roles["all"].values(), ()),
        only_rows=roles["rows"],
        reused_ids=tuple(filter(None, roles["reused"])),
        long_table=next(zip(roles["test"], roles["value"], strict=True), None),
    )


def _variable(row: Mapping[str, str]) -> Variable:
    name, ordered = row["variable"], row["ordered"]
    if fold(ordered) not in _FLAGS:
        raise InvalidValueError(f"Under 'ordered', {name!r} has {ordered!r}. Write yes, or leave it blank.")
    points = numbers_of(split(row["cut_points"]), "cut point", name)
    recoded = {answer: state or None for answer, state in codes_in(split(row["recoded"]), name).items()}
    return Variable(
        name, split(row["states"]), points, _FLAGS[fold(ordered)], **entries_in(row, name), recoded=recoded
    )


def variable_cells(variable: Variable, bar: str = "|") -> dict[str, str]:
    """States that only spell out the cut points are left blank, so that they follow an edit of those."""
    states = () if variable.states == range_names(variable.cut_points) else variable.states
    return {
        "variable": variable.name,
        "states": joined(states, bar),
        "cut_points": joined(map(number_text, variable.cut_points), bar),
        "ordered": "yes" if variable.ordered else "",
        "recoded": joined(
            (code_text(answer, state or "") for answer, state in variable.recoded.items()), bar
        ),
    } | entry_cells(variable, bar)


def variables_csv(codebook: Codebook, *, every_column: bool = False) -> bytes:
    """Columns that it does not need are left out, unless it is to be edited."""
    rows: list[dict[str, Any]] = [variable_cells(variable) for variable in codebook.variables]
    if isinstance(codebook, Proposal):
        rows += [variable_cells(variable) | {"file_role": "uncut"} for variable in codebook.uncut]
    rows = [row | {"label": codebook.labels.get(row["variable"], "")} for row in rows]
    named = {"id": codebook.id_column} | dict(zip(("test", "value"), codebook.long_table or (), strict=False))
    rows += [{"variable": name, "file_role": role} for role, name in named.items() if name]
    rows += [
        {"variable": name, "states": joined(values), "file_role": "rows"}
        for name, values in codebook.only_rows.items()
    ]
    rows += [{"variable": subject_id, "file_role": "reused"} for subject_id in codebook.reused_ids]
    if codebook.missing_codes:
        rows.append({"missing": joined(codebook.missing_codes), "file_role": "all"})
    # Recoding is no entry to edit here, so only a study that has some gets that column.
    always = COLUMNS[:-1] if every_column else BASIC_COLUMNS
    columns = [c for c in COLUMNS if c in always or any(row.get(c) for row in rows)]
    text = io.StringIO()
    csv.writer(text).writerows(
        [columns, *([as_text(row.get(column, "")) for column in columns] for row in rows)]
    )
    return text.getvalue().encode("utf-8-sig")
