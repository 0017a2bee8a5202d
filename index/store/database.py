"""Opening the SQLite file, and refusing one that must not be touched."""

import sqlite3
import time
from contextlib import closing
from pathlib import Path, PurePath

from index.store.faults import LibraryError, damaged
from index.store.migrations import APPLICATION_ID, latest_version, migrate, stored_version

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
