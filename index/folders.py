"""The folders that the library watches, and what it leaves out of them."""

import os
import re
import sqlite3
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath, PureWindowsPath

from analysis.errors import HitcrateError, UsageError
from index.library import Library
from index.store.sounds import drop_orphans
from index.system.disk import exists, is_folder, status_of
from index.system.paths import (
    absolute,
    as_on_disk,
    bounds_below,
    caseless,
    is_within,
    outermost,
    restored,
    stored,
)
from index.words import is_plain_text

MAX_PATTERN_CHARACTERS = 1000
_PATH_TABLES = ("files", "failures")


@dataclass(frozen=True)
class Folder:
    path: Path
    online: bool


def watched_folders(library: Library) -> list[Folder]:
    rows = library.db.execute("SELECT path, online FROM folders ORDER BY path")
    return [Folder(restored(path), bool(online)) for path, online in rows]


def _watched_paths(library: Library) -> list[Path]:
    return [folder.path for folder in watched_folders(library)]


def is_watched(library: Library, path: Path) -> bool:
    known = as_known(library, path)
    return any(is_within(known, folder) for folder in _watched_paths(library))


def folder_counts(library: Library) -> Counter[str]:
    """How many files lie directly in each folder."""
    separator = stored(os.sep)
    counts = Counter(
        path.rpartition(separator)[0] for (path,) in library.db.execute("SELECT path FROM files")
    )
    return Counter({os.fsdecode(folder): count for folder, count in counts.items()})


def add_folder(library: Library, folder: Path) -> Path:
    """Returns the path as the library knows it. One that is watched already may be off line."""
    respell_folders(library)
    folder = as_known(library, folder)
    if folder in _watched_paths(library):
        return folder
    if not is_folder(folder):
        raise HitcrateError("it is not a folder" if exists(folder) else "there is no such folder")
    folder = as_on_disk(folder)
    with library.transaction() as db:
        db.execute("INSERT OR IGNORE INTO folders (path) VALUES (?)", [stored(folder)])
        library.mark_changed()
    return folder


def forget_folder(library: Library, folder: Path) -> list[Path]:
    """Stop watching it, and return the samples that left. Files, tags and edits are not touched."""
    respell_folders(library)
    folder, watched = as_known(library, folder), _watched_paths(library)
    # While its drive is away, a folder that was watched under two spellings still is.
    spellings = [other for other in watched if other == folder or _is_absent_twin(other, folder)]
    if not spellings:
        outer = next((other for other in watched if is_within(folder, other)), None)
        raise HitcrateError(
            f"it is only a part of the watched folder {outer}" if outer else "it is not watched"
        )
    kept, left = [other for other in watched if other not in spellings], []
    with library.transaction() as db:
        for spelling in spellings:
            db.execute("DELETE FROM folders WHERE path = ?", [stored(spelling)])
            left += _remove_below(
                db, spelling, lambda path: not any(is_within(path, other) for other in kept)
            )
        drop_orphans(db, older_than_days=0)
        library.mark_changed()
    return left


def _remove_below(db: sqlite3.Connection, folder: Path, is_unwanted: Callable[[str], bool]) -> list[Path]:
    """Returns the samples that left."""
    left = {}
    for table in _PATH_TABLES:
        below = db.execute(f"SELECT path FROM {table} WHERE path >= ? AND path < ?", bounds_below(folder))
        left[table] = [path for (path,) in below if is_unwanted(os.fsdecode(path))]
        db.executemany(f"DELETE FROM {table} WHERE path = ?", [[path] for path in left[table]])
    return [restored(path) for path in left["files"]]


def as_known(library: Library, path: Path) -> Path:
    """The library's spelling of a path that reaches a watched folder by a link, or in another letter case."""
    path, watched = Path(os.path.abspath(path)), _watched_paths(library)
    if holder := next((folder for folder in reversed(watched) if is_within(path, folder)), None):
        return as_on_disk(path, holder)
    real = Path(os.path.realpath(path))
    ways_up = [(above, status) for above in (real, *real.parents) if (status := status_of(above))]
    for folder in watched:
        status, depth = status_of(folder), len(folder.parts)
        for above, other in ways_up:
            if status and status.st_ino and os.path.samestat(status, other):
                return as_on_disk(folder / real.relative_to(above), folder)
        if _is_absent_twin(folder, Path(*path.parts[:depth])):
            return folder.joinpath(*path.parts[depth:])
    spelled = as_on_disk(path)  # some shares number no files
    return spelled if any(is_within(spelled, folder) for folder in watched) else path


def _is_absent_twin(one: Path, other: Path) -> bool:
    """With no disk to ask, paths that differ only in case are taken to be one."""
    return caseless(one) == caseless(other) and not exists(one) and not exists(other)


