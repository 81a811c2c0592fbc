"""The Findings page."""

from html import escape

from planner.charts.markup import escaped
from planner.text import findings
from planner.text.numbers import probability_range, raw_count
from tests.pages.helpers import checked, run_study, text_of, visit


def opened(app, tab):
    app.session_state["view"] = tab
    return checked(app.run())


def html_of(app, kind):
    return [element.proto.body for element in app.get("html") if f'class="{kind}"' in element.proto.body]


def test_the_links_found_are_in_one_plot_and_one_table(studies):
    app, study = visit("findings", "calibrated finished"), studies.open("calibrated finished")
    found = findings.with_verdict(study.links(), "established")
    (table,) = html_of(app, "pairs")
    assert len(app.get("vega_lite_chart")) == 1
    assert table.count("<tr>") == len(found) == 4
    assert all(escape(findings.link_name(link, study.settings)) in table for link in found)
    assert app.expander[-1].label == "What this assumes"
    assert len(opened(app, "Look at a pair").selectbox[0].options) == 10


def test_the_other_pairs_are_told_apart_and_can_be_narrowed_to_one_variable(workspace):
    study = run_study(workspace, "links", 20, goal="links", min_strength=0.2)
    app, weak = opened(visit("findings", "links"), "Other pairs"), study.status().weak_pairs
    assert app.radio[0].options == [f"Ruled out ({weak})"]
    assert "as strong as 0.2 is ruled out" in text_of(app)
    assert html_of(app, "pairs")[0].count("<tr>") == weak
    app.multiselect[0].set_value(["JohnCalls"])
    (table,) = html_of(opened(app, "Other pairs"), "pairs")
    assert 0 < table.count("<tr>") == table.count("JohnCalls —") + table.count("— JohnCalls") < weak


def test_choosing_an_answer_moves_all_the_other_bars(studies):
    app, study = visit("findings", "calibrated finished"), studies.open("calibrated finished")
    before = html_of(opened(app, "What if"), "bars")
    app.pills[study.settings.names.index("JohnCalls")].set_value("True")
    after = html_of(opened(app, "What if"), "bars")
    assert len(before) == 5
    assert all(old != new for old, new in zip(before, after, strict=True))
    assert f"width:{study.query('Burglary', {'JohnCalls': 'True'})['True'].probability:.1%}" in after[0]
    found = study.query("Burglary", {"JohnCalls": "True"})["True"]
    assert f"<span>{escaped(probability_range(found))}</span><span>{raw_count(found)} subjects" in after[0]
