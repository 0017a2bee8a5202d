"""A worker for each core, to read many files.

The standard pools cannot say which file killed a worker, or stop one that hangs.
"""

import functools
import gc
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

from analysis.cores import core_count
from analysis.progress import Progress
from index.system.processes import TICK_S, Worker, WorkerHungError, sign_of_life

Result = TypeVar("Result")

STALL_S = 180

_GATHER_S = 0.006  # waking for every short file would cost a tenth of reading it
_LONGEST_GATHER_S = 0.025
_MAX_WORKERS = 32
_HEAP_KEPT_BYTES = 30 << 20
_QUEUED_FILES = 16
_QUEUED_FILE_BYTES = 16 << 20


@dataclass(frozen=True)
class Lost:
    """The result for a file that its worker did not survive."""

    cause: str


def worker_count() -> int:
    return min(core_count(), _MAX_WORKERS)


class WorkerPool(Generic[Result]):
    """Runs `work(file, progress)`, which must pickle. Workers start when needed and stay until `close`."""

    def __init__(self, work: Callable[[str, Progress], Result], stall_s: float = STALL_S) -> None:
        self._work = pickle.dumps(work)
        self._stall_s = stall_s
        self._queues: dict[Worker, deque[str]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def run(self, sizes: Mapping[str, int]) -> Iterator[list[tuple[str, Result | Lost]]]:
        """Results for these files as they come. A list arrives several times a second, even if empty."""
        waiting = deque(sizes)
        crashed_once: set[str] = set()
        try:
            while waiting or any(self._queues.values()):
                self._hand_out(waiting, sizes)
                results: list[tuple[str, Result | Lost]] = []
                waited_s = 0.0
                while not results and waited_s < TICK_S and any(self._queues.values()):
                    pause_s = min(max(_GATHER_S, waited_s / 4), _LONGEST_GATHER_S)
                    time.sleep(pause_s)
                    waited_s += pause_s
                    for worker in [worker for worker, queue in self._queues.items() if queue]:
                        results += self._collect(worker, pause_s, waiting, crashed_once)
                yield results
        finally:
            if any(self._queues.values()):
                self.close()

    def close(self) -> None:
        while self._queues:
            self._queues.popitem()[0].close()

    def _hand_out(self, waiting: deque[str], sizes: Mapping[str, int]) -> None:
        cores = worker_count()
        while len(self._queues) < min(cores, len(waiting)):
            self._queues[Worker("The decoder", self._stall_s, background=True)] = deque()
        for worker, queue in self._queues.items():
            while (
                waiting
                and len(queue) < min(_QUEUED_FILES, 1 + len(waiting) // cores)
                and sum(sizes[file] for file in queue) < _QUEUED_FILE_BYTES
            ):
                queue.append(waiting.popleft())
                worker.submit(_work_on, self._work, queue[-1])

    def _collect(
        self, worker: Worker, waited_s: float, waiting: deque[str], crashed_once: set[str]
    ) -> Iterator[tuple[str, Result | Lost]]:
        queue = self._queues[worker]
        try:
            for result in worker.results(0):
                yield queue.popleft(), result
            if queue:
                worker.note_silence(waited_s)
        except Exception as error:  # noqa: BLE001 (one bad file never stops the others)
            worker.close()
            file = self._queues.pop(worker).popleft()
            waiting.extendleft(reversed(queue))
            if isinstance(error, WorkerHungError):
                yield file, Lost(f"reading it made no progress for {self._stall_s:g} s")
            elif file in crashed_once:
                yield file, Lost("it crashes the decoder")
            else:  # the system or the user may have killed the worker
                crashed_once.add(file)
                waiting.appendleft(file)


def _work_on(work: bytes, file: str) -> object:
    result = _prepared(work)(file, sign_of_life)
    if not gc.isenabled():
        gc.freeze()
        gc.enable()
    return result


@functools.cache
def _prepared(work: bytes) -> Callable[[str, Progress], Any]:
    """Once in each worker, so that the work can keep what it opens."""
    gc.disable()  # the first file loads the libraries, whose objects all stay
    bytes(_HEAP_KEPT_BYTES)  # once glibc has freed so large a block, it stops unmapping each file's arrays
    return pickle.loads(work)
