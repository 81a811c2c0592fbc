"""Matching a table's columns to the names that the study declares."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache

from planner.field.form_names import column_spellings, label_spellings
from planner.settings import FORM_PANEL_COLUMN, SHEET_ID_COLUMN, SHEET_TESTS_COLUMN, Settings
from planner.text.spelling import Spellings, fold, skeleton, tidy
from planner.uploads.formats.cells import Table
from planner.uploads.formats.exporters import without_groups


class DeclaredNames:
    """The names that a variable's column may have: its own, and those in the codebook."""

    def __init__(self, settings: Settings) -> None:
        self.variable_of = {
            name: place for place, v in enumerate(settings.variables) for name in (v.name, *v.columns)
        }
        self.names = list(self.variable_of)
        self._spellings = Spellings(self.names)

    def spelt_by(self, text: str) -> str | None:
        found = self._spellings.loosely(text)
        return self.names[found[0]] if found else None

    def variable_spelt_by(self, text: str) -> int | None:
        name = self.spelt_by(text)
        return None if name is None else self.variable_of[name]


def numbered_titles(header: Sequence[str]) -> dict[int, str]:
    """For the columns that share a title, names that tell them apart, such as `smoker (1 of 2)`."""
    uses, seen, numbered = Counter(map(fold, header)), Counter[str](), {}
    for index, title in enumerate(header):
        if uses[fold(title)] > 1 and tidy(title):
            seen[fold(title)] += 1
            numbered[index] = f"{tidy(title)} ({seen[fold(title)]} of {uses[fold(title)]})"
    return numbered


def columns_titled(table: Table, name: str, among: Sequence[int]) -> list[int]:
    return [among[at] for at in _spellings(tuple(table.header[index] for index in among)).loosely(name)]


@lru_cache(maxsize=4)
def _spellings(titles: tuple[str, ...]) -> Spellings:
    """A draft looks each of its variables up in the same header."""
    return Spellings(titles)


def column_named(table: Table, name: str) -> int | None:
    """The first with this title, or else with this label, or else with a title of the same letters."""
    everything = range(len(table.header))
    if found := columns_titled(table, name, everything):
        return found[0]
    labels = [(index, alias) for index in everything for alias in table.aliases.get(index, ())]
    if found := Spellings(alias for _, alias in labels).loosely(name):
        return labels[found[0]][0]
    return next((i for i in everything if skeleton(table.header[i]) == skeleton(name) != ""), None)


def variable_columns(table: Table, settings: Settings) -> tuple[dict[int, int], bool]:
    """The variable of each column that holds one, and whether the file is the study's own sheet or form.

    A title that is a name comes first, then one that is a variable's label, then a column's own label or its
    name within a group, and the exporter's own columns last.
    """
    declared = DeclaredNames(settings)
    questions = [index for index in range(len(table.header)) if index not in table.own_columns]
    fields = _form_fields(table, settings)
    picked = {
        index: variable
        for index, title in numbered_titles(table.header).items()
        if (variable := declared.variable_spelt_by(title)) is not None
    }
    passed_over = {fold(table.header[index]) for index in picked}
    by_title = _names_in_titles(
        table, (i for i in questions if fold(table.header[i]) not in passed_over), declared
    )
    # Beside a form's own field, a column that has the variable's name is the exporting system's.
    found = _of_other_variables(by_title, fields, declared) | picked | fields
    found |= _titled_by_labels(table, settings, found)

    may_be_grouped = not found and not table.exporter.name
    settled, taken = set(found.values()), {*settings.names, *by_title.values()}
    for name, columns in _bearers_of_labels(table, questions, declared, may_be_grouped).items():
        if declared.variable_of[name] not in settled or name not in taken:
            found = dict.fromkeys(columns, declared.variable_of[name]) | found

    own = _names_in_titles(table, table.own_columns, declared)
    found = _of_other_variables(own, found, declared) | found
    return found, bool(fields) or SHEET_TESTS_COLUMN in map(fold, table.header)


def is_from_our_form(table: Table) -> bool:
    titles = set(map(fold, table.header))
    return FORM_PANEL_COLUMN in titles or (SHEET_ID_COLUMN in titles and SHEET_TESTS_COLUMN not in titles)


def _titled_by_labels(table: Table, settings: Settings, found: dict[int, int]) -> dict[int, int]:
    """Only for the variables that have no column yet: beside `bmi_class`, a column BMI is something else."""
    wanted = {text: place for text, place in label_spellings(settings).items() if place not in found.values()}
    spellings, variables = Spellings(wanted), list(wanted.values())
    passed_over = {*found, *numbered_titles(table.header)}
    # Our forms ask for none of a system's optional columns, so there Start is a question.
    if not is_from_our_form(table):
        passed_over.update(table.own_columns)
    return {
        index: variables[spelt[0]]
        for index, title in enumerate(table.header if wanted else ())
        if index not in passed_over and (spelt := spellings.loosely(title))
    }


def _form_fields(table: Table, settings: Settings) -> dict[int, int]:
    """Only in an export of the study's own form. Elsewhere, v1_x may mean a first visit."""
    if not is_from_our_form(table):
        return {}
    fields = {tidy(name): variable for name, variable in column_spellings(settings).items()}
    # The system's own columns too, since a field such as v2_has_timestamp can look like one.
    names = ((index, tidy(name)) for index in range(len(table.header)) for name in table.names(index))
    return {index: fields[name] for index, name in names if name in fields}


def _names_in_titles(table: Table, among: Iterable[int], declared: DeclaredNames) -> dict[int, str]:
    return {index: name for index in among if (name := declared.spelt_by(table.header[index]))}


def _of_other_variables(
    names: dict[int, str], found: dict[int, int], declared: DeclaredNames
) -> dict[int, int]:
    """The variable of each named column, unless that variable has been `found` already."""
    settled = set(found.values())
    variables = {index: declared.variable_of[name] for index, name in names.items()}
    return {index: variable for index, variable in variables.items() if variable not in settled}


def _bearers_of_labels(
    table: Table, among: Sequence[int], declared: DeclaredNames, may_be_grouped: bool
) -> dict[str, list[int]]:
    """The columns that have each name as a label, longest name first. Under two titles, it tells neither."""
    bearers: dict[str, list[int]] = {}
    for index in among:
        labels = table.aliases.get(index, ())
        if may_be_grouped:
            labels += without_groups(table.header[index], "/-")
        for name in filter(None, map(declared.spelt_by, labels)):
            bearers.setdefault(name, []).append(index)
    return {
        name: bearers[name]
        for name in sorted(bearers, key=len, reverse=True)
        if len({fold(table.header[index]) for index in bearers[name]}) == 1
    }
