"""What tells music from talk and noise, in each half second and in the seconds around it.

Notes hold still, lie on one scale and have a pulse. Speech glides, and stops between syllables. Noise has no
partials.
"""

from functools import cache
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.dsp.arrays import mean_over
from analysis.dsp.rhythm import autocorrelation
from analysis.dsp.spectrum import frames
from analysis.markers.music.steps import (
    RATE_HZ,
    STEP_SAMPLES,
    decibels,
    frames_of,
    mel_bands,
    sine_magnitudes,
)

FRAMES_PER_STEP = 20
_FRAME_SAMPLES = 512
_HOP_SAMPLES = STEP_SAMPLES // FRAMES_PER_STEP
_BANDS, _REGISTERS = 12, 4
_DEPTH_DB = 40

# Partials are compared across these many frames (25 to 400 ms), in three registers.
_LAGS = (1, 2, 4, 8, 16)
_REGISTER_EDGES_HZ = (60, 500, 1400, 3400)
_ENVELOPE_HZ = 230

_LONG_FRAME_SAMPLES = 4096
_LONG_ENVELOPE_HZ = 70
_LOWEST_NOTE_HZ, _HIGHEST_NOTE_HZ = 90, 2500
_NOTE_PROMINENCE = 1.5

_NEAR_STEPS, _FAR_STEPS = 2, 8
_LEVEL_RANGE_DB = 30
_PULSE_STEPS = 10
_PULSE_LAGS = (slice(4, 12), slice(12, 40), slice(40, 100))  # frames: 0.1 to 0.3, to 1 and to 2.5 s
_METRE_STEPS = 16
_BEAT_LAGS, _BAR_LAGS = np.arange(8, 40, 0.25), slice(40, 180)  # frames: 0.2 to 1 s, and to 4.5 s
_PULSE_BATCH_STEPS = 1000

# The columns of a row.
LEVEL_DB = 0
BANDS_DB = slice(1, 1 + _BANDS)
RISES = slice(BANDS_DB.stop, BANDS_DB.stop + FRAMES_PER_STEP)
REGISTER_RISES = slice(RISES.stop, RISES.stop + _REGISTERS * FRAMES_PER_STEP)
CHROMA = slice(REGISTER_RISES.stop, REGISTER_RISES.stop + 12)
TUNING = slice(CHROMA.stop, CHROMA.stop + 2)
TEXTURE = slice(TUNING.stop, None)


def measure_descriptors(batch: np.ndarray) -> np.ndarray:
    """Map a batch to (n_steps, n_columns) float32."""
    earlier = max(_LAGS)
    spectra = sine_magnitudes(frames_of(batch, _FRAME_SAMPLES, _HOP_SAMPLES, earlier))
    power = np.square(spectra[earlier - 2 :]) @ _bands()
    step_power = _by_step(power[2:]).mean(axis=1)
    rises, movement = _movement(power)
    chroma, tuning, note_texture = _notes(batch)
    columns = (
        decibels(step_power.sum(axis=1, keepdims=True)),
        decibels(step_power),
        rises,
        chroma,
        tuning,
        movement,
        _steadiness(spectra, _by_step(power[2:].sum(axis=1))),
        note_texture,
    )
    return np.concatenate(columns, axis=1, dtype=np.float32)


def _by_step(frames: np.ndarray) -> np.ndarray:
    """Map (n_frames, …) to (n_steps, FRAMES_PER_STEP, …)."""
    return frames.reshape(-1, FRAMES_PER_STEP, *frames.shape[1:])


