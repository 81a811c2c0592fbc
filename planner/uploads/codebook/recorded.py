"""What the study's own sheets and forms record of each row, beside the answers."""

import numpy as np
from numpy.typing import NDArray

from planner.field.sheet_marks import study_key_in
from planner.text.spelling import tidy
from planner.uploads.codebook.columns import Roles
from planner.uploads.codebook.values.numerals import read_numbers
from planner.uploads.formats.cells import Table

_MOST_ROUNDS, _MOST_STUDIES = 10**6, 10


def recorded_panels(table: Table, roles: Roles) -> NDArray[np.object_]:
    """Each row's panel by name, or "" for none."""
    if roles.drawn_panel is None:
        return np.full(len(table.row_numbers), "", object)
    column = table.column(roles.drawn_panel)
    return np.asarray(np.array([tidy(text).upper() for text in column.texts()], object)[column.codes])


def recorded_studies(table: Table, roles: Roles) -> tuple[str, ...]:
    """The keys of the studies that issued its rows."""
    marks = [] if roles.study_key is None else table.column(roles.study_key).values.unique().to_pylist()
    return tuple(dict.fromkeys(filter(None, map(study_key_in, marks))))[:_MOST_STUDIES]


def recorded_rounds(table: Table, roles: Roles) -> NDArray[np.int64]:
    """Each row's round, or 0 for none."""
    if roles.drawn_round is None:
        return np.zeros(len(table.row_numbers), np.int64)
    column = table.column(roles.drawn_round)
    numbers = read_numbers(column, table.decimal_point)[0][column.codes]
    return np.where((numbers >= 1) & (numbers < _MOST_ROUNDS), numbers, 0).astype(np.int64)
