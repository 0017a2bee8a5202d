"""From a candidate's 10 ms frame to the millisecond of its attack."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.dsp.units import db_to_power, power_to_db
from analysis.markers.spectra import FLOOR_DB, MS_PER_FRAME

# Flux peaks as an attack enters the window, so the attack tends to lie after the frame's centre.
_SEARCH_MS = np.arange(-12, 19)
_LIKELIEST_MS = 3
_DETOUR_DB_PER_MS = 0.15
_BEFORE_MS = 10
_AFTER_MS = 4
# Sound this far under the attack counts as silence, lest a codec's pre-echo pass for the attack.
_PRE_ECHO_POWER = 10 ** (-25 / 10)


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
