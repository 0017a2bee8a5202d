"""A sample made comparable: mono, one rate, no offset, no silence around it, full scale."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.audio.mono import centred, mixed
from analysis.audio.reader import AudioStream, open_audio
from analysis.dsp.resampling import resampled
from analysis.dsp.units import RATE_HZ
from analysis.errors import SilentError

EXCERPT_S = 60
SILENT_PEAK = 10 ** (-90 / 20)

_TRIM_BELOW_PEAK = 10 ** (-60 / 20)
_REST_SAMPLES = RATE_HZ // 40  # a whole cycle of a sub bass
_REST_BELOW_PEAK = 10 ** (-30 / 20)
_WIDTH_STEP = 16
_SILENT = "it is silent"


@dataclass(frozen=True)
class Sound:
    """`samples` is float32 at `RATE_HZ` with a peak of 1, and at most `EXCERPT_S` long.

    `lead_s` of silence was trimmed from its start, and it was multiplied by `gain`.
    `seconds` and `peak` describe the file before any of that. `width` is the share of a stereo file's power
    that lies in its channels' difference: 0 for mono, 0.5 for unrelated channels and 1 for opposed ones.
    """

    samples: np.ndarray
    lead_s: float
    seconds: float
    peak: float
    gain: float = 1.0
    width: float = 0.0


class SoundReader:
    """Decodes a stream once: first its opening as a `Sound`, then, for those who want it, the rest.

    `peak` and `seconds` cover what has been decoded so far.
    """

    def __init__(self, stream: AudioStream, start_s: float = 0, end_s: float | None = None) -> None:
        self.peak = 0.0
        self.seconds = 0.0
        self._stream = stream
        self._stated_s = min(stream.seconds, end_s or stream.seconds) - start_s
        self._side_power = self._power = 0.0
        mono = mixed(self._measured(start_s, end_s))
        if stream.rate_hz != RATE_HZ:  # a resampler would turn an offset's two ends into clicks
            mono = resampled(centred(mono, stream.rate_hz), stream.rate_hz, RATE_HZ)
        self._blocks = mono
        self._silent_samples = 0
        self._opening: list[np.ndarray] = []

    def _measured(self, start_s: float, end_s: float | None) -> Iterator[np.ndarray]:
        for frames in self._stream.blocks(start_s, end_s):
            self.peak = max(self.peak, float(frames.max()), -float(frames.min()))
            self.seconds += len(frames) / self._stream.rate_hz
            if frames.shape[1] > 1:
                left, right = frames[::_WIDTH_STEP, :2].T.copy()
                power = float(left @ left + right @ right)
                self._power += power
                self._side_power += power / 2 - float(left @ right)
            yield frames

    def sound(self) -> Sound:
        held, seconds = 0, None
        for block in self._blocks:
            if self.peak < SILENT_PEAK:
                self._silent_samples += len(block)
                continue
            self._opening.append(block)
            held += len(block)
            if held > EXCERPT_S * RATE_HZ:
                seconds = max(self._stated_s, self.seconds)
                break
        if not self._opening:
            raise SilentError(_SILENT)
        opening = self._opening[0] if len(self._opening) == 1 else np.concatenate(self._opening)
        samples, lead, gain = _cleaned(opening)
        lead_s = (self._silent_samples + lead) / RATE_HZ
        width = max(0.0, self._side_power / self._power) if self._power else 0.0
        return Sound(samples, lead_s, seconds or self.seconds, self.peak, gain, width)

    def all_blocks(self) -> Iterator[np.ndarray]:
        """After `sound`: mono at `RATE_HZ` from the very start, untrimmed."""
        for start in range(0, self._silent_samples, RATE_HZ):
            yield np.zeros(min(RATE_HZ, self._silent_samples - start), np.float32)
        yield from self._opening
        yield from self._blocks


def load_sound(path: Path, start_s: float = 0, end_s: float | None = None) -> Sound:
    with open_audio(path) as stream:
        return SoundReader(stream, start_s, end_s).sound()


def sound_from(mono: np.ndarray, rate_hz: int = RATE_HZ) -> Sound:
    blocks = list(resampled([np.asarray(mono, np.float32)], rate_hz, RATE_HZ))
    if not len(mono) or not blocks:
        raise SilentError(_SILENT)
    samples, lead, gain = _cleaned(np.concatenate(blocks))
    return Sound(samples, lead / RATE_HZ, len(mono) / rate_hz, float(np.abs(mono).max()), gain)


def _cleaned(mono: np.ndarray) -> tuple[np.ndarray, int, float]:
    """The cleaned samples, how many were cut from the start, and the gain applied."""
    highest, lowest = float(mono.max()), float(mono.min())
    offset = _resting_level(mono, (highest - lowest) / 2)
    peak = max(highest - offset, offset - lowest)
    if peak < SILENT_PEAK:
        raise SilentError(_SILENT)
    samples = mono - np.float32(offset)
    samples *= np.float32(1 / peak)
    audible = (np.abs(samples) > _TRIM_BELOW_PEAK).tobytes()
    first, end = audible.find(True), audible.rfind(True) + 1
    return samples[first : min(end, first + EXCERPT_S * RATE_HZ)], first, 1 / peak


def _resting_level(mono: np.ndarray, swing: float) -> float:
    """The DC offset. A kick's mean is not zero, so taking the mean off would lift its silent tail."""
    for edge in (mono[-_REST_SAMPLES:], mono[:_REST_SAMPLES]):
        if edge.max() - edge.min() <= _REST_BELOW_PEAK * swing:
            return float(edge.sum()) / len(edge)
    return float(mono.sum()) / len(mono)
