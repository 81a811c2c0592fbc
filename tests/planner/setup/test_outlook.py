from itertools import pairwise

import pytest

from planner import Study, StudyError

VARIABLES = dict.fromkeys("abcde", ("yes", "no"))


def test_the_outlook_foretells_the_first_round(tmp_path):
    outlook = Study.outlook(VARIABLES)
    plan = Study.create(tmp_path / "trial.study", VARIABLES).plan()
    assert (outlook.first_round_subjects, outlook.first_round_panels) == (plan.subjects, len(plan.panels))
    assert outlook.warnings == ()


def test_a_first_round_that_is_slow_to_aim_is_estimated_closely(monkeypatch):
    variables, options = (
        dict.fromkeys("abcdefghijklmnop", ("x", "y")),
        {"panel_size": 5, "min_strength": 0.25},
    )
    planned = Study.outlook(variables, **options)
    monkeypatch.setattr("planner.setup.outlook.MOST_AIMING_WORK", 0)
    monkeypatch.delattr("engine.active_bnsl.ActiveBNSL.plan")
    estimated = Study.outlook(variables, **options)
    assert estimated.first_round_subjects == planned.first_round_subjects
    assert estimated.first_round_panels == pytest.approx(planned.first_round_panels, rel=0.3)


def test_a_covering_that_is_slow_to_design_is_not_needed(monkeypatch):
    variables, options = dict.fromkeys("abcdefghijklmn", ("x", "y")), {"panel_size": 5, "min_strength": 0.25}
    designed = Study.outlook(variables, **options)
    monkeypatch.setattr("engine.design.layout._MOST_COVERING_WORK", 0)
    # Another tolerance, which this goal ignores, keeps the designed layout from being reused.
    options["epsilon"] = 0.123
    rough = Study.outlook(variables, **options)
    assert rough.subjects != designed.subjects
    assert rough.subjects.likely == pytest.approx(designed.subjects.likely, rel=0.25)


def test_a_budget_buys_links_without_fixed_forms():
    found = Study.purchases(VARIABLES, min_strength=0.25, budget=300)
    assert all(0 < own.links_found["0.1"] < own.links_found["0.5"] <= 1 for own in found)


def test_it_warns_of_subjects_beyond_recruiting():
    (warning,) = Study.outlook(VARIABLES, method="paper").warnings
    assert "more than a study can recruit" in warning


def test_it_warns_of_a_budget_that_may_run_out():
    may_run_out, too_thin = Study.outlook(VARIABLES, budget=20).warnings
    assert "budget of 20 subjects" in may_run_out
    assert "under 10 subjects for each panel" in too_thin


def test_it_allows_for_forms_and_for_a_limit_on_panels():
    variables = dict.fromkeys("abcdefghij", ("x", "y"))
    free, on_forms, limited = (
        Study.outlook(variables, panel_size=5, **limit) for limit in ({}, {"forms": 20}, {"max_panels": 2})
    )
    assert free.subjects.likely < on_forms.subjects.likely < 1.6 * free.subjects.likely
    assert (len(on_forms.forms), on_forms.first_round_panels) == (20, 20)
    assert limited.rounds.likely > 3 * free.rounds.likely
    assert "set the number of forms" in limited.warnings[-1]


def test_more_subjects_and_larger_panels_buy_more():
    variables = dict.fromkeys("abcdefgh", ("x", "y"))
    found = Study.purchases(variables, panel_size=5, forms=8, budget=400, subject_cost=10)
    assert [(p.panel_size, p.budget) for p in found] == [
        (size, n) for size in (4, 5, 6) for n in (200, 400, 800)
    ]
    assert [p.forms for p in found[::3]] == [14, 8, 8]
    assert [p.cost for p in found[3:6]] == [3000, 6000, 12_000]
    for rising in (found[3:6], found[1::3]):
        for less, more in pairwise(rising):
            assert less.dependence[0] < more.dependence[0] < more.dependence[1]
            assert less.links_found["0.3"] < more.links_found["0.3"] < more.links_found["0.5"]
    with pytest.raises(StudyError, match="no budget"):
        Study.purchases(variables)


def test_it_warns_of_slow_rounds():
    outlook = Study.outlook({f"v{number}": range(3) for number in range(55)}, panel_size=55)
    assert outlook.round_seconds > 20
    assert "Rounds will be slow" in outlook.warnings[0]
