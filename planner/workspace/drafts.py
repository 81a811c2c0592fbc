"""Between what is typed on the set-up and settings pages and the arguments of `Study`."""

import re
import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from engine.core.strength import nats_of_strength, strength_of_nats
from planner import declaring as kinds
from planner.errors import ConflictError, InvalidValueError, StudyError
from planner.settings import SETTINGS, SETTLING_GOAL, Codebook, Settings, Variable
from planner.setup.advice import recommended_model
from planner.setup.checks import checked_settings, loosest_settings, options_of
from planner.setup.variables import Declared
from planner.text.codebook import ENTRY_TITLES, code_text, codes_in, entries_in, joined, numbers_of, split
from planner.uploads import Proposal, Source
from planner.uploads.proposal import proposal_and_rows
from planner.uploads.variables_file import in_variables_file, variable_cells

DELTAS = (0.2, 0.1, 0.05, 0.01, 0.001)
NAME_IN_FILE = "Name in the file"
"""A hidden column, so that a variable that is renamed keeps its column."""
VARIABLE_COLUMNS = {
    "Variable": "string",
    "Label": "string",
    "States": "string",
    "Ordered": "boolean",
    "Cut points": "string",
    "Known for everyone": "boolean",
    "Time order": "Int64",
    **dict.fromkeys(ENTRY_TITLES.values(), "string"),
    NAME_IN_FILE: "string",
}

BLANK_ROWS = 4
DRAFTS_KEPT = 20

_THOUSANDS = re.compile(r"([1-9],\d{3}|[1-9]\d{1,2},0\d\d)(,0\d\d)*(\.\d+)?")
"""As in 1,500 or 20,000, which nobody means as two numbers."""

_drafts: dict[str, dict[str, Any]] = {}
_lock = threading.Lock()


def epsilon_of(strength: float | None) -> float | None:
    """The tolerance in nats, to three digits, for one typed as a link's strength."""
    if strength is None:
        return None
    if not 0 < strength < 1:
        raise InvalidValueError(
            f"A tolerance is a strength above 0 and below 1, such as 0.3, not {strength:g}."
        )
    return float(f"{nats_of_strength(strength):.3g}")


def draft_named(token: str) -> dict[str, Any]:
    """What has been typed into one set-up form. It outlives a refresh, and is never written to disk."""
    with _lock:
        _drafts[token] = _drafts.pop(token, {})
        while len(_drafts) > DRAFTS_KEPT:
            del _drafts[next(iter(_drafts))]
        return _drafts[token]


def proposal_from(
    source: Source, ranges: int, variables: Sequence[str] | None = None, keep: Sequence[str] = ()
) -> tuple[Proposal, int]:
    """What a variables file declares or any other file suggests, and its rows of data."""
    if not (declared := in_variables_file(source)):
        return proposal_and_rows(source, ranges, variables, keep)
    chosen = (v for v in declared.codebook.variables if variables is None or v.name in variables)
    return replace(declared.codebook, variables=tuple(chosen)), 0


def typed_file_entries(codebook: Codebook) -> dict[str, Any]:
    """As the fields for them start."""
    test, value = codebook.long_table or ("", "")
    rows = (code_text(column, joined(values, " | ")) for column, values in codebook.only_rows.items())
    return {
        "id_column": codebook.id_column or "",
        "missing_codes": list(codebook.missing_codes),
        "reused_ids": list(codebook.reused_ids),
        "only_rows": "\n".join(rows),
        "test_column": test,
        "value_column": value,
    }


def only_rows_in(text: str) -> dict[str, list[str]]:
    lines = [line for line in text.splitlines() if line.strip()]
    if not all("=" in line for line in lines):
        raise InvalidValueError(
            "Write the rows that count as a column and its values, as in visit=baseline | week 1."
        )
    return {column: _parts(values) for column, values in codes_in(lines, "the rows that count").items()}


def codebook_draft(codebook: Codebook) -> pd.DataFrame:
    draft = variable_draft(codebook.variables, codebook.labels).assign(
        States=[joined(variable.states, " | ") for variable in codebook.variables]
    )
    return draft[["Variable", "Label", "States", *ENTRY_TITLES.values()]]


def entries_typed(row: Mapping[Any, Any]) -> dict[str, Any]:
    cells = {entry: _text(row[title]) for entry, title in ENTRY_TITLES.items()}
    return entries_in(cells, _text(row["Variable"]))


