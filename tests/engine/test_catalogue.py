"""A model or a goal needs one registration, and nothing else knows its name."""

import ast
from dataclasses import replace

import pytest

from engine.catalogue import GOALS, MODELS
from planner import Population, Study, rehearse
from planner.cli import main
from tests.planner.study.helpers import ROOT, VARIABLES, complete_round, new_study


@pytest.fixture
def registered(monkeypatch):
    model = replace(MODELS["pairwise"], name="straight", network="straight network", methods="Lines.")
    goal = replace(GOALS["fit"], name="guess", summary="Guess: quickly.", methods="We guessed.")
    monkeypatch.setitem(MODELS, model.name, model)
    monkeypatch.setitem(GOALS, goal.name, goal)
    return {"model": model.name, "goal": goal.name}


def test_a_copy_under_a_new_name_runs_as_its_original(tmp_path, registered):
    copy = new_study(tmp_path, "copy.study", **registered)
    original = new_study(tmp_path, "original.study", model="pairwise", goal="fit")
    assert complete_round(copy, 1) == complete_round(original, 1)
    assert copy.links() == original.links() and copy.status().gap == original.status().gap
    report = copy.export("report").decode()
    assert all(words in report for words in ("straight network", "Lines.", "We guessed."))
    assert "straight" in Study.outlook(VARIABLES).subjects_by_model


def test_a_new_registration_reaches_the_command_line_and_rehearsal(tmp_path, registered, capsys):
    study = new_study(tmp_path)
    assert main(["set", str(study.path), "--model", "straight", "--goal", "guess"]) == 0
    assert (study.settings.model, study.settings.goal) == ("straight", "guess")
    rehearsal = rehearse(Population.built_in("cancer"), runs=1, jobs=1, budget=100, **registered)
    assert (rehearsal.model, rehearsal.runs["subjects"].max()) == ("straight", 100)


def test_no_source_compares_with_a_registered_name():
    names = {*MODELS, *GOALS}
    found = [
        f"{file.relative_to(ROOT)}:{node.lineno}"
        for folder in ("engine", "planner", "pages")
        for file in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Compare)
        and any(isinstance(part, ast.Constant) and part.value in names for part in ast.walk(node))
    ]
    assert found == []
