import sys
import tomllib
from unittest.mock import MagicMock

import pytest
from packaging.requirements import Requirement

import tasks


@pytest.fixture
def calls(tmp_path, monkeypatch):
    calls = MagicMock()
    calls.run.return_value = 0
    monkeypatch.setattr(tasks, "ENVIRONMENT", tmp_path)
    monkeypatch.setattr(tasks, "run", calls.run)
    monkeypatch.setattr(tasks.venv, "create", calls.create)
    return calls


def test_an_old_python_is_refused_before_anything_is_built(calls, monkeypatch):
    calls.run.side_effect = FileNotFoundError
    monkeypatch.setattr(tasks, "OLDEST_PYTHON", (sys.version_info.major + 1, 0))
    with pytest.raises(SystemExit, match="Install a newer one"):
        tasks.main("app")
    assert not calls.create.called


def test_a_useless_environment_is_rebuilt_and_a_good_one_is_reused(calls):
    def installs():
        return sum("install" in call.args for call in calls.run.call_args_list)

    calls.run.side_effect = [1, 0, 0, 0, 0]
    assert tasks.main("app", "--no-browser") == 0
    assert calls.create.call_args.kwargs["clear"]
    assert calls.run.call_args.args == ("activebnsl", "app", "--no-browser")
    calls.run.side_effect = None
    tasks.main("app")
    assert (calls.create.call_count, installs()) == (1, 1)


@pytest.mark.parametrize(("machine", "takes_newest"), [("x86_64", False), ("arm64", True)])
def test_intel_macs_get_a_numba_that_has_a_wheel(machine, takes_newest):
    project = tomllib.loads((tasks.ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    mac = {"sys_platform": "darwin", "platform_machine": machine}
    needs = [need for need in map(Requirement, project["dependencies"]) if need.name == "numba"]
    applying = [need for need in needs if not need.marker or need.marker.evaluate(mac)]
    assert all("0.63" in need.specifier for need in applying) == takes_newest
