"""Handing samples to the DAW: by the clipboard, or by the project folder that its own browser shows."""

import filecmp
import os
import shutil
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import AudioError, HitcrateError
from analysis.progress import Progress, no_progress, part_of
from browser.desktop import copy_files, reveal
from browser.files import WriteError, write_atomically
from browser.operations.samples import find_sample
from index.library import Library
from index.samples import Sample
from index.userdata.tags import note_use

if TYPE_CHECKING:
    from browser.rendering.recipe import Recipe

Sendable = Sample | Path


def to_clipboard(
    library: Library,
    files: Sequence[Sendable],
    recipes: "Sequence[Recipe] | None" = None,
    progress: Progress = no_progress,
) -> list[Path]:
    """Put the files on the clipboard, and return them. With a recipe for each, they go as they are heard."""
    paths = list(_as_heard(library, files, recipes, progress))
    copy_files(paths)
    record_use(library, files)
    return paths


def to_project(
    library: Library,
    files: Sequence[Sendable],
    folder: Path,
    recipes: "Sequence[Recipe] | None" = None,
    progress: Progress = no_progress,
) -> list[Path]:
    """Return the copies. One gets a number if its name is taken, and an equal file there is reused."""
    check_project_folder(folder)
    copies = [_copy_into(folder, path) for path in _as_heard(library, files, recipes, progress)]
    record_use(library, files)
    return copies


def to_file_manager(library: Library, file: Sendable) -> None:
    """Show the file where it can be dragged from."""
    reveal(_present([file])[0])
    record_use(library, [file])


def record_use(library: Library, files: Sequence[Sendable]) -> None:
    """For `used:` and "Recently used". Files outside the library are passed over."""
    samples = [file if isinstance(file, Sample) else find_sample(library, file) for file in files]
    note_use(library, filter(None, samples))


def check_project_folder(folder: Path) -> bool:
    """Whether it exists. One that does not is made on first use, which the user should be told."""
    if os.path.isdir(folder):
        return True
    if os.path.lexists(folder):
        raise HitcrateError(f"{folder} is not a folder. Choose another project folder.")
    # Making a whole missing path would put the project of an unplugged drive on the wrong disk.
    if not os.path.isdir(folder.parent):
        raise HitcrateError(
            f"The project folder {folder} is not there, nor is {folder.parent}. "
            "Connect its drive, or choose another."
        )
    return False


def make_project_folder(folder: Path) -> None:
    if not check_project_folder(folder):
        try:
            folder.mkdir()
        except OSError as error:
            raise WriteError(folder, error) from error


def _as_heard(
    library: Library, files: Sequence[Sendable], recipes: "Sequence[Recipe] | None", progress: Progress
) -> Iterator[Path]:
    from browser.operations.rendering import handed_over

    for done, path in enumerate(_present(files)):
        stage = part_of(progress, done / len(files), (done + 1) / len(files))
        stage(0)
        yield handed_over(library, recipes[done], stage) if recipes else path


def _present(files: Sequence[Sendable]) -> list[Path]:
    if offline := [file for file in files if isinstance(file, Sample) and not file.online]:
        others = f" and {len(offline) - 1:,} more" if offline[1:] else ""
        raise HitcrateError(f"Offline: {offline[0].name}{others}. Plug in the drive first.")
    return [file.path if isinstance(file, Sample) else file for file in files]


def _copy_into(folder: Path, path: Path) -> Path:
    from analysis.audio.files import open_file

    try:
        source = open_file(path)
    except AudioError as error:
        raise HitcrateError(f"Cannot copy {path}: {error}.") from error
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
