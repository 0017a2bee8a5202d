"""Storing and loading what was learned from each distinct audio."""

import json
import sqlite3
import time
from collections.abc import Iterable
from dataclasses import fields
from typing import NamedTuple

from analysis.audio.stated import Stated
from analysis.description import FEATURE_TABLES, SOUND_ANALYSES, VERSIONS, Description
from index.fields import SOUND_COLUMNS

ORPHAN_DAYS = 30

_SAME_LENGTH_S = 0.1
_COLUMNS = ", ".join(SOUND_COLUMNS)
_VALUES = ", ".join("?" * len(SOUND_COLUMNS))


def _versions_text(analyses: Iterable[str]) -> str:
    return json.dumps({name: VERSIONS[name] for name in sorted(analyses)}, separators=(",", ":"))


_CURRENT = _versions_text(SOUND_ANALYSES)
OUTDATED_SOUNDS = f"(SELECT id FROM sounds WHERE versions < '{_CURRENT}' OR versions > '{_CURRENT}')"
"""Unlike `!=`, the two ranges use the index."""


class KnownSound(NamedTuple):
    id: int
    outdated: frozenset[str]
    """The analyses that it lacks in their present version."""
    seconds: float

    def was_misread(self, description: Description) -> bool:
        """A better decoder finds another length, so nothing that was made from the audio still holds."""
        return abs(description.seconds - self.seconds) > _SAME_LENGTH_S


def known_sound(db: sqlite3.Connection, digest: str) -> KnownSound | None:
    if not (
        row := db.execute("SELECT id, versions, seconds FROM sounds WHERE digest = ?", [digest]).fetchone()
    ):
        return None
    sound_id, versions, seconds = row[0], json.loads(row[1]), row[2]
    return KnownSound(
        sound_id, frozenset(n for n in SOUND_ANALYSES if versions.get(n) != VERSIONS[n]), seconds
    )


def store_sound(
    db: sqlite3.Connection, digest: str, description: Description, known: KnownSound | None
) -> int:
    """Add the analyses that were just run to those that are known, and return the sound's id."""
    versions = _versions_text(
        {*description.analysed, *(set(SOUND_ANALYSES) - known.outdated if known else ())}
    )
    values = [versions, *(getattr(description, name) for name in SOUND_COLUMNS)]
    if known and known.was_misread(description):
        known = known._replace(outdated=frozenset(SOUND_ANALYSES))
        db.execute("DELETE FROM track_results WHERE digest = ?", [digest])
    if known and "profile" not in known.outdated.intersection(description.analysed):
        sound_id = known.id
        db.execute(
            f"UPDATE sounds SET (versions, {_COLUMNS}) = (?, {_VALUES}) WHERE id = ?", [*values, sound_id]
        )
    else:
        # A new profile gets a new id, which is how neighbours, clusters and the map notice it.
        if known:
            db.execute("UPDATE sounds SET digest = 'replaced' WHERE id = ?", [known.id])
        insert = f"INSERT INTO sounds (digest, versions, {_COLUMNS}) VALUES (?, ?, {_VALUES})"
        sound_id = db.execute(insert, [digest, *values]).lastrowid or 0
        if known:
            for table in (table for tables in FEATURE_TABLES.values() for table in tables):
                db.execute(f"UPDATE {table} SET sound_id = ? WHERE sound_id = ?", [sound_id, known.id])
            replace_sound(db, known.id, sound_id)
    for table, data in description.features.items():
        db.execute(f"INSERT OR REPLACE INTO {table} (sound_id, data) VALUES (?, ?)", [sound_id, data])
    return sound_id


def replace_sound(db: sqlite3.Connection, old_id: int, new_id: int) -> None:
    db.execute("UPDATE files SET sound_id = ? WHERE sound_id = ?", [new_id, old_id])
    db.execute("DELETE FROM sounds WHERE id = ?", [old_id])


def load_description(db: sqlite3.Connection, sound_id: int, tables: Iterable[str] = ()) -> Description | None:
    """With the features of the tables asked for, and nothing stated: that belongs to a file."""
    if not (row := db.execute(f"SELECT {_COLUMNS} FROM sounds WHERE id = ?", [sound_id]).fetchone()):
        return None
    features = {
        table: data
        for table in tables
        for (data,) in db.execute(f"SELECT data FROM {table} WHERE sound_id = ?", [sound_id])
    }
    measured = {name: value for name, value in zip(SOUND_COLUMNS, row, strict=True) if value is not None}
    return Description(**measured, features=features)


def stated_text(stated: Stated) -> str:
    values = ((field.name, getattr(stated, field.name)) for field in fields(stated))
    return json.dumps({name: value for name, value in values if isinstance(value, str | int | float)})


def stated_from(text: str) -> Stated:
    return Stated(**json.loads(text))


def drop_orphans(db: sqlite3.Connection, older_than_days: float = ORPHAN_DAYS) -> None:
    """Forget the analyses of audio that has had no file for so long. The user's data stays."""
    db.execute(
        "DELETE FROM sounds WHERE id IN (SELECT sound_id FROM orphans WHERE since_unix_s <= ?)",
        [time.time() - older_than_days * 86400],
    )
