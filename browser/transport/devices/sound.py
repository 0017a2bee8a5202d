"""A sound input or output through PortAudio, opened again whenever it comes back."""

import ctypes
import functools
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from browser.transport.devices.block_clock import BlockClock
from browser.transport.devices.naming import DeviceError, Direction, best_match, none_named, told_apart
from browser.transport.priority import hurry_this_thread, is_real_time
from browser.transport.status import Connection
from index.system.processes import exit_if_hung

# Gets the (n_frames, n_channels) buffer, and when its first frame meets the air, on `time.perf_counter`.
BlockHandler = Callable[[np.ndarray, float], None]

LOST = "hitcrate will use it again when it is back."
_WASAPI, _CORE_AUDIO = "Windows WASAPI", "Core Audio"
_STALLED_S = 3.0
_HUNG_S = 3.0
_START_HUNG_S = 30.0  # it asks every back end, and JACK's hangs if its server stops just then
_RETRY_S = 2.0
_LONGEST_LATENCY_S = 1.0

# For asking Core Audio and Windows MM which device is the default
_SYSTEM_OBJECT = 1
_PROPERTIES = {"output": b"dOut", "input": b"dIn "}
_WAVE_MAPPER = 0xFFFFFFFF
_PREFERRED_GET = 0x2015  # DRVM_MAPPER_PREFERRED_GET
_ENDPOINT_ID = 0x0811  # DRV_QUERYFUNCTIONINSTANCEID


def portaudio() -> Any:
    """The sounddevice module, with PortAudio started."""
    sounddevice = _load_portaudio()
    if isinstance(sounddevice, str):
        raise DeviceError(sounddevice)
    if _can_restart(sounddevice) and not sounddevice._initialized:
        try:
            sounddevice._initialize()
        except sounddevice.PortAudioError as error:
            raise DeviceError(
                f"PortAudio cannot start ({error.args[0]}). Start your sound server."
            ) from error
    return sounddevice


def stop_portaudio() -> None:
    """Leave the sound server. This is also how to find new devices, as PortAudio looks only as it starts."""
    sounddevice: Any = sys.modules.get("sounddevice")
    if _can_restart(sounddevice) and sounddevice._initialized:
        with suppress(sounddevice.PortAudioError):
            sounddevice._terminate()


def _can_restart(sounddevice: object) -> bool:
    """It has no public way. Should these names go, the devices that were there at the start still work."""
    return all(hasattr(sounddevice, name) for name in ("_initialize", "_terminate", "_initialized"))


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
    apis = sounddevice.query_hostapis()
    devices = [
        device | {"api": apis[device["hostapi"]]}
        for device in sounddevice.query_devices()
        if device[f"max_{direction}_channels"]
    ]
    names = told_apart(f"{device['name']} ({device['api']['name']})" for device in devices)
    return dict(zip(names, devices, strict=True))


def choose_device(direction: Direction, wanted: str) -> tuple[str, dict[str, Any]]:
    """The device with `wanted` in its name, or the default one for "".

    Windows lists each device under several back ends. PortAudio's default, MME, breaks up at short buffers.
    """
    devices = sound_devices(direction)
    if not devices:
        start = (
            "start PipeWire, PulseAudio or JACK" if sys.platform == "linux" else "turn one on in the system"
        )
        raise DeviceError(f"There is no sound {direction}. Plug one in, or {start}.")
    on_wasapi = [name for name, device in devices.items() if device["api"]["name"] == _WASAPI]
    if not wanted:
        default = portaudio().default.device[direction]
        if on_wasapi:
            default = devices[on_wasapi[0]]["api"][f"default_{direction}_device"]
        name = next(
            (name for name in devices if devices[name]["index"] == default), (*on_wasapi, *devices)[0]
        )
        return name, devices[name]
    for names in (on_wasapi, list(devices)):
        if (index := best_match(wanted, names)) is not None:
            return names[index], devices[names[index]]
    raise none_named(f"sound {direction}", wanted, list(devices))


def stream_settings(direction: Direction, device: dict[str, Any], buffer_ms: float) -> dict[str, Any]:
    settings = {
        "device": device["index"],
        "channels": min(2, device[f"max_{direction}_channels"]),
        "latency": buffer_ms / 1000,
    }
    if device["api"]["name"] == _WASAPI:  # shared, where the system's mix may have another format
        settings["extra_settings"] = portaudio().WasapiSettings(auto_convert=True)
    elif device["api"]["name"] == _CORE_AUDIO:  # the buffer is what is left after the device's own latency
        settings["latency"] += device[f"default_low_{direction}_latency"]
    return settings


