"""The cells that a study keeps, and today's codebook applied to them."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest

from planner import Change, RepeatWarning, Study, StudyError, Variable
from planner.storage.file import StudyFile
from planner.study.analysis import stored_rows
from tests.planner.study.records.helpers import answers, by_id, survey, tally
from tests.planner.uploads.helpers import file_of

OLDER = Path(__file__).parents[2] / "storage"


def kept_cells(study):
    """Read as another program would."""
    file = StudyFile(study.path)
    digest = stored_rows(file, file.read().uploads[0]).cells_digest
    with closing(sqlite3.connect(study.path)) as db:
        (body,) = db.execute("SELECT body FROM contents WHERE digest = ?", (digest,)).fetchone()
    table = pa.ipc.open_stream(body).read_all()
    return {name: table[name].chunk(0).dictionary.to_pylist() for name in table.column_names[1:]}


def test_it_keeps_the_cells_of_variables_and_design_columns_and_of_no_row_that_was_left_out(tmp_path):
    study = survey(tmp_path, only_rows={"consent": ["1"]})
    lines = ["id,dose,comment,sampling_weight,consent", "P1, 4.50,private,1.5,1", "P2,7.77,secret,0.5,0"]
    study.add(file_of("\n".join(lines)))
    assert kept_cells(study) == {"0": ["P1"], "1": [" 4.50"], "3": ["1.5"], "4": ["1"]}


def test_a_new_entry_changes_nothing_until_the_uploads_are_reread(tmp_path):
    study, frame = survey(tmp_path), answers()
    frame.loc[:4, "dose"] = 8.88
    study.add(frame)
    before = tally(study, "dose")
    study.update_codebook("dose", missing=[8.88])
    revision, (preview,) = study.revision, study.reread(preview=True)
    assert preview.changes == (Change("dose", "6 or more", None, 5),)
    assert (study.revision, tally(study, "dose")) == (revision, before)
    study.recode("dose", cut_points=[6])
    assert tally(study, "dose")["6 or more"] == before["6 or more"]
    assert study.reread()[0].changes == preview.changes
    assert tally(study, "dose")["6 or more"] == before["6 or more"] - 5
    assert by_id(study)["dose_value"].isna().sum() == 5 and study.reread()[0].skipped
    study.undo()
    assert tally(study, "dose")["6 or more"] == before["6 or more"]


def test_swapped_codes_are_mended_and_a_row_that_was_all_missing_comes_back(tmp_path):
    study = survey(tmp_path)
    study.update_codebook("smoker", codes={1: "no", 2: "yes"}, missing=[3])
    study.add(pd.DataFrame({"smoker": [1, 2, 3], "n": [10, 20, 5]}), count_column="n")
    study.update_codebook("smoker", codes={1: "yes", 2: "no", 3: "no"}, missing=None)
    (receipt,) = study.reread()
    assert {(own.before, own.after, own.subjects) for own in receipt.changes} == {
        ("no", "yes", 10),
        ("yes", "no", 20),
        (None, "no", 5),
    }
    assert (tally(study, "smoker"), study.uploads()[0].subjects) == ({"no": 25, "yes": 10}, 35)


def test_a_tick_box_and_a_rule_on_a_variable_are_applied(tmp_path):
    study = survey(tmp_path)
    study.add(file_of("trust,smoker\nsome,yes\nmuch,\nnone,yes\n"))
    study.update_codebook("smoker", blank="no")
    study.update(only_rows={"trust": ["some", "much"]})
    study.reread()
    assert (tally(study, "smoker"), study.status().subjects) == ({"no": 1, "yes": 1}, 2)


def test_a_value_that_can_no_longer_be_read_refuses_it_all(tmp_path):
    study = survey(tmp_path)
    study.map_value("smoker", "y", "yes")
    study.add(file_of("smoker\ny\n"))
    study.unmap_value("smoker", "y")
    with pytest.raises(StudyError, match=r'(?s)Upload 1, results.csv.*row 2, column "smoker": "y"'):
        study.reread()
    assert tally(study, "smoker") == {"yes": 1}


def test_a_column_that_was_not_kept_is_named_and_the_file_goes_back_into_its_round(tmp_path, notices):
    study, frame = survey(tmp_path), answers().assign(wave=["pilot", "main"] * 30, age=["old"] * 60)
    study.plan(60)
    study.add(frame)
    study.plan(20)
    study.add(answers(20, 1, 60))
    study.add_variable("age", ["young", "old"])
    assert '"age" was no variable then' in study.reread()[0].warnings[0]
    study.update(only_rows={"wave": ["main"]})
    assert study.reread()[0].skipped and 'needs its column "wave", which was not kept' in " ".join(notices)
    study.add(frame, replaces=1)
    assert [(status.round, status.subjects) for status in study.history()] == [(1, 30), (2, 50)]
    assert tally(study, "age") == {"old": 30}
    study.update(only_rows=None)
    assert "30 rows that it left out were not kept" in study.reread()[0].warnings[0]
    study.undo()
    study.undo()
    assert [upload.subjects for upload in study.uploads()] == [60, 20]


@pytest.fixture
def older(tmp_path):
    return Study.open(shutil.copy(OLDER / "format-3-numbers.study", tmp_path))


def older_file():
    """That from which the fixture's first upload was made."""
    return file_of(answers().to_csv(index=False, lineterminator="\n"), "first.csv")


