"""A survey system is added by one description, from which the reader takes all that it knows."""

from dataclasses import replace

import pytest

from planner import Variable, propose_variables
from planner.uploads.formats import systems
from planner.uploads.formats.exporters import Exporter, cell_at, titled
from tests.planner.uploads.helpers import declared, file_of, read, states


def unanswered(table, wanted):
    skipped = table.column(table.header.index("cb_skipped")).holding("pets")
    return ((index, skipped) for index in wanted if table.header[index].startswith("pets~"))


CLIPBOARD = Exporter(
    "Clipboard",
    lambda top: bool(titled("cb_kind", top)),
    extra_rows=lambda top: 1,
    names=lambda top: [(title, cell_at(top, 1, index)) for index, title in enumerate(top[0])],
    holds="codes",
    own=r"cb_\w+",
    not_subjects={"cb_kind": ("demo", "demonstrations")},
    ids="cb_who",
    occasions="cb_sitting",
    box_ending=r"~\w+",
    unanswered=unanswered,
)
EXPORT = """\
cb_who,cb_sitting,cb_kind,cb_skipped,q1,pets~cat
Who,Sitting,Kind,Skipped,visits,A cat
p0,1,demo,,1,1
p1,1,real,pets,1,0
p1,2,real,,,1
p2,1,real,pets,2,0
p3,1,real,,2,0
"""
PETS = declared(Variable("visits", ("0", "1", "2"), codes={1: "0", 2: "1", 3: "2"}), ("pets~cat", ("0", "1")))


@pytest.fixture
def register():
    before = list(systems.SYSTEMS)
    yield systems.SYSTEMS.append
    systems.SYSTEMS[:] = before


def test_an_upload_is_read_by_a_new_description(register):
    register(CLIPBOARD)
    rows = read(EXPORT, PETS)
    assert rows.account.exporter == "Clipboard"
    assert rows.identifiers["cb_who"].tolist() == ["p1", "p2", "p3"]
    assert states(rows, PETS, "visits") == ["0", "1", "1"]
    assert states(rows, PETS, "pets~cat") == ["1", None, "0"]
    assert [(gone.rows, gone.reason) for gone in rows.account.left_out] == [
        (1, 'demonstrations, by column "cb_kind"')
    ]


def test_a_proposal_leaves_out_the_new_systems_columns_and_knows_its_boxes(register):
    register(CLIPBOARD)
    proposal = propose_variables(file_of(EXPORT.replace(",0\n", ",\n")))
    assert [(v.name, v.blank) for v in proposal.variables] == [("q1", None), ("pets~cat", "no")]
    assert list(proposal.left_out) == ["cb_who", "cb_sitting", "cb_kind", "cb_skipped"]


def test_a_warning_about_boxes_names_the_system_that_writes_them_as_zeros(register):
    register(replace(CLIPBOARD, zeroes_unshown_boxes=True))
    (warning,) = read("visits,pets~cat\n3,1\n,0\n", PETS).warnings
    assert "Clipboard writes those for a form that was never opened" in warning