def _movement(power: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's rise, and how the bands move within each step, from two earlier frames and the steps'."""
    levels_db = decibels(power)
    now, last, before = (_by_step(levels_db[2 - lag : len(power) - lag]) for lag in range(3))
    floor_db = now.max(axis=(1, 2), keepdims=True) - _DEPTH_DB
    now, last, before = (np.maximum(levels, floor_db) for levels in (now, last, before))
    change = now - before
    rises, falls = np.maximum(change, 0).mean(axis=2), np.maximum(-change, 0).mean(axis=2)
    loudness_db = decibels(_by_step(power[2:].sum(axis=1)))
    below_top_db = np.minimum(loudness_db.max(axis=1, keepdims=True) - loudness_db, _DEPTH_DB)
    shape = now - now.mean(axis=2, keepdims=True)
    swing = now.std(axis=1).reshape(len(now), 3, -1).mean(axis=2)
    measures = (
        *swing.T,
        below_top_db.mean(axis=1),
        below_top_db.max(axis=1),
        rises.mean(axis=1),
        rises.max(axis=1),
        falls.max(axis=1),
        shape.std(axis=1).mean(axis=1),
        change.std(axis=2).mean(axis=1),
        np.abs(now - 2 * last + before).mean(axis=(1, 2)),
    )
    by_register = np.maximum(change, 0).reshape(*rises.shape, _REGISTERS, -1).mean(axis=3)
    return np.column_stack([rises, by_register.reshape(len(rises), -1)]), np.log1p(np.stack(measures, axis=1))


def _steadiness(spectra: np.ndarray, frame_power: np.ndarray) -> np.ndarray:
    """How far partials stand out in each register, and how well they stay put over each lag."""
    partials = _against_envelope(spectra, _ENVELOPE_HZ) - 1
    earlier = max(_LAGS)
    # Loud frames count for more, so that the pauses of speech do not hide its glides.
    weights = np.sqrt(np.sqrt(frame_power)) + 1e-9
    weights /= weights.sum(axis=1, keepdims=True)
    measures = []
    for low, high in pairwise(round(hz * _FRAME_SAMPLES / RATE_HZ) for hz in _REGISTER_EDGES_HZ):
        register = partials[:, low:high] - partials[:, low:high].mean(axis=1, keepdims=True)
        size = np.sqrt(np.einsum("fb,fb->f", register, register)) + 1e-3
        measures.append(size[earlier:] / np.sqrt(high - low))
        for lag in _LAGS:
            past = slice(earlier - lag, -lag)
            measures.append(
                np.einsum("fb,fb->f", register[earlier:], register[past]) / size[earlier:] / size[past]
            )
    return np.einsum("sfm,sf->sm", _by_step(np.stack(measures, axis=1)), weights)


def _notes(batch: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From one long frame a step: pitch classes, the tuning as a vector, and how tonal it is."""
    spectra = sine_magnitudes(frames_of(batch, _LONG_FRAME_SAMPLES, STEP_SAMPLES))
    bins, to_chroma, to_tuning = _note_tables()
    prominence = np.maximum(_against_envelope(spectra, _LONG_ENVELOPE_HZ)[:, bins] - _NOTE_PROMINENCE, 0)
    notes = np.square(prominence) * np.sqrt(spectra[:, bins])
    notes /= notes.sum(axis=1, keepdims=True) + 1e-12
    thirds = np.array_split(prominence, [prominence.shape[1] // 6, prominence.shape[1] // 2], axis=1)
    tonality = [np.log(np.square(part).mean(axis=1) + 0.01) for part in thirds]
    return notes @ to_chroma, notes @ to_tuning, np.stack([*tonality, np.sqrt(notes.max(axis=1))], axis=1)


def _against_envelope(spectra: np.ndarray, width_hz: float) -> np.ndarray:
    """Each bin over the mean of its neighbours. What lies 60 dB below the frame's peak counts as flat."""
    from scipy.ndimage import uniform_filter1d

    lifted = spectra + (1e-3 * spectra.max(axis=1, keepdims=True) + 1e-7)
    width_bins = round(width_hz * 2 * (spectra.shape[1] - 1) / RATE_HZ) | 1
    return lifted / uniform_filter1d(lifted, width_bins, axis=1)


@cache
def _bands() -> np.ndarray:
    return mel_bands(_BANDS, _FRAME_SAMPLES)


@cache
def _note_tables() -> tuple[slice, np.ndarray, np.ndarray]:
    """The bins that notes lie in, and their maps to (12,) pitch classes and to a (2,) point on a circle."""
    bin_hz = RATE_HZ / _LONG_FRAME_SAMPLES
    bins = slice(round(_LOWEST_NOTE_HZ / bin_hz), round(_HIGHEST_NOTE_HZ / bin_hz))
    semitones = 12 * np.log2(np.arange(bins.start, bins.stop) * bin_hz / 440)
    to_chroma = np.rint(semitones)[:, None] % 12 == np.arange(12)
    to_tuning = np.stack([np.cos(2 * np.pi * semitones), np.sin(2 * np.pi * semitones)], axis=1)
    return bins, to_chroma.astype(np.float32), to_tuning.astype(np.float32)


def with_context(rows: np.ndarray) -> np.ndarray:
    """Map rows of descriptors to the classifier's input, (n_steps, n_inputs). None of it depends on gain.

    The past and the future are kept apart, so that the classifier can tell on which side of a change it is.
    """
    level_db, chroma, tuning = rows[:, LEVEL_DB, None], rows[:, CHROMA], rows[:, TUNING]
    shape_db = np.maximum(rows[:, BANDS_DB] - level_db, -_LEVEL_RANGE_DB)
    own = np.column_stack([rows[:, TEXTURE], _length(tuning), _length(chroma)])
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
    return np.column_stack([*inputs, _pulse(rows[:, RISES])]).astype(np.float32)


def _length(vectors: np.ndarray) -> np.ndarray:
    return np.linalg.norm(vectors, axis=1)


def _mean_over(values: np.ndarray, reach: int) -> np.ndarray:
    """The mean of each row of (n, m) and up to `reach` rows after it, or before it if negative."""
    return mean_over(values, min(reach, 0), max(reach, 0) + 1, np.float64)


def _spread_over(values: np.ndarray, reach: int) -> np.ndarray:
    values = values.astype(np.float64)
    return np.sqrt(np.maximum(_mean_over(values**2, reach) - _mean_over(values, reach) ** 2, 0))


def _pulse(rises: np.ndarray) -> np.ndarray:
    """How well the attacks repeat in the five seconds before each step and in those after, (n_steps, 8)."""
    size = _PULSE_STEPS * FRAMES_PER_STEP
    curve = np.pad(np.sqrt(rises.ravel()), size - FRAMES_PER_STEP, mode="reflect")
    windows = frames(curve, size, FRAMES_PER_STEP)
    peaks = []
    for first in range(0, len(windows), _PULSE_BATCH_STEPS):
        batch = windows[first : first + _PULSE_BATCH_STEPS]
        batch = batch - batch.mean(axis=1, keepdims=True)
        correlation = autocorrelation(batch, 3 * size // 2)
        correlation /= correlation[:, :1] + 1e-3
        ripple = np.diff(correlation[:, _PULSE_LAGS[1].start : _PULSE_LAGS[2].stop]).std(axis=1)
        peaks.append(np.column_stack([*(correlation[:, lags].max(axis=1) for lags in _PULSE_LAGS), ripple]))
    pulse = np.concatenate(peaks)
    return np.column_stack([pulse[: len(rises)], pulse[-len(rises) :]])


def metre(rows: np.ndarray) -> np.ndarray:
    """Whether a beat and a bar recur in the eight seconds before, around and after each step, (n_steps, 18).

    Each register counts alike, so the drums are heard under a voice or a wall of guitars.
    """
    size = _METRE_STEPS * FRAMES_PER_STEP
    curves = np.sqrt(rows[:, REGISTER_RISES].reshape(-1, _REGISTERS))
    # Silence outside, since a mirror image would repeat the sound.
    curves = np.pad(curves - _mean_over(curves, 8) / 2 - _mean_over(curves, -8) / 2, ((size, size), (0, 0)))
    windows = sliding_window_view(curves.astype(np.float32), size, axis=0)[::FRAMES_PER_STEP]
    multiples = np.rint(_BEAT_LAGS[:, None] * np.arange(1, 5)).astype(int)
    measures = []
    for first in range(0, len(windows), _PULSE_BATCH_STEPS):
        correlation = autocorrelation(
            windows[first : first + _PULSE_BATCH_STEPS], 8 * size // 5, smoothing=0.5
        )
        correlation = correlation[:, :, : _BAR_LAGS.stop] / (correlation[:, :, :1] + 1e-3)
        columns = []
        for curve in (correlation.mean(axis=1), correlation[:, 0], correlation[:, -1]):
            columns += [curve[:, multiples].mean(axis=2).max(axis=1), curve[:, _BAR_LAGS].max(axis=1)]
        measures.append(np.column_stack(columns))
    by_window = np.concatenate(measures, dtype=np.float32)
    return np.column_stack([by_window[first:][: len(rows)] for first in (1, _METRE_STEPS // 2, _METRE_STEPS)])
