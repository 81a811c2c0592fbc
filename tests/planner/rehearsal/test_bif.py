import gzip
import io
from importlib.resources import files

import numpy as np
import pytest
from pgmpy.readwrite import BIFReader

from planner import StudyError
from planner.rehearsal.bif import read_bif

DECLARED = """network n { property author = "variable x { }"; }
variable a { type discrete [ 2 ] { property damage, no }; property position = (1, 2); } // first
variable b { type discrete [ 2 ] { table2, off }; } /* second */
variable c { type discrete [ 2 ] { yes, no }; }
probability ( a ) { table 0.3, 0.7; } probability ( b ) { default 0.5 0.5; } // a comment after }
"""


def read(text):
    return read_bif(io.BytesIO(text.encode()))


@pytest.mark.parametrize(
    "rows",
    [
        "default 0.1, 0.9; (no, table2) 0.6, 0.4;",
        "(no, table2) 0.6, 0.4;\n default 0.1, 0.9;",
        "table 0.1 0.1 0.6 0.1 0.9 0.9 0.4 0.9;",
    ],
)
def test_comments_properties_and_default_rows_are_read(rows):
    nodes = read(f"{DECLARED} probability ( c | a, B ) {{ {rows} }} // the end")
    assert nodes["a"]["states"] == ["property damage", "no"]
    assert nodes["c"]["parents"] == ["a", "b"]
    assert nodes["c"]["probabilities"][..., 0].tolist() == [[0.1, 0.1], [0.6, 0.1]]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("( c | a ) { (no) 0.6, 0.4; }", "a row of 'c' is missing"),
        ("( c | a ) { (perhaps) 0.6, 0.4; }", "does not fit the table of 'c'"),
        ("( c | a ) { default 0.6; }", "does not fit the table of 'c'"),
        ("( c | z ) { default 0.6 0.4; }", "unknown variable"),
        ("( c | a ) { default 0.6 0.4; } probability ( a | c ) { default 0.6 0.4; }", "cycle"),
    ],
)
def test_a_faulty_table_is_named(table, cause):
    with pytest.raises(StudyError, match=cause):
        read(f"{DECLARED} probability {table}")


@pytest.mark.parametrize("name", ["asia", "child"])
def test_published_networks_read_as_pgmpy_reads_them(name):
    text = gzip.decompress(files("pgmpy").joinpath(f"utils/example_models/{name}.bif.gz").read_bytes())
    model, nodes = BIFReader(string=text.decode()).get_model(), read(text.decode())
    assert list(nodes) == list(model)
    for table in model.get_cpds():
        node = nodes[table.variable]
        assert (node["states"], node["parents"]) == (table.state_names[table.variable], table.variables[1:])
        assert node["probabilities"] == pytest.approx(np.moveaxis(table.values, 0, -1))
