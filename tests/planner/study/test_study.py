import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from engine.active_bnsl import ActiveBNSL
from planner import RepeatWarning, Study, StudyError, UnknownValuesError
from tests.planner.study.helpers import complete_round, measure, new_study, output_of, python, subjects


@pytest.fixture
def study(tmp_path):
    return new_study(tmp_path)


def links(graph):
    return {frozenset((parent, child)) for child, parents in graph.items() for parent in parents}


def test_following_the_plans_finds_the_network(tmp_path):
    study = new_study(tmp_path, epsilon=0.01)
    assert (study.status().round, study.status().subjects, study.status().finished) == (0, 0, False)
    seen = []
    while study.plan().panels:
        complete_round(study, seed=len(seen))
        seen.append(study.status())

    status = study.status()
    assert status.finished
    assert status.gap <= 0.01
    assert links(status.graph) >= {frozenset("ab"), frozenset("bc")}
    assert status.accepted == status.graph
    assert {(edge.source, edge.target) for edge in status.edges[:2]} == {("a", "b"), ("b", "c")}
    assert study.history() == tuple(seen)


def test_a_receipt_sets_subjects_against_the_plan_and_a_preview_stores_nothing(study):
    first = study.plan(subjects=600).panels[0]
    frame = pd.concat([subjects(30, first.variables), subjects(5, "abc")]).assign(site="north")
    before = study.path.read_bytes()

    (preview,) = study.preview(frame)

    assert study.path.read_bytes() == before
    assert (preview.subjects, preview.ignored_columns, preview.upload) == (35, ("site",), None)
    assert [(tally.variables, tally.subjects, tally.wanted) for tally in preview.panels] == [
        (first.variables, 30, first.subjects),
        (("a", "b", "c"), 5, 0),
    ]
    (receipt,) = study.add(frame)
    assert (receipt.upload, receipt.panels) == (1, preview.panels)


def test_one_bad_file_keeps_all_of_them_out(study):
    before = study.path.read_bytes()
    with pytest.raises(UnknownValuesError, match="yse"):
        study.add(subjects(50), subjects(50, seed=1).replace("yes", "yse"))
    assert study.path.read_bytes() == before


def test_a_mapped_value_and_a_missing_code_are_remembered(study):
    study.map_value("a", "yse", "yes")
    study.map_value("a", "?", None)
    study.update(missing_codes=[-99])
    Study.open(study.path).add(pd.DataFrame({"a": ["yse", "?", "no"], "b": ["no", "yes", "-99"]}))
    rows = study.data().fillna("").to_numpy().tolist()
    assert sorted(rows) == [["", "yes", "", "", 1], ["no", "", "", "", 1], ["yes", "no", "", "", 1]]


def test_a_repeated_file_is_skipped_with_a_warning_unless_allowed(study):
    frame = subjects(200)
    with pytest.warns(RepeatWarning, match="skipped"):
        first, second = study.add(frame, frame)
    assert (first.upload, second.upload, second.skipped, second.repeated) == (1, None, True, 200)
    assert study.status().subjects == 200
    study.add(frame, allow_repeat=True)
    assert study.status().subjects == 400


def test_any_upload_can_be_withdrawn_and_the_history_keeps_it(study, tmp_path):
    frames = [subjects(300, seed=seed) for seed in range(3)]
    for frame in frames:
        study.add(frame)
    study.status()

    withdrawn = study.withdraw(2)

    without = new_study(tmp_path, "without")
    without.add(frames[0], frames[2])
    pd.testing.assert_frame_equal(study.data(), without.data())
    assert (study.status().gap, study.status().graph) == (without.status().gap, without.status().graph)
    assert study.uploads()[1] == withdrawn
    assert [upload.withdrawn_at is None for upload in study.uploads()] == [True, False, True]
    assert [study.undo().number, study.undo().number] == [3, 1]
    assert study.add(frames[1])[0].upload == 4


def test_impossible_withdrawals_are_refused(study):
    study.add(subjects(10))
    study.undo()
    with pytest.raises(StudyError, match="nothing to undo"):
        study.undo()
    with pytest.raises(StudyError, match="already withdrawn"):
        study.withdraw(1)
    with pytest.raises(StudyError, match="no upload 2"):
        study.withdraw(2)


def test_a_later_file_can_fill_in_an_earlier_subject(tmp_path):
    study = new_study(tmp_path, id_column="patient")
    frame = subjects(200).assign(patient=range(200))
    study.add(frame[["patient", "a", "b"]])
    study.status()
    study.add(frame[["patient", "c", "d"]])

    whole = new_study(tmp_path, "whole", id_column="patient")
    whole.add(frame)
    assert (study.status().subjects, study.status().gap) == (200, whole.status().gap)


def test_an_id_column_that_would_make_stored_rows_conflict_is_refused(study):
    study.add(pd.DataFrame({"patient_id": [1, 1], "a": ["no", "yes"]}))
    with pytest.raises(StudyError, match="two values"):
        study.update(id_column="patient_id")
    assert (study.settings.id_column, study.status().subjects) == (None, 2)


