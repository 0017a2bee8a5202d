"""Child processes: starting one, talking to it, and noticing that it has crashed or hung.

The pipes close when the parent ends, however it ends, so a child always learns that it must tidy up.
"""

import copyreg
import functools
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import traceback
import weakref
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from queue import Empty, SimpleQueue
from typing import IO, Any, Generic, ParamSpec, Self, TypeVar

from analysis.dsp.compiling import kernel_in_progress, note_child
from analysis.errors import HitcrateError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

TICK_S = 0.2
_THREAD_SETTINGS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_BACKGROUND_NICENESS = 5
_CONSOLE_CLOSES = 2  # Windows' events from this one up: the console closes, log-off, shut-down
_CONSOLE_PATIENCE_S = 4  # Windows waits for five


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
    """Runs `entry`, given as "module:function", with its end of the link. What it prints is dropped.

    It outlives Ctrl-C and a closing terminal, so that it can end its notes.
    In the `background` it has one thread and gives way to other programs.
    """

    def __init__(self, entry: str, background: bool = False) -> None:
        # Idle BLAS threads would spin against the sound.
        one_thread = dict.fromkeys(_THREAD_SETTINGS if background else _THREAD_SETTINGS[:1], "1")
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, entry],  # -P: never import from the user's current folder
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("HITCRATE_DEBUG") else subprocess.DEVNULL,
            env=os.environ | one_thread,
            **_detached(background),
        )
        assert self._process.stdout
        assert self._process.stdin
        super().__init__(self._process.stdout, self._process.stdin)
        self.pid = self._process.pid
        _children.add(self)
        if sys.platform == "win32":
            _watch_console()
        elif background:
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self.pid, os.nice(0) + _BACKGROUND_NICENESS)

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


def _detached(background: bool) -> dict[str, Any]:
    if sys.platform == "win32":
        priority = subprocess.BELOW_NORMAL_PRIORITY_CLASS if background else 0
        return {"creationflags": subprocess.CREATE_NO_WINDOW | priority}
    # Linux shares the processor out by session first, so niceness counts only within one.
    return {"process_group": 0} if background else {"start_new_session": True}


_children: weakref.WeakSet[Child] = weakref.WeakSet()
_is_ending = threading.Event()


def on_console_event(event: int) -> bool:
    """Windows ends a program whose console closes, perhaps with its children. Let them tidy up first."""
    if event >= _CONSOLE_CLOSES:
        _is_ending.set()
        closing = [threading.Thread(target=child.close, args=[_CONSOLE_PATIENCE_S]) for child in _children]
        for thread in closing:
            thread.start()
        for thread in closing:
            thread.join()
    return False  # the other handlers run too, Python's for Ctrl-C among them


if sys.platform == "win32":

    @functools.cache  # which also keeps the handler alive
    def _watch_console() -> object:
        import ctypes

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(on_console_event)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        return handler


class Supervisor:
    """Keeps a child running, and talks to it without ever waiting.

    The callbacks run on a thread of its own. `on_crash` learns whether a new child is running.
    """

    _SETTLED_S = 10  # a child that ends sooner than this has failed to start
    _MOST_FAILED_STARTS = 4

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
        self._writer = start_thread(self._write)
        start_thread(self._read)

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
        self._writer.join(self._SETTLED_S)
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
            failed_starts = failed_starts + 1 if time.monotonic() - started_at < self._SETTLED_S else 0
            with self._replacing:
                if self._is_closing or _is_ending.is_set():
                    return
                self._child.close()
                if failed_starts == self._MOST_FAILED_STARTS:
                    break
                self._child = Child(self._entry)
            self._on_crash(True)
        self._on_crash(False)


class WorkerError(HitcrateError):
    """The child process crashed, or was stopped."""


class WorkerHungError(WorkerError):
    """The child process gave no sign of life for too long."""


class Callback(Generic[Arguments]):
    """An argument of `Worker.call` that stays behind: when the child calls it, it runs in the caller.

    The child does not wait for it. If it raises, the child is ended and the call raises the same.
    """

    def __init__(self, function: Callable[Arguments, object]) -> None:
        self._function = function

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        self._function(*args, **kwargs)

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial, (_call_back, id(self))


