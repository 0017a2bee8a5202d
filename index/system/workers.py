"""Worker processes that may crash or hang without harm.

The standard pools cannot say which file killed a worker, or stop one that hangs.
"""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, Generic, TypeVar

from analysis.dsp.compiling import Kernel, kernel_in_progress, note_child
from analysis.progress import Progress

Result = TypeVar("Result")

STALL_S = 180
"""How long a worker may give no sign of life. Starting to compile a kernel counts as one."""

_TICK_S = 0.2
_GATHER_S = 0.006
_MAX_WORKERS = 32
_HEAP_KEPT_BYTES = 30 << 20
_QUEUED_FILES = 16
_QUEUED_FILE_BYTES = 16 << 20
_QUEUED_NAME_CHARACTERS = 1500  # within any system's pipe buffer, so that sending never blocks
_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@dataclass(frozen=True)
class Lost:
    """The result for a file that its worker did not survive."""

    cause: str


@dataclass(frozen=True)
class _SignOfLife:
    kernel: Kernel | None = None


def core_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MAX_WORKERS)


class _Worker:
    def __init__(self, work: Callable[[str, Progress], object]) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, work), daemon=True)
        self.process.start()
        far_end.close()
        self.queue: deque[str] = deque()
        self.silent_s = 0.0

    def has_room(self, sizes: Mapping[str, int], fair_share: int) -> bool:
        return not self.queue or (
            len(self.queue) < min(_QUEUED_FILES, fair_share)
            and sum(sizes[file] for file in self.queue) < _QUEUED_FILE_BYTES
            and sum(map(len, self.queue)) < _QUEUED_NAME_CHARACTERS
        )

    def give(self, file: str) -> None:
        self.queue.append(file)
        with suppress(OSError):  # its death shows when its pipe is read
            self.pipe.send(file)

    def stop(self) -> None:
        self.process.kill()
        self.process.join(_TICK_S)
        self.pipe.close()
        note_child(self, None)


class WorkerPool(Generic[Result]):
    """Runs `work(file, progress)`, which must pickle. Workers start when needed and stay until `close`."""

    def __init__(self, work: Callable[[str, Progress], Result], stall_s: float = STALL_S) -> None:
        self._work = work
        self._stall_s = stall_s
        self._workers: list[_Worker] = []

    def run(self, sizes: Mapping[str, int]) -> Iterator[list[tuple[str, Result | Lost]]]:
        """Results for these files as they come. A list arrives several times a second, even if empty."""
        waiting = deque(sizes)
        crashed_once: set[str] = set()
        try:
            while waiting or any(worker.queue for worker in self._workers):
                self._hand_out(waiting, sizes)
                yield self._collect(waiting, crashed_once)
        finally:
            if any(worker.queue for worker in self._workers):
                self.close()

    def _hand_out(self, waiting: deque[str], sizes: Mapping[str, int]) -> None:
        cores = core_count()
        while len(self._workers) < min(cores, len(waiting)):
            self._workers.append(_Worker(self._work))
        for worker in self._workers:
            while waiting and worker.has_room(sizes, 1 + len(waiting) // cores):
                worker.give(waiting.popleft())

    def _collect(self, waiting: deque[str], crashed_once: set[str]) -> list[tuple[str, Result | Lost]]:
        busy = [worker for worker in self._workers if worker.queue]
        if all(len(worker.queue) > _QUEUED_FILES // 2 for worker in busy):
            time.sleep(_GATHER_S)  # waking for every short file would cost a tenth of reading it
        started = time.monotonic()
        ready = wait([worker.pipe for worker in busy], _TICK_S)
        waited_s = min(time.monotonic() - started, _TICK_S)  # a sleeping laptop is not a hung decoder
        results: list[tuple[str, Result | Lost]] = []
        for worker in busy:
            worker.silent_s = 0 if worker.pipe in ready else worker.silent_s + waited_s
            try:
                while worker.pipe in ready and worker.pipe.poll():
                    message = worker.pipe.recv()
                    note_child(worker, message.kernel if isinstance(message, _SignOfLife) else None)
                    if not isinstance(message, _SignOfLife):
                        results.append((worker.queue.popleft(), message))
            except (EOFError, OSError):
                file = self._retire(worker, waiting)
                if file in crashed_once:
                    results.append((file, Lost("it crashes the decoder")))
                elif file:  # the system or the user may have killed the worker
                    crashed_once.add(file)
                    waiting.appendleft(file)
            if worker.silent_s > self._stall_s and (file := self._retire(worker, waiting)):
                results.append((file, Lost(f"reading it made no progress for {self._stall_s:g} s")))
        return results

    def _retire(self, worker: _Worker, waiting: deque[str]) -> str | None:
        """Stop it and put its other files back. Returns the file that it was working on."""
        worker.stop()
        self._workers.remove(worker)
        current = worker.queue.popleft() if worker.queue else None
        waiting.extendleft(reversed(worker.queue))
        return current

    def close(self) -> None:
        while self._workers:
            self._workers.pop().stop()

    def __enter__(self) -> "WorkerPool[Result]":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _serve(pipe: Connection, work: Callable[[str, Progress], Any]) -> None:
    _become_background_process()
    gc.disable()  # the first file loads the libraries, whose objects all stay
    bytes(_HEAP_KEPT_BYTES)  # once glibc has freed so large a block, it stops unmapping each file's arrays
    last_sign, sending = time.monotonic(), threading.Lock()

    def send(message: object) -> None:
        with sending:
            pipe.send(message)

    def report_kernels() -> None:
        said = None
        with suppress(OSError):
            while True:
                time.sleep(_TICK_S / 2)
                with sending:  # or a result could overtake the news of a kernel that is done by then
                    if (kernel := kernel_in_progress()) != said:
                        pipe.send(_SignOfLife(said := kernel))

    def give_sign_of_life(_fraction: float) -> None:
        nonlocal last_sign
        if time.monotonic() - last_sign > _TICK_S:
            last_sign = time.monotonic()
            send(_SignOfLife())

    threading.Thread(target=report_kernels, daemon=True).start()
    with suppress(EOFError, BrokenPipeError, ConnectionResetError):
        while True:
            send(work(pipe.recv(), give_sign_of_life))
            if not gc.isenabled():
                gc.freeze()
                gc.enable()


def _become_background_process() -> None:
    """One thread, low priority, no say in Ctrl-C, and no life after the parent."""
    os.environ.update(dict.fromkeys(_THREAD_SETTINGS, "1"))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        os.nice(5)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
