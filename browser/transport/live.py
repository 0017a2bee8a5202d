"""Cue the onsets and hits of a live input, as they happen."""

import threading
import time
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from queue import Empty, SimpleQueue

import numpy as np

from analysis.audio.mono import mix_down
from analysis.errors import HitcrateError
from analysis.markers.hits.model import HitModel
from analysis.markers.hits.stream import HitStream
from analysis.markers.marker import Marker
from analysis.markers.onsets.stream import OnsetStream
from browser.config.routing import routes_for, velocity
from browser.config.settings import Config
from browser.transport.devices.naming import CHECK_S
from browser.transport.devices.sound import LOST, SoundDevice
from browser.transport.midi.cues import address_of
from browser.transport.midi.events import Event
from browser.transport.midi.process import Midi
from browser.transport.priority import join_real_time, shorten_pauses
from browser.transport.status import Connection
from index.system.processes import Child, Link, start_thread

_CUE_S = 0.04  # short, as nobody knows when the note is next needed


@dataclass(frozen=True)
class Request:
    config: Config
    kinds: tuple[str, ...]
    least_confidence: float
    hit_model: HitModel | None = None


@dataclass(frozen=True)
class Connections:
    sound: Connection
    midi_out: Connection


def live_markers(request: Request) -> Generator[Marker | Connections, None, None]:
    """Listen in a child process until this generator is closed.

    Yields the connections first and whenever they change. Markers are timed from the start of listening.
    """
    started_at = time.perf_counter()
    known = None
    while True:
        child, has_lost_input = Child(f"{__name__}:serve"), False
        try:
            child.send(request)
            while True:
                report = child.receive()
                if isinstance(report, Marker):
                    yield replace(report, time_s=report.time_s - started_at)
                else:
                    has_lost_input = report.sound.fault == LOST
                    if report != known:
                        yield (known := report)
        except EOFError:
            if not has_lost_input:  # which can take the process with it
                raise HitcrateError("the listening process crashed; `hitcrate doctor` may say why") from None
        finally:
            child.close()


class _Listener:
    def __init__(self, request: Request) -> None:
        self._request = request
        self._arrivals: SimpleQueue[np.ndarray] = SimpleQueue()
        self._detectors: list[OnsetStream | HitStream] = []
        self._opened_at = 0.0
        self._midi = Midi()
        self._midi.connect(request.config.midi.output)
        self._input = SoundDevice("input", lambda block, _at: self._arrivals.put(block.copy()), self._restart)

    def check(self) -> Connections:
        config = self._request.config
        self._input.check(config.audio.input, config.audio.buffer_ms)
        if self._input.is_real_time:
            join_real_time()
            self._midi.join_real_time()
        return Connections(self._input.connection, self._midi.state.output)

    def hear(self) -> Iterator[Marker]:
        """Wait for sound, and cue what is in it. Times are on `time.perf_counter`."""
        try:
            blocks = [self._arrivals.get(timeout=CHECK_S)]
        except Empty:
            return
        while not self._arrivals.empty():  # taking a backlog whole catches up sooner
            blocks.append(self._arrivals.get())
        mono = mix_down(np.concatenate(blocks))
        for detector in self._detectors:
            for marker in detector.feed(mono):
                if marker.confidence >= self._request.least_confidence:
                    self._cue(marker)
                    yield replace(marker, time_s=marker.time_s + self._opened_at)

    def close(self) -> None:
        self._midi.close()
        self._input.close()

    def _cue(self, marker: Marker) -> None:
        config = self._request.config
        route = routes_for([marker.lane], config.cues)[marker.lane]
        if not route.muted:
            due = time.perf_counter() + max(0.0, config.midi.latency_ms / 1000)
            for time_s, value in ((due, velocity(marker.strength)), (due + _CUE_S, 0)):
                self._midi.schedule(Event(time_s, address_of(route) + bytes([value]), marker.lane))

    def _restart(self, rate_hz: int) -> None:
        kinds = self._request.kinds
        self._detectors = [OnsetStream(rate_hz)] if "onset" in kinds else []
        if "hit" in kinds:
            self._detectors.append(HitStream(rate_hz, self._request.hit_model))
        shorten_pauses()
        self._arrivals = SimpleQueue()
        self._opened_at = time.perf_counter()


def serve(link: Link) -> None:
    listener = _Listener(link.receive())
    hung_up = threading.Event()

    def wait_for_parent() -> None:
        with suppress(EOFError):
            link.receive()
        hung_up.set()

    start_thread(wait_for_parent)
    try:
        while not hung_up.is_set():
            # Also when nothing has changed: on Windows, Ctrl-C cannot wake a parent that waits on a pipe.
            link.send(listener.check())
            next_check = time.perf_counter() + CHECK_S
            while time.perf_counter() < next_check:
                for marker in listener.hear():
                    link.send(marker)
    finally:
        listener.close()
