"""The watcher in its own process: on a thread of the screen, a large rescan would hold up every key."""

import os
import sys
import threading
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from browser.text import counted
from index.library import Library
from index.system.processes import Child, Link

_FOLDER_COLUMNS = 16
_CRASHED = "Indexing has crashed, so new files are not noticed. Start hitcrate again."


class IndexingState(NamedTuple):
    """How far indexing has come. `folder` is the name of the one last read, if any file has just been."""

    done: int = 0
    total: int = 0
    folder: str = ""
    is_reanalysis: bool = False
    passed_over: frozenset[Path] = frozenset()


def serve(link: Link) -> None:
    """Takes the library's home. Sends each state, and notices as text, until the screen has gone."""
    if sys.platform != "win32":
        os.nice(5)
    from index.scan.indexer import Step
    from index.scan.watcher import Watcher

    def send_step(step: Step) -> None:
        folder = step.changes[-1].path.parent.name if step.changes else ""
        link.send(IndexingState(step.done, step.total, folder, step.is_reanalysis, step.passed_over))

    def follow_screen() -> None:
        with suppress(EOFError):
            link.receive()
        watcher.stop()

    watcher = Watcher(Library(link.receive()), send_step, link.send)
    threading.Thread(target=follow_screen, daemon=True).start()
    watcher.run()


class Indexing:
    """A thread writes the watcher's reports here and the screen reads them, so neither waits."""

    def __init__(self, library: Library) -> None:
        self.notices: deque[str] = deque()
        self.is_looking = False  # for files, before it is known how many there are to read
        self.passed_over: frozenset[Path] = frozenset()
        self._home = library.home
        self._child: Child | None = None
        self._is_stopped = False
        self._starting = threading.Lock()
        self._state = IndexingState()

    @property
    def is_busy(self) -> bool:
        return self._state.total > 0

    @property
    def text(self) -> str:
        done, total, folder, *_ = self._state
        if not total:
            return "looking for files" if self.is_looking else ""
        if self._state.is_reanalysis and done < total:
            return f"listening again {done * 100 // total}%"
        if not done:
            return f"starting on {counted(total, 'file')}"
        if done == total:
            return "grouping into clusters"
        name = folder if len(folder) <= _FOLDER_COLUMNS else folder[: _FOLDER_COLUMNS - 1] + "…"
        return f"indexing {name} {done * 100 // total}%"

    def start(self) -> None:
        with self._starting:
            if not self._is_stopped:
                self._child = Child(f"{__name__}:serve")
                threading.Thread(target=self._listen, args=[self._child], name="watcher", daemon=True).start()

    def stop(self) -> None:
        """At once: the next scan finishes whatever this cuts short."""
        with self._starting:
            self._is_stopped = True
        if self._child:
            self._child.close(patience_s=0)

    def _listen(self, child: Child) -> None:
        try:
            child.send(self._home)
            while True:
                self._take(child.receive())
        except EOFError:
            self._take(IndexingState() if self._is_stopped else _CRASHED)

    def _take(self, report: IndexingState | str) -> None:
        if isinstance(report, str):
            self.notices.append(report)
            report = IndexingState()  # after a fault no last step comes
        self._state = report._replace(folder=report.folder or self._state.folder)
        self.is_looking, self.passed_over = False, self.passed_over | report.passed_over
