"""Slow work, kept off the event loop, and decoding, kept out of the screen's process."""

import asyncio
import threading
from collections.abc import Callable, Collection, Iterable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from inspect import signature
from queue import Empty, SimpleQueue
from typing import Any, ParamSpec, TypeVar, cast

from analysis.errors import Cancelled
from analysis.progress import Progress
from index.system.processes import Callback, Worker

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
_PATIENCE_S = 10.0
# An idle child gives its memory back after this, but for the one that draws each sample under the cursor.
_IDLE_S = 45.0
_ALWAYS_READY = "details"
_started_ahead: dict[str, Worker] = {}


def start_ahead(queue: str, preparation: Callable[[], object]) -> None:
    """Start the child for a queue of the next screen, and have it get ready for its work meanwhile."""
    child = _started_ahead.setdefault(queue, _child_of(queue))

    def prepare() -> None:
        with suppress(Exception):  # the work itself will meet the fault, and report it
            child.call(preparation)

    threading.Thread(target=prepare, daemon=True).start()


def _child_of(queue: str) -> Worker:
    # A waveform may come a moment later, so that the cursor does not.
    return Worker("The process that reads the audio", patience_s=None, background=queue == _ALWAYS_READY)


def in_child(
    function: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
) -> Result:
    """For work on a queue: call `function` in that queue's child, where a decoder may crash or hang.

    Arguments that are functions, such as a `Progress`, are called back here.
    """

    def passed(value: Any) -> Any:
        return Callback(value) if callable(value) else value

    child = cast(_Queue, threading.current_thread()).child
    return child.call(function, *map(passed, args), **{name: passed(each) for name, each in kwargs.items()})


@dataclass(eq=False)
class Job:
    """Work that the user can watch and cancel, unless its title is empty."""

    title: str
    fraction: float = 0.0
    cancelled: bool = False

    def report(self, fraction: float) -> None:
        if self.cancelled:
            raise Cancelled
        self.fraction = fraction

    def do(self, function: Callable[..., Result], *args: Any, **kwargs: Any) -> Result:
        """Work that cannot report progress can still be cancelled while it waits for its turn."""
        self.report(0.0)
        return function(*args, **kwargs, **_progress_for(function, self.report))


def _progress_for(function: Callable[..., Any], progress: Progress) -> dict[str, Progress]:
    return {"progress": progress} if "progress" in signature(function).parameters else {}


class Jobs:
    """Each named queue is a thread that does its work in order, so a long search never holds up a short one.

    Cancelling the coroutine that waits for some work drops that work if it has not begun.
    """

    def __init__(self, urgent: Collection[str]) -> None:
        """Only the `urgent` queues work until `release`: the others' imports would delay the first frame."""
        self._urgent = urgent
        self._released = threading.Event()
        self.running: list[Job] = []
        self._queues: dict[str, _Queue] = {}

    @property
    def foremost(self) -> Job | None:
        """The job that the status line shows, and that the cancel key stops."""
        return next((job for job in reversed(self.running) if job.title), None)

    def release(self) -> None:
        self._released.set()

    def submit(self, queue: str, work: Callable[..., Result], *args: Any) -> Future[Result]:
        if queue not in self._queues:
            self._queues[queue] = _Queue(queue)
            if queue not in self._urgent:
                self._queues[queue].waiting.put((self._released.wait, Future()))
        future: Future[Result] = Future()
        self._queues[queue].waiting.put((partial(work, *args), future))
        return future

    async def run(self, queue: str, work: Callable[..., Result], *args: Any) -> Result:
        return await asyncio.wrap_future(self.submit(queue, work, *args))

    async def finish(self, queue: str, work: Callable[..., Result], *args: Any) -> Result:
        """Like `run`, for work that must happen even if nobody waits for it any more."""
        return await asyncio.shield(asyncio.wrap_future(self.submit(queue, work, *args)))

    async def watch(
        self, queue: str, title: str, work: Callable[..., Result], *args: Any, **kwargs: Any
    ) -> Result:
        """Run work that is listed in `running` meanwhile. It is given a `progress` if it takes one."""
        job = Job(title)
        self.running.append(job)
        try:
            return await self.run(queue, partial(job.do, work, *args, **kwargs))
        finally:
            job.cancelled = True  # stops the thread too, if it was the waiting that ended
            self.running.remove(job)

    async def watch_child(
        self, queue: str, title: str, function: Callable[..., Result], *args: Any, **kwargs: Any
    ) -> Result:
        """`watch` a function in the queue's child."""

        def work(progress: Progress) -> Result:
            result = in_child(function, *args, **kwargs, **_progress_for(function, progress))
            progress(1.0)  # raises if the user has cancelled meanwhile
            return result

        return await self.watch(queue, title, work)

    def close(self, finish: Iterable[str]) -> None:
        """Cancel what can be cancelled, and wait only for the queues in `finish`."""
        for job in self.running:
            job.cancelled = True
        self.release()
        for queue in self._queues.values():
            queue.waiting.put(None)
        for name in self._queues.keys() & set(finish):
            self._queues[name].join(_PATIENCE_S)
        for queue in self._queues.values():
            queue.child.close()


class _Queue(threading.Thread):
    """Unlike a pool's thread it is a daemon: a stuck network drive must not keep the program from ending."""

    def __init__(self, name: str) -> None:
        super().__init__(name=name, daemon=True)
        self.waiting: SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = SimpleQueue()
        self.child = _started_ahead.pop(name) if name in _started_ahead else _child_of(name)
        self.start()

    def run(self) -> None:
        while item := self._next():
            work, future = item
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(work())
                except Exception as error:  # noqa: BLE001 - raised again in whoever waits
                    future.set_exception(error)

    def _next(self) -> tuple[Callable[[], Any], Future[Any]] | None:
        try:
            return self.waiting.get(timeout=None if self.name == _ALWAYS_READY else _IDLE_S)
        except Empty:
            self.child.close()
            return self.waiting.get()
