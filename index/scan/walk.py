"""What is on disk."""

import os
import stat
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from analysis.audio.formats import is_audio_name, is_skipped_folder
from analysis.errors import cause_of
from index.system.paths import is_within

UNKNOWN_SIZE = -1
_SQLITE_INTEGER_MASK = (1 << 63) - 1


class Stamp(NamedTuple):
    """While this stays the same, the file is taken to be unchanged."""

    size: int
    mtime_ns: int


UNREADABLE = Stamp(UNKNOWN_SIZE, 0)


@dataclass
class Listing:
    """Paths are plain strings here: building 100,000 `Path` objects would double the time of a rescan."""

    files: dict[str, tuple[Stamp, int]] = field(default_factory=dict)
    """Each audio file's stamp, and the device that holds it."""
    unreadable: dict[str, str] = field(default_factory=dict)
    """Folders that could not be listed, each with the cause."""
    linked: list[str] = field(default_factory=list)
    """Links that were followed to folders outside the watched ones."""


def stamp_of(file: str | Path | os.DirEntry[str]) -> Stamp:
    try:
        status = file.stat() if isinstance(file, os.DirEntry) else os.stat(file)
    except OSError:
        return UNREADABLE
    return Stamp(status.st_size, status.st_mtime_ns & _SQLITE_INTEGER_MASK)


def device_of(status: os.stat_result) -> int:
    return status.st_dev & _SQLITE_INTEGER_MASK


def walk(places: Iterable[Path], watched: Iterable[Path], left_out: Path) -> Listing:
    """List these files and folders. `left_out` is hitcrate's home, whose audio is not the user's."""
    listing = Listing()
    real_roots = [os.path.realpath(folder) for folder in watched]
    visited: set[object] = set()
    folders: list[str] = []
    for place in map(str, places):
        if os.path.isdir(place):
            if not os.path.islink(place) or place in map(str, watched) or _leads_outside(place, real_roots):
                folders.append(place)
        elif is_audio_name(os.path.basename(place)) and os.path.lexists(place):
            listing.files[place] = stamp_of(place), _device_at(os.path.dirname(place))
    while folders:
        folder = folders.pop()
        try:
            status = os.stat(folder)
            # Some network file systems number no files.
            identity = (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(folder)
            if identity not in visited and folder != str(left_out):
                visited.add(identity)
                folders += _list_folder(folder, device_of(status), real_roots, listing)
        except FileNotFoundError:
            continue
        except OSError as error:
            listing.unreadable[folder] = f"the folder cannot be read: {cause_of(error)}"
    return listing


def _list_folder(folder: str, device: int, real_roots: list[str], listing: Listing) -> list[str]:
    """Add its audio files to the listing, and return its subfolders with the first to visit last."""
    subfolders = []
    with os.scandir(folder) as entries:
        for entry in entries:
            if not _is_folder(entry):
                if is_audio_name(entry.name):
                    listing.files[entry.path] = stamp_of(entry), device
            elif is_skipped_folder(entry.name):
                continue
            elif not _is_link(entry):
                subfolders.append(entry.path)
            elif _leads_outside(entry.path, real_roots):
                subfolders.append(entry.path)
                listing.linked.append(entry.path)
    return sorted(subfolders, reverse=True)


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # a link that leads round in a circle
        return False


def _is_link(entry: os.DirEntry[str]) -> bool:
    if sys.platform == "win32":  # a junction is a link too
        tag = entry.stat(follow_symlinks=False).st_reparse_tag
        return tag in (stat.IO_REPARSE_TAG_SYMLINK, stat.IO_REPARSE_TAG_MOUNT_POINT)
    return entry.is_symlink()


def _leads_outside(link: str, real_roots: list[str]) -> bool:
    """A link into a watched folder adds nothing, and one to a folder above would add far too much."""
    target = os.path.realpath(link)
    if is_within(os.path.realpath(os.path.dirname(link)), target):
        return False
    return not any(is_within(target, root) or is_within(root, target) for root in real_roots)


def _device_at(folder: str) -> int:
    try:
        return device_of(os.stat(folder))
    except OSError:
        return 0
