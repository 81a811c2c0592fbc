"""The study file: one SQLite database, described in docs/study-file.md."""