class SoundDevice:
    """Call `check` regularly. `on_rate` learns the sample rate before a newly opened device's first block."""

    def __init__(
        self, direction: Direction, on_block: BlockHandler, on_rate: Callable[[int], None] | None = None
    ) -> None:
        self.rate_hz = 0
        self.connection = Connection()
        self.is_running = False
        self.is_real_time: bool | None = None  # known from the first block
        self.is_on_jack = False
        self.ahead_s = 0.0  # how long before it is heard the last block was asked for
        self._direction = direction
        self._on_rate = on_rate
        self._on_block = on_block
        self._stream: Any = None
        self._choice: object = None
        self._clock = BlockClock()
        self._latency_s = 0.0
        self._last_block_at = 0.0
        self._retry_at = 0.0

    @property
    def latency_s(self) -> float:
        return self._latency_s if self.is_running else 0.0

    @property
    def began_at(self) -> float:
        return self._clock.began_at

    def has_died(self) -> bool:
        if not self.is_running:
            return False
        return not self._stream.active or time.perf_counter() - self._last_block_at > _STALLED_S

    def check(self, wanted: str, buffer_ms: float) -> None:
        """Notice a device that has died, and open the wanted one if it is there. "" follows the default."""
        if self.has_died():
            # Closing may end the process, so that waits for the next check, when the fault has been reported.
            self.connection = Connection(fault=LOST)
            self.is_running, self._retry_at = False, 0.0
            return
        choice = wanted or default_device(self._direction), buffer_ms
        if self._choice == choice and (self.is_running or time.perf_counter() < self._retry_at):
            return
        self.close()
        self._choice = choice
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
        with exit_if_hung(_HUNG_S):
            if stream:
                stream.close(ignore_errors=True)
            stop_portaudio()

    def _open(self, wanted: str, buffer_ms: float) -> None:
        with exit_if_hung(_START_HUNG_S):
            sounddevice = portaudio()
        try:
            name, device = choose_device(self._direction, wanted)
            self._stream = getattr(sounddevice, f"{self._direction.title()}Stream")(
                dtype="float32",
                callback=self._callback,
                **stream_settings(self._direction, device, buffer_ms),
            )
            self._latency_s, self.is_on_jack = self._stream.latency, "JACK" in device["api"]["name"]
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

    def _callback(self, buffer: np.ndarray, count: int, times: Any, _flags: Any) -> None:
        now = self._last_block_at = time.perf_counter()
        if self.is_real_time is None:
            self.is_real_time = is_real_time()
            if sys.platform == "win32":  # Core Audio's own thread is above anything that we could ask for
                hurry_this_thread()
        if self._direction == "output":
            self.ahead_s = self._believable(times.outputBufferDacTime - times.currentTime)
            at = now + self.ahead_s
        else:
            at = now - self._believable(times.currentTime - times.inputBufferAdcTime)
        self._on_block(buffer, self._clock.steadied(at, count / self.rate_hz))

    def _believable(self, latency_s: float) -> float:
        """Some back ends leave a buffer's times empty."""
        return latency_s if 0 < latency_s < _LONGEST_LATENCY_S else self._latency_s


def default_device(direction: Direction) -> object:
    """Something that changes when the system's default does, which PortAudio reads only as it starts.

    On Linux the sound server moves a stream by itself.
    """
    if not (library := _system_library()):
        return None
    return (default_on_macos if sys.platform == "darwin" else default_on_windows)(library, direction)


def default_on_macos(core_audio: Any, direction: Direction) -> int | None:
    address = (ctypes.c_uint32 * 3)(int.from_bytes(_PROPERTIES[direction]), int.from_bytes(b"glob"), 0)
    device, size = ctypes.c_uint32(), ctypes.c_uint32(4)
    failure = core_audio.AudioObjectGetPropertyData(
        _SYSTEM_OBJECT, address, 0, None, ctypes.pointer(size), ctypes.pointer(device)
    )
    return None if failure else device.value


def default_on_windows(winmm: Any, direction: Direction) -> tuple[int, str] | None:
    """Devices are numbered anew with the default first, so it takes the endpoint's id to tell them apart."""
    side = "waveOut" if direction == "output" else "waveIn"
    getattr(winmm, f"{side}GetNumDevs")()  # which brings its list up to date
    ask = getattr(winmm, f"{side}Message")
    number, flags, endpoint = ctypes.c_uint32(), ctypes.c_uint32(), ctypes.create_unicode_buffer(256)
    if ask(ctypes.c_size_t(_WAVE_MAPPER), _PREFERRED_GET, ctypes.pointer(number), ctypes.pointer(flags)):
        return None
    ask(ctypes.c_size_t(number.value), _ENDPOINT_ID, endpoint, ctypes.c_size_t(ctypes.sizeof(endpoint)))
    return number.value, endpoint.value


@functools.cache
def _system_library() -> Any:
    if sys.platform == "win32":
        return ctypes.WinDLL("winmm")
    if sys.platform == "darwin":
        return ctypes.CDLL("/System/Library/Frameworks/CoreAudio.framework/CoreAudio")
    return None
