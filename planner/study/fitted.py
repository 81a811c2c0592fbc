"""The pooled data and the fitted probabilities, by name."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.counts import Counts
from planner.results import Families
from planner.setup.numbering import mask_for
from planner.storage.file import StudyFile
from planner.storage.ledger import Ledger
from planner.study.analysis import analyst_for
from planner.text.spelling import fold


def pooled_data(file: StudyFile, ledger: Ledger) -> pd.DataFrame:
    variables = ledger.settings.variables
    with analyst_for(file) as analyst:
        counts = Counts.pooled(analyst.counts(ledger), len(variables))
    count_column = "count"
    while count_column in map(fold, ledger.settings.names):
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
