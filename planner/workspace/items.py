"""Many items on one scale, typed at once into the table of variables."""

import re
from collections import Counter

import pandas as pd

from engine.core.problem import MAX_VARIABLES
from planner.errors import ConflictError, InvalidValueError, OverLimitError
from planner.settings import Variable
from planner.text.codebook import split
from planner.workspace.drafts import NAME_IN_FILE, variable_draft

SCALES = (
    "1 | 2 | 3 | 4 | 5",
    "1 | 2 | 3 | 4 | 5 | 6 | 7",
    "0 | 1 | 2 | 3",
    "0 | 1 | 2 | 3 | 4",
    "no | yes",
    "never | rarely | sometimes | often | always",
    "strongly disagree | disagree | neutral | agree | strongly agree",
)
_RUN = re.compile(r"(.*?\D)(\d{1,6})\s*(?:-|–|\.\.|\sto\s)\s*(\1)?(\d{1,6})", re.IGNORECASE)


def with_items(table: pd.DataFrame, typed: str, scale: str, ordered: bool) -> pd.DataFrame:
    """The table with a row for each name typed, in place of its empty rows."""
    names = names_typed(typed)
    states = tuple(filter(None, split(scale if "|" in scale else scale.replace(",", "|"))))
    if not names:
        raise InvalidValueError("Type the names of the items first, such as q1-q12.")
    if len(states) < 2:
        raise InvalidValueError("A scale needs two answers or more. Separate them with a bar: no | yes.")
    kept = table[table.select_dtypes("string").fillna("").ne("").any(axis=1)]
    listed = Counter([*kept["Variable"].fillna("").str.strip(), *names])
    if twice := [name for name in names if listed[name] > 1]:
        raise ConflictError(f"{twice[0]!r} would be listed twice. Rename one, or leave it out.")
    if listed.total() > MAX_VARIABLES:
        raise OverLimitError(
            f"That makes {listed.total():,} variables, and the limit is {MAX_VARIABLES}. List fewer."
        )
    added = variable_draft(Variable(name, states, ordered=ordered) for name in names)
    # These came from no file, so one that is renamed has no column to keep.
    return pd.concat([kept, added.assign(**{NAME_IN_FILE: ""}).astype(added.dtypes)], ignore_index=True)


def names_typed(text: str) -> list[str]:
    """One a line, or parted by commas or tabs. q1-q12 and q1-12 each stand for twelve names."""
    lines, names = text.strip().splitlines(), list[str]()
    for line in lines:
        parts = [part.strip() for part in re.split("[,;\t]", line)]
        listed = [name for part in parts for name in _spelt_out(part)]
        # Among several lines, one without a run may be a question, commas and all.
        names += listed if len(lines) == 1 or listed != parts else [line.strip()]
    return list(filter(None, names))


def _spelt_out(part: str) -> list[str]:
    if len(words := part.split()) > 1 and all(map(_RUN.fullmatch, words)):
        return [name for word in words for name in _spelt_out(word)]
    if not (run := _RUN.fullmatch(part)):
        return [part]
    stem, first, stem_again, last = run.groups()
    # "age 18-25" is one name.
    if int(first) >= int(last) or (" " in stem and not stem_again):
        return [part]
    return [f"{stem}{number:0{len(first)}}" for number in range(int(first), int(last) + 1)]
