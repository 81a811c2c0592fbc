"""The tables of a study file. Changing them, or what they hold, takes a new FORMAT."""

APPLICATION_ID = int.from_bytes(b"BNSL")
FORMAT = 4

_BEFORE_FOLLOW_UPS = "The study was made before follow-ups existed. Save any setting to bring it up to date."

IMPLIED_SETTINGS = {1: {"goal": "fit"}, 2: {"follow_up_fault": _BEFORE_FOLLOW_UPS}}
"""For each older format, the settings that it could not store, as they were when it was written.

Only those that differ from the defaults are listed.
"""

UPGRADES = {
    4: (
        "ALTER TABLE uploads ADD COLUMN shares TEXT",
        "ALTER TABLE uploads ADD COLUMN corrections INTEGER NOT NULL DEFAULT 0",
    )
}
"""For each format that changed the tables, the statements that bring those of the one before up to it."""

SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};

CREATE TABLE study (
    settings TEXT NOT NULL,
    seal TEXT NOT NULL
);
CREATE TABLE plans (
    number INTEGER PRIMARY KEY,
    round INTEGER NOT NULL,
    basis TEXT NOT NULL,
    origin TEXT NOT NULL,
    issued_at TEXT NOT NULL,
    digest TEXT NOT NULL
);
CREATE TABLE uploads (
    number INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    round INTEGER NOT NULL,
    plan INTEGER NOT NULL,
    subjects TEXT NOT NULL,
    added_at TEXT NOT NULL,
    withdrawn_at TEXT,
    digest TEXT NOT NULL,
    shares TEXT,
    corrections INTEGER NOT NULL DEFAULT 0
);
CREATE TABLE contents (
    digest TEXT PRIMARY KEY,
    body BLOB NOT NULL
);
CREATE TABLE cache (
    kind TEXT NOT NULL,
    key TEXT NOT NULL,
    digest TEXT NOT NULL,
    body BLOB NOT NULL,
    UNIQUE (kind, key)
);
"""
