"""The pages of a study whose goal is to settle every pair."""

import re

import pytest

from planner.workspace import example
from tests.pages.helpers import checked, click, labelled, run_study, text_of, turn_to, visit


def labels_of(app):
    return " ".join(field.label for field in app.number_input)


@pytest.mark.parametrize(("rounds", "focus"), [(0, []), (1, []), (1, ["Alarm"]), (100, ["Alarm"])])
def test_every_page_speaks_of_pairs_and_none_of_a_gap(workspace, rounds, focus):
    study = run_study(workspace, "trial", rounds, min_strength=0.15, focus=focus)
    app = visit("start", "trial")
    for page in ("plan", "upload", "network", "findings", "savings", "export", "settings"):
        text = text_of(turn_to(app, page))
        tables = " ".join(table.value.to_csv() for table in app.dataframe)
        assert not app.error and not re.search(r"\bgap\b|toleran", text + tables, re.IGNORECASE), page
        assert bool(re.search("</b> links? found", text)) == bool(rounds)
    if rounds:
        assert f"of {len(focus) or 5} accepted" in text_of(turn_to(app, "network"))
        assert text_of(turn_to(app, "savings")).count("<tr><td") == study.status().round


def test_set_up_asks_for_the_weakest_link_and_only_another_goal_for_a_tolerance(workspace):
    app = visit("setup")
    checked(app.file_uploader[0].set_value(("v.csv", b"variable,states\n*a*,x|y\nb,x|y\nc,x|y\n", "")).run())
    assert "Weakest link" in labels_of(app) and "Tolerance" not in labels_of(app)
    labelled(app.number_input, "Weakest link").set_value(0.3)
    labelled(app.number_input, "Variables measured").set_value(3)
    labelled(app.multiselect, "Look only").set_value(["*a*"]).run()
    assert any(
        "in the focus, by finding a link or ruling out one as strong as 0.3" in text.value
        for text in app.markdown
    )

    labelled(app.radio, "Goal").set_value("fit").run()
    assert "Weakest link" not in labels_of(app) and "Tolerance" in labels_of(app) and not app.error
    labelled(app.radio, "Goal").set_value("links").run()
    labelled(app.text_input, "Name of the study").set_value("trial")
    click(app, "Create the study")
    settings = workspace.open("trial").settings
    assert (settings.goal, settings.min_strength, settings.focus) == ("links", 0.3, ("*a*",))


def test_the_settings_page_switches_between_the_goals(workspace):
    study = run_study(workspace, "trial", 1, min_strength=0.3, focus=["Alarm"])
    app = click(visit("settings", "trial"), "Save")
    assert study.amendments() == ()
    for goal, min_strength in (("structure", None), ("links", 0.25)):
        labelled(app.radio, "Goal").set_value(goal).run()
        assert not click(app, "Save").error
        assert (study.settings.goal, study.settings.min_strength, study.settings.focus) == (
            goal,
            min_strength,
            (),
        )


def test_a_finished_example_can_go_on_to_a_round_for_directions(workspace):
    study = workspace.open(example.start_example(workspace))
    while study.plan().panels:
        example.simulate_batch(study)
    before = study.status()
    app = visit("plan", study.path.stem)
    checked(labelled(app.number_input, "Subjects in the round").set_value(4000).run())
    promise = re.search(
        r"Aimed at the open directions, 4,000 more subjects should add about \d", text_of(app)
    )
    assert promise and not study.plan().panels  # Looking issues nothing.

    click(app, "Plan a round for directions")
    plan = study.plan()
    assert plan.subjects == 4000 and plan.new_arrows.low <= plan.new_arrows.likely <= plan.new_arrows.high
    assert promise[0] in text_of(app) and "Measure the further round" in text_of(app)
    open_links = {frozenset((k.source, k.target)) for k in study.links() if k.direction == "open"}
    assert plan.questions and {frozenset(question.variables) for question in plan.questions} <= open_links

    click(app, "Simulate this batch")
    after = study.status()
    arrows = [sum(len(family.parents) for family in own.families.values()) for own in (before, after)]
    assert after.subjects == before.subjects + 4000 and arrows[1] > arrows[0]
