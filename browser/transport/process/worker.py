"""Call a function in a child process and wait for its result."""

import os
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, ParamSpec, Self, TypeVar

from analysis.errors import HitcrateError
from browser.transport.process.child import Child, Link

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class WorkerError(HitcrateError):
    """The child process crashed or hung."""


class Worker:
    """One child process, started by the first call and again after a crash. Calls take turns."""

    def __init__(self, name: str, patience_s: float = 120) -> None:
        self._name = name
        self._patience_s = patience_s
        self._child: Child | None = None
        self._calling = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def call(
        self, function: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        """Run a module-level `function` there. A `HitcrateError` that it raises is raised here."""
        with self._calling:
            child = self._child = self._child or Child(f"{__name__}:serve")
            watchdog = threading.Timer(self._patience_s, self.close)
            watchdog.daemon = True
            watchdog.start()
            try:
                child.send((function, args, kwargs))
                result, error = child.receive()
            except EOFError:
                what = "crashed" if self._child else "stopped answering"
                self.close()
                raise WorkerError(f"{self._name} {what}.") from None
            finally:
                watchdog.cancel()
        if error:
            raise error
        return result

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            child.close(patience_s=0)


def serve(link: Link) -> None:
    """Calls run on the main thread, as plugins demand. Another thread waits for the parent to hang up."""
    calls: SimpleQueue[Any] = SimpleQueue()

    def receive_calls() -> None:
        try:
            while True:
                calls.put(link.receive())
        finally:
            os._exit(0)

    threading.Thread(target=receive_calls, daemon=True).start()
    while True:
        function, args, kwargs = calls.get()
        try:
            link.send((function(*args, **kwargs), None))
        except HitcrateError as error:
            link.send((None, error))
