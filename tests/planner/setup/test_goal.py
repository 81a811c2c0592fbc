"""The weakest link worth finding, the focus, and the goal that they imply."""

import pytest

from planner import Study, StudyError
from tests.planner.study.helpers import VARIABLES, subjects


def create(folder, **options):
    return Study.create(folder / "trial.study", VARIABLES, **options)


def target_of(study):
    return study.settings.goal, study.settings.min_strength, study.settings.focus


@pytest.mark.parametrize(
    ("options", "target"),
    [
        ({}, ("structure", None, ())),
        ({"focus": []}, ("structure", None, ())),
        ({"goal": "links"}, ("links", 0.25, ())),
        ({"min_strength": 0.3}, ("links", 0.3, ())),
        ({"focus": ["c", "a"]}, ("links", 0.25, ("a", "c"))),
    ],
)
def test_either_setting_implies_the_goal_at_creation_and_later(tmp_path, options, target):
    assert target_of(create(tmp_path, **options)) == target
    later = Study.create(tmp_path / "later.study", VARIABLES)
    later.update(**options)
    assert target_of(later) == target


@pytest.mark.parametrize(
    ("options", "code", "cause"),
    [
        ({"min_strength": 0}, "invalid_value", "from 0.01 to 0.9"),
        ({"min_strength": 1}, "invalid_value", "from 0.01 to 0.9"),
        ({"min_strength": 0.2, "goal": "fit"}, "conflict", "min_strength belongs to the goal 'links'"),
        ({"focus": ["a"], "goal": "structure"}, "conflict", "focus belongs to the goal 'links'"),
        ({"min_strength": 0.2, "method": "paper"}, "not_allowed", "cannot take a weakest link"),
        ({"focus": ["a"], "method": "paper"}, "not_allowed", "cannot take a focus"),
        ({"focus": ["z"]}, "unknown_name", "'z' in focus"),
        ({"focus": ["a"], "incompatible": [("a", other) for other in "bcd"]}, "conflict", "Widen the focus"),
    ],
)
def test_what_cannot_work_is_refused(tmp_path, options, code, cause):
    with pytest.raises(StudyError, match=cause) as refusal:
        create(tmp_path, **options)
    assert refusal.value.code == code


@pytest.mark.parametrize(("goal", "then"), [("fit", "fit"), (None, "structure")])
def test_another_goal_drops_both_settings(tmp_path, goal, then):
    study = create(tmp_path, min_strength=0.3, focus=["a"])
    with pytest.raises(StudyError, match="belongs to the goal"):
        study.update(goal="fit", min_strength=0.2)
    study.update(min_strength=None)
    assert target_of(study) == ("links", 0.25, ("a",))
    study.update(goal=goal)
    assert target_of(study) == (then, None, ())


def test_the_paper_method_ignores_the_goal(tmp_path):
    study, usual = (
        create(tmp_path, goal="links", method="paper"),
        Study.create(tmp_path / "usual.study", VARIABLES, method="paper"),
    )
    for each in (study, usual):
        each.add(subjects(200, "ab"))
    assert not study.settings.settles_pairs
    assert (study.status(), study.links()) == (usual.status(), usual.links())


@pytest.mark.parametrize(
    ("start", "change", "loosened"),
    [
        ({"min_strength": 0.2}, {"min_strength": 0.3}, ["min_strength"]),
        ({"min_strength": 0.2}, {"min_strength": 0.1}, []),
        ({"min_strength": 0.2}, {"epsilon": 0.5}, []),
        ({"min_strength": 0.2}, {"focus": ["a"]}, ["focus"]),
        ({"focus": ["a"]}, {"focus": ["b"]}, ["focus"]),
        ({"focus": ["a"]}, {"focus": ["a", "b"]}, []),
        ({"focus": ["a"]}, {"focus": None}, []),
        ({"focus": ["a"]}, {"goal": "structure"}, ["goal"]),
        ({"goal": "fit"}, {"min_strength": 0.2}, ["goal"]),
    ],
)
def test_an_easier_target_after_data_is_recorded(tmp_path, start, change, loosened):
    study = create(tmp_path, **start)
    study.add(subjects(30))
    study.update(**change)
    assert [found.setting for found in study.amendments() if found.loosened] == loosened


def test_the_outlook_warns_of_few_forms_and_of_a_short_budget_in_the_goals_own_words():
    warnings = " ".join(Study.outlook(VARIABLES, goal="links", forms=4, budget=100).warnings)
    assert "almost nothing to aim" in warnings and "before every pair is settled" in warnings
    assert "gap" not in warnings and "tolerance" not in warnings
    assert Study.outlook(VARIABLES, goal="links").warnings == ()
