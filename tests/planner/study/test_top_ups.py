"""Batches so small that fresh subjects often repeat an earlier file, byte for byte."""

import pandas as pd
import pytest

from planner import RepeatWarning
from tests.planner.study.helpers import new_study, subjects


def one_subject(panel, state="yes"):
    return pd.DataFrame({name: [state] for name in panel.variables})


@pytest.mark.parametrize("form", ["DataFrame", "one file name"])
def test_top_ups_that_the_plan_asks_for_are_never_lost(tmp_path, form):
    study, path, recruited = new_study(tmp_path, design="naive"), tmp_path / "batch.csv", 0
    for number in range(1, 5):
        plan = study.plan(subjects=60)
        assert plan.round == number
        study.add(*(subjects(panel.subjects - 1, panel.variables, number) for panel in plan.panels))
        for panel in study.plan().panels:
            one_subject(panel).to_csv(path, index=False)
            study.add(one_subject(panel) if form == "DataFrame" else path)
        recruited += plan.subjects
    assert study.status().subjects == recruited


def test_a_small_file_added_again_by_accident_is_skipped_though_it_fits_the_plan(tmp_path):
    study = new_study(tmp_path)
    panel, other = study.plan().panels[:2]
    bulk, top_up = subjects(panel.subjects - 2, panel.variables), one_subject(panel)
    study.add(bulk, top_up)
    with pytest.warns(RepeatWarning):
        assert study.add(top_up)[0].skipped
    study.add(one_subject(other))
    with pytest.warns(RepeatWarning):
        assert [receipt.skipped for receipt in study.add(bulk, top_up)] == [True, True]


def test_a_batch_as_planned_is_not_doubted_for_beginning_like_a_tiny_one(tmp_path):
    study = new_study(tmp_path)
    panel = study.plan().panels[0]
    batch = subjects(panel.subjects - 1, panel.variables)
    study.add(batch.head(1))
    assert study.add(batch)[0].warnings == ()
