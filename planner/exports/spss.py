"""The subjects as an SPSS file, with variable and value labels."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyreadstat

from planner.exports.exportable import Exportable
from planner.exports.subject_columns import Column, subject_columns
from planner.field.scratch import scratch_folder
from planner.settings import Settings
from planner.text.labels import whole_label
from planner.text.spelling import shortened, tidy
from planner.text.writeup.descriptives import is_own_score

_NAME_BYTES, _LABEL_BYTES, _VALUE_LABEL_BYTES = 64, 255, 120
_RESERVED = ("all", "and", "by", "eq", "ge", "gt", "le", "lt", "ne", "not", "or", "to", "with")
_MEANINGS = {"round": "Round, or 0 for earlier data", "weight": "Survey weight", "cluster": "Cluster"}
_MEASURES = {"round": "ordinal", "value": "scale", "weight": "scale"}


def sav(study: Exportable, ids: bool = False) -> bytes:
    columns, rows = subject_columns(study, ids)
    # A labelled number is both an answer and its score.
    columns = [column for column in columns if column.role != "score"]
    cells, labels, value_labels, measures, formats = {}, {}, {}, {}, {}
    for name, column in zip(_names([column.name for column in columns]), columns, strict=True):
        values, measures[name] = column.values, _MEASURES.get(column.role, "nominal")
        if column.role == "answer" and (v := column.variable):
            values = list(map(float, v.states if is_own_score(v) else range(1, len(v.states) + 1)))
            value_labels[name] = dict(zip(values, _within(v.states, _VALUE_LABEL_BYTES), strict=True))
            measures[name] = "ordinal" if v.ordered or v.cut_points else "nominal"
        is_text = column.role == "id"
        coded = np.array([*values, ""], object) if is_text else np.array([*values, np.nan])
        cells[name], labels[name] = coded[column.codes[rows]], _label(name, column, study.settings)
        if not is_text and all(float(value).is_integer() for value in values):
            formats[name] = "F8.0"
    # pyreadstat writes only to a path.
    with scratch_folder(pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as folder:
        pyreadstat.write_sav(
            pd.DataFrame(cells),
            path := folder / "subjects.sav",
            column_labels=_within(list(labels.values()), _LABEL_BYTES),
            variable_value_labels=value_labels,
            variable_measure=measures,
            variable_format=formats,
            row_compress=True,
        )
        # It does not notice a disk that fills during its last write. Reading the file back does.
        pyreadstat.read_sav(path, usecols=list(cells)[-1:])
        return path.read_bytes()


def _names(originals: Sequence[str]) -> list[str]:
    """Legal in every version and locale of SPSS, and distinct whatever their case."""
    wanted = []
    for place, original in enumerate(originals, 1):
        bare = "".join(c for c in unicodedata.normalize("NFKD", original) if not unicodedata.combining(c))
        name = re.sub(r"[^A-Za-z0-9_.]+", "_", bare).strip("_.")
        wanted.append((name if name[:1].isalpha() else f"v{place}_{name}")[:_NAME_BYTES].rstrip("_."))
    names, taken = list(wanted), set(_RESERVED)
    # A name that is legal as it stands must not go to another column.
    for place in sorted(range(len(wanted)), key=lambda place: wanted[place] != originals[place]):
        number = 1
        while names[place].lower() in taken:
            number += 1
            names[place] = f"{wanted[place][: _NAME_BYTES - len(str(number)) - 1]}_{number}"
        taken.add(names[place].lower())
    return names


def _label(name: str, column: Column, settings: Settings) -> str:
    """It begins with the original name wherever SPSS could not keep that."""
    words = _MEANINGS.get(column.role, column.name)
    if column.variable:
        words = whole_label(settings, column.variable.name) + ", as measured" * (column.role == "value")
    return tidy(words if name == column.name or words == column.name else f"{column.name}: {words}")


def _within(texts: Sequence[str], most_bytes: int) -> list[str]:
    """Texts that are cut still differ. A character takes up to four bytes."""
    cuts = [shortened(texts, most_bytes // width - 2) for width in (1, 2, 3, 4)]
    return [
        next(text for text in choices if len(text.encode()) <= most_bytes)
        for choices in zip(texts, *cuts, strict=True)
    ]
