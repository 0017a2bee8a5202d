"""The thread that sends each MIDI message at its time, and never leaves a note hanging."""

import heapq
import itertools
import threading
import time
from collections.abc import Iterable
from queue import Empty, SimpleQueue
from typing import Protocol

from browser.transport.midi.events import ALL_NOTES_OFF, CONTROL_CHANGE, NOTE_OFF, NOTE_ON, Event, Release
from browser.transport.priority import hurry_this_thread
from index.system.processes import start_thread

LIT_S = 0.15
# Waiting on a queue can overshoot by a whole 16 ms tick of Windows' scheduler; sleeping is exact.
_COARSE_WAIT_S = 0.02
_FINE_WAIT_S = 0.001


class Output(Protocol):
    @property
    def lead_s(self) -> float:
        """How long before its time `send` wants a message."""

    def send(self, message: bytes, due: float) -> None: ...


class Sender:
    """Takes events timed on `time.perf_counter`. Those with equal times leave in the order given."""

    def __init__(self, output: Output) -> None:
        self._output = output
        self._arrivals: SimpleQueue[Event | None] = SimpleQueue()
        self._held: set[bytes] = set()
        self._channels: set[int] = set()
        self._sent_at: dict[str, float] = {}
        self._sending = threading.Lock()
        self._thread = start_thread(self._run)

    def schedule(self, event: Event) -> None:
        self._arrivals.put(event)

    def lit_lanes(self) -> frozenset[str]:
        since = time.perf_counter() - LIT_S
        return frozenset(lane for lane, sent_at in self._sent_at.copy().items() if sent_at > since)

    def silence(self, channels: Iterable[int] = ()) -> None:
        """End every note now, on the channels used so far and on `channels` (0 to 15)."""
        with self._sending:
            self._channels.update(channels)
            self._release(Release(all_notes_off=True), time.perf_counter())

    def close(self) -> None:
        """Send what is still scheduled, then end every note."""
        self._arrivals.put(None)
        self._thread.join()
        self.silence()

    def _run(self) -> None:
        hurry_this_thread()
        waiting: list[tuple[float, int, Event]] = []
        order = itertools.count()
        is_open = True
        while is_open or waiting:
            wait_s = waiting[0][0] - self._output.lead_s - time.perf_counter() if waiting else 1.0
            try:
                event = self._arrivals.get(timeout=max(0.0, wait_s - _COARSE_WAIT_S))
            except Empty:
                if wait_s <= 0:
                    self._deliver(heapq.heappop(waiting)[2])
                elif wait_s <= _COARSE_WAIT_S:
                    time.sleep(min(wait_s, _FINE_WAIT_S))
                continue
            if event is None:
                is_open = False
            else:
                heapq.heappush(waiting, (event.time_s, next(order), event))

    def _deliver(self, event: Event) -> None:
        with self._sending:
            if isinstance(event.message, Release):
                self._release(event.message, event.time_s)
            elif event.lane is None:
                self._output.send(event.message, event.time_s)
            else:
                self._cue(event.message, event.lane, event.time_s)

    def _cue(self, message: bytes, lane: str, due: float) -> None:
        address, value = message[:2], message[2]
        self._end(address, due)
        if value:
            self._output.send(message, due)
            self._held.add(address)
            self._channels.add(address[0] & 0x0F)
            self._sent_at[lane] = time.perf_counter()

    def _end(self, address: bytes, due: float) -> None:
        """A cue whose start was jumped over, or that was released early, is not ended again."""
        if address in self._held:
            self._held.remove(address)
            status, number = address
            if status & 0xF0 == NOTE_ON:
                status = NOTE_OFF | status & 0x0F
            self._output.send(bytes([status, number, 0]), due)

    def _release(self, release: Release, due: float) -> None:
        for address in sorted(self._held - release.keep):
            self._end(address, due)
        if release.all_notes_off:
            for channel in sorted(self._channels):
                self._output.send(bytes([CONTROL_CHANGE | channel, ALL_NOTES_OFF, 0]), due)
