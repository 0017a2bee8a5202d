"""A repaired view of a file, so that nothing is rewritten on disk or copied into memory."""

import io
from typing import Any, BinaryIO


class Window(io.RawIOBase):
    """Reads as `header` followed by `size` bytes of `file` from `start`."""

    def __init__(self, file: BinaryIO, start: int, size: int, header: bytes = b"") -> None:
        self._file = file
        self._start = start
        self._header = header
        self._length = len(header) + size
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
        if body_from < end:
            self._file.seek(self._start + body_from - len(self._header))
            data += self._file.read(end - body_from)
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
