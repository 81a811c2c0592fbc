"""Tables with a row for each measurement."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from planner.errors import TableLayoutError
from planner.results import Doubt
from planner.settings import Settings, Variable
from planner.text.codebook import cure
from planner.text.spelling import fold, quoted, quoted_list, tidy
from planner.uploads.codebook.column_names import looks_like_results, looks_like_tests
from planner.uploads.codebook.columns import Roles
from planner.uploads.codebook.matching import DeclaredNames, column_named
from planner.uploads.codebook.values.readings import read_column
from planner.uploads.formats import limits
from planner.uploads.formats.cells import Column, Table
from planner.uploads.formats.stray_rows import check_widths

_MOST_SEARCHED, _MOST_TESTS_UNNAMED = 50, 2000
_VALUE_COLUMNS_OFFERED = 3


def widened(table: Table, long_table: Sequence[str] | None) -> Table | None:
    """A long table with a column for each test, blank in the rows of the others. None for any other table."""
    test, value = (column_named(table, name) for name in long_table) if long_table else (None, None)
    if test is None or value is None:
        return None
    for warning in check_widths(table, np.ones(len(table.row_numbers), bool)):
        table = table.warning(warning)
    tests, values = table.column(test), table.column(value)
    distinct = pc.dictionary_encode(tests.values)
    limits.check_shape(1, len(distinct.dictionary))
    spelt = [tidy(tests.labels.get(text) or text) for text in distinct.dictionary.to_pylist()]
    titles = {fold(title): title for title in reversed(spelt) if title}
    places = {key: place for place, key in enumerate(reversed(titles))}
    of_rows = np.array([places.get(fold(title), -1) for title in spelt], int)[
        distinct.indices.to_numpy()[tests.codes]
    ]
    rest = [index for index in range(len(table.header)) if index not in (test, value)]

    def column(index: int) -> Column:
        return (
            table.column(rest[index]) if index < len(rest) else values.blanked(of_rows != index - len(rest))
        )

    return replace(
        table,
        header=[*(table.header[index] for index in rest), *(titles[key] for key in places)],
        column=column,
        widths=None,
        aliases={place: table.aliases[index] for place, index in enumerate(rest) if index in table.aliases},
    )


def undeclared_long_table(table: Table, roles: Roles, settings: Settings) -> Iterator[Doubt]:
    """A column whose cells name the variables that have no column. Refused unless it may be a wide table."""
    absent = {place: v for place, v in enumerate(settings.variables) if place not in roles.variables}
    if not absent:
        return
    declared = DeclaredNames(settings)
    named = [index for index in roles.ignored if tidy(table.header[index])][:_MOST_SEARCHED]
    for test in named:
        is_likely = not roles.variables or looks_like_tests(table.header[test])
        if not is_likely and len(table.column(test).values) > _MOST_TESTS_UNNAMED:
            continue
        texts = pc.unique(table.column(test).values)[: limits.MAX_COLUMNS].to_pylist()
        places = {text: declared.variable_spelt_by(text) for text in texts}
        found = {text: absent[place] for text, place in places.items() if place in absent}
        if len(found) < (1 if is_likely else 2):
            continue
        others = [index for index in named if index not in (test, *roles.id_like)]
        if not (values := _value_columns(table, test, *next(iter(found.items())), others, settings)):
            continue
        title = tidy(table.header[test])
        doubt = Doubt(
            f"This looks like a long table, with a row for each measurement: column {quoted(title)} names "
            f"{quoted_list(list(found))}. If it is, declare its test and value columns in the codebook.",
            [
                cure(None, "long_table", [title, tidy(table.header[at])])
                for at in values[:_VALUE_COLUMNS_OFFERED]
            ],
        )
        is_plain = len(found) > 1 and looks_like_results(table.header[values[0]])
        if not roles.variables or is_plain or any(map(table.repeats, (*roles.ids, *roles.id_like))):
            raise TableLayoutError(doubt.warning, cures=doubt.cures)
        yield doubt


def _value_columns(
    table: Table, test: int, text: str, variable: Variable, among: Sequence[int], settings: Settings
) -> list[int]:
    """Those that are named like one, or else whose values fit the variable in the rows of its test."""
    its_rows = table.only(table.column(test).holding(text))
    named = [index for index in among if looks_like_results(table.header[index])]
    return named or [index for index in among if read_column(its_rows, index, variable, settings).fits]
