"""One-second windows of a recording, and their description: spectrum, texture and movement.

Taught sounds are stored in terms of these values, so a change here needs a new format in `model`.
"""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from analysis.dsp.units import db_to_power, power_to_db
from analysis.markers.spectra import BANDS, ENVELOPE_RATE_HZ, FRAME_RATE_HZ, MS_PER_FRAME, Spectra

WINDOW_FRAMES = FRAME_RATE_HZ
HOP_FRAMES = WINDOW_FRAMES // 4
INAUDIBLE_DB = -80.0

N_VALUES = 99

_DEPTH_DB = 55
_LEVEL_DEPTH_DB = 35
_REGISTERS = 4
_SHAPE_TERMS, _SWING_TERMS = 16, 8
_LAGS_FRAMES = (3, 12)
_LEVEL_PERCENTILES = (10, 30, 50, 75, 90)
_SLOW_EDGES_HZ = (1, 3, 6, 12, 25, 50)
_FAST_EDGES_HZ = (20, 50, 100, 200, 350, 500)
_SHORT_FRAMES = 2 * WINDOW_FRAMES
_BATCH_FRAMES = 20_000


@dataclass(frozen=True)
class Windows:
    """`bands_db` is (n, WINDOW_FRAMES, BANDS) and `envelope_db` (n, WINDOW_FRAMES * MS_PER_FRAME)."""

    bands_db: np.ndarray
    envelope_db: np.ndarray


def cut_windows(spectra: Spectra, starts: np.ndarray) -> Windows:
    """The windows that start at those frames. What lies outside the recording is silent."""
    return Windows(
        np.stack([spectra.levels_db(start, start + WINDOW_FRAMES) for start in starts.tolist()]),
        np.stack([spectra.envelope_between(start, start + WINDOW_FRAMES) for start in starts.tolist()]),
    )


def window_starts(spectra: Spectra, hop_frames: int) -> np.ndarray:
    """First frames of sliding windows. A short file is slid across whole, so its sound falls anywhere."""
    overhang = WINDOW_FRAMES - HOP_FRAMES if spectra.n_frames < _SHORT_FRAMES else HOP_FRAMES
    return np.arange(-overhang, max(spectra.n_frames + overhang - WINDOW_FRAMES, 0) + 1, hop_frames)


