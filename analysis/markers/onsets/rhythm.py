"""What the rhythm leads one to expect. A soft stroke in a cymbal's wash shows only because it recurs."""

import numpy as np

from analysis.markers.onsets.candidates import band_masks
from analysis.markers.spectra import FRAME_RATE_HZ

_RANGES_HZ = [(0, 150), (150, 1000), (1000, 6000), (6000, 16_000), (0, 16_000)]
_SHORTEST_LAG_FRAMES = FRAME_RATE_HZ // 10
_LONGEST_LAG_FRAMES = 5 * FRAME_RATE_HZ
# Only the best few lags, which are whole beats and bars, should count.
_LAG_SHARPNESS = 4
_NEIGHBOURS = np.arange(-2, 3)


def rhythm_features(rises_db: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """Around each frame, the flux of a few ranges and its mean at the lags where the stretch repeats.

    Maps (n_frames, STROKE_BANDS) to (n, n_features).
    """
    from scipy import fft

    masks = band_masks(_RANGES_HZ)
    # The root keeps loud strokes from outvoting soft ones.
    flux = np.sqrt(rises_db @ (masks / masks.sum(axis=0)))
    sounding = flux[:, -1] > 0
    flux[sounding] -= flux[sounding].sum(axis=0) / max(1, sounding.sum())

    size = fft.next_fast_len(len(flux) + 2 * _LONGEST_LAG_FRAMES, real=True)
    spectrum = fft.rfft(flux, size, axis=0)
    likeness = fft.irfft(np.square(np.abs(spectrum)).sum(axis=1), size)
    lags = np.minimum(np.arange(size), size - np.arange(size))
    counted = (lags >= _SHORTEST_LAG_FRAMES) & (lags <= _LONGEST_LAG_FRAMES)
    weights = (counted * np.maximum(likeness, 0) / (likeness[0] + 1e-9)) ** _LAG_SHARPNESS
    expected = fft.irfft(spectrum * fft.rfft(weights / (weights.sum() + 1e-9))[:, None], size, axis=0)

    around = np.hstack([flux, 2 * expected[: len(flux)]])[frames[:, None] + _NEIGHBOURS]
    return around.reshape(len(frames), around.shape[1] * around.shape[2]).astype(np.float32)
