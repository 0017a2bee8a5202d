"""List the sound devices and MIDI ports. Safe to call anywhere: the looking is done in a child process."""

from collections.abc import Callable
from dataclasses import dataclass

from browser.config.settings import Config
from browser.transport.devices.naming import DeviceError, Direction
from browser.transport.devices.ports import MidiPort
from browser.transport.devices.sound import choose_device, sound_devices, stop_portaudio
from index.system.processes import Worker, WorkerError

_PATIENCE_S = 60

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


def find_devices(config: Config | None = None) -> Devices:
    config = config or Config()
    with Worker("The driver", _PATIENCE_S) as worker:

        def listed(lister: Callable[[Direction, str], Listing], direction: Direction, wanted: str) -> Listing:
            try:
                return worker.call(lister, direction, wanted)
            except DeviceError as error:
                return [], str(error)
            except WorkerError as error:
                return [], f"{error} Restart the sound server."

        return Devices(
            *listed(_list_sound, "output", config.audio.output),
            *listed(_list_sound, "input", config.audio.input),
            *listed(_list_midi, "output", config.midi.output),
            *listed(_list_midi, "input", config.midi.input),
        )


def _list_sound(direction: Direction, wanted: str) -> Listing:
    names = list(sound_devices(direction))
    try:
        choose_device(direction, wanted)
    except DeviceError as error:
        return names, str(error)
    finally:
        stop_portaudio()
    return names, None


def _list_midi(direction: Direction, wanted: str) -> Listing:
    port = MidiPort(direction)
    try:
        names = port.names()
        port.check(wanted)
        return names, port.connection.fault
    finally:
        port.close()
