"""REDCap, which has a row for each of a record's events, and writes a box that nobody saw as 0."""

import re
from bisect import bisect
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from planner.errors import TableLayoutError
from planner.settings import Variable
from planner.text.codebook import cure
from planner.text.spelling import fold, quoted, tidy
from planner.uploads.formats.cells import EMPTY, ZERO, Table
from planner.uploads.formats.exporters import (
    Exporter,
    Records,
    Unanswered,
    Wanted,
    cell_at,
    is_titled,
    titled,
)

_FORM_STATUS = r"\w+_complete|complete\?"
_ABOUT_THE_RECORD = r"(redcap )?(event name|repeat inst(rument|ance)|data access group|survey identifier)"
# Its codes for missing data, each of which gets a box of its own.
_MISSING_CODES = ("ni", "unk", "nask", "asku", "nav", "navu", "msk")


def _is_redcap(top: Records) -> bool:
    statuses = [cell_at(top, 1, index) for index in titled(r"\w+_complete", top)]
    return bool(titled(f"(?=redcap){_ABOUT_THE_RECORD}", top)) or (
        bool(statuses and (titled(r"(record|activebnsl) id|\w+___\w+", top) or "2" in statuses))
        and all(re.fullmatch(r"([012](\.0)?)?|NA|Incomplete|Unverified|Complete", cell) for cell in statuses)
    )


def _is_redcap_with_labels(top: Records) -> bool:
    statuses = {cell_at(top, 1, index).lower() for index in titled(r"complete\?", top)}
    return bool(statuses) and statuses <= {"", "incomplete", "unverified", "complete"}


def _unanswered(table: Table, wanted: Wanted) -> Unanswered:
    """Where the box's form was never opened, or a code for missing data is ticked beside it."""
    places = {fold(title): index for index, title in enumerate(table.header)}
    statuses, ids = titled(_FORM_STATUS, [table.header]), titled(REDCAP.ids, [table.header])
    # A DataFrame's index is read as its last column.
    is_reordered = bool(statuses and ids) and ids[0] > statuses[0] and table.labels is None
    # A form's fields come just before its status. With no other ID column, the first is the ID.
    starts = [0 if ids else 1, *(status + 1 for status in statuses)]
    unopened: dict[int, NDArray[np.bool_]] = {}
    for box, variable in wanted.items():
        title, form = fold(table.header[box]), bisect(statuses, box)
        if not REDCAP.is_box(title):
            continue
        for code in _MISSING_CODES:
            index = places.get(f"{title.rpartition('___')[0]}___{code}")
            if index is not None and index not in wanted:
                yield box, table.column(index).matching(r"1|1\.0")
        if form < len(statuses) and not is_reordered:
            if form not in unopened:
                unopened[form] = _unopened(table, starts[form], statuses[form])
            yield box, unopened[form]
        elif variable and not variable.shown_if:
            _refuse_unplaced(table, variable, table.column(box).matching(ZERO), statuses)


def _unopened(table: Table, first: int, status: int) -> NDArray[np.bool_]:
    """The rows in which a form, given by its first and last columns, is incomplete and holds nothing."""
    rows = np.ones(len(table.row_numbers), bool)
    for index in range(first, status + 1):
        title = table.header[index]
        if rows.any() and not is_titled(rf"{_ABOUT_THE_RECORD}|{REDCAP.ids}|activebnsl_\w+", title):
            has_zeros = index == status or REDCAP.is_box(title)
            rows &= table.column(index).matching(f"{EMPTY}|{ZERO}" if has_zeros else EMPTY)
    return rows


def _refuse_unplaced(table: Table, box: Variable, zeros: NDArray[np.bool_], statuses: Sequence[int]) -> None:
    if any((zeros & table.column(index).matching(ZERO)).any() for index in statuses):
        titles = dict.fromkeys(tidy(table.header[index]) for index in statuses)
        raise TableLayoutError(
            "The columns are not in REDCap's order, so it cannot be told which form has the box "
            f"{quoted(box.name)}, nor whether its 0 is a no or a form that was never opened. Export them in "
            "order, or say in the codebook which column tells who was shown it.",
            cures=[
                cure(box.name, "shown_if", [title, "1", "2", "Unverified", "Complete"]) for title in titles
            ],
        )


REDCAP = Exporter(
    "REDCap",
    _is_redcap,
    holds="codes",
    own=r"redcap_\w+|\w+_(complete|timestamp)",
    own_can_repeat=True,
    ids="record id",
    after_id=_ABOUT_THE_RECORD,
    occasions="redcap (event( name| id)?|repeat instance)",
    box_ending=r"___\w+| ?\(choice=.*\)",
    zeroes_unshown_boxes=True,
    form_status=_FORM_STATUS,
    unanswered=_unanswered,
)
REDCAP_LABELS = replace(
    REDCAP,
    name="REDCap, with labels",
    signature=_is_redcap_with_labels,
    holds="labels",
    own=rf"complete\?|survey timestamp|{_ABOUT_THE_RECORD}",
    retitles_id=True,
)
