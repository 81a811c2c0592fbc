"""Stored cells replaced by ID."""

import io

import numpy as np
import pandas as pd
import pytest

from planner import Change, StudyError
from tests.planner.study.helpers import ID, filled, methods_of, new_study
from tests.planner.study.records.helpers import TRUST, answers, by_id, exported, survey, tally
from tests.planner.uploads.helpers import file_of


@pytest.fixture
def study(tmp_path):
    study = survey(tmp_path)
    study.add(answers())
    return study


def mended():
    frame = answers()
    assert frame.loc[:2, ["trust", "dose", "smoker"]].to_numpy().diagonal().tolist() == [
        "unsure",
        3.5,
        "yes",
    ]
    frame.loc[0, "trust"], frame.loc[1, "dose"], frame.loc[2, "smoker"] = "much", 4.5, None
    return frame


CHANGES = (
    Change("trust", "unsure", "much", 1, "P0"),
    Change("dose", "3.5", "4.5", 1, "P1"),
    Change("smoker", "yes", None, 1, "P2"),
)


def test_the_preview_lists_each_change_the_history_keeps_it_and_undo_restores_it(study):
    before = by_id(study)
    with pytest.raises(StudyError, match="add the file as corrections") as refusal:
        study.add(mended())
    assert refusal.value.correctable
    assert study.preview(mended(), corrections=True)[0].changes == CHANGES and by_id(study).equals(before)
    (receipt,) = study.add(mended(), corrections=True)
    after = by_id(study)
    assert (after.at["P0", "trust"], after.at["P1", "dose_value"]) == ("much", 4.5)
    assert (
        pd.isna(after.at["P2", "smoker"]) and (after.fillna("") != before).to_numpy().sum() == 5
    )  # With their scores.
    assert (receipt.subjects, study.uploads()[1].changes) == (0, CHANGES)
    assert "3 values were corrected after being uploaded." in methods_of(study)
    assert study.undo().changes == CHANGES
    assert by_id(study).equals(before) and "corrected" not in methods_of(study)


def test_a_cleared_cell_in_an_ordinary_upload_is_pointed_out(study):
    (receipt,) = study.preview(mended().iloc[1:])
    assert (
        'For 2 stored values, such as "dose" of "P1", it has a blank or another value' in receipt.warnings[-1]
    )


def test_the_uncorrected_source_does_not_bring_the_old_values_back(study):
    study.add(mended(), corrections=True)
    corrected = by_id(study)
    (receipt,) = study.add(pd.concat([answers(), answers(5, 1, 60)]))
    assert receipt.subjects == 5 and "For 3 stored values" in receipt.warnings[-1]
    assert by_id(study).loc[corrected.index].equals(corrected)


def test_a_correction_that_later_uploads_rest_on_stays(study):
    study.add(mended(), corrections=True)
    study.add(pd.concat([mended(), answers(5, 1, 60)]))
    with pytest.raises(StudyError, match=r'rest on upload 2, so it stays. Subject "P0"'):
        study.withdraw(2)


def test_only_its_own_columns_change_and_a_blank_row_clears_a_subject(study):
    study.add(pd.DataFrame({"id": ["P3", "P99"], "smoker": None}), corrections=True)
    assert by_id(study).loc["P3", ["trust", "dose", "smoker"]].isna().tolist() == [False, False, True]
    study.add(pd.DataFrame({"id": ["P3"], "trust": None, "dose": None}), corrections=True)
    assert [upload.subjects for upload in study.uploads()] == [59, 0, 0] and study.status().subjects == 59
    study.withdraw(1)
    assert (study.status().subjects, study.history()) == (0, ())


def test_a_new_id_is_pointed_out_and_a_file_that_corrects_nobody_is_refused(study):
    (receipt,) = study.preview(pd.concat([mended(), answers(1, 1, 600)]), corrections=True)
    assert receipt.subjects == 1 and '"P600" in row 61' in receipt.warnings[0]
    for frame, words in (
        (answers(3, 1, 600), "None of its IDs"),
        (mended().drop(columns="id"), "no column of IDs"),
    ):
        with pytest.raises(StudyError, match=words):
            study.add(frame, corrections=True)


def test_the_export_with_ids_can_be_edited_and_added_as_corrections(study):
    study.recode("trust", {"none": "low", "little": "low", "unsure": None})
    frame = exported(study, ids=True)
    frame.loc[frame["id"] == "P2", "smoker"] = "no"
    assert study.add(frame, corrections=True)[0].changes == (Change("smoker", "yes", "no", 1, "P2"),)


def test_a_correction_stays_in_the_round_of_its_subject(tmp_path):
    study = new_study(tmp_path)
    first = filled(study, 60)
    study.add(first)
    study.add(filled(study, 40, seed=1))
    plan, sheet, row = study.plan(), study.sheet(), first["a"].first_valid_index()
    first.loc[row, "a"] = {"no": "yes", "yes": "no"}[first.loc[row, "a"]]
    study.add(first, corrections=True)
    assert [(upload.round, upload.subjects) for upload in study.uploads()] == [(1, 60), (2, 40), (1, 0)]
    assert (study.plan(), study.sheet()) == (plan, sheet)
    twin = new_study(tmp_path, "twin.study")
    twin.plan(60)
    twin.add(first)
    assert study.links(1) == twin.links()


def test_another_studys_sheet_corrects_nothing(tmp_path):
    study, other = new_study(tmp_path), new_study(tmp_path, "other.study")
    study.add(filled(study, 60))
    mark = pd.read_csv(io.BytesIO(other.sheet()))["activebnsl_study"][0]
    with pytest.raises(StudyError, match="another study's sheet"):
        study.add(filled(other, 60, seed=1).assign(activebnsl_study=mark), corrections=True)
    assert ID in exported(study, ids=True) and ID not in exported(study)