class Worker:
    """Runs functions in one child process, which the first call starts, and the first after a crash.

    It has hung once it gives no sign of life for `patience_s`. A callback is one, and so are
    `sign_of_life` and starting to compile a kernel.
    """

    def __init__(self, name: str, patience_s: float | None = 120, background: bool = False) -> None:
        self.patience_s = patience_s
        self._name = name
        self._background = background
        self._child: Child | None = None
        self._outbox: SimpleQueue[bytes | None] = SimpleQueue()
        self._inbox: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        self._under_way: deque[dict[int, Callback]] = deque()  # the callbacks of each call
        self._silent_s = 0.0
        self._calling = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def call(
        self, function: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        """Run a module-level `function` there, and raise here what it raises. Calls take turns."""
        with self._calling:
            self.submit(function, *args, **kwargs)
            try:
                while True:
                    for result in self.results(TICK_S):
                        return result
            finally:
                if self._under_way:  # interrupted
                    self.close()

    def submit(
        self, function: Callable[Arguments, object], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> None:
        """Queue a call without waiting, for `results` to answer."""
        pickled = pickle.dumps((function, args, kwargs), pickle.HIGHEST_PROTOCOL)
        if not self._child:
            self._start()
        callbacks = {id(each): each for each in (*args, *kwargs.values()) if isinstance(each, Callback)}
        self._under_way.append(callbacks)
        self._outbox.put(pickled)

    def results(self, wait_s: float) -> Iterator[Any]:
        """Of the submitted calls that have ended, in order. Waits up to `wait_s` for news."""
        while self._under_way:
            try:
                news, content = self._inbox.get(timeout=wait_s)
            except Empty:
                self.note_silence(wait_s)
                return
            self._silent_s = wait_s = 0
            if news == "alive":
                note_child(self, content)
            elif news == "callback":
                number, args, kwargs = content
                if callback := self._under_way[0].get(number):
                    callback(*args, **kwargs)
            elif news == "ended":
                what = "crashed" if self._child else "was stopped"
                self.close()
                raise WorkerError(f"{self._name} {what}.")
            else:
                self._under_way.popleft()
                note_child(self, None)
                if news == "failed":
                    raise pickle.loads(content)
                yield content

    def note_silence(self, waited_s: float) -> None:
        """Waits are counted and the clock is not, as a sleeping laptop is not a hung child."""
        self._silent_s += waited_s
        if self.patience_s is not None and self._silent_s > self.patience_s:
            self.close()
            raise WorkerHungError(f"{self._name} stopped answering.")

    def close(self) -> None:
        """From any thread. A call that is under way raises `WorkerError`."""
        child, self._child = self._child, None
        if child:
            self._outbox.put(None)
            child.close(patience_s=0)
            note_child(self, None)

    def _start(self) -> None:
        """Threads do the sending and receiving, as either may block on a child that hangs."""
        self._outbox, self._inbox, self._under_way = SimpleQueue(), SimpleQueue(), deque()
        self._child, self._silent_s = Child(f"{__name__}:_serve_calls", self._background), 0
        child, outbox, inbox = self._child, self._outbox, self._inbox

        def write() -> None:
            while call := outbox.get():
                child.send(call)

        def read() -> None:
            try:
                while True:
                    inbox.put(child.receive())
            finally:
                inbox.put(("ended", None))

        start_thread(write)
        start_thread(read)


def start_thread(job: Callable[[], object]) -> threading.Thread:
    """One that ends quietly when the other side of a link has gone, and never keeps its process alive."""

    def run() -> None:
        with suppress(EOFError):
            job()

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    return thread


@contextmanager
def exit_if_hung(patience_s: float) -> Iterator[None]:
    """Around a call into a driver that may never return. A supervisor then starts a new process."""
    watchdog = threading.Timer(patience_s, os._exit, [1])
    watchdog.start()
    try:
        yield
    finally:
        watchdog.cancel()


# What follows runs in the child.

_parent: Link
_has_progressed = threading.Event()


def sign_of_life(_fraction: float = 0.0) -> None:
    """A progress callback for work in a `Worker`, cheap enough to call at any rate."""
    if not _has_progressed.is_set():
        _has_progressed.set()


def _call_back(number: int, /, *args: Any, **kwargs: Any) -> None:
    _parent.send(("callback", (number, args, kwargs)))


def _serve_calls(link: Link) -> None:
    """Calls run on the main thread, as plugins demand."""
    global _parent
    _parent = link
    calls: SimpleQueue[bytes] = SimpleQueue()

    def receive_calls() -> None:
        try:
            while True:
                calls.put(link.receive())
        finally:
            os._exit(0)

    def report_life() -> None:
        reported = None
        while True:
            time.sleep(TICK_S / 2)
            if (kernel := kernel_in_progress()) != reported or _has_progressed.is_set():
                _has_progressed.clear()
                link.send(("alive", reported := kernel))

    start_thread(receive_calls)
    start_thread(report_life)
    while True:
        try:
            function, args, kwargs = pickle.loads(calls.get())
            link.send(("done", function(*args, **kwargs)))
        except Exception as error:  # noqa: BLE001 (raised again in the parent)
            link.send(("failed", _pickled_error(error)))


def _pickled_error(error: Exception) -> bytes:
    if isinstance(error, HitcrateError):  # whose constructor may take something other than its message
        copyreg.pickle(type(error), lambda each: (_bare_error, (type(each), each.args), vars(each)))
    error.add_note(f"In a child process:\n{''.join(traceback.format_tb(error.__traceback__))}")
    try:
        pickle.loads(pickled := pickle.dumps(error))
    except Exception:  # noqa: BLE001 (any class can refuse, in any way)
        return pickle.dumps(RuntimeError("".join(traceback.format_exception_only(error))))
    return pickled


def _bare_error(kind: type[HitcrateError], args: tuple[Any, ...]) -> HitcrateError:
    return kind.__new__(kind, *args)


def _run(entry: str) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that a polite kill tidies up too
    link = Link(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
    # Plugins and drivers may read and print, so the standard streams must not be the link.
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    module, function = entry.split(":")
    try:
        with suppress(EOFError, SystemExit):
            getattr(import_module(module), function)(link)
    except Exception:  # noqa: BLE001 (the parent learns of it as the link closes)
        traceback.print_exc()
    finally:
        os._exit(0)  # the libraries' exit handlers can hang on a server that has gone


if __name__ == "__main__":
    _run(sys.argv[1])
