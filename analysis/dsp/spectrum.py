"""Frames and their spectra. Callers bring their own windows and hops: models and stored data rest on them."""

from functools import cache
from typing import Literal

import numpy as np

# The FFT transforms this many rows in one pass, which takes about as long as one row left over.
FFT_LANES = 4
_BATCH_SAMPLES = 1 << 17  # of frames; keeps their transforms in the processor's cache


@cache
def hann(size: int, form: Literal["symmetric", "periodic", "inner"] = "symmetric") -> np.ndarray:
    """A symmetric window has a zero at each end, a periodic one at its start, and an inner one at neither."""
    before, after = {"symmetric": (0, 0), "periodic": (0, 1), "inner": (1, 1)}[form]
    return np.hanning(before + size + after)[before : before + size].astype(np.float32)


def padded(samples: np.ndarray, before: int, length: int) -> np.ndarray:
    """Exactly `length` samples: `before` zeros, then the sound, cut or filled with zeros."""
    out = np.zeros(length, np.float32)
    kept = samples[: length - before]
    out[before : before + len(kept)] = kept
    return out


def frames(samples: np.ndarray, size: int, hop: int = 1) -> np.ndarray:
    """A view, (n_frames, size), of every whole frame of (n_samples,)."""
    samples = np.ascontiguousarray(samples)
    count, step = max(0, (len(samples) - size) // hop + 1), samples.itemsize
    if not count:
        return np.empty((0, size), samples.dtype)
    # Several times quicker to set up than `sliding_window_view`, which counts for a drum hit.
    return np.ndarray((count, size), samples.dtype, samples, strides=(hop * step, step))


def frames_at(samples: np.ndarray, starts: np.ndarray, size: int) -> np.ndarray:
    """A copy, (n_starts, size), of the frames that begin at `starts`. Each must lie within the samples."""
    return frames(samples, size)[starts]


def rfft(samples: np.ndarray, size: int | None = None) -> np.ndarray:
    """Over the last axis. It spares a process the import of scipy.fft, and is as quick."""
    size = size or samples.shape[-1]
    return np.fft.rfft(samples * size, size, norm="forward")  # unscaled, numpy works in double precision


def stft(framed: np.ndarray, window: np.ndarray, fft_size: int | None = None) -> np.ndarray:
    """Map frames (n, size) to complex spectra (n, fft_size // 2 + 1)."""
    count, size = framed.shape
    fft_size = fft_size or size
    windowed = np.empty((count + -count % FFT_LANES, fft_size), np.float32)
    np.multiply(framed, window * fft_size, out=windowed[:count, :size])
    windowed[count:] = windowed[:, size:] = 0
    return np.fft.rfft(windowed, norm="forward")[:count]


def magnitudes(framed: np.ndarray, window: np.ndarray, fft_size: int | None = None) -> np.ndarray:
    """Map frames (n, size) to magnitude spectra (n, fft_size // 2 + 1)."""
    return np.abs(stft(framed, window, fft_size))


def band_powers(
    framed: np.ndarray, window: np.ndarray, weights: np.ndarray, bins: slice = slice(None)
) -> np.ndarray:
    """Map frames (n, size) to the power in bands, (n, n_bands), by `weights` (n_bins, n_bands) for `bins`."""
    powers = np.empty((len(framed), weights.shape[1]), np.float32)
    batch = max(FFT_LANES, _BATCH_SAMPLES // len(window))
    for start in range(0, len(framed), batch):
        spectra = stft(framed[start : start + batch], window)[:, bins]
        powers[start : start + batch] = (spectra.real**2 + spectra.imag**2) @ weights
    return powers


class FrameStream:
    """Cuts blocks of any size into frames. `lead` zeros come first: half a frame centres it on its time."""

    def __init__(self, size: int, hop: int, lead: int = 0) -> None:
        if hop > size:
            raise ValueError("frames must touch")
        self._size, self._hop = size, hop
        self._pending = np.zeros(lead, np.float32)

    def feed(self, block: np.ndarray) -> np.ndarray:
        """The frames, (n_frames, size), that (n_samples,) completes."""
        samples = np.concatenate([self._pending, block], dtype=np.float32)
        framed = frames(samples, self._size, self._hop)
        self._pending = samples[len(framed) * self._hop :]
        return framed
