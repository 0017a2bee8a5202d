"""Changing the sample rate, and transposing by it."""

from collections.abc import Iterable, Iterator

import numpy as np

from analysis.dsp.units import speed_of


def resample(frames: np.ndarray, from_hz: float, to_hz: float, quality: str = "HQ") -> np.ndarray:
    """(n_frames,) or (n_frames, n_channels) at another rate. `quality` is soxr's, from "QQ" to "VHQ"."""
    if from_hz == to_hz:
        return frames
    import soxr

    return soxr.resample(frames, from_hz, to_hz, quality)


def transpose(
    frames: np.ndarray, semitones: float, from_hz: float = 1, to_hz: float | None = None, quality: str = "HQ"
) -> np.ndarray:
    """Play faster or slower, as a sampler does. Given both rates, it changes the rate in the same pass."""
    return resample(frames, from_hz * speed_of(semitones), to_hz or from_hz, quality)


def resampled(blocks: Iterable[np.ndarray], from_hz: int, to_hz: int) -> Iterator[np.ndarray]:
    """Blocks of (n_frames,) or (n_frames, n_channels) at another rate, with no delay added.

    The resampler holds some frames back, so blocks change size, and one that comes out empty is left out.
    """
    if from_hz == to_hz:
        yield from blocks
        return
    import soxr

    resampler = None
    for block in blocks:
        frames = np.ascontiguousarray(block, np.float32)
        if resampler is None:
            channels = frames.shape[1] if frames.ndim == 2 else 1
            resampler = soxr.ResampleStream(from_hz, to_hz, channels, dtype="float32")
        if len(converted := resampler.resample_chunk(frames)):
            yield converted
    if resampler is not None and len(rest := resampler.resample_chunk(frames[:0], last=True)):
        yield rest
