import json
import os
import re
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from engine.core.progress import announce
from planner import CountColumnError, RepeatedIdsError, RepeatedSubjectsError, Study
from planner.cli import main
from planner.storage.serialisation import to_json
from tests.planner.study.helpers import python, subjects

RUN = "import sys; from planner.cli import main; sys.exit(main())"


@pytest.fixture
def files(activebnsl):
    Path("v.csv").write_text("variable,states\n" + "".join(f"{name},no|yes\n" for name in "abcd"))
    subjects(20, "ab").to_csv("few.csv", index=False)
    subjects(1000).to_csv("pilot.csv", index=False)


@pytest.fixture
def study(activebnsl, files):
    assert activebnsl("new s --variables v.csv --max-parents 1 --epsilon 0.0005").code == 0
    return Study.open("s")


def test_new_passes_on_every_setting(activebnsl, files):
    answer = activebnsl(
        "new s --variables v.csv --json --max-parents 1 --panel-size 3 --epsilon 0.1 --delta 0.01 --seed 7 "
        "--goal fit --design naive --known a --incompatible d c --require a b --forbid b c --tier a b --tier "
        "c --budget 20,000 --max-panels 4 --id-column patient --missing-codes -99 UNK --tie-break 0"
    ).json
    expected = Study.create(
        "expected",
        {name: ["no", "yes"] for name in "abcd"},
        max_parents=1,
        panel_size=3,
        epsilon=0.1,
        delta=0.01,
        seed=7,
        design="naive",
        goal="fit",
        known=["a"],
        incompatible=[("c", "d")],
        required_edges=[("a", "b")],
        forbidden_edges=[("b", "c")],
        tiers=[["a", "b"], ["c"]],
        budget=20_000,
        max_panels=4,
        id_column="patient",
        missing_codes=["-99", "UNK"],
        tie_break=0,
    )
    assert Study.open("s").settings == expected.settings
    assert to_json(answer["settings"]) == to_json(expected.settings)
    shown = activebnsl("set s").out
    assert all(part in shown for part in ("c with d", "a → b", "20,000", "-99, UNK"))


def test_new_warns_and_a_dry_run_creates_nothing(activebnsl, files):
    outcome = activebnsl("new s --variables v.csv --method paper --dry-run")
    assert (outcome.code, Path("s").exists()) == (0, False)
    assert "more than a study can recruit" in outcome.err


def test_a_proposed_variables_file_starts_a_study(activebnsl, files):
    assert "Check the draft" in activebnsl("propose pilot.csv --output draft.csv").out
    activebnsl("new s --variables draft.csv")
    assert activebnsl("add s pilot.csv --json").json["receipts"][0]["subjects"] == 1000
    assert "already exists" in activebnsl("propose pilot.csv --output v.csv").err
    assert len(activebnsl("propose pilot.csv --json").json["variables"]) == 4


def test_a_round_as_people_read_it(activebnsl, study):
    assert "no data yet" in activebnsl("status s").out
    assert "Round 1: measure 1,200 subjects on 6 panels." in activebnsl("plan s --subjects 1.2e3").out
    assert "Nothing was stored" in activebnsl("add s few.csv --dry-run").out
    assert "few.csv: 20 new subjects, stored as upload 1." in activebnsl("add s few.csv").out
    assert "1,180 of 1,200 subjects left" in activebnsl("plan s").out
    assert "Round 2" in activebnsl("plan s --close-round").out
    status = " ".join(activebnsl("status s").out.split())
    for part in (
        "Under way: 1 round and 20 subjects so far",
        "(an estimate)",
        "not cause",
        "activebnsl plan s",
    ):
        assert part in status
    assert "Withdrew upload 1: few.csv" in activebnsl("undo s").out
    assert "few.csv" in activebnsl("history s --rounds").out


def test_json_has_the_library_s_fields_and_nothing_else_is_on_stdout(activebnsl, study, monkeypatch):
    activebnsl("add s pilot.csv few.csv")
    assert activebnsl("undo s --upload 2 --json").json["name"] == "few.csv"
    status = study.status()
    monkeypatch.setattr(Study, "status", lambda _: announce("Compiling.") or status)

    outcome = activebnsl("status s --json")

    assert (to_json(outcome.json), outcome.err) == (to_json(status), "Compiling.\n")
    assert to_json(activebnsl("plan s --json").json) == to_json(study.plan())
    history = activebnsl("history s --rounds --json").json
    assert [upload["withdrawn_at"] is None for upload in history["uploads"]] == [True, False]
    assert [entry["subjects"] for entry in history["rounds"]] == [1000]


