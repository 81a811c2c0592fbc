"""The directions, the families, the candidate classes, the savings and a round's aims, in words."""

import re
from dataclasses import replace

import pytest

from planner.charts import savings as charts
from planner.exports.documents import chart_svg
from planner.results import Alternative, Forecast, Panel, Plan, Question
from planner.settings import Settings, Variable
from planner.text.planning.aims import aims
from planner.text.results import savings
from planner.text.results.classes import classes, in_words
from planner.text.results.directions import directions
from planner.text.results.families import families
from tests.planner.charts.helpers import link_of, status_of

VARIABLES = tuple(Variable(name, ("no", "yes")) for name in "abc")
LINKS = Settings(VARIABLES, max_parents=2, panel_size=3, epsilon=0.05, goal="links", min_strength=0.25)
FIT = replace(LINKS, goal="fit", min_strength=None)
PAIRS = (
    link_of("a", "b", settled=True),
    link_of("a", "c", "possible", strength=0.2),
    link_of("b", "c", "not_found", strength=0.1, settled=True),
)


def text_of(sections):
    return " ".join(text for section in sections for text in (section.heading, *section.paragraphs))


def classes_in_words(settings, links=PAIRS, **fields):
    return in_words(settings, classes(settings, status_of("abc", **fields), links))


def test_a_family_shows_its_relatives_its_progress_and_when_it_was_reopened():
    history = [
        status_of("abc", undirected=[("a", "b")], accepted=names, round=n)
        for n, names in enumerate(("b", "", "b"), 1)
    ]
    assert [list(row.values()) for row in families(LINKS, history, PAIRS).rows] == [
        ["b", "a", "2 of 2", "", "since round 3 (reopened in round 2)", "1 open"],
        ["a", "b", "1 of 2", "c", "not yet", ""],
        ["c", "", "1 of 2", "a", "not yet", ""],
    ]


def test_a_family_marks_what_is_assumed_and_does_not_call_a_withheld_direction_settled():
    links = [link_of("a", "b", directed=True, prior="direction"), link_of("b", "c", direction="misfit")]
    status = status_of("abc", [("a", "b")], [("b", "c")], accepted="abc")
    settled = {name: replace(family, directions_settled=True) for name, family in status.families.items()}
    rows = {row["Variable"]: row for row in families(LINKS, [replace(status, families=settled)], links).rows}
    assert (rows["a"]["Children"], rows["b"]["Parents"]) == ("b (assumed)", "a (assumed)")
    assert [rows[name]["Directions"] for name in "abc"] == ["settled", "1 withheld", "1 withheld"]


def test_before_any_family_is_accepted_the_heading_shows_the_pairs_settled():
    section = families(LINKS, [status_of("abc", established_pairs=1, weak_pairs=1, open_pairs=1)], PAIRS)
    assert section.heading == "Families: 0 of 3 accepted so far, with 2 of 3 pairs settled"
    assert section.rows[0]["Variable"] == "b"


def test_each_kind_of_direction_has_a_row_that_says_what_would_settle_it():
    links = [
        link_of("a", "b", directed=True),
        link_of("a", "c"),
        link_of("c", "b", direction_support=0.8),
        link_of("b", "c", direction="reversible", direction_support=0.8),
    ]
    section = directions(LINKS, status_of("abc"), links)
    assert section.heading == "Directions: an arrow on 1 of 4 links"
    found, doubtful, reversible = (list(row.values()) for row in section.rows)
    assert found[1] == "a → b" and "about 5%" in found[2]
    assert doubtful[1] == "perhaps c → b (80%)\na — c" and "Once no pair is open, the Plan" in doubtful[2]
    assert reversible[1] == "b — c" and "tiers" in reversible[2]
    assert not re.search("Plan|5%", str(directions(FIT, status_of("abc"), links)))
    assert directions(LINKS, status_of("abc"), links * 200).rows[0]["Links"].endswith("and 188 more")


def test_the_choices_in_words_leave_out_what_a_focus_did_not_ask():
    both, rivals = (("a", "b"), ("a", "c")), (("b", "c"),)
    choices = (
        (Alternative(rivals, 0.5), Alternative((), 0.5)),
        (Alternative(both, 0.6, (("b", "a"), ("c", "a"))), Alternative(both, 0.4)),
    )
    _, divided, leading = classes_in_words(LINKS, PAIRS[:2], undirected=both + rivals, choices=choices)
    assert [list(row.values()) for row in divided.rows] == [
        ["1", "b → a; c → a", "60%"],
        ["", "a — b; a — c", "40%"],
    ]
    assert "It has a — b; a — c." in text_of([leading])


@pytest.mark.parametrize(("rivals", "verdict"), [(["ac"], "no worry"), (["ac", "bc"], "much of the network")])
def test_many_classes_are_no_worry_only_if_the_choices_leave_most_links_alone(rivals, verdict):
    choices = tuple((Alternative((tuple(pair),), 0.6), Alternative((), 0.4)) for pair in rivals)
    assert verdict in text_of(classes_in_words(FIT, undirected=[("a", "b")], class_count=16, choices=choices))


