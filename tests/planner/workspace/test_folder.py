import tempfile
import unicodedata

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from planner import Study, StudyError
from planner.workspace import Workspace

VARIABLES = {"a": ["x", "y"], "b": ["x", "y"]}
names = st.text(st.characters(exclude_categories=["C"]), min_size=1, max_size=15)


@given(names.map(lambda name: unicodedata.normalize("NFC", name.strip())).filter(bool))
@example("../../outside")
@example("/tmp/outside")
@example("..")
@example("C:\\a%2Fb.study")
@example("CON")
def test_any_name_stays_in_the_workspace_and_reads_back_as_typed(name):
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(folder)
        study = workspace.create(name, VARIABLES)
        assert study.path.parent == workspace.folder
        assert workspace.names() == [name]
        assert workspace.open(name).path == study.path


def test_a_study_outside_cannot_be_opened_by_path_or_link(tmp_path):
    outside = Study.create(tmp_path / "outside.study", VARIABLES)
    workspace = Workspace(tmp_path / "workspace")
    workspace.prepare()
    (workspace.folder / "link.study").symlink_to(outside.path)
    for name in ("../outside", str(tmp_path / "outside"), "link"):
        with pytest.raises(StudyError, match="no study named"):
            workspace.open(name)


@pytest.mark.parametrize(
    ("name", "cause"), [(" ", "name"), ("a\0b", "one line"), ("x" * 300, "too long"), ("TRIAL", "already")]
)
def test_unusable_names_are_refused(tmp_path, name, cause):
    workspace = Workspace(tmp_path)
    workspace.create("trial", VARIABLES)
    with pytest.raises(StudyError, match=cause):
        workspace.create(name, VARIABLES)
    assert workspace.names() == ["trial"]


def test_an_import_takes_a_free_name(tmp_path):
    workspace = Workspace(tmp_path)
    contents = workspace.create("other", VARIABLES, seed=7).to_bytes()
    workspace.create("trial", VARIABLES, seed=1)
    assert workspace.import_study("../trial.study", contents) == "trial 2"
    assert [workspace.open(name).settings.seed for name in ("trial", "trial 2")] == [1, 7]


def test_a_damaged_import_leaves_nothing_behind(tmp_path):
    contents = Study.create(tmp_path / "a.study", VARIABLES).to_bytes()
    workspace = Workspace(tmp_path / "workspace")
    with pytest.raises(StudyError, match=r"cut\.study") as refusal:
        workspace.import_study("cut.study", contents[:2000])
    assert ".import-" not in str(refusal.value)
    assert list(workspace.folder.iterdir()) == []


def test_a_workspace_that_cannot_be_made_is_explained(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StudyError, match="--workspace"):
        Workspace(tmp_path / "file").create("trial", VARIABLES)
