"""The pages on the example of 100 items."""

import re

from planner.workspace import example
from tests.pages.helpers import checked, click, text_of, turn_to, visit
from tests.pages.test_findings import html_of, opened


def test_the_item_pool_finds_links_at_once_and_its_long_lists_are_cut_and_searchable(workspace):
    app = click(visit("start"), "Or a simulated pool")
    (name,) = workspace.names()
    study = workspace.open(name)
    assert "panels of 16 variables" in text_of(app) and not app.dataframe
    example.simulate_batch(study)
    found = [link for link in study.links() if link.state == "found"]
    assert sum(link.source[:-1] == link.target[:-1] for link in found) >= 10

    app = opened(turn_to(app, "findings"), "Other pairs")
    assert html_of(app, "pairs")[0].count("<tr>") == 300
    assert "Feels rushed (stress3)" in app.multiselect[0].options
    app.multiselect[0].set_value(["stress3"])
    (table,) = html_of(opened(app, "Other pairs"), "pairs")
    named = re.findall(r'data-heading="Pair">(.*?)</td>', table)
    assert 0 < len(named) < 100 and all("“Feels rushed”" in pair for pair in named)
    assert len(opened(app, "Look at a pair").selectbox[0].options) == 300
    assert 2 <= len(html_of(opened(app, "What if"), "bars")) <= 6


def test_a_pair_among_many_variables_is_chosen_by_its_two_ends(workspace):
    name = example.start_example(workspace, example.ITEM_POOL)
    app = visit("settings", name)
    assert max(len(field.options) for field in app.multiselect) == 100
    for prompt, variable in (("One variable", "work1"), ("The other", "sleep2")):
        checked(next(box for box in app.selectbox if box.label.endswith(prompt)).set_value(variable).run())
    click(app, "Save")
    assert workspace.open(name).settings.incompatible == (("sleep2", "work1"),)
