"""Files that are made on a full disk, or under a limit on memory."""

import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager

import pytest

from planner import Study
from planner.errors import FileAccessError
from tests.planner.exports.helpers import awkward_study
from tests.planner.study.helpers import ROOT

resource = pytest.importorskip("resource")


@pytest.fixture(scope="module")
def surveyed(tmp_path_factory):
    return awkward_study(tmp_path_factory.mktemp("room"))


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@contextmanager
def files_of_at_most(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("room", [0, 2_000])
@pytest.mark.parametrize("format", ["xlsx", "xlsform", "xlsform-open"])
def test_a_workbook_on_a_full_disk_is_refused_and_leaves_nothing(surveyed, scratch, format, room):
    whole = surveyed[0].sheet(format)
    with pytest.raises(FileAccessError, match="Free some space"), files_of_at_most(room):
        surveyed[0].sheet(format)
    assert (list(scratch.iterdir()), surveyed[0].sheet(format)) == ([], whole)


@pytest.mark.parametrize("share", [0, 0.5, 0.99])
def test_an_spss_file_is_never_cut_short(surveyed, scratch, share):
    room = int(share * len(surveyed[0].export("sav")))
    with pytest.raises(FileAccessError, match="Free some space"), files_of_at_most(room):
        surveyed[0].export("sav")
    assert list(scratch.iterdir()) == []


def test_a_start_from_data_needs_a_temporary_folder(surveyed, scratch, tmp_path):
    scratch.rmdir()
    with pytest.raises(FileAccessError, match="TMPDIR"):
        Study.from_data(tmp_path / "new.study", surveyed[1])


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the limit")
def test_a_report_under_a_limit_on_memory_lacks_only_its_charts(surveyed):
    study = surveyed[0]
    whole = study.export("report").decode()
    program = (
        "import resource, sys, planner\n"
        "resource.setrlimit(resource.RLIMIT_CORE, (0, 0))\n"
        "resource.setrlimit(resource.RLIMIT_AS, (6_000_000 * 1024,) * 2)\n"
        "sys.stdout.buffer.write(planner.Study.open(sys.argv[1]).export('report'))"
    )
    few_threads = dict.fromkeys(("OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS", "MALLOC_ARENA_MAX"), "2")
    command = [sys.executable, "-c", program, study.path]
    report = subprocess.check_output(command, cwd=ROOT, env=os.environ | few_threads, encoding="utf-8")
    assert 'class="marks"' in whole and "could not be drawn" not in whole
    assert report.count("<svg") + report.count("could not be drawn") == whole.count("<svg")
    assert report.count("<table") == whole.count("<table")
