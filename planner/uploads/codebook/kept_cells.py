"""The cells that a study keeps of a file, so that it can read them again by another codebook.

They are those of the rows that counted, in the columns that reading needs. Of the rest it keeps the names.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa

from planner.errors import DamagedStudyError
from planner.settings import Settings
from planner.setup.codebook import can_be_ticked
from planner.storage.columns import columns_from_bytes, columns_to_bytes
from planner.uploads.codebook.boxes.unasked_boxes import missing_boxes
from planner.uploads.codebook.columns import Roles
from planner.uploads.codebook.conditions import columns_called
from planner.uploads.formats.cells import Column, Table
from planner.uploads.formats.exporters import PLAIN
from planner.uploads.formats.systems import SYSTEMS


class Cells(NamedTuple):
    table: Table
    count_column: str | None
    is_long: bool
    """Whether the table was made wide from one with a row a measurement."""
    kept: Collection[int] = ()
    """Once stored, the columns that have their cells. Any other is blank."""
    rows_left_out: int = 0

    def to_bytes(self, kept: Collection[int]) -> bytes:
        table = self.table
        columns = {index: table.column(index) for index in sorted(kept) if index < len(table.header)}
        about = {
            "header": list(table.header),
            "aliases": {index: names for index, names in table.aliases.items() if names},
            "exporter": table.exporter.name,
            "decimal_point": table.decimal_point,
            "count_column": self.count_column,
            "is_long": self.is_long,
            "rows_left_out": sum(gone.rows for gone in table.left_out),
            "columns": {index: _described(column) for index, column in columns.items()},
        }
        cells = {str(index): _as_array(column) for index, column in columns.items()}
        return columns_to_bytes({"row_numbers": table.row_numbers.astype(np.int32)} | cells, about)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        try:
            arrays, about = columns_from_bytes(data)
            row_numbers = arrays.pop("row_numbers").to_numpy()
            columns = {int(index): _column(array, about["columns"][index]) for index, array in arrays.items()}
        except (ValueError, KeyError, TypeError) as error:
            raise DamagedStudyError("The study file is damaged: an upload's cells cannot be read.") from error
        blank = Column.of_text(pa.array([""]), np.zeros(len(row_numbers), np.int8))
        exporter = next((system for system in SYSTEMS if system.name == about["exporter"]), PLAIN)
        table = Table(
            about["header"],
            lambda index: columns.get(index, blank),
            row_numbers,
            decimal_point=about["decimal_point"],
            aliases={int(index): tuple(names) for index, names in about["aliases"].items()},
            # These two did their work before the cells were kept, by columns that were not.
            exporter=replace(exporter, not_subjects={}, unanswered=None),
        )
        return cls(table, about["count_column"], about["is_long"], set(columns), about["rows_left_out"])


def columns_needed(table: Table, roles: Roles, settings: Settings) -> set[int]:
    """Those that hold variables or IDs, and those that the codebook's rules go by."""
    boxes = filter(can_be_ticked, (settings.variables[place] for place in roles.variables))
    named = (*settings.only_rows, *(box.shown_if[0] for box in boxes if box.shown_if))
    ruled = (index for name in named for index in columns_called(table, name, roles, settings))
    own = (roles.count, roles.drawn_panel, roles.drawn_round, roles.study_key)
    return {*roles.read, *roles.ids, *ruled, *(index for index in own if index is not None)}


def columns_to_keep(table: Table, roles: Roles, settings: Settings) -> set[int]:
    """With the boxes that may turn out to mark a question as not answered."""
    variables = {index: settings.variables[place] for index, place in roles.read.items()}
    markers = (marker.column for marker in missing_boxes(table, variables, settings.missing_codes))
    return {*columns_needed(table, roles, settings), *markers, *roles.design}


def _as_array(column: Column) -> pa.Array:
    narrowest = np.min_scalar_type(-len(column.values))
    return pa.DictionaryArray.from_arrays(column.codes.astype(narrowest), column.values)


def _described(column: Column) -> dict[str, Any]:
    """Most columns are all text or all numbers, so only the values where that changes are listed."""
    changes = np.flatnonzero(np.diff(column.typed, prepend=False)).tolist()
    return {"typed_changes": changes, "labels": dict(column.labels), "exact_below": column.exact_below}


def _column(array: pa.DictionaryArray, about: dict[str, Any]) -> Column:
    typed = np.searchsorted(about["typed_changes"], np.arange(len(array.dictionary)), side="right") % 2 == 1
    codes = array.indices.to_numpy().astype(np.int32)
    return Column(array.dictionary, codes, typed, about["exact_below"], about["labels"])