@pytest.mark.parametrize("method", ["calibrated", "paper"])
def test_constraints_shape_the_plan_and_the_graph_and_are_noted(tmp_path, method):
    study = new_study(
        tmp_path,
        method=method,
        epsilon=0.05,
        incompatible=[("c", "b")],
        required_edges=[("d", "c")],
        tiers=[["b"], ["a"]],
    )
    assert not any({"b", "c"} <= set(panel.variables) for panel in study.plan().panels)
    study.add(*(subjects(2000, pair) for pair in ("ab", "ac", "ad", "bd", "cd")))
    status = study.status()
    assert (status.graph["c"], status.graph["a"]) == (("d",), ("b",))
    assert any("b with c" in note for note in status.notes)
    assert any("assumed and not tested" in note for note in status.notes)


def test_probabilities_have_an_axis_for_each_parent_and_then_the_child(tmp_path):
    variables = {"age": [], "count": ["low", "high"]}
    study = Study.create(tmp_path / "s", variables, cut_points={"age": [40, 65]}, tiers=[["age"], ["count"]])
    rows = [(30, "low", 900), (30, "high", 100), (40, "low", 500), (40, "high", 500), (70, "high", 1000)]
    study.add(pd.DataFrame(rows, columns=["age", "count", "n"]), count_column="n")

    assert study.status().graph == {"age": (), "count": ("age",)}
    np.testing.assert_allclose(study.probabilities()["count"], [[0.9, 0.1], [0.5, 0.5], [0, 1]], atol=0.01)
    assert list(study.data().columns) == ["age", "count", "count_"]


def test_the_revision_follows_changes_and_not_reads(study):
    start = study.revision
    study.plan()
    study.status()
    assert study.revision == start
    other, revisions = Study.open(study.path), {start}
    changes = [
        lambda: other.plan(subjects=50),
        lambda: other.add(subjects(10)),
        other.undo,
        lambda: other.update(budget=500),
        lambda: other.map_value("a", "y", "yes"),
    ]
    for change in changes:
        change()
        revisions.add(study.revision)
    assert len(revisions) == len(changes) + 1


def test_a_round_builds_on_the_engine_of_the_last(study, monkeypatch):
    complete_round(study, seed=0)
    plan = study.plan()
    monkeypatch.setattr(ActiveBNSL, "__init__", lambda *_, **__: pytest.fail("built a second engine"))
    Study.open(study.path).add(measure(plan.panels, seed=1))
    assert Study.open(study.path).status().round == 2


def test_interrupted_work_leaves_no_trace_in_later_results(study, tmp_path, monkeypatch):
    observe = ActiveBNSL.observe

    def observe_and_stop(engine, *observed):
        observe(engine, *observed)
        raise KeyboardInterrupt

    undisturbed = new_study(tmp_path, "undisturbed")
    for each in (undisturbed, study):
        each.add(subjects(100))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(ActiveBNSL, "observe", observe_and_stop)
        study.status()
    assert study.status() == undisturbed.status()


def test_threads_can_share_a_study(study):
    def add_and_look(seed):
        study.add(subjects(100, seed=seed))
        return study.status().subjects

    with ThreadPoolExecutor(4) as pool:
        assert max(pool.map(add_and_look, range(4))) == 400


def test_results_do_not_depend_on_order_of_rows_and_columns_or_on_the_hash_seed(tmp_path):
    code = """
import sys
from planner import Study
study = Study.create(
    sys.argv[1], dict.fromkeys("abcd", ["no", "yes"]), epsilon=0.001,
    forbidden_edges={("a", "d"), ("b", "d")}, tiers=[{"a", "b"}, {"c", "d"}],
)
study.add(sys.argv[2])
print(study.settings, study.status(), study.plan(), study.sheet("assignments"))
"""
    frame = pd.concat([subjects(400, "abc"), subjects(400, "bcd")])
    processes = []
    for seed, table in enumerate([frame, frame.sample(frac=1, random_state=0)[list("dbca")]]):
        table.to_csv(tmp_path / f"{seed}.csv", index=False)
        environment = os.environ | {"PYTHONHASHSEED": str(seed + 1), "PYTHONUTF8": "1"}
        processes.append(python(code, tmp_path / f"{seed}.study", tmp_path / f"{seed}.csv", env=environment))
    first, second = map(output_of, processes)
    assert "subjects=800" in first
    assert first == second


def test_cached_answers_import_nothing_heavy(tmp_path):
    mid_round, between_rounds = new_study(tmp_path, "mid"), new_study(tmp_path, "between")
    for study, frame in ((mid_round, subjects(10, "ab")), (between_rounds, subjects(1000))):
        study.add(frame)
        study.status()
        study.plan()
    code = """
import sys
from planner.cli import main
for command in ("status", "links", "plan", "history", "set"):
    assert [main([command, path]) for path in sys.argv[1:]] == [0, 0]
print("heavy:", *{"numba", "pandas", "scipy", "pgmpy", "streamlit", "altair"} & set(sys.modules))
"""
    assert output_of(python(code, mid_round.path, between_rounds.path)).splitlines()[-1] == "heavy:"


def test_the_status_names_the_edges_that_the_data_barely_support(tmp_path):
    study = new_study(tmp_path, goal="fit")
    study.add(subjects(3000))
    status = study.status()
    (note,) = [note for note in status.notes if "may be chance" in note]
    (chance,) = links(status.graph) - {frozenset("ab"), frozenset("bc")}
    assert (
        f"({' – '.join(sorted(chance))})" in note or f"({' – '.join(sorted(chance, reverse=True))})" in note
    )
