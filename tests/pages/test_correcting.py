"""Recoding, rereading and correcting, as a user does them."""

import pytest

from tests.pages.helpers import checked, click, labelled, table_with, text_of, turn_to, visit
from tests.planner.study.records.helpers import TRUST, VARIABLES, answers, tally


@pytest.fixture
def study(workspace):
    study = workspace.create("survey", VARIABLES, id_column="id", min_strength=0.2)
    study.add(answers())
    return study


def pick(app, label, value):
    return checked(labelled(app.selectbox, label).set_value(value).run())


def choose(app, frame):
    file = ("results.csv", frame.to_csv(index=False).encode(), "text/csv")
    uploader = app.file_uploader[0]
    return checked(uploader.set_value([file] if uploader.accept_multiple_files else file).run())


def test_answers_are_merged_by_choosing_and_that_is_undone(study):
    counts = answers()["trust"].value_counts()
    app = pick(visit("codebook", "survey"), "Variable to recode", "trust")
    assert f"{counts['none']} subjects" in text_of(app) and labelled(app.button, "Recode").disabled
    pick(pick(app, "What none", "little"), "What unsure", "(missing)")
    assert f"little ({counts['none'] + counts['little']})" in text_of(app)
    pick(app, "What little", "some")
    assert "A later file could mean either" in text_of(app) and labelled(app.button, "Recode").disabled
    click(pick(app, "What little", "little"), "Recode")
    assert list(tally(study, "trust")) == ["little", "much", "some"]
    click(app, "Undo its last recoding")
    assert study.settings.variables[0].states == tuple(TRUST)


def test_a_number_is_cut_afresh(study):
    app = pick(visit("codebook", "survey"), "Variable to recode", "dose")
    labelled(app.number_input, "Ranges").set_value(2).run()
    checked(labelled(app.number_input, "Cut point 1").set_value(4.0).run())
    assert f"under 4 ({(answers()['dose'] < 4).sum()})" in text_of(app)
    click(app, "Recode")
    assert study.settings.variables[1].cut_points == (4,)


def test_the_codebook_is_previewed_on_the_stored_uploads_applied_and_undone(study):
    study.update_codebook("dose", missing=[3.5])
    study.update(missing_codes=["unsure"])
    app = click(visit("codebook", "survey"), 'Make "unsure" missing')
    assert "unsure" not in tally(study, "trust")
    click(app, "Save, and preview")
    assert table_with(app, "Was read as").iloc[0, 1:].tolist() == [
        "dose",
        "3 to under 6",
        "(not measured)",
        "1",
    ]
    assert sum(tally(study, "dose").values()) == 60
    click(app, "Apply it")
    assert sum(tally(study, "dose").values()) == 59
    click(turn_to(app, "upload"), "Undo the new reading")
    assert sum(tally(study, "dose").values()) == 60


def test_a_changed_value_is_offered_as_a_correction(study):
    before, frame = tally(study, "trust"), answers()
    frame.loc[0, "trust"] = "much"
    app = click(choose(visit("upload", "survey"), frame), "Preview the file as corrections")
    assert table_with(app, "Corrected to").to_numpy().tolist() == [["P0", "trust", "unsure", "much"]]
    click(app, "Correct 1 value")
    assert tally(study, "trust")["much"] == before["much"] + 1
    click(app, "Undo these corrections")
    assert tally(study, "trust") == before


def test_a_file_replaces_an_upload(study):
    app = choose(visit("upload", "survey"), answers(40, 3))
    click(pick(app, "What the files hold", "A replacement for upload 1, DataFrame"), "Replace upload 1")
    assert [(upload.name, upload.subjects) for upload in study.uploads()] == [("results.csv", 40)]


def test_data_are_recoded_before_the_study_exists(workspace):
    frame = answers(200)
    app = pick(choose(visit("from_data"), frame), "Variable to recode", "trust")
    click(pick(app, "What none", "little"), "Recode")
    labelled(pick(app, "Variable to recode", "dose").number_input, "Ranges").set_value(2).run()
    click(checked(labelled(app.number_input, "Cut point 1").set_value(4.0).run()), "Recode")
    click(app, "Find the links")
    study = workspace.open("results")
    assert tally(study, "trust")["little"] == frame["trust"].isin(["none", "little"]).sum()
    assert tally(study, "dose")["under 4"] == (frame["dose"] < 4).sum()
