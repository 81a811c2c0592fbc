import csv
import io
import itertools
import re
from html.parser import HTMLParser
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pgmpy.readwrite import BIFReader

from planner import Panel, Plan, Study, StudyError
from planner.cli import main
from planner.exports import FORMATS
from planner.exports.spreadsheets import panels
from planner.text.numbers import as_link
from planner.text.spelling import as_text
from tests.planner.study.helpers import ROOT, new_study, subjects

AWKWARD = {
    'âge, "en" années': ["<=50K", ">50K", "a, b (c)"],
    "=SUM(A1)": ["+1", "-1"],
    "<script>a.b[0]\\": ["@x", "très bien", "http://x"],
    "count": ["NA", "None"],
}


def study_of(path, variables):
    """The third variable depends on the first two, and the fourth on the third."""
    random = np.random.default_rng(0)
    sizes = [len(states) for states in variables.values()]
    first, second = (random.integers(size, size=3000) for size in sizes[:2])
    third = np.where(
        random.random(3000) < 0.8, (first > 0) & (second > 0), random.integers(sizes[2], size=3000)
    )
    fourth = np.where(random.random(3000) < 0.8, third == 0, 0)
    columns = zip(variables.items(), (first, second, third, fourth), strict=True)
    frame = pd.DataFrame({name: np.array(states, object)[codes] for (name, states), codes in columns})
    frame.iloc[:200, 0] = None
    study = Study.create(path, variables, epsilon=0.02)
    study.add(frame)
    return study


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return study_of(tmp_path_factory.mktemp("exports") / "a & b.study", AWKWARD)


def joint(model, names, states):
    """Every joint probability, looked up by name."""
    return [
        model.get_state_probability(dict(zip(names, values, strict=True)))
        for values in itertools.product(*states)
    ]


def test_the_pgmpy_model_holds_the_graph_and_the_probabilities_of_the_data(study):
    model = study.to_pgmpy()
    first, second, third, _ = AWKWARD
    assert model.check_model()
    assert set(model.get_parents(third)) == {first, second}
    table = model.get_cpds(third).to_factor()
    for state, expected in (("<=50K", 0.2 / 3), (">50K", 0.8 + 0.2 / 3)):
        table_cell = table.reduce([(first, state), (second, "-1"), (third, "très bien")], inplace=False)
        assert float(table_cell.values) == pytest.approx(expected, abs=0.04)


PIECES = [
    "a",
    "B",
    " ",
    ",",
    '"',
    "é",
    "table",
    "default",
    "variable",
    "1",
    "//",
    "/*",
    "}",
    ")",
    "|",
    ";",
    "%",
]
words = st.lists(st.sampled_from(PIECES), min_size=1, max_size=3).map("".join).map(lambda word: f"x{word}y")


@settings(max_examples=3)
@given(
    st.lists(words, min_size=4, max_size=4, unique=True), st.lists(words, min_size=2, max_size=3, unique=True)
)
@example(list(AWKWARD), ["<=50K", "très bien", 'a, "b"'])
@example(["a b", "A,b", "table1", "probability"], ["a,b", "a_b", "table 1"])
def test_bif_reads_back_with_the_same_probabilities_and_its_names_can_be_restored(
    tmp_path_factory, names, states
):
    variables = dict.fromkeys(names, states)
    study = study_of(tmp_path_factory.mktemp("bif") / "a.study", variables)
    model = BIFReader(string=study.export("bif").decode(), include_properties=True).get_model()

    nodes = {unquote(model.nodes[node].get("original_name", node)): node for node in model}
    read = [model.states[nodes[name]] for name in names]
    for name, spelt in zip(names, read, strict=True):
        original = model.nodes[nodes[name]].get("original_states")
        assert ([unquote(state) for state in original.split("|")] if original else spelt) == states
    expected = joint(study.to_pgmpy(), names, variables.values())
    assert joint(model, [nodes[name] for name in names], read) == pytest.approx(expected, rel=1e-12)


def test_the_documented_recipe_recovers_the_names(tmp_path):
    variables = {
        "property type": ["owns property", "rents"],
        "âge > 40": ["a|b", "c"],
        "u": ["x", "y"],
        "v": ["x", "y"],
    }
    recipe = (ROOT / "docs" / "exports.md").read_text(encoding="utf-8").split("```python")[1].split("```")[0]
    found = {"study": study_of(tmp_path / "a.study", variables)}
    exec(recipe, found)
    assert sorted(found["names"].values()) == sorted(variables)


def test_bif_keeps_what_it_can_carry_and_says_what_it_respelt(study):
    text = study.export("bif").decode()
    assert "{ <=50K, >50K, a_ b _c_ }" in text
    assert "variable count {" in text
    assert text.startswith("// BIF cannot carry")


