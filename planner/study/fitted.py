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


def pooled_data(file: StudyFile, ledger: Ledger, *, weighted: bool = False) -> pd.DataFrame:
    """Of those who are analysed. If `weighted`, the counts still add up to the subjects."""
    with analyst_for(file) as analyst:
        counts = Counts.pooled(analyst.counts(ledger), len(ledger.settings.variables)).analysed
    if not weighted or counts.weights is None:
        return _named(counts, ledger.settings)
    weights = counts.subjects.astype(float) * counts.weights / counts.weights.max()
    frame = _named(counts, ledger.settings, merged=False)
    frame[frame.columns[-1]] = weights * (counts.total / weights.sum())
    return frame


def subject_table(
    file: StudyFile, ledger: Ledger, *, answers: bool = False, ids: bool = False
) -> SubjectTable:
    """Those who are analysed, in the study's states. Or everyone, in its `answers` before any recoding."""
    with analyst_for(file) as analyst:
        if answers:
            return table_of(analyst.answers(ledger), ledger.settings, ids)
        return analyst.analysed(ledger, ids=ids).for_export()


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


def _named(counts: Counts, settings: Settings, merged: bool = True) -> pd.DataFrame:
    """Unless `merged`, a pattern has a row for each weight and cluster."""
    if merged and counts.weights is not None:
        counts = Counts.from_rows(counts.patterns, counts.subjects)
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
