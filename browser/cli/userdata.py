"""`favourite`, `tag`, `label`, `collect`, `backup` and `restore`."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import AudioError, HitcrateError, UsageError
from browser.cli.output import JsonFlag, Output, OverwriteFlag, path_argument, say
from browser.text import counted
from index.folders import add_folder, as_known
from index.home import home_folder
from index.library import Library
from index.paths import absolute
from index.samples import Sample, sample_at, samples_by_id
from index.userdata import collections, tags
from index.userdata.backup import (
    MAX_BACKUP_BYTES,
    BackupError,
    export_user_data,
    import_user_data,
    parse_backup,
)
from index.userdata.corrections import correct_label

Files = Annotated[list[Path], path_argument(help="Samples in the library.")]
BackupFile = Annotated[Path, path_argument(help="A JSON file.")]
RemoveFlag = Annotated[bool, typer.Option("--remove", help="Take it back.")]


def favourite(files: Files, remove: RemoveFlag = False, as_json: JsonFlag = False) -> None:
    """Mark samples as favourites. The query `fav` finds them."""
    _change(files, as_json, lambda library, samples: tags.set_favourite(library, samples, not remove))


def tag(name: str, files: Files, remove: RemoveFlag = False, as_json: JsonFlag = False) -> None:
    """Tag samples. The query `tag:NAME` finds them."""
    _change(files, as_json, lambda library, samples: tags.set_tag(library, samples, name, not remove))


def label(
    name: Annotated[str, typer.Argument(help="A built-in label, or `auto` to take a correction back.")],
    files: Files,
    as_json: JsonFlag = False,
) -> None:
    """Correct the label of samples. Sounds like them learn from it."""
    chosen = None if name.lower() == "auto" else name.lower()
    _change(files, as_json, lambda library, samples: correct_label(library, samples, chosen))


def collect(
    name: str,
    files: Annotated[list[Path] | None, path_argument(help="Samples in the library.")] = None,
    remove: RemoveFlag = False,
    delete: Annotated[bool, typer.Option("--delete", help="Delete the collection; its files stay.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Put samples in a named collection. The query `collection:NAME` finds them."""
    if delete and files:
        raise UsageError("--delete takes no files; --remove takes files out of a collection")
    if delete:
        with Library.open() as library:
            collections.delete_collection(library, name)
        say(f"Deleted the collection {name}.")
        return
    edit = collections.remove_from_collection if remove else collections.add_to_collection
    _change(files or [], as_json, lambda library, samples: edit(library, name, samples))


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
    from analysis.audio.reader import open_file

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


def _change(files: list[Path], as_json: bool, change: Callable[[Library, list[Sample]], None]) -> None:
    with Library.open() as library, Output(as_json) as output:
        samples = []
        for path in map(absolute, files):
            if sample := sample_at(library, path) or sample_at(library, as_known(library, path)):
                samples.append(sample)
            else:
                output.fail(path, "it is not in the library; index its folder first")
        change(library, samples)
        for sample in samples_by_id(library, [sample.id for sample in samples]):
            output.row(sample.as_json())
        say(f"Changed {counted(len(samples), 'sample')}.")
