"""What real files did to a draft, in made-up tables, and the checks on the data that catch each kind."""

import io
import shlex

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from planner import Study, StudyError, propose_variables
from planner.cli import main

ROWS = 300


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.fixture
def start(tmp_path):
    def study_of(frame, variables=None, **written):
        frame.to_csv(tmp_path / "data.csv", index=False, **written)
        return Study.from_data(tmp_path / "a.study", tmp_path / "data.csv", variables)

    return study_of


def found(study):
    return {frozenset((link.source, link.target)) for link in study.links() if link.state == "found"}


def by_name(variables):
    return {variable.name: variable for variable in variables}


def unrelated(random, marker, measured):
    """Two columns that share nothing but the rows of a marker."""
    draw = (
        (lambda: random.normal(50, 8, ROWS).round(1)) if measured else (lambda: random.integers(1, 5, ROWS))
    )
    frame = pd.DataFrame({name: draw() for name in "abc"}).astype(object)
    frame.loc[random.random(ROWS) < 0.2, ["a", "b"]] = marker
    frame.loc[:5, "a"] = 9 if marker == 6 else frame.loc[:5, "a"]
    frame.loc[6:11, "b"] = 9 if marker == 6 else frame.loc[6:11, "b"]
    return frame


@pytest.mark.parametrize(
    ("marker", "measured"),
    [(-200, True), (400, True), ("?", True), ("?", False), ("--", False), (96, False), (6, False)],
)
def test_a_draft_takes_a_marker_as_missing(start, random, marker, measured):
    study = start(unrelated(random, marker, measured))
    assert str(marker) in by_name(study.settings.variables)["a"].missing and not found(study)


@pytest.mark.parametrize(("marker", "measured"), [(-200, True), (20, True), ("void", False)])
@pytest.mark.parametrize("by_command", [False, True])
def test_a_link_that_is_owed_to_one_value_names_it_and_is_cured(
    tmp_path, random, capsys, marker, measured, by_command
):
    states = {name: ["low", "mid", "high"] if measured else [1, 2, 3, 4, marker] for name in "abc"}
    cuts = {"cut_points": dict.fromkeys("abc", (42, 55))} if measured else {}
    study = Study.create(tmp_path / "a.study", states, min_strength=0.25, **cuts)
    study.add(unrelated(random, marker, measured))
    (doubt,) = study.status().doubts
    assert found(study) == {frozenset("ab")} and f'1 link is owed to the value "{marker}"' in doubt.warning
    if by_command:
        main(["status", str(study.path)])
        (line,) = (own for own in capsys.readouterr().out.splitlines() if "activebnsl recode" in own)
        assert main(shlex.split(line)[1:]) == 0
    else:
        study.cure(*doubt.cures)
    assert not found(study) and not study.status().doubts


@pytest.mark.parametrize("seed", [27, 31])
def test_a_weak_link_is_put_down_to_a_marker_though_noise_remains(tmp_path, seed):
    """With these seeds, chance leaves the other rows over a quarter of the link's information."""
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(random.normal(55, 10, (ROWS, 3)).round(1), columns=list("abc"))
    frame.loc[random.random(ROWS) < 0.14, ["a", "b"]] = -200
    states, cuts = dict.fromkeys("abc", ("low", "mid", "high")), dict.fromkeys("abc", (48, 56))
    study = Study.create(tmp_path / "a.study", states, min_strength=0.25, cut_points=cuts)
    study.add(frame)
    assert any('is owed to the value "-200"' in doubt.warning for doubt in study.status().doubts)


def test_a_real_link_is_not_put_down_to_a_value(start, random):
    trait = random.normal(size=(ROWS, 1))
    answers = np.digitize(trait + 0.3 * random.normal(size=(ROWS, 2)), [-1, 0, 1]) + 1
    study = start(pd.DataFrame(answers, columns=["a", "b"]))
    assert found(study) and not study.status().doubts


def test_a_withdrawal_is_no_answer_even_to_a_question_that_everyone_passed(start, random):
    frame = pd.DataFrame(
        {"rides": "Yes", "sex": random.choice(["F", "M"], ROWS), "pet": random.choice(["cat", "dog"], ROWS)}
    )
    frame.iloc[:100] = "WITHDREW"
    assert start(frame).status().subjects == 200


def test_a_draft_accepts_its_own_file(start, random):
    frame = pd.DataFrame(
        {"index": random.integers(50, size=ROWS), "q": random.integers(2, size=ROWS)}
    ).rename(columns={"index": "pulse"})
    frame = pd.concat([frame, pd.DataFrame({"pulse": ["END OF FILE"]})])
    assert start(frame).status().subjects == ROWS


@pytest.mark.parametrize("values", [[1.0, 2.5, 3.0], ["yes", "no"]])
def test_a_file_with_no_header_is_called_that(start, random, values):
    with pytest.raises(StudyError, match="has no header row"):
        start(pd.DataFrame(random.choice(values, (ROWS, 5))), header=False)
    assert (
        start(pd.DataFrame(random.choice(values, (ROWS, 3)), columns=[2019, 2020, 2021])).status().subjects
        == ROWS
    )


def test_a_workbook_whose_first_sheet_is_notes_starts_from_its_data(tmp_path, random):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"Notes": ["Collected in May", "a", "b"]}).to_excel(
            book, sheet_name="Read me", index=False
        )
        pd.DataFrame(random.integers(2, size=(ROWS, 2)), columns=["a", "b"]).to_excel(
            book, sheet_name="Data", index=False
        )
    assert Study.from_data(tmp_path / "a.study", tmp_path / "book.xlsx").status().subjects == ROWS


