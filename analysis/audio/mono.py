"""One channel at a chosen sample rate, with no constant offset, in which nothing has cancelled out."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from analysis.audio.reader import open_audio
from analysis.dsp.resampling import resampled
from analysis.dsp.spectrum import frames as framed
from analysis.dsp.spectrum import hann, stft
from analysis.progress import Progress, no_progress

_CANCELLED_POWER_RATIO = 0.01  # 20 dB

# A part is out of phase where, in a band and a frame, the channels' difference far outweighs their sum.
_PHASE_FRAME = 1024
_BAND_STARTS = np.unique(np.rint(np.geomspace(3, 400, 16) // 3 * 3).astype(int) - 2)
_OPPOSED_POWER_RATIO = 30
_LEAST_SHARE_OF_SIDE, _LEAST_SHARE_OF_MID = 0.4, 1e-3
# All of the difference would bring such a part back, but lose one that is only on the right.
_SIDE_GAIN = 0.7

_REST_FRAMES_PER_S = 40
_FEWEST_RESTS = 4
_SMALLEST_OFFSET, _SMALLEST_OFFSET_UNDER_SOUND = 1e-4, 1e-3
_STANDARD_ERRORS = 8


def mix_down(frames: np.ndarray) -> np.ndarray:
    """Map (n_frames, n_channels) to (n_frames,)."""
    return next(mixed([frames]))


def mixed(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """The channels' average. From where a stereo part is out of phase, their difference is added to it."""
    gain = None
    for frames in blocks:
        if frames.shape[1] != 2:
            yield _average_or_loudest(frames)
            continue
        mid, side = frames[:, 0] + frames[:, 1], frames[:, 0] - frames[:, 1]
        mid *= np.float32(0.5)
        mid_power, side_power = mid @ mid, side @ side / 4
        previous, gain = gain, 0.0
        if mid_power < _CANCELLED_POWER_RATIO * side_power:
            gain = 1.0
        elif previous or (side_power > _LEAST_SHARE_OF_MID * mid_power and _has_opposed_part(mid, side / 2)):
            gain = _SIDE_GAIN
        if gain:
            gains = np.full(len(side), gain / 2, np.float32)
            if previous is not None:  # a step would click
                gains[:_PHASE_FRAME] = np.linspace(previous / 2, gain / 2, len(gains[:_PHASE_FRAME]))
            mid += gains * side
        yield mid


def _average_or_loudest(frames: np.ndarray) -> np.ndarray:
    if frames.shape[1] == 1:
        return frames[:, 0]
    mix = frames.sum(axis=1) * np.float32(1 / frames.shape[1])
    powers = np.einsum("fc,fc->c", frames, frames)
    return mix if mix @ mix >= _CANCELLED_POWER_RATIO * powers.max() else frames[:, powers.argmax()].copy()


def _has_opposed_part(mid: np.ndarray, side: np.ndarray) -> bool:
    if len(mid) < 4 * _PHASE_FRAME:
        return False
    spectra = (stft(framed(each, _PHASE_FRAME, _PHASE_FRAME), hann(_PHASE_FRAME)) for each in (mid, side))
    mids, sides = (np.add.reduceat(each.real**2 + each.imag**2, _BAND_STARTS, axis=1) for each in spectra)
    opposed = sides[sides > _OPPOSED_POWER_RATIO * mids].sum()
    return bool(opposed > max(_LEAST_SHARE_OF_SIDE * sides.sum(), _LEAST_SHARE_OF_MID * mids.sum()))


def centred(blocks: Iterable[np.ndarray], rate_hz: int) -> Iterator[np.ndarray]:
    """Mono blocks less their constant offset. Those that have none pass unchanged."""
    size, offset = rate_hz // _REST_FRAMES_PER_S, None
    for block in blocks:
        frames = framed(block, size, size)
        if len(frames) >= _FEWEST_RESTS:
            resting = _resting_offset(frames)
            offset = resting if resting is not None else _steady_offset(frames) if offset is None else offset
        yield block - np.float32(offset) if offset else block


def _resting_offset(frames: np.ndarray) -> float | None:
    """The level of the pauses, which is the surest sign: a kick's own mean is not zero."""
    highest, lowest = frames.max(axis=1), frames.min(axis=1)
    levels = (highest + lowest) / 2
    levels = levels[highest - lowest < np.maximum(np.abs(levels) / 2, _SMALLEST_OFFSET)]
    if len(levels) < _FEWEST_RESTS:
        return None
    low, level, high = np.percentile(levels, (25, 50, 75))
    if abs(level) < _SMALLEST_OFFSET:
        return 0.0
    return float(level) if high - low < abs(level) / 8 else None


def _steady_offset(frames: np.ndarray) -> float:
    window = hann(frames.shape[1])
    low, level, high = np.percentile(frames @ window / window.sum(), (25, 50, 75))
    least = max(_SMALLEST_OFFSET_UNDER_SOUND, _STANDARD_ERRORS * (high - low) / np.sqrt(len(frames)))
    return float(level) if abs(level) > least else 0.0


def mono_blocks(
    path: Path, rate_hz: int, start_s: float = 0, end_s: float | None = None, progress: Progress = no_progress
) -> Iterator[np.ndarray]:
    """The file in blocks of a few seconds, neither trimmed nor normalised."""
    with open_audio(path) as stream:
        mono = centred(mixed(stream.blocks(start_s, end_s)), stream.rate_hz)
        expected = max(1.0, ((stream.seconds if end_s is None else end_s) - start_s) * rate_hz)
        done = 0
        for block in resampled(mono, stream.rate_hz, rate_hz):
            yield block
            done += len(block)
            progress(min(1.0, done / expected))


def read_mono(path: Path, rate_hz: int, start_s: float = 0, end_s: float | None = None) -> np.ndarray:
    return np.concatenate([np.zeros(0, np.float32), *mono_blocks(path, rate_hz, start_s, end_s)])
