"""The form behind a public link, and rounds that close on their total."""

import io
import shutil
from functools import partial

import numpy as np
import pandas as pd
import pytest

from planner import Study
from planner.errors import SubjectIdsError
from planner.text.receipts import drawn_summary, receipt_rows
from planner.text.spelling import tidy
from tests.planner.field.open_survey import (
    CHAIN,
    FIELDS,
    NAMES,
    XFORM,
    central_export,
    chain_study,
    items_of,
    kobo_export,
    redcap_export,
    submissions,
    xform_of,
)
from tests.planner.uploads.helpers import file_of

pytestmark = pytest.mark.filterwarnings("ignore:.*was skipped")

LABELS = {name: f"How is your {name}?" for name in NAMES}
EXPORTS = {
    "central": central_export,
    "redcap": redcap_export,
    "kobo": partial(kobo_export, labels={}),
    "kobo with labels": partial(kobo_export, labels=dict(zip(FIELDS, LABELS.values(), strict=True))),
}


@pytest.fixture
def study(tmp_path):
    study = chain_study(tmp_path, labels=LABELS)
    study.plan(subjects=60)
    return study


@pytest.fixture
def random():
    return np.random.default_rng(4)


def identity(study, format):
    data = xform_of(study, format).find(".//instance/data", XFORM)
    return data.get("id"), data.get("version")


def test_each_panel_has_as_many_draws_as_it_has_places_left(study, random):
    study.add(central_export(submissions(study, 25, random)))
    form, plan = xform_of(study), study.plan()
    draws = {
        item["name"]: int(item["high"]) - int(item["low"]) for item in items_of(form, "activebnsl_panels")
    }
    assert draws == {panel.name: panel.subjects for panel in plan.panels} and plan.subjects == 35
    calculations = [bind.get("calculate") for bind in form.iterfind(".//bind[@calculate]", XFORM)]
    assert "once(int(random() * 35))" in calculations and all(c.startswith("once(") for c in calculations)
    assert [control.findtext("label", "", XFORM) for control in form.find("h:body", XFORM)] == [
        *LABELS.values()
    ]


@pytest.mark.parametrize("format", ["xlsform", "xlsform-open"])
def test_a_form_keeps_its_id_and_never_returns_to_a_version(study, format, tmp_path):
    seen = [identity(study, format)]
    assert identity(study, format) == seen[0]
    for labels in ({"sleep": "Sleep"}, LABELS):
        study.update(labels=labels)
        seen.append(identity(study, format))
    seen.append(identity(Study.open(shutil.copy(study.path, tmp_path / "renamed.study")), format))
    ids, versions = map(set, zip(*seen, strict=True))
    assert (len(ids), len(versions)) == (1, 4)


def test_choices_have_no_escapes_and_numbers_have_their_range(tmp_path):
    states = ["#1", "a_b_c", "2*3*4", "either\\or"]
    study = Study.create(tmp_path / "s", {"kind": states, "dose": []}, cut_points={"dose": [1]})
    study.update_codebook("dose", valid_range=(0.00001, 200))
    form = xform_of(study)
    labels = [item["label"] for item in items_of(form, "v1_kind")]
    assert list(map(tidy, labels)) == ["#1", "a＿b＿c", "2∗3∗4", "either\\or"]
    assert form.find(".//bind[@constraint]", XFORM).get("constraint") == ". >= 0.00001 and . <= 200"
    study.add(file_of("activebnsl_panel,kind,dose\n" + "".join(f"A,{label},2\n" for label in labels)))
    assert sorted(study.data()["kind"]) == sorted(states)


@pytest.mark.parametrize("export", EXPORTS.values(), ids=list(EXPORTS))
def test_a_round_closes_on_its_total_and_an_edit_replaces_the_answer(study, random, export):
    records = submissions(study, 60, random)
    answered = [field for field in FIELDS if records[0][field]]
    records[0] |= dict.fromkeys(answered[1:], "")
    (receipt,) = study.add(export(records[:59]))
    assert receipt.warnings == ()
    assert {row[4].partition(";")[0] for row in receipt_rows(receipt)} == {"chosen by the form"}
    assert "waiting for 60 subjects, and this file brings 59" in drawn_summary(receipt)
    plan = study.plan()
    assert (plan.round, plan.subjects, plan.planned, plan.closes_on_total) == (1, 1, 60, True)

    records[0][answered[0]] = {"low": "high", "high": "low"}[records[0][answered[0]]]
    records[1][next(field for field in FIELDS if records[1][field])] = ""
    (receipt,) = study.add(export(records))
    assert (receipt.subjects, receipt.repeated) == (1, 59) and "other answers for 2 " in receipt.warnings[0]
    stored = study.data().fillna("").set_index(list(NAMES)).iloc[:, 0]
    assert stored.to_dict() == pd.DataFrame(records)[FIELDS].value_counts().to_dict()
    assert study.plan().round == 2
    assert study.add(export(records[1:]))[0].skipped


