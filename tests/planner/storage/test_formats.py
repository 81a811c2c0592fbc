"""Studies saved in each format keep opening. The files here are never regenerated.

format-2.study was written from start to end by release 1.1.0 (commit d3a0777), and format-3.study by 1.2.0.
So was format-3-numbers.study (commit 8deecd1), whose tests are with those of rereading.
"""

import io
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from unittest.mock import MagicMock

import pandas as pd
import pytest

from planner import Change, Panel, PricedTest, Settings, Study, Variable
from planner.storage.schema import FORMAT


@pytest.fixture
def study(tmp_path):
    return Study.open(shutil.copy(Path(__file__).with_name("format-1.study"), tmp_path))


def test_format_1_settings(study):
    assert study.settings == Settings(
        variables=(
            Variable("age", ("under 50", "50 or more"), (50.0,)),
            Variable("smoker", ("no", "yes")),
            Variable("x-ray", ("clear", "shadow")),
            Variable("biopsy", ("NA", "bénin", "malin")),
        ),
        max_parents=1,
        panel_size=2,
        epsilon=0.001,
        delta=0.1,
        seed=5,
        known=("age",),
        incompatible=(("x-ray", "biopsy"),),
        required_edges=(("smoker", "x-ray"),),
        forbidden_edges=(("biopsy", "smoker"),),
        tiers=(("age",), ("smoker", "x-ray", "biopsy")),
        budget=10**25,
        max_panels=5,
        id_column="patient",
        missing_codes=("-99",),
        value_map={"smoker": {"y": "yes", "?": None}},
        simulated=True,
        goal="fit",
    )


def test_format_1_mappings_are_in_the_codebook(study):
    smoker = study.codebook().variables[1]
    assert (smoker.codes, smoker.missing, study.codebook().missing_codes) == ({"y": "yes"}, ("?",), ("-99",))
    study.unmap_value("smoker", "y")
    study.unmap_value("smoker", "?")
    assert Study.open(study.path).settings.value_map == {}


def test_format_1_uploads(study):
    assert [(u.number, u.name, u.round, u.subjects, bool(u.withdrawn_at)) for u in study.uploads()] == [
        (1, "clinic.csv", 1, 3, False),
        (2, "counts.csv", 1, 2**64 + 1, True),
        (3, "later.csv", 2, 1, False),
    ]
    assert sorted(study.data().fillna("").to_numpy().tolist()) == [
        ["50 or more", "no", "", "NA", 1],
        ["50 or more", "yes", "", "bénin", 1],
        ["50 or more", "yes", "shadow", "", 1],
        ["under 50", "no", "clear", "", 1],
    ]
    assert [status.subjects for status in study.history()] == [3, 4]


def test_format_1_plans(study):
    assert study.plan().round == 2
    assert study.plan().panels == (
        Panel(("smoker", "biopsy"), subjects=20, planned=21),
        Panel(("smoker", "x-ray"), subjects=19, planned=19),
    )
    study.undo()
    study.withdraw(1)
    assert (study.plan().round, study.plan().subjects) == (1, 20)


def test_a_format_1_study_goes_on_and_knows_its_subjects(study):
    frame = pd.DataFrame({"patient": ["P1", "P9"], "age": [35, 20], "smoker": ["no", "y"]})
    (receipt,) = study.add(frame)
    assert (receipt.upload, receipt.subjects, receipt.repeated) == (4, 1, 1)
    assert study.status().subjects == 5


def format_of(study):
    with closing(sqlite3.connect(study.path)) as db:
        return db.execute("PRAGMA user_version").fetchone()[0]


def test_a_format_1_study_is_upgraded_by_its_first_change_or_not_at_all(study, monkeypatch):
    before = study.settings, study.uploads(), study.links()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("planner.storage.file._seal", MagicMock(side_effect=KeyboardInterrupt))
        study.update(max_panels=7)
    assert (format_of(study), study.settings) == (1, before[0])
    study.update(max_panels=7)
    assert format_of(study) == FORMAT
    assert (study.settings, study.uploads(), study.links()) == (replace(before[0], max_panels=7), *before[1:])


def test_format_2(tmp_path):
    study = Study.open(shutil.copy(Path(__file__).with_name("format-2.study"), tmp_path))
    assert study.settings == Settings(
        variables=(
            Variable("a", ("no", "yes")),
            Variable("b", ("no", "yes"), columns=("B?",), blank="no", shown_if=("a", "yes")),
            Variable("c", ("x", "y", "z"), ordered=True),
            Variable("d", ("under 5", "5 or more"), (5.0,), valid_range=(0.0, None)),
        ),
        max_parents=1,
        panel_size=3,
        epsilon=0.002,
        value_map={"a": {"y": "yes"}, "d": {"99": None}},
        only_rows={"visit": ("1",)},
        long_table=("test", "value"),
        simulated=True,
        model="pairwise",
        forms=3,
        form_panels=(("a", "b", "c"), ("a", "b", "d"), ("c", "d")),
        tests={"lab": PricedTest(("a", "b"), 4.5)},
        subject_cost=10,
        cost_budget=5000,
    )
    assert sorted(study.data().fillna("").to_numpy().tolist()) == [
        ["", "", "y", "5 or more", 1],
        ["no", "yes", "z", "", 2],
    ]
    assert [(found.setting, found.before, found.after, found.loosened) for found in study.amendments()][
        :4
    ] == [
        ("state", "x · z", "x · y · z", False),
        (
            "epsilon",
            "one link of strength 0.04 (ε = 0.001 nats)",
            "one link of strength 0.06 (ε = 0.002 nats)",
            True,
        ),
        ("subject_cost", "2", "10", False),
        ("mapping", "", "yes", False),
    ]
    assert (format_of(study), study.status().spent) == (2, 2 * 7.5 + 12)
    assert [(panel.name, panel.subjects) for panel in study.plan().panels] == [
        ("B", 21),
        ("C", 20),
        ("A", 18),
    ]


