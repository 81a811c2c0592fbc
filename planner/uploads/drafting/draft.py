"""A proposal while it is put together, and the variables that its sources share a way of making."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from engine.core.problem import MAX_STATES, MAX_VARIABLES
from planner.errors import Cure, InvalidValueError, StudyError, UnknownNameError
from planner.settings import RESERVED_NAMES, Codebook, Variable
from planner.setup.codebook import checked_entries
from planner.setup.scalars import MAX_TEXT_LENGTH, text
from planner.setup.variables import checked_variable, range_names
from planner.text.scales import completed, may_be_a_scale, rating_scales
from planner.text.spelling import fold, nearest, quoted, quoted_list, shortened, tidy
from planner.uploads.drafting.labels import labels_for
from planner.uploads.drafting.non_answers import coded_apart, is_marker, may_be_no_answer, without_states

PAST_THE_LIMIT = f"a study has at most {MAX_VARIABLES} variables"
# With some to spare, for those that turn out to be faulty.
_PLAINLY_TOO_MANY = MAX_VARIABLES + 100


@dataclass(frozen=True)
class Proposal(Codebook):
    """A `Codebook` suggested by a file, with what to check before using it.

    Attributes:
        left_out: The reason for each column that cannot be proposed, or seems to be no measurement.
        notes: What to check before confirming.
        uncut: Numbers that are left out only for want of cut points, with their entries.
        keepable: The columns that are left out only for what they look like, which `keep` would bring in.
        cures: The settings that would use the columns that seem to hold survey weights or clusters.
    """

    left_out: dict[str, str]
    notes: tuple[str, ...] = ()
    uncut: tuple[Variable, ...] = ()
    keepable: tuple[str, ...] = ()
    cures: tuple[Cure, ...] = ()

    def needing(self, settings: str) -> "Proposal":
        """With a note of the settings, if any, without which a study would refuse it."""
        note = f"These variables are past the limits under the default settings. They fit with {settings}."
        return replace(self, notes=(*self.notes, note)) if settings else self

    def with_uncut(self) -> "Proposal":
        return replace(self, variables=(*self.variables, *self.uncut), uncut=())


class Unsuitable(Exception):
    """Why a column makes no variable."""


@dataclass
class Draft:
    ranges: int
    variables: list[Variable] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    evenly_cut: list[str] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    chosen: Collection[str] | None = None
    """The only columns or variables to propose, whatever they look like."""
    kept: Collection[str] = ()
    """Columns to propose whatever they look like, beside the rest."""
    told: Codebook = field(default_factory=lambda: Codebook(()))
    """What the user has said about whole files."""
    count_column: str | None = None
    design: Mapping[str, str] = field(default_factory=dict)
    """The columns of weights and of clusters, by their settings."""
    hurried: bool = False
    """Whether to pass over a pilot's later columns once there are plainly too many variables."""
    markers: set[str] = field(default_factory=set)
    """Words, folded, that mean no answer in this file."""
    keepable: list[str] = field(default_factory=list)
    coded_scales: set[str] = field(default_factory=set)
    taken_as_missing: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def insists_on(self, name: str) -> bool:
        return any(fold(name) == fold(asked) for asked in (*self.kept, *(self.chosen or ())))

    def other_use_of(self, column: str) -> str | None:
        """What the user has named it as, which keeps it from being a variable."""
        only_one = (name for name, values in self.told.only_rows.items() if len(values) == 1)
        uses = {
            **dict.fromkeys(only_one, "it says which rows count"),
            self.told.id_column or "": "it is the ID column",
            **{name: f"it is the {setting.replace('_', ' ')}" for setting, name in self.design.items()},
            self.count_column or "": "it is the count column",
        }
        return next((use for name, use in uses.items() if name and fold(name) == fold(column)), None)

    def wants(self, column: str) -> bool:
        """It, or one of its boxes, or it by a shortened name."""
        if self.hurried and len(self.variables) > _PLAINLY_TOO_MANY and not self.insists_on(column):
            raise Unsuitable(PAST_THE_LIMIT)
        asked = map(fold, self.chosen or ())
        return (
            self.chosen is None
            or self.insists_on(column)
            or any(
                name.startswith((f"{fold(column)} [", f"{fold(column)}/")) or "…" in name for name in asked
            )
        )

    def is_marker(self, text: str) -> bool:
        return fold(text) in self.markers or is_marker(text)

    def take_as_missing(self, name: str, codes: Iterable[str]) -> None:
        self.taken_as_missing[name] = (*self.taken_as_missing.get(name, ()), *codes)

    def number(self, name: str, low: float | None, high: float | None, **entries: Any) -> Variable:
        """A number of which no data are at hand."""
        if low is None or high is None or not low < high:
            return Variable(
                name, (), valid_range=(low, high) if (low is None) != (high is None) else None, **entries
            )
        points = np.linspace(low, high, self.ranges + 1)[1:-1]
        rounded = (tuple(float(f"{point:.{digits}g}") for point in points) for digits in range(2, 18))
        cuts = next((cuts for cuts in rounded if (np.diff([low, *cuts, high]) > 0).all()), ())
        self.evenly_cut.append(name)
        return Variable(name, range_names(cuts), cuts, valid_range=(low, high), **entries)

    def proposal(self, **about_files: Any) -> Proposal:
        """With only the variables that a study would accept, though they may be too few or too many."""
        variables: list[Variable] = []
        uncut = []
        taken: set[str] = set()
        found = self._asked_for(_with_own_columns(_within_lengths(self.variables)))
        for variable in _as_scales(list(map(self._without_markers, found)), self.coded_scales, self.notes):
            if len(variable.states) == 1:
                self.left_out[variable.name] = f"its only answer is {quoted(variable.states[0])}"
            elif not variable.states:
                uncut.append(variable)
                self.left_out[variable.name] = "it is a number: give it cut points"
            elif reason := _fault(variable, taken):
                self.left_out[variable.name] = reason
            else:
                variables.append(variable)
                taken.add(fold(variable.name))
        self.notes += _missing_notes(self.taken_as_missing)
        for variable in variables:
            if codes := list(filter(may_be_no_answer, variable.states)):
                self.notes.append(doubtful_codes_note(variable.name, codes))
        if cut := [variable.name for variable in variables if variable.name in self.evenly_cut]:
            self.notes.append(
                f"Cut into equal parts of the valid range: {quoted_list(cut)}. Choose cut points that divide "
                "your subjects."
            )
        return Proposal(
            tuple(variables),
            self.left_out,
            tuple(self.notes),
            tuple(uncut),
            tuple(self.keepable),
            labels=labels_for((*variables, *uncut), self.labels),
            **about_files,
        )

    def _asked_for(self, variables: Sequence[Variable]) -> list[Variable]:
        names = {name: fold(name) for variable in variables for name in _names_of(variable)}
        reasons = {fold(column): reason for column, reason in self.left_out.items()}
        for asked in (*self.kept, *(self.chosen or ())):
            if fold(asked) in names.values():
                continue
            if reason := reasons.get(fold(asked)):
                raise InvalidValueError(
                    f"{quoted(asked)} cannot be a variable, since {reason}. Leave it out."
                )
            known = [*names, *self.left_out]
            hint = f"Did you mean {quoted(nearest(asked, known))}?" if known else "Check the header."
            raise UnknownNameError(f"There is no column {quoted(asked)}. {hint}")
        return [v for v in variables if self.chosen is None or any(map(self.insists_on, _names_of(v)))]

    def _without_markers(self, variable: Variable) -> Variable:
        apart = coded_apart(variable)
        markers = [state for state in variable.states if state in apart or self.is_marker(state)]
        is_withdrawn = any(fold(state) in self.markers for state in markers) and not self.insists_on(
            variable.name
        )
        if not markers or (len(variable.states) - len(markers) < 2 and not is_withdrawn):
            return variable
        self.take_as_missing(variable.name, markers)
        return without_states(variable, markers)


