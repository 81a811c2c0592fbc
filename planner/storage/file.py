"""Reading and writing a study's ledger and the bodies of its entries, under checksums."""

import json
import os
import sqlite3
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from planner.errors import DamagedStudyError, InvalidValueError, StudyBusyError
from planner.settings import Settings
from planner.storage.database import create_file, damaged, transaction
from planner.storage.ledger import Ledger, Past, PlanEntry, Share, UploadEntry, digest_of, new_key
from planner.storage.schema import FORMAT, IMPLIED_SETTINGS, SCHEMA, UPGRADES
from planner.storage.serialisation import from_json, to_json

Outcome = TypeVar("Outcome")

ATTEMPTS = 20
OVERTAKEN = "The study was changed in another tab or program meanwhile. Nothing was stored: try again."


class OvertakenError(StudyBusyError):
    """Another writer changed the study after it was read."""


class StudyFile:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike) or "\0" in str(path):
            raise InvalidValueError(
                f"A study is named by the path of its file, such as 'trial.study', not by {path!r}."
            )
        self.path = Path(path).absolute()
        with suppress(RuntimeError):  # A leading ~ that names no home folder is just part of the name.
            self.path = Path(path).expanduser().absolute()

    def create(self, settings: Settings) -> None:
        with closing(sqlite3.connect(":memory:", isolation_level=None)) as db:
            db.executescript(SCHEMA)
            db.execute("INSERT INTO study VALUES (?, '')", (_settings_json(Ledger(settings, key=new_key())),))
            _seal(db)
            create_file(self.path, db.serialize())

    def read(self) -> Ledger:
        with transaction(self.path) as db:
            return self._ledger(db)

    def body(self, entry: PlanEntry | UploadEntry) -> bytes:
        with transaction(self.path) as db:
            found = db.execute("SELECT body FROM contents WHERE digest = ?", (entry.digest,)).fetchone()
        if found and isinstance(found[0], bytes) and digest_of(found[0]) == entry.digest:
            return found[0]
        if isinstance(entry, UploadEntry):
            raise DamagedStudyError(
                f"Upload {entry.number} ({entry.name}) is damaged in {self.path}. Restore the study from a "
                "copy, add its file in place of that upload, or withdraw that upload."
            )
        raise damaged(self.path)

    def write(self, before: Ledger, after: Ledger, bodies: Iterable[bytes] = ()) -> Ledger:
        """Replace `before` by `after` in one transaction, or raise OvertakenError if it is out of date.

        Whatever is slow was worked out beforehand, so the write lock is held only for the writing.
        """
        contents = [(digest_of(body), body) for body in bodies]
        if not after.key:
            after = replace(after, key=before.study_key if before.plans else new_key())
        with transaction(self.path, write=True) as db:
            if self._ledger(db) != before:
                raise OvertakenError(OVERTAKEN)
            # An older format is brought up to date here, with the change and so all or not at all.
            _upgrade(db)
            db.executemany("INSERT OR REPLACE INTO contents VALUES (?, ?)", contents)
            db.execute("UPDATE study SET settings = ?", (_settings_json(after),))
            unchanged = {*before.plans, *before.uploads}
            db.executemany(
                "INSERT OR REPLACE INTO plans VALUES (:number, :round, :basis, :origin, :issued_at, :digest)",
                [vars(new) | {"basis": to_json(new.basis)} for new in after.plans if new not in unchanged],
            )
            db.executemany(
                "INSERT OR REPLACE INTO uploads VALUES (:number, :name, :round, :plan, :subjects, :added_at, "
                ":withdrawn_at, :digest, :shares, :corrections)",
                # Subjects go in as text, since SQLite's integers end at 2^63.
                [
                    vars(new) | {"subjects": str(new.subjects), "shares": to_json(new.shares)}
                    for new in after.uploads
                    if new not in unchanged
                ],
            )
            _seal(db)
        return after

    def retrying(self, step: Callable[[Ledger], Outcome]) -> Outcome:
        """Run a step that ends in `write` on the latest ledger, and again if another writer got in first."""
        for _ in range(ATTEMPTS - 1):
            with suppress(OvertakenError):
                return step(self.read())
        return step(self.read())

    def to_bytes(self) -> bytes:
        with transaction(self.path) as db:
            self._ledger(db)
            return db.serialize()

    def _ledger(self, db: sqlite3.Connection) -> Ledger:
        settings, plans, uploads = tables = _tables(db)
        if db.execute("SELECT seal FROM study").fetchall() != [(_checksum(tables),)]:
            raise damaged(self.path)
        for plan in plans:
            plan["basis"] = tuple(json.loads(plan["basis"]))
        for upload in uploads:
            upload["subjects"] = int(upload["subjects"])
            if (shares := json.loads(upload.pop("shares", None) or "null")) is not None:
                upload["shares"] = tuple(Share(**share) for share in shares)
        stored = IMPLIED_SETTINGS.get(_format(db), {}) | json.loads(settings[0]["settings"])
        past, key = from_json(Past, json.dumps(stored.pop("past", {}))), stored.pop("key", "")
        return Ledger(
            from_json(Settings, json.dumps(stored)),
            tuple(PlanEntry(**row) for row in plans),
            tuple(UploadEntry(**row) for row in uploads),
            past,
            key,
        )


def _format(db: sqlite3.Connection) -> int:
    return int(db.execute("PRAGMA user_version").fetchone()[0])


def _upgrade(db: sqlite3.Connection) -> None:
    for later in range(_format(db) + 1, FORMAT + 1):
        for statement in UPGRADES.get(later, ()):
            db.execute(statement)
    db.execute(f"PRAGMA user_version = {FORMAT}")


def _settings_json(ledger: Ledger) -> str:
    return to_json(vars(ledger.settings) | {"past": ledger.past, "key": ledger.key})


def _tables(db: sqlite3.Connection) -> list[list[dict[str, Any]]]:
    tables = []
    for source in ("settings FROM study", "* FROM plans ORDER BY number", "* FROM uploads ORDER BY number"):
        rows = db.execute(f"SELECT {source}")
        columns = [column[0] for column in rows.description]
        tables.append([dict(zip(columns, row, strict=True)) for row in rows])
    return tables


def _checksum(tables: list[list[dict[str, Any]]]) -> str:
    # Damage can turn any cell into bytes, which `default` lets through to fail the comparison.
    return digest_of(json.dumps(tables, default=repr, separators=(",", ":")).encode())


def _seal(db: sqlite3.Connection) -> None:
    db.execute("UPDATE study SET seal = ?", (_checksum(_tables(db)),))
