"""Weights, clusters, repeats and careless answers, as a study lead meets them. All the data are simulated."""

import io
import re
from html import unescape

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from scipy.signal import lfilter
from scipy.special import ndtri

from planner import RepeatWarning, Study, StudyError, propose_variables
from planner.cli import main
from planner.errors import ConflictError, InvalidValueError

ITEMS = [f"q{number}" for number in range(8)]
VARIABLES = {name: list("12345") for name in ITEMS}
OPTIONS = {"model": "pairwise", "ordered": ITEMS, "min_strength": 0.25, "panel_size": 8}


def answers(traits):
    """Only q0 and q1 are linked."""
    traits[:, 1] = 0.6 * traits[:, 0] + 0.8 * traits[:, 1]
    return pd.DataFrame(1 + (traits[..., None] > ndtri([0.15, 0.35, 0.65, 0.85])).sum(axis=2), columns=ITEMS)


def independent(size=1000, seed=0):
    return answers(np.random.default_rng(seed).normal(size=(size, 8)))


def pupils(size=1500, schools=40, seed=0):
    random = np.random.default_rng(seed)
    school = random.integers(schools, size=size)
    frame = answers(0.63 * random.normal(size=(schools, 8))[school] + 0.77 * random.normal(size=(size, 8)))
    weight = np.where(frame.q2 > 3, 2.0, 0.5)
    return frame.assign(id=[f"p{n}" for n in range(size)], school=school + 1, weight=weight / weight.mean())


@pytest.fixture
def create(tmp_path):
    paths = (tmp_path / f"{number}.study" for number in range(99))

    def study_of(*frames, **options):
        study = Study.create(next(paths), VARIABLES, **OPTIONS | options)
        for frame in frames:
            study.add(frame)
        return study

    return study_of


def found(study):
    return {frozenset((link.source, link.target)) for link in study.links() if link.state == "found"}


def figures(study):
    return np.array(
        [
            (own.strength, own.low, own.high)
            for own in sorted(study.links(), key=lambda k: sorted((k.source, k.target)))
        ]
    )


def report_of(study):
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", study.export("report").decode())).split())


TRUE = {frozenset(("q0", "q1"))}


@pytest.mark.parametrize("model", ["pairwise", "tables"])
def test_one_click_puts_the_stored_weights_and_clusters_to_use(create, model):
    study = create(pupils(), model=model)
    (doubt,) = study.status().doubts
    assert found(study) > TRUE and doubt.warning in report_of(study)
    assert [(cure.entry, cure.value) for cure in doubt.cures] == [
        ("weight_column", "weight"),
        ("cluster_column", "school"),
    ]
    study.cure(*doubt.cures)
    status = study.status()
    assert found(study) == TRUE and not status.doubts and not status.sampling_columns
    assert (status.subjects, status.clusters, status.people, status.weighted) == (1500, 40, None, True)
    assert 1.5 < status.design_effect < 12 and study.history()[-1] == status


def test_descriptives_answers_and_methods_are_weighted(create):
    frame = pupils()
    study = create(frame, weight_column="weight", cluster_column="school")
    share, report = np.average(frame.q2 == 5, weights=frame.weight), report_of(study)
    answer = study.query("q2")["5"]
    assert answer.probability == pytest.approx(share, abs=0.01) and answer.count == (frame.q2 == 5).sum()
    assert f"q2 1,500 {np.average(frame.q2, weights=frame.weight):.2f}" in report
    assert 'weighted by "weight"' in report and "gave 40 clusters" in report and "Rao, J. N. K." in report
    assert f"design effect is {study.status().design_effect:.1f}" in report
    covariances = np.cov(frame.q0, frame.q2, aweights=frame.weight)
    exported = pd.read_csv(io.BytesIO(study.export("correlations")), index_col=0)
    assert exported.q0.q2 == pytest.approx(covariances[0, 1] / np.sqrt(covariances.diagonal().prod()))
    assert study.data()["count"].sum() == 1500 and not study.data().duplicated(ITEMS).any()


