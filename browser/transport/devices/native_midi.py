"""The operating system's own MIDI, through rtmidi: Core MIDI, Windows MM or ALSA's sequencer."""

import sys
from contextlib import suppress
from typing import Any

from browser.transport.devices.midi_client import CLIENT_NAME, OWN_PORT_NAMES, cannot_open
from browser.transport.devices.naming import DeviceError, Direction

_APIS = {"darwin": "API_MACOSX_CORE", "win32": "API_WINDOWS_MM", "linux": "API_LINUX_ALSA"}


def without_numbers(names: list[str]) -> list[str]:
    """On Windows, rtmidi ends each name with its place in the list, which changes as devices come and go."""
    return [name.removesuffix(f" {number}") for number, name in enumerate(names)]


class NativeMidi:
    """Sends each message at once. Raises `DeviceError` if the system is not there."""

    lead_s = 0.0
    is_alive = True

    def __init__(self, direction: Direction) -> None:
        rtmidi = _load_rtmidi()
        self._direction = direction
        self._error = rtmidi.RtMidiError
        client_type = rtmidi.MidiOut if direction == "output" else rtmidi.MidiIn
        api = getattr(rtmidi, _APIS.get(sys.platform, "API_UNSPECIFIED"))
        try:
            if api != rtmidi.API_UNSPECIFIED and api not in rtmidi.get_compiled_api():
                raise self._error("python-rtmidi was built without it")
            self._client = client_type(api, name=CLIENT_NAME)
        except self._error as error:
            if sys.platform == "linux":
                raise DeviceError(
                    "No MIDI system is running. Load ALSA's sequencer (sudo modprobe snd-seq) or start JACK."
                ) from error
            raise DeviceError(f"The MIDI system cannot start ({error}). Restart the computer.") from error

    def port_names(self) -> list[str]:
        try:
            names = [name or "" for name in self._client.get_ports()]
        except self._error:  # one vanished while they were being listed
            return []
        return without_numbers(names) if sys.platform == "win32" else names

    def open(self, name: str | None) -> str:
        own_name = OWN_PORT_NAMES[self._direction]
        if name is None and sys.platform == "win32":
            raise DeviceError(
                "Windows has no virtual MIDI ports. Make one with loopMIDI, "
                f"and name it as midi.{self._direction} in config.toml."
            )
        try:
            if name is None:
                self._client.open_virtual_port(own_name)
            else:
                self._client.open_port(self.port_names().index(name), own_name)
        except (self._error, ValueError) as error:
            raise cannot_open(error) from error
        return name or f"{CLIENT_NAME}:{own_name}"

    def send(self, message: bytes, due: float) -> None:
        with suppress(self._error):  # unplugged; the next check says so
            self._client.send_message(message)

    def receive(self) -> bytes | None:
        received = self._client.get_message()
        return bytes(received[0]) if received else None

    def close(self) -> None:
        with suppress(self._error):
            self._client.close_port()
        self._client.delete()


def _load_rtmidi() -> Any:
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
