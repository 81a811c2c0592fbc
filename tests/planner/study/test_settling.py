"""What a study says of each pair: found, too weak, open or set aside."""

import io
import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from planner import Population, Rehearsal, Study, StudyError, rehearse
from planner.exports.rehearsal_report import rehearsal_report
from planner.text import findings
from planner.text.results.families import families
from planner.text.results.pairs import columns
from planner.text.results.standing import standing_of
from tests.planner.study.helpers import VARIABLES, complete_round, new_study, subjects

OTHER_GOALS_WORDS = re.compile(r"\bgap\b|toleran|dependence held|ε", re.IGNORECASE)


def established(study):
    return {
        "".join(sorted((link.source, link.target))) for link in study.links() if link.verdict == "established"
    }


def note_with(study, words):
    (note,) = [note for note in study.status().notes if words in note]
    return note


def prose_of(html):
    return re.sub(r"<style.*?</style>|<[^>]*>", " ", html, flags=re.DOTALL)


def exported(study, format):
    return pd.read_csv(io.BytesIO(study.export(format)))


def run_to_the_finish(study):
    for seed in range(40):
        if not study.status().finished:
            complete_round(study, seed)
    assert study.status().finished


def test_before_data_only_the_settings_settle_a_pair(tmp_path):
    study = new_study(tmp_path, goal="links", incompatible=[("a", "d")], required_edges=[("a", "b")])
    status = study.status()
    assert (status.resolution, status.open_pairs, status.set_aside_pairs, status.finished) == (1, 4, 2, False)
    assert {(link.source, link.target): link.set_aside for link in study.links() if link.settled} == {
        ("a", "b"): "required",
        ("a", "d"): "ruled_out",
    }


@pytest.mark.parametrize("model", ["tables", "pairwise"])
def test_a_study_finishes_when_no_pair_is_open_and_never_speaks_of_a_gap(tmp_path, model):
    study = new_study(tmp_path, min_strength=0.2, panel_size=3, model=model)
    run_to_the_finish(study)
    status, links = study.status(), study.links()
    assert established(study) == {"ab", "bc"} and all(link.settled for link in links)
    assert (status.established_pairs, status.weak_pairs, status.open_pairs) == (2, 4, 0)
    assert status.resolution == max(link.high for link in links if link.verdict != "established") < 0.2
    assert set(status.accepted) == set(VARIABLES)
    assert all(past.open_pairs for past in study.history()[:-1])
    report = prose_of(study.export("report").decode())
    assert "2 links found. The other 4 pairs are ruled out (a link as strong as 0.2 is unlikely)." in report
    assert "false-discovery rate of 5%" in report and not OTHER_GOALS_WORDS.search(report)
    assert ("only among three variables" in report) == (model == "tables")


def test_a_spent_budget_says_what_is_open_and_what_could_be_missing(tmp_path):
    study = new_study(tmp_path, min_strength=0.05, panel_size=4, budget=300)
    study.add(subjects(300))
    standing = standing_of(study.settings, study.status())
    assert standing.stage == "out of budget"
    assert "still open" in standing.detail and "should all have been found" in standing.detail
    assert not OTHER_GOALS_WORDS.search(prose_of(study.export("report").decode()))


def test_a_focus_reports_only_its_own_pairs(tmp_path):
    study = new_study(tmp_path, focus=["a"], panel_size=3)
    run_to_the_finish(study)
    assert established(study) == {"ab"} and len(study.links()) == len(exported(study, "links")) == 3
    assert list(study.status().accepted) == ["a"]
    assert [row["Variable"] for row in families(study.settings, study.history(), study.links()).rows] == ["a"]
    assert all(b"Only the pairs in focus" in study.export(format) for format in ("svg", "dot"))
    assert "Only the pairs that include a were judged" in study.export("report").decode()


@pytest.mark.parametrize("goal", ["links", "structure", "fit"])
@pytest.mark.parametrize("model", ["tables", "pairwise"])
def test_a_booklet_column_has_no_link_to_a_question_that_one_booklet_asks(tmp_path, goal, model):
    random = np.random.default_rng(1)
    rows = pd.DataFrame({"booklet": ["A", "B"] * 600, "tea": random.choice(["no", "yes"], 1200)})
    rows["diving"] = pd.Series(random.choice(["no", "yes"], 1200, p=[0.95, 0.05])).where(
        rows["booklet"] == "A"
    )
    variables = {"booklet": ["A", "B"], "tea": ["no", "yes"], "diving": ["no", "yes"]}
    study = Study.create(tmp_path / "trial.study", variables, goal=goal, model=model)
    study.add(rows)
    pair, status = {"booklet", "diving"}, study.status()
    (link,) = [link for link in study.links() if {link.source, link.target} == pair]
    assert (link.verdict, link.strength, link.high, link.sign) == ("not_found", 0, 1, None)
    assert (link.subjects, link.set_aside) == (600, "constant")
    assert "say nothing about a link" in findings.sentence(link, study.settings)
    assert columns([link], study.settings)["Could be as strong as"] == ["any strength"]
    assert link not in findings.in_network(study.links(), status)
    assert all(set(edge) != pair for found in status.classes for edge in (*found.directed, *found.undirected))
    assert "booklet and diving" in note_with(study, "set aside (")


