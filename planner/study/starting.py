"""A study from data already at hand: its settings from the file, and the file as its earlier data."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from engine.catalogue import MODELS, PAPER_MODEL
from engine.core.counts import Counts
from planner.declaring import Topic
from planner.errors import EmptyUploadError, StudyError
from planner.field.scratch import scratch_folder
from planner.field.sheet_marks import panel_name
from planner.results import Receipt
from planner.settings import (
    DESIGN_COLUMNS,
    FILE_ENTRIES,
    SETTINGS,
    SETTLING_GOAL,
    Codebook,
    Settings,
    settings_of,
)
from planner.setup.advice import recommended_model
from planner.setup.answers import as_answered
from planner.setup.checks import checked_settings, loosest_settings, refuse_unknown
from planner.setup.numbering import mask_for, names_in
from planner.setup.scalars import text
from planner.setup.values import checked_value
from planner.setup.variables import USUAL_RANGES, Declared
from planner.storage.database import create_file
from planner.storage.file import StudyFile
from planner.study.adding import How, take_in
from planner.study.blanks import forms_seen, most_answered
from planner.uploads import Proposal, Source, merge_subjects, read_answers, read_upload
from planner.uploads.drafting.viability import needed_options
from planner.uploads.formats.sources import name_of, naming
from planner.uploads.identity.table import SubjectTable, table_of
from planner.uploads.proposal import proposal_and_rows

_FOR_READING = (*settings_of(Topic.FILES), *DESIGN_COLUMNS, "ordered", "cut_points")


@dataclass(frozen=True)
class Start:
    """A study that is ready to be saved."""

    settings: Settings
    receipt: Receipt
    content: bytes

    def save(self, path: str | os.PathLike[str]) -> None:
        create_file(StudyFile(path).path, self.content)


def drafted(
    source: Source, columns: Iterable[str] | None, options: Mapping[str, Any], count_column: str | None
) -> Proposal:
    """Of the file as the study will read it, under what the `options` say about files."""
    told = {n: checked_value(n, options[n], ()) for n in FILE_ENTRIES if options.get(n) is not None}
    counts = None if count_column is None else text(count_column, "count_column")
    design = {name: checked_value(name, options[name], ()) for name in DESIGN_COLUMNS if options.get(name)}
    proposal, rows = proposal_and_rows(
        source, USUAL_RANGES, columns, (), Codebook((), **told), counts, design, hurried=True
    )
    if not rows:
        raise EmptyUploadError(
            f"{name_of(source)} describes variables but holds no subjects. Start from a table of data, or "
            "use this file as the variables of a new study."
        )
    with naming(name_of(source)):
        needed_options(proposal)
    return proposal


def start_from(
    source: Source, variables: Declared, options: Mapping[str, Any], count_column: str | None = None
) -> Start:
    """It is put together out of sight, so that a file that is refused leaves no empty study behind."""
    settings = _settings_for(source, variables, options, count_column)
    with scratch_folder() as folder:
        file = StudyFile(folder / "new.study")
        file.create(settings)
        (receipt,) = take_in(file, [source], How(count_column), store=True)
        return Start(settings, receipt, file.to_bytes())


def answers_in(
    source: Source, variables: Declared, options: Mapping[str, Any], count_column: str | None
) -> SubjectTable:
    """The subjects that a study would start with, before any recoding."""
    plain = reading_settings(variables, options)
    return table_of([read_answers(source, plain, count_column)], as_answered(plain))


def reading_settings(variables: Declared, options: Mapping[str, Any]) -> Settings:
    return loosest_settings(variables, {name: options.get(name) for name in (*_FOR_READING, "labels")})


def _settings_for(
    source: Source, variables: Declared, options: Mapping[str, Any], count_column: str | None
) -> Settings:
    """What the user gave, and for the rest the first of the file's suggestions that a study can take."""
    refuse_unknown(options, SETTINGS)
    given = {name: value for name, value in options.items() if value is not None}
    plain = reading_settings(variables, given)
    (counts,) = merge_subjects([read_upload(source, plain, count_column)], plain)
    if not counts.total:
        raise EmptyUploadError(f"{name_of(source)} has no subject with a value. Start from a table of data.")
    refusals = []
    for suggested in _suggestions(plain, counts, given):
        try:
            return checked_settings(variables, suggested | given)
        except StudyError as refusal:
            refusals.append(refusal)
    raise refusals[-1]


def _suggestions(plain: Settings, counts: Counts, given: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Best first. Giving way on the model costs least, then on the parents, and last on the file's design."""
    paper = given.get("method") == "paper"
    goal = {} if paper or "epsilon" in given else {"goal": SETTLING_GOAL}
    models = [PAPER_MODEL] if paper else list(dict.fromkeys([recommended_model(plain), *MODELS]))
    for design in _designs(plain, counts, "forms" in given or "panel_size" in given):
        for parents in ({}, {"max_parents": 1}):
            for model in models:
                yield goal | design | parents | {"model": model}


def _designs(plain: Settings, counts: Counts, is_given: bool) -> Iterator[dict[str, Any]]:
    if not is_given:
        follow_ups = mask_for(plain, [variable.name for variable in plain.variables if variable.shown_if])
        forms = forms_seen(counts, follow_ups)
        if len(forms) > 1:
            yield {"forms": [names_in(plain, form) for form in forms]}
        yield {"panel_size": len(plain.variables) if len(forms) == 1 else most_answered(counts)}
    yield {}


def numbered_forms(settings: Settings) -> list[str]:
    """Of a new study, whose panels are named in this order."""
    forms = enumerate(settings.form_panels)
    return [f"Form {place + 1} (panel {panel_name(place)}): {', '.join(form)}" for place, form in forms]
