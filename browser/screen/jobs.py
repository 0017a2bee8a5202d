"""Slow work, kept off the event loop."""

import asyncio
import threading
from collections.abc import Callable, Collection, Iterable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

from analysis.errors import Cancelled
from analysis.progress import Progress

Result = TypeVar("Result")
_PATIENCE_S = 10.0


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

    def do(self, work: Callable[[Progress], Result]) -> Result:
        """Work that cannot report progress can still be cancelled while it waits for its turn."""
        self.report(0.0)
        return work(self.report)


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

    def submit(self, queue: str, work: Callable[[], Result]) -> Future[Result]:
        if queue not in self._queues:
            self._queues[queue] = _Queue(queue)
            if queue not in self._urgent:
                self._queues[queue].waiting.put((self._released.wait, Future()))
        future: Future[Result] = Future()
        self._queues[queue].waiting.put((work, future))
        return future

    async def run(self, queue: str, work: Callable[[], Result]) -> Result:
        return await asyncio.wrap_future(self.submit(queue, work))

    async def finish(self, queue: str, work: Callable[[], Result]) -> Result:
        """Like `run`, for work that must happen even if nobody waits for it any more."""
        return await asyncio.shield(asyncio.wrap_future(self.submit(queue, work)))

    async def watch(self, queue: str, title: str, work: Callable[[Progress], Result]) -> Result:
        """Run work that reports progress, listed in `running` meanwhile."""
        job = Job(title)
        self.running.append(job)
        try:
            return await self.run(queue, partial(job.do, work))
        finally:
            job.cancelled = True  # stops the thread too, if it was the waiting that ended
            self.running.remove(job)

    def close(self, finish: Iterable[str]) -> None:
        """Cancel what can be cancelled, and wait only for the queues in `finish`."""
        for job in self.running:
            job.cancelled = True
        self.release()
        for queue in self._queues.values():
            queue.waiting.put(None)
        for name in self._queues.keys() & set(finish):
            self._queues[name].join(_PATIENCE_S)


class _Queue(threading.Thread):
    """Unlike a pool's thread it is a daemon: a stuck network drive must not keep the program from ending."""

    def __init__(self, name: str) -> None:
        super().__init__(name=name, daemon=True)
        self.waiting: SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = SimpleQueue()
        self.start()

    def run(self) -> None:
        while item := self.waiting.get():
            work, future = item
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(work())
                except Exception as error:  # noqa: BLE001 - raised again in whoever waits
                    future.set_exception(error)
