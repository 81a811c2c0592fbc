"""The correlations as a lower triangle, cut into blocks of columns that fit a printed page."""

from collections.abc import Iterator
from math import ceil, isnan
from typing import NamedTuple

import numpy as np
import pandas as pd

from planner.charts.palette import NEGATIVE, POSITIVE
from planner.settings import Settings
from planner.text.numbers import readable
from planner.text.writeup import descriptives

_MOST_COLUMNS = 14
_DARKEST = 160
"""Of 255: the opacity behind a correlation of 1, on which black still reads."""


class Cell(NamedTuple):
    text: str
    shade: str = ""


_NONE = Cell("·")


class Block(NamedTuple):
    """Variables go by their numbers in the table of descriptives."""

    columns: list[int]
    rows: list[tuple[int, str, list[Cell]]]


def matrices(
    data: pd.DataFrame, settings: Settings, weighted: pd.DataFrame
) -> tuple[list[Block], list[Block]]:
    """The correlations of the variables that have any, and the subjects behind each pair unless all alike."""
    found, subjects = (
        descriptives.correlations(weighted, settings.variables),
        descriptives.subjects_by_pair(data),
    )
    np.fill_diagonal(found, np.nan)
    shown = np.flatnonzero(~np.isnan(found).all(axis=0)).tolist()
    shaded = [[_shaded(value) for value in row] for row in found.tolist()]
    counts = [[Cell(readable(count)) for count in row] for row in subjects.tolist()]
    varies = np.ptp(subjects[np.tril_indices(len(subjects), -1)]) > 0
    everyone = list(range(len(subjects))) if varies else []
    return list(_blocks(shaded, shown, settings)), list(_blocks(counts, everyone, settings))


def meaning(blocks: list[Block], settings: Settings) -> str:
    sentences = [
        "Pearson correlations of the scores, each among the subjects who have both. Nothing is held fixed, "
        "so a correlation is not a link."
    ]
    if any(
        len(variable.states) == 2 and not descriptives.is_own_score(variable)
        for variable in settings.variables
    ):
        sentences.append("Of two answers in words, the second shown above scores higher.")
    if not all(variable.has_order for variable in settings.variables):
        sentences.append("Variables with three or more unordered answers are left out.")
    if any(_NONE in cells for block in blocks for *_, cells in block.rows):
        sentences.append("A dot marks a pair that was never seen to vary together.")
    return " ".join(sentences)


def _shaded(value: float) -> Cell:
    if isnan(value):
        return _NONE
    text = f"{value:z.2f}".replace("0.", ".").replace("-", "−")
    return Cell(text, f"{POSITIVE if value > 0 else NEGATIVE}{round(_DARKEST * abs(value)):02x}")


def _blocks(cells: list[list[Cell]], shown: list[int], settings: Settings) -> Iterator[Block]:
    if not (across := shown[:-1]):
        return
    width = ceil(len(across) / ceil(len(across) / _MOST_COLUMNS))
    for start in range(0, len(across), width):
        columns = across[start : start + width]
        rows = [
            (row + 1, settings.names[row], [cells[row][c] if c < row else Cell("") for c in columns])
            for row in shown[start:]
        ]
        yield Block([column + 1 for column in columns], rows)
