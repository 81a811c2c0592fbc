"""The one reader: any source to checked rows, or to a refusal that names the cause, place and remedy."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.core.bitsets import Masks, mask_type
from engine.core.counts import NOT_MEASURED
from planner.errors import CountColumnError, EmptyUploadError
from planner.field.form_names import column_spellings, label_spellings, value_spellings
from planner.field.issued import IssuedIds
from planner.results import Doubt
from planner.settings import RESERVED_NAMES, SHEET_STUDY_COLUMN, Settings
from planner.setup.answers import as_answered
from planner.setup.numbering import mask_for
from planner.storage.ledger import digest_of
from planner.text.spelling import from_text, quoted, tidy
from planner.uploads.assembling import Answers, as_rows, has_a_value
from planner.uploads.codebook.boxes.listed_answers import with_listed_boxes
from planner.uploads.codebook.boxes.tick_boxes import settle_boxes
from planner.uploads.codebook.boxes.unasked_boxes import without_unasked_boxes
from planner.uploads.codebook.column_names import may_not_be_people
from planner.uploads.codebook.column_roles import design_columns, sampling_columns
from planner.uploads.codebook.columns import Roles, assign_roles, variable_roles
from planner.uploads.codebook.conditions import counted_rows
from planner.uploads.codebook.kept_cells import Cells, columns_to_keep
from planner.uploads.codebook.long_tables import undeclared_long_table, widened
from planner.uploads.codebook.matching import DeclaredNames
from planner.uploads.codebook.matrices import refuse_matrix
from planner.uploads.codebook.recorded import recorded_panels
from planner.uploads.codebook.unknown_values import unknown_values_error
from planner.uploads.codebook.unread_columns import no_variables, unread_columns
from planner.uploads.codebook.variables import measurements, read_variables
from planner.uploads.formats.cells import Table
from planner.uploads.formats.header import Vocabulary
from planner.uploads.formats.sources import Source, load, name_of, naming
from planner.uploads.formats.stray_rows import check_widths, without_further_headers, without_total_row
from planner.uploads.identity.foreign import trusted_panels
from planner.uploads.identity.identifiers import read_ids
from planner.uploads.identity.keys import key_columns
from planner.uploads.identity.occasions import (
    join_rows,
    joined_numbers,
    subject_column,
    subjects_of_rows,
)
from planner.uploads.identity.reuse import without_reused
from planner.uploads.rows import Rows
from planner.uploads.sample.columns import with_design

# The states that `pandas.read_csv` turns into NaN unless told not to.
_LOST_TO_PANDAS = frozenset(["NA", "N/A", "n/a", "None", "NULL", "null", "NaN", "nan"])


class Sheets(NamedTuple):
    """The `panels` of the `issued` IDs, by name, which tell who saw a tick box."""

    panels: Mapping[str, int] = {}
    issued: IssuedIds | None = None


NO_SHEETS = Sheets()


def read_upload(
    source: Source,
    settings: Settings,
    count_column: str | None = None,
    panels: Mapping[str, int] | None = None,
    issued: IssuedIds | None = None,
) -> Rows:
    """Check a file or DataFrame whole, and give its rows in the study's states."""
    return read_answers(source, settings, count_column, Sheets(panels or {}, issued)).in_states(
        settings.variables
    )


def read_answers(
    source: Source,
    settings: Settings,
    count_column: str | None = None,
    sheets: Sheets = NO_SHEETS,
    corrections: bool = False,
) -> Rows:
    """The rows as they are stored, before any recoding. Among `corrections`, a blank one can have a use."""
    name = name_of(source)
    with naming(name):
        table, fingerprint = load(source, _vocabulary(as_answered(settings)))
        refuse_matrix(table)
        wide = widened(table, settings.long_table)
        rows = read_cells(Cells(wide or table, count_column, bool(wide)), settings, sheets, corrections)
        return replace(rows, name=name, fingerprint=fingerprint)


