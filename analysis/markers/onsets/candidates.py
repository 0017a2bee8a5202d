"""Frames at which something may begin. Generous by design: the network throws out what does not."""

import numpy as np

from analysis.dsp.rhythm import band_rises, running_max
from analysis.markers.spectra import BANDS, FLOOR_DB, band_centres_hz

# Kicks, toms and snare shells differ below 900 Hz, so those bands stay apart and the rest are paired.
_FINE_BANDS = 16
STROKE_BANDS = _FINE_BANDS + (BANDS - _FINE_BANDS) // 2

# Whatever lies this far under the loudest band of the last seconds is not heard.
_HEARD_RANGE_DB = 70.0
_HEARD_MEMORY_FRAMES = 200
_QUIETEST_HEARD_DB = FLOOR_DB + 20
# About half a window, so that the frames compared share little sound.
_LAG_FRAMES = 2
LEAST_FLUX_DB = 0.5


def stroke_bands(levels_db: np.ndarray) -> np.ndarray:
    """Map (..., BANDS) to (..., STROKE_BANDS) by averaging neighbours among the upper bands."""
    upper = levels_db[..., _FINE_BANDS:]
    return np.concatenate([levels_db[..., :_FINE_BANDS], (upper[..., ::2] + upper[..., 1::2]) / 2], axis=-1)


def band_masks(ranges_hz: list[tuple[int, int]]) -> np.ndarray:
    """(STROKE_BANDS, n_ranges): 1 where a band lies in a range."""
    centres_hz = stroke_bands(band_centres_hz())
    return np.array([(low < centres_hz) & (centres_hz <= high) for low, high in ranges_hz], np.float32).T


def band_rises_db(levels_db: np.ndarray) -> np.ndarray:
    """How far each band has just risen, (n_frames, n_bands) like the levels. It uses no later frame."""
    loudest_db = running_max(levels_db.max(axis=1), _HEARD_MEMORY_FRAMES, 0)
    floor_db = np.maximum(loudest_db - _HEARD_RANGE_DB, _QUIETEST_HEARD_DB)[_LAG_FRAMES:, None]
    rises_db = np.zeros_like(levels_db)
    rises_db[_LAG_FRAMES:] = band_rises(levels_db, _LAG_FRAMES, floor=floor_db)
    return rises_db


def flux_db(levels_db: np.ndarray) -> np.ndarray:
    """The mean rise over the bands, (n_frames,)."""
    return band_rises_db(levels_db).mean(axis=1)


def flux_peaks(flux: np.ndarray, gap_frames: int) -> np.ndarray:
    """The frames of (n_frames,) whose flux tops all within `gap_frames` of them."""
    is_peak = (flux >= running_max(flux, gap_frames, gap_frames)) & (flux > np.roll(flux, 1))
    return np.flatnonzero(is_peak & (flux > LEAST_FLUX_DB))
