"""Shortlists kicks and other low sounds by the waveform of their body.

The repeats of a kick are lined up and averaged, which leaves it almost alone. The library has no part in
that, so the average cannot lean towards any candidate.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from analysis.matching.grains import SEMITONES, unit_rows
from analysis.matching.mix import Mix, excerpts
from analysis.matching.stored import BODY_POINTS, BODY_SAMPLES, BODY_STEP, body_of
from analysis.matching.template import PRE_ROLL, PROBE_LENGTH, SLACK, slide, speed_of, transposed
from analysis.matching.whitening import whiten
from analysis.progress import Progress

_LAG_POINTS = 28  # 10 ms either way
_LAG_SAMPLES = _LAG_POINTS * BODY_STEP
_LAG_STRIDE = 2
_BINS = slice(2, 128)
_ENVELOPE_BINS = 5
_WINDOW = np.sqrt(np.linspace(1, 0, BODY_POINTS, dtype=np.float32))
_MOST_SEEDS = 32
_GATHERING_PASSES = 3
_FEWEST_REPEATS = 8
_MOST_AVERAGES = 8
_MOST_REPEATS = 96
_REPEAT_SHARE = 0.65
_LEADS_PER_AVERAGE = 12
_LEAST_FIT = 0.65
_SOUNDS_PER_BATCH = 2048


@dataclass(frozen=True)
class BodyLead:
    """Row `sound` of the attacks, so transposed, has a body that `fit`s an average, from 0 to 1."""

    sound: int
    semitones: int
    fit: float
    white: np.ndarray
    """The average, whitened: (1, PROBE_LENGTH)."""


def body_leads(mix: Mix, bodies: np.ndarray, progress: Progress) -> list[BodyLead]:
    """The most promising of the library's int8 bodies, (n_sounds, BODY_POINTS)."""
    sounds = np.flatnonzero(bodies.any(axis=1))
    averages = _averages(mix)
    if not len(sounds) or not averages:
        return []
    queries = np.array([[_query(average, semitones) for semitones in SEMITONES] for average in averages])
    conjugates = queries.reshape(-1, queries.shape[-1]).conj()
    fits = np.empty((len(averages), len(SEMITONES), len(sounds)), np.float32)
    for start in range(0, len(sounds), _SOUNDS_PER_BATCH):
        progress(start / len(sounds))
        rows = slice(start, start + _SOUNDS_PER_BATCH)
        products = conjugates @ _shapes(bodies[sounds[rows]].astype(np.float32)).T
        fits[..., rows] = np.abs(products).reshape(*queries.shape[:-1], -1).max(axis=2)
    leads = []
    for average, fit in zip(averages, fits, strict=True):
        white = whiten(average, mix.typical / _MOST_REPEATS)[None, :PROBE_LENGTH]
        steps, best = fit.argmax(axis=0), fit.max(axis=0)
        leads += [
            BodyLead(int(sounds[row]), int(SEMITONES[steps[row]]), float(best[row]), white)
            for row in np.argsort(-best)[:_LEADS_PER_AVERAGE]
            if best[row] >= _LEAST_FIT
        ]
    return leads


def _shapes(bodies: np.ndarray) -> np.ndarray:
    """Map (..., BODY_POINTS) to unit complex spectra, levelled part of the way so that the sweep counts."""
    spectra = fft.rfft(bodies * _WINDOW)[..., _BINS] * np.sqrt(np.arange(_BINS.start, _BINS.stop, dtype="f4"))
    envelope = ndimage.uniform_filter1d(np.abs(spectra), _ENVELOPE_BINS)
    return unit_rows(spectra / np.sqrt(np.maximum(envelope, 1e-12)))


def _query(average: np.ndarray, semitones: int) -> np.ndarray:
    """The average as the library would hold it if the mix plays it so transposed, (n_lags, n_bins)."""
    start = SLACK + PRE_ROLL - round(_LAG_SAMPLES / speed_of(semitones))
    body = body_of(transposed(average[start:], -semitones, BODY_SAMPLES + 2 * _LAG_SAMPLES))
    return _shapes(sliding_window_view(body, BODY_POINTS)[::_LAG_STRIDE])


def _averages(mix: Mix) -> list[np.ndarray]:
    """The sounds that add most bass, each (PROBE_LENGTH,) with its attack near SLACK + PRE_ROLL."""
    # Whitened, a bass line cannot split a kick's repeats by the note that it happens to hold.
    first_points = (mix.strokes - _LAG_SAMPLES) // BODY_STEP
    bodies = excerpts(body_of(mix.white), first_points, BODY_POINTS + 2 * _LAG_POINTS)
    is_taken = np.zeros(len(bodies), bool)
    averages, seeds_left = [], _MOST_SEEDS
    for seed in np.argsort(-_bass_gains(mix)):
        if is_taken[seed]:
            continue
        repeats, lags = _repeats(bodies, seed)
        if is_taken[repeats].mean() < 0.5:
            starts = (first_points[repeats] + lags) * BODY_STEP - SLACK - PRE_ROLL
            averages.append(_aligned_mean(mix, starts[:_MOST_REPEATS]))
        is_taken[repeats] = True
        if len(averages) == _MOST_AVERAGES or (seeds_left := seeds_left - 1) == 0:
            break
    return averages


def _bass_gains(mix: Mix) -> np.ndarray:
    """How much more energy the low band has after each stroke than before it."""
    half = BODY_POINTS // 2
    power = excerpts(body_of(mix.samples), mix.strokes // BODY_STEP - half, 2 * half) ** 2
    return power[:, half:].sum(axis=1) - power[:, :half].sum(axis=1)


def _repeats(bodies: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows that hold what row `seed` does, the clearest first, and where in each it starts."""
    windows = sliding_window_view(bodies, BODY_POINTS, axis=1)
    spectra = fft.rfft(bodies, 2 * BODY_POINTS)
    repeats, lags = np.array([seed]), np.array([_LAG_POINTS])
    for _ in range(_GATHERING_PASSES):
        pattern = windows[repeats, lags].mean(axis=0) * _WINDOW
        scores = fft.irfft(spectra * fft.rfft(pattern, 2 * BODY_POINTS).conj())[:, : windows.shape[1]]
        peaks = scores.max(axis=1)
        order = np.argsort(-peaks)
        # The best few may be copies of the seed, bass and all, so the bar is set by one further down.
        bar = _REPEAT_SHARE * peaks[order[min(_FEWEST_REPEATS, len(order)) - 1]]
        repeats = order[: max(1, int((peaks > bar).sum()))]
        lags = scores[repeats].argmax(axis=1)
    return repeats, lags


def _aligned_mean(mix: Mix, starts: np.ndarray) -> np.ndarray:
    """The mean of excerpts that line up in the bass, after lining them up to the sample in the treble."""
    for references in (1, len(starts)):
        pattern = excerpts(mix.white, starts[:references] + SLACK, BODY_SAMPLES).mean(axis=0)
        scores = slide(pattern, excerpts(mix.white, starts, PROBE_LENGTH))
        starts = starts + scores[:, SLACK - BODY_STEP : SLACK + BODY_STEP + 1].argmax(axis=1) - BODY_STEP
    return excerpts(mix.samples, starts, PROBE_LENGTH).mean(axis=0)