def copy_of(number, folder):
    return Study.open(shutil.copy(Path(__file__).with_name(f"format-{number}.study"), folder))


@pytest.mark.parametrize(("number", "goal"), [(1, "fit"), (2, "structure")])
def test_an_older_study_keeps_its_goal_until_it_is_given_a_weakest_link(tmp_path, number, goal):
    study = copy_of(number, tmp_path)
    subjects = study.status().subjects
    study.update(delta=0.01)
    settings = Study.open(study.path).settings
    assert (format_of(study), settings.goal, settings.min_strength, settings.focus) == (
        FORMAT,
        goal,
        None,
        (),
    )
    study.update(min_strength=0.3)
    assert (study.settings.goal, study.status().min_strength, study.status().subjects) == (
        "links",
        0.3,
        subjects,
    )


def test_format_3(tmp_path):
    study = copy_of(3, tmp_path)
    a, b, d = (Variable(name, ("no", "yes")) for name in "abd")
    assert study.settings == Settings(
        variables=(a, b, Variable("c", ("small", "large"), shown_if=("a", "yes")), d),
        max_parents=1,
        panel_size=3,
        epsilon=0.04,
        simulated=True,
        goal="links",
        min_strength=0.3,
        focus=("b",),
        labels={"b": "Do you cough?"},
        reused_ids=("R1-0001-A",),
    )
    assert [(found.setting, found.before, found.after, found.loosened) for found in study.amendments()] == [
        ("min_strength", "0.2", "0.3", True),
        ("focus", "a · b", "b", True),
        ("reused_ids", "", "R1-0001-A", False),
    ]
    status, plan = study.status(), study.plan()
    assert [(upload.round, upload.subjects) for upload in study.uploads()] == [(0, 40), (1, 12)]
    assert (format_of(study), status.earlier_subjects, status.sampling_columns) == (3, 40, ("TOTWGT",))
    assert (plan.round, plan.subjects, plan.closes_on_total, len(study.links())) == (1, 18, True, 3)


def test_a_format_2_tick_box_is_no_follow_up_until_the_study_is_amended(tmp_path):
    study = copy_of(2, tmp_path)
    assert "before follow-ups existed" in study.status().warnings[0]
    study.update(delta=0.01)
    assert [link.set_aside for link in study.links() if {link.source, link.target} == {"a", "b"}] == [
        "follow_up"
    ]


def test_an_older_studys_forms_keep_their_id_through_the_upgrade(tmp_path):
    study = copy_of(3, tmp_path)
    study.update(labels={})
    about = pd.read_excel(io.BytesIO(study.sheet("xlsform")), "settings")
    assert (format_of(study), about.at[0, "form_id"]) == (FORMAT, "activebnsl_id_5bc1afc03ffd")


def test_format_4(tmp_path):
    study = copy_of(4, tmp_path)
    assert (study.settings.rounds, study.settings.variables[0].recoded["unsure"]) == (3, None)
    assert [(u.name, u.by_round, len(u.changes)) for u in study.uploads()] == [
        ("first.csv", {1: 3}, 0),
        ("second.csv", {2: 1}, 0),
        ("fixed.csv", {}, 1),
    ]

    def stored():
        rows = pd.read_csv(io.BytesIO(study.export("subjects", ids=True))).sort_values("id").fillna("")
        return rows[["trust", "dose", "dose_value"]].to_numpy().tolist()

    assert stored() == [
        ["little", "under 4", 3.5],
        ["", "", ""],
        ["some", "under 4", ""],
        ["much", "4 or more", 7],
    ]
    for _ in range(4):  # The recut, the rereading, the merging and the correction.
        study.undo()
    assert stored()[:2] == [["none", "under 3", 2.5], ["unsure", "6 or more", 12]]
    assert study.reread()[0].changes == (Change("dose", "6 or more", None),)


def test_format_4_with_weights_and_clusters(tmp_path):
    study = copy_of("4-weights", tmp_path)

    def stored():
        rows = pd.read_csv(io.BytesIO(study.export("subjects", ids=True))).sort_values("id")
        return list(rows["school"]), list(rows["weight"])

    schools = ["north", "north", "south", "east"]
    assert (stored(), study.status().clusters) == ((schools, [4, 2, 3, 1.5]), 3)
    study.undo()  # The later file of weights.
    assert stored() == (schools, [1, 2, 0.5, 1.5])