def test_links_and_queries_as_people_and_programs_read_them(activebnsl, study):
    assert "no data yet" in activebnsl("links s").out
    activebnsl("add s pilot.csv")
    assert to_json(activebnsl("links s --json").json["links"]) == to_json(study.links())
    assert activebnsl("links s").out.startswith("Found: 2, ")
    assert "a “yes” goes with b “yes”" in activebnsl("links s --sentences").out
    answer = activebnsl("query s c --given a=yes --given d=no --json").json["probabilities"]
    assert to_json(answer) == to_json({"c": study.query("c", {"a": "yes", "d": "no"})})
    assert "Among subjects with a=yes" in activebnsl("query s --given a=yes").out
    found = answer["c"]["yes"]
    assert (
        f"{found['count']} of {found['subjects']}" in activebnsl("query s c --given a=yes --given d=no").out
    )
    for given, cause in (
        ("a", "as in smoker=yes"),
        ("z=1", "not a declared"),
        ("a=no --given a=yes", "twice"),
    ):
        assert cause in activebnsl(f"query s c --given {given}").err


def test_evidence_may_hold_an_equals_sign_or_a_measurement(activebnsl):
    study = Study.create("s", {"a=b": ["<=5", ">5"], "n": [], "c": ["no", "yes"]}, cut_points={"n": [3]})
    study.add(pd.DataFrame({"a=b": ["<=5", ">5"], "n": [1, 7], "c": ["no", "yes"]}))
    assert activebnsl("query s c --given a=b=<=5 --given n=4.5 --json").json["given"] == {
        "a=b": "<=5",
        "n": 4.5,
    }
    assert "Among subjects with n=3 or more, c=no:" in activebnsl("query s a=b --given n=3 --given c=no").out


def test_huge_plans_are_exact(activebnsl, files):
    activebnsl("new s --variables v.csv --method paper --design naive --epsilon 1e-8")
    first = Study.open("s").plan().panels[0].subjects
    assert activebnsl("plan s --json").json["panels"][0]["subjects"] == first > 2**63
    assert f"{first:,}" in activebnsl("plan s").out


def test_a_negative_saving_is_shown(activebnsl, study, monkeypatch):
    study.add("pilot.csv")
    status = replace(study.status(), naive_subjects=800, naive_range=(700, 1400), unplanned_subjects=0)
    monkeypatch.setattr(Study, "status", lambda _: status)
    assert "25% more" in " ".join(activebnsl("status s").out.split())


def test_no_saving_is_claimed_against_the_whole_of_a_paper_study_before_it_ends(activebnsl, files):
    activebnsl("new s --variables v.csv --method paper")
    activebnsl("add s pilot.csv")
    out = activebnsl("status s").out
    assert "subjects to finish. The saving is known only once" in " ".join(out.split())


def test_a_spent_budget_says_how_to_go_on(activebnsl, study):
    activebnsl("set s --budget 1000")
    activebnsl("add s pilot.csv")
    assert "activebnsl set s --budget N" in activebnsl("plan s").out
    assert activebnsl("status s").out.startswith("The budget is spent")
    assert activebnsl("set s --clear budget --json").json["budget"] is None
    assert activebnsl("plan s --json").json["panels"]


def test_a_sheet_never_overwrites_and_a_bad_name_changes_nothing(activebnsl, study):
    assert activebnsl("plan s --subjects 30 --sheet sheet.csv").code == 0
    assert activebnsl("plan s --sheet sheet.XLSX").code == 0
    for name in ("sheet.csv", "sheet.pdf", "absent/sheet.csv"):
        assert activebnsl("plan s --subjects 99 --sheet", name).code == 1
    assert len(pd.read_csv("sheet.csv")) == study.plan().subjects == 30
    assert Path("sheet.XLSX").read_bytes().startswith(b"PK")


