import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from planner import Study
from planner.errors import InvalidValueError, OverLimitError, UnknownNameError
from planner.uploads import propose_variables


def pilot(count, states="ab"):
    cells = np.random.default_rng(0).choice(list(states), (80, count))
    pd.DataFrame(cells).add_prefix("q").assign(school_id=[1, 2] * 40, empty="").to_csv("p.csv", index=False)


def test_too_many_variables_are_left_for_the_user_to_choose(activebnsl):
    pilot(310)
    out = activebnsl("propose p.csv --output all.csv").out
    assert "at most 300" in out and "activebnsl new" not in out and len(pd.read_csv("all.csv")) == 310
    chosen = activebnsl("propose p.csv --json --variables q69 school_id").json["variables"]
    assert [variable["name"] for variable in chosen] == ["q69", "school_id"]
    with pytest.raises(OverLimitError, match="variables="):
        Study.from_data("p.study", "p.csv")
    with pytest.raises(UnknownNameError, match='no column "q699"'):
        propose_variables("p.csv", variables=["q1", "q699"])
    with pytest.raises(InvalidValueError, match="since it is empty"):
        propose_variables("p.csv", keep=["empty"])


@pytest.mark.parametrize(("count", "states"), [(36, "1234567"), (20, "abcdefghijklmno")])
def test_the_next_command_has_the_settings_that_a_large_draft_needs(activebnsl, count, states):
    pilot(count, states)
    following = re.search("Next: activebnsl (.*)", activebnsl("propose p.csv --output v.csv").out)[1]
    assert activebnsl("new STUDY --variables v.csv").code == 1
    assert activebnsl(following, "--dry-run").code == 0


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("id,tea\n1,yes\n2,no\n", "needs at least 2"),
        ("StartDate,Status,Progress,RecordedDate,ResponseId,a,b\n,Survey Preview,9,,R_1,x,y\n", "Every row"),
    ],
)
def test_no_draft_is_written_that_could_make_no_study(activebnsl, content, cause):
    Path("p.csv").write_text(content)
    outcome = activebnsl("propose p.csv --output v.csv")
    assert (outcome.code, cause in outcome.err, Path("v.csv").exists()) == (1, True, False)
