"""One column read as one variable: by its labels, its codes or its states, or cut into ranges."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from engine.core.counts import NOT_MEASURED
from planner.results import Doubt
from planner.settings import Codebook, Settings, Variable
from planner.text.codebook import cure, number_text
from planner.text.numbers import counted
from planner.text.spelling import is_non_answer, quoted, quoted_list
from planner.uploads.codebook.values.numerals import in_single_precision, limit_in, read_numbers, readings
from planner.uploads.codebook.values.states import MOST_UNKNOWN, UNEXAMINED, UNKNOWN, Matcher
from planner.uploads.codebook.values.stray_codes import stray_codes
from planner.uploads.formats.cells import Column, Table


@dataclass(frozen=True, eq=False)
class Reading:
    index: int
    """The column's place in the table."""
    matcher: Matcher
    column: Column
    codes: NDArray[np.int8]
    """For each of the column's values, as is `numbers`."""
    numbers: NDArray[np.float64] | None = None
    """The measurements, and NaN for anything else."""
    doubts: tuple[Doubt, ...] = ()
    limits: NDArray[np.float64] | None = None
    """For a result such as <5, the nearest number that it allows."""

    @property
    def of_rows(self) -> NDArray[np.int8]:
        return self.codes.take(self.column.codes)

    @property
    def fails(self) -> bool:
        return bool((self.codes < NOT_MEASURED).any() and (self.of_rows < NOT_MEASURED).any())

    @property
    def fits(self) -> bool:
        """Whether most of its values are the variable's."""
        return bool((self.of_rows >= 0).sum() > (self.of_rows < NOT_MEASURED).sum())


def read_column(
    table: Table, index: int, variable: Variable, settings: Settings | Codebook, holds: str | None = None
) -> Reading:
    """`holds` is "codes" or "labels" where the file is known to have those."""
    column = table.column(index)
    ticks = [part for name in table.names(index) for part in (name, name.rpartition(" - ")[2])]
    plain = Matcher(variable, settings.missing_codes, ticks=ticks)
    coded = (
        Matcher(variable, settings.missing_codes, coded=True, ticks=ticks)
        if variable.shifted_codes
        else plain
    )
    if column.labels:
        column, holds = _with_labels(column, plain, coded)
    if variable.cut_points:
        return _cut(index, column, plain, table.decimal_point)
    as_states = Reading(index, plain, column, plain.match(column))
    if coded is plain:
        return as_states
    return _codes_or_states(Reading(index, coded, column, coded.match(column)), as_states, holds)


def without_declared_missing(column: Column) -> Column:
    if not (missing := [code for code, label in column.labels.items() if label is None]):
        return column
    return replace(column, values=pc.if_else(pc.is_in(column.values, pa.array(missing)), "", column.values))


def _with_labels(column: Column, plain: Matcher, coded: Matcher) -> tuple[Column, str]:
    """Each code that has a label, spelt as whichever of the two says more; and which of them decide."""
    variable, labels = plain.variable, {code: label for code, label in column.labels.items() if label}
    at_odds = False
    if variable.cut_points:
        chosen = {
            c: label for c, label in labels.items() if is_non_answer(label) and plain.as_spelt(c) is None
        }
        chosen = {
            c: label for c, label in chosen.items() if not plain.missing_numbers.intersection(readings(c))
        }
        # A range's own name, as where the file has the number already cut.
        chosen |= {code: label for code, label in labels.items() if label in variable.states}
    else:
        pairs = {code: (plain.code(label), coded.code(code, typed=True)) for code, label in labels.items()}
        at_odds = any(0 <= by_label != by_code >= 0 for by_label, by_code in pairs.values())
        chosen = {
            code: labels[code]
            for code, (by_label, by_code) in pairs.items()
            if by_code != NOT_MEASURED and (at_odds or by_code == UNKNOWN or by_label == NOT_MEASURED)
        }
    column = without_declared_missing(column)
    places = pc.index_in(column.values, pa.array(chosen, pa.string()))
    values = pc.coalesce(pa.array(chosen.values(), pa.string()).take(places), column.values)
    typed = column.typed & places.is_null().to_numpy(zero_copy_only=False)
    return replace(column, values=values, typed=typed), "labels" if at_odds else "codes"


def _codes_or_states(as_codes: Reading, as_states: Reading, holds: str | None) -> Reading:
    """For a variable whose codes look like its states, a column has one or the other throughout."""
    variable, column = as_codes.matcher.variable, as_codes.column
    used = column.uses() > 0
    only_states = used & (as_codes.codes == UNKNOWN) & (as_states.codes >= 0)
    numbers = np.isfinite(read_numbers(column, decimal_point=True)[0])
    # A state's own spelling aside, such a number can only be read by the codes.
    bare = Matcher(Variable(variable.name, variable.states), ()).match(column)
    only_codes = used & numbers & (bare == UNKNOWN) & (as_codes.codes >= 0)
    differing = used & (as_codes.codes != as_states.codes)
    if only_codes.any() or not differing.any() or (holds == "codes" and not only_states.any()):
        return as_codes
    if holds == "labels":
        return as_states
    if only_states.any():
        sign = quoted(column.values[int(only_states.argmax())].as_py())
        warning = (
            f"{quoted(variable.name)} was read as states, not by its codes, since its column has {sign}."
        )
        return replace(as_states, doubts=(Doubt(warning),))
    code = variable.shifted_codes[0]
    warning = (
        f"{quoted(variable.name)} was read by its codes, so {quoted(code)} is "
        f"{quoted(variable.meanings[code] or 'not measured')}. Nothing in the column shows that it holds "
        "codes: if it holds states, take the codes out of the codebook first."
    )
    return replace(as_codes, doubts=(Doubt(warning),))


