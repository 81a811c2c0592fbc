"""Exports that are headed by their questions' labels, which anyone can reword on the server."""

from collections.abc import Iterator, Sequence

from planner.results import Doubt
from planner.settings import Settings
from planner.text.codebook import cure
from planner.text.spelling import likeness, quoted, tidy
from planner.uploads.codebook.columns import Roles
from planner.uploads.codebook.matching import is_from_our_form
from planner.uploads.codebook.values.readings import read_column
from planner.uploads.formats.cells import Table

_ALIKE, _MOST_CANDIDATES = 0.6, 3


def advice_on_labels(table: Table) -> str:
    """A sentence to append, for a file that seems to have labels where its system could write names."""
    titles = (title for index, title in enumerate(table.header) if index not in table.own_columns)
    # No system allows these in a name.
    has_labels = any(mark in tidy(title) for title in titles for mark in " ?")
    if not (table.exporter.without_labels and has_labels):
        return ""
    return f" If labels were reworded in {table.exporter.without_labels}."


def reworded_columns(
    table: Table, unread: Sequence[int], roles: Roles, settings: Settings
) -> Iterator[Doubt]:
    """Each column that is worded nearly as an absent variable's question is.

    The study's own form asks nothing else, so there any wording will do where the values fit.
    """
    if not (advice := advice_on_labels(table)):
        return
    absent = [variable for place, variable in enumerate(settings.variables) if place not in roles.variables]
    is_ours = is_from_our_form(table)
    for index in unread:
        title = tidy(table.header[index])
        alike = {
            v.name: max(likeness(title, text) for text in (settings.labels.get(v.name, v.name), *v.columns))
            for v in absent
        }
        names = [
            v.name
            for v in sorted(absent, key=lambda v: -alike[v.name])
            if alike[v.name] >= _ALIKE or (is_ours and read_column(table, index, v, settings).fits)
        ][:_MOST_CANDIDATES]
        if title and names:
            yield Doubt(
                f"Column {quoted(title)} was ignored. If it is the variable "
                f"{' or '.join(map(quoted, names))}, declare it in the codebook.{advice}",
                [cure(name, "columns", [title]) for name in names],
            )
