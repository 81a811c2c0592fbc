from dataclasses import replace

import pytest

from planner.charts.network import network_picture
from planner.text import findings, settling, tables
from planner.text.numbers import lower_bound, upper_bound
from planner.text.results import pairs
from planner.text.results.families import families
from planner.text.results.standing import standing_of
from planner.text.writeup import procedure
from tests.planner.charts.helpers import link_of, snapshot_of, status_of
from tests.planner.uploads.helpers import settings_of

SETTINGS = settings_of(dict.fromkeys("abc", ("no", "yes")), goal="links", min_strength=0.25, delta=0.1)


def status_with(*counts, **fields):
    names = ("established_pairs", "weak_pairs", "open_pairs", "set_aside_pairs")
    return status_of("abc", min_strength=0.25, **dict(zip(names, counts, strict=False)), **fields)


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        (
            (4, 30, 1, 2),
            "4 links found. Of the other 33 pairs, 30 are ruled out (a link as strong as 0.25 is unlikely), "
            "1 is still open and 2 are set aside.",
        ),
        ((0, 0, 3, 0), "No link found. The 3 pairs are still open."),
        ((1, 1, 0, 0), "1 link found. The other pair is ruled out (a link as strong as 0.25 is unlikely)."),
        ((3, 0, 0, 0), "3 links found, which is every pair."),
    ],
)
def test_the_tally_counts_every_pair_once(counts, words):
    assert settling.tally(SETTINGS, status_with(*counts)) == words
    shown = [count.pairs for count in standing_of(SETTINGS, status_with(*counts)).counts]
    assert shown == list(counts if counts[3] else counts[:3])


def test_the_resolution_claims_nothing_of_pairs_unmeasured_or_set_aside():
    assert "any strength" in settling.reach(SETTINGS, status_with(1, 0, 2, resolution=1.0))
    assert settling.reach(SETTINGS, status_with(2, 0, 0, 1, resolution=0.0)) == ""
    assert settling.reach(SETTINGS, status_with(1, 1, 0, 1, resolution=0.2462)) == (
        "Links of 0.25 or more should all have been found, outside the pairs set aside."
    )


def test_no_bound_is_rounded_across_its_threshold():
    assert [upper_bound(high, 0.25) for high in (0.07, 0.2401, 0.24991, 0.25, 0.2501)] == [
        "0.07",
        "0.241",
        "0.24991",
        "0.25",
        "0.26",
    ]
    assert [lower_bound(low) for low in (0, 0.0049, 0.29, 0.299)] == ["0.00", "0.004", "0.29", "0.29"]


@pytest.mark.parametrize(
    ("fields", "state", "words"),
    [
        (
            {"high": 0.3},
            "Open",
            "than 0.30, on 500 subjects, with nothing held fixed. That may be chance. The pair is still",
        ),
        ({"high": 0.2, "settled": True}, "Ruled out", "a link as strong as 0.25 is ruled out"),
        *(
            ({"settled": True, "set_aside": name}, "Set aside", reason.cause)
            for name, reason in settling.REASONS.items()
            if reason.mend
        ),
    ],
)
def test_a_pairs_state_is_in_its_row_and_its_sentence(fields, state, words):
    link = link_of("a", "b", "possible", strength=0.1, **fields)
    assert tables.links_table([link, link_of("a", "c")], SETTINGS)["State"][0] == state
    assert words in findings.sentence(link, SETTINGS)


def test_the_rule_is_quoted_from_the_settings_and_the_engine():
    methods = " ".join(procedure.verdicts(SETTINGS))
    assert "false-discovery rate of 10%" in methods and "posterior support reached 80%" in methods
    assert "at most 10% of the links" in pairs.groups([link_of("a", "b")], SETTINGS)[0].meaning


def test_a_pair_that_does_not_vary_is_not_shown_though_the_graph_holds_it():
    settings = replace(SETTINGS, goal="fit", min_strength=None)
    shown = snapshot_of("abc", [link_of("a", "b", "not_found", strength=0.0, low=0.0, high=1.0)])
    assert network_picture(settings, shown).lines == ()


def test_other_parents_do_not_reopen_a_settled_family():
    before = status_with(accepted=["b"], directed=[("a", "b")])
    after = status_with(accepted=["b"], directed=[("b", "a")], round=2)
    rows = families(SETTINGS, [before, after], [link_of("b", "a", directed=True)]).rows
    assert rows[0]["Accepted"] == "since round 1"
