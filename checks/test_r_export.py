"""The exports, read by R itself. Run it with `make check-r`. It needs qgraph, haven and lavaan."""

import json
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from planner import Study
from planner.exports import export
from tests.planner.exports.helpers import HOSTILE, Surveyed, awkward_study, unzipped

LOCALES = ["C", "C.UTF-8"]


@pytest.fixture(scope="module")
def uploaded(tmp_path_factory):
    return awkward_study(tmp_path_factory.mktemp("awkward"))


def rscript(*arguments, folder, locale="C.UTF-8"):
    environment = {**os.environ, "LC_ALL": locale}
    done = subprocess.run(["Rscript", *arguments], cwd=folder, env=environment, capture_output=True)
    assert done.returncode == 0 and b"Warning" not in done.stderr, done.stderr.decode(errors="replace")
    return " ".join(done.stdout.decode().split())


def value_in_r(code, folder, locale="C.UTF-8"):
    """The value of the last expression."""
    written = "jsonlite::toJSON(value, digits = NA, na = 'null', auto_unbox = TRUE)"
    (folder / "check.R").write_text(f"value <- {{{code}}}\nwriteLines({written}, 'out', useBytes = TRUE)")
    rscript("check.R", folder=folder, locale=locale)
    return json.loads((folder / "out").read_text(encoding="utf-8"))


def unpack(study, folder, **options):
    (folder / "my export").mkdir()
    for name, contents in unzipped(export(study, "r", **options)).items():
        (folder / "my export" / name).write_bytes(contents)


def study_of(frame, folder, ordered=True, **settings):
    frame = frame.astype("Int64")
    states = {name: list("12345") for name in frame}
    options = {"ordered": list(frame) * ordered, "model": "pairwise", "min_strength": 0.25}
    study = Study.create(folder / "a.study", states, **options, **settings)
    study.add(frame)
    return study


def ratings(hidden):
    return pd.DataFrame(np.digitize(hidden, [-1.5, -0.5, 0.5, 1.5]) + 1.0).add_prefix("v")


@pytest.mark.parametrize("locale", LOCALES)
def test_the_script_runs_from_another_folder_and_says_what_the_data_lack(uploaded, tmp_path, locale):
    unpack(uploaded[0], tmp_path)
    said = rscript("my export/analysis.R", folder=tmp_path, locale=locale)
    assert "not varying: NA, same." in said
    assert re.search(r"never seen to vary together: 1 of 10 \(gr\S+ -- weight\)", said)
    assert "under 100 effective subjects: 1 of 10 (=sum -- weight)" in said
    assert (tmp_path / "my export" / "networks.pdf").stat().st_size > 5000


@pytest.mark.parametrize("locale", LOCALES)
def test_r_has_the_answers_the_design_and_the_network(uploaded, tmp_path, locale):
    study, frame = uploaded
    unpack(Surveyed(study), tmp_path, ids=True)
    seen = value_in_r(
        """source("my export/analysis.R")
        list(names = variables, rows = unname(as.list(subjects[order(subjects$id), ])), n = n,
             weights = sort(unique(weights)), clusters = length(unique(clusters)), edges = network$Edgelist,
             least = min(eigen(correlations)$values), flags = is.logical(links$settled),
             apart = max(abs(partial - getWmat(qgraph(correlations, graph = "pcor"))) * (together > 0)))""",
        tmp_path,
        locale,
    )
    assert seen["names"] == list(study.settings.names)
    for place, name in ((3, "NA"), (9, "=sum"), (12, "体重"), (13, "id")):
        assert seen["rows"][place] == [None if pd.isna(cell) else cell for cell in frame[name]]
    assert seen["rows"][1] == frame[HOSTILE].astype(float).tolist()
    assert (seen["weights"], seen["clusters"], seen["flags"]) == ([0.5, 4], 60, True)
    assert seen["least"] > 0.1 and seen["apart"] < 1e-9
    has = frame[["größe", HOSTILE, "=sum", "体重", "weight"]].notna().to_numpy(float)
    together = (has.T @ has)[np.triu_indices(5, 1)]
    assert seen["n"] == round(1 / np.mean(1 / together[together > 0]))
    edges = zip(*(seen["edges"][key] for key in ("from", "to", "weight")), strict=True)
    drawn = {frozenset((seen["names"][a - 1], seen["names"][b - 1])): weight for a, b, weight in edges}
    found = [link for link in study.links() if link.state == "found"]
    expected = {frozenset((k.source, k.target)): k.strength * (k.sign or 1) for k in found}
    assert found and drawn == pytest.approx(expected, abs=1e-4)