def test_an_incompatible_pair_does_not_keep_the_study_open(tmp_path):
    study = new_study(tmp_path, goal="links", incompatible=[("c", "d")])
    run_to_the_finish(study)
    assert study.status().set_aside_pairs == 1
    assert "not a finding" in note_with(study, "c with d")


def test_a_withdrawn_link_is_named_for_one_round(tmp_path):
    study = new_study(tmp_path, goal="links", panel_size=4)
    first = subjects(150)
    study.add(first.assign(d=first["a"].where(first.index % 10 > 0, "no")))
    assert "ad" in established(study)
    study.plan(subjects=150)
    second = subjects(150, seed=1)
    study.add(second.assign(d=second["a"].map({"yes": "no", "no": "yes"}).where(second.index % 10 > 0, "no")))
    assert "ad" not in established(study) and "a and d" in note_with(study, "withdrawn")
    study.plan(subjects=50)
    study.add(subjects(50, seed=2))
    assert not any("withdrawn" in note for note in study.status().notes)


@pytest.mark.parametrize(
    ("model", "panels"), [("tables", "needs panels of 3 variables"), ("pairwise", "can stay as they are")]
)
@pytest.mark.parametrize("goal", ["links", "structure"])
def test_a_link_with_no_room_is_still_drawn_and_listed_and_the_limit_is_blamed(tmp_path, goal, model, panels):
    random = np.random.default_rng(0)
    a, noise, more = random.normal(size=(3, 4000))
    b = 0.7 * a + noise
    rows = pd.DataFrame(
        np.where(np.array([a, b, 0.7 * (a + b) + more]).T > 0, "yes", "no"), columns=list("abc")
    )
    variables = dict.fromkeys("abc", ("no", "yes"))
    study = Study.create(tmp_path / "trial.study", variables, max_parents=1, goal=goal, model=model)
    study.add(rows)
    assert established(study) == set(map("".join, combinations("abc", 2)))
    assert sum(map(len, study.status().graph.values())) == 2
    assert len(exported(study, "edges")) == study.export("dot").decode().count("penwidth") == 3
    assert study.export("svg").decode().count('class="edge') == 3
    note = note_with(study, "at most 1 other")
    assert "Raise the limit on parents to 2" in note and panels in note
    study.update(max_parents=2, panel_size=3)
    assert not any("at most" in note for note in study.status().notes)


def test_a_first_round_saves_nothing(tmp_path):
    study = new_study(tmp_path, goal="links")
    complete_round(study, 0)
    assert study.status().naive_subjects == study.status().subjects


@pytest.mark.parametrize("goal", ["links", "structure", "fit"])
def test_a_kept_pilot_alone_saves_nothing(tmp_path, goal):
    study = new_study(tmp_path, goal=goal, subject_cost=3)
    pilot = subjects(200)
    # Skipped items, for which the naive design is otherwise given an allowance.
    study.add(pilot.assign(d=pilot["d"].where(pilot.index % 8 > 0)))
    study.update(subject_cost=5)
    status = study.status()
    assert (status.naive_subjects, status.naive_cost) == (200, status.spent)
    assert (status.naive_subjects, status.naive_cost) == (status.subjects, pytest.approx(status.spent))


def test_a_rehearsal_leads_with_links_and_has_no_tolerance():
    population = Population.built_in("cancer")
    rehearsal = rehearse(population, min_strength=0.3, designs="active", runs=2, jobs=1)
    report = prose_of(rehearsal_report(rehearsal, "Cancer"))
    assert all(column in report for column in ("Links", "False", "Found of 0.3 or more", "Resolution"))
    assert not OTHER_GOALS_WORDS.search(report) and "loss" not in report
    with pytest.raises(StudyError, match="does not use the tolerance"):
        rehearse(population, min_strength=0.3, epsilons=[0.1, 0.2])


@pytest.mark.parametrize(
    ("shares", "warned"), [([0.3, 0.4] * 5, True), ([0.5] + [0] * 9, False), ([1], False)]
)
def test_a_rehearsal_warns_of_false_links_beyond_chance(shares, warned):
    case = {"panel_size": 3, "epsilon": 0.1, "design": "active", "missed": True}
    rehearsal = Rehearsal(pd.DataFrame(case | {"false_links": shares}), min_strength=0.25)
    assert ["false-discovery rate" in warning for warning in rehearsal.warnings] == [True] * warned
