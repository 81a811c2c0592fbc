"""A recoding into the ledger, with what it takes to undo it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from engine.core.problem import MAX_STATES, MAX_VARIABLES
from engine.core.progress import announce
from planner.errors import InvalidValueError, NothingToDoError
from planner.settings import Variable
from planner.setup.answers import recoded, recoding_notices, with_recoded
from planner.setup.changes import variable_named
from planner.setup.scalars import items_of
from planner.storage.file import StudyFile
from planner.storage.ledger import Ledger, Revision
from planner.study.amending import amended
from planner.study.fitted import subject_table
from planner.study.records.booking import booked
from planner.study.records.rereading import reread
from planner.text.codebook import cure
from planner.text.spelling import quoted, quoted_list
from planner.uploads.codebook.values.numerals import readings


def recode(file: StudyFile, variable: Any, answers: Any, cut_points: Any) -> None:
    names = (
        [variable]
        if isinstance(variable, str)
        else items_of(variable, "The variables to recode", MAX_VARIABLES)
    )
    if not names:
        raise InvalidValueError("No variable was given. Name the one to recode.")
    if cut_points is not None:
        cut_points = items_of(cut_points, "cut_points", MAX_STATES - 1, ordered=True)
    ledger = file.read()
    named = [variable_named(ledger.settings, name, "recode") for name in names]
    numbers = [own.name for own in named if ledger.active and cut_points is None and _are_codes(answers, own)]
    if numbers:
        reread(file, store=True, cures=[cure(name, "missing", list(answers)) for name in numbers])
    if rest := [own.name for own in named if own.name not in numbers]:
        store_recodings(file, dict.fromkeys(rest, answers), cut_points)


def _are_codes(answers: Any, variable: Variable) -> bool:
    """Whether they only make some of a measurement's numbers missing."""
    if not (variable.cut_points and isinstance(answers, Mapping) and answers):
        return False
    return all(
        new is None and old not in variable.states and readings(str(old)) for old, new in answers.items()
    )


def store_recodings(file: StudyFile, answers: Mapping[str, Any], cut_points: Any = None) -> None:
    """Each variable by its own `answers`, as one change."""

    def step(ledger: Ledger) -> list[str]:
        variables = {variable_named(ledger.settings, name, "recode"): own for name, own in answers.items()}
        pairs = ((old, recoded(old, own, cut_points)) for old, own in variables.items())
        if not (changed := {old: new for old, new in pairs if new != old}):
            raise NothingToDoError("That would change nothing: the states are those already.")
        after = with_variables(file, ledger, list(changed.values()))
        revision = Revision(len(ledger.uploads), variables=tuple(changed))
        file.write(ledger, after.with_past(revisions=(*ledger.past.revisions, revision)))
        return [
            *(own for pair in changed.items() for own in recoding_notices(*pair)),
            *_empty_ranges(file, after, list(changed.values())),
            *_form_notice(ledger, changed),
        ]

    for notice in file.retrying(step):
        announce(notice)


def with_variables(file: StudyFile, ledger: Ledger, variables: Sequence[Variable]) -> Ledger:
    return booked(file, amended(ledger, with_recoded(ledger.settings, variables)))


def _empty_ranges(file: StudyFile, ledger: Ledger, variables: Sequence[Variable]) -> Iterator[str]:
    """The sign of a cut point in other units than the data's."""
    cut = [variable for variable in variables if variable.cut_points]
    if not (cut and ledger.active):
        return
    table = subject_table(file, ledger)
    for variable in cut:
        place = ledger.settings.names.index(variable.name)
        subjects, numbers = table.subjects_by_code(place, len(variable.states)), table.numbers[place]
        empty = [state for state, own in zip(variable.states, subjects, strict=True) if not own]
        if empty and np.isfinite(numbers).any():
            yield (
                f"No subject has {quoted(variable.name)} in {quoted_list(empty)}. Its numbers run from "
                f"{np.nanmin(numbers):g} to {np.nanmax(numbers):g}: check the units of the cut points."
            )


def _form_notice(ledger: Ledger, variables: Mapping[Variable, Variable]) -> Iterator[str]:
    if ledger.plans and not all(variable.cut_points for variable in variables):
        yield (
            "A sheet or a form that is already out offers the old answers, and its results still upload. "
            "Download it again to offer the new ones."
        )
