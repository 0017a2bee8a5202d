"""What the disk says of a file without opening it, whatever the length of its path."""

import os
from pathlib import Path
from typing import NamedTuple

from analysis.audio.files import long_path

_SQLITE_INTEGER_MASK = (1 << 63) - 1
# FILE_ATTRIBUTE_OFFLINE, RECALL_ON_OPEN and RECALL_ON_DATA_ACCESS on Windows; SF_DATALESS on macOS.
_RECALLED_ATTRIBUTES = 0x1000 | 0x40000 | 0x400000
_DATALESS_FLAG = 0x40000000


class Stamp(NamedTuple):
    """While this stays the same, the file is taken to be unchanged."""

    size: int
    mtime_ns: int


UNREADABLE = Stamp(-1, 0)


def status_of(file: str | Path | os.DirEntry[str]) -> os.stat_result | None:
    try:
        return file.stat() if isinstance(file, os.DirEntry) else os.stat(long_path(file))
    except (OSError, ValueError):
        return None


def stamp_in(status: os.stat_result | None) -> Stamp:
    return Stamp(status.st_size, status.st_mtime_ns & _SQLITE_INTEGER_MASK) if status else UNREADABLE


def stamp_of(file: str | Path) -> Stamp:
    return stamp_in(status_of(file))


def device_in(status: os.stat_result | None) -> int:
    return status.st_dev & _SQLITE_INTEGER_MASK if status else 0


def is_placeholder(status: os.stat_result | None) -> bool:
    """Whether only a cloud drive has the file's content, so that reading it would download it."""
    return bool(
        getattr(status, "st_file_attributes", 0) & _RECALLED_ATTRIBUTES
        or getattr(status, "st_flags", 0) & _DATALESS_FLAG
    )


def evicted_name(name: str) -> str | None:
    """Before macOS 14, iCloud leaves `.kick.wav.icloud` in place of `kick.wav`."""
    return name[1:].removesuffix(".icloud") if name.endswith(".icloud") and name.startswith(".") else None


def is_folder(path: str | Path) -> bool:
    return os.path.isdir(long_path(path))


def is_link(path: str | Path) -> bool:
    return os.path.islink(long_path(path))


def exists(path: str | Path) -> bool:
    """A broken link does."""
    return os.path.lexists(long_path(path))
