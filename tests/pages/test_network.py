import html
import re
from dataclasses import replace

from planner import Study
from planner.charts.network import network_picture, network_svg
from planner.rehearsal import Population
from planner.results import Panel, Plan, Snapshot
from planner.storage.file import StudyFile
from planner.workspace.aim import subjects_ahead
from tests.pages.helpers import checked, labelled, run_study, text_of, visit


def nodes_in(text):
    """Of the first drawing."""
    return re.findall(r'<g class="node".*?</g>', text.partition("</svg>")[0])


def test_the_page_and_the_export_draw_alike_and_no_upload_moves_the_ring(workspace):
    study = run_study(workspace, "growing", 0, min_strength=0.1)
    study.add(Population.built_in("earthquake").sample_counts(study.plan(4000), 0), count_column="count")
    app = visit("network", "growing")
    places = nodes_in(text_of(app))
    assert len(places) == 5 and 'class="edge found"' in text_of(app)
    assert places == nodes_in(html.unescape(study.export("svg").decode()))
    empty = network_picture(study.settings, Snapshot(study.status(), ()), clustered=False)
    ring = nodes_in(text_of(checked(labelled(app.toggle, "On a ring").set_value(True).run())))
    assert places != ring == nodes_in(html.unescape(network_svg(empty)))


def test_the_chosen_variable_outlasts_a_change_of_round_and_of_view(workspace):
    run_study(workspace, "near", 2, min_strength=0.03)
    app = visit("network", "near")
    checked(labelled(app.selectbox, "One variable").set_value("JohnCalls").run())
    assert len(nodes_in(text_of(app))) == 2 and "These are 2 of 5 variables" in text_of(app)
    checked(app.slider[0].set_value(1).run())
    checked(labelled(app.toggle, "On a ring").set_value(True).run())
    (bold,) = (node for node in nodes_in(text_of(app)) if "font-weight" in node)
    assert "JohnCalls" in bold and "<circle" in bold and "One variable and its neighbours" in text_of(app)


def test_an_earlier_round_says_so_everywhere_and_moves_no_variable(workspace):
    run_study(workspace, "past", 2, min_strength=0.03)
    app = visit("network", "past")
    places = nodes_in(text_of(app))
    assert "Not the latest" not in text_of(app)
    checked(app.slider[0].set_value(1).run())
    banner, drawing = text_of(app).split("<svg")[:2]
    assert all("Not the latest result: as it stood after round 1" in part for part in (banner, drawing))
    assert nodes_in(text_of(app)) == places
    assert any("not those of round 1" in link.proto.label for link in app.get("page_link"))


def test_the_aim_is_the_plans_and_showing_it_issues_none(workspace, monkeypatch):
    study = run_study(workspace, "earlier", 0, min_strength=0.05)
    pilot = Plan(1, (Panel(study.settings.names, 150, 150),), 150, 150)
    study.add(Population.built_in("earthquake").sample_counts(pilot, 0), count_column="count")
    assert "Measured next" in text_of(visit("network", "earlier"))
    assert not StudyFile(study.path).read().plans
    with monkeypatch.context() as patch:
        patch.setattr("planner.study.analysis.Analyst.engine", lambda *_: 1 / 0)
        ahead = subjects_ahead(study)
    panels = study.plan().panels
    assert ahead and all(
        subjects == sum(panel.subjects for panel in panels if pair <= set(panel.variables))
        for pair, subjects in ahead.items()
    )


def test_a_withdrawn_link_is_a_warning_with_no_toggle(workspace, monkeypatch):
    study, links = run_study(workspace, "shaken", 2, min_strength=0.03), Study.links
    lost = study.links(1)[0]
    assert lost.verdict == "established"

    def without_it(study, round=None):
        doubted = replace(lost, verdict="possible", directed=False, settled=False)
        rest = (
            link for link in links(study, round) if {link.source, link.target} != {lost.source, lost.target}
        )
        return (doubted, *rest) if round == 2 else links(study, round)

    monkeypatch.setattr(Study, "links", without_it)
    app = visit("network", "shaken")
    assert any("withdrawn" in note.value and lost.source in note.value for note in app.warning)
    assert 'class="edge withdrawn"' in text_of(app)
