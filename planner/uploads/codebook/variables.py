"""Every variable of a table read, its columns joined, and a tally of the result."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from engine.core.counts import NOT_MEASURED
from planner.errors import TableLayoutError
from planner.results import VariableTally
from planner.settings import Settings, Variable, state_of
from planner.text.codebook import cure
from planner.text.spelling import quoted
from planner.uploads.codebook.columns import Roles
from planner.uploads.codebook.matching import numbered_titles
from planner.uploads.codebook.values.readings import Reading, read_column
from planner.uploads.formats.cells import Table

Readings = Mapping[int, Sequence[Reading]]
"""By the variable's index."""


def read_variables(table: Table, roles: Roles, settings: Settings) -> tuple[NDArray[np.int8], Readings]:
    """A row of codes for each of the table's, and how each column was read."""
    codes = np.full((len(table.row_numbers), len(settings.variables)), NOT_MEASURED, np.int8, order="F")
    found = {}
    for variable, columns in roles.variables.items():
        declared = settings.variables[variable]
        found[variable] = [
            read_column(table, index, declared, settings, roles.held_in(index)) for index in columns
        ]
        for pair in combinations(found[variable], 2):
            _refuse_two_values(table, declared, pair)
        codes[:, variable] = found[variable][0].of_rows
        for further in (reading.of_rows for reading in found[variable][1:]):
            np.copyto(codes[:, variable], further, where=further != NOT_MEASURED)
    return codes, found


def measurements(found: Readings, *, limits: bool = False) -> dict[int, NDArray[np.float64]]:
    """For each variable that is cut into ranges and came with numbers, or limits: each row's, or NaN."""
    measured: dict[int, NDArray[np.float64]] = {}
    for variable, readings in found.items():
        for reading in readings:
            values = reading.limits if limits else reading.numbers
            if values is not None and np.isfinite(values).any():
                of_rows = values[reading.column.codes]
                measured[variable] = np.fmax(of_rows, measured.get(variable, np.nan), out=of_rows)
    return measured


def _refuse_two_values(table: Table, variable: Variable, pair: tuple[Reading, Reading]) -> None:
    first, second = (reading.of_rows for reading in pair)
    differing = first != second
    if pair[0].numbers is not None and pair[1].numbers is not None:
        differing |= np.abs(pair[0].numbers[pair[0].column.codes] - pair[1].numbers[pair[1].column.codes]) > 0
    if (clashes := differing & (first >= 0) & (second >= 0)).any():
        row, numbered = int(clashes.argmax()), numbered_titles(table.header)
        one, other = (f"{r.index + 1} ({quoted(table.title(r.index))})" for r in pair)
        raise TableLayoutError(
            f"Columns {one} and {other} are both {quoted(variable.name)}, but in {table.place(row)} they "
            f"hold {' and '.join(quoted(reading.column.text(row)) for reading in pair)}. Correct the row, or "
            "if they are different questions, keep only one of them in the codebook.",
            cures=[cure(variable.name, "columns", [numbered[r.index]]) for r in pair if r.index in numbered],
        )


def tallies(
    table: Table,
    found: Readings,
    settings: Settings,
    codes: NDArray[np.int8],
    kept: NDArray[np.bool_],
    counts: NDArray[np.generic] | None,
) -> tuple[VariableTally, ...]:
    """Of the rows that are `kept`, each of which has one of the `counts` if there are any."""
    numbered, tallied = numbered_titles(table.header), []
    for place, variable in enumerate(settings.variables):
        readings = found.get(place, ())
        rows = ((codes[:, place] == state) & kept for state in range(NOT_MEASURED, len(variable.answers)))
        subjects: dict[str | None, int] = dict.fromkeys((None, *variable.states), 0)
        for answer, having in zip((None, *variable.answers), rows, strict=True):
            subjects[answer and state_of(variable, answer)] += (
                int(np.count_nonzero(having)) if counts is None else sum(counts[having[kept]].tolist())
            )
        numbers = np.concatenate(
            [[], *(r.numbers[np.isfinite(r.numbers)] for r in readings if r.numbers is not None)]
        )
        tallied.append(
            VariableTally(
                variable.name,
                tuple(numbered.get(reading.index, table.title(reading.index)) for reading in readings),
                {state: subjects[state] for state in variable.states},
                subjects[None],
                *((float(numbers.min()), float(numbers.max())) if len(numbers) else ()),
            )
        )
    return tuple(tallied)
