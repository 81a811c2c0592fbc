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
from planner.text.codebook import number_text, repeats_cure
from planner.text.receipts import origin
from planner.text.sampling import sampling_note
from planner.text.spelling import (
    fold,
    is_blank,
    is_non_answer,
    quoted,
    quoted_list,
    skeleton,
    tidy,
    unguarded,
)
from planner.uploads.codebook.boxes.unasked_boxes import missing_boxes, without_unasked_boxes
from planner.uploads.codebook.column_names import looks_like_results, looks_like_tests, question_of
from planner.uploads.codebook.column_roles import WEIGHT, is_made_from, offers, role_of, sampling_columns
from planner.uploads.codebook.columns import id_like_columns
from planner.uploads.codebook.conditions import values_among, without_non_subjects
from planner.uploads.codebook.long_tables import widened
from planner.uploads.codebook.matching import column_named
from planner.uploads.codebook.matrices import refuse_matrix
from planner.uploads.codebook.values.numerals import SAS_ZERO, limit_in, read_numbers, readings
from planner.uploads.codebook.values.readings import read_column, without_declared_missing
from planner.uploads.codebook.values.states import TICKS, UNEXAMINED, UNKNOWN
from planner.uploads.codebook.values.stray_codes import heaped_apart, stray_codes
from planner.uploads.drafting.draft import (
    Draft,
    Proposal,
    Unsuitable,
    doubtful_codes_note,
    tick_box,
    with_choices,
)
from planner.uploads.drafting.labels import column_label
from planner.uploads.drafting.listings import listed_boxes
from planner.uploads.drafting.non_answers import codes_beside_a_scale, could_be_a_high_count, row_fillers
from planner.uploads.drafting.states import doubts_about_states
from planner.uploads.formats.cells import Column, Table
from planner.uploads.formats.header import Vocabulary
from planner.uploads.formats.stray_rows import refuse_headless, without_further_headers, without_total_row

_MOST_STATES = 20
_MOST_NUMBERED_STATES = 10
_RARE_LIMIT = 0.02


def from_pilot(table: Table, draft: Draft) -> Proposal:
    named = {index: title for index, title in enumerate(table.header) if tidy(title)}
    if not named or not (len(table.row_numbers) or any(table.column(index).labels for index in named)):
        raise EmptyUploadError("A pilot file needs a header row and some subjects below it.")
    refuse_matrix(table)
    exporter, long_table, first_test = table.exporter, draft.told.long_table or _long_table(table), 0
    if wide := widened(table, long_table):
        table, first_test = wide, len(table.header) - 2
        draft.notes.append(f"Read as a long table, by its columns {quoted_list(long_table or ())}.")
    elif not exporter.extra_rows:
        table = without_further_headers(table, named, Vocabulary({}))
    table = without_non_subjects(without_total_row(table, Vocabulary({})))
    if table.left_out and not len(table.row_numbers):
        raise EmptyUploadError(
            f"Every row was left out. {' '.join(table.warnings)} Export real responses, or to draft from "
            "these, delete the column that marks them from a copy of the file."
        )
    refuse_headless(table)
    everything = dict.fromkeys(range(len(table.header)))
    markers = {
        box.column for box in missing_boxes(table, everything, draft.told.missing_codes) if box.is_sure
    }
    table = without_unasked_boxes(table, everything, draft.told.missing_codes)
    if exporter.name:
        draft.notes.append(origin(exporter.name))
    draft.notes += table.warnings
    own, key = table.own_columns, _subjects(table, draft.told.id_column) if wide else None
    alike: dict[str | int, list[int]] = {}
    for index, title in enumerate(table.header):
        if tidy(title) or any(map(tidy, table.column(index).texts(100))):
            alike.setdefault(index if index in own else fold(title) or index, []).append(index)
    answers, weights = [], [own[0] for own in alike.values() if role_of(table, own[0], [WEIGHT])][:1]
    for columns in alike.values():
        first, title = columns[0], table.title(columns[0])
        if use := draft.other_use_of(title):
            draft.left_out[title] = use
        elif first < first_test and (key is None or _varies_within(table, key, first)) and first not in own:
            draft.left_out[title] = "it differs between the rows of one subject"
        elif not draft.insists_on(title) and (reason := _why_no_measurement(table, first, markers, weights)):
            draft.left_out[title] = reason
            draft.keepable.append(title)
        else:
            answers.append(columns)
    draft.markers = row_fillers([table.column(columns[0]) for columns in answers])
    for columns in answers:
        try:
            if draft.wants(table.title(columns[0])):
                draft.variables += _variables(table, columns, draft)
        except Unsuitable as unsuitable:
            draft.left_out[table.title(columns[0])] = str(unsuitable)
    titles = map(table.title, range(len(table.header)))
    draft.left_out = {title: draft.left_out[title] for title in titles if title in draft.left_out}
    unread = (own[0] for own in alike.values() if table.title(own[0]) in draft.left_out)
    if cures := offers(sampling_columns(table, unread), draft.design):
        draft.notes.append(sampling_note(cures))
    if not (wide or "cluster_column" in draft.design) and (people := _subjects(table)) is not None:
        cures += (repeats_cure(table.title(people)),)
    return replace(draft.proposal(long_table=long_table), cures=cures)


