"""The MIDI process: it holds the ports, and sends each event when it is due.

rtmidi keeps Python's lock while it opens or lists ports, which beside the sound would cause dropouts.
Apart, it can also end every note when the sound's process dies.
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from browser.transport.devices.naming import CHECK_S
from browser.transport.devices.ports import MidiPort
from browser.transport.midi.events import Event
from browser.transport.midi.sender import Sender
from browser.transport.priority import join_real_time, shorten_pauses
from browser.transport.status import REPORT_S, UNUSED, Connection
from index.system.processes import Link

_INPUT_POLL_S = 0.002


@dataclass(frozen=True)
class MidiState:
    wanted: tuple[str, str] | None = None  # the output and input that the connections are about
    output: Connection = UNUSED
    input: Connection = UNUSED
    openings: int = 0  # of the output
    lit: frozenset[str] = frozenset()


class _Service:
    def __init__(self, link: Link) -> None:
        self._link = link
        self._output, self._input = MidiPort("output"), MidiPort("input")
        self.sender = Sender(self._output)
        self._wanted: tuple[str, str] | None = None
        self._openings = 0
        self._reported = MidiState()
        self._changing = threading.RLock()
        self._repeat(self._check, lambda: CHECK_S)
        self._repeat(self._report, lambda: REPORT_S)
        # Polled, as closing a port can deadlock with an rtmidi callback that is waiting for Python's lock.
        self._repeat(
            self._pass_on_input, lambda: _INPUT_POLL_S if self._input.connection.name else CHECK_S / 5
        )

    def connect(self, output: str, input_: str) -> None:
        with self._changing:
            if self._wanted and output != self._wanted[0]:
                self.sender.silence()
            self._wanted = output, input_
            self._check()

    def silence(self, channels: set[int]) -> None:
        self.sender.silence(channels)

    def join_real_time(self) -> None:
        join_real_time()

    def close(self) -> None:
        self.sender.close()
        with self._changing:
            self._wanted = None
            self._output.close()
            self._input.close()

    def _check(self) -> None:
        with self._changing:
            if not self._wanted:
                return
            self._output.leave_stopped_servers()
            self._input.leave_stopped_servers()
            if self._output.check(self._wanted[0]):
                self._openings += 1
                self.sender.silence()  # for notes that ended while the port was away
            self._input.check(self._wanted[1])

    def _report(self) -> None:
        with self._changing:
            connections = self._output.connection, self._input.connection
            state = MidiState(self._wanted, *connections, self._openings, self.sender.lit_lanes())
        if state != self._reported:
            self._reported = state
            self._link.send(state)

    def _pass_on_input(self) -> None:
        while message := self._input.receive():
            self._link.send(message)

    @staticmethod
    def _repeat(job: Callable[[], None], pause_s: Callable[[], float]) -> None:
        def run() -> None:
            with suppress(EOFError):
                while True:
                    job()
                    time.sleep(pause_s())

        threading.Thread(target=run, daemon=True).start()


def serve(link: Link) -> None:
    """Receives events, and (method, arguments…). Sends its state, and the messages of the MIDI input."""
    service = _Service(link)
    shorten_pauses()
    try:
        while True:
            message = link.receive()
            if isinstance(message, Event):
                service.sender.schedule(message)
            else:
                getattr(service, message[0])(*message[1:])
    finally:
        service.close()
