"""What is wrong with a library, and what to do about it."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from analysis.description import VERSIONS
from index.folders import watched_folders
from index.library import Library
from index.store.database import damaged, first_damage
from index.store.sounds import OUTDATED_SOUNDS
from index.system.disk import is_folder
from index.system.paths import restored

_LOW_SPACE_BYTES = 200 << 20


@dataclass(frozen=True)
class Failure:
    path: Path
    cause: str
    is_silent: bool


def failed_files(library: Library) -> list[Failure]:
    """Audio files and folders that gave no sample, silent files included."""
    rows = library.db.execute("SELECT path, cause, is_silent FROM failures ORDER BY path")
    return [Failure(restored(path), cause, bool(is_silent)) for path, cause, is_silent in rows]


def outdated_count(library: Library, analysis: str | None = None) -> int:
    """How many samples on line the next scan will analyse again, in any way or in that one."""
    sounds, values = OUTDATED_SOUNDS, [VERSIONS["stated"]]
    condition = f"sound_id IN {sounds} OR stated_version != ?"
    if analysis:
        lacking = (
            f"SELECT id FROM sounds WHERE id IN {sounds} AND json_extract(versions, '$.{analysis}') IS NOT ?"
        )
        condition, values = f"sound_id IN ({lacking})", [VERSIONS[analysis]]
    return library.db.execute(
        f"SELECT count(*) FROM files WHERE online AND ({condition})", values
    ).fetchone()[0]


def library_faults(library: Library) -> list[str]:
    """Each with its remedy. It reads the whole library, which takes seconds for a large one."""
    from index.tracks.hit_training import is_training_outdated

    if detail := first_damage(library.db):
        raise damaged(library.path, detail)
    folders = watched_folders(library)
    faults = [
        f"{folder.path} is off line: plug its drive in, index its new place, or `hitcrate forget` it"
        for folder in folders
        if not is_folder(folder.path)
    ]
    if not folders:
        faults.append("no folder is watched: run `hitcrate FOLDER`, or try `hitcrate demo`")
    if unread := sum(not failure.is_silent for failure in failed_files(library)):
        faults.append(f"files that cannot be read: {unread:,}: `hitcrate list --failed` says why")
    if outdated_count(library):
        faults.append("some samples were analysed by an older hitcrate: run `hitcrate index`")
    if is_training_outdated(library):
        faults.append("your hit detector was trained by another hitcrate: run `hitcrate train hits`")
    if shutil.disk_usage(library.home).free < _LOW_SPACE_BYTES:
        faults.append(f"the disk of {library.home} is almost full: free some space")
    return faults
