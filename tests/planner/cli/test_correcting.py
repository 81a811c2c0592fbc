"""`recode`, `reread`, and adding a file as corrections or in place of an upload."""

import pytest

from tests.planner.study.records.helpers import answers, survey, tally


@pytest.fixture
def study(activebnsl, tmp_path):
    study = survey(tmp_path)
    study.add(answers())
    return study


def test_recode_merges_cuts_and_is_undone(activebnsl, study):
    before, counts = study.settings, answers()["trust"].value_counts()
    shown = activebnsl("recode survey.study trust --merge low none little --missing unsure --json").json
    assert shown["subjects"]["trust"] == {
        "low": counts["none"] + counts["little"],
        **counts[["some", "much"]],
    }
    assert "dose is cut at -1 · 4" in activebnsl("recode survey.study dose --cut-points -1 4").out
    assert "two meanings" in activebnsl("recode survey.study trust --merge low some --missing some").err
    assert activebnsl("recode survey.study trust --undo").code == 0
    assert "Cut points of dose: now 3 · 6" in activebnsl("undo survey.study").out
    assert study.settings == before


def test_reread_shows_what_would_change_and_then_changes_it(activebnsl, study):
    assert "reread them" in activebnsl("codebook survey.study --missing dose 3.5").err
    assert "would change 1 value in 1 upload" in activebnsl("reread survey.study --dry-run").out
    assert sum(tally(study, "dose").values()) == 60
    (receipt,) = activebnsl("reread survey.study --json").json["receipts"]
    assert (receipt["changes"][0]["before"], sum(tally(study, "dose").values())) == ("3 to under 6", 59)


def test_a_refused_value_is_added_as_a_correction_and_exported_with_its_id(activebnsl, study, tmp_path):
    (tmp_path / "fixed.csv").write_text("id,dose\nP1,8.25\n")
    assert "use --corrections" in activebnsl("add survey.study fixed.csv").err
    assert "1 corrected value" in activebnsl("add survey.study fixed.csv --corrections").out
    assert ["P1", "dose", "3.5", "8.25"] in map(
        str.split, activebnsl("history survey.study").out.splitlines()
    )
    assert ",8.25,P1\r\n" in activebnsl("export survey.study --format subjects --ids").out
    answers(10).to_csv(tmp_path / "shorter.csv", index=False)
    assert "The stored ones stay" in activebnsl("add survey.study shorter.csv --replaces 1").out
    assert study.status().subjects == 10
