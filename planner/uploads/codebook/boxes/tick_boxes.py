"""Tick boxes, whose "no" is a blank or a 0 whether or not the subject was shown them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from engine.core.bitsets import Masks, mask_of, masks_of, membership
from engine.core.counts import NOT_MEASURED, measured_masks
from planner.errors import TableLayoutError
from planner.follow_ups import follow_ups_of
from planner.results import Doubt
from planner.settings import Settings, Variable
from planner.setup.codebook import can_be_ticked
from planner.text.codebook import cure
from planner.text.numbers import counted
from planner.text.spelling import fold, quoted, quoted_list
from planner.uploads.codebook.column_names import question_of, system_that_zeroes
from planner.uploads.codebook.columns import Roles
from planner.uploads.codebook.conditions import columns_called, rows_where
from planner.uploads.codebook.values.states import TICKS
from planner.uploads.formats.cells import EMPTY, ZERO, Table
from planner.uploads.formats.exporters import titled

_FEWEST_ROWS = 3


def settle_boxes(
    table: Table,
    roles: Roles,
    settings: Settings,
    codes: NDArray[np.int8],
    assigned: Masks,
    subjects: NDArray[np.int64] | None,
) -> Iterator[Doubt]:
    """Fill in the declared boxes in `codes`.

    Each row has its `assigned` variables, or 0 where unknown, and its subject if one can have several rows.
    """
    if roles.from_the_study:  # Its sheets and forms ask for either state outright.
        return
    yield from _only_zeros(table, roles, settings, codes)
    declared = {v: settings.variables[v] for v in roles.variables}
    boxes = {v: box for v, box in declared.items() if box.blank or (box.shown_if and can_be_ticked(box))}
    lookalikes = _only_ticks(table, roles, settings, codes, named_only=subjects is not None)
    if not boxes and not lookalikes:
        return
    measured = np.asfortranarray(codes != NOT_MEASURED)
    # Rows with the same other variables share a number.
    other_sets = masks_of(measured & ~np.isin(range(codes.shape[1]), [*boxes, *lookalikes]))
    others = np.unique(other_sets, return_inverse=True)[1]
    panels, panel_of = np.unique(assigned, return_inverse=True)
    on_panel, has_panel, has_value = membership(panels, codes.shape[1]), assigned != 0, measured.any(axis=1)
    # In a file with no other variable, a subject who ticked nothing shows by an ID or a time.
    present = has_value.copy()
    if (other_sets == 0).all():
        for index in (*roles.ids, *roles.ignored[:3]):
            present |= ~table.column(index).matching(f"{EMPTY}|{ZERO}")
    for variable, state in lookalikes.items():
        ticked, name = measured[:, variable], settings.names[variable]
        blanks = (~ticked & present & np.isin(others, others[ticked])).sum()
        if blanks and (
            max(blanks, ticked.sum()) >= _FEWEST_ROWS or question_of(table, roles.variables[variable][0])
        ):
            yield Doubt(
                f"{quoted(name)} holds only ticks and blanks, and the blanks were read as not measured. If "
                f"it is a tick box, say in the codebook that blank means {quoted(state)}.",
                [cure(name, "blank", state)],
            )
    questions = {v: question_of(table, roles.variables[v][0]) or v for v in boxes}
    guessed, passed_over = [], np.zeros(len(measured), bool)
    for variable, box in boxes.items():
        columns = [table.column(index) for index in roles.variables[variable]]
        blank = np.logical_and.reduce([column.matching(EMPTY) for column in columns])
        if _is_plain_follow_up(table, roles, settings, variable, blank):
            continue
        if box.shown_if:
            shown = _shown_by_codebook(table, roles, settings, box)
            if subjects is not None:  # The answer that decides it can be on another form's row.
                shown |= ~blank & np.isin(subjects, subjects[shown & (subjects >= 0)])
            unticked = np.logical_and.reduce([column.matching(f"{EMPTY}|{ZERO}") for column in columns])
            codes[unticked & ~shown, variable] = NOT_MEASURED
            yield from _against_shown_if(box, shown, measured[:, variable] & ~unticked, unticked & ~blank)
        else:
            answered = measured[:, [v for v in boxes if questions[v] == questions[variable]]].any(axis=1)
            by_id = on_panel[panel_of, variable] & has_value
            shown = np.where(has_panel, by_id, np.isin(others, others[answered]) & present)
            if (unsure := blank & ~has_panel & has_value).any():
                guessed.append(box.name)
                passed_over |= unsure & ~shown
        if box.blank:
            codes[blank & shown, variable] = box.states.index(box.blank)
    if guessed and (passed_over.any() or len(roles.variables) > settings.panel_size + len(settings.known)):
        rows = int(passed_over.sum())
        elsewhere = f", and as not measured in {counted(rows, 'row')}" if rows else ""
        yield Doubt(
            f"A blank in {quoted_list(guessed)} was read as unticked for those with the same other variables "
            f"as someone who ticked{elsewhere}. If that is not who was shown it, say in the codebook which "
            "column tells."
        )


def empty_boxes(table: Table, roles: Roles, settings: Settings) -> dict[int, NDArray[np.bool_]]:
    """For each box whose blanks are read by a guess at who was shown it, the rows that have one."""
    return {
        v: np.logical_and.reduce([table.column(index).matching(EMPTY) for index in columns])
        for v, columns in roles.variables.items()
        if settings.variables[v].blank and not (settings.variables[v].shown_if or roles.from_the_study)
    }


def _is_plain_follow_up(
    table: Table, roles: Roles, settings: Settings, variable: int, blank: NDArray[np.bool_]
) -> bool:
    """Whether its 0 is always an answer, since the file leaves it blank for those who were not asked."""
    box, header = settings.variables[variable], table.header[roles.variables[variable][0]]
    if box.blank or box.name not in follow_ups_of(settings) or system_that_zeroes(header):
        return False
    if not columns_called(table, box.shown_if[0], roles, settings):
        return True
    return bool((blank & ~_shown_by_codebook(table, roles, settings, box)).any())


def _against_shown_if(
    box: Variable, shown: NDArray[np.bool_], ticked: NDArray[np.bool_], zeros: NDArray[np.bool_]
) -> Iterator[Doubt]:
    """Were the entry wrong, every "no" would be lost and every tick kept."""
    strays = int((ticked & ~shown).sum())
    if strays or (zeros.any() and not shown.any()):
        but = f", but it is ticked in {counted(strays, 'other')}" if strays else ""
        yield Doubt(
            f"By column {quoted(box.shown_if[0])}, {quoted(box.name)} was shown in "
            f"{counted(int(shown.sum()), 'row')}{but}. Elsewhere an unticked box was read as not measured: "
            "check its shown_if in the codebook."
        )


def _only_zeros(table: Table, roles: Roles, settings: Settings, codes: NDArray[np.int8]) -> Iterator[Doubt]:
    """Without its forms' statuses, an empty record looks like a subject who ticked nothing."""
    boxes = {
        at: v
        for at, v in roles.read.items()
        if system_that_zeroes(table.header[at]) and not settings.variables[v].shown_if
    }
    system = system_that_zeroes(table.header[min(boxes)]) if boxes else None
    if not system or len(boxes) == len(roles.read) or titled(system.form_status, [table.header]):
        return
    rows = measured_masks(codes) == mask_of(boxes.values())
    for index in boxes:
        rows &= table.column(index).matching(ZERO)
    if rows.any():
        yield Doubt(
            f"There is nothing but unticked boxes in {counted(int(rows.sum()), 'row')}, first in "
            f"{table.place(int(rows.argmax()))}, and each counts. {system.name} writes those for a form that "
            "was never opened: export the forms' status columns too, or say in the codebook who was shown "
            "the boxes."
        )