def _names_of(variable: Variable) -> tuple[str, ...]:
    return variable.name, *variable.columns, *variable.listed_in[:1]


def doubtful_codes_note(name: str, codes: Sequence[str]) -> str:
    return f"In {quoted(name)}, {quoted_list(codes)} may be a code for a missing value, not a state."


def _missing_notes(taken: Mapping[str, tuple[str, ...]]) -> list[str]:
    """One for all the variables that have the same codes."""
    sharing: dict[tuple[str, ...], list[str]] = {}
    for name, codes in taken.items():
        sharing.setdefault(codes, []).append(name)
    return [
        f"In {quoted_list(names)}, {quoted_list(codes)} {'is' if len(codes) == 1 else 'are'} taken as not "
        "measured. Take any real answer out of the missing codes, and add it to the states if there are no "
        "cut points."
        for codes, names in sharing.items()
    ]


def with_choices(name: str, choices: Iterable[tuple[str, str]], **entries: Any) -> Variable:
    """From each choice's code and label. A code that comes again gives that state another spelling."""
    labels: dict[str, str] = {}
    spelt: dict[str, str] = {}
    others = {}
    for code, label in choices:
        label = tidy(label) or code
        if code in labels:
            others[label] = labels[code]
        else:
            labels[code] = spelt.setdefault(fold(label), label)
    states = tuple(spelt.values())
    if not 2 <= len(states) <= MAX_STATES:
        raise Unsuitable(f"it has {len(states):,} choices, and a variable has 2 to {MAX_STATES} states")
    codes = {label: state for label, state in others.items() if fold(label) not in spelt} | labels
    variable = Variable(name, states, codes=codes, **entries)
    return (
        variable
        if variable.shifted_codes
        else replace(variable, codes={c: s for c, s in codes.items() if c != s})
    )


