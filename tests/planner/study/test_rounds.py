from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner import Population, Study, StudyError
from tests.planner.study.helpers import complete_round, measure, new_study, subjects


@pytest.fixture
def study(tmp_path):
    return new_study(tmp_path)


def left(plan):
    return {panel.variables: panel.subjects for panel in plan.panels}


def test_a_plan_stays_put_while_its_results_trickle_in(study):
    plan = study.plan(subjects=600)
    first, second, *_ = plan.panels
    study.add(measure([first]))
    study.add(subjects(30, second.variables))

    now = Study.open(study.path).plan()

    expected = left(plan) | {second.variables: second.subjects - 30}
    del expected[first.variables]
    assert (now.round, now.planned, left(now)) == (1, 600, expected)
    assert now.subjects == 600 - first.subjects - 30
    assert now.completed == (replace(first, subjects=0),)


def test_a_complete_round_is_followed_by_the_next(study):
    plan = complete_round(study, seed=1)
    assert (study.status().round, study.status().subjects) == (1, plan.subjects)
    assert study.plan().round == 2
    assert study.plan().subjects == study.plan().planned > 0


def test_an_over_recruited_panel_does_not_end_the_round(study):
    first, *others = study.plan(subjects=120).panels
    study.add(subjects(500, first.variables))
    assert (study.plan().round, study.plan().panels) == (1, tuple(others))


def test_partly_answered_panels_are_used_but_leave_the_plan_as_it_is(study):
    plan = study.plan(subjects=120)
    study.add(subjects(500, "a"))
    assert study.plan() == plan
    assert study.status().subjects == 500


def test_a_subject_counts_toward_every_panel_measured_on_them(study):
    plan = study.plan(subjects=600)
    study.add(subjects(40, "abc"))
    assert left(study.plan()) == {panel: n - 40 * ("d" not in panel) for panel, n in left(plan).items()}


def test_a_pilot_as_large_as_the_round_completes_it(study):
    plan = study.plan(subjects=120)
    study.add(subjects(119, "abc"))
    assert left(study.plan()) == {panel: n for panel, n in left(plan).items() if "d" in panel}
    study.add(subjects(1, "abc", seed=1))
    assert study.plan().round == 2


def test_once_a_plan_is_out_results_do_not_depend_on_whether_the_next_was_asked_for(tmp_path):
    asked, unasked = new_study(tmp_path, "asked"), new_study(tmp_path, "unasked")
    unasked.plan()
    for seed, count in enumerate([7, 4000, 30]):
        asked.plan()
        for study in (asked, unasked):
            study.add(subjects(count, seed=seed))
    assert (unasked.plan(), unasked.history()) == (asked.plan(), asked.history())
    assert [upload.round for upload in unasked.uploads()] == [1, 1, 2]


def test_a_chosen_size_replaces_a_plan_without_data_and_otherwise_starts_the_next_round(study):
    study.plan()
    assert (study.plan(subjects=300).round, study.plan().subjects) == (1, 300)
    study.add(subjects(20, "ab"))
    resized = study.plan(subjects=90)
    assert (resized.round, resized.subjects) == (2, 90)
    assert study.plan() == resized


def test_closing_a_round_gives_up_on_what_is_left(study):
    study.add(measure(study.plan().panels[1:]))
    assert study.plan().round == 1
    following = study.close_round()
    assert following.round == 2
    assert study.plan() == study.close_round() == following


@settings(max_examples=10)
@given(st.lists(st.sampled_from(["some", "all", "resize", "close"]), min_size=1, max_size=5))
def test_undo_brings_back_each_earlier_plan_and_status(tmp_path_factory, steps):
    study = new_study(tmp_path_factory.mktemp("undo"))
    earlier = []
    for seed, step in enumerate(steps):
        if step == "resize":
            study.plan(subjects=77)
        elif step == "close":
            study.close_round()
        plan = study.plan() if study.plan().panels else study.plan(subjects=50)
        earlier.append((plan, study.status()))
        study.add(measure(plan.panels if step == "all" else plan.panels[:1], seed), allow_repeat=True)
    for expected in reversed(earlier):
        study.undo()
        assert (study.plan(), study.status()) == expected


