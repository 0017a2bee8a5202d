"""Which sound a file holds, for a file that is opened rather than scanned."""

from contextlib import suppress
from pathlib import Path

from analysis.progress import Progress, no_progress
from index.library import Library
from index.reading import hashes_of
from index.samples import refresh_digests
from index.store.database import LibraryError
from index.store.user_rows import UserRows, current_digest, note_alive
from index.system.paths import absolute, stored

_KNOWN = """
    SELECT (SELECT digest FROM files JOIN sounds s ON s.id = sound_id WHERE path = :path),
        (SELECT digest FROM last_seen WHERE path = :path),
        EXISTS (SELECT 1 FROM sounds s JOIN files ON s.id = sound_id WHERE digest = :digest),
        EXISTS (SELECT 1 FROM successors WHERE digest = :digest)
"""


def digest_of(library: Library, path: Path, progress: Progress = no_progress) -> str:
    """The digest that the user's data on this file is filed under. That data outlasts a save."""
    file_hash, digest = hashes_of(library.db, path, progress)
    note_seen(library, path, file_hash, digest)
    return digest


def note_seen(library: Library, path: Path, file_hash: str, digest: str) -> None:
    db, names = library.db, {"path": stored(absolute(path)), "digest": digest}
    indexed, seen, is_sample, is_replaced = db.execute(_KNOWN, names).fetchone()
    is_settled = (seen or indexed) == digest or (is_sample and not (seen or indexed))
    if is_settled and not is_replaced and current_digest(db, file_hash) == digest:
        return
    with suppress(LibraryError), library.transaction():  # a read-only library can still be asked
        rows = UserRows(db)
        has_changed = rows.adopt(file_hash, digest)
        indexed, seen, is_sample, _ = db.execute(_KNOWN, names).fetchone()
        if indexed and is_sample:  # if it is another, perhaps they traded places, which only a scan can tell
            seen = indexed = None
        if (earlier := seen or indexed) not in (None, digest):
            rows.carry_over(earlier, digest)
            has_changed = True
        note_alive(db, digest)
        # What the user did to a sample was not done at the path of a passing copy, and must not stay there.
        db.execute("DELETE FROM last_seen WHERE path = :path", names)
        if not is_sample:
            db.execute("INSERT INTO last_seen VALUES (:path, :digest)", names)
        refresh_digests(library, [digest] if has_changed else [])
