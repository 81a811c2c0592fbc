from planner import Study

VARIABLES = dict.fromkeys("abcde", ("yes", "no"))


def test_the_outlook_foretells_the_first_round(tmp_path):
    outlook = Study.outlook(VARIABLES)
    plan = Study.create(tmp_path / "trial.study", VARIABLES).plan()
    assert (outlook.first_round_subjects, outlook.first_round_panels) == (plan.subjects, len(plan.panels))
    assert outlook.warnings == ()


def test_it_warns_of_subjects_beyond_recruiting():
    (warning,) = Study.outlook(VARIABLES, method="paper").warnings
    assert "more than a study can recruit" in warning


def test_it_warns_of_a_budget_that_may_run_out():
    (warning,) = Study.outlook(VARIABLES, budget=20).warnings
    assert "budget of 20 subjects" in warning


def test_it_warns_of_slow_rounds():
    outlook = Study.outlook({f"v{number}": range(3) for number in range(55)}, panel_size=55)
    assert outlook.round_seconds > 20
    assert "Rounds will be slow" in outlook.warnings[0]
