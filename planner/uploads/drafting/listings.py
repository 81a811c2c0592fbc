"""Recognising a column whose cells list several answers, and the tick boxes that it makes."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from planner.settings import Variable
from planner.text.spelling import fold, is_blank, quoted, quoted_list, skeleton, tidy, unguarded
from planner.uploads.codebook.boxes.listed_answers import NONE_OF_THEM
from planner.uploads.drafting.draft import Draft, Unsuitable, tick_box
from planner.uploads.formats.cells import Column, Table

# Where labels are joined by a bare comma, a comma and a space is a label's own.
_SPLITS = (
    ("semicolon", " ?; ?"),
    ("bar", r" ?\| ?"),
    ("comma", ",(?! )"),
    ("comma", r", (?![^()]*\))"),
    ("space", " "),
)
_MOST_CELLS, _MOST_CHOICES, _FEW_ROWS = 5000, 40, 20


def listed_boxes(name: str, column: Column, table: Table, draft: Draft) -> list[Variable]:
    """None, unless its cells list answers."""
    if len(column.values) > _MOST_CELLS or column.typed.all():
        return []
    cells = Counter[str]()
    for text, uses in zip(column.texts(), column.uses().tolist(), strict=True):
        if uses and not is_blank(text):
            cells[tidy(unguarded(text))] += uses
    markers = tuple(filter(draft.is_marker, cells))
    answered = {cell: rows for cell, rows in cells.items() if cell not in markers}
    is_odk = table.exporter.is_box("question/choice")
    all_cells = "\n".join(answered)
    for separator, pattern in _SPLITS:
        if not re.search(pattern, all_cells):
            continue
        lists = _split(answered, pattern)
        expected = is_odk if separator == "space" else bool(table.exporter.name)
        if choices := _choices(lists, separator, expected):
            break
    else:
        return []
    titles = set(map(skeleton, table.header))
    has_groups = is_odk and any(fold(title).startswith(f"{fold(name)}/") for title in table.header)
    if has_groups or all(skeleton(name + choice) in titles for choice in choices):
        raise Unsuitable("its boxes have columns of their own")
    draft.notes.append(
        f"{quoted(name)} lists several answers in a cell, so each is a tick box: {quoted_list(choices)}. "
        + ("A blank is not measured." if is_odk else "A blank means that none was ticked.")
    )
    if markers:
        draft.take_as_missing(name, markers)
    return [
        replace(
            tick_box(
                f"{name}/{choice}" if is_odk else f"{name} [{choice}]", "", ["1"] * is_odk, ["0"] * is_odk
            ),
            blank="no",
            missing=markers,
            shown_if=(name,) if is_odk else (),
            listed_in=(name, choice, separator),
        )
        for choice in choices
    ]


def _split(cells: Mapping[str, int], pattern: str) -> Counter[tuple[str, ...]]:
    """The rows that have each list. Words that only ever follow the same ones are their label's end."""
    parts = {cell: list(filter(None, re.split(pattern, cell))) for cell in cells}
    holders: dict[str, set[str]] = {}
    for cell, found in parts.items():
        for part in found:
            holders.setdefault(part, set()).add(cell)
    lists = Counter[tuple[str, ...]]()
    for cell, found in parts.items():
        answers = found[:1]
        for before, part in pairwise(found):
            if pattern.startswith(", ") and part[0].islower() and holders[part] == holders[before]:
                answers[-1] += f", {part}"
            else:
                answers.append(part)
        if answers:
            lists[tuple(answers)] += cells[cell]
    return lists


def _choices(lists: Mapping[tuple[str, ...], int], separator: str, expected: bool) -> list[str]:
    """A choice can begin a list and end one. A part of a label, as in "Yes, often", keeps to its place."""
    rows = Counter[str]()
    for answers, count in lists.items():
        if len(set(answers)) < len(answers):
            return []
        rows.update(dict.fromkeys(answers, count))
    # An answer that comes only once was probably typed under "Other".
    choices = {answer for answer, count in rows.items() if count > 1 or sum(lists.values()) < _FEW_ROWS}
    if len(choices) > _MOST_CHOICES or sum(rows[choice] for choice in choices) < 0.8 * rows.total():
        return []
    free = choices & {answers[0] for answers in lists} & {answers[-1] for answers in lists}
    longest = max((len(free.intersection(answers)) for answers in lists if len(answers) > 1), default=0)
    if len(free) < len(choices) / 2 or longest < _fewest_together(separator, list(choices), expected):
        return []
    boxes = (choice for choice in choices if not NONE_OF_THEM.fullmatch(fold(choice)))
    return sorted(boxes, key=lambda choice: fold(choice).zfill(9) if choice.isdigit() else fold(choice))


def _fewest_together(separator: str, choices: Sequence[str], expected: bool) -> int:
    """Two alone could be a decimal, or a name such as "North East", except in a survey system's export."""
    if separator in ("semicolon", "bar"):
        return 1
    is_ambiguous = separator == "space" or all(map(str.isdigit, choices))
    return 3 if is_ambiguous and not expected else 2
