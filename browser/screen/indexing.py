"""The watcher, as the screen runs and shows it."""

import threading
from collections import deque

from analysis.dsp.compiling import note_child
from browser.screen import watching_process
from browser.screen.drawing.cells import fit
from browser.screen.watching_process import Standing
from browser.text import counted
from index.library import Library
from index.system.processes import Child

_FOLDER_COLUMNS = 16
_CRASHED = "Indexing has crashed, so new files are not noticed. Start hitcrate again."


class Indexing:
    """A thread writes the watcher's reports here and the screen reads them, so neither waits."""

    def __init__(self, library: Library) -> None:
        self.notices: deque[str] = deque()
        self.is_looking = False  # for files, before it is known how many there are to read
        self._home = library.home
        self._child: Child | None = None
        self._is_stopped = False
        self._starting = threading.Lock()
        self._standing = Standing()

    @property
    def is_busy(self) -> bool:
        return self._standing.total > 0

    @property
    def text(self) -> str:
        done, total, folder, _ = self._standing
        if not total:
            return "looking for files" if self.is_looking else ""
        if not done:
            return f"starting on {counted(total, 'file')}"
        if done == total:
            return "grouping into clusters"
        return f"indexing {fit(folder, _FOLDER_COLUMNS).rstrip()} {done * 100 // total}%"

    def start(self) -> None:
        with self._starting:
            if not self._is_stopped:
                self._child = Child(f"{watching_process.__name__}:serve")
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
            self._take(Standing() if self._is_stopped else _CRASHED)

    def _take(self, report: Standing | str) -> None:
        if isinstance(report, str):
            self.notices.append(report)
            report = Standing()  # after a fault no last step comes
        self._standing = report._replace(folder=report.folder or self._standing.folder)
        self.is_looking = False
        note_child(self, report.kernel)
