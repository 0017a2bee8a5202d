"""Adds what the seconds around each step say: one tuning, changing notes, a pulse, an even level."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.markers.music import cues

_NEAR_STEPS, _FAR_STEPS = 2, 8
_LEVEL_RANGE_DB = 30
_PULSE_STEPS = 10
_PULSE_LAGS = (slice(4, 12), slice(12, 40), slice(40, 100))  # frames: 0.1 to 0.3, to 1 and to 2.5 s
_PULSE_BATCH_STEPS = 2000


def with_context(rows: np.ndarray) -> np.ndarray:
    """Map rows of cues to the classifier's input, (n_steps, n_inputs). None of it depends on gain.

    The past and the future are kept apart, so that the classifier can tell on which side of a change it is.
    """
    level_db, chroma, tuning = rows[:, cues.LEVEL_DB, None], rows[:, cues.CHROMA], rows[:, cues.TUNING]
    shape_db = np.maximum(rows[:, cues.BANDS_DB] - level_db, -_LEVEL_RANGE_DB)
    own = np.column_stack([rows[:, cues.TEXTURE], _length(tuning), _length(chroma)])
    inputs = [own, shape_db.reshape(len(rows), 4, -1).mean(axis=2)]
    for reach in (_NEAR_STEPS, -_NEAR_STEPS, _FAR_STEPS, -_FAR_STEPS):
        inputs += [
            _mean_over(own, reach),
            _length(_mean_over(tuning, reach)),
            (_mean_over(tuning, reach) * tuning).sum(axis=1),
            _length(_mean_over(chroma, reach)),
            np.clip(_mean_over(level_db, reach) - level_db, -_LEVEL_RANGE_DB, _LEVEL_RANGE_DB),
            np.log1p(_length(_mean_over(shape_db, reach) - shape_db)),
            np.log1p(_spread_over(level_db, reach)),
            np.log1p(_spread_over(shape_db, reach).mean(axis=1)),
            _spread_over(chroma, reach).mean(axis=1),
            _spread_over(own, reach).mean(axis=1),
        ]
    return np.column_stack([*inputs, _pulse(rows[:, cues.RISES])]).astype(np.float32)


def _length(vectors: np.ndarray) -> np.ndarray:
    return np.linalg.norm(vectors, axis=1)


def _mean_over(values: np.ndarray, reach: int) -> np.ndarray:
    """The mean of each row of (n, m) and up to `reach` rows after it, or before it if negative."""
    totals = np.concatenate((np.zeros((1, values.shape[1])), values.cumsum(axis=0, dtype=np.float64)))
    steps = np.arange(len(values))
    first, end = np.maximum(steps + min(reach, 0), 0), np.minimum(steps + max(reach, 0) + 1, len(values))
    return (totals[end] - totals[first]) / (end - first)[:, None]


def _spread_over(values: np.ndarray, reach: int) -> np.ndarray:
    values = values.astype(np.float64)
    return np.sqrt(np.maximum(_mean_over(values**2, reach) - _mean_over(values, reach) ** 2, 0))


def _pulse(rises: np.ndarray) -> np.ndarray:
    """How well the attacks repeat in the five seconds before each step and in those after, (n_steps, 8)."""
    from scipy.fft import irfft, rfft

    size = _PULSE_STEPS * cues.FRAMES_PER_STEP
    curve = np.pad(np.sqrt(rises.ravel()), size - cues.FRAMES_PER_STEP, mode="reflect")
    windows = sliding_window_view(curve, size)[:: cues.FRAMES_PER_STEP]
    peaks = []
    for first in range(0, len(windows), _PULSE_BATCH_STEPS):
        batch = windows[first : first + _PULSE_BATCH_STEPS]
        batch = batch - batch.mean(axis=1, keepdims=True)
        likeness = irfft(np.abs(rfft(batch, 3 * size // 2)) ** 2)
        likeness /= likeness[:, :1] + 1e-3
        ripple = np.diff(likeness[:, _PULSE_LAGS[1].start : _PULSE_LAGS[2].stop]).std(axis=1)
        peaks.append(np.column_stack([*(likeness[:, lags].max(axis=1) for lags in _PULSE_LAGS), ripple]))
    pulse = np.concatenate(peaks)
    return np.column_stack([pulse[: len(rises)], pulse[-len(rises) :]])
