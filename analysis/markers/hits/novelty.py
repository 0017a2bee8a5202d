"""How much of a stretch of music has not been heard shortly before.

A stretch is compared with the earlier one that covers it best, so a repeating pattern is never new.
"""

import numpy as np
from numba import njit

from analysis.markers.spectra import BANDS, FRAME_RATE_HZ, HEARD_RANGE_DB

FRAMES_PER_STEP = 2
STEP_RATE_HZ = FRAME_RATE_HZ // FRAMES_PER_STEP


def steps(seconds: float) -> int:
    return round(seconds * STEP_RATE_HZ)


def step_spectrogram(levels_db: np.ndarray, loud_db: float) -> np.ndarray:
    """Map (n_frames, BANDS) to (n_steps, BANDS) float32 dB above what is too quiet to count."""
    n_steps = len(levels_db) // FRAMES_PER_STEP
    grouped = levels_db[: n_steps * FRAMES_PER_STEP].reshape(n_steps, FRAMES_PER_STEP, BANDS)
    return np.maximum(grouped.max(axis=1) - np.float32(loud_db - HEARD_RANGE_DB), 0)


class Means:
    """The mean spectrum of any stretch of a spectrogram."""

    def __init__(self, spectrogram_db: np.ndarray) -> None:
        self._sums = np.pad(np.cumsum(spectrogram_db, axis=0, dtype=np.float64), ((1, 0), (0, 0)))

    def of(self, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        """(n, BANDS) dB; an empty stretch is silent."""
        return (self._sums[stops] - self._sums[starts]) / np.maximum(stops - starts, 1)[:, None]


class Novelty:
    """Answers for any stretch of a spectrogram from `first_step` on. Before the spectrogram all is silent."""

    def __init__(self, spectrogram_db: np.ndarray, memory_s: float, first_step: int = 0) -> None:
        from scipy.ndimage import maximum_filter1d

        n_lags = steps(memory_s)
        # Widened by a step each way, as a bar is no whole number of steps.
        earlier = np.pad(maximum_filter1d(spectrogram_db, 3, axis=0), ((n_lags, 0), (0, 0)))
        self._first_step = first_step
        self._sums = _surplus_sums(
            np.ascontiguousarray(spectrogram_db[first_step:], np.float32),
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
