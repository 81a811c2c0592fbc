"""Comparing what an upload holds with what its subjects were assigned."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from engine.core.asked import not_asked
from engine.core.bitsets import Masks, mask_array, mask_of, mask_type, members, membership
from engine.core.counts import NOT_MEASURED, Counts, measured_masks
from planner.field.issued import IssuedIds
from planner.settings import Settings
from planner.setup.numbering import numbered_follow_ups
from planner.text.follow_ups import condition
from planner.text.numbers import counted
from planner.text.spelling import quoted
from planner.uploads.codebook.column_names import system_that_zeroes
from planner.uploads.identity.foreign import is_another_studys, trusted_panels
from planner.uploads.identity.identifiers import sheet_rounds
from planner.uploads.identity.subjects import Subjects, id_columns
from planner.uploads.rows import Rows

_MANY_BLANKS = 0.2
_FEWEST_BLANKS = 5
_MOST_SETS = 2000
_NOTABLE_SHARE = 0.5


Skipping = Counter[tuple[int, int]]
"""Subjects who lack part of their panel, by the variables assigned to them and those that they have."""


def assigned_panels(
    subjects: Subjects,
    upload: int,
    rows: Rows,
    settings: Settings,
    named: Mapping[str, int],
    issued: IssuedIds | None,
) -> Masks:
    """As `trusted_panels`, for each of the `subjects`: 0 for any who has no sheet ID in this upload."""
    panels: Masks = np.zeros(len(subjects.owners), mask_type(len(settings.variables)))
    for name in () if is_another_studys(rows, issued) else id_columns(rows, settings):
        of_rows = trusted_panels(rows.identifiers[name], rows.codes, settings, named, issued)
        panels[subjects.of_rows[upload][of_rows != 0]] = of_rows[of_rows != 0]
    return panels


def rounds_of_rows(
    subjects: Subjects, upload: int, panels: Masks, settings: Settings, issued: IssuedIds | None, usual: int
) -> NDArray[np.int16]:
    """That of a row's stored subject, or else of its sheet ID or its open form, or else the `usual`."""
    rows, of_rows = subjects.uploads[upload], subjects.of_rows[upload]
    rounds = np.full(len(of_rows), usual, np.int16)
    planned = [series.round for series in issued.series] if issued else []
    if rows.drawn_rounds and not is_another_studys(rows, issued):
        drawn = np.array(rows.drawn_rounds)
        known = np.isin(drawn, planned) & (drawn < usual) & (np.array(rows.drawn_panels) != "")
        rounds[known] = drawn[known]
    if (by_sheet := np.append(panels != 0, False)[of_rows]).any():
        for name in reversed(id_columns(rows, settings)):
            own = sheet_rounds(rows.identifiers[name])
            known = by_sheet & np.isin(own, planned)
            rounds[known] = own[known]
    returning = subjects.returning(upload)
    rounds[returning] = subjects.rounds[of_rows[returning]]
    return rounds


def skipping_in(subjects: Subjects, upload: int, panels: Masks, number: int | None = None) -> Skipping:
    """Among the subjects who belong to an upload, and to this round, given their `assigned_panels`."""
    own = (panels != 0) & subjects.members(upload, number)[0]
    pairs = zip(panels[own].tolist(), measured_masks(subjects.codes[own]).tolist(), strict=True)
    return Counter((panel, measured) for panel, measured in pairs if panel & ~measured)


