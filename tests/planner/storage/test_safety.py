"""Nothing is lost: not to a kill, another writer, a full disk or a damaged file."""

import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from planner import Study, StudyError
from planner.storage import cache, database
from planner.storage.schema import FORMAT
from planner.study import adding
from tests.planner.study.helpers import measure, new_study, output_of, python, subjects

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and resource limits")


@pytest.fixture
def study(tmp_path):
    study = new_study(tmp_path)
    study.plan(subjects=600_000)
    study.add(subjects(100))
    return study


def csv_file(folder, count, seed):
    subjects(count, seed=seed).to_csv(folder / f"{seed}.csv", index=False)
    return folder / f"{seed}.csv"


def copy_of(study, content=None, name="copy.study"):
    path = study.path.with_name(name)
    path.write_bytes(study.to_bytes() if content is None else content)
    return path


def execute(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        return db.execute(statement).fetchall()


def connect_with(monkeypatch, pragma):
    connect = sqlite3.connect

    def connect_and_set(*arguments, **options):
        db = connect(*arguments, **options)
        db.execute(pragma)
        return db

    monkeypatch.setattr(sqlite3, "connect", connect_and_set)


def test_an_idle_study_is_one_file_whose_copy_gives_the_same_answers(study):
    answers = study.status(), study.plan(), study.uploads()
    assert list(study.path.parent.iterdir()) == [study.path]
    path = copy_of(study)
    execute(path, "DELETE FROM cache")
    copy = Study.open(path)
    assert (copy.status(), copy.plan(), copy.uploads()) == answers


@pytest.mark.parametrize("hard_links", [True, False])
def test_create_never_overwrites(tmp_path, monkeypatch, hard_links):
    def no_links(*_):
        raise PermissionError

    if not hard_links:
        monkeypatch.setattr(os, "link", no_links)
    study = new_study(tmp_path)
    # As if the first file appeared just after the check for it.
    monkeypatch.setattr(os.path, "lexists", lambda _: False)
    with pytest.raises(StudyError, match="already exists"):
        new_study(tmp_path, seed=1)
    assert study.settings.seed == 0
    assert list(tmp_path.iterdir()) == [study.path]


def test_a_failed_create_or_open_leaves_no_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    with pytest.raises(StudyError, match="no study at"):
        Study.open(tmp_path / "absent.study")
    with pytest.raises(StudyError, match="is a folder"):
        Study.open(tmp_path)
    with pytest.raises(StudyError, match="does not exist"):
        new_study(tmp_path / "absent")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(StudyError, match="No space left"):
        new_study(tmp_path)
    assert not list(tmp_path.iterdir())


def test_create_refuses_a_name_whose_old_journal_would_be_played_into_it(tmp_path):
    (tmp_path / "trial.study-journal").write_bytes(b"left over")
    with pytest.raises(StudyError, match="earlier study"):
        new_study(tmp_path)


def test_a_name_is_never_read_as_a_uri(tmp_path):
    name = "é 100%25 #1 mode=ro.study"
    new_study(tmp_path, name).update(budget=10)
    assert (Study.open(tmp_path / name).settings.budget, [*tmp_path.iterdir()]) == (10, [tmp_path / name])


def killed_at_each_statement(path, step, *files):
    """Copies of a study, on each of which `step` was killed one statement later, until the last survived.

    The tiny page cache makes SQLite write to the file before it commits.
    """
    code = """
import itertools, os, shutil, signal, sqlite3, sys
import planner.study.adding, scipy.special
from planner import Study

original, step, *files = sys.argv[1:]
connect = sqlite3.connect
statements = []

def count_down(statement):
    if statements or statement == "BEGIN IMMEDIATE":
        statements.append(statement)
        if len(statements) == fatal:
            os.kill(os.getpid(), signal.SIGKILL)

def watched(*arguments, **options):
    db = connect(*arguments, **options)
    db.execute("PRAGMA cache_size = 1")
    db.set_trace_callback(count_down)
    return db

sqlite3.connect = watched
for fatal in itertools.count(1):
    path = shutil.copy(original, f"{original}.{fatal}")
    if not os.fork():
        eval(step, {'study': Study.open(path), 'files': files})
        os._exit(0)
    status = os.waitstatus_to_exitcode(os.wait()[1])
    print(path, status)
    if status != -signal.SIGKILL:
        break
"""
    runs = [line.rsplit(" ", 1) for line in output_of(python(code, path, step, *files)).splitlines()]
    assert [int(status) for _, status in runs] == [-signal.SIGKILL] * (len(runs) - 1) + [0]
    return [Path(path) for path, _ in runs]


@posix_only
def test_a_kill_at_any_step_of_an_upgrade_leaves_the_old_file_or_the_new(tmp_path):
    original = Path(shutil.copy(Path(__file__).with_name("format-1.study"), tmp_path))
    *killed, upgraded = killed_at_each_statement(original, "study.add_state('smoker', 'ex', after='no')")
    assert any(Path(f"{path}-journal").exists() for path in killed)
    for path in killed:
        Study.open(path)
        assert path.read_bytes() == original.read_bytes()
    assert execute(upgraded, "PRAGMA user_version") == [(FORMAT,)]
    old, new = Study.open(original), Study.open(upgraded)
    assert new.settings.variables[1].states == ("no", "ex", "yes")
    assert new.data().equals(old.data())
    assert (new.uploads(), new.plan()) == (old.uploads(), old.plan())


@posix_only
def test_a_kill_while_format_3_is_upgraded_by_a_recoding_leaves_the_old_file_or_the_new(tmp_path):
    original = Path(shutil.copy(Path(__file__).with_name("format-3.study"), tmp_path))
    *killed, upgraded = killed_at_each_statement(original, "study.recode('d', {'yes': 'ever'})")
    assert any(Path(f"{path}-journal").exists() for path in killed)
    for path in killed:
        Study.open(path)
        assert path.read_bytes() == original.read_bytes()
    old, new = Study.open(original), Study.open(upgraded)
    assert execute(upgraded, "PRAGMA user_version") == [(FORMAT,)]
    assert new.data().equals(old.data().replace({"d": {"yes": "ever"}}))
    assert (new.uploads(), new.plan(), new.sheet()) == (old.uploads(), old.plan(), old.sheet())


@posix_only
def test_a_kill_at_any_step_of_an_upload_leaves_all_of_it_or_none(study, tmp_path):
    files = [csv_file(tmp_path, 6000, seed) for seed in (1, 2)]
    paths = killed_at_each_statement(study.path, "study.add(*files)", *files)
    assert any(path.stat().st_size > study.path.stat().st_size for path in paths[:-1])
    assert [Study.open(path).data()["count"].sum() for path in paths] == [100] * (len(paths) - 1) + [12_100]
    assert Study.open(paths[-2]).add(files[0])[0].upload == 2


def test_processes_that_write_at_once_all_land_and_a_shared_file_counts_once(study, tmp_path):
    code = """
import sys
import planner.study.adding, scipy.special
from planner import Study
print("ready", flush=True)
input()
for file in sys.argv[2:]:
    Study.open(sys.argv[1]).add(file)
"""
    shared, *own = (csv_file(tmp_path, 200, seed) for seed in range(1, 8))
    writers = [python(code, study.path, shared, *own[start::2], stdin=subprocess.PIPE) for start in (0, 1)]
    assert [writer.stdout.readline() for writer in writers] == ["ready\n"] * 2
    for writer in writers:
        print(file=writer.stdin, flush=True)
    for writer in writers:
        output_of(writer)
    assert study.data()["count"].sum() == 100 + 7 * 200


def test_a_writer_who_is_overtaken_checks_again_and_holds_no_lock_meanwhile(study, monkeypatch):
    frame, review = subjects(300, seed=1), adding.review_upload

    def review_while_another_adds(*arguments, **options):
        monkeypatch.undo()
        Study.open(study.path).add(frame)
        return review(*arguments, **options)

    monkeypatch.setattr(adding, "review_upload", review_while_another_adds)
    with pytest.warns(UserWarning, match="skipped"):
        study.add(frame)
    assert [upload.subjects for upload in study.uploads()] == [100, 300]


def test_while_another_holds_the_lock_a_writer_is_told_to_retry_and_a_reader_goes_on(study, monkeypatch):
    monkeypatch.setattr(database, "LOCK_WAIT_SECONDS", 0.01)
    with closing(sqlite3.connect(study.path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(StudyError, match="try again"):
            study.add(subjects(50, seed=1))
        assert study.status().subjects == 100


def test_a_full_disk_is_named_and_loses_nothing(study, monkeypatch):
    with monkeypatch.context() as patch:
        connect_with(patch, "PRAGMA max_page_count = 1")
        with pytest.raises(StudyError, match="is full"):
            study.add(subjects(20_000, seed=1))
        assert study.status().subjects == 100
    assert study.add(subjects(20_000, seed=1))[0].upload == 2


def test_a_read_only_study_answers_but_refuses_changes(tmp_path, monkeypatch):
    study = new_study(tmp_path)
    study.add(subjects(1000))
    before = study.path.read_bytes()
    connect_with(monkeypatch, "PRAGMA query_only = ON")  # Permissions would not stop a superuser.
    assert (study.status().subjects, study.plan().round) == (1000, 1)
    with pytest.raises(StudyError, match="read-only"):
        study.add(measure(study.plan().panels[:1]))
    assert study.path.read_bytes() == before


@pytest.mark.parametrize("content", [b"", b"a,b\nyes,no\n" * 100])
def test_another_kind_of_file_is_no_study(study, content):
    path = copy_of(study, content)
    with pytest.raises(StudyError, match="not a study"):
        Study.open(path)
    assert path.read_bytes() == content


def test_another_program_s_database_is_no_study(tmp_path):
    execute(tmp_path / "other.db", "CREATE TABLE study (settings)")
    with pytest.raises(StudyError, match="not a study"):
        Study.open(tmp_path / "other.db")


def test_a_newer_format_names_the_mend(study):
    execute(study.path, f"PRAGMA user_version = {FORMAT + 1}")
    with pytest.raises(StudyError, match=r"newer version.*Upgrade"):
        Study.open(study.path)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE study SET settings = replace(settings, '0.0005', '0.5')",
        "UPDATE uploads SET round = 2",
        "DELETE FROM uploads",
        "DROP TABLE plans",
    ],
)
def test_an_altered_record_is_damage(study, statement):
    execute(study.path, statement)
    with pytest.raises(StudyError, match="damaged"):
        study.status()


def test_a_truncated_file_is_damaged(study):
    content = study.to_bytes()
    with pytest.raises(StudyError, match="damaged"):
        Study.open(copy_of(study, content[: len(content) // 2]))


def test_a_damaged_upload_is_named_and_can_be_replaced(study):
    ((body,),) = execute(study.path, "SELECT body FROM contents JOIN uploads USING (digest)")
    copy = Study.open(copy_of(study, study.to_bytes().replace(body, body[:-9] + bytes(9))))
    with pytest.raises(StudyError, match=r"Upload 1 \(DataFrame\) is damaged"):
        copy.status()
    copy.withdraw(1)
    copy.add(subjects(100))
    assert copy.status() == study.status()


def test_a_flipped_byte_anywhere_gives_the_right_answer_or_a_refusal(study):
    expected, content = (study.status(), study.plan(), study.uploads()), study.to_bytes()
    used = [place for place, byte in enumerate(content) if byte]
    refusals = 0
    for place in used[:: len(used) // 120]:
        flipped = content[:place] + bytes([content[place] ^ 0xA5]) + content[place + 1 :]
        try:
            copy = Study.open(copy_of(study, flipped))
            assert (copy.status(), copy.plan(), copy.uploads()) == expected
        except StudyError:
            refusals += 1
    assert 0 < refusals < 120


@pytest.mark.parametrize("statement", ["UPDATE cache SET body = 'nonsense'", "DROP TABLE cache"])
def test_a_broken_cache_only_costs_time(study, statement):
    expected = study.status(), study.plan()
    execute(study.path, statement)
    assert (study.status(), study.plan()) == expected


def test_results_cached_by_other_code_are_not_served(study, monkeypatch):
    study.status()
    monkeypatch.setattr("planner.study.status.snapshot_of", lambda *_: 1 / 0)
    assert study.status().subjects == 100
    monkeypatch.setattr(cache, "source_digest", lambda: "another release")
    with pytest.raises(ZeroDivisionError):
        study.status()


def test_the_cache_is_bounded(study):
    for budget in range(1000, 1008):
        study.update(budget=budget)
        study.plan()
    assert execute(study.path, "SELECT count(*) FROM cache WHERE kind = 'Plan'") == [(4,)]