def saving_status(low, likely, high, links=5, **fields):
    """Its last link takes the naive design so many subjects, and it has used 100."""
    curve = tuple(Forecast(*(own * n // links for own in (low, likely, high))) for n in range(1, links + 1))
    naive = {"naive_subjects": likely, "naive_range": (low, high), "naive_curve": curve}
    return status_of("abc", **{"round": 2, "min_strength": 0.25, "established_pairs": links} | naive | fields)


@pytest.mark.parametrize(
    ("naive", "fields", "expected"),
    [
        (
            (150, 200, 300),
            {},
            "as many links, the naive design would need about 200 subjects (plausibly 150 to 300)",
        ),
        ((150, 204, 300), {}, "has used 100, which is 50% fewer."),
        ((70, 80, 120), {"finished": True}, "25% more."),
        ((70, 80, 120), {}, "aiming has saved none on finding links"),
        ((90, 100, 150), {}, "which is about the same."),
        ((90, 120, 150), {}, "The range allows for no saving"),
        ((150, 200, 600), {}, "That is rough"),
        ((150, 200, 300), {"links": 2}, "That is rough"),
        ((100, 100, 100), {"round": 1}, "The first round has no results to aim by"),
        ((100, 100, 100), {"round": 0, "unplanned_subjects": 100}, "no saving yet"),
        ((100, 100, 100), {"established_pairs": 0}, "No link is found yet"),
        ((0, 0, 0), {}, "No saving can be worked out"),
        ((900, 900, 900), {"naive_is_estimate": False}, "known only once this study has finished"),
        (
            (150, 200, 300),
            {"spent": 300.0, "naive_cost": 404.0},
            "400 for the naive design to find as many links, which is 25%",
        ),
    ],
)
def test_a_saving_reads_sensibly(naive, fields, expected):
    assert expected in savings.summary(saving_status(*naive, **fields))


def test_a_finished_study_gives_both_measures_apart():
    status = saving_status(150, 200, 300, finished=True, naive_subjects=400, naive_range=(350, 600))
    settling, finding = savings.statements(status)
    assert settling.startswith("To settle every pair") and "about 400" in settling and "75% fewer" in settling
    assert finding.startswith("To find as many links") and "about 200" in finding and "%" not in finding


def test_every_round_is_read_off_todays_curve():
    history = [
        saving_status(100, 100, 100, round=1, established_pairs=1, naive_curve=()),
        saving_status(900, 950, 990, round=2, subjects=120),
        saving_status(150, 200, 300, round=3, subjects=160, finished=True, naive_subjects=700),
    ]
    rows = savings.round_rows(LINKS, history)
    assert [(row["Naive design, to find as many links"], row["This study used"]) for row in rows] == [
        ("", ""),
        ("200 (150 to 300)", "40% fewer"),
        ("200 (150 to 300)", "no further link"),
    ]
    naive = charts.saving_points(history).query("design != 'This study'")
    assert naive[["links", "subjects"]].to_numpy().tolist() == [[n, 40 * n] for n in range(1, 6)]
    drawn = chart_svg(charts.saving_chart(history), 400)
    assert "Naive design, to find as many links" in drawn and "Links found" in drawn


def test_other_goals_chart_subjects_by_round_and_turn_logarithmic_over_a_wide_range():
    history = [status_of("abc", round=n, subjects=10 ** (4 * n), naive_subjects=10**20) for n in (1, 2, 3)]
    assert "Subjects (log scale)" in chart_svg(charts.saving_chart(history), 400)
    assert "tolerance 0.31" in chart_svg(charts.progress_chart(history), 400)


def test_a_round_names_the_pairs_that_it_is_aimed_at_and_who_gets_both():
    left, done = Panel(("a", "b"), 10, 30), Panel(("b",), 0, 5)
    plan = Plan(2, (left,), 10, 35, (done,), known=("c",), questions=(Question(("a", "c"), 1.0),))
    section = aims(LINKS, status_of("abc", open_pairs=3), PAIRS, plan)
    assert list(section.rows[0].values()) == [
        "a and c",
        "strength 0.20 on 500 subjects, with nothing held fixed, and could be up to 0.30",
        "30 subjects",
    ]
    assert "Another 2 are open too" in text_of([section])


def test_a_first_round_is_not_said_to_aim_at_what_its_own_results_show():
    def reason(settings=LINKS, **status):
        plan = Plan(1, (Panel(("a", "b"), 10, 30),), 10, 30)
        return text_of([aims(settings, status_of("abc", subjects=20, open_pairs=3, **status), PAIRS, plan)])

    assert "Nothing was known when this round was planned, so it is spread evenly. Later" in reason()
    assert "Later" not in reason(replace(LINKS, budget=30, rounds=1))
    assert "favour the pairs that are still open" in reason(earlier_subjects=20)
