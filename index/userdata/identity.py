"""Which sound a file holds, for a file that is opened rather than scanned."""

from contextlib import suppress
from pathlib import Path

from analysis.progress import Progress, no_progress
from index.library import Library
from index.reading import hashes_of
from index.samples import refresh_digests
from index.store.database import LibraryError
from index.store.sounds import known_sound
from index.store.user_rows import UserRows, current_digest, note_alive
from index.system.paths import absolute, stored

_DIGEST_AT = """
    SELECT (SELECT digest FROM files JOIN sounds s ON s.id = sound_id WHERE path = :path),
        (SELECT digest FROM last_seen WHERE path = :path)
"""


def identify(library: Library, path: Path, progress: Progress = no_progress) -> str:
    """The digest that the user's data on this file is filed under. That data outlasts a save."""
    file_hash, digest = hashes_of(library.db, path, progress)
    note_seen(library, path, file_hash, digest)
    return digest


def note_seen(library: Library, path: Path, file_hash: str, digest: str) -> None:
    db, place = library.db, {"path": stored(absolute(path))}
    indexed, seen = db.execute(_DIGEST_AT, place).fetchone()
    is_replaced = db.execute("SELECT 1 FROM successors WHERE digest = ?", [digest]).fetchone()
    if current_digest(db, file_hash) == digest == (seen or indexed) and not is_replaced:
        return
    with suppress(LibraryError), library.transaction():  # a read-only library can still be asked
        rows = UserRows(db)
        rows.adopt(file_hash, digest)
        indexed, seen = db.execute(_DIGEST_AT, place).fetchone()
        if indexed not in (None, digest) and known_sound(db, digest):
            return  # perhaps two samples traded places, which only a scan can tell
        if (earlier := seen or indexed) not in (None, digest):
            rows.carry_over(earlier, digest)
        note_alive(db, digest)
        if earlier != digest:
            db.execute("INSERT OR REPLACE INTO last_seen VALUES (:path, :digest)", place | {"digest": digest})
        refresh_digests(library, [digest])
