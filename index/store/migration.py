"""Bringing a library up to this hitcrate, and refusing one that must not be touched.

The numbered folders of `schema` run first. Then the library follows what the code declares: a column for each
fact, and no features from another version of an analysis.
"""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from analysis.description import FEATURE_TABLES, VERSIONS
from index.fields import FILE_COLUMNS, SOUND_COLUMNS
from index.store.database import (
    LOCK_WAIT_S,
    LibraryError,
    columns_of,
    connect,
    connect_to,
    damaged,
    first_damage,
    user_tables,
)
from index.store.postings import post_missing

APPLICATION_ID = int.from_bytes(b"HitC", "big")
SCHEMA_FOLDER = Path(__file__).parent / "schema"
OLDEST_SQLITE = (3, 35)
"""The first with RETURNING and DROP COLUMN."""

_WHOLE_CHECK_BYTES = 16 << 20


def check_sqlite() -> None:
    remedy = "use a newer Python, such as the one that `uv` or python.org installs"
    if sqlite3.sqlite_version_info < OLDEST_SQLITE:
        needed = ".".join(map(str, OLDEST_SQLITE))
        raise LibraryError(
            f"hitcrate needs SQLite {needed} or newer, and this Python has {sqlite3.sqlite_version}; {remedy}"
        )
    with closing(sqlite3.connect(":memory:")) as db:
        try:
            db.execute("SELECT json('[]')")
        except sqlite3.OperationalError:
            raise LibraryError(f"this Python's SQLite was built without JSON; {remedy}") from None


def prepare(path: Path) -> None:
    """Create the library or bring it up to date, unless it is damaged, foreign or too new."""
    if path.exists() and path.stat().st_size:
        with closing(connect(path, read_only=True)) as db:
            db.execute("BEGIN")
            _check(db, path)
            if stored_version(db) == latest_version() and not (_missing_columns(db) or _changed_analyses(db)):
                return
    with closing(connect(path)) as db:
        _use_write_ahead_log(db)
        migrate(db)
        _follow_declarations(db)


def copy_in_memory(path: Path) -> tuple[str, sqlite3.Connection]:
    """For a library that cannot be migrated where it lies. The URI holds while the connection is open."""
    uri = f"file:{os.urandom(8).hex()}?mode=memory&cache=shared"
    copy = connect_to(uri)
    with closing(connect(path, read_only=True)) as db:
        _check(db, path)
        db.backup(copy)
    migrate(copy)
    _follow_declarations(copy)
    return uri, copy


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


def _follow_declarations(db: sqlite3.Connection) -> None:
    with db:
        db.execute("BEGIN IMMEDIATE")
        for table, column, sql_type in _missing_columns(db):
            db.execute(f"ALTER TABLE {table} ADD COLUMN {column} {sql_type}")
        for name in _changed_analyses(db):
            # Features of two versions cannot be compared. Facts stay until the next scan has better ones.
            for table in FEATURE_TABLES.get(name, ()):
                db.execute(f"DELETE FROM {table}")
            db.execute(
                "UPDATE sounds SET versions = json_remove(versions, :key)"
                " WHERE json_type(versions, :key) NOTNULL",
                {"key": f"$.{name}"},
            )
            db.execute("INSERT OR REPLACE INTO analyses VALUES (?, ?)", [name, VERSIONS[name]])
        post_missing(db)


def _missing_columns(db: sqlite3.Connection) -> list[tuple[str, str, str]]:
    return [
        (table, column, sql_type)
        for table, declared in (("files", FILE_COLUMNS), ("sounds", SOUND_COLUMNS))
        for present in [columns_of(db, table)]
        for column, sql_type in declared.items()
        if column not in present
    ]


def _changed_analyses(db: sqlite3.Connection) -> list[str]:
    stored = dict(db.execute("SELECT name, version FROM analyses"))
    return [name for name, version in VERSIONS.items() if stored.get(name) != version]


def _check(db: sqlite3.Connection, path: Path) -> None:
    (owner,) = db.execute("PRAGMA application_id").fetchone()
    if owner != APPLICATION_ID and db.execute("SELECT 1 FROM sqlite_schema").fetchone():
        raise LibraryError(f"{path} is some other program's database and was left as it is")
    if stored_version(db) > latest_version():
        raise LibraryError(
            f"the library {path} comes from a newer hitcrate (format {stored_version(db)}; this one reads up "
            f"to {latest_version()}) and was left as it is. Update hitcrate"
        )
    # Reading all of a large library would delay every start, so there only what cannot be rebuilt is checked.
    tables = [None] if path.stat().st_size <= _WHOLE_CHECK_BYTES else user_tables(db)
    for table in tables:
        if detail := first_damage(db, table):
            raise damaged(path, detail)


def _use_write_ahead_log(db: sqlite3.Connection) -> None:
    """It lets readers go on while one process writes. SQLite does not wait for the lock to switch to it."""
    deadline = time.monotonic() + LOCK_WAIT_S
    while True:
        try:
            db.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
