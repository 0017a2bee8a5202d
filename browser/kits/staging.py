"""Writing several files so that none appears until all are whole."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from analysis.errors import HitcrateError
from browser.exports.atomic import WriteError, check_target, draft_in
from browser.exports.guard import refuse_library_files
from index.library import Library


@contextmanager
def staged_folder(folder: Path, overwrite: bool, *, sparing: Library) -> Iterator[Path]:
    """Yield an empty folder whose files move into `folder` when the block ends without an error.

    A new folder appears in one step. In one that exists, every name is checked before any file moves, and
    no file of the library `sparing` is replaced.
    """
    if os.path.lexists(folder) and not folder.is_dir():
        raise HitcrateError(f"{folder} is not a folder. Give the name of a folder.")
    stage = draft_in(folder if folder.is_dir() else folder.parent)
    try:
        stage.mkdir(parents=True)
        yield stage
        if folder.is_dir():
            _merge(stage, folder, overwrite, sparing)
        else:
            stage.rename(folder)
    except OSError as error:
        raise WriteError(folder, error) from error
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _merge(stage: Path, folder: Path, overwrite: bool, library: Library) -> None:
    files = [path.relative_to(stage) for path in sorted(stage.rglob("*")) if path.is_file()]
    refuse_library_files(library, (folder / file for file in files))
    for file in sorted(files, key=lambda file: len(file.parts)):
        check_target(folder / file, overwrite)
    # Samples lie deeper and go first, so that no preset ever names a missing one.
    for file in sorted(files, key=lambda file: -len(file.parts)):
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (stage / file).replace(folder / file)
