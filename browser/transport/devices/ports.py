"""A MIDI input or output on whichever MIDI system has it, opened again whenever it comes back."""

import threading
import time
from collections.abc import Callable

from browser.config.settings import VIRTUAL_PORT
from browser.transport.devices.midi_systems import JackMidi, MidiClient, NativeMidi, Received
from browser.transport.devices.naming import DeviceError, Direction, best_match, none_named
from browser.transport.status import Connection

_System = Callable[[Direction], MidiClient]

_SYSTEMS: tuple[_System, ...] = (NativeMidi, JackMidi)  # a virtual port is made on the first that runs
_FLUSH_S = 0.1  # a port loses what it still holds when it closes


class MidiPort:
    """Call `check` regularly. While it is not connected, `send` and `receive` do nothing."""

    def __init__(self, direction: Direction, own_name: str) -> None:
        self.connection = Connection()
        self._own_name = own_name
        self._direction = direction
        self._wanted = ""
        self._clients: dict[_System, MidiClient] = {}
        self._open: MidiClient | None = None
        self._using = threading.Lock()

    @property
    def lead_s(self) -> float:
        """How long before its time `send` wants a message."""
        client = self._open
        return client.lead_s if client else 0.0

    def names(self) -> list[str]:
        return [name for _, name in self._ports()]

    def check(self, wanted: str) -> bool:
        """Notice a port that has gone, and open the wanted one if it is there. True if it has just opened."""
        self._leave_stopped_servers()
        if wanted != self._wanted or self._has_gone():
            self.close()
        self._wanted = wanted
        if not wanted:
            self.connection = Connection()
        if self._open or not wanted:
            return False
        try:
            self.connection = Connection(self._connect(wanted))
        except DeviceError as error:
            self.connection = Connection(fault=str(error))
        return self._open is not None

    def send(self, message: bytes, due: float) -> None:
        with self._using:
            if self._open:
                self._open.send(message, due)

    def receive(self) -> Received | None:
        with self._using:
            return self._open.receive() if self._open else None

    def close(self) -> None:
        with self._using:
            was_open, self._open = self._open, None
        if was_open and self._direction == "output":
            time.sleep(_FLUSH_S + 2 * was_open.lead_s)
        while self._clients:
            self._clients.popitem()[1].close()

    def _leave_stopped_servers(self) -> None:
        if self._open and not self._open.is_alive:
            self.close()
        for system, client in self._clients.copy().items():
            if not client.is_alive:
                self._clients.pop(system).close()

    def _has_gone(self) -> bool:
        if not self._open or _is_virtual(self._wanted):
            return False
        return self.connection.name not in self._open.port_names()

    def _connect(self, wanted: str) -> str:
        name: str | None
        if _is_virtual(wanted):
            client, name = self._running_clients()[0], None
        else:
            ports = self._ports()
            names = [name for _, name in ports]
            if (index := best_match(wanted, names)) is None:
                raise none_named(f"MIDI {self._direction}", wanted, names)
            client, name = ports[index]
        name = client.open(name, self._own_name)
        self._open = client
        for system, other in self._clients.copy().items():
            if other is not client:  # an idle JACK client would still have to answer every cycle
                self._clients.pop(system).close()
        return name

    def _ports(self) -> list[tuple[MidiClient, str]]:
        return [(client, name) for client in self._running_clients() for name in client.port_names()]

    def _running_clients(self) -> list[MidiClient]:
        """If there is none, raises the fault of the system's own MIDI."""
        faults = []
        for system in _SYSTEMS:
            if system not in self._clients:
                try:
                    self._clients[system] = system(self._direction)
                except DeviceError as error:
                    faults.append(error)
        if not self._clients:
            raise faults[0]
        return [self._clients[system] for system in _SYSTEMS if system in self._clients]


def _is_virtual(wanted: str) -> bool:
    return wanted.casefold() == VIRTUAL_PORT
