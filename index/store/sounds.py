"""Storing and loading what was learned from each distinct content."""

import sqlite3
import time
from collections.abc import Iterable
from dataclasses import astuple, fields

from analysis.audio.stated import Stated
from analysis.description import ANALYSIS_VERSION, Description

ORPHAN_DAYS = 30

_MEASURED = [field.name for field in fields(Description) if field.name not in ("stated", "features")]
_COLUMNS = ", ".join([*_MEASURED, *(f"stated_{field.name}" for field in fields(Stated)[:5])])
_INSERT = (
    f"INSERT INTO sounds (digest, analysis_version, {_COLUMNS}) VALUES (?, ?, ?{', ?' * _COLUMNS.count(',')})"
)


def current_sound_id(db: sqlite3.Connection, digest: str) -> int | None:
    """None if this content is unknown, or was analysed by an older version."""
    row = db.execute(
        "SELECT id FROM sounds WHERE digest = ? AND analysis_version = ?", [digest, ANALYSIS_VERSION]
    ).fetchone()
    return row[0] if row else None


def store_sound(db: sqlite3.Connection, digest: str, description: Description) -> int:
    """A new analysis gets a new id, which is how everything derived from the old one notices."""
    old = db.execute("SELECT id, analysis_version FROM sounds WHERE digest = ?", [digest]).fetchone()
    if old and old[1] == ANALYSIS_VERSION:
        return old[0]
    if old:
        db.execute("UPDATE sounds SET digest = 'replaced' WHERE id = ?", old[:1])
    measured = [getattr(description, name) for name in _MEASURED]
    sound_id = db.execute(
        _INSERT, [digest, ANALYSIS_VERSION, *measured, *astuple(description.stated)[:5]]
    ).lastrowid
    assert sound_id is not None
    for table, data in description.features.items():
        db.execute(f"INSERT INTO {table} (sound_id, data) VALUES (?, ?)", [sound_id, data])
    if old:
        db.execute("UPDATE files SET sound_id = ? WHERE sound_id = ?", [sound_id, old[0]])
        db.execute("DELETE FROM sounds WHERE id = ?", old[:1])
    return sound_id


def load_description(db: sqlite3.Connection, sound_id: int, tables: Iterable[str] = ()) -> Description:
    """With the features of the tables asked for."""
    row = db.execute(f"SELECT {_COLUMNS} FROM sounds WHERE id = ?", [sound_id]).fetchone()
    features = {
        table: data
        for table in tables
        for (data,) in db.execute(f"SELECT data FROM {table} WHERE sound_id = ?", [sound_id])
    }
    measured = dict(zip(_MEASURED, row, strict=False))
    return Description(**measured, stated=Stated(*row[len(_MEASURED) :]), features=features)


def drop_orphans(db: sqlite3.Connection, older_than_days: float = ORPHAN_DAYS) -> None:
    """Forget the analyses of content that has had no file for so long. The user's data stays."""
    db.execute(
        "DELETE FROM sounds WHERE id IN (SELECT sound_id FROM orphans WHERE since_unix_s <= ?)",
        [time.time() - older_than_days * 86400],
    )
