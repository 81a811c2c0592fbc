"""The protocol and the methods must be true of the very study that they describe."""

import html
import re

import pandas as pd
import pytest
from markdown_it import MarkdownIt

from planner import Study
from planner.exports.correlation_matrix import matrices
from planner.text.numbers import about
from tests.planner.study.helpers import VARIABLES, complete_round, filled, methods_of, new_study, subjects

FORMS = [["a", "b", "c"], ["b", "c", "d"]]
LINKS = {"min_strength": 0.1}
PRICES = {"tests": {"blood": {"variables": ["a", "b"], "cost": 7}}, "subject_cost": 3, "cost_budget": 900}


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        (LINKS, ["6 pairs", "as strong as 0.1 ruled out", "data so far", "as chosen"], ["gap", "budget"]),
        (LINKS | {"design": "naive"}, ["spread evenly"], ["data so far"]),
        (LINKS | {"panel_size": 4}, ["on all the variables"], ["data so far", "assigned to panels"]),
        (LINKS | {"forms": FORMS}, ["Form 2: b, c and d", "No form holds 1 of", "numbers on each form"], []),
        (LINKS | {"focus": ["a"], "budget": 90}, ["3 pairs", "budget of 90 subjects will probably"], []),
        (
            LINKS | {"model": "pairwise", "known": ["d"]},
            ["will be scored", "besides d"],
            ["tables of", "were s"],
        ),
        (LINKS | PRICES, ["blood (a, b): 7", "subject costs 3", "budget of 900 in costs", "should cost"], []),
        ({"goal": "fit", "budget": 50}, ["0.0005 nats", "will be weakened", "run out first"], ["ruled out"]),
        (
            {"method": "paper"},
            ["published algorithm", "sample-size bound"],
            ["Bayesian bootstrap", "penalised"],
        ),
    ],
)
def test_a_protocol_describes_its_own_design_and_changes_nothing(tmp_path, options, said, unsaid):
    study = new_study(tmp_path, **options)
    before = study.path.read_bytes()
    text = study.export("protocol").decode()
    assert study.path.read_bytes() == before and "before any data" in text
    assert [words for words in said if words not in text] == []
    assert [words for words in unsaid if words in text] == []
    assert about(study.status().forecast.likely) in text.partition("## Sample size")[2]


def test_a_protocol_owns_up_to_data_and_amendments(tmp_path):
    study = new_study(tmp_path, **LINKS)
    study.add(subjects(100))
    study.update(min_strength=0.3)
    text = study.export("protocol").decode()
    assert "after data on 100 subjects" in text and "from 0.1 to 0.3" in text and "loosened" in text
    study.undo()
    assert "uploaded and withdrawn" in study.export("protocol").decode()


def test_names_stay_text_in_the_protocol(tmp_path):
    names = ["1. *a*", "- <b>x</b>", "# [c](http://d)", "_e_ &amp; `f`\\", "q_1"]
    study = Study.create(tmp_path / "a.study", {name: ["<5", ">5"] for name in names}, max_parents=1)
    text = study.export("protocol").decode()
    page = MarkdownIt().render(text)
    assert set(re.findall(r"<(\w+)", page)) == {"h1", "h2", "p", "ul", "li"}
    assert all(f"<li>{name}: <5; >5</li>" in html.unescape(page) for name in names)
    assert "- q_1: <5; >5" in text


def test_only_rounds_that_had_data_to_go_on_are_called_aimed(tmp_path):
    study = new_study(tmp_path, min_strength=0.03, panel_size=3)
    first = complete_round(study, 1)
    text, sizes = methods_of(study), [link.subjects for link in study.links()]
    assert f"on {first.subjects:,} subjects, in 1 round." in text and "data so far" not in text
    assert f"one of {len(first.panels)} panels of 3" in text and f"{max(sizes):,} subjects" in text
    assert "[Say how subjects were assigned" in text
    complete_round(study, 2)
    assert "In round 2, the panels and their numbers" in methods_of(study)
    study.update(design="naive")
    complete_round(study, 3)
    text = methods_of(study)
    assert "In rounds 1 and 3, subjects were shared out" in text and "In round 2, the panels" in text
    assert "amended after data had been seen (design, after" in text


def test_forms_lists_and_a_spent_budget_are_reported(tmp_path):
    study = new_study(tmp_path, forms=FORMS, budget=200, design="naive", simulated=True, **LINKS)
    study.add(filled(study, 200))
    text = methods_of(study)
    for words in ("2 fixed forms of 3", "assigned by a list", "1 pair was never measured", "were simulated"):
        assert words in text
    assert "data so far" not in text and "[" not in text
    assert "The budget was spent at 200 subjects" in study.export("report").decode()


def test_panels_that_an_online_form_chose_are_said_to_be(tmp_path):
    study = new_study(tmp_path, panel_size=3, **LINKS)
    panels = study.plan().panels
    study.sheet("xlsform-open")
    drawn = [
        subjects(40, p.variables).assign(activebnsl_panel=p.name, activebnsl_round=1) for p in panels[1:]
    ]
    study.add(pd.concat(drawn))
    assert "Panels were assigned by the online form." in methods_of(study)
    assert "1 of those was given to nobody" in methods_of(study)


def test_rules_that_played_no_part_are_left_out(tmp_path):
    study = Study.create(
        tmp_path / "a.study", {name: VARIABLES[name] for name in "ad"}, max_parents=1, **LINKS
    )
    study.add(subjects(60, "ad"))
    text = methods_of(study)
    assert "all 60 subjects" in text and "upper limit" in text
    for words in ("direction", "interval", "Missing", "Recruitment", "panel", "rule out", "possible", "cut"):
        assert words not in text
    assert "Arrows describe" not in study.export("report").decode()


def test_cut_points_follow_ups_and_prior_knowledge_are_stated(tmp_path):
    variables = VARIABLES | {"age": ["young", "old"]}
    study = Study.create(
        tmp_path / "a.study", variables, cut_points={"age": [40]}, forbidden_edges=[("a", "c")]
    )
    study.update_codebook("d", shown_if=["a", "yes"])
    frame = subjects(300).assign(age=[20, 40, 60] * 100)
    study.add(frame.assign(d=frame["d"].where(frame["a"] == "yes")))
    for text, were in ((methods_of(study), "were"), (study.export("protocol").decode(), "will be")):
        assert "age at 40" in text and f"Subjects {were} asked d only if a is “yes”" in text
        assert f"arrows {were} excluded: a → c" in text


def test_a_wide_matrix_is_cut_into_blocks_that_hold_each_pair_once(tmp_path):
    frame = pd.DataFrame({f"v{n}": subjects(50, "a", n)["a"] for n in range(20)})
    study = Study.create(tmp_path / "a.study", dict.fromkeys(frame, ("no", "yes")), max_parents=1)
    correlations, counts = matrices(frame.assign(count=1), study.settings, frame.assign(count=1))
    shown = [
        (row, column, float(cell.text.replace("−", "-")))
        for block in correlations
        for row, _, cells in block.rows
        for column, cell in zip(block.columns, cells, strict=True)
        if cell.text
    ]
    expected = (frame == "yes").corr().to_numpy()
    assert len(correlations) == 2 and len(shown) == 190 and not counts
    assert all(
        value == pytest.approx(expected[row - 1, column - 1], abs=0.0051) for row, column, value in shown
    )
