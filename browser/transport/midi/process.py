"""The MIDI process, and the handle on it. It holds the ports, and sends each event when it is due.

RtMidi keeps Python's lock while it opens or lists ports, which beside the sound would cause dropouts.
Apart, it can also end every note when the sound's process dies.
"""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from queue import Empty, SimpleQueue
from typing import NamedTuple

from browser.transport.devices.midi_systems import Received
from browser.transport.devices.naming import CHECK_S, best_match
from browser.transport.devices.ports import MidiPort
from browser.transport.midi.events import FIRST_SYSTEM_STATUS, Event
from browser.transport.midi.sender import Sender
from browser.transport.priority import hurry_this_thread, join_real_time, shorten_pauses
from browser.transport.status import REPORT_S, UNUSED, Connection
from index.system.processes import Link, Supervisor, start_thread

_INPUT_POLL_S = 0.002
_GIVEN_UP = Connection(fault="The MIDI driver keeps crashing, so MIDI is off. Restart it, then hitcrate.")


class Ports(NamedTuple):
    """Each by a part of its name: for cues, for keys and pads, and for a clock to follow."""

    output: str = ""
    input: str = ""
    clock: str = ""


@dataclass(frozen=True)
class MidiState:
    wanted: Ports | None = None  # what the connections are about
    output: Connection = UNUSED
    input: Connection = UNUSED
    clock: Connection = UNUSED
    openings: int = 0  # of the output
    lit: frozenset[str] = frozenset()


class Midi:
    """The callbacks run on a thread of its own. `on_open` is called whenever the output has been opened."""

    def __init__(
        self,
        on_input: Callable[[bytes], None] | None = None,
        on_clock: Callable[[Received], None] | None = None,
        on_open: Callable[[], None] | None = None,
    ) -> None:
        self.state = MidiState()
        self._on_input, self._on_clock, self._on_open = on_input, on_clock, on_open
        self._wanted = Ports()
        self._channels: set[int] = set()
        self._changed = threading.Condition()
        self._process = Supervisor(f"{__name__}:serve", self._receive, self._recover)

    def connect(self, output: str, input_: str = "", clock: str = "") -> None:
        """Returns once the ports have been tried. They are tried again for as long as they are missing."""
        with self._changed:
            self._wanted = Ports(output, input_, clock)
            self._send("connect", self._wanted)
            self._changed.wait_for(
                lambda: self.state.wanted == self._wanted or self.state.output is _GIVEN_UP
            )

    def schedule(self, event: Event) -> None:
        """Never waits. `time.perf_counter`, on which the event is timed, is the same in every process."""
        if event.lane and isinstance(event.message, bytes):
            self._channels.add(event.message[0] & 0x0F)
        self._process.send(lambda: event)

    def silence(self, channels: set[int]) -> None:
        """Send All Notes Off on `channels`, 0 to 15."""
        self._send("silence", channels.copy())

    def join_real_time(self) -> None:
        self._send("join_real_time")

    def close(self) -> None:
        """Returns when what was scheduled has been sent and every note has been ended."""
        self._process.close()

    def _send(self, *command: object) -> None:
        self._process.send(lambda: command)

    def _receive(self, message: MidiState | Received | bytes) -> None:
        if isinstance(message, MidiState):
            with self._changed:
                before, self.state = self.state, message
                self._changed.notify_all()
            if self._on_open and message.openings > before.openings:
                self._on_open()
        elif isinstance(message, Received):
            if self._on_clock:
                self._on_clock(message)
        elif self._on_input:
            self._on_input(message)

    def _recover(self, is_running: bool) -> None:
        if is_running:
            self._receive(replace(self.state, openings=0))
            self._send("connect", self._wanted)
            self.silence(self._channels)
        else:
            self._receive(MidiState(output=_GIVEN_UP))


def serve(link: Link) -> None:
    """Receives events, and (method, arguments…). Sends its state, and the messages of the MIDI inputs."""
    service = _Service(link)
    shorten_pauses()
    try:
        service.keep_ports_open()
    finally:
        service.close()


class _Service:
    def __init__(self, link: Link) -> None:
        self._link = link
        self._ports = MidiPort("output", "cues"), MidiPort("input", "keys"), MidiPort("input", "clock")
        self._output, self._input, self._clock = self._ports
        self._clock_source = self._clock
        self._sender = Sender(self._output)
        self._requests: SimpleQueue[Ports | None] = SimpleQueue()
        self._state = MidiState()
        for job in (self._obey, self._report, self._pass_on_input):
            start_thread(job)

    def keep_ports_open(self) -> None:
        """On the main thread only: Core MIDI tells of new ports to the thread that made the first client."""
        wanted = self._requests.get()
        while wanted:
            self._check(wanted)
            try:
                wanted = self._requests.get(timeout=CHECK_S)
            except Empty:
                continue

    def connect(self, wanted: Ports) -> None:
        self._requests.put(wanted)

    def silence(self, channels: set[int]) -> None:
        self._sender.silence(channels)

    def join_real_time(self) -> None:
        join_real_time()

    def close(self) -> None:
        self._sender.close()
        for port in self._ports:
            port.close()

    def _obey(self) -> None:
        hurry_this_thread()
        try:
            while True:
                message = self._link.receive()
                if isinstance(message, Event):
                    self._sender.schedule(message)
                else:
                    getattr(self, message[0])(*message[1:])
        finally:
            self._requests.put(None)

    def _check(self, wanted: Ports) -> None:
        if self._state.wanted and wanted.output != self._state.wanted.output:
            self._sender.silence()
        if has_opened := self._output.check(wanted.output):
            self._sender.silence()  # for notes that ended while the port was away
        self._input.check(wanted.input)
        # Windows lets only one client open a port, so keys and clock from one device share it.
        keys = self._input.connection.name
        is_shared = bool(wanted.clock and keys) and best_match(wanted.clock, [keys or ""]) is not None
        self._clock.check("" if is_shared else wanted.clock)
        self._clock_source = self._input if is_shared else self._clock
        connections = self._output.connection, self._input.connection, self._clock_source.connection
        self._state = MidiState(wanted, *connections, self._state.openings + has_opened)

    def _report(self) -> None:
        reported = MidiState()
        while True:
            if (state := replace(self._state, lit=self._sender.lit_lanes())) != reported:
                self._link.send(reported := state)
            time.sleep(REPORT_S)

    def _pass_on_input(self) -> None:
        """Polled, as closing a port can deadlock with an RtMidi callback that waits for Python's lock."""
        hurry_this_thread()
        while True:
            for port in (self._input, self._clock):
                while received := port.receive():
                    if received.message[0] >= FIRST_SYSTEM_STATUS:
                        if port is self._clock_source:
                            self._link.send(received)
                    elif port is self._input:
                        self._link.send(received.message)
            is_listening = self._input.connection.name or self._clock.connection.name
            time.sleep(_INPUT_POLL_S if is_listening else CHECK_S / 5)
