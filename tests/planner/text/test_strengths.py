"""Wherever a strength appears it says what was held fixed, and no ruled-out pair hides a U-shape."""

import html
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from planner import Study
from planner.charts.links import link_strengths, strengths_chart
from planner.charts.network import network_picture, network_svg
from planner.charts.network.matrix import matrix_key, matrix_svg
from planner.cli import main
from planner.text import findings
from planner.text.results import pairs
from tests.planner.charts.helpers import link_of, snapshot_of
from tests.planner.uploads.helpers import settings_of

SETTINGS = settings_of(dict.fromkeys("abcd", ("no", "yes")), goal="links", min_strength=0.25)
LINKS = [link_of("a", "b", sign=1, given=("c", "d")), link_of("c", "d", sign=1)]
ONLY_A_TREND = "Only a steady trend is ruled out: the data show a U-shape"


def test_every_view_of_a_link_names_what_was_held_fixed():
    phrases = ["with c and d held fixed", "with nothing held fixed"]
    assert [findings.held_fixed(link, SETTINGS) for link in LINKS] == phrases
    picture = network_svg(network_picture(SETTINGS, snapshot_of("abcd", LINKS)), legend=True)
    chart = strengths_chart(link_strengths(LINKS, SETTINGS)).to_json()
    sentences = " ".join(findings.sentence(link, SETTINGS) for link in LINKS)
    for text in (picture, chart, sentences, matrix_svg(SETTINGS, LINKS, {}, "abcd")):
        assert all(phrase in text for phrase in phrases)
    for text in (picture, chart):
        assert "with at most 2 variables held fixed" in text and findings.NOT_FULL in text
    assert findings.NOT_FULL in pairs.table_meaning(LINKS, SETTINGS, None)


def test_the_column_stays_when_nothing_was_held_fixed_but_is_blank_with_no_strength():
    unseen = replace(link_of("a", "c", "not_found"), subjects=0)
    assert pairs.columns([LINKS[1], unseen], SETTINGS)["Held fixed"] == ["nothing", ""]


def rated(folder, hidden, min_strength=0.25):
    frame = pd.DataFrame(np.digitize(hidden, [-1.2, -0.4, 0.4, 1.2]) + 1).add_prefix("v")
    options = {"ordered": list(frame), "model": "pairwise", "min_strength": min_strength}
    study = Study.create(folder / "a.study", {name: list("12345") for name in frame}, **options)
    study.add(frame)
    return study


def bent(hidden, size):
    hidden[:, 1] = size * (hidden[:, 0] ** 2 - 1) / 2**0.5 + (1 - size**2) ** 0.5 * hidden[:, 1]
    return hidden


def u_shapes(study):
    return [({link.source, link.target}, link.state) for link in study.links() if link.misfit == "u_shape"]


def test_a_ruled_out_u_shape_comes_first_and_says_so_everywhere(tmp_path, capsys):
    hidden = np.random.default_rng(0).normal(size=(1000, 45))
    hidden[:, 3] = 0.6 * hidden[:, 2] + 0.8 * hidden[:, 3]
    study = rated(tmp_path, bent(hidden, 0.4))
    settings, links = study.settings, study.links()
    assert u_shapes(study) == [({"v0", "v1"}, "ruled_out")]
    (group,) = (group for group in pairs.groups(links, settings) if group.state == "ruled_out")
    assert group.links[0].misfit and group.links[0].high < group.links[15].high
    assert "direct trend" in group.meaning and ONLY_A_TREND in findings.sentence(group.links[0], settings)
    assert html.unescape(matrix_svg(settings, links, {}, settings.names)).count(ONLY_A_TREND) == 1
    assert "U-shape" in "".join(matrix_key(settings, links, {}, settings.names))
    assert ONLY_A_TREND in study.export("report").decode()
    assert b"1 pair with a U-shape" in study.export("svg")
    assert study.export("dot").count(b"with nothing held fixed") == 2
    assert main(["links", str(study.path), "--variable", "v0"]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "Only a steady trend is ruled out" in said and findings.NOT_FULL in said


@pytest.mark.parametrize(("size", "expected"), [(0.16, [({"v0", "v1"}, "ruled_out")]), (0, [])])
def test_a_weak_u_shape_is_named_where_the_study_seeks_links_as_weak(tmp_path, size, expected):
    hidden = bent(np.random.default_rng(0).normal(size=(4000, 6)), size)
    assert u_shapes(rated(tmp_path, hidden, min_strength=0.1)) == expected


def test_a_u_shape_is_not_crowded_out_by_pairs_that_share_a_style_of_answering(tmp_path):
    random = np.random.default_rng(0)
    hidden = bent(random.normal(size=(3000, 25)), 0.27)
    hidden[:, 2:] *= random.choice([0.4, 1.8], (3000, 1))
    assert ({"v0", "v1"}, "ruled_out") in u_shapes(rated(tmp_path, hidden))


@pytest.mark.parametrize(
    ("low", "high", "words"),
    [
        (0.1534, 0.24961, "+0.1534 to +0.2497"),
        (0.0042, 0.3111, "+0.004 to +0.312"),
        (0.153, 0.31, "+0.15 to +0.31"),
    ],
)
def test_an_intervals_ends_have_like_digits(low, high, words):
    assert findings.signed_interval(replace(LINKS[0], low=low, high=high), 0.25) == words


def test_a_table_gives_each_label_once_and_beside_its_name():
    table = pairs.columns(LINKS[:1], replace(SETTINGS, labels={"a": "Sad?", "c": "Tired?"}))
    assert table["Pair"] == ["“Sad?” (a) — b"]
    assert table["In words"] == ["a “yes” goes with b “yes”"]
    assert table["Held fixed"] == ["“Tired?” (c), d"]
