"""The pooled data and the fitted probabilities, by name."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.core.counts import Counts
from planner.results import Families
from planner.settings import SHEET_ID_COLUMN, Settings
from planner.setup.numbering import mask_for, names_in
from planner.storage.file import StudyFile
from planner.storage.ledger import Ledger
from planner.study.analysis import analyst_for
from planner.text.spelling import fold
from planner.text.writeup.fieldwork import Stage
from planner.uploads.identity.table import SubjectTable, table_of


def pooled_data(file: StudyFile, ledger: Ledger) -> pd.DataFrame:
    with analyst_for(file) as analyst:
        return _named(Counts.pooled(analyst.counts(ledger), len(ledger.settings.variables)), ledger.settings)


def subject_table(
    file: StudyFile, ledger: Ledger, *, answers: bool = False, ids: bool = False
) -> SubjectTable:
    """In the study's states, or in its `answers` before any recoding."""
    with analyst_for(file) as analyst:
        uploads = analyst.answers(ledger) if answers else analyst.rows(ledger)
    return table_of(uploads, ledger.settings, ids)


def stages_of(file: StudyFile, ledger: Ledger) -> tuple[Stage, ...]:
    settings, stages = ledger.settings, []
    with analyst_for(file) as analyst:
        for number in ledger.stages:
            turnout, known = analyst.turnout(ledger, number), mask_for(settings, ledger.known_in(number))
            panels = tuple(names_in(settings, panel & ~known) for panel in analyst.asked_in(ledger, number))
            listed = {
                found
                for rows in analyst.rows(ledger)
                for column, ids in rows.identifiers.items()
                if fold(column) == SHEET_ID_COLUMN
                for found in ids[rows.rounds == number].tolist()
            }
            data = _named(analyst.round_counts(ledger, number), settings)
            by_form = turnout.subjects - turnout.counts.total
            corrected = sum(upload.corrections for upload in ledger.active if upload.round == number)
            stages.append(Stage(number, data, panels, by_form, len(listed - {""}), corrected))
    return tuple(stages)


def _named(counts: Counts, settings: Settings) -> pd.DataFrame:
    variables, count_column = settings.variables, "count"
    while count_column in map(fold, settings.names):
        count_column += "_"
    # NOT_MEASURED is -1, which picks the None at the end.
    columns = {
        variable.name: np.array([*variable.states, None], dtype=object)[codes]
        for variable, codes in zip(variables, counts.patterns.T, strict=True)
    }
    frame = pd.DataFrame(columns)
    frame[count_column] = pd.Series(counts.subjects, dtype=counts.subjects.dtype)
    return frame


def probabilities(file: StudyFile, ledger: Ledger, graph: Families) -> dict[str, NDArray[np.float64]]:
    settings = ledger.settings
    parent_sets = tuple(mask_for(settings, graph[child]) for child in settings.names)
    with analyst_for(file) as analyst:
        return dict(zip(settings.names, analyst.engine(ledger).fitted(parent_sets), strict=True))
