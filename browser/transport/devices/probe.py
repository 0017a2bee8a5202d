"""List and try the sound devices and MIDI ports. Safe to call anywhere: it is done in a child process."""

import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, field

from browser.config.settings import Config
from browser.transport.devices.midi_systems import rtmidi_version
from browser.transport.devices.naming import DeviceError, Direction
from browser.transport.devices.ports import MidiPort
from browser.transport.devices.sound import (
    SoundDevice,
    choose_device,
    portaudio,
    sound_devices,
    stop_portaudio,
)
from index.system.processes import Worker, WorkerError

_PATIENCE_S = 60
_POLL_S = 0.01

Listing = tuple[list[str], str | None]


@dataclass(frozen=True)
class Devices:
    """A fault says why the configured device or port cannot be had, and gives the remedy."""

    sound_outputs: list[str]
    sound_fault: str | None
    sound_inputs: list[str]
    sound_input_fault: str | None
    midi_outputs: list[str]
    midi_fault: str | None
    midi_inputs: list[str]
    midi_input_fault: str | None
    back_ends: list[str] = field(default_factory=list)  # those that load, with their versions


def find_devices(config: Config | None = None, trying: bool = False) -> Devices:
    """The configured MIDI ports are opened. When `trying`, the sound output also plays some silence."""
    config = config or Config()
    with Worker("The driver", _PATIENCE_S) as worker:

        def listed(lister: Callable[..., Listing], *arguments: object) -> Listing:
            try:
                return worker.call(lister, *arguments)
            except DeviceError as error:
                return [], str(error)
            except WorkerError as error:
                return [], f"{error} Restart the sound server."

        return Devices(
            *listed(_list_sound, "output", config.audio.output, config.audio.buffer_ms if trying else None),
            *listed(_list_sound, "input", config.audio.input),  # opening it would ask for the microphone
            *listed(_list_midi, "output", config.midi.output),
            *listed(_list_midi, "input", config.midi.input),
            listed(_list_back_ends)[0] if trying else [],
        )


def _list_sound(direction: Direction, wanted: str, buffer_ms: float | None = None) -> Listing:
    names = list(sound_devices(direction))
    try:
        choose_device(direction, wanted)
        return names, None if buffer_ms is None else _play_silence(wanted, buffer_ms)
    except DeviceError as error:
        return names, str(error)
    finally:
        stop_portaudio()


def _play_silence(wanted: str, buffer_ms: float) -> str | None:
    """Returns the fault, if any."""
    with closing(SoundDevice("output", lambda block, _at: block.fill(0))) as device:
        device.check(wanted, buffer_ms)
        while device.is_running and device.is_real_time is None:
            if device.has_died():
                return f"{device.connection.name} opens but plays nothing. Choose another as audio.output."
            time.sleep(_POLL_S)
        return device.connection.fault


def _list_midi(direction: Direction, wanted: str) -> Listing:
    with closing(MidiPort(direction, "trial")) as port:
        names = port.names()
        port.check(wanted)
        return names, port.connection.fault


def _list_back_ends() -> Listing:
    found = []
    with suppress(DeviceError):
        found.append(portaudio().get_portaudio_version()[1].split(",")[0])
    stop_portaudio()
    with suppress(DeviceError):
        found.append(rtmidi_version())
    return found, None