def test_weights_can_come_later_be_replaced_and_be_undone(create):
    frame, design = pupils(), {"id_column": "id", "weight_column": "weight"}
    at_once, study = create(frame, **design), create(frame.drop(columns="weight"), **design)
    assert "No subject has a weight yet" in study.status().warnings[0] and not study.status().weighted
    study.add(frame[["id", "weight"]].iloc[:1000])
    assert "500 subjects have no weight" in study.status().warnings[0]
    (receipt,) = study.add(frame[["id", "weight"]].assign(weight=frame.weight * 1e6))
    assert (receipt.subjects, receipt.warnings) == (0, ("It gives 1,500 stored subjects a new weight.",))
    assert figures(study) == pytest.approx(figures(at_once))
    assert [upload.subjects for upload in study.uploads()] == [1500, 0, 0]
    with pytest.warns(RepeatWarning, match="changes no stored weight"):
        study.add(frame[["id", "weight"]].assign(weight=frame.weight * 1e6))
    study.undo()
    assert "500 subjects have no weight" in study.status().warnings[0]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_file_of_weights_is_read_or_offers_its_column(create, tmp_path, suffix):
    frame, path = pupils(300), tmp_path / f"weights{suffix}"
    (pd.DataFrame.to_csv if suffix == ".csv" else pd.DataFrame.to_excel)(
        frame[["id", "weight"]], path, index=False
    )
    study = create(frame[[*ITEMS, "id"]], id_column="id")
    with pytest.raises(StudyError) as refusal:
        study.add(path)
    study.cure(*refusal.value.cures)
    study.add(path)
    assert figures(study) == pytest.approx(figures(create(frame, weight_column="weight")))


def test_weights_outlast_the_upload_of_their_subjects(create):
    frame, design = pupils(), {"id_column": "id", "weight_column": "weight"}
    study = create(frame.drop(columns="weight"), frame[["id", "weight"]], **design)
    study.withdraw(1)
    assert study.status().subjects == 0
    assert study.add(frame.drop(columns="weight"))[0].subjects == 1500
    assert figures(study) == pytest.approx(figures(create(frame, **design)))


def test_a_weight_for_each_cluster_needs_no_ids(create):
    frame, design = pupils().drop(columns="id"), {"weight_column": "weight", "cluster_column": "school"}
    by_school = pd.DataFrame({"school": range(1, 41), "weight": np.linspace(1, 3, 40)})
    study = create(frame.drop(columns="weight"), by_school, **design)
    at_once = create(frame.assign(weight=frame.school.map(by_school.set_index("school").weight)), **design)
    assert figures(study) == pytest.approx(figures(at_once)) and study.history()[-1] == study.status()


@pytest.mark.parametrize("bad", [0, -1.5, None, "heavy", np.inf])
def test_a_bad_weight_is_refused_by_its_row_and_nothing_is_lost(create, bad):
    frame = pupils(200).astype({"weight": object})
    frame.loc[6, "weight"] = bad
    study = create(frame.drop(columns="weight"), id_column="id", weight_column="weight")
    unweighted = create(frame.assign(sampling_weight=frame.weight).drop(columns="weight"))
    before = study.revision, unweighted.revision
    for attempt in (
        lambda: study.add(frame),
        lambda: study.add(frame[["id", "weight"]]),
        lambda: unweighted.update(weight_column="sampling_weight"),
    ):
        with pytest.raises(InvalidValueError, match=r"row 7\b.*weight above 0"):
            attempt()
    assert (study.revision, unweighted.revision) == before


def test_mistakes_in_a_file_of_weights_are_named(create):
    frame = pupils(200)
    study, weights = create(frame, id_column="id", weight_column="weight"), frame[["id", "weight"]]
    for wrong, fault in (
        (weights.assign(id="x" + frame.id), "none of its IDs is in the study"),
        (weights[["weight"]], "no IDs that the study goes by"),
        (pd.concat([weights, weights.iloc[:1].assign(weight=9)]), "Two rows with one ID differ"),
    ):
        with pytest.raises(StudyError, match=fault):
            study.add(wrong)
    with pytest.raises(ConflictError, match="can replace no results"):
        study.add(weights, replaces=1)
    assert "one scale" in study.preview(weights.iloc[:100].assign(weight=np.arange(500, 600)))[0].warnings[1]
    with pytest.raises(StudyError) as refusal:
        create(frame, id_column="id").add(weights)
    assert [cure.entry for cure in refusal.value.cures] == ["weight_column"]


