"""The folders that the library watches."""

import os
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from analysis.errors import HitcrateError
from index.library import Library
from index.store.sounds import drop_orphans
from index.system.paths import as_on_disk, bounds_below, is_within, restored, stored


@dataclass(frozen=True)
class Folder:
    path: Path
    online: bool


def watched_folders(library: Library) -> list[Folder]:
    rows = library.db.execute("SELECT path, online FROM folders ORDER BY path")
    return [Folder(restored(path), bool(online)) for path, online in rows]


def is_watched(library: Library, path: Path) -> bool:
    known = as_known(library, path)
    return any(is_within(known, folder.path) for folder in watched_folders(library))


def folder_counts(library: Library) -> Counter[str]:
    """How many files lie directly in each folder."""
    separator = stored(os.sep)
    counts = Counter(
        path.rpartition(separator)[0] for (path,) in library.db.execute("SELECT path FROM files")
    )
    return Counter({os.fsdecode(folder): count for folder, count in counts.items()})


def add_folder(library: Library, folder: Path) -> Path:
    """Returns the path as the library knows it. One that is watched already may be off line."""
    folder = as_known(library, folder)
    if any(folder == watched.path for watched in watched_folders(library)):
        return folder
    if not os.path.isdir(folder):
        raise HitcrateError("it is not a folder" if os.path.exists(folder) else "there is no such folder")
    with library.transaction() as db:
        db.execute("INSERT OR IGNORE INTO folders (path) VALUES (?)", [stored(folder)])
        library.mark_changed()
    return folder


def forget_folder(library: Library, folder: Path) -> list[Path]:
    """Stop watching it, and return the samples that left. Files, tags and edits are not touched."""
    folder = as_known(library, folder)
    watched = [entry.path for entry in watched_folders(library)]
    if folder not in watched:
        outer = next((other for other in watched if is_within(folder, other)), None)
        raise HitcrateError(
            f"it is only a part of the watched folder {outer}" if outer else "it is not watched"
        )
    watched.remove(folder)
    with library.transaction() as db:
        db.execute("DELETE FROM folders WHERE path = ?", [stored(folder)])
        left: dict[str, list[Path]] = {}
        for table in ("files", "failures"):
            below = db.execute(f"SELECT path FROM {table} WHERE path >= ? AND path < ?", bounds_below(folder))
            paths = [restored(path) for (path,) in below]
            left[table] = [path for path in paths if not any(is_within(path, other) for other in watched)]
            db.executemany(f"DELETE FROM {table} WHERE path = ?", [[stored(path)] for path in left[table]])
        drop_orphans(db, older_than_days=0)
        library.mark_changed()
    return left["files"]


def as_known(library: Library, path: Path) -> Path:
    """The library's spelling of a path that reaches a watched folder by a link, or in another letter case."""
    path = Path(os.path.abspath(path))
    watched = [entry.path for entry in watched_folders(library)]
    if holder := next((folder for folder in reversed(watched) if is_within(path, folder)), None):
        return as_on_disk(path, holder) if os.path.lexists(path) else path
    real = Path(os.path.realpath(path))
    for folder, above in product(watched, [real, *real.parents]):
        with suppress(OSError):
            status = os.stat(folder)
            if status.st_ino and os.path.samestat(status, os.stat(above)):
                return as_on_disk(folder / real.relative_to(above), folder)
    return path