def test_an_older_study_opens_with_true_counts_and_its_states_can_be_merged(older):
    assert [(upload.round, upload.subjects) for upload in older.uploads() if not upload.withdrawn_at] == [
        (1, 60),
        (2, 20),
    ]
    frame = pd.concat([answers(), answers(20, 1, 60)])
    older.recode("trust", {"none": "little", "unsure": None})
    older.recode("dose", cut_points=[6])
    assert tally(older, "trust")["little"] == frame["trust"].isin(["none", "little"]).sum()
    assert tally(older, "dose")["under 6"] == (frame["dose"] < 6).sum()


@pytest.mark.parametrize("change", [Study.reread, lambda study: study.recode("dose", cut_points=[4])])
def test_an_older_study_says_what_needs_its_files(older, change):
    with pytest.raises(StudyError, match=r"kept only each value's state.*Add its file again"):
        change(older)


def test_an_older_study_takes_the_cells_of_its_files_into_their_own_rounds(older):
    history = [(status.round, status.subjects) for status in older.history()]
    with pytest.warns(RepeatWarning, match="now kept"):
        older.add(older_file())
    older.add(answers(20, 1, 60), replaces=3)
    older.recode("dose", cut_points=[4])
    assert tally(older, "dose")["under 4"] == (pd.concat([answers(), answers(20, 1, 60)])["dose"] < 4).sum()
    assert [(status.round, status.subjects) for status in older.history()] == history


def test_a_header_that_was_a_label_is_still_read_after_relabelling(tmp_path):
    variables = [Variable("q1", ("no", "yes")), Variable("q2", ("no", "yes"))]
    study = Study.create(tmp_path / "s.study", variables, labels={"q1": "Do you smoke?"})
    study.add(file_of("Do you smoke?,q2\nyes,no\n"))
    study.update(labels={"q1": "Smoking"})
    assert (study.reread()[0].changes, study.reread()[0].warnings) == ((), ())


def test_a_damaged_upload_is_replaced_in_its_place(tmp_path):
    study = survey(tmp_path)
    study.add(answers())
    with closing(sqlite3.connect(study.path)) as db, db:
        db.execute("UPDATE contents SET body = x'00'")
    study = Study.open(shutil.copy(study.path, tmp_path / "copy.study"))
    study.add(answers().iloc[::-1], replaces=1)
    assert (len(study.uploads()), study.status().subjects) == (1, 60)
