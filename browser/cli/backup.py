"""`backup` and `restore`."""

import json
import os
from pathlib import Path
from typing import Annotated

from analysis.errors import AudioError, HitcrateError
from browser.cli.options import JsonFlag, OverwriteFlag, path_argument
from browser.cli.output import Output, say
from browser.text import counted
from index.backup import (
    MAX_BACKUP_BYTES,
    BackupError,
    export_user_data,
    import_user_data,
    parse_backup,
)
from index.folders import add_folder
from index.library import Library
from index.system.paths import absolute, home_folder

BackupFile = Annotated[Path, path_argument(help="A JSON file.")]


def backup(file: BackupFile, overwrite: OverwriteFlag = False, as_json: JsonFlag = False) -> None:
    """Save your favourites, tags, labels, collections, marker edits and taught sounds as one JSON file."""
    from browser.exports.atomic import check_not_audio, write_atomically
    from browser.exports.guard import refuse_library_files

    check_not_audio(path := absolute(file))
    # Read-only and unchecked, so that a library that is damaged elsewhere still gives up the user's data.
    with Library(home_folder(), read_only=True) as library:
        if not library.path.exists():
            raise HitcrateError(f"there is no library in {library.home} yet")
        refuse_library_files(library, [path])
        document = export_user_data(library)
    with write_atomically(path, overwrite) as target:
        target.write(json.dumps(document, indent=1).encode())
    entries = sum(map(len, document["tables"].values()))
    Output(as_json).row({"path": path, "entries": entries}, f"Saved {counted(entries, 'item')} to {path}")


def restore(file: BackupFile, as_json: JsonFlag = False) -> None:
    """Merge a backup into the library. Where the two differ, the library keeps what it has."""
    from analysis.audio.files import open_file
    from index.tracks.hit_training import has_unlearned_marks

    path = absolute(file)
    with Library.open() as library, Output(as_json) as output:
        try:
            with open_file(path) as saved:
                if path.stat().st_size > MAX_BACKUP_BYTES:
                    raise BackupError(f"it is larger than the limit of {MAX_BACKUP_BYTES >> 30} GB")
                document = parse_backup(saved.read())
            entries = sum(import_user_data(library, document).values())
        except (AudioError, BackupError) as error:
            output.fail(path, error)
            return
        output.row({"path": path, "entries": entries}, f"Restored {counted(entries, 'item')}.")
        for folder in document["folders"]:
            if os.path.isdir(folder):
                add_folder(library, Path(folder))
            else:
                say(f"{folder} is not here; index it from its new place, and your data finds its files.")
        if document["folders"]:
            say("Run `hitcrate index` to bring in the samples.")
        if has_unlearned_marks(library):
            say(
                "Once your marked tracks are indexed or opened, run `hitcrate train hits` to learn from them."
            )
