"""Spelling, comparing and storing paths. The library stores bytes, so that any name survives."""

import os
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from analysis.audio.files import long_path
from index.system.disk import exists

_SEPARATOR = os.fsencode(os.sep)


def absolute(path: Path | str) -> Path:
    """The path as the user knows it: links stay unresolved."""
    return Path(os.path.abspath(os.path.expanduser(path)))


def is_same_file(one: Path, other: Path) -> bool:
    """By whatever link or spelling. False if either is missing."""
    try:
        return os.path.samefile(long_path(one), long_path(other))
    except OSError:
        return False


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


def as_on_disk(path: Path, below: Path | None = None) -> Path:
    """The path, or its part under `below`, as the disk spells it. One that is not there stays as it is.

    macOS and Windows find a file whatever the case of its name, and macOS however its accents are composed.
    """
    if not exists(path):
        return path
    spelled = below or Path(path.anchor.upper() if path.drive.endswith(":") else path.anchor)
    for part in path.relative_to(spelled).parts:
        try:
            names = os.listdir(long_path(spelled))
        except OSError:
            names = []
        alike = (name for name in names if caseless(name) == caseless(part))
        spelled /= part if part in names else next(alike, part)
    return spelled


def caseless(path: Path | str) -> str:
    return unicodedata.normalize("NFC", str(path)).casefold()


def outermost(paths: Iterable[Path]) -> list[Path]:
    """Without those that lie inside another."""
    kept: list[Path] = []
    for path in sorted(paths, key=lambda path: path.parts):
        if not (kept and is_within(path, kept[-1])):
            kept.append(path)
    return kept


def home_folder() -> Path:
    if chosen := os.environ.get("HITCRATE_HOME"):
        return absolute(chosen)
    from platformdirs import user_data_path

    return user_data_path("hitcrate", appauthor=False)