def _shown_by_codebook(table: Table, roles: Roles, settings: Settings, box: Variable) -> NDArray[np.bool_]:
    name, *values = box.shown_if
    if not (columns := columns_called(table, name, roles, settings)):
        raise TableLayoutError(
            f"The codebook says that column {quoted(name)} tells who was shown {quoted(box.name)}, but the "
            "file has no such column. Export it too, or change that entry."
        )
    return rows_where(table, columns, values, roles, settings)


def _only_ticks(
    table: Table, roles: Roles, settings: Settings, codes: NDArray[np.int8], named_only: bool
) -> dict[int, str]:
    """The undeclared variables whose every value is one mark, each with the state that never comes.

    Where a subject has several rows, any variable has blanks, so it must be named like a box.
    """
    found = {}
    for variable, (index, *_) in roles.variables.items():
        declared = settings.variables[variable]
        if declared.blank or not can_be_ticked(declared):
            continue
        seen = [state for state in (0, 1) if (codes[:, variable] == state).any()]
        if len(seen) != 1 or (named_only and not question_of(table, index)):
            continue
        marks = {fold(declared.states[seen[0]]), *map(fold, table.column(index).texts(5))}
        if not marks.isdisjoint({*TICKS, *map(fold, table.names(index))}):
            found[variable] = declared.states[1 - seen[0]]
    return found
