"""A Python child process, and the pipes to it.

The pipes close when the parent ends, however it ends, so a child always learns that it must tidy up.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from importlib import import_module
from typing import IO, Any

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


if __name__ == "__main__":
    _run(sys.argv[1])
