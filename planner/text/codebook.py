"""The codebook as text: the cells of the variables file and the app's tables, and cures in words."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from planner.errors import ConflictError, Cure, InvalidValueError
from planner.settings import RESERVED_NAMES, VARIABLE_ENTRIES, Settings, Variable, has_clusters
from planner.text.spelling import quoted, quoted_list

ENTRY_TITLES = dict(
    zip(
        VARIABLE_ENTRIES,
        ("Columns", "Codes", "Missing", "Valid range", "Blank means", "Shown if", "Listed in"),
        strict=True,
    )
)
ENTRY_MEANINGS = {
    "columns": "Headers that hold it, beside its own name, such as: smoker_2 | Do you smoke?",
    "codes": "Which code means which state, such as: 1=yes | 0=no",
    "missing": "Codes that mean not measured, for this variable alone, such as: 77 | 99",
    "valid_range": "For a number, the least and the most, such as: 0 | 24. Either can be left out.",
    "blank": "For a tick box, the state that a blank means among those who were shown it.",
    "shown_if": "For a follow-up, the variable that decides who is asked it, then the answers that lead to "
    "it, such as: smoker | yes. A tick box can name any column.",
    "listed_in": "For a tick box, a column that lists several answers in a cell, its own answer, and their "
    "separator (semicolon, comma, space or bar), such as: fruit | Pears | semicolon",
}
REPEATS = "If people were measured more than once, make their IDs the cluster column, and every row counts."
_BAR = re.compile(r"(?<!\\)\|")
_EQUALS = re.compile(r"(?<!\\)=")


def joined(parts: Iterable[str], bar: str = "|") -> str:
    return bar.join(_escaped(part, "|") for part in parts).strip()


def _escaped(text: str, mark: str) -> str:
    text = text.replace(mark, f"\\{mark}")
    # A space keeps a last backslash from escaping the mark after it.
    return f"{text} " if text.endswith("\\") else text


def split(cell: str) -> tuple[str, ...]:
    return tuple(part.strip().replace(r"\|", "|") for part in _BAR.split(cell)) if cell.strip() else ()


def number_text(number: float | None) -> str:
    return "" if number is None else repr(float(number)).removesuffix(".0")


def numbers_of(parts: Iterable[str], what: str, name: str) -> tuple[float, ...]:
    numbers = []
    for part in parts:
        try:
            numbers.append(float(part))
        except ValueError:
            raise InvalidValueError(
                f"The {what} {part!r} of {name!r} is not a number. Write numbers as in 18.5|25."
            ) from None
    return tuple(numbers)


def range_ends(parts: Iterable[str], name: str) -> tuple[float | None, ...]:
    """An empty part is an open end."""
    return tuple(numbers_of([end], "valid range", name)[0] if end else None for end in parts)


def code_text(code: str, state: str) -> str:
    return f"{_escaped(code, '=')}={state}"


def codes_in(pairs: Iterable[str], name: str) -> dict[str, str]:
    codes: dict[str, str] = {}
    for pair in pairs:
        code, *rest = (part.strip() for part in _EQUALS.split(pair, maxsplit=1))
        if not rest:
            raise InvalidValueError(f"The code {pair!r} of {name!r} has no state. Write codes as in 1=yes.")
        if codes.setdefault(code.replace(r"\=", "="), rest[0]) != rest[0]:
            raise ConflictError(f"The code {code!r} of {name!r} is given two states. Remove one.")
    return codes


def entry_cells(variable: Variable, bar: str = "|") -> dict[str, str]:
    """Each of its entries as a cell's text."""
    return {
        "columns": joined(variable.columns, bar),
        "codes": joined((code_text(*pair) for pair in variable.codes.items()), bar),
        "missing": joined(variable.missing, bar),
        "valid_range": joined(map(number_text, variable.valid_range or ()), bar),
        "blank": variable.blank or "",
        "shown_if": joined(variable.shown_if, bar),
        "listed_in": joined(variable.listed_in, bar),
    }


