"""Record a clip from the sound input."""

import threading
import time
from queue import SimpleQueue

import numpy as np

from analysis.audio.reader import Audio
from analysis.progress import Progress, no_progress
from browser.config.settings import AudioSettings
from browser.transport.devices.naming import DeviceError
from browser.transport.devices.sound import SoundDevice
from index.system.processes import Child, Link

_PATIENCE_S = 60
_REPORT_S = 0.1


def record(seconds: float, settings: AudioSettings, progress: Progress = no_progress) -> Audio:
    """Blocks for `seconds`. Raises `DeviceError` when there is no input, or it goes away."""
    child = Child(f"{__name__}:serve")
    watchdog = threading.Timer(seconds + _PATIENCE_S, child.close, [0])
    watchdog.daemon = True
    watchdog.start()
    try:
        child.send((seconds, settings))
        while isinstance(report := child.receive(), float):
            progress(report)
            child.send("go on")
    except EOFError:
        raise DeviceError("The sound input stopped answering. `hitcrate doctor` may say why.") from None
    finally:
        watchdog.cancel()
        child.close()
    if isinstance(report, DeviceError):
        raise report
    return report


def serve(link: Link) -> None:
    """Sends the fraction recorded as it grows, then the audio or the fault."""
    seconds, settings = link.receive()
    arrivals: SimpleQueue[np.ndarray] = SimpleQueue()
    device = SoundDevice("input", lambda block, _at: arrivals.put(block.copy()))

    def report(fraction: float) -> None:
        link.send(fraction)
        link.receive()  # raises once the parent has hung up

    try:
        device.check(settings.input, settings.buffer_ms)
        link.send(_recorded(seconds, device, arrivals, report))
    except DeviceError as error:
        link.send(error)
    finally:
        device.close()


def _recorded(
    seconds: float, device: SoundDevice, arrivals: SimpleQueue[np.ndarray], progress: Progress
) -> Audio:
    if device.connection.fault:
        raise DeviceError(device.connection.fault)
    count = max(1, round(seconds * device.rate_hz))
    blocks: list[np.ndarray] = []
    while (recorded := sum(map(len, blocks))) < count:
        if device.has_died():
            raise DeviceError(f"{device.connection.name} stopped. Connect it and try again.")
        progress(recorded / count)
        time.sleep(_REPORT_S)
        blocks += [arrivals.get() for _ in range(arrivals.qsize())]
    return Audio(np.concatenate(blocks)[:count], device.rate_hz)
