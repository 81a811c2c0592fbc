"""Variables from a table of data, read as an upload would be."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from planner.errors import EmptyUploadError
from planner.settings import Variable
from planner.setup.variables import range_names
from planner.text.codebook import number_text
from planner.text.receipts import origin
from planner.text.spelling import fold, is_blank, is_non_answer, quoted, quoted_list, tidy, unguarded
from planner.uploads.codebook.column_names import (
    looks_like_counts,
    looks_like_ids,
    looks_like_results,
    looks_like_tests,
    question_of,
)
from planner.uploads.codebook.columns import id_like_columns
from planner.uploads.codebook.conditions import without_non_subjects
from planner.uploads.codebook.long_tables import widened
from planner.uploads.codebook.numerals import SAS_ZERO, limit_in, read_numbers, readings
from planner.uploads.codebook.readings import without_declared_missing
from planner.uploads.codebook.stray_codes import stray_codes
from planner.uploads.codebook.unasked_boxes import without_unasked_boxes
from planner.uploads.codebook.values import TICKS
from planner.uploads.drafting.booklets import tells_the_form
from planner.uploads.drafting.draft import Draft, Proposal, Unsuitable, tick_box, with_choices
from planner.uploads.formats.cells import Column, Table
from planner.uploads.formats.header import Vocabulary
from planner.uploads.formats.stray_rows import without_further_headers, without_total_row

_MOST_STATES = 20
_MOST_NUMBERED_STATES = 10
_DATE = r"^\s*(\d{4}[-/]\d\d[-/]\d\d|\d\d?[/.]\d\d?[/.]\d{4}|\d\d?/\d\d?/\d\d\b|\d\d?:\d\d)"
_ROW_NAMES = re.compile(r"row[ ._]?(names?|num(ber)?)|unnamed: \d+|.*timestamp")
# Such a name is also a question's, as in "party id" or "has a phone", so it takes many values too.
_IDENTIFYING = re.compile(r"\b(id|key|index|row|(tele)?phone|tel|mobile|fax|zip(code)?|postcode|ssn|mrn)\b")
_PERSONAL = re.compile(r"((first|last|full|given|family|sur) ?)?name|name (first|last)|e ?mail( address)?")
_IDENTIFIES = "it looks like an ID, or a way to reach someone"
_FEWEST_SERIALS, _WIDEST_STEP = 25, 10


def from_pilot(table: Table, draft: Draft) -> Proposal:
    named = {index: title for index, title in enumerate(table.header) if tidy(title)}
    if not named or not (len(table.row_numbers) or any(table.column(index).labels for index in named)):
        raise EmptyUploadError("A pilot file needs a header row and some subjects below it.")
    exporter, long_table, first_test = table.exporter, _long_table(table), 0
    if wide := widened(table, long_table):
        table, first_test = wide, len(table.header) - 2
        draft.notes.append(f"Read as a long table, by its columns {quoted_list(long_table or ())}.")
    elif not exporter.extra_rows:
        table = without_further_headers(table, named, Vocabulary({}))
    table = without_non_subjects(without_total_row(table, Vocabulary({})))
    table = without_unasked_boxes(table, dict.fromkeys(range(len(table.header))))
    if exporter.name:
        draft.notes.append(origin(exporter.name))
    draft.notes += table.warnings
    own, key = table.own_columns, _subjects(table) if wide else None
    alike: dict[str | int, list[int]] = {}
    for index, title in enumerate(table.header):
        if tidy(title) or any(map(tidy, table.column(index).texts(100))):
            alike.setdefault(index if index in own else fold(title) or index, []).append(index)
    for columns in alike.values():
        try:
            if columns[0] in own:
                raise Unsuitable("it is the exporting system's own column")
            if columns[0] < first_test and (key is None or _varies_within(table, key, columns[0])):
                raise Unsuitable("it differs between the rows of one subject")
            draft.variables.append(_variable(table, columns, draft))
        except Unsuitable as reason:
            draft.left_out[table.title(columns[0])] = str(reason)
    return draft.proposal(long_table=long_table)


def _subjects(table: Table) -> int | None:
    """A column of IDs most of which repeat."""
    ids = id_like_columns(table, range(len(table.header)))
    return next(
        (i for i in ids if len(pc.unique(table.column(i).values)) <= len(table.row_numbers) / 1.5), None
    )


def _varies_within(table: Table, key: int, index: int) -> bool:
    """Whether rows of one subject, as column `key` tells them, differ in column `index`."""
    subjects, values = (
        pc.dictionary_encode(column.values).indices.to_numpy()[column.codes]
        for column in (table.column(key), table.column(index))
    )
    return bool(np.unique([subjects, values], axis=1).shape[1] > len(np.unique(subjects)))


def _long_table(table: Table) -> tuple[str, str] | None:
    """Its columns have the usual names, and a subject has several rows."""
    tests, results = (
        [i for i, t in enumerate(table.header) if kind(t)] for kind in (looks_like_tests, looks_like_results)
    )
    if not (tests and results) or _subjects(table) is None:
        return None
    # CDISC has the result as collected, then in standard units.
    result = max(results, key=lambda index: "stres" in fold(table.header[index]))
    return tidy(table.header[tests[0]]), tidy(table.header[result])


def _variable(table: Table, columns: Sequence[int], draft: Draft) -> Variable:
    name = tidy(unguarded(table.header[columns[0]]))
    if not name:
        raise Unsuitable("it has no name")
    if looks_like_ids(name) or _ROW_NAMES.fullmatch(fold(name)):
        raise Unsuitable("it looks like an ID or a record of the row")
    if looks_like_counts(name):
        raise Unsuitable("it looks like a count of subjects")
    if tells_the_form(table, columns[0]):
        raise Unsuitable("it seems to say only which form was given")
    column = without_declared_missing(_joined([table.column(index) for index in columns]))
    missing = tuple(code for code, label in column.labels.items() if label is None)[:20]
    labels = {code: label for code, label in column.labels.items() if label is not None}
    uses = column.uses()
    seen = (text for text in column.values.filter(uses > 0)[:1000].to_pylist() if tidy(text))
    if len(labels) > 1 and all(text in labels for text in seen):
        return with_choices(
            name, sorted(labels.items(), key=lambda pair: _natural_order(pair[0])), missing=missing
        )
    if non_answers := [code for code, label in labels.items() if is_non_answer(label)]:
        draft.notes.append(
            f"In {quoted(name)}, {quoted_list(non_answers)} is taken as not measured, by its label."
        )
        column = without_declared_missing(replace(column, labels=dict.fromkeys(non_answers)))
    variable = _from_values(name, column, table, columns[0], draft)
    return replace(variable, missing=(*missing, *non_answers, *variable.missing))


def _joined(columns: Sequence[Column]) -> Column:
    """Columns of one name, of which a row fills in one, or several alike."""
    if len(columns) == 1:
        return columns[0]
    cells = np.array([np.array([fold(text) for text in c.texts()], object)[c.codes] for c in columns])
    chosen = (cells != "").argmax(axis=0), np.arange(cells.shape[1])
    if ((cells != "") & (cells != cells[chosen])).any():
        raise Unsuitable("two columns have this name, and different values")
    whole = Column.joined(columns)
    return replace(whole, codes=whole.codes.reshape(cells.shape)[chosen]).only(np.ones(cells.shape[1], bool))


def _from_values(name: str, column: Column, table: Table, index: int, draft: Draft) -> Variable:
    uses = column.uses()
    numbers, other_reading = read_numbers(column, table.decimal_point)
    numeric = np.isfinite(numbers) & (uses > 0)
    dates = pc.match_substring_regex(column.values, _DATE).to_numpy(zero_copy_only=False)
    if uses[dates].sum() > np.count_nonzero(~column.matching("|NA")) / 2:
        raise Unsuitable("it holds dates or times")
    rest = {value: column.values[value].as_py() for value in np.flatnonzero(~numeric & (uses > 0))[:10_000]}
    words = [value for value, text in rest.items() if not is_blank(text)]
    distinct_numbers = len(np.unique(numbers[numeric]))
    if distinct_numbers + len(words) > _MOST_NUMBERED_STATES and _IDENTIFYING.search(_in_words(name)):
        raise Unsuitable(_IDENTIFIES)
    if len(words) == uses[words].sum() > 2 and _PERSONAL.fullmatch(_in_words(name)):
        raise Unsuitable(_IDENTIFIES)
    limits = {value: limit for value in words if (limit := limit_in(rest[value]))}
    others = [value for value in words if value not in limits]
    if distinct_numbers > _MOST_NUMBERED_STATES and uses[others].sum() <= 0.05 * uses[numeric].sum():
        if (numbers != other_reading)[numeric].any():
            raise Unsuitable("its numbers could have decimal or thousands marks")
        _refuse_serials(numbers[column.codes[numeric[column.codes]]], is_first=index == 0)
        for value, (sign, ends) in limits.items():
            numbers[value] = np.nextafter(float(ends[0]), -np.inf) if sign == "<" else float(ends[0])
        below = [numbers[value] for value, (sign, _) in limits.items() if sign in "<≤"]
        above = [numbers[value] for value, (sign, _) in limits.items() if sign in ">≥"]
        return _numeric(
            name,
            numbers,
            np.where(np.isfinite(numbers), uses, 0),
            max(below, default=-np.inf),
            min(above, default=np.inf),
            draft,
        )
    if distinct_numbers > _MOST_STATES:
        raise Unsuitable("it mixes many numbers with text")

    spellings: dict[object, Counter[str]] = {}
    for value in [*np.flatnonzero(numeric), *words]:
        text = tidy(unguarded(column.values[value].as_py()))
        if numeric[value]:
            text = re.sub(SAS_ZERO, "0", re.sub(r"^(-?\d+)[.,]0$", r"\1", text))
        spellings.setdefault(numbers[value] if numeric[value] else fold(text), Counter())[text] += uses[value]
    states = [max(sorted(found), key=found.__getitem__) for found in spellings.values()]
    if len(states) == 1 and _is_tick_box(table, index, states[0]):
        draft.notes.append(
            f"{quoted(name)} is taken for a tick box, whose blank means that it was not ticked."
        )
        box = tick_box(name, column.labels.get(states[0]) or states[0], states)
        return replace(box, blank=box.states[0])
    if len(states) < 2:
        raise Unsuitable(f"its only value is {quoted(states[0])}" if states else "it is empty")
    if len(states) > _MOST_STATES or len(states) == uses[words].sum() > _MOST_NUMBERED_STATES:
        raise Unsuitable("it has too many different values")
    return Variable(name, tuple(sorted(states, key=_natural_order)))


def _is_tick_box(table: Table, index: int, value: str) -> bool:
    """For a column of one value: it is a mark or the box's label, and not one of a grid's several answers."""
    labels = {fold(name.rpartition(" - ")[2]) for name in table.names(index)}
    question = question_of(table, index)
    if not (
        table.exporter.name
        and question
        and fold(value) in TICKS | labels
        and table.column(index).matching("").any()
    ):
        return False
    near = range(len(table.header))[max(index - _MOST_STATES, 0) : index + _MOST_STATES]
    siblings = (table.column(at) for at in near if question_of(table, at) == question)
    values = ({fold(text) for text in column.texts(50)} - {""} for column in siblings)
    return not any(len(texts) > 1 and fold(value) in texts for texts in values)


def _in_words(name: str) -> str:
    return re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", name).lower()


def _refuse_serials(numbers: NDArray[np.float64], is_first: bool) -> None:
    """Given in the order of their rows."""
    steps = np.diff(numbers)
    if (numbers % 1).any():
        return
    if (steps == 1).all() or (
        is_first and len(steps) >= _FEWEST_SERIALS and 0 < steps.min() <= steps.mean() <= _WIDEST_STEP
    ):
        raise Unsuitable("it numbers the rows")
    if numbers.min() >= 1e8 and numbers.max() < 10 * numbers.min() and (numbers % 10).any():
        raise Unsuitable(_IDENTIFIES)


def _numeric(
    name: str, values: NDArray[np.float64], uses: NDArray[np.int64], below: float, above: float, draft: Draft
) -> Variable:
    """A result such as <5 must fall in one state, so cut points lie past `below` and not past `above`."""
    middle = np.array([np.median(values[uses > 0])])
    codes = stray_codes(values, uses, middle)[0]
    missing = tuple(map(number_text, np.unique(values[codes])))
    if missing:
        draft.notes.append(
            f"In {quoted(name)}, {quoted_list(missing)} is taken as a code for a missing value. If it is a "
            "measurement, remove it from the missing codes."
        )
    numbers = np.repeat(values[~codes], uses[~codes])
    # Where most values are the least, as with amounts that are usually 0, the rest make the other state.
    allowed = numbers[(numbers > max(numbers.min(), below)) & (numbers <= above)]
    if not len(allowed):
        raise Unsuitable("its limits, such as <5, leave no place for a cut point")
    points = np.quantile(numbers, np.arange(1, draft.ranges) / draft.ranges, method="higher")
    points = np.unique(points.clip(allowed.min(), allowed.max()))
    for digits in range(3, 18):
        cuts = tuple(float(f"{point:.{digits}g}") for point in points)
        fills_each = len(np.unique(np.searchsorted(cuts, numbers, side="right"))) > len(cuts)
        if fills_each and below < cuts[0] and cuts[-1] <= above:
            break
    return Variable(name, range_names(cuts), cuts, missing=missing)


def _natural_order(state: str) -> tuple[bool, float, list[str]]:
    numbers = readings(state)
    padded = [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", fold(state))]
    return not numbers, float(numbers[0]) if numbers else 0.0, padded
