"""The operating system's own MIDI and JACK's, behind one interface."""

import functools
import locale
import sys
import time
from collections import deque
from contextlib import suppress
from importlib import import_module
from typing import Any, ClassVar, NamedTuple, Protocol

from browser.transport.devices.block_clock import BlockClock
from browser.transport.devices.naming import DeviceError, Direction, told_apart
from browser.transport.priority import join_real_time
from index.system.processes import exit_if_hung

_CLIENT_NAME = "hitcrate"

_APIS = {"darwin": "MACOSX_CORE", "win32": "WINDOWS_MM"}
_PACKAGES = {"rtmidi": "python-rtmidi", "supriya_midi": "supriya-midi"}

_JACK_SLACK_S = 0.02  # for the sending thread to be late in
_JACK_HUNG_S = 10.0  # opening or closing can hang just as the server or another client leaves


class Received(NamedTuple):
    """`at` is on `time.perf_counter`. JACK also tells the time by its own count of frames."""

    at: float
    message: bytes
    jack_s: float | None = None


class MidiClient(Protocol):
    """A client of one system, for one direction. It opens one port at most."""

    lead_s: float  # how long before its time `send` wants a message
    is_alive: bool  # false once its server has stopped

    def port_names(self) -> list[str]:
        """Of the other programs' and devices' ports."""

    def open(self, name: str | None, own_name: str) -> str:
        """Connect to that port, or with None make one for others to connect to. Returns the port's name."""

    def send(self, message: bytes, due: float) -> None:
        """`due` is on `time.perf_counter`. Messages leave in the order given."""

    def receive(self) -> Received | None: ...

    def close(self) -> None: ...


def _cannot_open(cause: Exception) -> DeviceError:
    return DeviceError(f"The MIDI port cannot be opened ({cause}). Close what holds it.")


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
    """Core MIDI, Windows MM or ALSA's sequencer, through RtMidi. Raises `DeviceError` if it is not there.

    Two packages wrap RtMidi alike. python-rtmidi has wheels up to Python 3.12, and supriya-midi after that.
    """

    lead_s = 0.0  # it sends each message at once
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
            self._client = (rtmidi.MidiOut if direction == "output" else rtmidi.MidiIn)(api, _CLIENT_NAME)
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
            raise _cannot_open(error) from error
        return name or f"{_CLIENT_NAME}:{own_name}"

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


class JackMidi:
    """Places each message at its own frame. Raises `DeviceError` if no server is running.

    RtMidi puts every message at the start of a buffer, which makes cues jitter by the buffer's length.
    Ends this process if JACK hangs.
    """

    _joined: ClassVar[set["JackMidi"]] = set()

    def __init__(self, direction: Direction) -> None:
        self._jack = _load_jack()
        if not self._jack:
            raise DeviceError("JACK is not installed.")
        for other in self._joined.copy():
            if not other.is_alive:  # JACK would free it behind its back, as a new client starts
                other.close()
        try:
            with exit_if_hung(_JACK_HUNG_S):
                self._client = self._jack.Client(_CLIENT_NAME, no_start_server=True)
        except self._jack.JackError as error:
            raise DeviceError("JACK is not running.") from error
        self.lead_s = self._client.blocksize / self._client.samplerate + _JACK_SLACK_S
        self.is_alive: bool = True
        self._direction = direction
        self._port: Any = None
        self._clock = BlockClock()
        self._outgoing: deque[tuple[float, bytes]] = deque()
        self._incoming: deque[Received] = deque()
        self._frames = 0  # the server's count, which itself wraps round after a day
        self._joined.add(self)
        self._client.set_shutdown_callback(self._note_shutdown)
        try:
            self._client.set_process_callback(self._process)
            self._client.activate()  # only an active client hears that its server has stopped
        except self._jack.JackError as error:
            self.close()
            raise DeviceError("JACK has just stopped.") from error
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
            raise _cannot_open(error) from error
        return name or self._port.name

    def send(self, message: bytes, due: float) -> None:
        self._outgoing.append((due, message))

    def receive(self) -> Received | None:
        return self._incoming.popleft() if self._incoming else None

    def close(self) -> None:
        self._joined.discard(self)
        with exit_if_hung(_JACK_HUNG_S):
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
        self.lead_s = count / rate_hz + _JACK_SLACK_S  # the buffer's size can change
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
