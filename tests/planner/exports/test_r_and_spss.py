"""What needs no R. `make check-r` runs the script itself."""

import io
import sys
import tempfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from planner import Study, Variable
from planner.cli import main
from planner.errors import NoResultsError
from planner.exports import export
from planner.exports.fitted_correlations import PRIOR, fitted_correlations
from tests.planner.exports.helpers import AWKWARD, HOSTILE, Surveyed, awkward_study, unzipped


@pytest.fixture(scope="module")
def uploaded(tmp_path_factory):
    return awkward_study(tmp_path_factory.mktemp("awkward"))


@pytest.fixture
def study(uploaded):
    return uploaded[0]


def table(contents, **options):
    return pd.read_csv(io.BytesIO(contents), keep_default_na=False, na_values=[""], **options)


def fit(values, weights=1.0):
    """`values` are whole numbers from 0 to 9, or NaN."""
    states = np.array([*"0123456789", None], object)
    frame = pd.DataFrame(states[np.nan_to_num(values, nan=-1).astype(int)]).rename(columns=str)
    variables = [Variable(name, tuple(states[:-1]), ordered=True) for name in frame]
    return fitted_correlations(frame.assign(count=weights), variables).to_numpy()


def ratings(subjects, variables, panel):
    random = np.random.default_rng(1)
    hidden = random.normal(size=(subjects, 1)) + random.normal(size=(subjects, variables))
    values = np.clip(hidden + 4.5, 0, 9).round()
    values[random.random(values.shape).argsort(axis=1) >= panel] = np.nan
    return values


def by_em(values, weights):
    """The textbook algorithm, a row at a time."""
    values = (values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0)
    rows, size = np.column_stack([np.ones(len(values)), values]), values.shape[1] + 1
    moments = np.eye(size)
    for _ in range(150):
        total = PRIOR * np.eye(size)
        for row, weight in zip(rows, weights, strict=True):
            has = ~np.isnan(row)
            slopes = np.linalg.solve(moments[has][:, has], moments[has]).T
            filled = slopes @ row[has]
            total += weight * (np.outer(filled, filled) + moments - slopes @ moments[has])
        moments = total / (weights.sum() + PRIOR)
    covariances = (moments - np.outer(moments[0], moments[0]))[1:, 1:]
    return covariances / np.sqrt(np.outer(covariances.diagonal(), covariances.diagonal()))


def test_the_fit_is_that_of_weighted_em_whether_rows_have_few_values_or_most():
    values = np.vstack([ratings(100, 6, 2), ratings(60, 6, 5), ratings(10, 6, 6)])
    weights = np.random.default_rng(2).uniform(0.2, 5, len(values))
    assert fit(values, weights) == pytest.approx(by_em(values, weights), abs=0.003)


@pytest.mark.parametrize("weight", [1, 1000])
def test_the_fit_is_positive_definite_where_the_pairs_contradict_each_other(weight):
    rising, blank = np.arange(100) % 10.0, np.full(100, np.nan)
    values = np.hstack([[rising, rising, blank], [blank, rising, rising], [rising, blank, 9 - rising]]).T
    assert np.linalg.eigvalsh(pd.DataFrame(values).corr())[0] < 0
    assert np.linalg.eigvalsh(fit(values, weight))[0] > 1e-6


def test_the_fit_is_positive_definite_with_copies_and_with_more_variables_than_subjects():
    values = ratings(30, 80, 20)
    assert np.linalg.eigvalsh(fit(values).round(10))[0] > 1e-3
    copies = fit(ratings(50, 3, 3)[:, [0, 0, 1, 2]], 20_000)
    assert copies[0, 1] > 0.9999 and np.linalg.eigvalsh(copies.round(10))[0] > 0


def test_the_archive_has_scores_under_the_names_and_none_of_the_users_text_in_its_script(study):
    files = unzipped(study.export("r", ids=True))
    assert list(files) == ["analysis.R", "subjects.csv", "correlations.csv", "links.csv"]
    assert files["analysis.R"].isascii() and b'stop("ran' not in files["analysis.R"]
    assert not any(contents.startswith("\ufeff".encode()) for contents in files.values())
    fitted, subjects = table(files["correlations.csv"], index_col=0), table(files["subjects.csv"])
    assert list(fitted) == ["größe", HOSTILE, "'=sum", "体重", "weight"]
    assert np.nanmax(abs(fitted.to_numpy() - subjects[list(fitted)].corr().to_numpy())) < 0.15
    assert set(subjects.groupby("größe_answer")["größe"].mean().items()) == {
        ("short", 1),
        ("middling", 2),
        ("tall", 3),
    }
    assert "id" in subjects and "id" not in table(unzipped(study.export("r"))["subjects.csv"])


