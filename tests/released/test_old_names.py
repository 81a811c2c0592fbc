"""A variable may have a name that a later release gave to a column of its forms."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from planner import Study, Variable
from planner.errors import ConflictError

YES_NO = ("no", "yes")
OPEN = {"xlsform-open", "redcap-open", "qualtrics"}
WITH_IDS = {"xlsform", "redcap"}


def test_a_study_of_version_1_1_takes_every_kind_of_amendment(tmp_path):
    """It has the variable activebnsl_round, and reads x from the column activebnsl_draw."""
    study = Study.open(shutil.copy(Path(__file__).with_name("form-names-1.1.0.study"), tmp_path))
    study.update(budget=500)
    study.add_state("activebnsl_round", "c")
    study.add_variable("z", YES_NO)
    study.update_codebook("y", missing=["9"])
    study.recode("activebnsl_round", {"b": "a"})
    study.add(pd.DataFrame({"activebnsl_round": ["c"], "activebnsl_draw": ["1"], "y": ["9"], "z": ["yes"]}))
    data = study.data().fillna("")
    assert (study.settings.budget, data["count"].sum()) == (500, 5)
    assert data[data["z"] == "yes"].to_numpy().tolist() == [["c", "1", "", "yes", 1]]


@pytest.mark.parametrize(
    ("variable", "refused"),
    [
        (Variable("activebnsl_round", YES_NO), OPEN),
        (Variable("c", YES_NO, columns=("activebnsl_draw",)), {"xlsform-open"}),
        (Variable("ActiveBNSL_Panel", YES_NO), OPEN | WITH_IDS),
    ],
)
def test_only_the_forms_that_need_the_name_refuse_it(tmp_path, variable, refused):
    study = Study.create(tmp_path / "s", [Variable("a", YES_NO), Variable("b", YES_NO), variable])
    for format in refused:
        with pytest.raises(ConflictError, match=f"reads '{variable.name}' from it. Use an assignment sheet"):
            study.sheet(format)
    assert all(study.sheet(format) for format in {"csv", "xlsx", *OPEN, *WITH_IDS} - refused)
