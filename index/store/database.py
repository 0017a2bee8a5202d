"""Connecting to the SQLite file, even where nothing can be written, and explaining its faults."""

import json
import os
import sqlite3
import sys
from collections.abc import Iterable
from pathlib import Path, PurePath
from typing import SupportsInt

from analysis.errors import HitcrateError

LOCK_WAIT_S = 60
LISTED = "(SELECT value FROM json_each(?))"
"""For `IN`, with any number of values as one JSON array."""

# The cache is in KiB. Without the last, each insert that fires a trigger journals to a file.
_PRAGMAS = ("foreign_keys = ON", "synchronous = NORMAL", "cache_size = -64000", "temp_store = MEMORY")
_CANNOT_WRITE = (
    sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_READONLY,
    sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM,
)  # fmt: skip


class LibraryError(HitcrateError):
    """The library cannot be opened, read or written."""


def damaged(path: Path, detail: str) -> LibraryError:
    return LibraryError(
        f"the library {path} is damaged ({detail}) and was left as it is. `hitcrate backup FILE` may still "
        "save your tags and edits; then move the library away, index again and run `hitcrate restore FILE`"
    )


def explained(error: sqlite3.Error, path: Path) -> LibraryError:
    match _primary_code(error):
        case sqlite3.SQLITE_CORRUPT | sqlite3.SQLITE_NOTADB:
            return damaged(path, str(error))
        case sqlite3.SQLITE_FULL | sqlite3.SQLITE_IOERR:
            cause = "its disk is full or failing. Nothing was lost: free some space and try again"
        case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
            cause = "another program keeps it locked; try again when that has finished"
        case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_PERM:
            cause = "its folder is read-only or its disk is full; free some space, or set HITCRATE_HOME"
        case _:
            cause = str(error)
    return LibraryError(f"cannot use the library {path}: {cause}")


def is_write_fault(error: sqlite3.Error) -> bool:
    return _primary_code(error) in _CANNOT_WRITE


def _primary_code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def connect(path: Path, read_only: bool = False) -> sqlite3.Connection:
    """In a folder that is read-only or full, the connection can still read."""
    try:
        return connect_to(f"{file_uri(path)}?mode={'ro' if read_only else 'rwc'}")
    except sqlite3.Error as error:
        if not (is_write_fault(error) and path.exists()):
            raise
    # Readers share an index of the write-ahead log in a file. Without locks it is kept in memory.
    if os.path.exists(f"{path}-wal"):
        unlocked = "win32-none" if sys.platform == "win32" else "unix-none"
        return connect_to(f"{file_uri(path)}?mode=ro&vfs={unlocked}", "locking_mode = EXCLUSIVE")
    return connect_to(f"{file_uri(path)}?immutable=1")


def connect_to(uri: str, *pragmas: str) -> sqlite3.Connection:
    """Statements commit at once, unless a transaction is opened by hand."""
    db = sqlite3.connect(uri, timeout=LOCK_WAIT_S, isolation_level=None, check_same_thread=False, uri=True)
    try:
        for pragma in (*pragmas, *_PRAGMAS):
            db.execute(f"PRAGMA {pragma}")
    except sqlite3.Error:
        db.close()
        raise
    return db


def file_uri(path: PurePath) -> str:
    """SQLite refuses a host in a URI, so the server of a Windows share goes into the path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def listed_ids(ids: Iterable[SupportsInt]) -> str:
    """The value for `LISTED`, from Python's or numpy's whole numbers."""
    return json.dumps([*map(int, ids)])


def user_tables(db: sqlite3.Connection) -> list[str]:
    listed = db.execute("SELECT name FROM sqlite_schema WHERE type = 'table' AND name GLOB 'user_*'")
    return [name for (name,) in listed]


def first_damage(db: sqlite3.Connection, table: str | None = None) -> str | None:
    (verdict,) = db.execute(f'PRAGMA quick_check("{table}")' if table else "PRAGMA quick_check(1)").fetchone()
    return None if verdict == "ok" else verdict.splitlines()[-1]


def columns_of(db: sqlite3.Connection, table: str) -> list[str]:
    return [name for (name,) in db.execute("SELECT name FROM pragma_table_info(?)", [table])]
