"""Numbered migrations: each folder of `schema/` is one, and once released it never changes."""

import sqlite3
from collections.abc import Iterator
from pathlib import Path

APPLICATION_ID = int.from_bytes(b"HitC", "big")
SCHEMA_FOLDER = Path(__file__).parent / "schema"


def latest_version(schema: Path = SCHEMA_FOLDER) -> int:
    return max(int(folder.name) for folder in schema.glob("[0-9]*"))


def stored_version(db: sqlite3.Connection) -> int:
    return db.execute("PRAGMA user_version").fetchone()[0]


def migrate(db: sqlite3.Connection, schema: Path = SCHEMA_FOLDER) -> None:
    """Apply what is missing, one transaction each."""
    for version in range(stored_version(db) + 1, latest_version(schema) + 1):
        with db:
            db.execute("BEGIN IMMEDIATE")
            # Another process may have got there while this one waited for the lock.
            if stored_version(db) >= version:
                continue
            for statement in _statements(schema / f"{version:04}"):
                db.execute(statement)
            db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            db.execute(f"PRAGMA user_version = {version}")


def _statements(folder: Path) -> Iterator[str]:
    """One at a time, because `executescript` would commit the open transaction."""
    statement = ""
    for script in sorted(folder.glob("*.sql")):
        for line in script.read_text(encoding="utf-8").splitlines():
            statement += line + "\n"
            if sqlite3.complete_statement(statement):
                yield statement
                statement = ""
