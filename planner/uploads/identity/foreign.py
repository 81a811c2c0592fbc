"""Sheet IDs that are not this study's, whose letters therefore say nothing of what was asked."""

import re
from collections.abc import Container, Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from engine.core.bitsets import Masks
from engine.core.counts import measured_masks
from planner.field.issued import IssuedIds
from planner.settings import SHEET_ID_COLUMN, SHEET_STUDY_COLUMN, Settings
from planner.text.numbers import counted
from planner.text.spelling import fold
from planner.uploads.identity.identifiers import sheet_panels
from planner.uploads.identity.reuse import in_words, rows_by_id
from planner.uploads.rows import Rows

# More than slips explain. The rest of such a file matches by chance: every study starts at R1-0001.
_TELLING_SHARE, _FEWEST_TELLING = 0.25, 3
_LIKE_A_SHEETS = re.compile(r"(?i)R[0-9]+-")
_MEND = "If it is another study's, do not add it here, or withdraw it."


def trusted_panels(
    ids: NDArray[np.object_],
    codes: NDArray[np.int8],
    settings: Settings,
    named: Mapping[str, int],
    issued: Container[str] | None,
) -> Masks:
    """As `sheet_panels`, but 0 for an ID that was never issued, and throughout another study's sheet."""
    panels = sheet_panels(ids, settings, named)
    if issued is None or not (panels != 0).any():
        return panels
    unissued = _unissued(ids, issued)
    foreign = _is_telling(unissued, ids != "") or _is_telling(_misfits(panels, codes), panels != 0)
    return np.where(unissued | foreign, 0, panels)


def is_another_studys(rows: Rows, issued: IssuedIds | None) -> bool:
    """By its own mark. A sheet of an earlier version has none."""
    return bool(issued and issued.study_key and set(rows.study_keys) - {issued.study_key})


def foreign_ids(
    rows: Rows, settings: Settings, named: Mapping[str, int], issued: IssuedIds | None
) -> Iterator[tuple[str, bool]]:
    """A warning, and whether it is about the whole file rather than a few slips."""
    if is_another_studys(rows, issued):
        whose = "Some of its rows are from" if issued and issued.study_key in rows.study_keys else "It is"
        yield (
            (
                f"{whose} another study's sheet or form, by its column {SHEET_STUDY_COLUMN}. Do not add it "
                "here, or withdraw it, unless this study takes over that one's subjects. Its IDs say nothing "
                "of this study's panels or rounds."
            ),
            True,
        )
        return
    for name, ids in rows.identifiers.items():
        if issued is None or fold(name) != SHEET_ID_COLUMN:
            continue
        panels, unissued = sheet_panels(ids, settings, named), _unissued(ids, issued)
        if by_id := rows_by_id(rows, [name], unissued):
            fault = f"This study never issued {counted(len(by_id), 'ID')} of this file: {in_words(by_id)}."
            if _is_telling(unissued, ids != ""):
                yield f"{fault} It looks like another study's sheet. {_MEND} If not, correct the IDs.", True
                continue
            mend = (
                "Each may be mistyped, have the wrong panel letter, or be another study's. These rows count "
                "for the values that they have. Correct the IDs first, or a corrected one can count again."
            )
            yield f"{fault} {mend}", False
        if _is_telling(misfits := _misfits(panels, rows.codes), panels != 0):
            fault = (
                f"{counted(int(misfits.sum()), 'row')} hold other variables than this study gave their IDs. "
                "It looks like another study's sheet, with IDs that happen to be the same."
            )
            yield f"{fault} {_MEND} If not, check that each ID is still beside its own values.", True


def _unissued(ids: NDArray[np.object_], issued: Container[str]) -> NDArray[np.bool_]:
    """An ID of the user's own, such as a hospital number, does not claim to be a sheet's."""
    return np.array([bool(_LIKE_A_SHEETS.match(text)) and text not in issued for text in ids.tolist()], bool)


def _misfits(panels: Masks, codes: NDArray[np.int8]) -> NDArray[np.bool_]:
    """The rows that both lack part of their panel and go beyond it, in variables that tell rows apart."""
    masks = measured_masks(codes)
    telling = np.bitwise_or.reduce(masks) & ~np.bitwise_and.reduce(masks)
    return np.asarray((panels & ~masks & telling != 0) & (masks & ~panels & telling != 0))


def _is_telling(faulty: NDArray[np.bool_], among: NDArray[np.bool_]) -> bool:
    return bool(faulty.sum() >= max(_FEWEST_TELLING, _TELLING_SHARE * among.sum()))