def read_cells(cells: Cells, study: Settings, sheets: Sheets, corrections: bool) -> Rows:
    """Those of a file, or those that a study kept of one."""
    settings = as_answered(study)
    vocabulary = _vocabulary(settings)
    table, listing = with_listed_boxes(cells.table, settings)
    roles = assign_roles(table, settings, cells.count_column)
    roles.ignored = [index for index in roles.ignored if index not in listing]
    if cells.is_long and cells.count_column:
        raise CountColumnError("A long table has a row for each measurement, so it takes no count column.")
    doubts = [] if cells.is_long else list(undeclared_long_table(table, roles, settings))
    if not (roles.variables or roles.design):
        raise no_variables(table, settings)
    variables = {index: settings.variables[place] for index, place in roles.read.items()}
    if variables and not cells.is_long and not table.exporter.extra_rows:
        table = without_further_headers(table, {i: v.name for i, v in variables.items()}, vocabulary)
    table = without_total_row(table, vocabulary)
    table = without_reused(table, {*roles.ids, *key_columns(table, roles)}, settings)
    table, roles = counted_rows(table, roles, settings)
    table = without_unasked_boxes(table, variables, settings.missing_codes)
    answers = _answers_in(table, roles, settings, doubts, cells.is_long, sheets)
    rows, id_like = as_rows(table, roles, study, answers, corrections)

    design = design_columns(table, roles.ignored)
    kept = {*columns_to_keep(table, roles, settings), *listing, *id_like, *design}
    # The boxes that were made of a list of answers are no cells of the file's.
    body = cells._replace(table=replace(table, header=cells.table.header)).to_bytes(kept)
    return replace(
        with_design(rows, table, settings, correcting=corrections),
        sampling_columns=sampling_columns(table, design),
        codebook=replace(study.codebook, reused_ids=()),
        cells_digest=digest_of(body),
        account=replace(rows.account, clearable=() if cells.is_long else tuple(roles.variables), cells=body),
    )


def read_table(source: Source, columns: Sequence[str] = ()) -> pd.DataFrame:
    """Any source as trimmed text, without its title and empty rows.

    `columns` are names to expect, which help to find the header. The index holds the rows' numbers in
    the file, and `attrs["warnings"]` any doubt about how it was read.
    """
    with naming(name_of(source)):
        table, _ = load(source, Vocabulary(dict.fromkeys(columns, ())))
    cells = {}
    for index, title in enumerate(table.header):
        column = table.column(index)
        texts = np.array([from_text(tidy(text)) for text in column.texts()], dtype=object)
        if tidy(title) or texts.any():
            cells[index] = texts[column.codes]
    frame = pd.DataFrame(cells, index=table.row_numbers, dtype=object)
    frame = frame[(frame != "").any(axis=1)]
    frame.columns = pd.Index([from_text(tidy(table.header[index])) for index in cells])
    frame.attrs["warnings"] = table.warnings
    return frame


def other_columns(source: Source, settings: Settings) -> dict[str, bool]:
    """The named columns that are not variables, each with whether it varies, as a column of IDs must."""
    with naming(name_of(source)):
        table = load(source, _vocabulary(as_answered(settings)))[0]
    titles = {tidy(table.header[index]): index for index in variable_roles(table, settings).ignored}
    own = ("", SHEET_STUDY_COLUMN, *RESERVED_NAMES)
    return {title: table.varies(index) for title, index in titles.items() if title not in own}


