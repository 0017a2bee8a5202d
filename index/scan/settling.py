"""Telling when a file that is being copied has all arrived."""

import os
import time
from dataclasses import dataclass

from analysis.audio.files import long_path
from index.system.disk import Stamp, status_of

QUIET_S = 1.0
QUIET_AFTER_GROWING_S = 3.0
QUIET_WHILE_SHORT_S = 30.0
"""A file that is shorter than its header says is read after this long, because it may be cut off for good."""

_SURELY_DONE_AFTER_S = 60
_OGG_LAST_PAGE = 4
_OGG_MAX_PAGE_BYTES = 65307


@dataclass
class _Sighting:
    stamp: Stamp
    since: float
    has_grown: bool = False


class Settling:
    """Not every system reports a finished copy, so this goes by stillness and by the header's promise."""

    def __init__(self) -> None:
        self._sightings: dict[str, _Sighting] = {}

    def is_complete(self, file: str, stamp: Stamp) -> bool:
        now, seen = time.monotonic(), self._sightings.get(file)
        if seen is None and _is_old(file):
            return True
        if seen is None or seen.stamp != stamp:
            self._sightings[file] = _Sighting(stamp, now, has_grown=seen is not None)
            return False
        quiet_s = now - seen.since
        if quiet_s < (QUIET_AFTER_GROWING_S if seen.has_grown else QUIET_S):
            return False
        if quiet_s < QUIET_WHILE_SHORT_S and _is_unfinished(file, stamp.size):
            return False
        del self._sightings[file]
        return True


def _is_old(file: str) -> bool:
    """A copy may keep its source's modification time, but never its change time."""
    status = status_of(file)
    return status is None or time.time() - max(status.st_mtime, status.st_ctime) > _SURELY_DONE_AFTER_S


def _is_unfinished(file: str, size: int) -> bool:
    if not os.path.isfile(long_path(file)):
        return False
    try:
        with open(long_path(file), "rb") as opened:
            head = opened.read(12)
            if head[:4] in (b"RIFF", b"FORM"):
                promised = int.from_bytes(head[4:8], "little" if head[:4] == b"RIFF" else "big")
                return not 0 < promised <= size - 8
            if head[:4] == b"OggS":
                opened.seek(max(0, size - _OGG_MAX_PAGE_BYTES))
                last_page = opened.read().rpartition(b"OggS\0")[2]
                return not (last_page and last_page[0] & _OGG_LAST_PAGE)
            return len(head) < 12 or not any(head)
    except OSError:  # Windows locks a file while it is copied
        return True
