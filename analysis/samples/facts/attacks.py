"""How much new sound arrives in each 10 ms frame: the curve that a pulse shows up in."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from analysis.dsp.decimation import LOW_RATE_HZ
from analysis.dsp.loudness import FRAME_RATE_HZ, Levels

_WINDOW = np.hanning(256).astype(np.float32)
_HOP = LOW_RATE_HZ // FRAME_RATE_HZ
# Windows hear a stroke before their centre reaches it. The first stroke needs room for that too.
_EARLY_FRAMES = 3
_BAND_EDGES_HZ = np.geomspace(70, 2900, 20)
_BASS_BANDS = 3  # up to 100 Hz
_TREBLE_WEIGHT = 0.2
_FLOOR = 10 ** (-35 / 10)

# A frame is compared with the highest of a few before it, so that beating and low notes do not count.
_RISE_FRAMES, _MEMORY_FRAMES = 2, 3
_CLEAR_RISE_DB = 2.5


@dataclass(frozen=True)
class Attacks:
    """`novelty` is the mean rise of the bands in dB, (n_frames,), with `count` clear peaks.

    `bass_share` is the part of the energy that lies where kicks do.
    """

    novelty: np.ndarray
    count: int
    bass_share: float


def find_attacks(low: np.ndarray, levels: Levels) -> Attacks:
    """From the sound at LOW_RATE_HZ, (n_samples,), and its levels, which supply the treble."""
    treble = np.concatenate((np.zeros(_EARLY_FRAMES), levels.treble))
    power = _band_power(low, len(treble))
    treble_rise = _rise_db(treble[None] + _FLOOR * levels.plain.mean())
    novelty = (1 - _TREBLE_WEIGHT) * _rise_db(power) + _TREBLE_WEIGHT * treble_rise
    bass_share = float(power[:_BASS_BANDS].sum() / (power.sum() + 1e-12))
    return Attacks(novelty, _count_peaks(novelty), bass_share)


def count_level_jumps(levels: Levels) -> int:
    """How often the level as a whole jumps: a far cheaper, rougher count of attacks."""
    return _count_peaks(_rise_db(levels.weighted[None]))


def _band_power(low: np.ndarray, n_frames: int) -> np.ndarray:
    """Map (n_samples,) to (n_bands, n_frames)."""
    size = len(_WINDOW)
    padded = np.zeros(n_frames * _HOP + size, np.float32)
    start = _EARLY_FRAMES * _HOP + size // 2
    padded[start : start + len(low)] = low
    frames = sliding_window_view(padded, size)[::_HOP][:n_frames]
    # The bands sum squared real and imaginary parts alike, which spares a complex magnitude.
    parts = scipy.fft.rfft(frames * _WINDOW, overwrite_x=True).view(np.float32)
    return _bands() @ np.square(parts, out=parts).T


def _rise_db(power: np.ndarray) -> np.ndarray:
    """Map (n_bands, n_frames) to the bands' mean rise, (n_frames,). The end leads into the start."""
    lead, n_frames = _RISE_FRAMES + _MEMORY_FRAMES - 1, power.shape[1]
    floor = _FLOOR * power.mean() + 1e-12
    db = 10 * np.log10(np.concatenate((power[:, -lead:], power), axis=1) + floor)
    before = np.maximum.reduce([db[:, i : i + n_frames] for i in range(_MEMORY_FRAMES)])
    return np.maximum(db[:, lead:] - before, 0).mean(axis=0)


def _count_peaks(rise_db: np.ndarray) -> int:
    clear = rise_db > _CLEAR_RISE_DB
    return int(np.count_nonzero(clear[1:] & ~clear[:-1])) + int(clear[0])


@cache
def _bands() -> np.ndarray:
    """Which squared FFT parts each band sums, (n_bands, 2 * n_bins)."""
    band_of_bin = np.searchsorted(_BAND_EDGES_HZ, np.fft.rfftfreq(len(_WINDOW), 1 / LOW_RATE_HZ))
    return (np.unique(band_of_bin)[:-1, None] == band_of_bin.repeat(2)).astype(np.float32)
