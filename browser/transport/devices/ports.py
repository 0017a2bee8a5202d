"""A MIDI input or output on any of rtmidi's back ends, opened again whenever it comes back."""

import sys
import threading
import time
from contextlib import suppress
from typing import Any

from browser.config.settings import VIRTUAL_PORT
from browser.transport.devices.naming import DeviceError, Direction, best_match, none_named
from browser.transport.status import Connection

_CLIENT_NAME = "hitcrate"
_FLUSH_S = 0.15  # a JACK port sends in its next cycle, and loses what it holds when it closes
_PORT_NAMES = {"output": "cues", "input": "keys"}


def rtmidi_module() -> Any:
    try:
        import rtmidi
    except ModuleNotFoundError as error:
        raise DeviceError(
            "python-rtmidi is not installed, as it has no wheel for this Python. "
            "Install hitcrate with Python 3.12, or with its `midi` extra and a C++ compiler."
        ) from error
    except ImportError as error:
        raise DeviceError(
            f"python-rtmidi cannot load ({error}). On Debian or Ubuntu: sudo apt install libasound2"
        ) from error
    return rtmidi


def without_numbers(names: list[str]) -> list[str]:
    """On Windows, rtmidi ends each name with its place in the list, which changes as devices come and go."""
    return [name.removesuffix(f" {number}") for number, name in enumerate(names)]


class MidiPort:
    """Call `check` regularly. While it is not connected, `send` and `receive` do nothing."""

    def __init__(self, direction: Direction) -> None:
        self.connection = Connection()
        self._direction = direction
        self._wanted = ""
        self._clients: dict[int, Any] = {}  # by back end
        self._open: Any = None
        self._using = threading.Lock()

    @property
    def is_on_jack(self) -> bool:
        client = self._open
        return client is not None and client is self._clients.get(rtmidi_module().API_UNIX_JACK)

    def names(self) -> list[str]:
        return [name for _, _, name in self._ports()]

    def check(self, wanted: str) -> bool:
        """Notice a port that has gone, and open the wanted one if it is there. True if it has just opened."""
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

    def send(self, message: bytes) -> None:
        with self._using:
            if self._open:
                with suppress(rtmidi_module().RtMidiError):  # unplugged; the next check says so
                    self._open.send_message(message)

    def receive(self) -> bytes | None:
        with self._using:
            received = self._open and self._open.get_message()
        return bytes(received[0]) if received else None

    def leave_jack(self) -> None:
        """A client never hears that its JACK server has stopped, and goes on listing the old ports."""
        if self.is_on_jack or not self._open:
            self.close()

    def close(self) -> None:
        with self._using:
            was_open, self._open = self._open, None
        if was_open and self._direction == "output":
            time.sleep(_FLUSH_S)
        while self._clients:
            _, client = self._clients.popitem()
            with suppress(rtmidi_module().RtMidiError):
                client.close_port()
            client.delete()

    def _has_gone(self) -> bool:
        if not self._open or self._is_virtual(self._wanted):
            return False
        return self.connection.name not in self._names_on(self._open)

    def _connect(self, wanted: str) -> str:
        own_name = _PORT_NAMES[self._direction]
        try:
            if self._is_virtual(wanted):
                client, name = self._running_clients()[0], f"{_CLIENT_NAME}:{own_name}"
                if sys.platform == "win32":
                    raise DeviceError(
                        "Windows has no virtual MIDI ports. Make one with loopMIDI, "
                        f"and name it as midi.{self._direction} in config.toml."
                    )
                client.open_virtual_port(own_name)
            else:
                ports = self._ports()
                names = [name for _, _, name in ports]
                if (index := best_match(wanted, names)) is None:
                    raise none_named(f"MIDI {self._direction}", wanted, names)
                client, number, name = ports[index]
                client.open_port(number, own_name)
        except rtmidi_module().RtMidiError as error:
            raise DeviceError(f"The MIDI port cannot be opened ({error}). Close what holds it.") from error
        self._open = client
        return name

    def _ports(self) -> list[tuple[Any, int, str]]:
        """Each port's client, its number there, and its name."""
        clients = self._running_clients()
        return [(client, *port) for client in clients for port in enumerate(self._names_on(client))]

    def _running_clients(self) -> list[Any]:
        rtmidi = rtmidi_module()
        client_type = rtmidi.MidiOut if self._direction == "output" else rtmidi.MidiIn
        back_ends = [api for api in rtmidi.get_compiled_api() if api != rtmidi.API_RTMIDI_DUMMY]
        for api in back_ends:
            if api not in self._clients:
                with suppress(rtmidi.RtMidiError):
                    self._clients[api] = client_type(api, name=_CLIENT_NAME)
        if not self._clients:
            remedy = "Load ALSA's sequencer (sudo modprobe snd-seq) or start JACK."
            raise DeviceError(
                f"No MIDI system is running. {remedy if sys.platform == 'linux' else ''}".strip()
            )
        return [self._clients[api] for api in back_ends if api in self._clients]

    @staticmethod
    def _names_on(client: Any) -> list[str]:
        try:
            names = [name or "" for name in client.get_ports()]
        except rtmidi_module().RtMidiError:  # one vanished while they were being listed
            return []
        return without_numbers(names) if sys.platform == "win32" else names

    @staticmethod
    def _is_virtual(wanted: str) -> bool:
        return wanted.casefold() == VIRTUAL_PORT