def test_a_correction_can_change_one_subjects_answer_and_anothers_weight(create):
    frame, design = pupils(200), {"id_column": "id", "weight_column": "weight", "cluster_column": "school"}
    fixed = frame.copy()
    fixed.loc[0, "q0"], fixed.loc[1, "weight"], fixed.loc[2, "school"] = frame.q0[0] % 5 + 1, 9.0, 99
    study = create(frame, **design)
    study.add(fixed, corrections=True)
    assert figures(study) == pytest.approx(figures(create(fixed, **design)))
    assert not any(receipt.changes or receipt.warnings for receipt in study.reread())
    exported = pd.read_csv(io.BytesIO(study.export("subjects", ids=True)))
    assert study.preview(exported, corrections=True)[0].skipped


@pytest.mark.parametrize("options", [{"goal": "structure"}, {"goal": "fit"}, {"method": "paper"}])
@pytest.mark.parametrize("design", [{"weight_column": "w"}, {"cluster_column": "c"}, {"block_rows": 9}])
def test_other_goals_refuse_a_design(tmp_path, options, design):
    with pytest.raises(StudyError, match=r"needs the goal 'links'|cannot take weights"):
        Study.create(tmp_path / "a.study", VARIABLES, **options, **design)
    study = Study.create(tmp_path / "a.study", VARIABLES, **design)
    assert study.settings.goal == "links"
    with pytest.raises(ConflictError, match="needs the goal 'links'"):
        study.update(goal="structure")


def test_a_school_of_ten_values_is_offered_and_warned_of(create):
    frame = pupils(schools=10).drop(columns="weight")
    draft = propose_variables(frame)
    assert [(cure.entry, cure.value) for cure in draft.cures] == [("cluster_column", "school")]
    assert "school" in draft.left_out and not propose_variables(frame.assign(school=frame.school + 7)).cures
    study = create()
    assert study.preview(frame)[0].cures == draft.cures
    study.cure(*draft.cures)
    assert "school" in pd.read_csv(io.BytesIO(study.sheet()))
    study.add(frame)
    assert "only 10 clusters" in study.status().doubts[0].warning


@pytest.mark.parametrize("id_column", [None, "id"])
@pytest.mark.parametrize("has_waves", [False, True])
def test_repeats_count_as_people_and_as_rows(create, id_column, has_waves):
    first = independent(400).assign(id=range(400))
    second = first.assign(q7=independent(400, 1).q7)
    frame = pd.concat([first.assign(wave=1), second.assign(wave=2)]).drop(columns=[] if has_waves else "wave")
    study = create(id_column=id_column)
    try:
        cures = study.preview(frame)[0].cures
    except StudyError as refusal:
        cures = refusal.cures
    study.cure(*(cure for cure in cures if "repeats" in cure.summary))
    study.add(frame)
    status, report = study.status(), report_of(study)
    assert (status.subjects, status.people) == (800, 400) and not status.doubts
    assert status.design_effect == pytest.approx(2, rel=0.05)
    assert "existing data on 800 rows from 400 people" in report and "800 subjects;" not in report


def test_a_cumulative_export_of_repeats_is_not_counted_twice(create):
    waves = [independent(200, wave)[ITEMS[:3]].assign(id=range(200)) for wave in range(3)]
    exports = [pd.concat(waves[:count]).sort_values("id", kind="stable") for count in (2, 3)]
    study = create(exports[0], id_column="id", cluster_column="id")
    with pytest.raises(StudyError, match="again, person for person"):
        study.add(exports[1])
    assert study.preview(waves[2])[0].subjects == 200
    study.add(exports[1], replaces=1)
    assert (study.status().subjects, study.status().people) == (600, 200)


def test_weights_that_cannot_be_used_as_they_are_get_a_word(create, tmp_path):
    frame, design = pupils(400), {"id_column": "id", "weight_column": "weight"}
    study = create(**design)
    study.add(frame[["id", "weight"]].iloc[:300], frame.iloc[:300].drop(columns="weight"))
    assert study.status().weighted
    mixed = pd.concat([frame[["id", "weight"]].iloc[:300], frame.iloc[300:]])
    assert "300 IDs have a weight but no measured value" in " ".join(study.preview(mixed)[0].warnings)
    frame.loc[5, "weight"] = 999
    status = create(frame, **design).status()
    assert "The largest is 999" in status.doubts[-1].warning and status.design_effect > 50
    pyreadstat.write_sav(frame, tmp_path / "a.sav", missing_ranges={"weight": [999]})
    with pytest.raises(InvalidValueError, match='"weight" is blank'):
        create(**design).add(tmp_path / "a.sav")
    with pytest.raises(StudyError, match="counts nobody"):
        create(weight_column="n").add(independent(9).assign(n=range(1, 10)), count_column="n")


