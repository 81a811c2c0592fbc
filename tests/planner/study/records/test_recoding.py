"""Merging answers, making one missing, and cutting numbers afresh."""

import io

import openpyxl
import pandas as pd
import pytest

from planner import Amendment, Study, StudyError, Variable
from planner.field.form_names import choice_codes, choice_numbers
from planner.uploads.variables_file import read_declared
from tests.planner.study.helpers import methods_of, new_study
from tests.planner.study.records.helpers import TRUST, answers, exported, survey, tally
from tests.planner.uploads.helpers import file_of

MERGING = {"none": "little", "unsure": None}


@pytest.fixture
def study(tmp_path):
    study = survey(tmp_path)
    study.add(answers())
    return study


def test_it_gives_what_a_study_declared_so_would_find(tmp_path):
    frame = answers(400)
    frame["smoker"] = frame["smoker"].mask((frame["dose"] > 4) & (frame.index % 3 > 0), "yes")
    study = survey(tmp_path)
    study.add(frame)
    study.recode("trust", MERGING)
    study.recode("dose", cut_points=[4])
    declared = [Variable("trust", tuple(TRUST[1:4]), ordered=True), Variable("dose", (), (4,))]
    twin = Study.create(tmp_path / "twin.study", [*declared, study.settings.variables[2]], min_strength=0.2)
    twin.add(frame.replace({"trust": MERGING}))
    assert study.data().equals(twin.data())
    assert study.links() == twin.links() and study.links()[0].state == "found"


def test_later_uploads_and_sheets_follow_and_undoing_restores_them_too(study):
    before, both = study.settings, pd.concat([answers(), answers(30, 1, 60)])
    study.recode("trust", MERGING)
    (receipt,) = study.add(both.tail(30))
    assert tally(study, "trust") == both["trust"].replace(MERGING).value_counts().to_dict()
    assert list(receipt.variables[0].states) == ["little", "some", "much"]
    assert receipt.variables[0].not_measured == (both.tail(30)["trust"] == "unsure").sum()
    lists = openpyxl.load_workbook(io.BytesIO(study.sheet("xlsx")))["activebnsl_states"]
    assert [cell.value for cell in lists[1]] == ["little", "some", "much"]
    study.undo_recode("trust")
    assert (study.settings, tally(study, "trust")) == (before, both["trust"].value_counts().to_dict())
    assert [own.setting for own in study.amendments()] == ["recode", "recode"]


def test_undo_takes_back_whatever_came_last(study):
    before = study.settings
    study.recode("dose", cut_points=[4])
    study.add(answers(5, 1, 60))
    study.recode("trust", MERGING)
    assert [type(study.undo()) is Amendment for _ in range(3)] == [True, False, True]
    assert (study.settings, study.status().subjects) == (before, 60)


def test_the_codes_of_a_form_that_is_already_out_are_still_read(tmp_path):
    study = Study.create(tmp_path / "s.study", {"q": ["not at all", "a bit", "a lot"], "r": ["no", "yes"]})
    old = study.settings.variables[0]
    study.recode("q", {"not at all": "not much", "a bit": "not much"})
    study.add(pd.DataFrame({"q": [*choice_codes(old), *choice_numbers(old), "not much"], "r": "no"}))
    assert tally(study, "q") == {"not much": 5, "a lot": 2}


def test_a_merged_answer_from_a_later_file_is_never_split_by_guessing(study):
    study.recode("trust", {"none": "low", "little": "low"})
    study.add(answers(4, 1, 60).assign(trust="low"))
    with pytest.raises(StudyError, match='merged answer "low" in 4 rows'):
        study.undo_recode("trust")
    study.recode("trust", {"none": "none", "little": "little", "low": None})
    assert tally(study, "trust") == answers()["trust"].value_counts().to_dict()


def test_a_state_added_since_keeps_its_place_and_a_typing_error_can_be_merged_away(study):
    study.recode("trust", {"none": "little"})
    study.add_state("trust", "fair", after="little")
    study.undo_recode("trust")
    assert study.settings.variables[0].states == ("none", "little", "fair", *TRUST[2:])
    study.add_state("smoker", "yse")
    study.add(answers(3, 1, 60).assign(smoker="yse"))
    study.recode("smoker", {"yse": "yes"})
    assert tally(study, "smoker")["yes"] == (answers()["smoker"] == "yes").sum() + 3


def test_subjects_with_nothing_else_leave_the_counts_and_the_history(study):
    study.add(pd.DataFrame({"trust": ["unsure"] * 7 + ["some"]}))
    study.recode("trust", MERGING)
    assert [upload.subjects for upload in study.uploads()] == [60, 1]
    assert study.status().subjects == len(exported(study)) == 61


@pytest.mark.parametrize(
    ("variable", "how", "words"),
    [
        ("trust", {"answers": {"none": "little", "little": "some"}}, "A later file could mean either"),
        ("trust", {"answers": dict.fromkeys(TRUST, "any")}, "one state"),
        ("trust", {"answers": {"nnoe": None}}, "Did you mean 'none'"),
        ("trust", {"answers": {"none": "none"}}, "change nothing"),
        ("trust", {"answers": ["none"]}, "must map answers"),
        ("trust", {"cut_points": [2]}, "takes no cut points"),
        ("trust", {}, "give either"),
        ("dose", {"cut_points": [5, 2]}, "must rise"),
        ("dose", {"cut_points": []}, "at least one cut point"),
        ("dose", {"answers": {"under 3": None}}, "whole range cannot be made missing"),
        ("dose", {"answers": {"under 3": "6 or more"}}, "neighbouring"),
        (["trust", "smoker"], {"answers": MERGING}, "not a declared state"),
        ("trsut", {"answers": MERGING}, "Did you mean 'trust'"),
    ],
)
def test_a_recoding_that_cannot_be_is_refused_and_changes_nothing(study, variable, how, words):
    before = study.revision
    with pytest.raises(StudyError, match=words):
        study.recode(variable, **how)
    assert study.revision == before


