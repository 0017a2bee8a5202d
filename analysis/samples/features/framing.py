"""Cutting frames out of a sound and summing their spectra into bands."""

from functools import cache

import numpy as np
import scipy.fft

_TINY = np.float32(1e-12)
# The FFT transforms this many rows in one pass, which takes about as long as one row left over.
_FFT_LANES = 4


def decibels(power: np.ndarray) -> np.ndarray:
    """Easing into -120 dB. Other analyses have other floors, and each model is trained on its own."""
    return np.float32(10) * np.log10(power + _TINY)


@cache
def hann(size: int) -> np.ndarray:
    return np.hanning(size + 2)[1:-1].astype(np.float32)


def padded(samples: np.ndarray, before: int, length: int) -> np.ndarray:
    """Exactly `length` samples: `before` zeros, then the sound, cut or filled with zeros."""
    out = np.zeros(length, np.float32)
    kept = samples[: length - before]
    out[before : before + len(kept)] = kept
    return out


def frames_at(samples: np.ndarray, starts: np.ndarray, size: int) -> np.ndarray:
    """Copy (n_starts, size) frames, each of which must lie within the contiguous `samples`."""
    step = samples.itemsize
    every_frame = np.ndarray((len(samples) - size + 1, size), samples.dtype, samples, strides=(step, step))
    return every_frame[starts]


def magnitudes(frames: np.ndarray, fft_size: int) -> np.ndarray:
    """Map windowed frames (n, size) to magnitude spectra (n, fft_size // 2 + 1)."""
    n_frames, size = frames.shape
    whole = np.zeros((n_frames + -n_frames % _FFT_LANES, fft_size), np.float32)
    whole[:n_frames, :size] = frames
    return np.abs(scipy.fft.rfft(whole)[:n_frames])


def triangular_bands(centres_hz: np.ndarray, fft_size: int, rate_hz: float) -> np.ndarray:
    """Weights (n_bins, n_bands) for bands whose centres are evenly spaced in pitch."""
    octaves = np.log2(np.maximum(np.fft.rfftfreq(fft_size, 1 / rate_hz), 1.0))
    spacing = np.log2(centres_hz[1] / centres_hz[0])
    apart = np.abs(octaves[:, None] - np.log2(centres_hz)) / spacing
    return np.maximum(1 - apart, 0).astype(np.float32)


def cosine_basis(size: int, kept: int) -> np.ndarray:
    """The first `kept` orthonormal DCT vectors, as (size, kept)."""
    return np.ascontiguousarray(scipy.fft.dct(np.eye(size), norm="ortho")[:, :kept], np.float32)