@pytest.mark.parametrize("seed", range(6))
def test_any_run_of_changes_gives_what_a_plain_table_would_hold(tmp_path, seed):
    random, study = np.random.default_rng(seed), survey(tmp_path)
    tables = [(answers(20, seed).set_index("id"), {}, [3, 6])]
    study.add(answers(20, seed))
    for step in range(1, 13):
        table, merging, cuts = tables[-1]
        match random.choice(["add", "correct", "merge", "cut", "undo"]):
            case "add":
                new = answers(6, 100 * seed + step, 100 * step)
                study.add(new)
                tables.append((pd.concat([table, new.set_index("id")]), merging, cuts))
            case "correct":
                fixed = table.sample(3, random_state=step)[["dose", "smoker"]].assign(dose=step + 0.125)
                fixed["smoker"] = [None, "no", "yes"]
                study.add(fixed.reset_index(), corrections=True)
                table = table.copy()
                table.loc[fixed.index, list(fixed)] = fixed
                tables.append((table, merging, cuts))
            case "merge":
                gone, merged = random.permutation(TRUST)[:2].tolist()
                merging = {own: own for own in TRUST} | {gone: None, merged: f"group {step}"}
                study.recode("trust", merging)
                tables.append((table, merging, cuts))
            case "cut":
                study.recode("dose", cut_points=[step / 2 + 0.01])
                tables.append((table, merging, [step / 2 + 0.01]))
            case "undo" if tables[1:]:
                study.undo()
                tables.pop()
        table, merging, cuts = tables[-1]
        ranges = np.array(study.settings.variables[1].states)[np.searchsorted(cuts, table["dose"], "right")]
        expected = table.assign(
            trust=table["trust"].map(lambda a, m=merging: m.get(a, a)), dose_value=table["dose"], dose=ranges
        )
        assert by_id(study)[list(expected)].fillna("").to_dict() == expected.fillna("").to_dict()
        assert tally(study, "trust") == expected["trust"].value_counts().to_dict()
        assert sum(own.subjects for own in study.uploads() if not own.withdrawn_at) == len(table)


def test_a_blank_tick_box_is_unticked_for_those_who_saw_it(tmp_path):
    study = survey(tmp_path)
    study.update_codebook("smoker", blank="no")
    study.add(file_of("id,trust,dose,smoker\n1,none,,yes\n2,some,,\n3,,4,\n"))
    (receipt,) = study.add(file_of("id,trust,smoker\n1,none,\n2,much,\n3,,\n"), corrections=True)
    assert receipt.changes == (Change("smoker", "yes", "no", 1, "1"), Change("trust", "some", "much", 1, "2"))


def test_a_mistyped_second_id_joins_no_two_subjects(tmp_path):
    study = new_study(tmp_path, id_column="id")
    sheet = filled(study, 20).assign(id=range(20))
    study.add(sheet)
    with pytest.raises(StudyError, match="those of different subjects"):
        study.add(sheet.head(1).assign(id=12), corrections=True)


@pytest.mark.parametrize(("cell", "after"), [("1.5", "1.5"), ("<1", "below 1"), ("", None)])
def test_a_limit_that_stands_in_the_way_of_a_cut_can_be_corrected(tmp_path, cell, after):
    study = survey(tmp_path)
    study.add(file_of("id,dose,smoker\n1,<3,no\n2,2.5,no\n"))
    (receipt,) = study.add(file_of(f"id,dose\n1,{cell}\n"), corrections=True)
    assert receipt.changes == (Change("dose", "below 3", after, 1, "1"),)
    study.recode("dose", cut_points=[2])
    assert tally(study, "dose") == {"2 or more": 1} | ({"under 2": 1} if cell else {})
    with pytest.raises(StudyError, match="rest on upload 2"):
        study.withdraw(2)


@pytest.mark.parametrize("right", [3.5, 5.5])
def test_either_of_two_stored_numbers_can_be_made_the_right_one(tmp_path, right):
    study = survey(tmp_path)
    study.add(file_of("id,dose\n1,3.5\n"))
    study.add(file_of("id,dose,smoker\n1,5.5,no\n"))
    with pytest.raises(StudyError, match="as a correction first"):
        study.recode("dose", cut_points=[4])
    study.add(file_of(f"id,dose\n1,{right}\n"), corrections=True)
    study.recode("dose", cut_points=[4])
    assert by_id(study)["dose_value"].tolist() == [right]


def test_a_blank_in_a_long_table_clears_nothing_and_says_so(tmp_path):
    study = survey(tmp_path, long_table=["test", "value"])
    study.add(file_of("id,test,value\n1,smoker,no\n1,dose,4\n"))
    with pytest.raises(StudyError, match="In a long table a blank clears nothing"):
        study.add(file_of("id,test,value\n1,smoker,\n"), corrections=True)


def test_rereading_loses_no_correction(tmp_path):
    study = survey(tmp_path)
    study.add(file_of("id,dose,smoker\n1,12,\n2,5,yes\n"))
    study.add(file_of("id,dose,smoker\n1,4.5,no\n"), corrections=True)
    before = by_id(study)
    study.update_codebook("dose", missing=[12])
    study.reread()
    assert by_id(study).equals(before)
    study.update(only_rows={"smoker": ["no"]})
    with pytest.raises(StudyError, match="which has been corrected"):
        study.reread()