def test_the_paper_method_keeps_its_states(tmp_path):
    with pytest.raises(StudyError, match="paper method"):
        new_study(tmp_path, method="paper").recode("a", {"no": "never"})


def test_merging_ranges_drops_the_cut_point_between_them(study):
    study.recode("dose", {"under 3": "3 to under 6"})
    assert tally(study, "dose") == {
        "under 6": (answers()["dose"] < 6).sum(),
        "6 or more": (answers()["dose"] >= 6).sum(),
    }


def test_a_limit_is_cut_afresh_only_where_it_falls_in_one_range(tmp_path):
    study = survey(tmp_path, missing_codes=[-99])
    study.add(file_of("dose;smoker\n<1;no\n2,5;no\n4;no\n>8;no\n-99;no\n"))
    study.recode("dose", cut_points=[1, 4, 8])
    assert set(tally(study, "dose").values()) == {1}
    with pytest.raises(StudyError, match=r"1 row of results.csv.*no number but a range or a limit"):
        study.recode("dose", cut_points=[0.5])


def test_a_long_table_is_cut_afresh(tmp_path):
    study = survey(tmp_path, long_table=["test", "value"])
    study.add(file_of("id,test,value\n1,smoker,no\n2,dose,5\n1,dose,3.5\n2,smoker,yes\n"))
    study.recode("dose", cut_points=[4])
    rows = exported(study)[["smoker", "dose", "dose_value"]].to_numpy().tolist()
    assert sorted(rows) == [["no", "under 4", 3.5], ["yes", "4 or more", 5]]


def test_a_follow_up_keeps_those_who_are_asked_it(tmp_path):
    study = survey(tmp_path, panel_size=3)
    study.update_codebook("smoker", shown_if=["trust", "none", "little"])
    for mixing in ({"little": "some"}, {"some": "little"}, {"none": None, "little": None}):
        with pytest.raises(StudyError, match="would not tell who was asked"):
            study.recode("trust", mixing)
    study.recode("trust", {"none": "low", "little": "low"})
    assert b"only if trust is low)" in study.sheet()
    study.update_codebook("smoker", shown_if=["dose", "6 or more"])
    with pytest.raises(StudyError, match="would not tell who was asked"):
        study.recode("dose", cut_points=[4])
    study.recode("dose", cut_points=[6, 8])
    assert study.settings.variables[2].shown_if == ("dose", "6 to under 8", "8 or more")


def test_the_methods_disclose_it(study):
    study.recode("trust", MERGING)
    study.recode("dose", cut_points=[4])
    methods = methods_of(study)
    assert 'In trust, answers were recoded: "none" as "little"; "unsure" as missing.' in methods
    assert "recoding of trust, after 60 subjects; cut points of dose from 3 · 6 to 4, after 60" in methods


def test_the_exported_codebook_reads_the_same_files_in_a_new_study(study, tmp_path):
    study.update_codebook("trust", codes={0: "none"})
    study.recode("trust", MERGING)
    twin = Study.create(tmp_path / "twin.study", read_declared(file_of(study.export("codebook"))).codebook)
    twin.add(answers().replace({"trust": {"none": 0}}))
    assert twin.data().equals(study.data())


def test_a_missing_code_that_is_a_state_says_that_it_does_nothing(study, notices):
    study.update(missing_codes=["unsure"])
    assert '"unsure" is a state of "trust", and so is still an answer there.' in notices[-1]


def test_cut_points_in_other_units_are_questioned(study, notices):
    study.recode("dose", cut_points=[4000])
    assert 'No subject has "dose" in "4000 or more". Its numbers run from 0.47 to 8.96' in notices[0]


def test_merging_the_ends_of_a_scale_is_questioned(study, notices):
    study.recode("trust", {"much": "none"})
    assert "not neighbours on its scale" in notices[0]


def test_a_file_whose_answers_all_count_as_missing_is_kept_once(study):
    study.recode("trust", MERGING)
    unsure = pd.DataFrame({"id": ["P90", "P91"], "trust": "unsure"})
    assert [receipt.skipped for receipt in study.preview(unsure, unsure)] == [False, True]
    study.add(unsure)
    study.undo_recode("trust")
    assert study.status().subjects == 62


def test_an_answer_that_is_made_missing_is_still_paid_for(tmp_path):
    study = survey(tmp_path, subject_cost=5, cost_budget=480)
    study.add(answers())
    study.recode("trust", MERGING)
    assert (study.status().spent, study.plan().stop_reason) == (480, "budget_spent")


def test_the_name_of_an_old_range_is_read_if_it_lies_in_one_new_range(study):
    study.recode("dose", cut_points=[3])
    (receipt,) = study.preview(pd.DataFrame({"dose": ["3 to under 6", "6 or more", "under 1"]}))
    assert receipt.variables[1].states == {"under 3": 1, "3 or more": 2}
    with pytest.raises(StudyError, match="could not be read"):
        study.preview(pd.DataFrame({"dose": ["under 6"]}))