def respell_folders(library: Library) -> None:
    """Spell each watched folder as the disk does, which also joins two spellings of one folder."""
    for folder in _watched_paths(library):
        if (spelled := stored(as_on_disk(folder))) == stored(folder):
            continue
        with library.transaction() as db:
            db.execute("UPDATE OR REPLACE folders SET path = ? WHERE path = ?", [spelled, stored(folder)])
            for table in _PATH_TABLES:
                below = db.execute(
                    f"SELECT path FROM {table} WHERE path >= ? AND path < ?", bounds_below(folder)
                )
                renames = [[spelled + path[len(stored(folder)) :], path] for (path,) in below]
                db.executemany(f"UPDATE OR IGNORE {table} SET path = ? WHERE path = ?", renames)
                db.executemany(f"DELETE FROM {table} WHERE path = ?", [[path] for _, path in renames])
            library.mark_changed()


class Exclusions:
    """Folders by their whole path, and patterns for the names below a watched folder, in any letter case."""

    def __init__(self, entries: Iterable[str] = ()) -> None:
        entries = [*entries]
        self._folders = [caseless(entry) for entry in entries if _is_whole_path(entry)]
        patterns = [_as_regex(caseless(entry)) for entry in entries if not _is_whole_path(entry)]
        self._names = re.compile(f"/(?:{'|'.join(patterns)})(?:/|$)") if patterns else None

    def __bool__(self) -> bool:
        return bool(self._folders or self._names)

    def cover(self, path: str, root: str) -> bool:
        """`root` is the outermost watched folder that holds the path."""
        if self._names and self._names.search(
            caseless(path[len(root.rstrip(os.sep)) :]).replace(os.sep, "/")
        ):
            return True
        return any(is_within(caseless(path), folder) for folder in self._folders)


def _is_whole_path(text: str) -> bool:
    """On any system, as a backup may come from another."""
    return PurePosixPath(text).is_absolute() or PureWindowsPath(text).is_absolute()


def _as_regex(pattern: str) -> str:
    """Brackets stand for themselves, because packs have them in their names."""
    first, *rest = (re.escape(part).replace(r"\?", "[^/]") for part in re.split(r"\*+", pattern))
    # Atomic groups keep a pattern with many stars from trying every way to match.
    return (
        first
        + "".join(f"(?>[^/]*?{part})" for part in rest[:-1])
        + "".join(f"[^/]*{part}" for part in rest[-1:])
    )


def exclusions(library: Library) -> list[str]:
    return [entry for (entry,) in library.db.execute("SELECT pattern FROM user_exclusions ORDER BY pattern")]


def checked_exclusion(text: str) -> str:
    if not 0 < len(text) <= MAX_PATTERN_CHARACTERS or not is_plain_text(text):
        raise UsageError(
            f"give a folder or a pattern as one line of 1 to {MAX_PATTERN_CHARACTERS:,} characters"
        )
    if _is_whole_path(text):
        return text
    pattern = text.strip().replace("\\", "/").strip("/")
    if not pattern.strip("*./"):
        raise UsageError("that pattern would leave out everything, or nothing")
    return pattern


def exclude(library: Library, text: str) -> list[Path]:
    """Leave a subfolder, or names like `*preview*`, out of every scan. Returns the samples that left."""
    entry, watched = _exclusion_meant(library, text), _watched_paths(library)
    if _is_whole_path(entry):
        if inner := next((folder for folder in watched if is_within(folder, entry)), None):
            raise HitcrateError(f"{inner} is a watched folder; `hitcrate forget` takes it out")
        if not any(is_within(entry, folder) for folder in watched):
            raise HitcrateError("it is in no watched folder")
        if not exists(entry) and all(
            map(is_folder, (folder for folder in watched if is_within(entry, folder)))
        ):
            raise HitcrateError("there is no such folder; for a pattern, leave out the start of the path")
    with library.transaction() as db:
        db.execute("INSERT OR IGNORE INTO user_exclusions VALUES (?)", [entry])
        return remove_excluded(library)


def remove_excluded(library: Library) -> list[Path]:
    excluded, left = Exclusions(exclusions(library)), []
    with library.transaction() as db:
        for root in outermost(_watched_paths(library)) if excluded else ():
            left += _remove_below(db, root, partial(excluded.cover, root=str(root)))
        library.mark_changed()
    return left


def include(library: Library, text: str) -> None:
    """Take an exclusion back. The next scan brings its samples in again."""
    meant = {caseless(text), caseless(_exclusion_meant(library, text))}
    if not (entries := [[entry] for entry in exclusions(library) if caseless(entry) in meant]):
        raise HitcrateError("it is not excluded")
    with library.transaction() as db:
        db.executemany("DELETE FROM user_exclusions WHERE pattern = ?", entries)
        library.mark_changed()


def _exclusion_meant(library: Library, text: str) -> str:
    """A path to a folder, even a relative one, means that folder. All else is a pattern."""
    pattern, path = checked_exclusion(text), absolute(text)
    if os.path.isabs(os.path.expanduser(text)) or (is_folder(path) and is_watched(library, path)):
        return checked_exclusion(str(as_known(library, path)))
    return pattern