def test_nobody_is_left_out_if_that_would_be_everyone(create):
    frame = pd.DataFrame(dict.fromkeys(ITEMS, np.arange(50) % 5 + 1))
    status = create(frame, drop_straightliners=5).status()
    assert not status.straightliners and any("gave one answer" in warning for warning in status.warnings)


def test_straightliners_are_left_out_of_the_analysis_but_not_the_budget(create):
    careful, frame = independent().iloc[100:], independent()
    frame.iloc[:100] = np.arange(100)[:, None] % 5 + 1 + np.zeros(8, int)
    study = create(frame.sample(frac=1, random_state=0), budget=1000)
    (doubt,) = study.status().doubts
    assert doubt.warning.startswith("100 subjects (10%) gave one answer") and len(found(study)) > 4
    study.cure(*doubt.cures)
    status = study.status()
    assert (status.subjects, status.straightliners, status.budget_spent, status.doubts) == (
        1000,
        100,
        True,
        (),
    )
    assert figures(study) == pytest.approx(figures(create(careful))) and found(study) == TRUE
    assert "100 subjects that gave one answer to all of 8 or more rating items were left out" in report_of(
        study
    )
    assert study.data()["count"].sum() == len(pd.read_csv(io.BytesIO(study.export("subjects")))) == 900


def test_many_at_the_floor_of_a_scale_are_not_careless(create):
    frame = independent()
    frame.loc[frame.q0 < 3] = 1
    frame = frame.where(np.random.default_rng(1).random(frame.shape) < 0.6, 1)
    assert not any("one answer" in warning for warning in create(frame).status().warnings)


def test_duplicates_are_counted_once(create):
    frame = independent(600)
    study = create(pd.concat([frame, frame.iloc[:200]]).sample(frac=1, random_state=0))
    (doubt,) = study.status().doubts
    study.cure(*doubt.cures)
    assert study.status().duplicates == 800 - len(frame.drop_duplicates()) and not study.status().doubts
    assert figures(study) == pytest.approx(figures(create(frame.drop_duplicates())))


def test_a_file_of_short_rows_that_is_pasted_twice_is_warned_of(create):
    frame = independent()[ITEMS[:3]]
    assert not create(frame).status().doubts
    assert "come again after 1,000 rows" in create(pd.concat([frame, frame])).status().doubts[0].warning


def test_a_series_is_cured_by_blocks_and_a_sorted_file_is_no_series(create):
    noise = np.random.default_rng(0).normal(size=(2000, 8))
    study = create(answers(lfilter([0.19**0.5], [1, -0.9], noise, axis=0)))
    (doubt,) = study.status().doubts
    assert "resembles the one before" in doubt.warning and found(study) > TRUE
    study.cure(*doubt.cures)
    assert found(study) == TRUE and "consecutive rows were taken as one cluster" in report_of(study)
    for keys in (["q0"], ["q0", "q3"], ITEMS):
        assert not create(answers(noise.copy()).sort_values(keys)).status().doubts


def test_rounds_in_different_schools_do_not_differ_beyond_chance(create):
    studies = create(cluster_column="school"), create()
    for study in studies:
        for number in range(2):
            study.plan(600)
            frame = pupils(600, 6, number).drop(columns=["id", "weight"])
            study.add(frame.assign(school=frame.school + 100 * number))
    differ = [any("differs between rounds" in own for own in study.status().warnings) for study in studies]
    assert differ == [False, True]


def test_the_command_line_prints_each_doubt_with_a_command_that_cures_it(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    pupils().to_csv("pupils.csv", index=False)
    assert main(["new", "a.study", "--data", "pupils.csv"]) == 0
    commands = set(re.findall(r"activebnsl (set a.study --\w+-column \S+)", capsys.readouterr().out))
    assert commands == {"set a.study --weight-column weight", "set a.study --cluster-column school"}
    for command in (*commands, "status a.study"):
        assert main(command.split()) == 0
    assert "With weights and 40 clusters, the design effect is" in " ".join(capsys.readouterr().out.split())
