"""The columns of each exported table. To pin a release: python -m tests.released.columns > VERSION.json"""

import io
import json
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

from planner import Population, Study, propose_variables, rehearse
from planner.exports.spreadsheets import panels
from planner.uploads.variables_file import variables_csv

VARIABLES = {"a": ["no", "yes"], "b": ["no", "yes"], "c": ["low", "mid", "high"], "age": []}
# Some columns come only with a setting.
OPTIONS = {
    "plain": {},
    "full": {
        "min_strength": 0.1,
        "subject_cost": 2,
        "known": ["age"],
        "labels": {"a": "A"},
        "ordered": ["c"],
    },
    "forms": {"forms": [["a", "b", "c"], ["a", "b", "age"], ["a", "c", "age"], ["b", "c", "age"]]},
}


def tables():
    random = np.random.default_rng(0)
    data = pd.DataFrame(
        {name: random.choice(states or range(18, 80), 40) for name, states in VARIABLES.items()}
    )
    found = {"draft": _header(variables_csv(propose_variables(data)))}
    with tempfile.TemporaryDirectory() as folder:
        for kind, options in OPTIONS.items():
            study = Study.create(Path(folder, kind), VARIABLES, cut_points={"age": [40]}, **options)
            study.add(data)
            found |= {f"{name}, {kind}": columns for name, columns in _of_study(study)}
    rehearsal = rehearse(Population.built_in("asia"), designs="naive", budgets=500, runs=1, jobs=1)
    return found | {"rehearsal runs": list(rehearsal.runs), "rehearsal summary": list(rehearsal.summary())}


def _of_study(study):
    yield "data()", list(study.data())
    for format in ("codebook", "links", "edges", "subjects", "correlations", "data"):
        yield f"export {format}", _header(study.export(format))
    yield "panels", _header(panels(study.plan()).encode())
    for format in ("csv", "assignments", "xlsform-ids"):
        yield f"sheet {format}", _header(study.sheet(format))
    yield "sheet xlsx", list(pd.read_excel(io.BytesIO(study.sheet("xlsx")), engine="openpyxl"))
    # A form's fields are the columns of its server's exports.
    for format in ("xlsform", "xlsform-open"):
        survey = pd.read_excel(io.BytesIO(study.sheet(format)), engine="openpyxl")
        yield f"fields of {format}", list(survey["name"])
    for format in ("redcap", "redcap-open"):
        with zipfile.ZipFile(io.BytesIO(study.sheet(format))) as archive:
            dictionary = pd.read_csv(archive.open("dictionary.csv"))
        yield f"fields of {format}", list(dictionary.iloc[:, 0])


def _header(content):
    return content.decode("utf-8-sig").splitlines()[0].split(",")


if __name__ == "__main__":
    lines = (f" {json.dumps(name)}: {json.dumps(columns)}" for name, columns in tables().items())
    print("{", ",\n".join(lines), "}", sep="\n")
