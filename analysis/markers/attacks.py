"""Attacks: the peaks of spectral flux, and the millisecond at which each begins.

The peaks are generous by design. The finders of onsets and of hits throw out what they do not want.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.dsp.rhythm import band_rises, running_max
from analysis.dsp.units import FLOOR_DB, db_to_power, power_to_db
from analysis.markers.spectra import BANDS, MS_PER_FRAME, band_centres_hz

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

# Flux peaks as an attack enters the window, so the attack tends to lie after the frame's centre.
_SEARCH_MS = np.arange(-12, 19)
_LIKELIEST_MS = 3
_DETOUR_DB_PER_MS = 0.15
_BEFORE_MS = 10
_AFTER_MS = 4
# Sound this far under the attack counts as silence, lest a codec's pre-echo pass for the attack.
_PRE_ECHO_POWER = 10 ** (-25 / 10)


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


def attack_times_ms(envelope_db: np.ndarray, frames: np.ndarray, envelope_start_ms: int = 0) -> np.ndarray:
    """Near each frame, the millisecond at which the envelope steps up most, as (n,) integers.

    `envelope_db` begins at `envelope_start_ms`; outside it all is silent.
    """
    centres_ms = frames * MS_PER_FRAME
    offsets_ms = np.arange(_SEARCH_MS[0] - _BEFORE_MS, _SEARCH_MS[-1] + _AFTER_MS)
    positions = centres_ms[:, None] + offsets_ms - envelope_start_ms
    inside = (positions >= 0) & (positions < len(envelope_db))
    levels_db = np.full(positions.shape, FLOOR_DB, np.float32)
    levels_db[inside] = envelope_db[positions[inside]]

    spans = sliding_window_view(db_to_power(levels_db), _BEFORE_MS + _AFTER_MS, axis=1)
    before, after = spans[..., :_BEFORE_MS].mean(axis=2), spans[..., _BEFORE_MS:].mean(axis=2)
    step_db = power_to_db(after) - power_to_db(before + _PRE_ECHO_POWER * after.max(axis=1, keepdims=True))
    best = np.argmax(step_db - _DETOUR_DB_PER_MS * np.abs(_SEARCH_MS - _LIKELIEST_MS), axis=1)
    return np.maximum(centres_ms + _SEARCH_MS[best], 0)
