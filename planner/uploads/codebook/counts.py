"""A count column that holds survey weights, which would turn each person into hundreds."""

import numpy as np
from numpy.typing import NDArray

from engine.core.counts import Counts
from planner.errors import CountColumnError
from planner.text.spelling import quoted
from planner.uploads.codebook.column_names import looks_like_counts
from planner.uploads.codebook.column_roles import SURVEY_WEIGHT, WEIGHT_NAME, Evidence
from planner.uploads.codebook.columns import Roles
from planner.uploads.formats.cells import Table


def refuse_weights(table: Table, index: int, roles: Roles, codes: NDArray[np.int8]) -> None:
    """People have IDs of their own, and give the same answers as others. A table of counts has neither."""
    column = Evidence(table, index)
    if looks_like_counts(column.title) or (column.numbers == 1).all():
        return
    signs = (
        column.named(WEIGHT_NAME),
        any(not table.repeats(at) for at in (*roles.ids, *roles.id_like)),
        column.has_fractions or len(Counts.from_rows(codes).patterns) < len(codes),
    )
    if sum(signs) > 1 or column.named(SURVEY_WEIGHT):
        raise CountColumnError(
            f"Column {quoted(table.title(index))} seems to hold a weight for each person, not a count of "
            "subjects. Add the file with no count column, and name this one as the study's weight column. "
            'If each row does stand for that many subjects, rename the column "count".'
        )
