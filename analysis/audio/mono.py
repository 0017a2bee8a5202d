"""One channel at a chosen sample rate."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from analysis.audio.reader import open_audio
from analysis.dsp.resampling import resampled
from analysis.progress import Progress, no_progress

_CANCELLED_POWER_RATIO = 0.01  # 20 dB


def mix_down(frames: np.ndarray) -> np.ndarray:
    """Map (n_frames, n_channels) to (n_frames,): the average, or the loudest channel if that cancels."""
    channels = frames.shape[1]
    if channels == 1:
        return frames[:, 0]
    mix = frames[:, 0] + frames[:, 1] if channels == 2 else frames.sum(axis=1)
    mix *= np.float32(1 / channels)
    mix_power, flat = mix @ mix, frames.ravel()
    # All channels together bound the loudest one, and are much quicker to sum.
    if mix_power >= _CANCELLED_POWER_RATIO * (flat @ flat):
        return mix
    powers = np.einsum("fc,fc->c", frames, frames)
    return mix if mix_power >= _CANCELLED_POWER_RATIO * powers.max() else frames[:, powers.argmax()].copy()


def mono_blocks(
    path: Path, rate_hz: int, start_s: float = 0, end_s: float | None = None, progress: Progress = no_progress
) -> Iterator[np.ndarray]:
    """The file in blocks of a few seconds, neither trimmed nor normalised."""
    with open_audio(path) as stream:
        mixed = map(mix_down, stream.blocks(start_s, end_s))
        expected = max(1.0, ((stream.seconds if end_s is None else end_s) - start_s) * rate_hz)
        done = 0
        for block in resampled(mixed, stream.rate_hz, rate_hz):
            yield block
            done += len(block)
            progress(min(1.0, done / expected))


def read_mono(path: Path, rate_hz: int, start_s: float = 0, end_s: float | None = None) -> np.ndarray:
    return np.concatenate([np.zeros(0, np.float32), *mono_blocks(path, rate_hz, start_s, end_s)])
