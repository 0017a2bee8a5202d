"""The watcher, as the screen runs and shows it."""

import time
from collections import deque
from typing import TYPE_CHECKING

from browser.screen.drawing.cells import fit
from index.library import Library

if TYPE_CHECKING:
    from index.scan.indexer import Step
    from index.scan.watcher import Watcher

_FOLDER_COLUMNS = 16


class Indexing:
    """The watcher's thread writes here and the screen reads, so neither waits for the other."""

    def __init__(self, library: Library) -> None:
        self.notices: deque[str] = deque()
        self.is_looking = False  # for files, before it is known how many there are to read
        self._library = library
        self._watcher: Watcher | None = None
        self._is_stopped = False
        self._counts = (0, 0)
        self._folder = ""
        self._began_at = 0.0

    @property
    def is_busy(self) -> bool:
        return self._counts[1] > 0

    @property
    def text(self) -> str:
        done, total = self._counts
        if not total:
            return "looking for files" if self.is_looking else ""
        if not done:
            return f"starting on {total:,} files, {time.monotonic() - self._began_at:.0f} s"
        if done == total:
            return "grouping into clusters"
        return f"indexing {fit(self._folder, _FOLDER_COLUMNS).rstrip()} {done * 100 // total}%"

    def start(self) -> None:
        """The imports are slow: call this off the event loop."""
        from index.scan.watcher import Watcher

        self._watcher = Watcher(self._library, self._take_step, self._take_notice)
        if not self._is_stopped:
            self._watcher.start()

    def stop(self) -> None:
        self._is_stopped = True
        if self._watcher:
            self._watcher.stop()

    def _take_step(self, step: "Step") -> None:
        if not self.is_busy:
            self._began_at = time.monotonic()
        if step.changes:
            self._folder = step.changes[-1].path.parent.name
        self._counts, self.is_looking = (step.done, step.total), False

    def _take_notice(self, text: str) -> None:
        # After a fault no last step comes.
        self._counts, self.is_looking = (0, 0), False
        self.notices.append(text)
