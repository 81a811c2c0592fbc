"""Windows and macOS, through the paths and calls that they would give."""

import sqlite3
import sys
from contextlib import closing
from pathlib import PureWindowsPath
from unittest.mock import MagicMock

import pytest

from planner import DamagedStudyError, Study, StudyError
from planner.storage import database
from tests.planner.study.helpers import new_study


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (r"\\server\share\a #1.study", "file:////server/share/a%20%231.study"),
        (r"Z:\studies\a.study", "file:///Z:/studies/a.study"),
    ],
)
def test_windows_paths_become_uris_without_a_host(path, uri):
    assert database.sqlite_uri(PureWindowsPath(path)) == uri


@pytest.mark.skipif(sys.platform == "win32", reason="relies on //tmp being /tmp")
def test_sqlite_opens_a_study_by_its_network_path(tmp_path):
    shared = PureWindowsPath(f"/{new_study(tmp_path).path}")
    with pytest.raises(sqlite3.OperationalError, match="authority"):
        sqlite3.connect(shared.as_uri(), uri=True)
    with database.transaction(shared) as db:
        assert db.execute("SELECT count(*) FROM study").fetchone() == (1,)


def test_only_corruption_is_called_damage(tmp_path, monkeypatch):
    path = new_study(tmp_path).path
    with monkeypatch.context() as patch:
        patch.setattr(database, "sqlite_uri", lambda _: "file://server/share/a.study")
        with pytest.raises(StudyError, match="could not be opened") as refusal:
            Study.open(path)
    assert "damaged" not in str(refusal.value)

    failed_lock = sqlite3.OperationalError("locking protocol")
    failed_lock.sqlite_errorcode = sqlite3.SQLITE_PROTOCOL
    with pytest.raises(StudyError, match="try a copy on a local disk"), database.transaction(path):
        raise failed_lock

    with closing(sqlite3.connect(path)) as db:
        db.execute("DROP TABLE uploads")
    with pytest.raises(DamagedStudyError):
        Study.open(path)


def test_writes_reach_past_the_drive_s_cache_on_macos(tmp_path, monkeypatch):
    fcntl = MagicMock()
    with monkeypatch.context() as patch:
        patch.setattr(database, "sys", MagicMock(platform="darwin"))
        patch.setitem(sys.modules, "fcntl", fcntl)
        path = new_study(tmp_path).path
    assert fcntl.fcntl.call_args.args[1] is fcntl.F_FULLFSYNC
    with database.transaction(path, write=True) as db:
        assert db.execute("PRAGMA fullfsync").fetchone() == (1,)