def test_only_directed_links_have_arrows_and_the_fit_agrees_with_lavaan(tmp_path):
    random = np.random.default_rng(0)
    hidden = random.normal(size=(4000, 5))
    hidden[:, 2] = 0.6 * (hidden[:, 0] - hidden[:, 1] + hidden[:, 2])
    hidden[:, 4] = 0.6 * hidden[:, 3] + 0.8 * hidden[:, 4]
    frame = ratings(hidden).mask(random.random(hidden.shape).argsort(axis=1) > 2)
    study = study_of(frame, tmp_path, required_edges=[("v0", "v2"), ("v1", "v2")])
    unpack(study, tmp_path)
    seen = value_in_r(
        """source("my export/analysis.R")
        theirs <- lavaan::lavCor(subjects[fitted], missing = "fiml")
        c(network$Edgelist, apart = max(abs(theirs - correlations)))""",
        tmp_path,
    )
    assert (seen["from"], seen["to"], seen["directed"]) == ([1, 2, 4], [3, 3, 5], [True, True, False])
    assert seen["weight"][0] > 0 > seen["weight"][1] and seen["apart"] < 0.005


@pytest.mark.parametrize(
    ("variables", "ordered", "words"),
    [(3, False, "no partial correlations"), (2, True, "Links found: 0"), (30, True, "not be reported")],
)
def test_the_script_runs_with_little_to_show(tmp_path, variables, ordered, words):
    frame = ratings(np.random.default_rng(0).normal(size=(60, variables)))
    unpack(study_of(frame, tmp_path, ordered), tmp_path)
    assert words in rscript("analysis.R", folder=tmp_path / "my export")


def test_haven_reads_the_labels_and_the_missing_values(uploaded, tmp_path):
    study, frame = uploaded
    (tmp_path / "a.sav").write_bytes(export(Surveyed(study), "sav", ids=True))
    seen = value_in_r(
        """rows <- haven::read_sav("a.sav"); rows <- rows[order(rows$id), ]
        list(label = attr(rows[[1]], "label"), answers = as.character(haven::as_factor(rows[[1]])),
             numbers = as.vector(rows$value), weights = range(rows$weight_2))""",
        tmp_path,
    )
    assert seen["label"] == "größe: How tall are you?" and seen["weights"] == [0.5, 4]
    assert seen["answers"] == [None if pd.isna(cell) else cell for cell in frame["größe"]]
    assert seen["numbers"] == frame["体重"].tolist()


def test_the_manuals_line_reads_the_csv_exports(uploaded, tmp_path):
    study, frame = uploaded
    manual = (Path(__file__).parents[1] / "docs" / "exports.md").read_text(encoding="utf-8")
    (line,) = re.findall(r"^subjects <- read\.csv.*", manual, re.MULTILINE)
    for format in ("subjects", "correlations", "links"):
        (tmp_path / f"{format}.csv").write_bytes(study.export(format))
    seen = value_in_r(
        f"""{line}
        {line.replace("subjects", "links")}
        {line.replace("subjects", "square")[:-1].replace("square.", "correlations.")}, row.names = 1)
        list(name = names(subjects)[1], missing = sum(is.na(subjects[["NA"]])), sum = sum(subjects[[2]]),
             settled = sum(as.logical(links$settled)),
             square = identical(rownames(square), names(square)))""",
        tmp_path,
    )
    assert seen == {
        "name": "größe",
        "missing": 60,
        "sum": frame[HOSTILE].astype(float).sum(),
        "settled": sum(link.settled for link in study.links()),
        "square": True,
    }
