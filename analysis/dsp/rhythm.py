"""Onset strength, and the autocorrelation that shows its pulse."""

import numpy as np

from analysis.dsp.spectrum import rfft


def band_rises(
    levels: np.ndarray, lag: int = 1, memory: int = 1, floor: float | np.ndarray | None = None
) -> np.ndarray:
    """Half-wave rectified spectral flux, band by band. Its mean over the bands is the onset strength.

    Each frame of (n_frames, ...) is set against the highest of `memory` frames, the last of them `lag` back,
    and against `floor`. The first `lag + memory - 1` frames have no such past, and are left out.
    """
    lead = lag + memory - 1
    count = max(0, len(levels) - lead)
    before = levels[:count]
    for step in range(1, memory):
        before = np.maximum(before, levels[step : step + count])
    if floor is not None:
        before = np.maximum(before, floor)
    return np.maximum(levels[lead:] - before, 0)


def running_max(values: np.ndarray, before: int, after: int) -> np.ndarray:
    """The maximum along the first axis, from `before` rows back to `after` rows ahead."""
    from scipy.ndimage import maximum_filter1d

    size = before + after + 1
    return maximum_filter1d(values, size, axis=0, mode="nearest", origin=before - size // 2)


def autocorrelation(
    curves: np.ndarray, fft_size: int | None = None, smoothing: float = 0, oversampling: int = 1
) -> np.ndarray:
    """Map (..., n) to its sums of products at each lag, (..., fft_size × oversampling).

    Negative lags come last, and none wraps round unless `fft_size` is under 2n. `smoothing` is the spread, in
    steps, of a Gaussian that blurs the curve first.
    """
    fft_size = fft_size or 1 << (2 * curves.shape[-1] - 1).bit_length()
    power = np.abs(rfft(curves, fft_size)) ** 2
    if smoothing:
        power *= np.exp(-((2 * np.pi * smoothing * np.fft.rfftfreq(fft_size)) ** 2))
    return np.fft.irfft(power, fft_size * oversampling) * oversampling
