"""Copying a sample into the project folder, which the DAW's own browser shows."""

import filecmp
import os
import shutil
from itertools import count
from pathlib import Path

from analysis.audio.files import open_file
from analysis.errors import AudioError
from browser.desktop.tools import DesktopError
from browser.exports.atomic import write_atomically


def copy_to_project(path: Path, folder: Path) -> Path:
    """Return the copy. It gets a number if its name is taken, and an equal file already there is reused."""
    # Making a whole missing path would put the project of an unplugged drive on the wrong disk.
    if not os.path.isdir(folder.parent):
        raise DesktopError(f"The project folder {folder} is not there. Connect its drive, or choose another.")
    try:
        source = open_file(path)
    except AudioError as error:
        raise DesktopError(f"Cannot copy {path}: {error}.") from error
    with source:
        target, numbers = folder / path.name, count(2)
        while os.path.lexists(target):
            if _are_equal(path, target):
                return target
            target = folder / f"{path.stem} {next(numbers)}{path.suffix}"
        with write_atomically(target) as copy:
            shutil.copyfileobj(source, copy)
    return target


def _are_equal(first: Path, second: Path) -> bool:
    try:
        return filecmp.cmp(first, second, shallow=False)
    except OSError:
        return False