def test_a_plan_too_large_for_its_sheet_is_not_issued(activebnsl, study):
    before = study.plan()
    refused = activebnsl("plan s --subjects 2e6 --sheet sheet.csv")
    assert (refused.code, study.plan()) == (1, before)
    assert "too large" in refused.err
    study.update(budget=study.status().subjects + 40)
    assert activebnsl("plan s --subjects 2e6 --sheet sheet.csv").code == 0
    assert len(pd.read_csv("sheet.csv")) == 40


def test_a_new_plan_whose_sheet_then_fails_is_told(activebnsl, study, monkeypatch):
    monkeypatch.setattr("planner.field.formats.MAX_SHEET_SUBJECTS", 1)
    assert "The new plan stands" in activebnsl("plan s --close-round --sheet sheet.csv").err


def test_the_offered_mapping_works_for_a_value_that_looks_like_an_option(activebnsl, study):
    Path("signs.csv").write_text("a,b\n-ve,yes\n")
    offered = activebnsl("add s signs.csv").err.partition("To map a value: activebnsl ")[2].splitlines()[0]
    assert activebnsl(offered.replace("STATE", "no")).code == 0
    assert study.settings.value_map == {"a": {"-ve": "no"}}


def test_a_pattern_adds_every_file_that_it_matches(activebnsl, study):
    subjects(30, "cd").to_csv("few more.csv", index=False)
    assert [r["subjects"] for r in activebnsl("add s few*.csv --json").json["receipts"]] == [30, 20]


@pytest.mark.parametrize(
    ("kind", "hint"),
    [
        (CountColumnError, "--count-column NAME"),
        (RepeatedSubjectsError, "--allow-repeat"),
        (RepeatedIdsError, "activebnsl codebook s --id-column patient_id"),
    ],
)
def test_each_kind_of_refusal_gets_its_flag(activebnsl, study, kind, hint):
    first = subjects(200)
    with_ids = first.assign(patient_id=range(500, 700))
    study.add(with_ids if kind is RepeatedIdsError else first)
    {
        CountColumnError: subjects(5, seed=1).assign(n=7),
        RepeatedSubjectsError: pd.concat([first, subjects(50, seed=1)]),
        RepeatedIdsError: pd.concat([subjects(50, seed=1).assign(patient_id=range(50)), with_ids[:100]]),
    }[kind].to_csv("next.csv", index=False)
    with pytest.raises(kind):
        study.add("next.csv")
    assert hint in activebnsl("add s next.csv").err


def test_a_repeat_is_told_with_the_flag_that_allows_it(activebnsl, study):
    out = activebnsl("add s pilot.csv pilot.csv").out
    assert "pilot.csv: skipped" in out
    assert "--allow-repeat" in out
    assert activebnsl("add s pilot.csv --allow-repeat --json").json["receipts"][0]["upload"] == 2


def test_with_json_a_refusal_ends_stderr_with_its_code(activebnsl, study):
    Path("slips.csv").write_text("a,b\nyse,no\n")
    plain, refusal = activebnsl("add s slips.csv"), activebnsl("add s slips.csv --json")
    *words, last = refusal.err.splitlines()
    error = json.loads(last)["error"]
    assert (refusal.code, refusal.out, words) == (1, "", plain.err.splitlines())
    assert (error["code"], f"activebnsl: {error['message']}\n") == ("unknown_values", plain.err)
    assert (error["cures"][0]["variable"], error["cures"][0]["value"]) == ("a", {"yse": "yes"})


def test_unknown_values_lead_to_the_command_that_mends_them(activebnsl, study):
    Path("slips.csv").write_text("a,b,n\nyse,no,5\nno,?,3\n")
    refusal = activebnsl("add s slips.csv --count-column n --json")
    assert (refusal.code, refusal.out) == (1, "")
    assert "activebnsl codebook s --codes a yse=yes" in refusal.err
    assert "activebnsl set s --map b '?' STATE" in refusal.err

    assert activebnsl("set s --budget 5 --map a yse maybe").code == 1
    assert study.settings.budget is None
    activebnsl("set s --map a yse yes --map-missing b ?")
    assert activebnsl("add s slips.csv --count-column n --json").json["receipts"][0]["subjects"] == 8


