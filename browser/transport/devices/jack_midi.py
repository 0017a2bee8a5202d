"""MIDI on a JACK server, with each message placed at its own frame.

rtmidi puts every message at the start of a buffer, which makes cues jitter by the buffer's length.
"""

import functools
import time
from collections import deque
from typing import Any

from browser.transport.devices.block_clock import BlockClock
from browser.transport.devices.midi_client import CLIENT_NAME, Received, cannot_open
from browser.transport.devices.naming import DeviceError, Direction
from browser.transport.priority import join_real_time

_SLACK_S = 0.02  # for the sending thread to be late in


class JackMidi:
    """Raises `DeviceError` if no server is running."""

    def __init__(self, direction: Direction) -> None:
        self._jack = _load_jack()
        if not self._jack:
            raise DeviceError("JACK is not installed.")
        try:
            self._client = self._jack.Client(CLIENT_NAME, no_start_server=True)
        except self._jack.JackError as error:
            raise DeviceError("JACK is not running.") from error
        self.lead_s = self._client.blocksize / self._client.samplerate + _SLACK_S
        self.is_alive = True
        self._direction = direction
        self._port: Any = None
        self._clock = BlockClock()
        self._outgoing: deque[tuple[float, bytes]] = deque()
        self._incoming: deque[Received] = deque()
        self._frames = 0  # the server's count, which itself wraps round after a day
        self._client.set_shutdown_callback(self._note_shutdown)
        self._client.set_process_callback(self._process)
        self._client.activate()  # only an active client hears that its server has stopped
        if self._client.realtime:
            join_real_time()

    def port_names(self) -> list[str]:
        is_output = self._direction == "output"
        try:
            ports = self._client.get_ports(is_midi=True, is_input=is_output, is_output=not is_output)
        except self._jack.JackError:  # one vanished while they were being listed
            return []
        return [port.name for port in ports]

    def open(self, name: str | None, own_name: str) -> str:
        own_ports = self._client.midi_outports if self._direction == "output" else self._client.midi_inports
        try:
            self._port = self._port or own_ports.register(own_name)
            if name:
                self._port.connect(name)
        except self._jack.JackError as error:
            raise cannot_open(error) from error
        return name or self._port.name

    def send(self, message: bytes, due: float) -> None:
        self._outgoing.append((due, message))

    def receive(self) -> Received | None:
        return self._incoming.popleft() if self._incoming else None

    def close(self) -> None:
        self._client.close()

    def _note_shutdown(self, _status: object, _reason: str) -> None:
        self.is_alive = False

    def _process(self, count: int) -> None:
        if not self._port:
            return
        rate_hz = self._client.samplerate
        began_at = time.perf_counter() - self._client.frames_since_cycle_start / rate_hz
        began_at = self._clock.steadied(began_at, count / rate_hz)
        if self._direction == "output":
            self._write(count, began_at, rate_hz)
            return
        self._frames += (self._client.last_frame_time - self._frames) % 2**32
        for frame, data in self._port.incoming_midi_events():
            if data:
                at, jack_s = began_at + frame / rate_hz, (self._frames + frame) / rate_hz
                self._incoming.append(Received(at, bytes(data), jack_s))

    def _write(self, count: int, began_at: float, rate_hz: int) -> None:
        """What is overdue goes first in the buffer. What is not yet due, or does not fit, waits."""
        self.lead_s = count / rate_hz + _SLACK_S  # the buffer's size can change
        self._port.clear_buffer()
        frame = 0
        while self._outgoing:
            due, message = self._outgoing[0]
            frame = max(frame, round((due - began_at) * rate_hz))
            if frame >= count or len(message) > self._port.max_event_size:
                break
            self._port.write_midi_event(frame, message)
            self._outgoing.popleft()


@functools.cache
def _load_jack() -> Any:
    """The module, or None. Looking for a missing library is slow, so it is done once."""
    try:
        import jack
    except (ImportError, OSError):
        return None
    return jack