def _cut(index: int, column: Column, matcher: Matcher, decimal_point: bool) -> Reading:
    variable = matcher.variable
    cuts, (low, high) = np.array(variable.cut_points, float), variable.valid_range or (None, None)
    first, second = read_numbers(column, decimal_point)
    for_all = [float(number) for number in matcher.missing_numbers]
    for meant in {*variable.cut_points, low or 0, high or 0, *for_all, *dict(matcher.coded_numbers)}:
        if written := in_single_precision(meant):
            first[np.isin(first, written)], second[np.isin(second, written)] = meant, meant
    states = np.searchsorted(cuts, first, side="right")
    codes = np.where(states == np.searchsorted(cuts, second, side="right"), states, UNKNOWN).astype(np.int8)
    codes[~np.isfinite(first)] = UNEXAMINED
    codes[(first < (-np.inf if low is None else low)) | (first > (np.inf if high is None else high))] = (
        UNKNOWN
    )
    declared = np.isin(first, [number for number, _ in matcher.coded_numbers])
    blanked = np.isin(first, for_all) & ~declared
    uses = column.uses()
    sure, doubtful = stray_codes(first, np.where(np.isfinite(first) & ~declared & ~blanked, uses, 0), cuts)
    doubtful |= _labelled_apart(column, np.where(declared | blanked, np.nan, first))
    vouched_for = np.where(first < 0, low is not None, high is not None) & (codes >= 0)
    doubtful = (doubtful & ~vouched_for & (codes >= 0)) | (sure & vouched_for)
    codes[sure & ~vouched_for] = UNKNOWN
    codes[blanked] = NOT_MEASURED
    for number, meaning in matcher.coded_numbers:
        codes[(first == number) | ((second == number) & (codes == UNKNOWN))] = meaning
    # Once a column settles on decimal commas, a code such as "1,234" is found by its spelling.
    for value in np.flatnonzero(codes == UNKNOWN)[:MOST_UNKNOWN]:
        if (spelt := matcher.as_spelt(column.values[value].as_py())) is not None:
            codes[value] = spelt
    measured = np.where((codes == states) & (uses > 0), first, np.nan)
    scale = np.concatenate([measured[np.isfinite(measured)], cuts])
    margin = np.ptp(scale) / 4
    plausible = blanked & (uses > 0) & (first >= scale.min() - margin) & (first <= scale.max() + margin)
    doubts = [
        _doubt(variable, first[values], int(uses[values].sum()), blanked=values is plausible)
        for values in (doubtful, plausible)
        if values.any()
    ]
    # Codes that number the ranges can fall inside them by chance, and 1,234 can be either of two numbers.
    numbers_ranges = (declared & (codes >= 0) & (codes != states)).any()
    measured[(first != second) | (declared & numbers_ranges)] = np.nan
    codes = matcher.match(column, codes)
    limits = _limits(column, np.isnan(first) & (codes >= 0))
    return Reading(index, matcher, column, codes, measured, tuple(doubts), limits)


def _limits(column: Column, among: NDArray[np.bool_]) -> NDArray[np.float64]:
    limits = np.full(len(among), np.nan)
    for value in np.flatnonzero(among):
        if found := limit_in(column.values[value].as_py()):
            sign, ends = found
            end = float(max(ends) if sign in "<≤" else min(ends))
            limits[value] = np.nextafter(end, -np.inf) if sign == "<" else end
    return limits


def _labelled_apart(column: Column, numbers: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The values that have a label in words, and lie apart from those with none: 0 for "not weighed"."""
    worded = [code for code, label in column.labels.items() if label and not any(map(str.isdigit, label))]
    if not worded:
        return np.zeros(len(numbers), bool)
    labelled = np.asarray(pc.is_in(column.values, pa.array(worded)).to_numpy(zero_copy_only=False))
    rest = numbers[~labelled & np.isfinite(numbers)]
    if not len(rest):
        return np.zeros(len(numbers), bool)
    return labelled & ((numbers < np.min(rest) - 1) | (numbers > np.max(rest) + 1))


def as_measurements(variable: Variable, texts: list[str]) -> dict[str, str]:
    """Codes that say that these numbers are what they seem."""
    places = np.searchsorted(variable.cut_points, [float(readings(text)[0]) for text in texts], side="right")
    return {text: variable.states[place] for text, place in zip(texts, places, strict=True)}


def _doubt(variable: Variable, numbers: NDArray[np.float64], rows: int, blanked: bool) -> Doubt:
    texts = [number_text(number) for number in np.unique(numbers)]
    cures = [
        cure(variable.name, "missing", texts),
        cure(variable.name, "codes", as_measurements(variable, texts)),
    ]
    found = f"In {quoted(variable.name)}, {quoted_list(texts)} ({counted(rows, 'row')}) was read as"
    if blanked:
        return Doubt(
            f"{found} not measured, since it is a missing code for every variable, but could be a "
            "measurement.",
            cures[::-1],
        )
    return Doubt(f"{found} a measurement, but could be a code for a missing value.", cures)