@pytest.mark.parametrize("line", ["", "plan", "plan s --subjects 1.000", "plan s --subjects 5 --close-round"])
def test_a_line_that_is_not_understood_exits_with_2(activebnsl, line):
    with pytest.raises(SystemExit, match="2"):
        activebnsl(line)


@pytest.mark.parametrize(
    "name", ["new", "propose", "plan", "add", "status", "links", "query", "undo", "history", "set"]
)
def test_each_command_has_help(name, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    assert "--json" in capsys.readouterr().out


def test_an_interrupt_exits_with_130(activebnsl, study, monkeypatch):
    def interrupted(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Study, "status", interrupted)
    assert activebnsl("status s").code == 130


def test_control_characters_in_names_do_not_reach_the_terminal(activebnsl):
    name = "red\x1b[31m\x07\u202e"
    study = Study.create("s", {name: ["no", "yes"], "b": ["no", "yes"]}, epsilon=1e-4)
    study.add(subjects(10, "ab").rename(columns={"a": name}))
    for line in ("plan s", "status s", "set s", "status s --json", "set s --map red x yes"):
        outcome = activebnsl(line)
        assert "red" in outcome.out + outcome.err
        assert all(text.isprintable() for text in (outcome.out + outcome.err).split("\n"))


def test_an_ascii_terminal_gets_symbols_spelled_out(study):
    arguments = ("new", Path("t").absolute(), "--variables", Path("v.csv").absolute(), "--method", "paper")
    process = python(RUN, *arguments, "--epsilon", "1e-6", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    out, errors = process.communicate()
    assert process.returncode == 0, errors
    assert "(epsilon) 0.000001" in out
    assert " x 10^" in out


@pytest.mark.skipif(sys.platform == "win32", reason="closed pipes fail differently on Windows")
def test_a_closed_pipe_ends_quietly(study):
    reading, writing = os.pipe()
    os.close(reading)
    process = python(RUN, "set", study.path, stdout=writing)
    os.close(writing)
    assert (process.communicate()[1], process.returncode) == ("", 141)


def test_forms_prices_and_amendments(activebnsl):
    Path("v.csv").write_text("variable,states\n" + "".join(f"{name},no|yes\n" for name in "abcd"))
    made = activebnsl(
        "new s --variables v.csv --max-parents 1 --forms 3 --test lab 7.50 c d --cost-budget 5,000"
    )
    assert "What the budget should buy" in made.out
    assert "Cost of each" in activebnsl("plan s --sheet project.zip").out
    assert zipfile.ZipFile("project.zip").namelist() == ["dictionary.csv", "assignments.csv", "README.txt"]
    assert "must end in .xlsx" in activebnsl("plan s --sheet form.csv --sheet-format xlsform").err

    assert "needs a cost" in activebnsl("set s --test lab c d").err
    assert "not a declared state" in activebnsl("set s --epsilon 0.5 --map a y maybe").err
    assert activebnsl("history s --json").json["amendments"] == []
    Path("more.csv").write_text("variable,states\ne,x|y\n")
    amended = activebnsl(
        "set s --add-variables more.csv --form a b c d e --panel-size 5 --add-state a ex --after no"
    )
    assert "a: no | ex | yes" in amended.out
    assert re.search(r"New variable e +none +x · y +before any data", activebnsl("history s").out)

    (row,) = activebnsl("simulate --runs 1 --jobs 1 --budgets 60 --json", Path("s").rename("s.study")).json[
        "summary"
    ]
    assert (row["budget"], row["forms"], row["cost"]) == (60, 1, 60 * 10.5)


def test_a_study_that_settles_pairs_is_rehearsed_under_its_own_goal_or_another(activebnsl, tmp_path):
    (tmp_path / "v.csv").write_text("variable,states\na,x|y\nb,x|y\nc,x|y\n")
    activebnsl("new s.study --variables v.csv --min-strength 0.3 --focus a")
    rehearse = "simulate s.study --runs 1 --jobs 1 --design active"
    own = activebnsl(rehearse).out
    assert "Found of 0.3 or more" in own and "Resolution" in own and "Tolerance" not in own
    assert "True loss" in activebnsl(f"{rehearse} --goal fit").out
    assert activebnsl("set s.study --goal fit --json").json["min_strength"] is None
