"""How much new sound arrives in each 10 ms frame: the curve that a pulse shows up in."""

from functools import cache

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from analysis.facts.decimation import LOW_RATE_HZ
from analysis.facts.levels import FRAME_RATE_HZ, Levels

_WINDOW = 256
_HOP = LOW_RATE_HZ // FRAME_RATE_HZ
_BAND_EDGES_HZ = np.geomspace(70, 2900, 20)
_FLOOR = 10 ** (-35 / 10)
_TREBLE_WEIGHT = 0.2
_RISE_FRAMES = 2
_MEMORY_FRAMES = 3
_CLEAR_ONSET_DB = 2.5


def onset_novelty(low: np.ndarray, levels: Levels) -> np.ndarray:
    """Mean rise in dB over the bands, (n_frames,), from the sound at LOW_RATE_HZ and its levels."""
    n_frames = len(levels.treble)
    padded = np.zeros(n_frames * _HOP + _WINDOW, np.float32)
    padded[_WINDOW // 2 : _WINDOW // 2 + len(low)] = low
    window, bands = _analysis_tables()
    frames = sliding_window_view(padded, _WINDOW)[::_HOP][:n_frames]
    # Squaring real and imaginary parts in place and summing them with the bands avoids a complex abs.
    parts = scipy.fft.rfft(frames * window).view(np.float32)
    power = bands @ np.square(parts, out=parts).T
    low_rise = _rise_db(power).mean(axis=0)
    treble_rise = _rise_db(levels.treble[None] + _FLOOR * levels.plain.mean())[0]
    return (1 - _TREBLE_WEIGHT) * low_rise + _TREBLE_WEIGHT * treble_rise


def count_onsets(novelty: np.ndarray) -> int:
    """How many clear strokes or notes begin."""
    inner = novelty[1:-1]
    return int(np.count_nonzero((inner > novelty[:-2]) & (inner >= novelty[2:]) & (inner > _CLEAR_ONSET_DB)))


def _rise_db(power: np.ndarray) -> np.ndarray:
    """Map (n_bands, n_frames) to each frame's rise over the recent maximum, which ignores beating."""
    floor = _FLOOR * power.mean() + 1e-12
    lead = _RISE_FRAMES + _MEMORY_FRAMES - 1
    db = 10 * np.log10(np.concatenate((power[:, -lead:], power), axis=1) + floor)
    n_frames = power.shape[1]
    before = np.maximum.reduce([db[:, i : i + n_frames] for i in range(_MEMORY_FRAMES)])
    return np.maximum(db[:, lead:] - before, 0)


@cache
def _analysis_tables() -> tuple[np.ndarray, np.ndarray]:
    """The window, and (n_bands, 2 * n_bins) sums from squared FFT parts to bands."""
    band_of_bin = np.searchsorted(_BAND_EDGES_HZ, np.fft.rfftfreq(_WINDOW, 1 / LOW_RATE_HZ))
    bands = np.unique(band_of_bin)[:-1, None] == band_of_bin.repeat(2)
    return np.hanning(_WINDOW).astype(np.float32), bands.astype(np.float32)
