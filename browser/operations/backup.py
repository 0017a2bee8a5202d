"""Saving all that the user made as one file, and merging such a file into a library."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import HitcrateError
from browser.files import check_not_audio, refuse_library_files, write_atomically
from index.backup import MAX_BACKUP_BYTES, BackupError, export_user_data, import_user_data, parse_backup
from index.folders import add_folder
from index.library import Library


@dataclass(frozen=True)
class Restored:
    """How many entries were new, and the backup's folders: those now watched, and those that are not here."""

    entries: int
    folders: list[Path]
    missing: list[Path]


def save_backup(home: Path, path: Path, overwrite: bool = False) -> int:
    """Returns the number of entries."""
    check_not_audio(path)
    # Read-only and unchecked, so that a library that is damaged elsewhere still gives up the user's data.
    with Library(home, read_only=True) as library:
        if not library.path.exists():
            raise HitcrateError(f"there is no library in {library.home} yet")
        refuse_library_files(library, [path])
        document = export_user_data(library)
    with write_atomically(path, overwrite) as target:
        target.write(json.dumps(document, indent=1).encode())
    return sum(map(len, document["tables"].values()))


def restore_backup(library: Library, path: Path) -> Restored:
    """Where the two differ, the library keeps what it has."""
    from analysis.audio.files import open_file

    with open_file(path) as saved:
        if path.stat().st_size > MAX_BACKUP_BYTES:
            raise BackupError(f"it is larger than the limit of {MAX_BACKUP_BYTES >> 30} GB")
        document = parse_backup(saved.read())
    entries = sum(import_user_data(library, document).values())
    folders = [Path(folder) for folder in document["folders"]]
    missing = [folder for folder in folders if not os.path.isdir(folder)]
    return Restored(entries, [add_folder(library, each) for each in folders if each not in missing], missing)