def test_weights_and_clusters_come_last_and_weigh_both_kinds_of_correlation(study):
    plain, rows = table(study.export("subjects")), table(export(Surveyed(study), "subjects"))
    assert list(rows) == [*plain, "weight_", "cluster"] and rows[list(plain)].equals(plain)
    both = rows.dropna(subset=["größe_score", HOSTILE])
    moments = np.cov(both["größe_score"], both[HOSTILE], aweights=both["weight_"])
    expected = moments[0, 1] / np.sqrt(moments[0, 0] * moments[1, 1])
    assert expected > both["größe_score"].corr(both[HOSTILE]) + 0.2
    assert table(export(Surveyed(study), "correlations"), index_col=0).iloc[0, 1] == pytest.approx(expected)
    fitted = table(unzipped(export(Surveyed(study), "r"))["correlations.csv"], index_col=0)
    assert fitted.iloc[0, 1] == pytest.approx(expected, abs=0.05)


def test_the_spss_file_has_every_answer_with_its_labels_and_leaves_nothing(uploaded, tmp_path, monkeypatch):
    study, frame = uploaded
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    contents = export(Surveyed(study), "sav", ids=True)
    assert not list(tmp_path.iterdir())
    rows, about = pyreadstat.read_sav(io.BytesIO(contents))
    rows = rows.sort_values("id", ignore_index=True)
    assert list(rows)[7:] == ["round", "value", "id", "weight_2", "cluster"]
    for name, variable in zip(rows, AWKWARD, strict=False):
        if not variable.cut_points:
            answers = rows[name].map(about.variable_value_labels[name])
            assert answers.fillna("").tolist() == frame[variable.name].fillna("").tolist()
    assert rows["value"].tolist() == frame["体重"].tolist() and rows["id"].tolist() == frame["id"].tolist()
    assert set(rows.iloc[:, 1]) == {-1, 0, 2.5} and set(rows["weight_2"]) == {0.5, 4}
    assert about.column_labels[:2] == ["größe: How tall are you?", HOSTILE]
    measures = [about.variable_measure[name] for name in ("weight", "NA", "value")]
    assert measures == ["ordinal", "nominal", "scale"]


def test_spss_names_are_legal_and_distinct_and_long_labels_are_cut_apart(tmp_path):
    names = ["a b", "a_b", "A-B", "with", "1st", "x" * 70 + "1", "x" * 70 + "2", "é."]
    states = ["é" * 90 + end for end in "12"]
    study = Study.create(tmp_path / "a.study", dict.fromkeys(names, states), min_strength=0.25)
    study.add(pd.DataFrame(np.random.default_rng(0).choice(states, (40, len(names))), columns=names))
    rows, about = pyreadstat.read_sav(io.BytesIO(study.export("sav")))
    assert list(rows) == [
        "a_b_2",
        "a_b",
        "A_B_3",
        "with_2",
        "v5_1st",
        "x" * 64,
        "x" * 62 + "_2",
        "e",
        "round",
    ]
    assert about.column_labels[:-1] == names
    first, second = about.variable_value_labels["a_b"].values()
    assert first != second and len(first.encode()) <= 120
    for format in ("sav", "r"):
        with pytest.raises(NoResultsError, match="No upload has IDs"):
            study.export(format, ids=True)


def test_the_command_writes_them_to_a_file_but_not_to_a_terminal(study, tmp_path, capsys, monkeypatch):
    command = ["export", str(study.path), "--format", "r", "--ids"]
    assert main([*command, "--output", str(tmp_path / "a.zip")]) == 0
    assert (tmp_path / "a.zip").read_bytes() == study.export("r", ids=True)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert main(command) == 1
    assert "--output study-r.zip" in capsys.readouterr().err