def _why_no_measurement(table: Table, index: int, markers: set[int], weights: Sequence[int]) -> str | None:
    if index in markers:
        return "it is a code for missing data, not a choice"
    if index in table.own_columns:
        return "it is the exporting system's own column"
    if role := role_of(table, index):
        return role.reason
    sources = (table.title(own) for own in weights if is_made_from(table, index, own))
    return next((f"it is worked out from the weights in {quoted(title)}" for title in sources), None)


def _subjects(table: Table, id_column: str | None = None) -> int | None:
    """The column that is named, or else a column of IDs most of which repeat."""
    if id_column:
        return column_named(table, id_column)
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


def _variables(table: Table, columns: Sequence[int], draft: Draft) -> list[Variable]:
    name = tidy(unguarded(table.header[columns[0]]))
    if not name:
        raise Unsuitable("it has no name")
    column = _joined([table.column(index) for index in columns])
    if codes := draft.told.missing_codes:
        spellings = column.values.filter(values_among(column, codes)).to_pylist()
        spellings += [code for code in codes if code in column.labels]
        column = replace(column, labels={**column.labels, **dict.fromkeys(spellings)})
    column = without_declared_missing(column)
    boxes = listed_boxes(name, column, table, draft) if len(columns) == 1 else []
    if question := column_label(table, columns[0]):
        draft.labels[name] = question
        # A box's name is the column's, and then its choice.
        draft.labels |= {box.name: question + box.name.removeprefix(name) for box in boxes}
    return boxes or [_accepting(_variable(name, column, table, columns[0], draft), table, columns[0], draft)]


def _accepting(variable: Variable, table: Table, index: int, draft: Draft) -> Variable:
    """A draft must accept its own file, so what a number's column has besides numbers is taken as missing."""
    if not variable.cut_points:
        return variable
    reading = read_column(table, index, variable, draft.told)
    unread = (reading.codes == UNKNOWN) & (reading.column.uses() > 0)
    if not (codes := list(map(_plainly, reading.column.values.filter(unread).to_pylist()))):
        return variable
    if (reading.codes == UNEXAMINED).any():
        raise Unsuitable("it mixes many numbers with text")
    draft.take_as_missing(variable.name, codes)
    return replace(variable, missing=(*variable.missing, *codes))


def _variable(name: str, column: Column, table: Table, index: int, draft: Draft) -> Variable:
    missing = tuple(code for code, label in column.labels.items() if label is None)[:20]
    labels = {code: label for code, label in column.labels.items() if label is not None}
    uses = column.uses()
    seen = (text for text in column.values.filter(uses > 0)[:1000].to_pylist() if tidy(text))
    if len(labels) > 1 and all(text in labels for text in seen):
        return with_choices(
            name, sorted(labels.items(), key=lambda pair: _natural_order(pair[0])), missing=missing
        )
    non_answers = [code for code, label in labels.items() if is_non_answer(label)]
    non_answers += _markers_among_numbers(name, column, table, index, draft, non_answers)
    if non_answers:
        draft.take_as_missing(name, map(_plainly, non_answers))
        column = without_declared_missing(replace(column, labels=dict.fromkeys(non_answers)))
    variable = _from_values(name, column, table, index, draft)
    return replace(variable, missing=(*missing, *map(_plainly, non_answers), *variable.missing))


def _markers_among_numbers(
    name: str, column: Column, table: Table, index: int, draft: Draft, known: Sequence[str]
) -> list[str]:
    """As the column spells them. They go first, since what is left decides whether it is a scale."""
    uses, numbers = column.uses(), read_numbers(column, table.decimal_point)[0]
    numeric = np.isfinite(numbers) & (uses > 0)
    if len(np.unique(numbers[numeric])) < 2:
        return []
    words = column.values.filter(~numeric & (uses > 0))[:_MOST_STATES].to_pylist()
    found = [word for word in words if draft.is_marker(word) or not (is_blank(word) or skeleton(word))]
    apart = _codes_in(column, table)
    # A label that is no non-answer vouches for its number.
    codes = [t for t in column.values.filter(np.isin(numbers, apart)).to_pylist() if t not in column.labels]
    elsewhere = (_codes_in(table.column(at), table) for at in range(len(table.header)) if at != index)
    if codes and could_be_a_high_count(apart) and all(map(set(apart).isdisjoint, elsewhere)):
        draft.notes.append(doubtful_codes_note(name, list(map(_plainly, codes))))
    elif codes:
        draft.coded_scales.add(name)
        found += sorted(codes, key=_natural_order)
    return [text for text in dict.fromkeys(found) if text not in known]


