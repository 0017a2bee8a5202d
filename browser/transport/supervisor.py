"""Keep the transport process running, and talk to it without ever waiting."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from index.system.processes import Child

_SETTLED_S = 10  # a child that ends sooner than this has failed to start
_MOST_FAILED_STARTS = 4


class Supervisor:
    """The callbacks run on a thread of its own. `on_crash` learns whether a new child is running."""

    def __init__(
        self, entry: str, on_message: Callable[[Any], None], on_crash: Callable[[bool], None]
    ) -> None:
        self._entry = entry
        self._on_message = on_message
        self._on_crash = on_crash
        self._outbox: SimpleQueue[Callable[[], object] | None] = SimpleQueue()
        self._is_closing = False
        self._replacing = threading.Lock()
        self._child = Child(entry)
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()
        threading.Thread(target=self._read, daemon=True).start()

    @property
    def pid(self) -> int:
        return self._child.pid

    def send(self, make_message: Callable[[], object]) -> None:
        """Messages leave in order. They are made on the way out, as a large one takes a while."""
        self._outbox.put(make_message)

    def close(self) -> None:
        """Returns when the child has tidied up and ended."""
        with self._replacing:
            self._is_closing = True
        self._outbox.put(None)
        self._writer.join(_SETTLED_S)
        self._child.close()

    def _write(self) -> None:
        while make_message := self._outbox.get():
            with suppress(EOFError):  # the reader notices too, and acts
                self._child.send(make_message())

    def _read(self) -> None:
        failed_starts = 0
        while True:
            started_at = time.monotonic()
            with suppress(EOFError):
                while True:
                    self._on_message(self._child.receive())
            failed_starts = failed_starts + 1 if time.monotonic() - started_at < _SETTLED_S else 0
            with self._replacing:
                if self._is_closing:
                    return
                self._child.close()
                if failed_starts == _MOST_FAILED_STARTS:
                    break
                self._child = Child(self._entry)
            self._on_crash(True)
        self._on_crash(False)
