"""Child processes: starting one, the pipes to it, and calling a function in it.

The pipes close when the parent ends, however it ends, so a child always learns that it must tidy up.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from typing import IO, Any, ParamSpec, Self, TypeVar

from analysis.errors import HitcrateError

# Detached, a child outlives Ctrl-C and a closing terminal, so that it can end its notes.
_DETACHED: dict[str, Any] = (
    {"creationflags": subprocess.CREATE_NO_WINDOW}  # type: ignore[attr-defined,unused-ignore]
    if sys.platform == "win32"
    else {"start_new_session": True}
)


class Link:
    """Python objects, both ways. Either method raises `EOFError` once the other side has gone."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._sending = threading.Lock()

    def send(self, message: object) -> None:
        pickled = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        try:
            with self._sending:
                self._outgoing.write(pickled)
                self._outgoing.flush()
        except (OSError, ValueError) as error:
            raise EOFError from error

    def receive(self) -> Any:
        try:
            return pickle.load(self._incoming)
        except (OSError, ValueError, pickle.UnpicklingError) as error:
            raise EOFError from error


class Child(Link):
    """Runs `entry`, given as "module:function", with its end of the link. What it prints is dropped."""

    def __init__(self, entry: str) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, entry],  # -P: never import from the user's current folder
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("HITCRATE_DEBUG") else subprocess.DEVNULL,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},  # idle threads would spin against the sound
            **_DETACHED,
        )
        assert self._process.stdout
        assert self._process.stdin
        super().__init__(self._process.stdout, self._process.stdin)
        self.pid = self._process.pid

    def close(self, patience_s: float = 10) -> None:
        """Hang up, and kill the child if it has not ended after `patience_s`."""
        killer = threading.Timer(patience_s, self._process.kill)
        killer.daemon = True
        killer.start()
        with suppress(OSError):
            self._outgoing.close()
        self._process.wait()
        killer.cancel()
        self._incoming.close()


def _run(entry: str) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that a polite kill tidies up too
    link = Link(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
    # Plugins and drivers may read and print, so the standard streams must not be the link.
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    module, function = entry.split(":")
    with suppress(EOFError, SystemExit):
        getattr(import_module(module), function)(link)
    os._exit(0)  # the libraries' exit handlers can hang on a server that has gone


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


if __name__ == "__main__":
    _run(sys.argv[1])
