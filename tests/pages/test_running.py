"""What can be done to a running study, and the rehearsal."""

from dataclasses import replace

import pytest

from pages.parts.messages import with_field_labels
from planner import Population
from planner.text.numbers import amount
from tests.pages.helpers import ROOT, checked, click, labelled, run_study, table_with, text_of, turn_to, visit


def test_the_batch_size_can_be_chosen(studies):
    app = visit("plan", "calibrated running")
    labelled(app.number_input, "Subjects in the batch").set_value(321)
    assert "Round 3: measure 321 subjects" in text_of(click(app, "Plan at this size"))
    assert studies.open("calibrated running").plan().subjects == 321


def test_a_spent_budget_claims_nothing_and_can_be_raised(workspace):
    study = run_study(workspace, "tight", 20, epsilon=0.002, budget=300)
    app = visit("plan", "tight")
    assert "The budget is spent" in text_of(app)
    assert "was not reached" in text_of(app)
    labelled(turn_to(app, "settings").number_input, "Most subjects in all").set_value(400)
    assert "Under way" in text_of(click(app, "Save"))
    assert study.plan().subjects == 100


def test_the_slider_shows_an_earlier_round_with_the_nodes_in_the_same_places(studies):
    def nodes(app):
        drawing = next(block.value for block in app.markdown if "Network&#58;" in block.value)
        return [node.partition("<text ")[2].partition(">")[0] for node in drawing.split('class="node"')[1:]]

    app = visit("network", "calibrated finished")
    places = nodes(app)
    checked(app.slider[0].set_value(1).run())
    assert "as it stood after round 1, " in text_of(app)
    assert nodes(app) == places
    assert len(set(places)) == 5


def test_a_rehearsal_compares_designs_and_panel_sizes(workspace):
    app = visit("rehearse")
    labelled(app.selectbox, "Network").select("cancer").run()
    labelled(app.number_input, "Runs of each").set_value(2)
    rows = table_with(click(app, "Rehearse"), "Runs")
    assert set(zip(rows["Panel size"], rows["Design"], strict=True)) == {
        (size, design) for size in (3, 4) for design in ("Active", "Naive")
    }
    assert set(rows["Runs"]) == {2}
    assert "Found of 0.25 or more" in table_with(app, "Resolution") and "Tolerance" not in rows
    assert len(app.get("vega_lite_chart")) == 1
    labelled(app.radio, "Goal").set_value("structure")
    labelled(app.multiselect, "Variables measured").set_value([4])
    assert "Tolerance" in table_with(click(app, "Rehearse"), "True loss")
    assert len(app.get("vega_lite_chart")) == 2
    assert "What studies found on" in text_of(turn_to(turn_to(app, "start"), "rehearse"))


def test_a_rehearsal_takes_every_kind_of_population(workspace):
    app = visit("rehearse")
    for source, file in (("BIF file", "sleep.bif"), ("Pilot table", "pilot.csv")):
        app.segmented_control[0].set_value(source).run()
        checked(app.file_uploader[0].set_value((file, (ROOT / "sample_data" / file).read_bytes(), "")).run())
        assert "has 8 variables" in text_of(app)
    checked(app.segmented_control[0].set_value("The paper's stable family").run())
    assert "has 6 variables" in text_of(app)
    labelled(app.text_input, "Tolerances").set_value("small")
    assert "must be numbers" in click(app, "Rehearse").error[0].value


def test_a_round_that_has_results_can_be_closed(workspace):
    study = run_study(workspace, "slow", 0, epsilon=0.002)
    plan = study.plan()
    study.add(Population.built_in("earthquake").sample(replace(plan, panels=plan.panels[:2])))
    assert "Round 2 is planned" in text_of(click(visit("plan", "slow"), "Close this round"))