def _vocabulary(settings: Settings) -> Vocabulary:
    values = []
    for variable in settings.variables:
        # A ticked box can hold its own label.
        ticks = (variable.name, *variable.columns) if variable.blank else ()
        values.append((*variable.states, *value_spellings(variable), *variable.meanings, *ticks))
    columns = DeclaredNames(settings).variable_of
    headers = label_spellings(settings) | column_spellings(settings) | columns
    words = {name: values[place] for name, place in headers.items()}
    for box in (variable for variable in settings.variables if variable.listed_in):
        words[box.listed_in[0]] = (*words.get(box.listed_in[0], ()), box.listed_in[1])
    if settings.long_table:
        test, value = settings.long_table
        words |= {test: tuple(columns), value: sum(values, ())}
    return Vocabulary(
        dict.fromkeys(filter(None, (settings.weight_column, settings.cluster_column)), ()) | words
    )


def _answers_in(
    table: Table, roles: Roles, settings: Settings, doubts: list[Doubt], is_long: bool, sheets: Sheets
) -> Answers:
    if not len(table.row_numbers):
        raise EmptyUploadError("The table has a header but no rows. Add a row for each subject.")
    codes, found = read_variables(table, roles, settings)
    readings = [reading for of_variable in found.values() for reading in of_variable]
    warnings = [*table.warnings, *check_widths(table, has_a_value(codes))]
    doubts += unread_columns(table, roles, settings, codes)
    doubts += (doubt for reading in readings for doubt in reading.doubts)
    if failed := [reading for reading in readings if reading.fails]:
        raise unknown_values_error(table, failed)
    key = subject_column(table, roles, is_long, settings.id_column) if roles.count is None else None
    subjects = None if key is None else subjects_of_rows(table, key, has_a_value(codes))
    if not is_long:  # There, a blank is another test's row.
        assigned = _assigned(table, roles, settings, codes, *sheets)
        doubts += settle_boxes(table, roles, settings, codes, assigned, subjects)
    warnings += [doubt.warning for doubt in doubts]
    cures = tuple(cure for doubt in doubts for cure in doubt.cures)
    empty_rows = int((~has_a_value(codes)).sum())
    numbers, limits = measurements(found), measurements(found, limits=True)
    if key is not None and subjects is not None:
        join_rows(table, key, subjects, roles, settings, codes, is_long)
        numbers, limits = ({v: joined_numbers(own[v], subjects) for v in own} for own in (numbers, limits))
        if is_long and not roles.ids and (len(roles.id_like) > 1 or may_not_be_people(table.header[key])):
            warnings.append(
                f"Rows were joined into subjects by column {quoted(table.title(key))}. If another column "
                "tells subjects apart, name it as the study's ID column."
            )
    warnings += _states_lost_to_pandas(table, roles, settings, codes)
    return Answers(codes, numbers, limits, found, empty_rows, warnings, cures)


def _assigned(
    table: Table,
    roles: Roles,
    settings: Settings,
    codes: NDArray[np.int8],
    panels: Mapping[str, int],
    issued: Container[str] | None,
) -> Masks:
    """Each row's variables by its sheet ID or its recorded panel, or 0."""
    assigned: Masks = np.zeros(len(table.row_numbers), mask_type(len(settings.variables)))
    if not panels:
        return assigned
    assigned[:] = [panels.get(name, 0) for name in recorded_panels(table, roles)]
    assigned[assigned != 0] |= mask_for(settings, settings.known)
    for index in roles.ids:
        ids = read_ids(table, index, np.ones(len(assigned), bool), trusted=False)
        assigned |= trusted_panels(ids, codes, settings, panels, issued)
    return assigned


def _states_lost_to_pandas(
    table: Table, roles: Roles, settings: Settings, codes: NDArray[np.int8]
) -> Iterator[str]:
    if table.labels is None:
        return
    for variable in roles.variables:
        declared = settings.variables[variable]
        for state in sorted(_LOST_TO_PANDAS.intersection(declared.states)):
            found = codes[:, variable]
            if (found == NOT_MEASURED).any() and not (found == declared.states.index(state)).any():
                yield (
                    f"{quoted(declared.name)} has blanks but never its state {quoted(state)}, "
                    "which pandas reads as a blank. If the DataFrame came from a file, upload "
                    "the file itself."
                )