def entries_in(cells: Mapping[str, str], name: str) -> dict[str, Any]:
    """The inverse of `entry_cells`, for the variable of this name."""
    parts = {entry: split(cells.get(entry, "")) for entry in VARIABLE_ENTRIES}
    ends = range_ends(parts["valid_range"], name)
    return {entry: tuple(filter(None, found)) for entry, found in parts.items()} | {
        "codes": codes_in(filter(None, parts["codes"]), name),
        "valid_range": ends or None,
        "blank": cells.get("blank", "").strip() or None,
    }


def entries_in_words(variable: Variable, entries: Sequence[str] = VARIABLE_ENTRIES) -> str:
    cells = entry_cells(variable, " | ")
    if variable.valid_range:
        cells["valid_range"] = range_in_words(variable.valid_range)
    return "; ".join(f"{ENTRY_TITLES[entry].lower()}: {cells[entry]}" for entry in entries if cells[entry])


def states_in_words(variable: Variable) -> str:
    """With the answers that each state stands for, if they were recoded. For a number, its cut points."""
    if variable.cut_points:
        return " · ".join(map(number_text, variable.cut_points))
    members = merged_answers(variable)
    states = (f"{s} (from {', '.join(members[s])})" if s in members else s for s in variable.states)
    return " · ".join(states) + (f"; missing: {', '.join(members[None])}" if None in members else "")


def merged_answers(variable: Variable) -> dict[str | None, list[str]]:
    """The answers of each state that has any but its own, and under None those that were made missing."""
    members: dict[str | None, list[str]] = {state: [] for state in (*variable.states, None)}
    for answer, state in variable.recoded.items():
        members[state].append(answer)
    return {state: own for state, own in members.items() if own not in ([], [state])}


def range_in_words(ends: Sequence[float | None]) -> str:
    low, high = map(number_text, ends)
    if low and high:
        return f"{low} to {high}"
    return f"{low} or more" if low else f"up to {high}"


def rows_in_words(only_rows: Mapping[str, Sequence[str]]) -> str:
    return ", and ".join(
        f"{quoted(column)} is {' or '.join(map(quoted, values))}" for column, values in only_rows.items()
    )


def cure(variable: str | None, entry: str, value: Any) -> Cure:
    name = quoted(variable or "")
    match entry:
        case "columns":
            summary = f"Read {name} from column {' and '.join(quoted(v, [variable or '']) for v in value)}"
        case "codes":
            summary = f"In {name}, read " + ", ".join(f"{quoted(c)} as {quoted(s)}" for c, s in value.items())
        case "missing":
            summary = f"In {name} alone, read {quoted_list(value)} as not measured"
        case "valid_range":
            summary = f"Let {name} be {range_in_words(value)}"
        case "blank":
            summary = f"Read {name} as a tick box, whose blank means {quoted(value)}"
        case "shown_if":
            summary = f"Take {name} as shown only where {rows_in_words({value[0]: value[1:]})}"
        case "only_rows":
            summary = f"Count only the rows where {rows_in_words(value)}"
        case "reused_ids":
            summary = f"Leave out the rows with the reused ID{'s' * (len(value) > 1)} {quoted_list(value)}"
        case "long_table":
            summary = f"Read a long table, with tests in {quoted(value[0])} and values in {quoted(value[1])}"
        case "weight_column":
            summary = f"Use {quoted(value)} as the survey weights"
        case "cluster_column":
            summary = f"Take rows with the same {quoted(value)} as one cluster"
        case "block_rows":
            summary = f"Take each block of {value:,} rows as one cluster"
        case "drop_straightliners":
            summary = f"Leave out those who gave one answer to all of {value} or more rating items"
        case "drop_duplicates":
            summary = f"Count identical rows once, if they have {value} or more values"
        case _:
            summary = f"Take {quoted(value)} as the subjects' IDs"
    return Cure(summary, variable, entry, value)


def as_repeats(column: str, settings: Settings) -> list[Cure]:
    """The cure for an ID that comes twice, if the study can take it."""
    is_free = settings.settles_pairs and not has_clusters(settings)
    return [repeats_cure(column)] * (is_free and column.casefold() not in RESERVED_NAMES)


def repeats_cure(column: str) -> Cure:
    return Cure(
        f"Take rows with the same {quoted(column)} as one person's repeats", None, "cluster_column", column
    )
