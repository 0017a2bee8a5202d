"""The transport process as the client sees it: commands go out, status and notices come back."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from browser.transport.status import Connection, Status
from index.system.processes import Supervisor

Arguments = Callable[[], tuple[Any, ...]]

_TRACK_FIELDS = ("playing", "position_s", "seconds", "loop", "fault", "clock")
_GIVEN_UP = "Sound and MIDI keep crashing and are now off. `hitcrate doctor` may say why."


class Remote:
    """Commands are the methods of `engine.server.Engine`, by name, so that this side need not import it.

    `on_tempo` learns that the clock's tempo has changed, and `on_restart` that the process is a new one.
    They run under `lock`, which others can hold to keep their commands in order.
    """

    def __init__(self, on_tempo: Callable[[], None], on_restart: Callable[[], None]) -> None:
        self.lock = threading.RLock()
        self._on_tempo, self._on_restart = on_tempo, on_restart
        self.status = Status()
        self._notices: list[str] = []
        self._standing: dict[str, Arguments] = {}
        self._sent = self._done = 0
        self._expected_from = 0  # reports from before this command do not yet show the playhead as told
        self._has_given_up = False
        self._changed = threading.Condition(self.lock)
        self._process = Supervisor("browser.transport.engine.server:serve", self._receive, self._recover)

    @property
    def pid(self) -> int:
        return self._process.pid

    def do(self, command: str, *arguments: Any) -> None:
        self._send(command, lambda: arguments)

    def keep(self, command: str, arguments: Arguments) -> None:
        """Send a command that is repeated to a new process after a crash."""
        with self._changed:
            self._standing.pop(command, None)
            self._standing[command] = arguments
            self._send(command, arguments)

    def forget(self, *commands: str) -> None:
        with self._changed:
            for command in commands:
                self._standing.pop(command, None)

    def move(self, command: str, *arguments: Any, **expected: Any) -> None:
        """Send a command about the playhead, and show the `expected` status before it is confirmed."""
        with self._changed:
            self.do(command, *arguments)
            self.expect(**expected)

    def expect(self, **expected: Any) -> None:
        """Show this status until the last command is confirmed."""
        with self._changed:
            if not self._has_given_up:
                self._expected_from = self._sent
                self.status = replace(self.status, **expected)

    def notify(self, notice: str) -> None:
        with self._changed:
            if notice not in self._notices:
                self._notices.append(notice)

    def take_notices(self) -> list[str]:
        with self._changed:
            notices, self._notices = self._notices, []
        return notices

    def settle(self) -> Status:
        with self._changed:
            self._changed.wait_for(lambda: self._done >= self._sent or self._has_given_up)
        return self.status

    def close(self) -> None:
        self._process.close()

    def _send(self, command: str, arguments: Arguments) -> None:
        with self._changed:
            number = self._sent = self._sent + 1
            self._process.send(lambda: (number, command, arguments()))

    def _receive(self, message: str | tuple[int, Status]) -> None:
        if isinstance(message, str):
            self.notify(message)
            return
        with self._changed:
            before, (self._done, status) = self.status, message
            if not self._done:  # a new process that has not yet looked for devices
                return
            if self._done < self._expected_from:
                status = replace(status, **{name: getattr(before, name) for name in _TRACK_FIELDS})
            for name in ("sound", "midi_out", "midi_in", "clock_in", "clock"):
                if news := getattr(status, name).news_since(getattr(before, name)):
                    self.notify(news)
            self.status = status
            if status.clock.bpm != before.clock.bpm:
                self._on_tempo()
            self._changed.notify_all()

    def _recover(self, is_running: bool) -> None:
        with self._changed:
            if not is_running:
                self._has_given_up = True
                self.status = Status(fault=_GIVEN_UP, sound=Connection(fault=_GIVEN_UP))
                self.notify(_GIVEN_UP)
                self._changed.notify_all()
                return
            if not self.status.sound.fault:  # a lost device can take the process with it, which is no news
                self.notify("The sound process stopped, and has been started again.")
            for command, arguments in self._standing.items():
                self._send(command, arguments)
            self.do("end_all_notes")
            self.do("seek", self.status.position_s)
            self.do("set_loop", self.status.loop)
            self.do("run_clock", self.status.clock.is_running)
            self.move("set_playing", self.status.playing)
            self._on_restart()