def tick_box(
    name: str, label: str, ticks: Iterable[str], blanks: Iterable[str] = (), **entries: Any
) -> Variable:
    """With its codes for either state. One that is itself labelled "No" cannot have the states no and yes."""
    no, yes = ("unticked", "ticked") if fold(label) in ("no", "yes") else ("no", "yes")
    codes = {code: yes for code in ticks if code and fold(code) != yes} | dict.fromkeys(blanks, no)
    return Variable(name, (no, yes), codes=codes, **entries)


def _fault(variable: Variable, taken: set[str]) -> str | None:
    if fold(variable.name) in RESERVED_NAMES:
        return "it is a column of the study's own sheets and forms"
    try:
        checked_variable(text(variable.name, "Its name"), variable.states, variable.cut_points, False)
        checked_entries(variable)
    except StudyError as refusal:
        return str(refusal).partition(". ")[0]
    return "two columns have this name" if fold(variable.name) in taken else None


def _within_lengths(variables: Sequence[Variable]) -> list[Variable]:
    """A name or a state that is too long is shortened, and the codebook keeps it as it was."""
    names = shortened([variable.name for variable in variables], MAX_TEXT_LENGTH)
    found = []
    for variable, name in zip(variables, names, strict=True):
        short = dict(zip(variable.states, shortened(variable.states, MAX_TEXT_LENGTH), strict=True))
        codes = {code: short[state] for code, state in variable.codes.items()}
        found.append(
            replace(
                variable,
                name=name,
                states=tuple(short.values()),
                columns=variable.columns if name == variable.name else (variable.name, *variable.columns),
                codes=codes | {whole: state for whole, state in short.items() if whole != state},
            )
        )
    return found


def _with_own_columns(variables: Sequence[Variable]) -> list[Variable]:
    """A label that two variables share, or that is a name, tells none of them."""
    bearers: dict[str, set[str]] = {}
    for variable in variables:
        for column in (variable.name, *variable.columns):
            bearers.setdefault(fold(column), set()).add(variable.name)

    def own(variable: Variable) -> Mapping[str, str]:
        columns = {
            fold(column): tidy(column) for column in variable.columns if len(bearers[fold(column)]) == 1
        }
        return {
            key: column
            for key, column in columns.items()
            if key not in ("", fold(variable.name), *RESERVED_NAMES)
        }

    return [replace(variable, columns=tuple(own(variable).values())) for variable in variables]


def _as_scales(variables: Sequence[Variable], coded: Collection[str], notes: list[str]) -> list[Variable]:
    states = {v.name: v.states for v in variables if v.states and not v.cut_points}
    scales = completed(rating_scales(states, coded))
    if widened := [name for name in scales if len(scales[name]) > len(states[name])]:
        notes.append(
            f"Given all the states of the scale that they seem to share, though nobody chose some: "
            f"{quoted_list(widened)}. Remove any that was not offered."
        )
    if unsure := [name for name, own in states.items() if name not in scales and may_be_a_scale(own)]:
        notes.append(
            f"Left unordered, though they may be scales: {quoted_list(unsure)}. If one is, list its states "
            "in order and mark it as ordered, or its links will be harder to find."
        )
    if scales:
        notes.append(
            f"Marked as ordered, since they look like rating scales: {quoted_list(list(scales))}. Unmark any "
            "whose states have no order."
        )
    return [replace(v, states=scales[v.name], ordered=True) if v.name in scales else v for v in variables]