def test_a_priced_study_shows_costs_and_is_amended_and_rehearsed_as_it_is(workspace):
    tests = {"calls": {"variables": ["JohnCalls", "MaryCalls"], "cost": 4.5}}
    options = {
        "tests": tests,
        "panel_size": 4,
        "forms": 4,
        "cost_budget": 2000,
        "tiers": [["Burglary"], ["Alarm"]],
    }
    study = run_study(workspace, "priced", 1, epsilon=0.002345, delta=0.03, **options)
    before, app = study.settings, visit("plan", "priced")
    assert "6.50" in set(table_with(app, "Cost of each")["Cost of each"])
    assert f"has cost {amount(study.status().spent)}" in text_of(turn_to(app, "savings"))

    click(turn_to(app, "settings"), "Save")
    assert (study.settings, study.amendments()) == (before, ())
    labelled(app.number_input, "Most different forms").set_value(2)
    assert "2 forms cannot hold" in click(app, "Save").error[0].value
    labelled(app.number_input, "Most different forms").set_value(20)
    labelled(app.text_input, "Name").set_value("Radio")
    labelled(app.text_input, "States").set_value("on | off")
    assert "New variable Radio" in set(table_with(click(app, "Save"), "Amendment")["Amendment"])

    assert labelled(turn_to(app, "rehearse").text_input, "Budgets, in costs").value == "1000 2000 4000"
    labelled(app.number_input, "Runs of each").set_value(1)
    assert list(table_with(click(app, "Rehearse"), "Cost")["Cost"]) == ["1,000", "2,000", "4,000"]
    study.update(cost_budget=3000)
    assert "have changed since this rehearsal" in text_of(checked(app.run()))
    run_study(workspace, "another", 0)
    another = visit("start", "another")
    another.session_state["session"].rehearsals = app.session_state["session"].rehearsals
    assert "What studies found" not in text_of(turn_to(another, "rehearse"))


def test_the_slider_passes_over_a_withdrawn_round(workspace):
    run_study(workspace, "gappy", 3, epsilon=0.002).withdraw(2)
    app = visit("network", "gappy")
    assert "What round 3 changed" in text_of(app)
    checked(app.slider[0].set_value(2).run())
    assert "as it stood after round 1, " in text_of(app)


@pytest.mark.parametrize("limit", ["budget", "cost_budget"])
def test_a_new_budget_replaces_only_a_plan_that_has_no_results(workspace, limit):
    study = run_study(workspace, "tight", 0, goal="links", **{limit: 180})
    ample = run_study(workspace, "ample", 0, goal="links", **{limit: 15_000}).plan()
    assert study.plan().subjects < ample.subjects
    study.update(**{limit: 15_000})
    assert study.plan() == ample
    study.add(Population.built_in("earthquake").sample(ample).head(10))
    study.update(**{limit: 30_000})
    assert (study.plan().round, study.plan().planned) == (1, ample.planned)


def test_unsaved_edits_outlast_another_change_and_never_undo_it(workspace):
    study = run_study(workspace, "edited", 0, goal="links")
    app = visit("settings", "edited")
    labelled(app.number_input, "Most subjects in all").set_value(900).run()
    study.update(min_strength=0.4)
    click(turn_to(turn_to(app, "plan"), "settings"), "Save")
    assert (study.settings.budget, study.settings.min_strength) == (900, 0.4)
    assert "Nothing was changed" in text_of(click(app, "Save"))


def test_a_refusal_names_the_field_and_leaves_the_users_names_alone(workspace):
    run_study(workspace, "small", 0)
    app = visit("settings", "small")
    labelled(app.number_input, "Variables measured").set_value(1)
    assert click(app, "Save").error[0].value.startswith("“Variables measured on one subject” is 1")
    theirs = """panel_size.csv: 'panel_size' and "max_parents" don't fit the budget."""
    assert with_field_labels(theirs) == theirs


def test_a_pilot_in_booklets_can_be_rehearsed(workspace):
    app = visit("rehearse")
    app.segmented_control[0].set_value("Pilot table").run()
    pilot = "a,b,c\n" + "yes,yes,\nno,no,\n,yes,no\n,no,yes\nyes,,no\nno,,no\n" * 20
    checked(app.file_uploader[0].set_value(("booklets.csv", pilot.encode(), "")).run())
    assert not app.error and "a network fitted to 120 subjects" in text_of(app)
