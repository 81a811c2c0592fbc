"""A row belongs to the round of its ID, and a sheet to its study."""

import io
import shutil

import openpyxl
import pandas as pd
import pytest

from planner import Study
from tests.planner.study.helpers import ID, filled, measure, methods_of, new_study, subjects
from tests.planner.uploads.helpers import file_of


def rounds_of(study):
    return [(status.round, status.subjects) for status in study.history()]


def in_use(study):
    return [upload.by_round for upload in study.uploads() if not upload.withdrawn_at]


def test_rows_that_come_after_their_round_was_closed_still_belong_to_it(tmp_path):
    study = new_study(tmp_path)
    first = filled(study, 60)
    study.add(first.head(40))
    plan, second = study.close_round(), filled(study, seed=1)
    (receipt,) = study.add(first.iloc[40:50])
    assert (receipt.by_round, rounds_of(study), study.plan()) == ({1: 10}, [(1, 50)], plan)
    assert all(tally.late and tally.fills for tally in receipt.panels)
    study.add(pd.concat([first, second.head(25)]))
    assert in_use(study) == [{1: 40}, {1: 10}, {1: 10, 2: 25}]
    assert (rounds_of(study), study.status().unplanned_subjects) == ([(1, 60), (2, 85)], 0)
    assert study.plan().subjects == plan.subjects - 25


@pytest.mark.parametrize("ids", ["the sheet's", "none"])
def test_a_round_that_is_withdrawn_and_added_again_is_what_it_was(tmp_path, ids):
    study, files = new_study(tmp_path), []
    for seed in range(3):
        files.append(filled(study, 200, seed) if ids != "none" else measure(study.plan(200).panels, seed))
        study.add(files[-1])
    status, methods, sheet = study.status(), methods_of(study), study.sheet()
    study.withdraw(1)
    study.add(files[0])
    assert (study.status(), methods_of(study), study.sheet()) == (status, methods, sheet)
    assert in_use(study) == [{2: 200}, {3: 200}, {1: 200}]


def test_withdrawing_a_half_sheet_changes_no_count_and_no_id(tmp_path, notices):
    study = new_study(tmp_path)
    first = filled(study, 60)
    study.add(first.head(30))
    study.add(first)
    study.plan(50)
    sheet = study.sheet()
    study.withdraw(1)
    assert (in_use(study), study.sheet(), notices) == ([{1: 60}], sheet, [])


def test_a_withdrawal_that_ends_the_next_plan_says_so_and_its_sheet_still_counts_there(tmp_path, notices):
    study = new_study(tmp_path)
    first = filled(study, 60)
    study.add(first)
    study.plan(40)
    study.add(filled(study, seed=1))
    third = filled(study, 30, seed=2)
    study.withdraw(1)
    assert "The plan for round 3 rested on this upload" in notices[0]
    study.plan()
    study.add(third)
    assert (rounds_of(study), study.status().unplanned_subjects) == ([(2, 40), (3, 70)], 0)


def test_the_sheet_of_a_plan_that_was_replaced_is_still_planned(tmp_path):
    study = new_study(tmp_path, panel_size=3)
    replaced = filled(study, 60)
    study.update(panel_size=2)
    study.add(replaced)
    assert (rounds_of(study), study.status().unplanned_subjects) == ([(1, 60)], 0)


def test_a_cumulative_export_keeps_the_rounds_of_the_studys_own_ids(tmp_path):
    study, everyone = new_study(tmp_path, id_column="id"), subjects(90).assign(id=range(90))
    for size in (30, 60, 90):
        study.plan(30)
        study.add(everyone.head(size))
    study.withdraw(1)
    study.withdraw(2)
    assert (in_use(study), rounds_of(study)) == ([{1: 30, 2: 30, 3: 30}], [(1, 30), (2, 60), (3, 90)])


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_the_sheet_of_a_study_with_the_same_settings_gets_a_warning(tmp_path, format):
    study, twin = new_study(tmp_path), new_study(tmp_path, "twin.study")
    values = filled(study, 60)
    assert filled(twin, 60)[ID].equals(values[ID])
    sheet = (pd.read_csv if format == "csv" else pd.read_excel)(io.BytesIO(study.sheet(format)))
    sheet[list("abcd")] = values[list("abcd")]
    copy = Study.open(shutil.copy(study.path, tmp_path / "copy.study"))
    assert [(own.warnings, own.ignored_columns) for own in (*study.preview(sheet), *copy.preview(sheet))] == [
        ((), ())
    ] * 2
    assert "It is another study's sheet" in twin.preview(sheet)[0].warnings[0]
    assert twin.preview(sheet.drop(columns="activebnsl_study"))[0].warnings == ()


def test_a_study_that_has_a_variable_of_the_marks_name_goes_without(tmp_path):
    study = Study.create(tmp_path / "s.study", {"activebnsl_study": ["x", "y"], "b": ["x", "y"]})
    header = [cell.value for cell in openpyxl.load_workbook(io.BytesIO(study.sheet("xlsx"))).worksheets[0][1]]
    assert header[2:] == ["activebnsl_study", "b"]
    assert study.add(file_of("activebnsl_study,b\nx,y\n"))[0].variables[0].states == {"x": 1, "y": 0}
