"""A column that only says which form a subject was given."""

import re

import numpy as np

from planner.text.spelling import fold
from planner.uploads.formats.cells import EMPTY, Table

_FORM_NAME = re.compile(r"(id)?(booklet|book|ballot|form|version|panel)[ _.]?(id|no|number|version)?")
_FEWEST_ON_A_FORM, _MOST_FORMS = 10, 100


def tells_the_form(table: Table, index: int) -> bool:
    """It takes the name too, since an answer that leads to a follow-up question leaves the same blanks."""
    if not _FORM_NAME.fullmatch(fold(table.header[index])):
        return False
    column = table.column(index)
    given = ~column.matching(EMPTY)
    _, forms, sizes = np.unique(column.codes[given], return_inverse=True, return_counts=True)
    if not 1 < len(sizes) <= _MOST_FORMS:
        return False
    for other in range(len(table.header)):
        answers = np.bincount(forms, ~table.column(other).matching(EMPTY)[given])
        shares = (answers / sizes)[sizes >= _FEWEST_ON_A_FORM]
        if (shares == 0).any() and (shares > 0.5).any():
            return True
    return False