def test_a_rule_that_its_own_rows_break_is_not_drafted(start, random):
    lately = random.random(ROWS) < 0.6
    ever = np.where(lately, None, random.choice(["yes", "no"], ROWS))
    liking = np.where(lately | (ever == "yes"), random.choice(["a", "b", "c"], ROWS), None)
    study = start(pd.DataFrame({"lately": np.where(lately, "yes", "no"), "ever": ever, "liking": liking}))
    assert [own.shown_if for own in study.settings.variables] == [(), ("lately", "no"), ()]
    assert not study.status().warnings


def test_one_high_detection_limit_does_not_move_the_cuts(random):
    frame = pd.DataFrame(random.lognormal(0.5, 0.8, (ROWS, 2)).round(2), columns=["lead", "zinc"]).astype(
        object
    )
    thirds = by_name(propose_variables(frame).variables)["lead"].cut_points
    frame.loc[0, "lead"] = "<8"
    draft = propose_variables(frame)
    lead = by_name(draft.variables)["lead"]
    assert (
        lead.cut_points == pytest.approx(thirds, rel=0.03)
        and lead.missing == ("<8",)
        and '"<8"' in draft.notes[-1]
    )


def test_columns_that_others_determine_are_left_out(random):
    district, weight = random.integers(8, size=ROWS), random.lognormal(5, 0.5, ROWS).round(2)
    boxes = pd.DataFrame(random.integers(2, size=(ROWS, 3)), columns=["wood", "gas", "coal"])
    frame = boxes.add_prefix("fuel.").assign(
        fuel=[";".join(boxes.columns[row == 1]) for row in boxes.to_numpy()],
        district=np.array(list("ABCDEFGH"))[district],
        province=np.array(["north", "south", "east", "west"])[district // 2],
        sampling_weight=weight,
        brr7=(weight * random.choice([0.5, 1.5], ROWS)).round(2),
        chance=(1 / weight).round(7),
        income=random.lognormal(5, 0.5, ROWS).round(2),
    )
    draft = propose_variables(frame)
    assert list(by_name(draft.variables)) == ["fuel.wood", "fuel.gas", "fuel.coal", "district", "income"]
    assert (
        draft.left_out["province"] == 'it can be worked out from "district"' and "province" in draft.keepable
    )


def test_the_timers_of_sosci_items_are_no_variables(random):
    frame = pd.DataFrame(
        {
            "QUESTNNR": "base",
            "AB01_01": random.integers(2, size=ROWS),
            "AB01_01a": random.integers(900, 4000, ROWS),
        }
    )
    draft = propose_variables(frame.assign(AB01_02=random.integers(2, size=ROWS), MAXPAGE=5))
    assert list(by_name(draft.variables)) == ["AB01_01", "AB01_02"]


def test_a_scale_is_ordered_by_its_numbers_or_its_words_and_else_named(tmp_path, random):
    labels = {0: "Not one bit", **{n: str(n) for n in range(1, 6)}, 6: "Wholly"}
    frame = pd.DataFrame(
        {
            "trust": random.integers(7, size=ROWS),
            "walks": random.choice(["Never", "Some days", "Most days", "Every day"], ROWS),
            "runs": random.choice(["Never", "1-2 days a week", "3-6 days a week", "Every day"], ROWS),
        }
    )
    pyreadstat.write_sav(frame, tmp_path / "a.sav", variable_value_labels={"trust": labels})
    draft = propose_variables(tmp_path / "a.sav")
    trust, walks, runs = draft.variables
    assert trust.ordered and trust.states == tuple(labels.values())
    assert walks.ordered and walks.states == ("Never", "Some days", "Most days", "Every day")
    assert not runs.ordered and any(
        note.startswith('Left unordered, though they may be scales: "runs"') for note in draft.notes
    )


def test_a_box_stays_one_though_someone_typed_its_label_under_other(random):
    frame = pd.DataFrame(
        {
            f"Fruit? - {name}": np.where(random.random(ROWS) < 0.5, name, "")
            for name in ("Plum", "Mango", "Lime")
        }
    )
    frame["Fruit? - Other (please specify)"] = random.choice(["mango", "kiwi", ""], ROWS)
    assert by_name(propose_variables(frame).variables)["Fruit? - Mango"].blank == "no"


def test_guesses_about_states_are_among_the_things_to_check(random):
    frame = pd.DataFrame({f"q{n}": random.integers(1, 7 - (n == 3), ROWS) for n in range(4)})
    frame = frame.assign(
        sex=["Female.", *random.choice(["Female", "Male"], ROWS - 1)],
        region=random.choice(["EU", "AS", "NA"], ROWS),
        smoker=["#DIV/0!", *random.choice(["0", "1"], ROWS - 1)],
        children=random.choice(["0", "1", "2 or more"], ROWS),
    )
    notes = " ".join(propose_variables(io.BytesIO(frame.to_csv(index=False).encode())).notes)
    assert (
        'though nobody chose some: "q3"' in notes and '"Female." (1 row) may be a slip for "Female"' in notes
    )
    assert f'"NA" ({(frame.region == "NA").sum()} rows) is taken as not measured' in notes
    assert '"smoker" has "#DIV/0!" (1 row) among its numbers' in notes and '"children" has' not in notes


def test_a_look_alike_column_with_other_answers_gets_no_advice(tmp_path, random):
    study = Study.create(tmp_path / "a.study", {name: range(1, 6) for name in ("likeprk", "mood")})
    frame = pd.DataFrame(random.integers(1, 6, (ROWS, 3)), columns=["likeprk", "likeprt", "mood"])
    assert study.preview(frame)[0].warnings == ()
    halves = frame.assign(likeprk=frame.likeprk[:150], likeprt=frame.likeprt[150:])
    assert '"likeprt" was ignored' in study.preview(halves)[0].warnings[0]
