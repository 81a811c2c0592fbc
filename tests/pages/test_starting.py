"""The Start and New study pages."""

from dataclasses import replace

import pandas as pd
import pytest

from planner.setup import outlook
from tests.pages.helpers import ROOT, checked, click, labelled, table_with, text_of, turn_to, visit
from tests.planner.study.helpers import subjects

SAMPLES = ROOT / "sample_data"


def with_variables(text, panel_size=3):
    app = visit("setup")
    labelled(app.number_input, "Variables measured").set_value(panel_size)
    return checked(app.file_uploader[0].set_value(("variables.csv", text.encode(), "text/csv")).run())


def test_the_example_opens_in_one_click_and_simulates_rounds(workspace):
    app = click(visit("start"), "Open the example")
    assert app.title[0].value == "Plan"
    app = visit("plan", *workspace.names())
    for _ in range(2):
        click(app, "Simulate this batch")
    assert "Under way: 2 rounds" in text_of(app)
    assert "links found" in text_of(app)


def test_an_imported_study_opens_and_overwrites_nothing(studies):
    contents = studies.open("paper running").to_bytes()
    app = visit("start")
    checked(app.file_uploader[0].set_value(("calibrated empty.study", contents, "")).run())
    assert "Imported as “calibrated empty 2”" in text_of(app)
    assert "Under way" in text_of(app)
    assert studies.open("calibrated empty").uploads() == ()


def test_a_file_that_is_no_study_is_not_imported(workspace):
    app = visit("start")
    checked(app.file_uploader[0].set_value(("notes.study", b"hello", "")).run())
    assert "notes.study" in app.error[0].value
    assert list(workspace.folder.iterdir()) == []


def test_typed_items_and_two_numbers_give_one_answer_and_one_chart(workspace):
    app = visit("setup")
    assert "Type the names" in click(app, "Add to the table").error[0].value
    labelled(app.text_area, "Names of the items").set_value("q1-q8")
    assert "Say how many variables one person" in text_of(click(app, "Add to the table"))
    assert labelled(app.button, "Create the study").disabled and not app.get("vega_lite_chart")
    assert "Most rounds" not in [field.label for field in app.number_input]
    labelled(app.number_input, "Variables measured").set_value(4)
    checked(labelled(app.number_input, "Most subjects in all").set_value(600).run())
    assert "rule out one as strong as 0.25" in text_of(app) and "could still be missed" in text_of(app)
    (chart,) = app.get("vega_lite_chart")
    assert "Your choice, 0.25" in chart.proto.spec and "Your budget: 600" in chart.proto.spec
    assert not app.warning and not app.metric
    checked(labelled(app.number_input, "Most rounds").set_value(3).run())
    assert list(table_with(app, "Gain")["Most rounds"]) == ["1", "2", "3 (yours)", "4", "6"]
    labelled(app.text_input, "Name of the study").set_value("typed")
    click(app, "Create the study")
    settings = workspace.open("typed").settings
    assert (settings.model, settings.ordered) == ("pairwise", tuple(f"q{n}" for n in range(1, 9)))
    assert settings.rounds == 3


def test_a_pilot_file_fills_the_table_and_only_the_chosen_cost_shows(workspace):
    app = with_variables((SAMPLES / "pilot.csv").read_text())
    assert "Sleep apnoea" in list(app.data_editor[0].value["Variable"])
    labelled(app.radio, "Goal").set_value("structure").run()
    (metric,) = app.metric
    assert "illion" not in metric.value
    assert labelled(app.radio, "Model").value == "tables"
    assert workspace.names() == []
    assert "Give the study a name" in click(app, "Create the study").error[0].value


def test_rating_scales_start_on_the_pairwise_model_and_can_switch(workspace):
    app = with_variables((SAMPLES / "staff-variables.csv").read_text())
    labelled(app.number_input, "Variables measured").set_value(6).run()
    assert labelled(app.radio, "Model").value == "pairwise" and "model is recommended" not in text_of(app)
    labelled(app.radio, "Model").set_value("tables").run()
    assert "pairwise model is recommended" in text_of(app)
    labelled(app.radio, "Model").set_value("pairwise")
    labelled(app.text_input, "Name of the study").set_value("staff")
    click(app, "Create the study")
    settings = workspace.open("staff").settings
    assert (settings.model, len(settings.ordered)) == ("pairwise", 10)

    labelled(turn_to(app, "settings").radio, "Model").set_value("tables")
    click(app, "Save")
    assert workspace.open("staff").settings == replace(settings, model="tables")