def test_an_old_export_added_again_does_not_undo_an_edit(study, random):
    records = submissions(study, 40, random)
    field = next(field for field in FIELDS if records[0][field])
    edited = [records[0] | {field: ""}, *records[1:]]
    study.add(central_export(records), central_export(edited))
    assert study.add(central_export(records))[0].skipped


def test_a_key_that_returns_with_another_panel_is_not_an_edit(study, random):
    first, second = submissions(study, 40, random), submissions(study, 40, random)
    study.add(central_export(first))
    with pytest.raises(SubjectIdsError):
        study.add(central_export(new | {"KEY": old["KEY"]} for old, new in zip(first, second, strict=True)))


def test_late_submissions_count_as_planned_and_leave_the_open_round_alone(study, random):
    first = submissions(study, 100, random)
    study.add(central_export(first[:60]))
    study.update(panel_size=2)
    plan = study.plan(subjects=50)
    (receipt,) = study.add(central_export(first[:63]))
    assert {row[4] for row in receipt_rows(receipt)} == {"from an earlier form"}
    assert (study.plan(), study.status().round) == (plan, 1)

    (receipt,) = study.add(central_export(first[63:] + submissions(study, 20, random)))
    assert receipt.warnings == () and "37 subjects answered an earlier" in drawn_summary(receipt)
    status = study.status()
    assert (study.plan().round, study.plan().subjects) == (2, 30)
    assert (status.subjects, status.unplanned_subjects) == (120, 0)
    assert not any("blank" in warning for warning in status.warnings)


def test_any_export_with_a_recorded_panel_closes_on_its_total_but_one_with_sheet_ids_does_not(study, random):
    table = pd.DataFrame(submissions(study, 60, random))[["activebnsl_panel", *FIELDS]]
    ids = [f"R1-{serial:04d}-{panel}" for serial, panel in enumerate(table["activebnsl_panel"], 1)]
    study.add(table.assign(activebnsl_id=ids))
    assert (study.plan().round, study.plan().closes_on_total) == (1, False)
    study.withdraw(1)
    study.add(table)
    assert study.plan().round == 2


def test_a_panel_that_was_never_planned_is_named(study, random):
    records = submissions(study, 5, random)
    records[0]["activebnsl_panel"] = "ZZ"
    assert "'ZZ'" in study.preview(central_export(records))[0].warnings[0].replace('"', "'")


def test_a_drawn_subject_costs_their_whole_panel(tmp_path, random):
    study = chain_study(tmp_path, subject_cost=2)
    records = submissions(study, 10, random)
    records[0][next(field for field in FIELDS if records[0][field])] = ""
    study.add(central_export(records))
    assert study.status().spent == 10 * (2 + 3)


def test_three_rounds_run_from_the_form_to_findings(study, random):
    server = []
    for number in (1, 2, 3):
        assert study.plan(subjects=300).round == number
        server += submissions(study, 300, random)
        assert study.add(central_export(server))[0].subjects == 300
        assert study.plan().round == number + 1
    assert (study.status().subjects, study.status().unplanned_subjects) == (900, 0)
    assert {frozenset((x.source, x.target)) for x in study.links() if x.verdict == "established"} == CHAIN


def test_the_list_of_panels_is_filtered_by_a_question_so_that_old_servers_keep_it(study):
    survey = pd.read_excel(io.BytesIO(study.sheet("xlsform-open")), engine="openpyxl", keep_default_na=False)
    asking = survey[survey["type"] == "select_one activebnsl_panels"]
    assert asking[["name", "label", "choice_filter"]].to_numpy().tolist() == [
        ["activebnsl_panel", "", "true()"]
    ]
