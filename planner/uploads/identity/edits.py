"""Values that later uploads replace: by an edit on the server between two exports, or by a correction."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from engine.core.counts import NOT_MEASURED
from planner.uploads.identity.identifiers import NO_ID
from planner.uploads.rows import Rows


def as_they_stand(uploads: Sequence[Rows], of_rows: Sequence[NDArray[np.int64]]) -> list[Rows]:
    """With a blank for every value that has been replaced."""
    return _as_corrected(_as_edited(uploads, of_rows), of_rows)


def _as_edited(uploads: Sequence[Rows], of_rows: Sequence[NDArray[np.int64]]) -> list[Rows]:
    """Without the answers that a later export of the same submission replaces.

    An edit keeps its round and panel, so a key that comes back with others is someone else's. An export
    replaces nothing of a variable that it has no value for, since it may lack that column.
    """
    current = list(uploads)
    exports = [place for place, rows in enumerate(uploads) if rows.drawn_panels]
    if len(exports) < 2:
        return current
    # The extra, last subject takes the rows that have no ID.
    size = max(int(of_rows[place].max()) for place in exports) + 2
    later_draws = np.full(size, "", object)
    replaced = np.zeros((size, uploads[0].codes.shape[1]), bool)
    for place in reversed(exports):
        rows, subjects = uploads[place], of_rows[place]
        recorded = zip(rows.drawn_rounds, rows.drawn_panels, strict=True)
        draws = np.array([panel and f"{number} {panel}" for number, panel in recorded], object)
        draws[rows.corrects] = ""
        stale = ((later_draws[subjects] == draws) & ~rows.corrects)[:, None] & replaced[subjects]
        current[place] = replace(rows, codes=np.where(stale, np.int8(NOT_MEASURED), rows.codes))
        keyed = (subjects != NO_ID) & (draws != "")
        later_draws[subjects[keyed]] = draws[keyed]
        replaced[subjects[keyed]] |= (rows.codes != NOT_MEASURED).any(axis=0)
    return current


def _as_corrected(uploads: list[Rows], of_rows: Sequence[NDArray[np.int64]]) -> list[Rows]:
    """The latest correction of a value beats even later uploads, which may be of the uncorrected source."""
    corrections = [place for place, rows in enumerate(uploads) if len(rows.corrected)]
    if not corrections:
        return uploads
    size = max(int(subjects.max(initial=NO_ID)) for subjects in of_rows) + 2
    codes = [rows.codes.copy() for rows in uploads]
    for variable in np.unique(np.concatenate([uploads[place].corrected[:, 1] for place in corrections])):
        decided_by = np.full(size, -1)
        for place in corrections:
            rows, variables = uploads[place].corrected.T
            decided_by[of_rows[place][rows[variables == variable]]] = place
        decided_by[NO_ID] = -1
        for place, subjects in enumerate(of_rows):
            codes[place][~np.isin(decided_by[subjects], (-1, place)), variable] = NOT_MEASURED
    return [replace(rows, codes=own) for rows, own in zip(uploads, codes, strict=True)]