def _codes_in(column: Column, table: Table) -> list[float]:
    uses, numbers = column.uses(), read_numbers(column, table.decimal_point)[0]
    numeric = np.isfinite(numbers) & (uses > 0)
    distinct, places = np.unique(numbers[numeric], return_inverse=True)
    if not 2 <= len(distinct) <= _MOST_STATES:
        return []
    rows = np.bincount(places, uses[numeric])
    return codes_beside_a_scale(dict(zip(distinct.tolist(), rows.tolist(), strict=True)))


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
    rest = {value: column.values[value].as_py() for value in np.flatnonzero(~numeric & (uses > 0))[:10_000]}
    words = [value for value, text in rest.items() if not is_blank(text)]
    distinct_numbers = len(np.unique(numbers[numeric]))
    limits = {value: limit for value in words if (limit := limit_in(rest[value]))}
    others = [value for value in words if value not in limits]
    if distinct_numbers > _MOST_NUMBERED_STATES and uses[others].sum() <= 0.05 * uses[numeric].sum():
        if (numbers != other_reading)[numeric].any():
            raise Unsuitable("its numbers could have decimal or thousands marks")
        for value, (sign, ends) in limits.items():
            numbers[value] = np.nextafter(float(ends[0]), -np.inf) if sign == "<" else float(ends[0])
        # A limit that hardly any result has must not move the cuts for all the rest.
        usual = {value: sign for value, (sign, _) in limits.items() if uses[value] > _RARE_LIMIT * uses.sum()}
        below = [numbers[value] for value, sign in usual.items() if sign in "<≤"]
        above = [numbers[value] for value, sign in usual.items() if sign in ">≥"]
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
            text = _plainly(text)
        spellings.setdefault(numbers[value] if numeric[value] else fold(text), Counter())[text] += uses[value]
    states = [max(sorted(found), key=found.__getitem__) for found in spellings.values()]
    may_be_box = len(states) == 1 and table.column(index).matching("").any()
    if may_be_box and (draft.insists_on(name) or _is_tick_box(table, index, states[0])):
        draft.notes.append(
            f"{quoted(name)} is taken for a tick box, whose blank means that it was not ticked."
        )
        box = tick_box(name, column.labels.get(states[0]) or states[0], states)
        return replace(box, blank=box.states[0])
    if may_be_box:
        draft.keepable.append(name)
        raise Unsuitable(f"its only value is {quoted(states[0])}: keep it if it is a tick box")
    if len(states) < 2:
        raise Unsuitable(f"its only value is {quoted(states[0])}" if states else "it is empty")
    if len(states) > _MOST_STATES or len(states) == uses[words].sum() > _MOST_NUMBERED_STATES:
        raise Unsuitable("it has too many different values")
    draft.notes += doubts_about_states(
        name, {state: own.total() for state, own in zip(states, spellings.values(), strict=True)}, column
    )
    return Variable(name, tuple(sorted(states, key=_natural_order)))


def _plainly(text: str) -> str:
    """A whole number without the decimals that some tools give it."""
    return re.sub(SAS_ZERO, "0", re.sub(r"^(-?\d+)[.,]0$", r"\1", tidy(text)))


def _is_tick_box(table: Table, index: int, value: str) -> bool:
    """For a column of one value: it is a mark or the box's label, and not one of a grid's several answers."""
    value, question = fold(value), question_of(table, index)
    near = range(len(table.header))[max(index - _MOST_STATES, 0) : index + _MOST_STATES]
    siblings = [
        {fold(text) for text in table.column(at).texts(50)} - {""}
        for at in near
        if question and at != index and question_of(table, at) == question
    ]
    # One such neighbour can be the text typed under "Other".
    if 2 * sum(len(texts) > 1 and value in texts for texts in siblings) >= max(len(siblings), 1):
        return False
    is_label = rf"(.*[\W_])?{re.escape(value)}\W*"
    if not readings(value) and any(re.fullmatch(is_label, fold(name)) for name in table.names(index)):
        return True
    if question and table.exporter.name:
        return value in TICKS
    return bool(siblings) and all(len(texts) <= 1 for texts in siblings)


def _numeric(
    name: str, values: NDArray[np.float64], uses: NDArray[np.int64], below: float, above: float, draft: Draft
) -> Variable:
    """A result such as <5 must fall in one state, so cut points lie past `below` and not past `above`."""
    middle = np.array([np.median(values[uses > 0])])
    codes = stray_codes(values, uses, middle)[0] | heaped_apart(values, uses)
    missing = tuple(map(number_text, np.unique(values[codes])))
    if missing:
        draft.take_as_missing(name, missing)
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