@pytest.mark.parametrize(("withdrawn", "kept"), [(1, [2, 3]), (2, [1, 3]), (3, [1, 2])])
def test_rounds_keep_their_numbers_when_a_whole_one_is_withdrawn(study, withdrawn, kept):
    for seed in range(3):
        study.add(measure(study.plan(subjects=120).panels, seed))

    study.withdraw(withdrawn)

    assert [upload.round for upload in study.uploads() if not upload.withdrawn_at] == kept
    assert [status.round for status in study.history()] == kept
    assert (study.status().round, study.plan().round) == (kept[-1], kept[-1] + 1)
    assert study.links(kept[-1]) == study.links() != study.links(kept[0])
    # A program that counts the history's rounds from 1 is never refused.
    assert study.links(2) == study.links(max(number for number in kept if number <= 2))
    assert len(study.links(1)) == 6


def first_round_and_its_blanks(study):
    """Completes a round, and returns a file with the values that its subjects were not asked for."""
    first = measure(study.plan(subjects=120).panels)
    study.add(first.assign(patient=range(120)))
    return subjects(120, seed=5).where(first[list("abcd")].isna()).assign(patient=range(120))


@pytest.mark.parametrize("plan_was_asked_for", [True, False])
def test_an_upload_that_only_fills_in_blanks_starts_no_round(tmp_path, plan_was_asked_for):
    study, twin = (new_study(tmp_path, name, id_column="patient") for name in ("study", "twin"))
    blanks = first_round_and_its_blanks(study)
    first_round_and_its_blanks(twin)
    if plan_was_asked_for:
        study.plan()

    (receipt,) = study.add(blanks)

    assert (receipt.subjects, receipt.upload) == (0, 2)
    assert [upload.round for upload in study.uploads()] == [1, 1]
    assert [status.round for status in study.history()] == [1]
    assert (study.plan(), study.sheet("assignments")) == (twin.plan(), twin.sheet("assignments"))
    assert study.plan(subjects=50).round == 2
    study.add(subjects(5, "ab", seed=6))
    assert (study.uploads()[-1].round, study.plan().planned) == (2, 50)


def test_filled_in_blanks_can_finish_a_study_whose_next_plan_is_waiting(tmp_path):
    study = new_study(tmp_path, id_column="patient", epsilon=0.05)
    everyone = subjects(5000).assign(patient=range(5000))
    study.add(everyone[["patient", "a", "b"]])
    assert study.close_round().panels
    study.add(everyone)
    assert (study.plan().stop_reason, study.status().round) == ("finished", 0)


def test_known_variables_take_no_place_but_must_be_recorded(tmp_path):
    study = new_study(tmp_path, known=["a"])
    plan = study.plan(subjects=90)
    assert plan.known == ("a",)
    assert all("a" not in panel.variables for panel in plan.panels)
    study.add(measure(plan.panels))
    assert study.plan() == plan
    (receipt,) = study.add(measure(plan.panels, seed=1, known="a"))
    assert all(tally.subjects == tally.wanted for tally in receipt.panels)
    assert study.plan().round == 2


def test_a_finished_study_has_no_plan_even_mid_round_unless_more_is_asked_for(tmp_path):
    study = new_study(tmp_path, epsilon=0.05)
    huge = study.plan(subjects=600_000)
    study.add(measure(replace(panel, subjects=2_000) for panel in huge.panels))
    assert study.status().finished
    assert (study.plan().panels, study.plan().subjects, study.plan().stop_reason) == ((), 0, "finished")
    with pytest.raises(StudyError, match="finished"):
        study.sheet()

    extra = study.plan(subjects=60)
    study.add(subjects(1, extra.panels[0].variables))
    assert (study.plan().round, study.plan().subjects) == (2, 59)
    study.close_round()
    assert study.plan().stop_reason == "finished"


def test_late_results_are_taken_after_the_finish(tmp_path):
    study = new_study(tmp_path, epsilon=0.05)
    study.add(subjects(5000))
    assert study.status().finished
    study.add(subjects(100, seed=1))
    assert (study.status().subjects, study.plan().stop_reason) == (5100, "finished")


def test_a_spent_budget_stops_the_study_without_claiming_epsilon_until_it_is_raised(tmp_path):
    study = new_study(tmp_path, budget=150)
    assert study.plan(subjects=1000).subjects == 150
    complete_round(study, seed=0)

    status = study.status()
    assert status.budget_spent
    assert not status.finished
    assert "not claimed" in status.notes[0]
    assert study.plan().stop_reason == study.plan(subjects=10).stop_reason == "budget_spent"

    study.update(budget=200)
    assert not study.status().budget_spent
    assert 0 < study.plan().subjects <= 50


