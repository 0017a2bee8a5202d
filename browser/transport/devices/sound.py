"""A sound input or output through PortAudio, opened again whenever it comes back."""

import functools
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from browser.transport.devices.block_clock import BlockClock
from browser.transport.devices.naming import DeviceError, Direction, best_match, none_named
from browser.transport.priority import is_real_time
from browser.transport.status import Connection

# Gets the (n_frames, n_channels) buffer, and when its first frame meets the air, on `time.perf_counter`.
BlockHandler = Callable[[np.ndarray, float], None]

LOST = "hitcrate will use it again when it is back."
_STALLED_S = 3.0
_HUNG_S = 3.0
_RETRY_S = 2.0
_LONGEST_LATENCY_S = 1.0


def portaudio() -> Any:
    """The sounddevice module, with PortAudio started."""
    sounddevice = _load_portaudio()
    if isinstance(sounddevice, str):
        raise DeviceError(sounddevice)
    if not sounddevice._initialized:
        try:
            sounddevice._initialize()
        except sounddevice.PortAudioError as error:
            raise DeviceError(
                f"PortAudio cannot start ({error.args[0]}). Start your sound server."
            ) from error
    return sounddevice


def stop_portaudio() -> None:
    """Leave the sound server. This is also how to find new devices, as PortAudio looks only as it starts."""
    sounddevice = sys.modules.get("sounddevice")
    if sounddevice and sounddevice._initialized:
        with suppress(sounddevice.PortAudioError):
            sounddevice._terminate()


@functools.cache
def _load_portaudio() -> Any:
    """The module, or why it cannot be had. Looking for a missing library is slow, so it is done once."""
    try:
        import sounddevice
    except OSError:
        return "PortAudio is not installed. On Debian or Ubuntu: sudo apt install libportaudio2"
    except Exception as error:  # noqa: BLE001 (its own error class is out of reach when the import fails)
        return f"PortAudio cannot start ({error}). Start your sound server, then hitcrate again."
    return sounddevice


def sound_devices(direction: Direction) -> dict[str, dict[str, Any]]:
    """PortAudio's description of each device, under a name that includes its back end."""
    sounddevice = portaudio()
    return {
        f"{device['name']} ({sounddevice.query_hostapis(device['hostapi'])['name']})": device
        for device in sounddevice.query_devices()
        if device[f"max_{direction}_channels"]
    }


def choose_device(direction: Direction, wanted: str) -> tuple[str, dict[str, Any]]:
    """The device with `wanted` in its name, or the default one for ""."""
    devices = list(sound_devices(direction).items())
    names = [name for name, _ in devices]
    if not devices:
        start = (
            "start PipeWire, PulseAudio or JACK" if sys.platform == "linux" else "turn one on in the system"
        )
        raise DeviceError(f"There is no sound {direction}. Plug one in, or {start}.")
    if not wanted:
        default = portaudio().default.device[direction]
        return next((entry for entry in devices if entry[1]["index"] == default), devices[0])
    if (index := best_match(wanted, names)) is None:
        raise none_named(f"sound {direction}", wanted, names)
    return devices[index]


class SoundDevice:
    """Call `check` regularly. `on_rate` learns the sample rate before a newly opened device's first block."""

    def __init__(
        self, direction: Direction, on_block: BlockHandler, on_rate: Callable[[int], None] | None = None
    ) -> None:
        self.rate_hz = 0
        self.connection = Connection()
        self.is_running = False
        self.is_real_time: bool | None = None  # known from the first block
        self.dropouts = 0
        self._direction = direction
        self._on_rate = on_rate
        self._on_block = on_block
        self._stream: Any = None
        self._choice: tuple[str, float] | None = None
        self._clock = BlockClock()
        self._latency_s = 0.0
        self._last_block_at = 0.0
        self._retry_at = 0.0

    @property
    def latency_s(self) -> float:
        return self._latency_s if self.is_running else 0.0

    def has_died(self) -> bool:
        if not self.is_running:
            return False
        return not self._stream.active or time.perf_counter() - self._last_block_at > _STALLED_S

    def check(self, wanted: str, buffer_ms: float) -> None:
        """Notice a device that has died, and open the wanted one if it is there."""
        if self.has_died():
            # Closing may end the process, so that waits for the next check, when the fault has been reported.
            self.connection = Connection(fault=LOST)
            self.is_running, self._retry_at = False, 0.0
            return
        if self._choice == (wanted, buffer_ms) and (self.is_running or time.perf_counter() < self._retry_at):
            return
        self.close()
        self._choice = wanted, buffer_ms
        try:
            self._open(wanted, buffer_ms)
        except DeviceError as error:
            self.close()
            self.connection = Connection(fault=str(error))
            self._retry_at = time.perf_counter() + _RETRY_S

    def close(self) -> None:
        """Ends this process if PortAudio hangs, as it does once a JACK server has stopped under it.

        Nothing else frees it to find devices again, and the parent starts a new process.
        """
        stream, self._stream, self.is_running = self._stream, None, False
        watchdog = threading.Timer(_HUNG_S, os._exit, [1])
        watchdog.start()
        if stream:
            stream.close(ignore_errors=True)
        stop_portaudio()
        watchdog.cancel()

    def _open(self, wanted: str, buffer_ms: float) -> None:
        sounddevice = portaudio()
        try:
            name, device = choose_device(self._direction, wanted)
            self._stream = getattr(sounddevice, f"{self._direction.title()}Stream")(
                device=device["index"],
                channels=min(2, device[f"max_{self._direction}_channels"]),
                dtype="float32",
                latency=buffer_ms / 1000,
                callback=self._callback,
            )
            self._latency_s = self._stream.latency
            self.rate_hz = round(self._stream.samplerate)
            if self._on_rate:
                self._on_rate(self.rate_hz)
            self._clock, self._last_block_at = BlockClock(), time.perf_counter()
            self.is_running, self.is_real_time = True, None
            self._stream.start()
            self.connection = Connection(name)
        except sounddevice.PortAudioError as error:
            raise DeviceError(
                f"The sound {self._direction} cannot be opened ({error.args[0]}). "
                f"Close what holds it, or choose another as audio.{self._direction} in config.toml."
            ) from error

    def _callback(self, buffer: np.ndarray, count: int, times: Any, flags: Any) -> None:
        now = self._last_block_at = time.perf_counter()
        self.dropouts += bool(flags)
        if self.is_real_time is None:
            self.is_real_time = is_real_time()
        if self._direction == "output":
            at = now + self._believable(times.outputBufferDacTime - times.currentTime)
        else:
            at = now - self._believable(times.currentTime - times.inputBufferAdcTime)
        self._on_block(buffer, self._clock.steadied(at, count / self.rate_hz))

    def _believable(self, latency_s: float) -> float:
        """Some back ends leave a buffer's times empty."""
        return latency_s if 0 < latency_s < _LONGEST_LATENCY_S else self._latency_s