def with_states(app, states):
    """Edit the table of variables, so that all three have these ordered states."""
    edits = {row: {"States": states, "Ordered": True} for row in range(3)}
    app.session_state[app.data_editor[0].key] = {"edited_rows": edits, "added_rows": [], "deleted_rows": []}
    return checked(app.run())


def test_the_model_follows_the_recommendation_only_until_one_is_chosen(workspace):
    binary, rating = "no | yes", "1 | 2 | 3 | 4 | 5"
    app = with_variables("variable,states\na,no|yes\nb,no|yes\nc,no|yes\n")
    assert labelled(with_states(app, rating).radio, "Model").value == "pairwise"
    assert labelled(with_states(app, binary).radio, "Model").value == "tables"
    labelled(app.radio, "Model").set_value("pairwise").run()
    for states in (rating, binary):
        assert labelled(with_states(app, states).radio, "Model").value == "pairwise"
    assert labelled(turn_to(turn_to(app, "start"), "setup").radio, "Model").value == "pairwise"


@pytest.mark.parametrize(("first", "then"), [("tables", "pairwise"), ("pairwise", "tables")])
def test_the_model_that_is_already_recommended_can_be_kept(workspace, first, then):
    suiting = {"tables": "no | yes", "pairwise": "1 | 2 | 3 | 4 | 5"}
    app = with_states(with_variables("variable,states\na,no|yes\nb,no|yes\nc,no|yes\n"), suiting[first])
    labelled(app.checkbox, "Keep this model").check()
    assert labelled(with_states(app, suiting[first]).radio, "Model").value == first
    assert labelled(with_states(app, suiting[then]).radio, "Model").value == first
    labelled(app.checkbox, "Keep this model").uncheck()
    assert labelled(with_states(app, suiting[then]).radio, "Model").value == then
    labelled(app.radio, "Model").set_value(first)
    assert labelled(with_states(app, suiting[then]).checkbox, "Keep this model").value
    assert labelled(with_states(app, suiting[first]).radio, "Model").value == first
    assert labelled(with_states(app, suiting[then]).radio, "Model").value == first


def test_only_the_chosen_model_is_worked_out_and_only_once(workspace, monkeypatch):
    built, engine_for = [], outlook.engine_for

    def counting(settings):
        built.append((settings.method, settings.model))
        return engine_for(settings)

    monkeypatch.setattr(outlook, "engine_for", counting)
    with_variables((SAMPLES / "variables.csv").read_text()).run()
    assert built == [("calibrated", "tables")]


def test_every_constraint_reaches_the_study(workspace):
    app = with_variables("variable,states,cut_points\nage,,40|65\na,x|y,\nb,x|y,\nc,x|y,\nd,x|y,\n")
    labelled(app.radio, "Goal").set_value("structure").run()
    labelled(app.text_input, "Name of the study").set_value("../my *trial*")
    labelled(app.text_input, "Column of subject IDs").set_value("record")
    labelled(app.number_input, "Most subjects in all").set_value(900)
    labelled(app.number_input, "Most different panels").set_value(4)
    labelled(app.number_input, "Tolerance").set_value(0.1)
    labelled(app.multiselect, "Pairs that cannot").select(("a", "b"))
    labelled(app.multiselect, "Arrows that must").select(("c", "d"))
    labelled(app.multiselect, "Arrows that cannot").select(("a", "c"))
    labelled(app.multiselect, "Codes for a missing").set_value(["-99"])
    edits = {0: {"Known for everyone": True, "Time order": 1}, 4: {"Time order": 2}}
    labelled(app.button, "Create the study").click()
    app.session_state[app.data_editor[0].key] = {"edited_rows": edits, "added_rows": [], "deleted_rows": []}
    assert "Also record for every subject: age" in text_of(checked(app.run()))

    settings = workspace.open("../my *trial*").settings
    assert settings.variables[0].cut_points == (40, 65)
    assert (settings.known, settings.tiers) == (("age",), (("age",), ("d",)))
    assert settings.incompatible == (("a", "b"),)
    assert (settings.required_edges, settings.forbidden_edges) == ((("c", "d"),), (("a", "c"),))
    assert (settings.budget, settings.max_panels, settings.epsilon) == (900, 4, 0.00503)
    assert (settings.id_column, settings.missing_codes) == ("record", ("-99",))