def frame_power(spectra: Spectra) -> np.ndarray:
    """The power of all bands together, (n_frames,)."""
    batches = np.array_split(spectra.bands_db, spectra.n_frames // _BATCH_FRAMES + 1)
    return np.concatenate([db_to_power(batch.astype(np.float32)).sum(axis=1) for batch in batches])


def window_levels_db(power: np.ndarray, starts: np.ndarray) -> np.ndarray:
    totals = np.concatenate(([0], power.cumsum(dtype=np.float64)))
    energy = totals.take(starts + WINDOW_FRAMES, mode="clip") - totals.take(starts, mode="clip")
    return power_to_db(energy / WINDOW_FRAMES)


def describe_windows(windows: Windows) -> np.ndarray:
    """(n_windows, N_VALUES) float32, the same whatever the gain."""
    bands_db = np.maximum(windows.bands_db - windows.bands_db.max(axis=(1, 2), keepdims=True), -_DEPTH_DB)
    power = db_to_power(bands_db)
    loudness = power.sum(axis=2)
    # Loud frames count for more, so a short sound is not lost in the quiet around it.
    weights = np.sqrt(loudness)
    weights /= weights.sum(axis=1, keepdims=True)
    parts = (
        _spectrum(bands_db, weights),
        _texture(bands_db, weights),
        _dynamics(power, loudness),
        _fine_texture(windows.envelope_db, weights),
    )
    return np.column_stack([column for part in parts for column in part]).astype(np.float32)


def _mean(frames: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Map (n, n_frames, m) to the weighted mean over frames, (n, m)."""
    return (weights[:, None, -frames.shape[1] :] @ frames)[:, 0]


def _spread(frames: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.sqrt(_mean(np.square(frames - _mean(frames, weights)[:, None]), weights))


def _spectrum(bands_db: np.ndarray, weights: np.ndarray) -> list[np.ndarray]:
    """The cepstrum's mean, its spread, and its pace of change."""
    cepstra = bands_db @ _cosines()
    low = cepstra[:, :, :_SWING_TERMS]
    return [
        _mean(cepstra, weights),
        np.log1p(_spread(low, weights)),
        np.log1p(_mean(np.abs(low[:, 2:] - low[:, :-2]), weights)),
    ]


def _texture(bands_db: np.ndarray, weights: np.ndarray) -> list[np.ndarray]:
    """In each register: its level, how far partials stand out, how long they stay, and how it flickers."""
    partials = bands_db @ _detail()
    contrast = _mean(np.square(partials), weights) @ _registers() + 0.1
    levels = bands_db @ _registers()
    change = levels[:, 2:] - levels[:, :-2]
    measures = [
        _mean(levels, weights),
        np.log(contrast),
        np.log1p(np.square(_mean(partials, weights)) @ _registers()),
        np.log1p(_spread(levels, weights)),
        np.log1p(_mean(np.abs(change), weights)),
        np.log1p(change.max(axis=1).clip(0)),
        np.log1p((-change).max(axis=1).clip(0)),
    ]
    for lag in _LAGS_FRAMES:
        measures.append(_mean(partials[:, lag:] * partials[:, :-lag], weights) @ _registers() / contrast)
    return measures


def _dynamics(power: np.ndarray, loudness: np.ndarray) -> list[np.ndarray]:
    """How the level is spread over the window, and at which rates the low and the high half pulse."""
    below_top_db = np.minimum(
        power_to_db(loudness.max(axis=1, keepdims=True)) - power_to_db(loudness), _LEVEL_DEPTH_DB
    )
    halves = np.sqrt(power.reshape(*loudness.shape, 2, -1).sum(axis=3))
    return [
        np.log1p(np.percentile(below_top_db, _LEVEL_PERCENTILES, axis=1).T),
        _modulation(halves[:, :, 0], FRAME_RATE_HZ, _SLOW_EDGES_HZ),
        _modulation(halves[:, :, 1], FRAME_RATE_HZ, _SLOW_EDGES_HZ),
    ]


def _fine_texture(envelope_db: np.ndarray, weights: np.ndarray) -> list[np.ndarray]:
    """What only the millisecond envelope shows: crackle, and the buzz of an engine or a voice."""
    envelope_db = np.maximum(envelope_db - envelope_db.max(axis=1, keepdims=True), -_DEPTH_DB)
    frames = envelope_db.reshape(*weights.shape, MS_PER_FRAME)
    crests = frames.max(axis=2, keepdims=True) - frames.mean(axis=2, keepdims=True)
    return [
        np.log1p(_mean(crests, weights)),
        np.log1p(_spread(crests, weights)),
        np.log1p(np.percentile(crests, (50, 95, 100), axis=1)[:, :, 0].T),
        np.log1p(-np.percentile(envelope_db, (50, 90, 99), axis=1).T),
        _modulation(db_to_power(envelope_db / 2), ENVELOPE_RATE_HZ, _FAST_EDGES_HZ),
    ]


def _modulation(amplitude: np.ndarray, rate_hz: int, edges_hz: tuple[int, ...]) -> np.ndarray:
    """Map (n, n_samples) to the depth of modulation between each pair of edges, and its sharpest line."""
    from scipy.fft import rfft

    n_samples = amplitude.shape[1]
    depths = np.square(np.abs(rfft(amplitude / amplitude.mean(axis=1, keepdims=True)))) / n_samples**2 + 1e-9
    edges = np.searchsorted(np.fft.rfftfreq(n_samples, 1 / rate_hz), edges_hz)
    bands = [depths[:, low:high] for low, high in pairwise(edges)]
    sharpest = np.max([band.max(axis=1) / band.mean(axis=1) for band in bands], axis=0)
    return np.log(np.column_stack([*(band.sum(axis=1) for band in bands), sharpest]))


@cache
def _cosines() -> np.ndarray:
    """(BANDS, _SHAPE_TERMS), without the constant term."""
    angles = np.pi * np.outer(np.arange(BANDS) + 0.5, np.arange(1, _SHAPE_TERMS + 1)) / BANDS
    return (np.cos(angles) * 2 / BANDS).astype(np.float32)


@cache
def _detail() -> np.ndarray:
    """Takes from each band the mean of the five around it, (BANDS, BANDS)."""
    near = np.abs(np.arange(BANDS) - np.arange(BANDS)[:, None]) <= 2
    return (np.eye(BANDS) - near / near.sum(axis=0)).astype(np.float32)


@cache
def _registers() -> np.ndarray:
    """Averages the bands of each register, (BANDS, _REGISTERS)."""
    return np.eye(_REGISTERS, dtype=np.float32).repeat(BANDS // _REGISTERS, axis=0) * (_REGISTERS / BANDS)
