"""Writing a file so that it appears whole or not at all."""

import io
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from analysis.audio.formats import is_audio_name
from analysis.errors import HitcrateError, cause_of
from index.system.paths import is_same_file


class AlreadyExistsError(HitcrateError):
    """The file is there, and the user has not said that it may be replaced."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} already exists. Choose another name, or replace it with --overwrite.")
        self.path = path


class WriteError(HitcrateError):
    def __init__(self, path: Path, error: OSError) -> None:
        super().__init__(f"Cannot write {path}: {cause_of(error)}. Check the folder and its free space.")


class _Draft(io.FileIO):
    """Holds back a failure to write: libsndfile writes from a C callback, which no exception can leave."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        if self.failure is None:
            try:
                return super().write(data)
            except OSError as error:
                self.failure = error
        return memoryview(data).nbytes


def check_target(path: Path, overwrite: bool) -> None:
    """Refuse a path that `write_atomically` would refuse, so that no slow work is done in vain."""
    if os.path.isdir(path):
        raise HitcrateError(f"{path} is a folder. Give the name of a file.")
    if os.path.exists(path) and not os.path.isfile(path):
        raise HitcrateError(f"{path} is a device or a pipe. Give the name of a file.")
    if os.path.lexists(path) and not overwrite:
        raise AlreadyExistsError(path)


def check_not_source(path: Path, track: Path) -> None:
    """Even with --overwrite."""
    if is_same_file(path, track):
        raise HitcrateError(
            f"{path} is the source, and hitcrate never changes your audio. Choose another name."
        )


def check_not_audio(path: Path) -> None:
    """For a result that is not audio, whose name can only be that of a sample by a slip."""
    if is_audio_name(path.name) and os.path.lexists(path):
        raise HitcrateError(f"{path} is audio, and hitcrate never changes your audio. Choose another name.")


def draft_in(folder: Path) -> Path:
    """Beside its target, as a rename cannot cross file systems; hidden, so that no DAW or scan lists it."""
    return folder / f".hitcrate-{secrets.token_hex(6)}.part"


@contextmanager
def write_atomically(path: Path, overwrite: bool = False) -> Iterator[BinaryIO]:
    """Yield a seekable binary file that takes the name `path` when the block ends without an error.

    Missing folders are made. After any failure, whatever was at `path` is still there.
    """
    check_target(path, overwrite)
    draft = draft_in(path.parent)
    try:
        if not path.parent.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
        with _Draft(draft, "x+") as raw, io.BufferedRandom(raw) as file:
            yield file
            file.flush()
            if raw.failure:
                raise raw.failure
            os.fsync(file.fileno())
        if overwrite:
            draft.replace(path)
        else:
            _move_unless_taken(draft, path)
    except OSError as error:
        raise WriteError(path, error) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _move_unless_taken(draft: Path, path: Path) -> None:
    """Another program may have made `path` meanwhile. A hard link fails then, where a rename would not."""
    try:
        os.link(draft, path)
    except OSError:
        # Either the name is taken, or the drive has no hard links, as on exFAT.
        if os.path.lexists(path):
            raise AlreadyExistsError(path) from None
        draft.replace(path)
