"""The table and the plot of pairs, and figures beside their thresholds."""

import re
from dataclasses import asdict, replace

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.charts.links import link_strengths
from planner.results import Link
from planner.storage.serialisation import from_json, to_json
from planner.text import findings, settling
from planner.text.numbers import at_least_percent, lower_bound, strength, upper_bound
from planner.text.results import pairs
from tests.planner.charts.helpers import link_of, status_of
from tests.planner.uploads.helpers import settings_of

STATES = {"a": ("no", "yes"), "b": ("no", "yes"), "job": ("farm", "shop", "desk")}
SETTINGS = settings_of(STATES, goal="links", min_strength=0.25)


@st.composite
def near_a_threshold(draw):
    threshold = draw(st.integers(50, 900)) / 1000
    return threshold + draw(st.floats(-4, 4)) * 10.0 ** -draw(st.integers(2, 16)), threshold


def found(source, target, sign, size=0.4):
    link = link_of(source, target, "established")
    return replace(link, sign=sign, strength=size, low=size - 0.1, high=size + 0.1)


@given(near_a_threshold())
def test_no_figure_is_rounded_across_its_threshold(case):
    value, threshold = case
    low, high = lower_bound(value, threshold=threshold), upper_bound(value, threshold)
    for figure in (low, high, strength(value, threshold=threshold)):
        assert (float(figure) < threshold) == (value < threshold)
    assert float(low) - 1e-10 <= value <= float(high) + 1e-10
    assert float(at_least_percent(value).rstrip("%")) <= 100 * value


@given(
    near_a_threshold(),
    st.sampled_from(["established", "possible", "not_found"]),
    st.sampled_from([1, -1, None]),
)
def test_rows_and_sentences_keep_every_figure_on_its_side(case, verdict, sign):
    value, threshold = case
    settings = replace(SETTINGS, min_strength=threshold)
    link = replace(
        link_of("a", "b", verdict), strength=value, low=value, high=value, sign=sign, settled=False
    )
    for text in (str(pairs.columns([link], settings)), findings.sentence(link, settings)):
        figures = re.findall(r"0\.\d+", text)
        assert figures and all((float(figure) < threshold) == (value < threshold) for figure in figures)


@given(near_a_threshold())
def test_the_resolution_claims_no_more_than_it_reached(case):
    value, threshold = case
    status = status_of(STATES, min_strength=threshold, weak_pairs=1, resolution=value)
    claimed = float(
        re.search(r"0\.\d+", settling.reach(replace(SETTINGS, min_strength=threshold), status))[0]
    )
    assert claimed >= value - 1e-10
    assert value >= threshold or claimed <= threshold
    assert (float(settling.resolution(status)) < threshold) == (value < threshold)


def test_a_negative_link_is_negative_and_one_with_no_sign_takes_no_side():
    links = [found("a", "job", None, 0.6), found("a", "b", -1), found("b", "job", 1, 0.2)]
    drawn = link_strengths([*links, link_of("b", "a", "possible")], SETTINGS)
    assert list(drawn["strength"]) == [0.2, -0.4, 0.6, -0.6]
    assert ((drawn["low"] < drawn["strength"]) & (drawn["strength"] < drawn["high"])).all()
    table = pairs.columns(links, SETTINGS)
    assert table["Strength"] == ["0.60 (no sign)", "−0.40", "+0.20"]
    assert table["95% interval"] == ["0.50 to 0.70", "−0.50 to −0.30", "+0.10 to +0.30"]
    assert table["In words"][1] == "a “yes” goes with b “no”"


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        (
            [10, 45, 45, 40, 30, 30],
            "Raw pattern: 80% of those with job “farm” have a “yes”, against 40% of the rest",
        ),
        ([10, 20, 30, 10, 20, 30], ""),
        ([10, 20, 30, 0, 0, 0], ""),
    ],
)
def test_an_unordered_pair_gets_the_answers_that_go_together(counts, words):
    rows = [(a, job) for a in STATES["a"] for job in STATES["job"]]
    data = pd.DataFrame([*rows, ("yes", None)], columns=["a", "job"]).assign(count=[*counts, 99])
    assert pairs.raw_pattern(found("job", "a", None), SETTINGS, data[data["count"] > 0]) == words


def test_a_pair_that_the_settings_exclude_is_never_called_ruled_out():
    link = replace(link_of("a", "b", "not_found"), prior="ruled_out", set_aside="ruled_out", settled=True)
    assert [group.title for group in pairs.groups([link], SETTINGS)] == ["Set aside"]
    assert pairs.columns([link], SETTINGS)["In words"] == ["Excluded by your settings"]
    assert "rule" not in findings.sentence(link, SETTINGS)


@pytest.mark.parametrize(
    ("changes", "state"),
    [
        ({"verdict": "established", "settled": True, "set_aside": "required"}, "found"),
        ({"settled": True}, "ruled_out"),
        ({"settled": True, "set_aside": "ruled_out"}, "set_aside"),
        ({"state": "found"}, "open"),
    ],
)
def test_the_state_follows_the_other_fields_however_a_link_is_made(changes, state):
    link = replace(link_of("a", "b", "possible"), **changes)
    assert asdict(link)["state"] == state
    assert from_json(Link, to_json(link)) == Link(**asdict(link)) == link


def test_effective_subjects_stand_beside_the_subjects_once_they_are_known():
    unknown = replace(found("a", "b", 1), subjects=1764)
    link = replace(unknown, effective_subjects=347.6)
    table = pairs.columns([link], SETTINGS)
    assert (table["Subjects"], table["Effective subjects"]) == (["1,764"], ["348"])
    assert "on 1,764 subjects, effectively 348, with" in findings.sentence(link, SETTINGS)
    assert "same precision" in pairs.effective_meaning([unknown, link])
    assert "Effective subjects" not in pairs.columns([unknown], SETTINGS)
    assert not pairs.effective_meaning([unknown])
    assert "effectively" not in findings.sentence(replace(link, effective_subjects=1762.0), SETTINGS)
