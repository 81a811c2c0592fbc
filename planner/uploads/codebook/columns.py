"""What each column of an upload is for."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from planner.errors import CountColumnError, TableLayoutError
from planner.settings import (
    FORM_COLUMNS,
    FORM_PANEL_COLUMN,
    FORM_ROUND_COLUMN,
    SHEET_ID_COLUMN,
    SHEET_STUDY_COLUMN,
    SHEET_TESTS_COLUMN,
    Settings,
)
from planner.text.spelling import Spellings, fold, quoted, quoted_list, skeleton, tidy
from planner.uploads.codebook.column_names import looks_like_ids, may_not_be_people
from planner.uploads.codebook.matching import columns_titled, variable_columns
from planner.uploads.formats.cells import Table
from planner.uploads.formats.exporters import is_titled, titled

_MOST_ID_LIKE = 3


@dataclass
class Roles:
    """Positions in the table."""

    variables: dict[int, list[int]] = field(default_factory=dict)
    """The columns of each variable present, by the variable's index."""
    count: int | None = None
    ids: dict[int, str] = field(default_factory=dict)
    """Each with the name under which its IDs are kept."""
    id_like: list[int] = field(default_factory=list)
    ignored: list[int] = field(default_factory=list)
    """The ID-like columns too, since nothing is merged on them."""
    design: list[int] = field(default_factory=list)
    """Those that the study names for its weights and its clusters."""
    drawn_panel: int | None = None
    """The panel that an open form drew. In a file with sheet IDs, those tell the panels."""
    drawn_round: int | None = None
    study_key: int | None = None
    """Where a sheet says which study issued it."""
    from_the_study: bool = False
    """Whether the file is one of the study's own sheets, or an export of its own form."""
    holds: str | None = None
    """Whether its cells are "codes" or "labels", where that is known."""
    holds_by_column: dict[int, str] = field(default_factory=dict)

    def held_in(self, column: int) -> str | None:
        return self.holds_by_column.get(column, self.holds)

    @property
    def read(self) -> dict[int, int]:
        """The variable of each column that holds one."""
        return {index: variable for variable, columns in self.variables.items() for index in columns}


def assign_roles(table: Table, settings: Settings, count_column: str | None) -> Roles:
    roles = variable_roles(table, settings)

    def take(name: str) -> int | None:
        matches = columns_titled(table, name, roles.ignored)
        if len(matches) > 1:
            raise TableLayoutError(
                f"Columns {matches[0] + 1} and {matches[1] + 1} are both {quoted(name)}. Remove or rename "
                "one."
            )
        if matches:
            roles.ignored.remove(matches[0])
        return matches[0] if matches else None

    if count_column is not None and roles.variables:
        roles.count = take(str(count_column))
        if roles.count is None:
            if Spellings(settings.names).loosely(str(count_column)):
                raise CountColumnError(
                    f"{quoted(count_column)} is a variable. Give the counts a column of their own."
                )
            raise CountColumnError(
                f"There is no count column {quoted(str(count_column))}. The columns are "
                f"{quoted_list([table.title(index) for index in range(len(table.header))], 20)}."
            )
    own = {name: take(name) for name in (SHEET_TESTS_COLUMN, *FORM_COLUMNS)}
    if count_column and fold(count_column) in {
        fold(own or "") for own in (settings.weight_column, settings.cluster_column)
    }:
        raise CountColumnError(
            f"Column {quoted(count_column)} holds the study's weights or clusters, so it counts nobody."
        )
    design = map(take, filter(None, (settings.weight_column, settings.cluster_column)))
    roles.design = [index for index in design if index is not None]
    roles.study_key = take(SHEET_STUDY_COLUMN)
    if not columns_titled(table, SHEET_ID_COLUMN, roles.ignored):
        roles.drawn_panel, roles.drawn_round = own[FORM_PANEL_COLUMN], own[FORM_ROUND_COLUMN]
    for name in filter(None, (SHEET_ID_COLUMN, settings.row_id_column)):
        if (index := take(name)) is not None:
            roles.ids[index] = tidy(table.header[index])
        elif name != SHEET_ID_COLUMN and (index := _id_by_label(table, roles, name)) is not None:
            roles.ignored.remove(index)
            roles.ids[index] = name
    if roles.drawn_panel is not None and (index := _submission_key(table, roles)) is not None:
        roles.ignored.remove(index)
        roles.ids[index] = tidy(table.header[index])
    roles.id_like = id_like_columns(table, roles.ignored)
    return roles


def _submission_key(table: Table, roles: Roles) -> int | None:
    """An open form has no IDs but the system's. One that is the exporter's `key` counts in any file."""
    if table.exporter.key or not table.exporter.name:
        return None
    of_records = (
        index
        for index in id_like_columns(table, roles.ignored)
        if index == 0 or index in table.own_columns or is_titled(table.exporter.ids, table.header[index])
    )
    return next(of_records, None)


def id_like_columns(table: Table, among: Sequence[int]) -> list[int]:
    """A trial's own ID or a sample's counts only where there is no other."""
    found = [
        i for i in among if looks_like_ids(table.header[i]) or is_titled(table.exporter.ids, table.header[i])
    ]
    if 0 in among and 0 not in found and _begins_with_records(table):
        found.insert(0, 0)
    of_people = [index for index in found if not may_not_be_people(table.header[index])]
    varied = (i for i in found if i in of_people or not of_people or len(table.column(i).values) > 1)
    return sorted(varied, key=lambda index: index not in of_people)[:_MOST_ID_LIKE]


def _id_by_label(table: Table, roles: Roles, name: str) -> int | None:
    """An export with labels calls a column such as `record_id` by its label."""
    if not table.exporter.name:
        return None
    for index in roles.ignored:
        if skeleton(name) in map(skeleton, table.names(index)):
            return index
    if not table.exporter.retitles_id or 0 not in roles.ignored or 0 in table.own_columns:
        return None
    could_be_ids = looks_like_ids(table.header[0]) or _begins_with_records(table) or not table.repeats(0)
    return 0 if could_be_ids and not table.column(0).matching("").any() else None


def _begins_with_records(table: Table) -> bool:
    """Whether the second column is one that the exporter puts just after the ID, whatever that is called."""
    return titled(table.exporter.after_id, [table.header[:2]]) == [1] and bool(tidy(table.header[0]))


def variable_roles(table: Table, settings: Settings) -> Roles:
    found, from_the_study = variable_columns(table, settings)
    roles = Roles(from_the_study=from_the_study, holds="labels" if from_the_study else table.exporter.holds)
    for index in range(len(table.header)):
        if index in found:
            roles.variables.setdefault(found[index], []).append(index)
        else:
            roles.ignored.append(index)
    return roles
