"""Boxes that an exporter writes as unticked, though their question was never answered."""

from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from planner.text.numbers import counted
from planner.text.spelling import quoted_list
from planner.uploads.formats.cells import ZERO, Column, Table
from planner.uploads.formats.exporters import Wanted


def without_unasked_boxes(table: Table, wanted: Wanted) -> Table:
    if not table.exporter.unanswered:
        return table
    unasked: dict[int, NDArray[np.bool_]] = {}
    for box, unanswered in table.exporter.unanswered(table, wanted):
        if (rows := unanswered & table.column(box).matching(ZERO)).any():
            unasked[box] = rows | unasked.get(box, False)
    if not unasked:
        return table

    @cache
    def column(index: int) -> Column:
        return table.column(index).blanked(unasked[index]) if index in unasked else table.column(index)

    return replace(table, column=column).warning(
        f"In {counted(int(np.logical_or.reduce(list(unasked.values())).sum()), 'row')}, the form was never "
        "opened or the question not answered, so an unticked box was read as not measured: "
        f"{quoted_list([table.title(index) for index in unasked])}."
    )
