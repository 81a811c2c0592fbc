"""A program written against a release keeps working, and finds every call explained."""

import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import activebnsl
import planner
from tests.planner.study.helpers import ROOT
from tests.released import surface


@pytest.mark.parametrize("release", sorted(Path(__file__).parent.glob("*.txt")), ids=lambda path: path.stem)
def test_nothing_released_is_gone(release):
    assert set(release.read_text(encoding="utf-8").splitlines()) - set(surface.lines()) == set()


def test_both_imports_give_the_same_objects():
    assert all(getattr(activebnsl, name) is getattr(planner, name) for name in planner.__all__)


def test_the_module_runs_the_command_line():
    command = [sys.executable, "-m", "activebnsl", "status", "absent.study"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, "There is no study at" in done.stderr) == (1, True)


def public_calls():
    for name in planner.__all__:
        found = getattr(planner, name)
        if not inspect.isclass(found):
            yield found
        elif not issubclass(found, Exception):
            members = (getattr(found, member) for member in vars(found) if not member.startswith("_"))
            yield from filter(inspect.isroutine, members)


@pytest.mark.parametrize("call", list(public_calls()), ids=lambda call: call.__qualname__)
def test_every_public_call_explains_its_arguments(call):
    explained = inspect.getdoc(call)
    assert explained
    assert [name for name in inspect.signature(call).parameters if f"{name}:" not in explained] in (
        [],
        ["self"],
    )
