"""Writing files so that they appear whole or not at all, and never in place of the user's audio."""

import io
import json
import os
import re
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from analysis.audio.files import long_path
from analysis.audio.formats import is_audio_name
from analysis.errors import HitcrateError, UsageError, cause_of, remedy_of
from index.folders import is_watched
from index.library import Library
from index.samples import is_indexed_anywhere
from index.system.paths import home_folder, is_same_file

Value = TypeVar("Value")

_DRAFT_NAME = re.compile(r"\.hitcrate-[0-9a-f]{12}\.part")
_CLAIM_SUFFIX = ".claim"
_ABANDONED_AFTER_S = 24 * 3600


class AlreadyExistsError(HitcrateError):
    """The file is there, and the user has not said that it may be replaced."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} already exists. Choose another name, or replace it with --overwrite.")
        self.path = path


class WriteError(HitcrateError):
    def __init__(self, path: Path, error: OSError) -> None:
        super().__init__(f"Cannot write {path}: {cause_of(error)}. {remedy_of(error)}")


class _DraftFile(io.FileIO):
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
    name = long_path(path)
    if os.path.isdir(name):
        raise HitcrateError(f"{path} is a folder. Give the name of a file.")
    if os.path.exists(name) and not os.path.isfile(name):
        raise HitcrateError(f"{path} is a device or a pipe. Give the name of a file.")
    if os.path.lexists(name) and not overwrite:
        raise AlreadyExistsError(path)


def check_not_source(path: Path, track: Path) -> None:
    """Even with --overwrite."""
    if is_same_file(path, track):
        raise HitcrateError(
            f"{path} is the source, and hitcrate never changes your audio. Choose another name."
        )


def check_not_audio(path: Path) -> None:
    """For a result that is not audio, whose name can only be that of a sample by a slip."""
    if is_audio_name(path.name) and os.path.lexists(long_path(path)):
        raise HitcrateError(f"{path} is audio, and hitcrate never changes your audio. Choose another name.")


def refuse_library_files(library: Library, targets: Iterable[Path]) -> None:
    """Audio in a watched folder counts before it is indexed, and also if it cannot be."""
    for target in (each for each in targets if os.path.isfile(long_path(each))):
        if is_same_file(target, library.path):
            raise HitcrateError(f"{target} is the library itself. Choose another name.")
        if is_audio_name(target.name) and (
            is_watched(library, target) or is_indexed_anywhere(library, target)
        ):
            raise HitcrateError(
                f"{target} is in your library, whose audio hitcrate never changes. Choose another name."
            )


@contextmanager
def write_atomically(path: Path, overwrite: bool = False) -> Iterator[BinaryIO]:
    """Yield a seekable binary file that takes the name `path` when the block ends without an error.

    Missing folders are made. After any failure, whatever was at `path` is still there.
    """
    check_target(path, overwrite)
    with _draft_for(path, path.parent) as draft:
        with _DraftFile(draft, "x+") as raw, io.BufferedRandom(raw) as file:
            yield file
            file.flush()
            if raw.failure:
                raise raw.failure
            os.fsync(file.fileno())
        if overwrite:
            draft.replace(long_path(path))
        else:
            _move_unless_taken(draft, path)


@contextmanager
def staged_folder(folder: Path, overwrite: bool, *, sparing: Library) -> Iterator[Path]:
    """Yield an empty folder whose files move into `folder` when the block ends without an error.

    A new folder appears in one step. In one that exists, every name is checked before any file moves, and
    no file of the library `sparing` is replaced.
    """
    place = Path(long_path(folder))
    if os.path.lexists(place) and not place.is_dir():
        raise HitcrateError(f"{folder} is not a folder. Give the name of a folder.")
    with _draft_for(folder, folder if place.is_dir() else folder.parent) as stage:
        stage.mkdir()
        yield stage
        if place.is_dir():
            _merge(stage, folder, overwrite, sparing)
        else:
            stage.rename(place)


def read_json(path: Path, parse: Callable[[Any], Value]) -> Value | None:
    """For small files in the home folder, such as the layers. None if there is no such file."""
    try:
        return parse(json.loads(path.read_bytes()))
    except FileNotFoundError:
        return None
    except OSError as error:
        raise HitcrateError(f"Cannot read {path}: {cause_of(error)}.") from error
    except (AttributeError, LookupError, RecursionError, TypeError, UsageError, ValueError) as error:
        raise HitcrateError(f"{path} is damaged ({error}). Mend it, or delete it to start afresh.") from error


def write_json(path: Path, record: object) -> None:
    with write_atomically(path, overwrite=True) as file:
        file.write(json.dumps(record, indent=1).encode())


def remove_abandoned_drafts() -> None:
    """Clear away what a killed hitcrate was writing, wherever that was."""
    with suppress(OSError):
        for name in os.listdir(home := home_folder()):
            if name.endswith(_CLAIM_SUFFIX):
                with suppress(OSError):
                    _release_if_abandoned(home / name)


def _move_unless_taken(draft: Path, path: Path) -> None:
    """Another program may have made `path` meanwhile. A hard link fails then, where a rename would not."""
    try:
        os.link(draft, long_path(path))
    except OSError:
        # Either the name is taken, or the drive has no hard links, as on exFAT.
        if os.path.lexists(long_path(path)):
            raise AlreadyExistsError(path) from None
        draft.replace(long_path(path))


def _merge(stage: Path, folder: Path, overwrite: bool, library: Library) -> None:
    files = [path.relative_to(stage) for path in sorted(stage.rglob("*")) if path.is_file()]
    refuse_library_files(library, (folder / file for file in files))
    for file in sorted(files, key=lambda file: len(file.parts)):
        check_target(folder / file, overwrite)
    # Samples lie deeper and go first, so that no preset ever names a missing one.
    for file in sorted(files, key=lambda file: -len(file.parts)):
        target = Path(long_path(folder / file))
        target.parent.mkdir(parents=True, exist_ok=True)
        (stage / file).replace(target)


@contextmanager
def _draft_for(target: Path, folder: Path) -> Iterator[Path]:
    """A free name in `folder`, as a rename cannot cross file systems; hidden, so no DAW or scan lists it."""
    folder = Path(long_path(folder))
    draft = folder / f".hitcrate-{os.urandom(6).hex()}.part"
    with ExitStack() as stack:
        if not any(_DRAFT_NAME.fullmatch(part) for part in folder.parts):
            _remove_old_drafts(folder)
            _claim(draft, stack)
            _remove_when_terminated(draft, stack)
        stack.callback(_remove, draft)
        try:
            if not folder.exists():
                folder.mkdir(parents=True, exist_ok=True)
            yield draft
        except OSError as error:
            raise WriteError(target, error) from error


def _claim(draft: Path, stack: ExitStack) -> None:
    """Note the draft in the home folder, in a file that stays locked for as long as this process needs it."""
    claim = home_folder() / f"{draft.stem}{_CLAIM_SUFFIX}"
    stack.callback(_remove, claim)
    with suppress(OSError):  # a home that is full or read-only must not stop a backup
        file = stack.enter_context(claim.open("xb", buffering=0))
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX)
        file.write(os.fsencode(draft.absolute()))


def _release_if_abandoned(claim: Path) -> None:
    """Raises OSError while its process lives: Windows deletes no open file, and the others keep the lock."""
    with claim.open("rb") as file:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        draft = Path(os.fsdecode(file.read()))
    if _DRAFT_NAME.fullmatch(draft.name):
        claim.unlink()
        _remove(draft)


def _remove_old_drafts(folder: Path) -> None:
    """For those without a claim here, which another computer or an older hitcrate left."""
    with suppress(OSError):
        for name in filter(_DRAFT_NAME.fullmatch, os.listdir(folder)):
            if time.time() - os.lstat(folder / name).st_mtime > _ABANDONED_AFTER_S:
                _remove(folder / name)


def _remove_when_terminated(draft: Path, stack: ExitStack) -> None:
    """The signal still ends the process. An exception would not: libsndfile's callbacks swallow them."""

    def end(number: int, _frame: object) -> None:
        _remove(draft)
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    if sys.platform != "win32" and threading.current_thread() is threading.main_thread():
        for number in (signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) == signal.SIG_DFL:
                stack.callback(signal.signal, number, signal.signal(number, end))


def _remove(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink()
