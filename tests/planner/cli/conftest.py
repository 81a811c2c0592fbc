import json
import shlex
from dataclasses import dataclass

import pytest

from planner.cli import main


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def activebnsl(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder. Further arguments, such as paths, are passed as they are."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        code = main([*shlex.split(line), *map(str, more)])
        return Outcome(code, *capsys.readouterr())

    return run
