"""Opening and migrating the SQLite file, refusing one that must not be touched, and explaining faults."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path, PurePath

from analysis.errors import HitcrateError


class LibraryError(HitcrateError):
    """The library cannot be opened, read or written."""


def damaged(path: Path, detail: str) -> LibraryError:
    return LibraryError(
        f"the library {path} is damaged ({detail}) and was left as it is. `hitcrate backup FILE` may still "
        "save your tags and edits; then move the library away, index again and run `hitcrate restore FILE`"
    )


def explained(error: sqlite3.Error, path: Path) -> LibraryError:
    primary_code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    match primary_code:
        case sqlite3.SQLITE_CORRUPT | sqlite3.SQLITE_NOTADB:
            return damaged(path, str(error))
        case sqlite3.SQLITE_FULL | sqlite3.SQLITE_IOERR:
            cause = "its disk is full or failing. Nothing was lost: free some space and try again"
        case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
            cause = "another program keeps it locked; try again when that has finished"
        case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_PERM:
            cause = "it cannot be written there; set HITCRATE_HOME to a folder of yours with free space"
        case _:
            cause = str(error)
    return LibraryError(f"cannot use the library {path}: {cause}")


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


_LOCK_WAIT_S = 60
_CACHE_KIB = 64_000
_WHOLE_CHECK_BYTES = 16 << 20


def connect(path: Path, read_only: bool = False) -> sqlite3.Connection:
    """Statements commit at once, unless a transaction is opened by hand."""
    address = f"{file_uri(path)}?mode=ro" if read_only else path
    db = sqlite3.connect(
        address, timeout=_LOCK_WAIT_S, isolation_level=None, check_same_thread=False, uri=read_only
    )
    db.execute("PRAGMA foreign_keys = ON")
    db.execute("PRAGMA synchronous = NORMAL")
    db.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
    return db


def file_uri(path: PurePath) -> str:
    """SQLite refuses a host in a URI, so the server of a Windows share goes into the path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def prepare(path: Path) -> None:
    """Create the library or bring it up to date, unless it is damaged, foreign or too new."""
    if path.exists() and path.stat().st_size:
        with closing(connect(path, read_only=True)) as db:
            db.execute("BEGIN")
            _check(db, path)
            if stored_version(db) == latest_version():
                return
    with closing(connect(path)) as db:
        _use_write_ahead_log(db)
        migrate(db)


def user_tables(db: sqlite3.Connection) -> list[str]:
    listed = db.execute("SELECT name FROM sqlite_schema WHERE type = 'table' AND name GLOB 'user_*'")
    return [name for (name,) in listed]


def first_damage(db: sqlite3.Connection, table: str | None = None) -> str | None:
    (verdict,) = db.execute(f'PRAGMA quick_check("{table}")' if table else "PRAGMA quick_check(1)").fetchone()
    return None if verdict == "ok" else verdict.splitlines()[-1]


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
    deadline = time.monotonic() + _LOCK_WAIT_S
    while True:
        try:
            db.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