def test_what_is_left_never_exceeds_the_budget(tmp_path):
    study = new_study(tmp_path, budget=600)
    first = study.plan(subjects=600).panels[0]
    study.add(subjects(550, first.variables))
    assert study.plan().subjects == sum(left(study.plan()).values()) == 50
    study.update(budget=None)
    assert study.plan().subjects == 600 - first.subjects


def test_a_file_past_the_budget_is_used_whole(tmp_path):
    study = new_study(tmp_path, budget=100)
    (receipt,) = study.add(subjects(130))
    assert "30 subjects past the budget" in receipt.warnings[-1]
    assert study.status().subjects == 130


def test_a_lower_panel_limit_replaces_only_a_plan_that_has_no_data(study):
    assert len(study.plan(subjects=300).panels) == 6
    study.update(max_panels=4)
    plan = study.plan()
    assert (len(plan.panels), plan.subjects) == (4, 300)
    study.add(measure(plan.panels[:1]))
    study.update(max_panels=2)
    assert study.plan().panels == plan.panels[1:]
    assert len(study.close_round().panels) <= 2


def test_a_filled_in_sheet_completes_the_round(study, tmp_path):
    study.plan(subjects=60)
    path = tmp_path / "sheet.csv"
    path.write_bytes(study.sheet())
    sheet = pd.read_csv(path, dtype=object)
    values = subjects(60)
    for name in "abcd":
        sheet[name] = values[name].where(sheet["tests_to_run"].str.contains(name))

    study.add(sheet[:25])
    path.write_bytes(study.sheet())
    assert set(pd.read_csv(path).iloc[:, 0]) == set(sheet.iloc[25:, 0])
    (receipt,) = study.add(sheet)

    assert (receipt.subjects, receipt.repeated) == (35, 25)
    assert study.plan().round == 2


def test_the_paper_method_runs_to_its_end_on_counts_sent_in_halves(tmp_path):
    study = new_study(tmp_path, method="paper", epsilon=0.05)
    population = Population.from_table(subjects(5000))
    rounds = 0
    while (plan := study.plan()).panels:
        rounds += 1
        assert plan.round == rounds
        for half in (plan.panels[::2], plan.panels[1::2]):
            if half:
                assert set(half) <= set(study.plan().panels)
                study.add(population.sample_counts(replace(plan, panels=half), rounds), count_column="count")
    status = study.status()
    assert (status.finished, status.round, len(study.history())) == (True, rounds, rounds)
    assert {frozenset(edge) for edge in status.graph_class.undirected} >= {frozenset("ab"), frozenset("bc")}


def test_the_paper_method_keeps_totals_past_64_bits_exact(tmp_path):
    study = new_study(tmp_path, method="paper", design="naive", epsilon=1e-8)
    plan = study.plan()
    assert plan.subjects > 2**63
    first = plan.panels[0]
    counts = pd.DataFrame(dict.fromkeys(first.variables, ("no", "yes")))
    counts["n"] = pd.Series([first.subjects - 2, 1], dtype=object)

    study.add(counts, count_column="n")

    assert study.plan().panels[0] == replace(first, subjects=1)
    assert study.uploads()[0].subjects == study.status().subjects == first.subjects - 1
    assert study.status().round == 1
    assert sum(study.data()["count"]) == first.subjects - 1


@pytest.mark.parametrize(
    "request_",
    [
        lambda study: study.plan(subjects=100),
        lambda study: study.close_round(),
        lambda study: study.update(budget=100),
        lambda study: study.update(max_panels=3),
    ],
)
def test_the_paper_method_refuses_what_would_break_its_guarantee(tmp_path, request_):
    with pytest.raises(StudyError, match="guarantee"):
        request_(new_study(tmp_path, method="paper"))


@pytest.mark.parametrize("size", [0, -5, 2.5, True, "100", float("nan"), float("inf"), 10**31])
def test_an_impossible_round_size_is_refused(study, size):
    with pytest.raises(StudyError, match="subjects"):
        study.plan(subjects=size)
