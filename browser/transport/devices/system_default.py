"""Which sound device the system prefers just now. PortAudio looks only as it starts."""

import ctypes
import functools
import sys
from typing import Any

from browser.transport.devices.naming import Direction

_SYSTEM_OBJECT = 1
_PROPERTIES = {"output": b"dOut", "input": b"dIn "}
_WAVE_MAPPER = 0xFFFFFFFF
_PREFERRED_GET = 0x2015  # DRVM_MAPPER_PREFERRED_GET
_ENDPOINT_ID = 0x0811  # DRV_QUERYFUNCTIONINSTANCEID


def default_device(direction: Direction) -> object:
    """Something that changes when the default does. On Linux the sound server moves a stream by itself."""
    if not (library := _library()):
        return None
    return (on_macos if sys.platform == "darwin" else on_windows)(library, direction)


def on_macos(core_audio: Any, direction: Direction) -> int | None:
    address = (ctypes.c_uint32 * 3)(int.from_bytes(_PROPERTIES[direction]), int.from_bytes(b"glob"), 0)
    device, size = ctypes.c_uint32(), ctypes.c_uint32(4)
    failure = core_audio.AudioObjectGetPropertyData(
        _SYSTEM_OBJECT, address, 0, None, ctypes.pointer(size), ctypes.pointer(device)
    )
    return None if failure else device.value


def on_windows(winmm: Any, direction: Direction) -> tuple[int, str] | None:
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
def _library() -> Any:
    if sys.platform == "win32":
        return ctypes.WinDLL("winmm")
    if sys.platform == "darwin":
        return ctypes.CDLL("/System/Library/Frameworks/CoreAudio.framework/CoreAudio")
    return None
