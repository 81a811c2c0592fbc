import pytest

from planner import Study, StudyError
from planner.cli import main
from planner.setup.checks import checked_settings
from planner.setup.curve import protocol_sentence, subjects_by_strength

VARIABLES = dict.fromkeys("abcdefgh", ("no", "yes"))


def curve_of(**options):
    settings = checked_settings(VARIABLES, {"panel_size": 4, "min_strength": 0.25} | options)
    return settings, subjects_by_strength(settings)


@pytest.mark.parametrize("options", [{}, {"design": "naive"}, {"forms": 16}, {"focus": ["a"]}])
def test_each_point_is_the_outlook_of_a_study_with_that_strength(options):
    _, curve = curve_of(min_strength=0.22, **options)
    for strength in (0.1, 0.22, 0.5):
        outlook = Study.outlook(VARIABLES, panel_size=4, min_strength=strength, **options)
        assert curve.subjects[strength] == outlook.subjects


def test_a_short_budget_is_promised_less_than_the_curve_suggests():
    _, free = curve_of()
    settings, curve = curve_of(budget=free.subjects[0.3].likely)
    assert 0.25 <= curve.resolution[0] < 0.35 < curve.resolution[1]
    assert "could still be missed" in protocol_sentence(settings, curve)
    assert "even a strong one" in protocol_sentence(*curve_of(budget=20))
    assert "budget" not in protocol_sentence(*curve_of(budget=free.needed.high))


def test_another_goal_has_no_curve():
    with pytest.raises(StudyError, match="goal links"):
        curve_of(goal="fit", min_strength=None)


def test_new_answers_with_a_few_rows_and_the_recommended_model(tmp_path, capsys):
    file = tmp_path / "v.csv"
    file.write_text("variable,states,ordered\n" + "".join(f"q{n},1|2|3|4|5,yes\n" for n in range(6)))
    assert main(["new", str(tmp_path / "s"), "--variables", str(file), "--min-strength", "0.25"]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "0.25 (yours)" in said and "--model pairwise is recommended" in said
