"""How much of a stretch of music has not been heard shortly before. Hits and events are judged by it.

A stretch is compared with the earlier one that covers it best, so a repeating pattern is never new.
"""

import numpy as np
from numba import njit

from analysis.dsp.units import db_to_power, power_to_db
from analysis.markers.spectra import BANDS, FRAME_RATE_HZ, Spectra

FRAMES_PER_STEP = 2
STEP_RATE_HZ = FRAME_RATE_HZ // FRAMES_PER_STEP
HEARD_RANGE_DB = 65.0
# A track whose loud passages are quieter than this is taken for silence, not scaled up.
QUIETEST_LOUD_DB = -60.0

_LOUD_PERCENTILE = 95


def steps(seconds: float) -> int:
    return round(seconds * STEP_RATE_HZ)


def total_db(levels_db: np.ndarray) -> np.ndarray:
    """The level of all bands together, (n, BANDS) to (n,)."""
    return power_to_db(db_to_power(levels_db).sum(axis=1))


def tenths_db(spectra: Spectra) -> np.ndarray:
    """The track's level in each tenth of a second."""
    return total_db(spectra.pooled_db(FRAME_RATE_HZ // 10))


def loud_level_db(totals_db: np.ndarray) -> float:
    """The level of the loud passages. Measuring from it makes markers independent of gain."""
    sounding_db = totals_db[totals_db > QUIETEST_LOUD_DB]
    return float(np.percentile(sounding_db, _LOUD_PERCENTILE)) if len(sounding_db) else QUIETEST_LOUD_DB


def picture(levels_db: np.ndarray, loud_db: float) -> np.ndarray:
    """Map (n_frames, BANDS) to (n_steps, BANDS) float32 dB above what is too quiet to count."""
    n_steps = len(levels_db) // FRAMES_PER_STEP
    grouped = levels_db[: n_steps * FRAMES_PER_STEP].reshape(n_steps, FRAMES_PER_STEP, BANDS)
    return np.maximum(grouped.max(axis=1) - np.float32(loud_db - HEARD_RANGE_DB), 0)


class Means:
    """The mean spectrum of any stretch of a picture."""

    def __init__(self, picture_db: np.ndarray) -> None:
        self._sums = np.pad(np.cumsum(picture_db, axis=0, dtype=np.float64), ((1, 0), (0, 0)))

    def of(self, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        """(n, BANDS) dB; an empty stretch is silent."""
        return (self._sums[stops] - self._sums[starts]) / np.maximum(stops - starts, 1)[:, None]


class Novelty:
    """Answers for any stretch of a picture from `first_step` on. Before the picture all is silent."""

    def __init__(self, picture_db: np.ndarray, memory_s: float, first_step: int = 0) -> None:
        from scipy.ndimage import maximum_filter1d

        n_lags = steps(memory_s)
        # Widened by a step each way, as a bar is no whole number of steps.
        earlier = np.pad(maximum_filter1d(picture_db, 3, axis=0), ((n_lags, 0), (0, 0)))
        self._first_step = first_step
        self._sums = _surplus_sums(
            np.ascontiguousarray(picture_db[first_step:], np.float32),
            np.ascontiguousarray(earlier[first_step:], np.float32),
            n_lags,
        )

    def of(self, starts: np.ndarray, length_s: float, memory_s: float) -> np.ndarray:
        """The mean dB by which each stretch tops its best cover of the last `memory_s`, (n,)."""
        starts, length = starts - self._first_step, steps(length_s)
        lags = slice(length, steps(memory_s))
        return (self._sums[starts + length, lags] - self._sums[starts, lags]).min(axis=1) / length


@njit(cache=True, nogil=True, fastmath=True)
def _surplus_sums(later: np.ndarray, earlier: np.ndarray, n_lags: int) -> np.ndarray:
    """(n_steps + 1, n_lags): running sums of what each step has over the one a lag before it."""
    n_steps, n_bands = later.shape
    sums = np.zeros((n_steps + 1, n_lags), np.float32)
    for step in range(n_steps):
        for lag in range(n_lags):
            source = step + n_lags - lag
            surplus = np.float32(0)
            for band in range(n_bands):
                surplus += max(later[step, band] - earlier[source, band], np.float32(0))
            sums[step + 1, lag] = sums[step, lag] + surplus / np.float32(n_bands)
    return sums


def peaks_apart(times_s: np.ndarray, heights: np.ndarray, gap_s: float) -> np.ndarray:
    """The indices that remain when each finite height removes the lower ones within `gap_s` of it."""
    firsts = np.searchsorted(times_s, times_s - gap_s)
    lasts = np.searchsorted(times_s, times_s + gap_s, side="right")
    kept = np.zeros(len(times_s), bool)
    for index in np.argsort(-heights, kind="stable")[: np.count_nonzero(np.isfinite(heights))]:
        kept[index] = not kept[firsts[index] : lasts[index]].any()
    return np.flatnonzero(kept)