def against_sheet(
    codes: NDArray[np.int8],
    panels: Masks,
    settings: Settings,
    excused: Collection[str] = (),
    *,
    final: bool = False,
) -> Iterator[str]:
    """Warnings for subjects whose panels are known one by one. The `excused` variables may be blank.

    Answers that are `final`, as a survey's are, will not be filled in later.
    """
    distinct, places = np.unique(panels, return_inverse=True)
    assigned, filled = membership(distinct, len(settings.variables))[places], codes != NOT_MEASURED
    due = assigned & ~not_asked(numbered_follow_ups(settings), codes)
    blanks = [
        f"{quoted(name)} for {blank:,} of {wanted:,} subjects"
        for name, blank, wanted in zip(
            settings.names, (due & ~filled).sum(axis=0), due.sum(axis=0), strict=True
        )
        if name not in excused and blank >= max(_FEWEST_BLANKS, _MANY_BLANKS * wanted)
    ]
    extras = dict(zip(settings.names, (filled & ~assigned).sum(axis=0).tolist(), strict=True))
    if blanks:
        mend = "" if final else "Upload the sheet again once they are in. "
        yield (
            f"Many assigned values are blank: {', '.join(blanks)}. {mend}"
            "If whether a value is blank depends on the result, the graph may be biased."
        )
    if found := _by_subjects(extras):
        yield (
            f"Some values were not assigned but are filled in: {found}. They are used, so clear any that "
            "were not measured."
        )


def against_plan(counts: Counts, assigned: Sequence[int], settings: Settings) -> Iterator[str]:
    """A warning for a tick box that is filled in every row, whatever the row's panel."""
    masks, subjects = counts.panel_runs[0][:_MOST_SETS], counts.panel_subjects[:_MOST_SETS]
    if not len(masks) or not len(assigned):
        return
    panels = mask_array(assigned, len(settings.variables))
    everywhere = int(np.bitwise_and.reduce(counts.panel_runs[0])) & ~int(np.bitwise_and.reduce(panels))
    suspects = {
        v: system.name
        for v in members(everywhere)
        if (system := system_that_zeroes(settings.names[v])) and not settings.variables[v].shown_if
    }
    if not suspects:
        return
    planned = (masks[:, None] & ~panels == 0).any(axis=1)
    holds_rest = (masks & ~mask_of(suspects))[:, None] & ~panels == 0
    explained = holds_rest.any(axis=1) & ~planned
    # In a mostly complete pilot file, a few rows with blanks look like a panel by accident.
    if subjects[explained].sum() < _NOTABLE_SHARE * subjects[~planned].sum():
        return
    lacking = {v: explained & ~holds_rest[:, panels >> v & 1 == 1].any(axis=1) for v in suspects}
    if found := _by_subjects({settings.names[v]: int(subjects[own].sum()) for v, own in lacking.items()}):
        yield (
            f"Some boxes are filled in for subjects whose panel lacks them: {found}. "
            f"{suspects[min(suspects)]} exports a box as 0 even where it was never shown. If so, say in the "
            "codebook which column tells who was shown it."
        )


def lacking_known(counts: Counts, settings: Settings) -> Iterator[str]:
    """A warning for subjects who lack a variable that is known for everyone."""
    if not settings.known:
        return
    blank = (counts.patterns == NOT_MEASURED) & ~not_asked(numbered_follow_ups(settings), counts.patterns)
    lacking = {
        name: int(counts.subjects[blank[:, settings.names.index(name)]].sum()) for name in settings.known
    }
    if found := _by_subjects(lacking):
        yield (
            f"Some values that should be known for everyone are blank: {found}. These "
            "subjects are used, but a variable that hardly anyone has keeps the round open. To add the "
            "values, add the completed file in place of this upload."
        )


def against_filters(counts: Counts, settings: Settings) -> Iterator[str]:
    """A warning for each follow-up that has answers from subjects who should not have been asked it."""
    follow_ups = numbered_follow_ups(settings)
    skipped = not_asked(follow_ups, counts.patterns)
    for variable in members(follow_ups.variables):
        strays = skipped[:, variable] & (counts.patterns[:, variable] != NOT_MEASURED)
        if subjects := int(counts.subjects[strays].sum()):
            name = settings.names[variable]
            yield (
                f"{quoted(name)} is asked only if {condition(settings, name)}, but it has a value for "
                f"{counted(subjects, 'other subject')}. Such values stay in the study's data, and are left "
                "out of the findings. If those subjects were meant to be asked, change its shown_if."
            )


def _by_subjects(subjects: Mapping[str, int]) -> str:
    return ", ".join(
        f"{quoted(name)} for {counted(count, 'subject')}" for name, count in subjects.items() if count
    )
