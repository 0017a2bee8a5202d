"""File-system events for the watched folders, where the system gives them."""

import errno
import os
import re
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

from watchdog import events
from watchdog.observers import Observer
from watchdog.observers.api import BaseObserver

from analysis.audio.formats import is_audio_name, is_skipped_folder, unread_format
from analysis.errors import HitcrateError, cause_of
from index.system.disk import evicted_name, status_of
from index.system.paths import is_within

_WANTED: list[type[events.FileSystemEvent]] = [
    events.FileCreatedEvent, events.FileModifiedEvent, events.FileMovedEvent, events.FileDeletedEvent,
    events.DirCreatedEvent, events.DirMovedEvent, events.DirDeletedEvent,
    # From watchdog 7. A cloud drive changes only a file's attributes when it fetches or evicts it.
    *(getattr(events, name) for name in ("EventsLostEvent", "FileAttribEvent") if hasattr(events, name)),
]  # fmt: skip
_NETWORK_TYPES = ("nfs", "cifs", "smb", "afp", "webdav", "9p", "drvfs", "vboxsf", "fuse.sshfs", "fuse.rclone")
_WINDOWS_REMOTE_DRIVE = 4
_DEEPEST_PATH = 2048  # folders, in Linux's 4,096 bytes


class NoEventsError(HitcrateError):
    """This folder has to be polled; the message says why."""


class FolderEvents(events.FileSystemEventHandler):
    """Collects the paths below one folder that may have changed."""

    def __init__(self, folder: Path) -> None:
        if is_network_share(folder):
            raise NoEventsError("it is on a network share")
        self._folder, self._real = folder, os.path.realpath(folder)
        self._identity = _identity(folder)
        self._lock = threading.Lock()
        self._changed: set[str] = set()
        self._has_new_folder = False
        self._observer = self._observe()

    def _observe(self) -> BaseObserver:
        if sys.platform == "linux" and sys.version_info < (3, 12):
            # watchdog uses `os.walk`, which there calls itself for each level.
            sys.setrecursionlimit(max(sys.getrecursionlimit(), _DEEPEST_PATH + 1000))
        observer = Observer()
        try:
            observer.schedule(self, self._real, recursive=True, event_filter=_WANTED)
            observer.start()
        except OSError as error:
            at_limit = error.errno in (errno.ENOSPC, errno.EMFILE)
            raise NoEventsError(
                "the system's inotify limit is reached" if at_limit else cause_of(error)
            ) from error
        return observer

    def dispatch(self, event: events.FileSystemEvent) -> None:
        """An event that tells of lost events names the folder itself, so all of it is scanned."""
        paths = [os.fsdecode(path) for path in (event.src_path, event.dest_path) if path]
        if len(paths) == 2 and paths[0].casefold() == paths[1].casefold():
            # macOS and Windows still find the old spelling, so only the folder's list shows that it is gone.
            paths = [os.path.dirname(paths[1])]
        with self._lock:
            self._changed.update(paths)
            self._has_new_folder |= isinstance(event, events.DirCreatedEvent)

    def take(self) -> set[Path]:
        """The paths since the last call. Raises `NoEventsError` once events can no longer be had."""
        with self._lock:
            changed, self._changed = self._changed, set()
            has_new_folder, self._has_new_folder = self._has_new_folder, False
        if has_new_folder and sys.platform == "linux":
            # watchdog does not follow a folder that was moved in whole, and hides reaching the limit there.
            previous, self._observer = self._observer, self._observe()
            _stop(previous)
        return {path for real in changed if (path := self._as_watched(real))}

    def _as_watched(self, real: str) -> Path | None:
        if not is_within(real, self._real):
            return None
        parts = Path(real).relative_to(self._real).parts
        if any(map(is_skipped_folder, parts[:-1])):
            return None
        if parts and (evicted := evicted_name(parts[-1])):
            parts = (*parts[:-1], evicted)
        # Something that is gone may have been a folder, whatever its name.
        matters = (
            not parts
            or is_audio_name(parts[-1])
            or unread_format(parts[-1])
            or not (is_skipped_folder(parts[-1]) or os.path.isfile(real))
        )
        return self._folder.joinpath(*parts) if matters else None

    def is_working(self) -> bool:
        """False once the folder was replaced or remounted, or the watching thread died."""
        alive = all(emitter.is_alive() for emitter in self._observer.emitters)
        return alive and _identity(self._folder) == self._identity

    def close(self) -> None:
        _stop(self._observer)


def is_network_share(folder: Path) -> bool:
    """A share accepts a watch but reports nothing that other machines do to it."""
    real = os.path.realpath(folder)
    if sys.platform == "win32":
        import ctypes

        drive = os.path.splitdrive(real)[0]
        return (
            drive.startswith("\\\\")
            or ctypes.windll.kernel32.GetDriveTypeW(f"{drive}\\") == _WINDOWS_REMOTE_DRIVE
        )
    try:
        table = subprocess.run(["mount"], capture_output=True, text=True, errors="replace", timeout=5).stdout
    except (OSError, subprocess.TimeoutExpired):
        return False
    return file_system_of(real, table).startswith(_NETWORK_TYPES)


def file_system_of(path: str, mount_table: str) -> str:
    """Reads what `mount` prints on Linux ("… on /a type nfs (rw)") and on macOS ("… on /a (smbfs, …)")."""
    mounts = re.findall(r" on (/.*?) (?:type |\()([^\s,)]+)(?: \(.*\)|,.*\)|\))$", mount_table, re.MULTILINE)
    holding = {point: kind for point, kind in mounts if is_within(path, point)}
    return holding[max(holding, key=len)] if holding else ""


def _identity(folder: Path) -> tuple[int, int] | None:
    status = status_of(folder)
    return (status.st_dev, status.st_ino) if status else None


def _stop(observer: BaseObserver) -> None:
    with suppress(OSError):
        observer.stop()
    observer.join(timeout=2)
