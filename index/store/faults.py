"""SQLite's failures, put in the user's terms."""

import sqlite3
from pathlib import Path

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