def test_settings_that_cannot_work_are_explained_and_block_creation(workspace):
    app = with_variables((SAMPLES / "variables.csv").read_text())
    labelled(app.number_input, "Most subjects in all").set_value(900)
    labelled(app.radio, "Method").set_value("paper").run()
    assert "paper method cannot take a budget" in app.error[0].value
    assert labelled(app.button, "Create the study").disabled


def test_slow_rounds_are_announced_before_creating(workspace, monkeypatch):
    monkeypatch.setattr("planner.setup.outlook.SLOW_ROUND_SECONDS", 0)
    assert "Rounds will be slow" in text_of(with_variables((SAMPLES / "variables.csv").read_text()))


def test_a_draft_survives_a_visit_to_another_page(workspace):
    app = with_variables((SAMPLES / "variables.csv").read_text())
    labelled(app.text_input, "Name of the study").set_value("draft").run()
    turn_to(turn_to(app, "start"), "setup")
    assert labelled(app.text_input, "Name of the study").value == "draft"
    assert len(app.data_editor[0].value) == 8


def test_a_refresh_keeps_the_form_and_the_next_study_starts_afresh(workspace):
    app = with_variables((SAMPLES / "pilot.csv").read_text())
    assert "none of its subjects enters the study" in text_of(app)
    labelled(app.text_input, "Name of the study").set_value("first")
    labelled(app.checkbox, "Keep the 80 rows").check()
    for label, value in (
        ("Most different forms", 4),
        ("Variables measured", 6),
        ("Most subjects in all", 900),
    ):
        labelled(app.number_input, label).set_value(value)
    labelled(app.run().toggle, "Compare other budgets").set_value(True)
    bought = table_with(checked(app.run()), "Strength 0.3")
    assert set(bought["Budget"]) == {"450 subjects", "900 subjects", "1,800 subjects"}

    refreshed = visit("start")
    refreshed.switch_page("pages/setup.py").query_params["draft"] = app.query_params["draft"]
    click(checked(refreshed.run()), "Create the study")
    study = workspace.open("first")
    assert (study.settings.budget, len(study.settings.form_panels), study.status().subjects) == (900, 4, 80)

    turn_to(refreshed, "setup")
    assert {field.value for field in refreshed.number_input if "Ranges" not in field.label} == {None}
    assert set(refreshed.data_editor[0].value["Variable"]) == {""}


def test_a_wide_file_offers_a_choice_of_variables_and_a_left_out_column_can_be_kept(workspace):
    header = ",".join(["site_id", *(f"q{number}" for number in range(310))])
    rows = (",".join("abc"[(row + row // 3 * column) % 3] for column in range(311)) for row in range(8))
    app = with_variables("\n".join([header, *rows]))
    assert not any(app.data_editor[0].value["Variable"])
    labelled(app.multiselect, "Keep a column").set_value(["site_id"]).run()
    checked(labelled(app.multiselect, "The file gives").set_value(["q69", "site_id"]).run())
    assert list(app.data_editor[0].value["Variable"]) == ["site_id", "q69"]


def test_a_data_file_dropped_on_import_leads_through_its_draft_to_findings(workspace):
    frame = pd.concat([subjects(150, names) for names in ("abc", "bcd")])
    app = visit("start")
    app.file_uploader[0].set_value(("old survey.csv", frame.to_csv(index=False).encode(), "text/csv")).run()
    assert "is not a study file" in text_of(app)
    app = turn_to(click(app, "Start from this file"), "from_data")
    assert "keep to 2 forms of 3 variables" in text_of(app) and not workspace.names()
    assert "300 subjects from earlier data" in text_of(click(app, "Find the links"))
    assert workspace.open("old survey").status().established_pairs == 2


def test_a_table_of_counts_starts_a_study_once_its_column_is_named(workspace):
    table = subjects(500).value_counts().reset_index().to_csv(index=False).encode()
    app = visit("from_data")
    checked(app.file_uploader[0].set_value(("table.csv", table, "text/csv")).run())
    checked(labelled(app.selectbox, "Column of counts").select("count").run())
    assert "500 subjects from earlier data" in text_of(click(app, "Find the links"))