def test_pooled_data_upload_again_to_the_same_result(study, tmp_path):
    copy = Study.create(tmp_path / "copy.study", AWKWARD, epsilon=0.02)
    copy.add(io.BytesIO(study.export("data")), count_column=study.data().columns[-1])
    assert copy.data().equals(study.data())
    assert (copy.status().gap, copy.status().graph) == (study.status().gap, study.status().graph)


@pytest.mark.parametrize("format", ["data", "edges", "links", "subjects", "correlations"])
def test_no_cell_can_be_taken_for_a_formula(study, format):
    cells = [
        cell for row in csv.reader(io.StringIO(study.export(format).decode("utf-8-sig"))) for cell in row
    ]
    assert any("=SUM(A1)" in cell for cell in cells)
    assert not [cell for cell in cells if re.match(r"[=@]|[+-](?![\d.]+$)", cell)]


def test_the_edge_list_and_the_dot_graph_hold_the_networks_edges(study):
    first, _, third, fourth = AWKWARD
    edges = pd.read_csv(io.BytesIO(study.export("edges")))
    assert len(edges) == 3
    assert {(first, third, True), (third, fourth, True)} <= set(
        edges.iloc[:, :3].itertuples(index=False, name=None)
    )
    dot = study.export("dot").decode()
    assert dot.count(" -> ") == 3
    assert r'"âge, \"en\" années" -> "<script>a.b[0]\\" [' in dot


def test_a_plan_too_large_for_a_sheet_is_listed_exactly_by_panel():
    plan = Plan(1, (Panel(("=a", "b"), 10**20 + 1, 10**20 + 1, "A"),), 10**20 + 1, 10**20 + 1)
    assert panels(plan).splitlines()[1] == f"A,100000000000000000001,{as_text('=a')},b"


def test_the_drawing_is_well_formed_and_has_its_legend(study):
    text = " ".join(ElementTree.fromstring(study.export("svg")).itertext())
    assert all(name in text for name in AWKWARD)
    assert "Direction found" in text


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.text += data


def test_the_report_is_complete_and_fetches_nothing(study):
    page = Page(study.export("report").decode())
    assert page.tags.count("svg") == 3 and "The leading class" in page.text
    assert "Directions: an arrow on 3 of 3 links" in page.text
    assert not {"script", "link", "img", "iframe"} & set(page.tags)
    assert not {"src", "href", "xlink:href"} & page.attributes
    for expected in (
        *AWKWARD,
        "a & b",
        "3,000 subjects",
        "0.02 nats",
        "dependence, not cause",
        "Found: 3 pairs",
        "Methods, to adapt",
        "Results, to adapt",
        "Journal of Machine Learning Research",
        "None (",
    ):
        assert expected in page.text


def test_a_report_out_of_budget_explains_the_gap_reached_and_not_the_tolerance_missed(tmp_path):
    study = new_study(tmp_path, budget=200)
    study.add(subjects(200))
    text = Page(study.export("report").decode()).text
    assert f"Its gap equals one link of strength {as_link(study.status().gap)}" in text
    assert "the finished one may lack" not in text
    study.update(budget=None)
    assert "the finished one may lack" in Page(study.export("report").decode()).text


def test_no_export_directs_a_link_whose_direction_is_not_established(tmp_path):
    study = new_study(tmp_path)
    study.add(subjects(2000))
    pairs = pd.read_csv(io.BytesIO(study.export("links")))
    assert list(pairs["verdict"]) == [link.verdict for link in study.links()]
    assert list(pd.read_csv(io.BytesIO(study.export("edges")))["directed"]) == [False, False]
    assert study.export("dot").count(b"dir=none") == 2
    assert b"polygon" not in study.export("svg").partition(b'<g class="node">')[0]


def test_without_data_only_the_protocol_the_report_and_the_codebook_are_exported(tmp_path):
    empty = Study.create(tmp_path / "a.study", AWKWARD)
    assert b"No results yet" in empty.export("report")
    for format in FORMATS.keys() - {"protocol", "report", "codebook"}:
        with pytest.raises(StudyError, match="Upload some data"):
            empty.export(format)
    with pytest.raises(StudyError, match=r"Choose one of: .*report"):
        empty.export("pdf")


def test_the_command_writes_a_new_file_or_standard_output_and_never_overwrites(study, tmp_path, capsysbinary):
    command = ["export", str(study.path), "--format", "dot"]
    assert main(command) == 0
    assert capsysbinary.readouterr().out == study.export("dot")
    assert main([*command, "--output", str(tmp_path / "a.dot")]) == 0
    assert (tmp_path / "a.dot").read_bytes() == study.export("dot")
    assert main([*command, "--output", str(study.path)]) == 1
    assert b"already exists" in capsysbinary.readouterr().err
    assert Study.open(study.path).status().subjects == 3000
