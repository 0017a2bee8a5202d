"""Keeping the user's data with its sound: under a digest of the audio, which tags cannot change."""

import sqlite3

from index.store.database import columns_of, user_tables
from index.store.sounds import known_sound, replace_sound


def current_digest(db: sqlite3.Connection, digest: str) -> str:
    """Libraries and backups of format 1 name audio by a hash of its whole file. Others stay as they are."""
    row = db.execute("SELECT digest FROM file_hashes WHERE file_hash = ?", [digest]).fetchone()
    return row[0] if row else digest


class UserRows:
    """The rows of every user table that has a `digest`. Use it within a transaction."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        tables = {table: columns_of(db, table) for table in user_tables(db)}
        self._tables = {table: columns for table, columns in tables.items() if "digest" in columns}
        self._digests = " UNION ALL ".join(f"SELECT digest FROM {table}" for table in self._tables)

    def adopt(self, file_hash: str, digest: str) -> bool:
        """Move all that format 1 filed under a file's hash to its digest. True if there was anything."""
        db, names = self._db, {"old": file_hash, "new": digest}
        is_new = db.execute("INSERT OR IGNORE INTO file_hashes VALUES (:old, :new)", names).rowcount
        mentions = " UNION ALL ".join(
            f"SELECT digest FROM {table}" for table in ("sounds", "tracks", "last_seen")
        )
        if not is_new or file_hash == digest:
            return False
        if not db.execute(
            f"SELECT 1 FROM ({self._digests} UNION ALL {mentions}) WHERE digest = :old", names
        ).fetchone():
            return False
        self._copy(file_hash, digest)
        self._delete(file_hash)
        if (old := known_sound(db, file_hash)) and (new := known_sound(db, digest)):
            replace_sound(db, old.id, new.id)
        db.execute(
            "INSERT OR IGNORE INTO tracks SELECT :new, path, seconds FROM tracks WHERE digest = :old", names
        )
        for table in ("sounds", "last_seen", "track_results"):
            db.execute(f"UPDATE OR IGNORE {table} SET digest = :new WHERE digest = :old", names)
        db.execute("DELETE FROM tracks WHERE digest = :old", names)
        db.execute("DELETE FROM successors WHERE digest IN (:old, :new)", names)
        return True

    def carry_over(self, old: str, new: str) -> None:
        """Give a path's data to the audio that was saved there. The old audio keeps it too: it may come back.

        Where both have a value, the new audio keeps its own, unless it is an earlier version of this very
        file. Its data then lived on in the file, and what it still holds is out of date.
        """
        db, names = self._db, {"old": old, "new": new}
        if db.execute("DELETE FROM successors WHERE digest = :new AND successor = :old", names).rowcount:
            self._delete(new)
        self._copy(old, new)
        db.execute(
            "INSERT OR IGNORE INTO arrivals SELECT :new, unix_s FROM arrivals WHERE digest = :old", names
        )
        db.execute("UPDATE successors SET successor = :new WHERE successor = :old", names)
        db.execute(
            "INSERT OR REPLACE INTO successors SELECT :old, :new WHERE NOT EXISTS"
            " (SELECT 1 FROM sounds s JOIN files ON sound_id = s.id WHERE digest = :old)",
            names,
        )

    def forget_bare_paths(self) -> None:
        """A path that is gone need be remembered only for the data that waits there."""
        self._db.execute(
            f"DELETE FROM last_seen WHERE digest NOT IN ({self._digests} UNION ALL SELECT digest FROM tracks)"
        )

    def _copy(self, old: str, new: str) -> None:
        for table, columns in self._tables.items():
            copied = ", ".join(":new" if column == "digest" else f'"{column}"' for column in columns)
            self._db.execute(
                f"INSERT OR IGNORE INTO {table} SELECT {copied} FROM {table} WHERE digest = :old",
                {"old": old, "new": new},
            )

    def _delete(self, digest: str) -> None:
        for table in self._tables:
            self._db.execute(f"DELETE FROM {table} WHERE digest = ?", [digest])


def note_alive(db: sqlite3.Connection, digest: str) -> None:
    """This audio is in use, so its data is its own again."""
    db.execute("DELETE FROM successors WHERE digest = ?", [digest])
