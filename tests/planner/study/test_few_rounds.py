"""The setting `rounds`, and the saving as a study reports it."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner import Study, StudyError
from planner.cli import main
from planner.text.results import savings
from tests.planner.study.helpers import VARIABLES, complete_round, measure, methods_of, new_study, subjects

LINKS = {"min_strength": 0.05, "panel_size": 2, "model": "pairwise"}


def sizes_of_rounds(study):
    sizes = []
    while study.plan().panels:
        sizes.append(complete_round(study, len(sizes)).subjects)
    return sizes


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(1, 4), st.integers(1, 400), st.sampled_from([LINKS, LINKS | {"design": "naive"}, {}]))
def test_a_short_budget_is_spent_whole_within_the_rounds(tmp_path_factory, rounds, budget, options):
    study = new_study(tmp_path_factory.mktemp("rounds"), budget=budget, rounds=rounds, **options)
    sizes = sizes_of_rounds(study)
    assert len(sizes) <= rounds and sum(sizes) == budget


def test_a_budget_in_money_is_spent_in_them_too(tmp_path):
    study = new_study(tmp_path, cost_budget=3000, subject_cost=8, rounds=2, **LINKS)
    assert len(sizes_of_rounds(study)) == 2 and study.status().spent == pytest.approx(3000, abs=10)


def test_an_ample_budget_is_not_spent_for_the_sake_of_it(tmp_path):
    study = new_study(tmp_path, budget=10**6, rounds=3, **LINKS | {"min_strength": 0.25})
    assert 300 < sum(sizes_of_rounds(study)) < 3000


def test_earlier_data_are_no_round(tmp_path):
    study = new_study(tmp_path, budget=300, rounds=2, **LINKS)
    study.add(subjects(100))
    assert study.status().rounds_left == 2
    assert sizes_of_rounds(study) == [100, 100]


def test_the_last_round_closed_early_stops_the_study_until_another_is_allowed(tmp_path, capsys):
    study = new_study(tmp_path, budget=300, rounds=1, **LINKS)
    study.add(measure(study.plan().panels[:2]))
    assert main(["status", str(study.path)]) == 0 and "Under way" in capsys.readouterr().out
    assert study.close_round().stop_reason == study.plan(subjects=50).stop_reason == "rounds_used"
    with pytest.raises(StudyError, match="Raise rounds"):
        study.sheet()
    for command in ("status", "plan"):
        assert main([command, str(study.path)]) == 0
        assert re.search("The rounds are used up.*--rounds N", capsys.readouterr().out, re.DOTALL)
    assert main(["set", str(study.path), "--rounds", "2"]) == 0
    assert study.plan().subjects == 300 - study.status().subjects
    assert "or after 2 rounds" in methods_of(study) and study.amendments()[-1].setting == "rounds"


def test_a_plan_with_no_results_follows_the_rounds_and_their_budget(tmp_path):
    study = new_study(tmp_path, budget=300, rounds=2, **LINKS)
    assert study.plan().subjects == 150
    study.update(rounds=1)
    assert study.plan().subjects == 300
    study.update(budget=500)
    assert Study.open(study.path).plan().subjects == 500


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rounds": 3}, "needs a budget"),
        ({"rounds": 0, "budget": 9}, "rounds"),
        ({"rounds": 3, "method": "paper"}, "paper"),
    ],
)
def test_rounds_that_cannot_work_are_refused(tmp_path, options, cause):
    with pytest.raises(StudyError, match=cause):
        new_study(tmp_path, **options)


def test_purchases_keep_to_the_rounds_and_give_ranges():
    for bought in Study.purchases(VARIABLES, budget=200, rounds=2, **LINKS):
        assert bought.rounds == 2
        assert all(
            low <= bought.links_found[own] <= high for own, (low, high) in bought.links_found_range.items()
        )


def test_the_status_the_report_and_the_methods_give_the_savings_range(tmp_path):
    study = new_study(tmp_path, budget=400, rounds=3, **LINKS)
    sizes_of_rounds(study)
    status = Study.open(study.path).status()
    low, high = status.naive_range
    assert low <= status.naive_subjects <= high and low < high
    (spread,) = re.findall(r"\(plausibly [\d,]+ to [\d,]+\)", savings.summary(status))
    assert (
        f"{spread} to find as many links" in methods_of(study) and spread in study.export("report").decode()
    )


def test_late_results_join_the_last_round(tmp_path):
    study = new_study(tmp_path, budget=300, rounds=1, **LINKS)
    panels = study.plan().panels
    study.add(measure(panels[:-2]))
    study.close_round()
    study.add(measure(panels[-2:]))
    status = study.status()
    assert (status.round, status.subjects, status.unplanned_subjects) == (1, 300, 0)
    study.update(budget=400, rounds=2)
    assert (study.status().rounds_left, study.plan().round, study.plan().subjects) == (1, 2, 100)


def test_few_panels_in_few_rounds_get_a_warning_and_are_promised_little():
    variables = dict.fromkeys("abcdefghijkl", ("no", "yes"))
    options = {"min_strength": 0.25, "panel_size": 3, "max_panels": 2, "rounds": 3, "budget": 10**5}
    assert any(
        "many pairs will go unmeasured" in warning for warning in Study.outlook(variables, **options).warnings
    )
    assert all(
        own.links_found["0.5"] < 0.5 for own in Study.purchases(variables, **options) if own.panel_size == 3
    )


def test_the_saving_on_links_does_not_grow_with_subjects_who_add_none(tmp_path):
    study = new_study(tmp_path, **LINKS | {"min_strength": 0.02})
    sizes_of_rounds(study)
    assert study.status().subjects > 50_000 and study.status().naive_curve[1].likely < 600


def test_skipped_answers_add_no_saving_to_a_figure_that_is_the_studys_own(tmp_path):
    study = new_study(tmp_path, budget=200, rounds=2, **LINKS | {"panel_size": 4})
    for seed in range(2):
        rows = measure(study.plan().panels, seed)
        rows.loc[::5, "a"] = None
        study.add(rows)
    status = study.status()
    assert (status.naive_subjects, status.naive_range) == (200, (200, 200))
    assert "nothing to aim at" in savings.summary(status)
