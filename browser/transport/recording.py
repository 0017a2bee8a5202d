"""Record a clip from the sound input."""

from queue import Empty, SimpleQueue

import numpy as np

from analysis.audio.reader import Audio
from browser.config.settings import AudioSettings
from browser.transport.devices.naming import DeviceError
from browser.transport.devices.sound import SoundDevice
from browser.transport.process.worker import Worker

_PATIENCE_S = 60


def record(seconds: float, settings: AudioSettings) -> Audio:
    """Blocks for `seconds`. Raises `DeviceError` when there is no input, or it goes away."""
    with Worker("The sound input", seconds + _PATIENCE_S) as worker:
        return worker.call(_record, seconds, settings)


def _record(seconds: float, settings: AudioSettings) -> Audio:
    arrivals: SimpleQueue[np.ndarray] = SimpleQueue()
    device = SoundDevice("input", lambda block, _at: arrivals.put(block.copy()))
    device.check(settings.input, settings.buffer_ms)
    if device.connection.fault:
        raise DeviceError(device.connection.fault)
    count = max(1, round(seconds * device.rate_hz))
    blocks, recorded = [], 0
    while recorded < count:
        try:
            blocks.append(arrivals.get(timeout=1))
            recorded += len(blocks[-1])
        except Empty:
            if device.has_died():
                raise DeviceError(f"{device.connection.name} stopped. Connect it and try again.") from None
    device.close()
    return Audio(np.concatenate(blocks)[:count], device.rate_hz)
