"""The handle on the MIDI process."""

import threading
from collections.abc import Callable
from dataclasses import replace

from browser.transport.midi import service
from browser.transport.midi.events import Event
from browser.transport.midi.service import MidiState
from browser.transport.status import Connection
from index.system.processes import Supervisor

_GIVEN_UP = Connection(fault="The MIDI driver keeps crashing, so MIDI is off. Restart it, then hitcrate.")


class Midi:
    """The callbacks run on a thread of its own. `on_open` is called whenever the output has been opened."""

    def __init__(
        self, on_input: Callable[[bytes], None] | None = None, on_open: Callable[[], None] | None = None
    ) -> None:
        self.state = MidiState()
        self._on_input, self._on_open = on_input, on_open
        self._wanted = ("", "")
        self._channels: set[int] = set()
        self._changed = threading.Condition()
        self._process = Supervisor(f"{service.__name__}:serve", self._receive, self._recover)

    def connect(self, output: str, input_: str = "") -> None:
        """Returns once the ports have been tried. They are tried again for as long as they are missing."""
        with self._changed:
            self._wanted = output, input_
            self._send("connect", output, input_)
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

    def _receive(self, message: MidiState | bytes) -> None:
        if isinstance(message, bytes):
            if self._on_input:
                self._on_input(message)
            return
        with self._changed:
            before, self.state = self.state, message
            self._changed.notify_all()
        if self._on_open and message.openings > before.openings:
            self._on_open()

    def _recover(self, is_running: bool) -> None:
        if is_running:
            self._receive(replace(self.state, openings=0))
            self._send("connect", *self._wanted)
            self.silence(self._channels)
        else:
            self._receive(MidiState(output=_GIVEN_UP))
