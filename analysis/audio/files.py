"""Opening a file so that other programs can go on using it, and reading bytes from any place in it."""

import io
import ntpath
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from analysis.errors import AudioError, cause_of

BLOCK_BYTES = 1 << 18
_MOST_HELD_BYTES = 4 << 20


def long_path(path: Path | str) -> str:
    """The spelling in which Windows takes a path of over 260 characters. Other systems need none."""
    return extended_path(os.path.abspath(path)) if sys.platform == "win32" else os.fspath(path)


def extended_path(absolute: str) -> str:
    """Of a Windows path, on a drive or a share."""
    if absolute.startswith(("\\\\?\\", "\\\\.\\")):
        return absolute
    absolute = ntpath.normpath(absolute)
    return "\\\\?\\UNC" + absolute[1:] if absolute.startswith("\\\\") else "\\\\?\\" + absolute


def open_file(path: Path) -> BinaryIO:
    """Decoders get this object and never the path, which they would misread if it is not UTF-8."""
    name = long_path(path)
    try:
        mode = os.stat(name).st_mode
        if not stat.S_ISREG(mode):
            raise AudioError("it is a folder" if stat.S_ISDIR(mode) else "it is not an ordinary file")
        return open(name, "rb", opener=_open_shared)
    except FileNotFoundError as error:
        broken = "it is a link to a file that is gone" if os.path.islink(name) else "there is no such file"
        raise AudioError(broken) from error
    except OSError as error:
        raise AudioError(f"it cannot be opened: {cause_of(error)}") from error


def _open_shared(name: str, flags: int) -> int:
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        # Python's own `open` would forbid a DAW to delete or rename the file.
        share_read_write_delete = 7
        handle = _winapi.CreateFile(
            name, _winapi.GENERIC_READ, share_read_write_delete, 0, _winapi.OPEN_EXISTING, 0, 0
        )
        return msvcrt.open_osfhandle(handle, flags)
    return os.open(name, flags)


class Source:
    """The bytes of an open file."""

    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        self.size = file.seek(0, io.SEEK_END)
        self._held: bytes | None = None

    def hold(self) -> None:
        """For a file that is about to be read more than once. A large one stays on the disk."""
        if self.size <= _MOST_HELD_BYTES:
            self._held = self.read(0, self.size)

    def read(self, offset: int, size: int) -> bytes:
        """Fewer bytes, or none, where the file ends."""
        if not 0 <= offset < self.size or size <= 0:
            return b""
        if self._held is not None:
            return self._held[offset : offset + size]
        self.file.seek(offset)
        return self.file.read(min(size, self.size - offset))

    def blocks(self, start: int, end: int) -> Iterator[bytes]:
        for offset in range(start, end, BLOCK_BYTES):
            yield self.read(offset, min(BLOCK_BYTES, end - offset))


@contextmanager
def open_source(path: Path) -> Iterator[Source]:
    """For work that only reads: any error of the system is put down to this file."""
    with open_file(path) as file:
        try:
            yield Source(file)
        except OSError as error:
            raise reading_failed(error) from error


def reading_failed(error: OSError) -> AudioError:
    return AudioError(f"reading it failed: {cause_of(error)}")


class Window(io.RawIOBase):
    """A repaired view of a file for a library to read: `header`, then the bytes from `start` to `end`."""

    def __init__(self, source: Source, start: int, end: int, header: bytes = b"") -> None:
        self._source = source
        self._start = start
        self._header = header
        self._length = len(header) + end - start
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origin = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._length}.get(whence, 0)
        self._position = max(0, origin + offset)
        return self._position

    def readinto(self, buffer: Any) -> int:
        end = min(self._position + len(buffer), self._length)
        data = self._header[self._position : end]
        body_from = self._position + len(data)
        data += self._source.read(self._start + body_from - len(self._header), end - body_from)
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
