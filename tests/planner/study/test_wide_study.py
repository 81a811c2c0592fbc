"""A study of more variables than one machine word has bits, from its plan to its exports."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from planner import Study, Variable
from planner.charts.network.svg import document
from planner.cli import main
from planner.exports import FORMATS
from planner.exports.printed_figure import pages_of
from planner.field.sheet_marks import SUFFIXES
from planner.rehearsal import Population
from planner.storage import cache
from planner.storage.packed_links import packed, unpacked
from planner.text.receipts import against_the_plan
from planner.text.writeup.descriptives import correlations

VARIABLES = [Variable(f"v{n}", ("no", "yes"), shown_if=("v65", "yes") if n == 66 else ()) for n in range(70)]


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    options = {"min_strength": 0.3, "panel_size": 30, "tests": {"lab": {"variables": ["v69"], "cost": 9}}}
    study = Study.create(tmp_path_factory.mktemp("wide") / "wide.study", VARIABLES, **options)
    study.add(Population.made_up(VARIABLES).sample(study.plan(1500)))
    study.status()
    return study


@pytest.fixture
def study(prepared, tmp_path):
    return Study.open(shutil.copy(prepared.path, tmp_path))


def test_every_sheet_and_export_is_made_and_the_report_stays_short(study):
    assert all(map(study.sheet, SUFFIXES))
    files = {name: study.export(name).decode(errors="replace") for name in FORMATS}
    assert all(files.values()) and files["links"].count("\n") == 1 + 70 * 69 // 2
    assert files["report"].count("<tr>") < 300 and "too many to print" in files["report"]


def test_an_upload_of_many_panels_is_summed_up(study):
    plan = study.plan(600)
    (receipt,) = study.preview(Population.made_up(VARIABLES).sample(plan)[1:])
    assert (
        against_the_plan(receipt)
        == f"This file has {len(plan.panels) - 1} panels as planned and 1 panel short."
    )


def test_links_are_stored_exactly_and_the_file_decides_which_are_current(study):
    links = study.links()
    assert unpacked(packed(links)) == links and unpacked(packed([])) == ()
    assert study.links() is links
    study.status().graph.clear()
    assert len(study.status().graph) == 70
    Study.open(study.path).undo()
    assert not any(link.subjects for link in study.links())


def test_old_links_give_way_and_are_worked_out_again(study, monkeypatch):
    links = study.links()
    monkeypatch.setattr(cache, "BYTES_OF_LINKS", 0)
    cache.store(study.path, "another", cache.Snapshot(study.status(), (replace(links[0], subjects=1),)))
    assert cache.look_up_links(study.path, study._file.read().data_key) is None
    assert study.links() == links


def test_a_what_if_can_be_kept_to_a_few_variables(study):
    answers = study.query_all({"v65": "no"}, among=["v69", "v66", "v65"])
    assert answers == {"v69": study.query("v69", {"v65": "no"})}


def test_correlations_are_those_of_the_subjects_with_both(study):
    data = study.data()
    subjects = data.loc[data.index.repeat(data["count"]), list(study.settings.names)]
    expected = subjects.map({"no": 0.0, "yes": 1.0}.get).astype(float).corr().to_numpy()
    assert np.isnan(expected[65, 66])
    assert correlations(data, VARIABLES) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("command", ["status", "links", "plan"])
def test_the_terminal_is_not_flooded(study, capsys, command):
    assert main([command, str(study.path)]) == 0
    assert capsys.readouterr().out.count("\n") < 150


def test_one_variable_s_pairs_can_be_listed(study, capsys):
    assert main(["links", str(study.path), "--variable", "v69", "--json"]) == 0
    assert capsys.readouterr().out.count('"source"') == 69


def test_a_tall_drawing_is_printed_in_parts_that_overlap():
    small, wide, tall = (
        document([], (-9, 4, *size), "") for size in ((900, 700), (1200, 1400), (1200, 2870))
    )
    assert pages_of(small) == [] and pages_of(wide) == [wide]
    assert [page.split('"')[3] for page in pages_of(tall)] == ["-9 4 1200 1470", "-9 1404 1200 1470"]
