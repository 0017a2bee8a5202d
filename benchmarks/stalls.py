"""The machine's own stalls, which no audio program can help: a virtual core that is paused or slow to wake.

Linux only, and it needs the right to real-time priority.
"""

import multiprocessing
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import Array

import numpy as np

_NAP_S = 0.0005
_STALL_S = 0.001
_START_S = 3
_ABOVE_JACK = 90
_MOST_STALLS = 100_000


def _keep_awake(core: int) -> None:
    """As a studio computer turns off its cores' sleep states. Any other work goes first."""
    os.sched_setaffinity(0, {core})
    os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
    parent = multiprocessing.parent_process()
    while parent.is_alive():
        pass


def _witness(core: int, stalls: Array) -> None:
    """Only naps, ahead of every other thread. If it wakes late, the core was not there for anyone."""
    os.sched_setaffinity(0, {core})
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_ABOVE_JACK))
    parent, spans = os.getppid(), np.frombuffer(stalls).reshape(-1, 2)
    count, woke_at = 0, time.perf_counter()
    while os.getppid() == parent and count < len(spans):
        time.sleep(_NAP_S)
        due, woke_at = woke_at + _NAP_S, time.perf_counter()
        if woke_at - due > _STALL_S:
            spans[count] = due, woke_at
            count += 1


class Stalls:
    def __init__(self, cores: list[int]) -> None:
        self.by_core = {core: multiprocessing.RawArray("d", 2 * _MOST_STALLS) for core in cores}

    def lengths_s(self, start: float, end: float) -> np.ndarray:
        """Of the stalls that touch this stretch of `time.perf_counter`."""
        starts, ends = (
            np.concatenate([np.frombuffer(each) for each in self.by_core.values()]).reshape(-1, 2).T
        )
        return (ends - starts)[(starts < end) & (ends > start)]


@contextmanager
def watch_stalls() -> Iterator[Stalls]:
    """Keeps every core awake meanwhile."""
    stalls, spawn = Stalls(sorted(os.sched_getaffinity(0))), multiprocessing.get_context("spawn")
    processes = []
    for core, record in stalls.by_core.items():
        processes.append(spawn.Process(target=_keep_awake, args=(core,), daemon=True))
        processes.append(spawn.Process(target=_witness, args=(core, record), daemon=True))
    for process in processes:
        process.start()
    try:
        time.sleep(_START_S)
        if not all(process.is_alive() for process in processes):
            raise SystemExit("The machine's stalls cannot be watched: allow real-time priority.")
        yield stalls
    finally:
        for process in processes:
            process.kill()
