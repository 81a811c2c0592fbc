import numpy as np
import pandas as pd
import pytest

from planner.errors import StudyError
from planner.settings import Settings, Variable
from planner.uploads import propose_variables, read_upload
from tests.planner.uploads.helpers import file_of, workbook


def pilot():
    random = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "record_id": range(60),
            "smoker": ["yes", "yes", " Yes", "no", "NA", None] * 10,
            "dose": [10, 2, 1, None, 99, 2] * 10,
            "bmi": random.normal(26, 4, 60).round(1),
            "income": [0] * 45 + list(range(100, 1600, 100)),
            "seen": ["2024-01-01", "2024-01-02"] * 30,
            "notes": [f"note {number}" for number in range(60)],
            "site": "north",
            "unused": None,
            "form_complete": [0, 2] * 30,
        }
    )


SOURCES = {
    "frame": pilot,
    "csv": lambda: file_of("Pilot study\n\n" + pilot().to_csv(sep=";", decimal=",", index=False)),
    "xlsx": lambda: file_of(workbook({"Pilot": [["Pilot"], list(pilot()), *pilot().to_numpy().tolist()]})),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_a_pilot_file_proposes_variables_under_which_it_can_be_read(kind):
    proposal = propose_variables(SOURCES[kind]())
    smoker, dose, bmi, income = proposal.variables
    assert smoker == Variable("smoker", ("no", "yes"))
    assert dose.states == ("1", "2", "10", "99")
    assert income == Variable("income", ("under 100", "100 or more"), (100,))
    assert list(proposal.left_out) == ["record_id", "seen", "notes", "site", "unused", "form_complete"]
    assert proposal.notes == ('In "dose", "99" may be a code for a missing value, not a state.',)
    rows = read_upload(SOURCES[kind](), Settings(proposal.variables, 1, 2, 0.1))
    assert len(bmi.cut_points) == 2
    assert np.bincount(rows.codes[:, 2]).tolist() == pytest.approx([20, 20, 20], abs=2)


def test_a_value_may_equal_its_columns_name():
    proposal = propose_variables(file_of("fair,good\nFair,Bad\nUnfair,Good\n"))
    assert [variable.states for variable in proposal.variables] == [("Fair", "Unfair"), ("Bad", "Good")]


def test_a_pilot_file_needs_rows():
    with pytest.raises(StudyError, match="some subjects"):
        propose_variables(file_of("a,b\n"))


@pytest.mark.parametrize(
    ("name", "shape"),
    [("adult.csv", (32561, 11)), ("gss2006_ballots.csv", (2000, 16)), ("nltcs.csv", (21574, 16))],
)
def test_real_tables_are_read_cell_for_cell(shared_data, name, shape):
    variables = propose_variables(shared_data / name).variables
    rows = read_upload(shared_data / name, Settings(variables, 1, 2, 0.1))
    table = pd.read_csv(shared_data / name, dtype=str, keep_default_na=False)
    assert rows.codes.shape == shape
    for codes, variable in zip(rows.codes.T, variables, strict=True):
        assert np.array([*variable.states, ""])[codes].tolist() == table[variable.name].tolist()
