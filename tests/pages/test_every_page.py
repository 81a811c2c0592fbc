"""Every page, for a study that is empty, running or finished, under both methods."""

import pytest

from pages.parts.messages import literal
from planner.text import findings
from planner.text.numbers import readable
from planner.text.results import savings
from tests.pages.helpers import METHODS, STAGES, labelled, table_with, text_of, turn_to, visit

HEADLINES = {"empty": "No results yet", "running": "Under way: 2 rounds", "finished": "Finished after"}
STUDY_PAGES = ("plan", "upload", "network", "findings", "savings", "export", "codebook", "settings")


def check_plan(app, study, stage):
    plan = study.plan()
    if stage == "finished":
        assert "nothing more to measure" in text_of(app)
        assert not app.dataframe
        return
    assert f"Round {plan.round}: measure {readable(plan.subjects)} subjects" in text_of(app)
    rows = table_with(app, "Measure together")
    assert dict(zip(rows["Measure together"], rows["Still to measure"], strict=True)) == {
        " · ".join(panel.variables): f"{panel.subjects:,}" for panel in plan.panels
    }
    aimed = stage == "running" and study.settings.method == "calibrated"
    assert ("Asked together this round" in text_of(app)) == aimed
    offered = {"calibrated": "Assignment sheet (Excel)", "paper": "List of panels"}
    assert app.download_button[0].label == offered[study.settings.method]


def check_upload(app, study, stage):
    assert app.file_uploader[0].accept_multiple_files
    if stage == "empty":
        assert "Nothing has been uploaded" in text_of(app)
    else:
        listed = table_with(app, "File")["Subjects"]
        assert list(listed) == [f"{upload.subjects:,}" for upload in reversed(study.uploads())]


def check_network(app, study, stage):
    status, text = study.status(), text_of(app)
    assert all(f">{name}</text>" in text for name in study.settings.names)
    if stage == "empty":
        assert 'class="edge' not in text
        return
    edges = [findings.link_name(link, study.settings) for link in findings.in_network(study.links(), status)]
    assert len(edges) >= 4
    assert all(f"<title>{edge}: " in text for edge in edges)
    assert "Strengths of 0.2 and 0.5" in text
    assert not any(toggle.value for toggle in app.toggle)
    assert "cause" in text
    assert "Candidate classes" in text
    assert app.slider[0].value == status.round
    assert f"Families: {len(status.accepted)} of 5 accepted" in text


def check_findings(app, study, stage):
    if stage == "empty":
        assert "once the first results are uploaded" in text_of(app)
        return
    assert len(app.get("vega_lite_chart")) == 1


def check_savings(app, study, stage):
    if stage == "empty":
        assert "once the first results are uploaded" in text_of(app)
        return
    status = study.status()
    assert savings.summary(status) in text_of(app)
    assert ("Naive design (estimate)" in text_of(app)) == status.naive_is_estimate
    assert f'>{status.round}</td><td data-heading="Subjects so far">{readable(status.subjects)}<' in text_of(
        app
    )
    assert len(app.get("vega_lite_chart")) == 2


def check_export(app, study, stage):
    ready = [button.label for button in app.download_button if not button.disabled]
    everything = ["MD", "CSV", "HTML", "SVG", "CSV", "CSV", "ZIP", "SAV", *["CSV"] * 3, "BIF", "DOT", "STUDY"]
    if study.status().subjects > 10**6:  # Too many for a row each.
        del everything[5:8]
    assert ready == (["MD", "CSV", "HTML", "STUDY"] if stage == "empty" else everything)


def check_settings(app, study, stage):
    rows = dict(app.table[0].value.to_numpy())
    assert rows["Tolerance"] == literal("one link of strength 0.06 (ε = 0.002 nats)")
    assert rows["Method"].lower().startswith(study.settings.method)
    assert bool(app.number_input) == (study.settings.method == "calibrated")


def check_codebook(app, study, stage):
    assert tuple(table_with(app, "Codes")["Variable"]) == study.settings.names


CHECKS = (
    check_plan,
    check_upload,
    check_network,
    check_findings,
    check_savings,
    check_export,
    check_codebook,
    check_settings,
)


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize("method", METHODS)
def test_each_page_shows_the_study_and_what_to_do_next(studies, method, stage):
    name = f"{method} {stage}"
    app = visit("start", name)
    assert name in text_of(app)
    assert labelled(turn_to(app, "setup").button, "Create the study").disabled
    assert not labelled(turn_to(app, "rehearse").button, "Rehearse").disabled
    for page, check in zip(STUDY_PAGES, CHECKS, strict=True):
        turn_to(app, page)
        assert not app.error
        assert app.title[0].value == page.capitalize()
        assert HEADLINES[stage] in text_of(app)
        assert "**Next:**" in text_of(app)
        assert not any("Simulate" in button.label for button in app.button)
        check(app, studies.open(name), stage)


def test_switching_pages_recomputes_nothing(studies, monkeypatch):
    app = visit("plan", "calibrated running")
    monkeypatch.setattr("planner.study.analysis.Analyst.engine", lambda *_: 1 / 0)
    for page in STUDY_PAGES:
        assert HEADLINES["running"] in text_of(turn_to(app, page))


@pytest.mark.parametrize("page", STUDY_PAGES)
def test_a_page_with_no_study_points_to_the_start(workspace, page):
    assert "No study is open" in visit(page).info[0].value


def test_a_link_to_a_missing_or_damaged_study_gets_a_message(workspace):
    assert "no study named" in visit("network", "../elsewhere").error[0].value
    workspace.prepare()
    (workspace.folder / "broken.study").write_text("not a study")
    assert "broken.study" in visit("plan", "broken").error[0].value
    assert "broken" in text_of(visit("start"))
