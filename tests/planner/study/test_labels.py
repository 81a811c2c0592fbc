import csv
import io
import re
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pygraphviz
import pytest

from planner import Study
from planner.setup.checks import checked_settings
from planner.text import findings
from planner.text.labels import LONGEST_SHOWN, label, labels_of, mention, whole_label
from planner.text.spelling import tidy
from planner.uploads.variables_file import read_declared
from tests.planner.charts.helpers import link_of
from tests.planner.field.test_forms import odk_questions
from tests.planner.uploads.helpers import file_of, read

AWKWARD = {
    "q1": '=1+1 <script>alert("x")</script> &amp; \\N',
    "q2": "**Tea** and _coffee_ ${q1} [v1_q1]\nper day? 😴",
    "q3": "האם אתה מעשן?",
    "q4": "Anxiety/q5",
    "q5": "Start",
    "q6": "Q1",
}
SHOWN = {name: tidy(text) for name, text in AWKWARD.items()} | {"q6": "Q1 (q6)"}
VARIABLES = dict.fromkeys(AWKWARD, ("no", "yes"))


def labelled(**labels):
    return checked_settings(VARIABLES, {"labels": labels})


def answers(rows=300):
    """q1 goes with q2, and q6 never varies, which makes a note."""
    ticks = np.random.default_rng(0).random((rows, 6)) < 0.5
    ticks[: rows * 3 // 4, 1], ticks[:, 5] = ticks[: rows * 3 // 4, 0], False
    return pd.DataFrame(np.where(ticks, "yes", "no"), columns=list(VARIABLES))


@pytest.fixture
def study(tmp_path):
    return Study.create(tmp_path / "a.study", VARIABLES, labels=AWKWARD, min_strength=0.2)


def test_no_two_variables_read_alike():
    settings = labelled(q1="Mood", q2="mood", q3="q4", q5="Mood (q1)", q6="v1_q1")
    shown = labels_of(settings, settings.names)
    assert shown[1:4] == ["mood (q2)", "q4 (q3)", "q4"] and shown[5] == "v1_q1 (q6)"
    assert len(set(shown)) == 6


def test_a_long_label_is_cut_to_what_tells_it_from_the_others():
    stem, other = "Over the last two weeks, how often have you been bothered by this? - ", "word " * 30
    settings = labelled(
        q1=f"{stem}Feeling down", q2=f"{stem}Feeling tired", q3=f"{other}a", q4=f"{other}b", q5="測" * 90
    )
    shown = labels_of(settings, settings.names)
    assert shown[:2] == ["…Feeling down", "…Feeling tired"] and shown[4].startswith("測測")
    assert len(set(shown)) == 6 and max(map(len, shown)) <= LONGEST_SHOWN
    assert whole_label(settings, "q1") == f"{stem}Feeling down"


def test_a_question_reads_well_in_a_sentence():
    settings = labelled(q1="Do you smoke?", q2="Aches and pains", q3="\u202eשלום")
    link = replace(link_of("q1", "q2"), sign=1, given=("q4",))
    assert findings.sentence(link, settings).startswith(
        "“yes” for “Do you smoke?” goes with “yes” for “Aches and pains”."
    )
    assert mention(settings, "q4", "q2", "q5") == "q4, “Aches and pains” and q5"
    assert mention(settings, "q3", "q4", joint=" → ") == "“שלום”\u200e → q4"


def test_exports_show_labels_as_text_and_results_keep_names(study):
    study.add(answers())
    svg = ElementTree.fromstring(study.export("svg"))
    nodes = [group for group in svg.iter("{http://www.w3.org/2000/svg}g") if group.get("class") == "node"]
    drawn = ["".join(part.text for part in node if part.tag.endswith("text")) for node in nodes]
    assert drawn == list(SHOWN.values())

    graph = pygraphviz.AGraph(string=study.export("dot").decode())
    assert graph.nodes() == list(VARIABLES)
    picture = ElementTree.fromstring(graph.draw(format="svg", prog="dot"))
    written = "".join(text.text for text in picture.iter("{http://www.w3.org/2000/svg}text"))
    assert all(text.replace(" ", "") in written.replace(" ", "") for text in SHOWN.values())

    report = study.export("report").decode()
    assert "<script" not in report and "\0" not in report and f"“{SHOWN['q6']}”" in report
    assert re.search(r"<td[^>]*>q5</td>\s*<td[^>]*>Start</td>", report)
    assert {study.links()[0].source, study.links()[0].target} == {"q1", "q2"}
    assert not any(b"Tea" in study.export(format) for format in ("links", "data", "bif"))


def test_a_new_label_shows_at_once_and_changes_nothing_else(study, monkeypatch):
    study.add(answers())
    plan, links = study.plan(), study.links()
    assert "“Q1 (q6)”" in " ".join(study.status().notes)
    monkeypatch.delattr("planner.study.status.snapshot_of")
    study.update(labels=AWKWARD | {"q6": "Owns a yacht"})
    assert "“Owns a yacht”" in " ".join(study.status().notes)
    assert (study.plan(), study.links()) == (plan, links)
    (amendment,) = study.amendments()
    assert (amendment.about, amendment.before, amendment.after) == ("q6", "Q1", "Owns a yacht")
    report = study.export("report").decode()
    assert "Label of q6" in report and "amended after" not in report
    study.update(labels=None)
    assert "q6" in " ".join(study.status().notes) and "“" not in " ".join(study.status().notes)


def test_a_warning_describes_by_label_and_mends_by_name(study):
    study.update(labels={"q3": "Tea", "q4": "Tea again"})
    study.add(answers().assign(q4=lambda table: table["q3"]))
    (warning,) = (text for text in study.status().warnings if "copy" in text)
    assert warning.startswith('"Tea again" is a copy of "Tea".') and 'without "q4"' in warning


def redcap_headers(study):
    with zipfile.ZipFile(io.BytesIO(study.sheet("redcap"))) as archive:
        rows = list(csv.reader(io.StringIO(archive.read("dictionary.csv").decode("utf-8-sig"))))
    labels = [row[4] for row in rows[-6:]]
    assert list(map(tidy, labels)) == list(SHOWN.values())
    assert not any(re.search(r"^=|<\w|\[\w", text) for text in labels)
    return [text.replace('"', "'") for text in labels], {"Complete?": "Complete"}


def kobo_headers(study):
    labels = [text for _, text, *_ in odk_questions(study)]
    assert [re.sub(r"\\(.)", r"\1", tidy(text)) for text in labels] == list(SHOWN.values())
    return labels, {"_submission_time": "2025-03-01"}


@pytest.mark.parametrize("form", [redcap_headers, kobo_headers])
def test_an_export_with_labels_for_headers_uploads_as_it_is(study, form):
    headers, own = form(study)
    table = answers(20)
    export = table.set_axis(headers, axis=1).assign(activebnsl_panel="A", **own)
    (receipt,) = study.add(file_of(export.to_csv(index=False)))
    assert [tally.states["yes"] for tally in receipt.variables] == list((table == "yes").sum())


def test_a_label_takes_no_column_from_a_name():
    settings = labelled(q1="Smoker", q2="q3", q4="Cough")
    rows = read("q1,Smoker,q3,cough\nyes,no,no,yes\n", settings)
    assert rows.codes.tolist() == [[1, -1, 0, 1, -1, -1]]


def test_the_sheet_keeps_names_and_prompts_with_labels(study):
    study.update(labels=AWKWARD | {"q5": "😴" * 200})
    sheet = openpyxl.load_workbook(io.BytesIO(study.sheet("xlsx"))).worksheets[0]
    assert [cell.value for cell in sheet[1]][2:] == [*VARIABLES, "activebnsl_study"]
    prompts = [rule.prompt for rule in sheet.data_validations.dataValidation]
    assert prompts[:4] == list(SHOWN.values())[:4] and prompts[4] == "😴" * 127 + "…"


def test_labels_go_through_the_variables_file(study):
    exported = study.export("codebook")
    assert b",=1+1" not in exported and b'"=1+1' not in exported
    again = read_declared(file_of(exported)).codebook.labels
    assert {name: tidy(text) for name, text in again.items()} == SHOWN | {"q6": "Q1"}
    study.import_codebook(file_of(exported))
    assert study.amendments() == ()
    study.import_codebook(file_of("variable,states\nq1,no|yes\n"))
    study.import_codebook(file_of("variable,states,label\nq2,no|yes,Tea\nq3,no|yes,\n"))
    assert [label(study.settings, name) for name in ("q1", "q2", "q3")] == [SHOWN["q1"], "Tea", "q3"]
