"""Frames at which something may begin. Generous by design: the network throws out what does not."""

import numpy as np

from analysis.markers.spectra import BANDS, FLOOR_DB, band_centres_hz

# Kicks, toms and snare shells differ below 900 Hz, so those bands stay apart and the rest are paired.
_FINE_BANDS = 16
STROKE_BANDS = _FINE_BANDS + (BANDS - _FINE_BANDS) // 2

# Whatever lies this far under the loudest band of the last seconds is not heard.
_HEARD_RANGE_DB = 70.0
_HEARD_MEMORY_FRAMES = 200
_QUIETEST_HEARD_DB = FLOOR_DB + 20
# Half a window, so that the frames compared share little sound.
_FLUX_LAG_FRAMES = 2
_LEAST_FLUX_DB = 0.5


def stroke_bands(levels_db: np.ndarray) -> np.ndarray:
    """Map (..., BANDS) to (..., STROKE_BANDS) by averaging neighbours among the upper bands."""
    upper = levels_db[..., _FINE_BANDS:]
    return np.concatenate([levels_db[..., :_FINE_BANDS], (upper[..., ::2] + upper[..., 1::2]) / 2], axis=-1)


def stroke_centres_hz() -> np.ndarray:
    return stroke_bands(band_centres_hz())


def running_max(values: np.ndarray, before: int, after: int) -> np.ndarray:
    """The maximum along the first axis, from `before` rows back to `after` rows ahead."""
    from scipy.ndimage import maximum_filter1d

    size = before + after + 1
    return maximum_filter1d(values, size, axis=0, mode="nearest", origin=before - size // 2)


def flux_db(levels_db: np.ndarray) -> np.ndarray:
    """The mean rise over the bands, (n_frames, STROKE_BANDS) to (n_frames,). It uses no later frame."""
    loudest_db = running_max(levels_db.max(axis=1), _HEARD_MEMORY_FRAMES, 0)
    floor_db = np.maximum(loudest_db - _HEARD_RANGE_DB, _QUIETEST_HEARD_DB)[_FLUX_LAG_FRAMES:, None]
    rise_db = levels_db[_FLUX_LAG_FRAMES:] - np.maximum(levels_db[:-_FLUX_LAG_FRAMES], floor_db)
    flux = np.zeros(len(levels_db), np.float32)
    flux[_FLUX_LAG_FRAMES:] = np.maximum(rise_db, 0).mean(axis=1)
    return flux


def find_candidates(levels_db: np.ndarray, frames_ahead: int) -> np.ndarray:
    """The frames of (n_frames, STROKE_BANDS) whose flux tops the two before and the `frames_ahead` after."""
    flux = flux_db(levels_db)
    is_peak = (flux >= running_max(flux, 2, frames_ahead)) & (flux > np.roll(flux, 1))
    return np.flatnonzero(is_peak & (flux > _LEAST_FLUX_DB))
