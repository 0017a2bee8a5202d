"""The operating system's own MIDI, through RtMidi: Core MIDI, Windows MM or ALSA's sequencer.

Two packages wrap it alike. python-rtmidi has wheels up to Python 3.12, and supriya-midi for those after.
"""

import locale
import sys
import time
from contextlib import suppress
from importlib import import_module
from typing import Any

from browser.transport.devices.block_clock import BlockClock
from browser.transport.devices.midi_client import CLIENT_NAME, Received, cannot_open
from browser.transport.devices.naming import DeviceError, Direction, told_apart

_APIS = {"darwin": "MACOSX_CORE", "win32": "WINDOWS_MM"}
_PACKAGES = {"rtmidi": "python-rtmidi", "supriya_midi": "supriya-midi"}


def without_numbers(names: list[str]) -> list[str]:
    """On Windows, RtMidi ends each name with its place in the list, which changes as devices come and go."""
    return [name.removesuffix(f" {number}") for number, name in enumerate(names)]


def decoded_name(name: bytes) -> str:
    """RtMidi gives UTF-8, but an old driver may give the system's code page."""
    try:
        return name.decode()
    except UnicodeDecodeError:
        return name.decode(locale.getencoding(), "replace")


class NativeMidi:
    """Sends each message at once. Raises `DeviceError` if the system is not there."""

    lead_s = 0.0
    is_alive = True

    def __init__(self, direction: Direction) -> None:
        rtmidi = _load_rtmidi()
        self._direction = direction
        self._clock = BlockClock()
        self._is_supriya = hasattr(rtmidi, "RtMidiAPI")
        # supriya-midi lets some of RtMidi's own exceptions through as RuntimeError.
        self._errors = rtmidi.RtMidiError, RuntimeError
        name = _APIS.get(sys.platform, "LINUX_ALSA")
        api = getattr(rtmidi.RtMidiAPI, name) if self._is_supriya else getattr(rtmidi, f"API_{name}")
        try:
            # RtMidi would quietly take another, such as JACK.
            if api not in (rtmidi.get_compiled_apis if self._is_supriya else rtmidi.get_compiled_api)():
                raise RuntimeError("RtMidi was built without it")
            self._client = (rtmidi.MidiOut if direction == "output" else rtmidi.MidiIn)(api, CLIENT_NAME)
        except self._errors as error:
            if sys.platform == "linux":
                raise DeviceError(
                    "No MIDI system is running. Load ALSA's sequencer (sudo modprobe snd-seq) or start JACK."
                ) from error
            raise DeviceError(f"The MIDI system cannot start ({error}). Restart the computer.") from error
        if direction == "input":
            self._client.ignore_types(timing=False)

    def port_names(self) -> list[str]:
        try:
            names = [self._name_of(number) for number in range(self._client.get_port_count())]
        except self._errors:  # one vanished while they were being listed
            return []
        return told_apart(without_numbers(names) if sys.platform == "win32" else names)

    def open(self, name: str | None, own_name: str) -> str:
        if name is None and sys.platform == "win32":
            use = (
                "follow that" if own_name == "clock" else f"name it as midi.{self._direction} in config.toml"
            )
            raise DeviceError(f"Windows has no virtual MIDI ports. Make one with loopMIDI, and {use}.")
        try:
            if name is None:
                self._client.open_virtual_port(own_name)
            else:
                self._client.open_port(self.port_names().index(name), own_name)
        except (*self._errors, ValueError) as error:
            raise cannot_open(error) from error
        return name or f"{CLIENT_NAME}:{own_name}"

    def send(self, message: bytes, due: float) -> None:
        with suppress(*self._errors):  # unplugged; the next check says so
            self._client.send_message(message)

    def receive(self) -> Received | None:
        """The driver times each message from the one before, more exactly than this polling can."""
        if not (received := self._client.get_message()):
            return None
        message, since_last_s = received
        self._clock.skip(since_last_s)
        return Received(self._clock.steadied(time.perf_counter(), 0), bytes(message))

    def close(self) -> None:
        with suppress(*self._errors):
            self._client.close_port()
        self._client.delete()

    def _name_of(self, number: int) -> str:
        if not self._is_supriya:  # left to itself, it reads UTF-8 as a Western code page on Windows and macOS
            return decoded_name((self._client.get_port_name(number, "latin1") or "").encode("latin1"))
        try:
            return self._client.get_port_name(number)
        except UnicodeDecodeError as error:
            return decoded_name(error.object)


def rtmidi_version() -> str:
    rtmidi = _load_rtmidi()
    return f"{_PACKAGES[rtmidi.__name__]} {rtmidi.__version__}"


def _load_rtmidi() -> Any:
    for module, package in _PACKAGES.items():
        try:
            return import_module(module)
        except ModuleNotFoundError:
            continue
        except ImportError as error:
            raise DeviceError(
                f"{package} cannot load ({error}). On Debian or Ubuntu: sudo apt install libasound2"
            ) from error
    raise DeviceError("Neither python-rtmidi nor supriya-midi is installed. Install hitcrate again.")
