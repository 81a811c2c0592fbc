"""Qualtrics, whose header has two or three rows."""

import re
from dataclasses import replace

from planner.uploads.formats.exporters import (
    Exporter,
    Names,
    Records,
    cell_at,
    is_titled,
    only_titles,
    titled,
)

_QUALTRICS_OWN = (
    r"(start|end|recorded) date|status|response (type|id|set)|ip address|progress|finished"
    r"|duration.*in seconds.*|recipient (last name|first name|email)|external (data )?reference"
    r"|location (latitude|longitude|accuracy)|distribution channel|user language"
)


def _qualtrics_rows(top: Records) -> int:
    """The questions' texts, then in a CSV file their import IDs."""
    for row in (2, 1):
        if any(re.match(r"""\{\s*["']ImportId["']""", cell_at(top, row, column)) for column in range(3)):
            return row
    # In any language, the row of texts has no response's ID.
    for index in titled("response id|v1", top):
        first, second = cell_at(top, 1, index), cell_at(top, 2, index)
        ids_begin_lower = first and not first.startswith("R_") and second.startswith("R_")
        if is_titled("response id", first) or (ids_begin_lower and len(titled(_QUALTRICS_OWN, top)) > 3):
            return 1
    return 0


def _with_questions(top: Records) -> Names:
    """The legacy export numbers its own columns, from V1 to V10, and names them in its second row."""
    if not _qualtrics_rows(top):
        return only_titles(top)
    numbered = titled(r"v([1-9]|10)", top) if _is_legacy(top) else ()
    texts = [cell_at(top, 1, index) for index in range(len(top[0]))]
    return [(text,) if index in numbered else (top[0][index], text) for index, text in enumerate(texts)]


def _is_legacy(top: Records) -> bool:
    return any(is_titled("response id", cell_at(top, 1, index)) for index in titled("v1", top))


def _is_qualtrics(top: Records) -> bool:
    """With its extra rows taken out, by five of its own columns, or four of which two are telling."""
    telling = len(titled("response id|distribution channel|recorded date", top))
    return bool(
        _qualtrics_rows(top) or (telling and len(titled(_QUALTRICS_OWN, top)) >= (4 if telling > 1 else 5))
    )


QUALTRICS = Exporter(
    "Qualtrics",
    _is_qualtrics,
    own=rf"{_QUALTRICS_OWN}|q_(recaptcha|relevantid|totalduration|terminate|url|ballot)\w*"
    r"|(q|fl_)\d+_do(_.*)?|.*_(first click|last click|page submit|click count)",
    extra_rows=_qualtrics_rows,
    names=_with_questions,
    not_subjects={
        "status|response type": (
            r"(1|2|8|9|12|17|40)(\.0)?|.*(preview|test|spam).*",
            "preview, test or spam responses",
        ),
        "distribution channel": ("preview|test", "preview or test responses"),
    },
    box_ending=r"_\d+| - .+",
)
QUALTRICS_LEGACY = replace(
    QUALTRICS, name="Qualtrics, legacy", signature=_is_legacy, own=f"{QUALTRICS.own}|name|email address"
)
