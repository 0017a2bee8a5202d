"""Paths as the library stores them: bytes, so that any name survives."""

import os
from pathlib import Path

_SEPARATOR = os.fsencode(os.sep)


def stored(path: Path | str) -> bytes:
    return os.fsencode(path)


def restored(path: bytes) -> Path:
    return Path(os.fsdecode(path))


def bounds_below(folder: Path | str) -> tuple[bytes, bytes]:
    """For `path >= ? AND path < ?`, which finds all that lies below a folder by the index."""
    stem = os.fsencode(folder).rstrip(_SEPARATOR)
    return stem + _SEPARATOR, stem + bytes([_SEPARATOR[0] + 1])


def is_within(path: Path | str, folder: Path | str) -> bool:
    """True for the folder itself too."""
    return f"{path}{os.sep}".startswith(f"{folder}".rstrip(os.sep) + os.sep)


def outermost(paths: set[Path] | list[Path]) -> list[Path]:
    """Without those that lie inside another."""
    given = set(paths)
    return sorted(path for path in given if given.isdisjoint(path.parents))