def entries_edited(before: pd.DataFrame, after: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """By variable. A cell that was not touched is not read again, so it cannot change."""
    return {
        row["Variable"]: {
            entry: value
            for entry, value in entries_typed(row).items()
            if _text(row[ENTRY_TITLES[entry]]) != _text(old[ENTRY_TITLES[entry]])
        }
        for old, row in zip(before.to_dict("records"), after.to_dict("records"), strict=True)
    }


def labels_edited(before: pd.DataFrame, after: pd.DataFrame) -> dict[str, str]:
    """By variable. One that was cleared is blank."""
    cells = zip(before["Variable"], map(_text, before["Label"]), map(_text, after["Label"]), strict=True)
    return {name: new for name, old, new in cells if new != old}


def typed_settings(settings: Settings) -> dict[str, Any]:
    """A study's settings, as the fields that amend them start."""
    typed = {name: _as_typed(value, SETTINGS[name].kind) for name, value in options_of(settings).items()}
    typed["ordered"] = [variable.name for variable in settings.variables if variable.ordered]
    if isinstance(settings.forms, tuple):
        typed |= {"forms": len(settings.forms), "own_forms": True}
        typed |= {f"form-{place}": list(form) for place, form in enumerate(settings.forms)}
    return typed | typed_file_entries(settings.codebook)


def _as_typed(value: Any, kind: kinds.Kind) -> Any:
    """A field with a row a variable holds the cells of each row."""
    match kind:
        case kinds.Price():
            return value or None
        case kinds.Tolerance():
            return float(f"{strength_of_nats(value):.3g}")
        case kinds.TextByVariable():
            return {variable: (words,) for variable, words in value.items()}
        case kinds.Tiers():
            return {variable: (place,) for place, tier in enumerate(value, 1) for variable in tier}
        case kinds.PricedTests():
            return {
                variable: (test.cost, "" if test.variables == (name,) else name)
                for name, test in value.items()
                for variable in test.variables
            }
    return list(value) if isinstance(value, tuple) else value


def options_typed(typed: Mapping[str, Any]) -> dict[str, Any]:
    return {name: option_typed(name, value) for name, value in typed.items()}


def option_typed(name: str, typed: Any) -> Any:
    """What a setting's field holds, as `Study` takes it."""
    match SETTINGS[name].kind:
        case kinds.Tolerance():
            return epsilon_of(typed)
        case kinds.TextByVariable():
            return {variable: _text(words) for variable, (words,) in typed.items() if _text(words)}
        case kinds.Tiers():
            return tiers_in({variable: place for variable, (place,) in typed.items()})
        case kinds.PricedTests():
            return tests_in(typed)
        case kinds.Column():
            return typed or None
        case kinds.RowRules():
            return only_rows_in(typed)
        case kinds.ColumnPair():
            return [column for column in typed if column.strip()]
    return typed


def tests_in(rows: Mapping[str, tuple[Any, ...]]) -> dict[str, dict[str, Any]]:
    """From each variable's cost and test. A test's cost need be typed only once."""
    tests: dict[str, dict[str, Any]] = {}
    for variable, (cost, test) in rows.items():
        if _text(test) or pd.notna(cost):
            name = _text(test) or variable
            entry = tests.setdefault(name, {"variables": []})
            entry["variables"].append(variable)
            if pd.notna(cost) and entry.setdefault("cost", float(cost)) != cost:
                raise ConflictError(
                    f"The test {name!r} has two costs. Type the cost of the whole test, once."
                )
    for name, entry in tests.items():
        if "cost" not in entry:
            raise InvalidValueError(f"The test {name!r} has no cost. Type it beside one of its variables.")
    return tests


def tiers_in(places: Mapping[str, Any]) -> list[list[str]]:
    given = {name: int(place) for name, place in places.items() if pd.notna(place)}
    return [[name for name in given if given[name] == place] for place in sorted(set(given.values()))]


def new_variable(name: str, states: str, cuts: str) -> dict[str, Any]:
    """The arguments of `Study.add_variable`."""
    return {
        "name": name.strip(),
        "states": _parts(states),
        "cut_points": numbers_in(_parts(cuts), "cut points"),
    }


def variable_draft(
    variables: Iterable[Variable] = (), labels: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """A recoded variable's row has its answers, since its codes name those."""
    rows = [
        {"Variable": cells["variable"], "States": cells["states"], "Cut points": cells["cut_points"]}
        | {"Ordered": bool(cells["ordered"]), NAME_IN_FILE: cells["variable"]}
        | {"Label": (labels or {}).get(cells["variable"], "")}
        | {title: cells[entry] for entry, title in ENTRY_TITLES.items()}
        for cells in (variable_cells(replace(v, states=v.answers), " | ") for v in variables)
    ]
    blank = {name: {"string": "", "boolean": False}.get(kind) for name, kind in VARIABLE_COLUMNS.items()}
    filled = [blank | row for row in rows]
    return pd.DataFrame(filled or [blank] * BLANK_ROWS).astype(VARIABLE_COLUMNS)


def variable_settings(draft: pd.DataFrame) -> dict[str, Any]:
    """The `variables`, `labels`, `ordered`, `known` and `tiers` that a table declares."""
    variables: dict[str, Variable] = {}
    ordered, known = [], []
    tiers, labels = {}, {}
    names = set(map(_text, draft["Variable"]))
    for place, row in enumerate(draft.to_dict("records"), 1):
        name, states, cuts = _text(row["Variable"]), _parts(row["States"]), _parts(row["Cut points"])
        if not name and (states or cuts):
            raise InvalidValueError(f"Row {place} of the variables has no name. Type one, or delete the row.")
        if name in variables:
            raise ConflictError(f"Two variables are named {name!r}. Rename one of them.")
        if not name:
            continue
        if len(states) < 2 and not cuts:
            raise InvalidValueError(
                f"{name!r} has {'only one state' if states else 'no states'}. Separate its states with a "
                "bar, as in yes | no, or for a number give its cut points."
            )
        entries = entries_typed(row)
        if (former := _text(row[NAME_IN_FILE])) and former not in names:
            entries["columns"] += (former,)
        variables[name] = Variable(name, tuple(states), numbers_of(cuts, "cut point", name), **entries)
        if _ticked(row["Ordered"]):
            ordered.append(name)
        if _ticked(row["Known for everyone"]):
            known.append(name)
        if label := _text(row["Label"]):
            labels[name] = label
        tiers[name] = row["Time order"]
    return {
        "variables": tuple(variables.values()),
        "labels": labels,
        "ordered": ordered,
        "known": known,
        "tiers": tiers_in(tiers),
    }


def with_cut_points(draft: pd.DataFrame, variable: Variable) -> pd.DataFrame:
    """The table of variables, with this one's ranges and codes."""
    draft, row = draft.copy(), variable_draft([variable]).iloc[0]
    for column in ("States", "Cut points", ENTRY_TITLES["codes"]):
        draft.loc[(draft["Variable"].str.strip() == variable.name).fillna(False), column] = row[column]
    return draft


def with_recodings(variables: Iterable[Variable], recoded: Mapping[str, Variable]) -> tuple[Variable, ...]:
    """A recoding lapses once its variable's states are edited in the table."""
    return tuple(
        replace(v, states=new.states, recoded=new.recoded)
        if (new := recoded.get(v.name)) and tuple(new.recoded) == v.states
        else v
        for v in variables
    )


def suggested_model(variables: Declared, ordered: Iterable[str]) -> str:
    """The recommended model, which can be told before the other settings are sound."""
    try:
        return recommended_model(loosest_settings(variables, {"ordered": ordered}))
    except StudyError:
        return Settings.model


def panel_sizes_to_try(count: int) -> list[int]:
    """Among very many variables, small panels would take a rehearsal hours."""
    return [size for size in (3, 4) if size <= count] if count <= 40 else [count // 6]


def usual_settings(variables: Declared, ordered: Iterable[str]) -> Settings:
    """The app's defaults under the recommended model, with one parent if two would be past the limits."""
    options = {"goal": SETTLING_GOAL, "ordered": ordered, "model": suggested_model(variables, ordered)}
    try:
        return checked_settings(variables, options)
    except StudyError:
        return checked_settings(variables, {"goal": SETTLING_GOAL, "max_parents": 1})


def around(budget: float | None) -> str:
    """Half of it, all of it and twice as much. The half is whole, unless that would be nothing."""
    if not budget:
        return ""
    half = budget // 2 if budget >= 2 else budget / 2
    return " ".join(f"{part:.15g}" for part in (half, budget, 2 * budget))


def numbers_typed(text: str, what: str) -> list[float]:
    """Several in one field, such as 750, 1,500, 3000. A comma that could mean two things is refused."""
    parts = [part.strip(",") for part in text.replace(";", " ").split() if part.strip(",")]
    for part in parts:
        if "," in part and not _THOUSANDS.fullmatch(part):
            raise InvalidValueError(
                f"Is {part!r} one number or several? Part the {what} with spaces, and write each without "
                "commas, as in 300 1200 or 0.5."
            )
    return numbers_in((part.replace(",", "") for part in parts), what)


def numbers_in(parts: Iterable[str], what: str) -> list[float]:
    try:
        return [float(part) for part in parts]
    except ValueError:
        raise InvalidValueError(
            f"The {what} must be numbers. Write decimals with a point, as in 0.5."
        ) from None


def _text(cell: Any) -> str:
    return "" if pd.isna(cell) else str(cell).strip()


def _ticked(cell: Any) -> bool:
    return bool(pd.notna(cell) and cell)


def _parts(cell: Any) -> list[str]:
    return list(filter(None, split(_text(cell))))
