"""Shortlists the sounds that may play in a mix by their low waveform, since a kick has little ripple.

Strokes with the same low end are averaged, which leaves a kick almost alone, and each average is compared
with every low band in the library at every pitch and lag.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from analysis.dsp.arrays import unit_rows
from analysis.dsp.units import speed_of
from analysis.progress import Progress
from analysis.recognition.one_shots.attacks import (
    LOW_BAND_POINTS,
    LOW_BAND_SAMPLES,
    LOW_BAND_STEP,
    low_band_of,
)
from analysis.recognition.one_shots.shortlist import SEMITONES, STROKES_PER_LEAD, Lead
from analysis.recognition.one_shots.template import transposed
from analysis.recognition.one_shots.whitening import Mix, excerpts

_LAG_POINTS = 36  # 13 ms either way
_LAG_SAMPLES = _LAG_POINTS * LOW_BAND_STEP
_LAG_STRIDE = 3
_LAGGED_SAMPLES = LOW_BAND_SAMPLES + 2 * _LAG_SAMPLES
_EARLY = 2 * _LAG_SAMPLES  # an average starts so long before its attack, as it may be slowed by an octave
_BINS = slice(2, 98)  # 20 Hz to 1 kHz
_TILT = np.sqrt(np.arange(_BINS.start, _BINS.stop, dtype=np.float32))
_ENVELOPE_BINS = 5
_WINDOW = np.sqrt(np.linspace(1, 0, LOW_BAND_POINTS, dtype=np.float32))
_MOST_STROKES = 800
_MOST_AVERAGES = 10
_SAME_SOUND = 0.6  # the similarity of two strokes' low bands
_LEADS_PER_AVERAGE = 10
_UNTRANSPOSED_LEADS = 20
_LEAST_FIT = 0.62
_SOUNDS_PER_BATCH = 2048


def low_band_leads(mix: Mix, low_bands: np.ndarray, progress: Progress) -> list[tuple[Lead, np.ndarray]]:
    """The most promising of the int8 low bands (n_sounds, LOW_BAND_POINTS), with strokes to try each at."""
    sounds = np.flatnonzero(low_bands.any(axis=1))
    groups = _groups(mix) if len(sounds) else []
    if not groups:
        return []
    averages = [
        excerpts(mix.samples, strokes - _EARLY, 2 * _LAGGED_SAMPLES).mean(axis=0) for strokes in groups
    ]
    queries = np.array([[_query(average, semitones) for semitones in SEMITONES] for average in averages])
    conjugates = queries.reshape(-1, queries.shape[-1]).conj()
    fits = np.empty((len(averages), len(SEMITONES), len(sounds)), np.float32)
    for start in range(0, len(sounds), _SOUNDS_PER_BATCH):
        progress(start / len(sounds))
        rows = slice(start, start + _SOUNDS_PER_BATCH)
        products = conjugates @ _shapes(low_bands[sounds[rows]].astype(np.float32)).T
        fits[..., rows] = np.abs(products).reshape(*queries.shape[:-1], -1).max(axis=2)
    return [
        (Lead(int(sounds[column]), semitones), strokes[:: 1 + len(strokes) // STROKES_PER_LEAD])
        for strokes, fit in zip(groups, fits, strict=True)
        for column, semitones in _best(fit)
    ]


def _best(fits: np.ndarray) -> Iterator[tuple[int, int]]:
    """The (column, semitones) of the best of (n_semitones, n_sounds)."""
    for flat in np.argpartition(-fits, _LEADS_PER_AVERAGE, axis=None)[:_LEADS_PER_AVERAGE].tolist():
        step, column = divmod(flat, fits.shape[1])
        if fits[step, column] >= _LEAST_FIT:
            yield column, SEMITONES[step]
    # One layer of a kick fits the sum only loosely, so such leads are afforded at their own pitch alone.
    untransposed = fits[SEMITONES.index(0)]
    for column in np.argsort(-untransposed)[:_UNTRANSPOSED_LEADS].tolist():
        if untransposed[column] >= _LEAST_FIT / 2:
            yield column, 0


def _shapes(low_bands: np.ndarray) -> np.ndarray:
    """Map (..., LOW_BAND_POINTS) to unit complex spectra, partly levelled so that the sweep counts."""
    spectra = fft.rfft(low_bands * _WINDOW)[..., _BINS] * _TILT
    envelope = ndimage.uniform_filter1d(np.abs(spectra), _ENVELOPE_BINS)
    return unit_rows(spectra / np.sqrt(np.maximum(envelope, 1e-12)))


def _lagged_shapes(attacks: np.ndarray) -> np.ndarray:
    """Map attacks that start `_LAG_SAMPLES` early, (..., _LAGGED_SAMPLES), to (..., n_lags, n_bins)."""
    return _shapes(sliding_window_view(low_band_of(attacks), LOW_BAND_POINTS, axis=-1)[..., ::_LAG_STRIDE, :])


def _query(average: np.ndarray, semitones: int) -> np.ndarray:
    """The average as the library would hold it, if the mix plays it so transposed."""
    start = _EARLY - round(_LAG_SAMPLES / speed_of(semitones))
    return _lagged_shapes(transposed(average[start:], -semitones, _LAGGED_SAMPLES))


def _groups(mix: Mix) -> list[np.ndarray]:
    """For each of the commonest low sounds, the positions at which its repeats line up."""
    strokes = _lowest_strokes(mix)
    shapes = _lagged_shapes(excerpts(mix.samples, strokes - _LAG_SAMPLES, _LAGGED_SAMPLES))
    on_time = shapes[:, _LAG_POINTS // _LAG_STRIDE].conj()
    similarity = np.zeros((len(strokes), len(strokes)), np.float32)
    lags = np.zeros(similarity.shape, int)
    for step in range(shapes.shape[1]):
        lagged = (on_time @ shapes[:, step].T).real
        lags[lagged > similarity] = step * _LAG_STRIDE * LOW_BAND_STEP - _LAG_SAMPLES
        similarity = np.maximum(similarity, lagged)
    groups: list[np.ndarray] = []
    while len(groups) < _MOST_AVERAGES and similarity.max() > _SAME_SOUND:
        seed = np.maximum(similarity - _SAME_SOUND, 0).sum(axis=1).argmax()
        repeats = similarity[seed] > _SAME_SOUND
        groups.append((strokes + lags[seed] - int(np.median(lags[seed, repeats])))[repeats])
        similarity[repeats] = similarity[:, repeats] = 0
    return groups


def _lowest_strokes(mix: Mix) -> np.ndarray:
    """The strokes at which the low band gains most."""
    half = LOW_BAND_POINTS // 2
    power = excerpts(mix.low, mix.strokes // LOW_BAND_STEP - half, 2 * half) ** 2
    gains = power[:, half:].sum(axis=1) - power[:, :half].sum(axis=1)
    return mix.strokes[np.argsort(-gains)[:_MOST_STROKES]]
