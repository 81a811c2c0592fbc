import shutil

import pytest

from planner.workspace import WORKSPACE_VARIABLE, Workspace
from tests.pages.helpers import METHODS, STAGES, run_study


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    monkeypatch.setenv(WORKSPACE_VARIABLE, str(tmp_path / "workspace"))
    return Workspace()


@pytest.fixture(scope="session")
def prepared(tmp_path_factory):
    """A study named "METHOD STAGE" for each method and stage."""
    workspace = Workspace(tmp_path_factory.mktemp("prepared"))
    for method in METHODS:
        for stage, rounds in zip(STAGES, (0, 2, 100), strict=True):
            study = run_study(workspace, f"{method} {stage}", rounds, method=method, epsilon=0.002)
            assert study.history()[-1].finished == (stage == "finished") if rounds else not study.history()
    return workspace


@pytest.fixture
def studies(prepared, workspace):
    """The app's workspace, holding copies of the prepared studies."""
    shutil.copytree(prepared.folder, workspace.folder)
    return workspace
