"""Finding the header among a file's first rows, by the names that the study declares."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from planner.text.spelling import fold, unguarded
from planner.uploads.formats.exporters import Records
from planner.uploads.formats.systems import exporter_of

HEAD_ROWS = 200
_TITLE_ROWS = 10


class Vocabulary:
    """The names and states that a file should hold: the best evidence of how it was written."""

    def __init__(self, states: Mapping[str, Iterable[str]]) -> None:
        self.states: dict[str, set[str]] = {}
        for name, words in states.items():
            self.states.setdefault(fold(name), set()).update(map(fold, words))

    @property
    def words(self) -> set[str]:
        return set(self.states).union(*self.states.values())

    def names_in(self, record: Sequence[str]) -> dict[int, str]:
        """The declared names in a row, by column."""
        found = {}
        for index, cell in enumerate(record if self.states else ()):
            name = fold(cell)
            if name not in self.states and name.startswith(("'", '"', "=")):
                name = unguarded(name)
            if name in self.states:
                found[index] = name
        return found

    def heads_values(self, records: Records) -> bool:
        """Whether the first row names a variable that has a state or a number somewhere below it."""
        for index, name in self.names_in(records[0]).items():
            for cell in {fold(record[index]) for record in records[1:] if index < len(record)}:
                if cell in self.states[name] or cell.lstrip("+-")[:1].isdigit():
                    return True
        return False


def find_header(records: Records, vocabulary: Vocabulary) -> tuple[int, int]:
    """The header's position, and a score: the declared names in it, or 1 for another sign of a header."""
    scores = [len(set(vocabulary.names_in(record).values())) for record in records]
    best = scores.index(max(scores))
    if not scores[best]:
        for row, record in enumerate(records[:_TITLE_ROWS]):
            if exporter_of(records[row:]).name or vocabulary.names_in(
                [re.split("[/-]", cell)[-1] for cell in record]
            ):
                return row, 1
        return _first_full_row(records), 0
    # The names may be those of the second row of an exporter's header.
    above = records[max(best - 1, 0) :]
    if best and (extra_rows := exporter_of(above).extra_rows) and extra_rows(above):
        return best - 1, scores[best]
    if best and _names_run_down(records[best:], vocabulary):
        return min(_first_full_row(records), best), 1
    # In files joined end to end a later header may name more, but what is above it is data, not a title.
    for row in range(best):
        if scores[row] and vocabulary.heads_values(records[row : best + 1]):
            return row, scores[row]
    return best, scores[best]


def header_at(records: Records, position: int, vocabulary: Vocabulary) -> list[str]:
    """The header's cells. A header of two rows, as merged cells make, has some of its names in each."""
    header = list(records[position])
    if exporter_of(records[position:]).extra_rows:
        return header
    named = vocabulary.names_in(header)
    for row in (position - 1, position + 1):
        record = records[row] if 0 <= row < len(records) else ()
        is_subject = row > position and any(cell.strip() for at, cell in enumerate(record) if at in named)
        if len(record) == len(header) and not is_subject:
            for index, name in vocabulary.names_in(record).items():
                heads_states = not vocabulary.states[name].isdisjoint(
                    fold(cell) for below in records[position + 1 :] for cell in below[index : index + 1]
                )
                if name not in named.values() and (heads_states or not header[index].strip()):
                    header[index] = record[index]
    return header


def lacks_row_names(records: Records) -> bool:
    """Whether the rows are numbered in a column that the header leaves out, as R's write.table does."""
    header, *rows = filter(None, records)
    return (
        all(len(row) == len(header) + 1 and row[0].isdigit() for row in rows)
        and len({row[0] for row in rows}) == len(rows)
        and any(row[-1].strip() for row in rows)
        and (len(rows) > 2 or rows[0][0] == "1")
    )


def _names_run_down(records: Records, vocabulary: Vocabulary) -> bool:
    """Whether the first row's names are only cells of a column of tests, as in a long table."""
    columns = vocabulary.names_in(records[0])
    return (
        len(set(columns.values())) == 1
        and not vocabulary.heads_values(records)
        and any(columns.keys() & vocabulary.names_in(record).keys() for record in records[1:])
    )


def _first_full_row(records: Records) -> int:
    """The first row with a cell over every well-used column but one, such as that of row names."""
    filled = [{index for index, cell in enumerate(record) if cell.strip()} for record in records]
    uses = Counter(index for cells in filled for index in cells)
    busiest = max(uses.values(), default=0)
    used = sorted(index for index, count in uses.items() if count > busiest / 5)
    for row, cells in enumerate(filled):
        unnamed = [index for index in used if index not in cells]
        if cells and (not unnamed or (len(unnamed) == 1 and len(cells) > (1 if unnamed == used[:1] else 2))):
            return row
        if row == 0 and len(cells) > 1 and lacks_row_names(records):
            return row
    return next((row for row, cells in enumerate(filled) if cells), 0)
