"""Writing several files so that none appears until all are whole."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from analysis.errors import HitcrateError, cause_of
from browser.exports.atomic import check_target


@contextmanager
def staged_folder(folder: Path, overwrite: bool) -> Iterator[Path]:
    """Yield an empty folder whose files move into `folder` when the block ends without an error.

    A new folder appears in one step. In one that exists, every name is checked before any file moves.
    """
    if os.path.lexists(folder) and not folder.is_dir():
        raise HitcrateError(f"{folder} is not a folder. Give the name of a folder.")
    # On the target's file system, as a rename cannot leave it; hidden, so that nothing indexes it.
    stage = (folder if folder.is_dir() else folder.parent) / f".hitcrate-{secrets.token_hex(6)}.part"
    try:
        stage.mkdir(parents=True)
        yield stage
        if folder.is_dir():
            _merge(stage, folder, overwrite)
        else:
            stage.rename(folder)
    except OSError as error:
        raise HitcrateError(
            f"Cannot write {folder}: {cause_of(error)}. Check the folder and its free space."
        ) from error
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _merge(stage: Path, folder: Path, overwrite: bool) -> None:
    files = [path.relative_to(stage) for path in sorted(stage.rglob("*")) if path.is_file()]
    for file in sorted(files, key=lambda file: len(file.parts)):
        check_target(folder / file, overwrite)
    # Samples lie deeper and go first, so that no preset ever names a missing one.
    for file in sorted(files, key=lambda file: -len(file.parts)):
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (stage / file).replace(folder / file)
