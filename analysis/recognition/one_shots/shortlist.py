"""Shortlists the sounds that may play in a mix: by the fine spectrum of their attack, or their low waveform.

Strokes are grouped first. That bounds the cost, and averaging a group fades whatever else happens to play.
Transposing only stretches a spectrum, so it is the few groups that are transposed, never the library.

Strokes with the same low end are averaged, which leaves a kick almost alone, and each average is compared
with every body in the library at every pitch and lag.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from analysis.audio.sound import Sound
from analysis.dsp.arrays import unit_rows
from analysis.progress import Progress
from analysis.recognition.one_shots.attacks import (
    BODY_POINTS,
    BODY_SAMPLES,
    BODY_STEP,
    GRAIN_BINS,
    GRAIN_SAMPLES,
    body_of,
    grain_of,
)
from analysis.recognition.one_shots.template import PRE_ROLL, played_attack, speed_of, transposed
from analysis.recognition.one_shots.whitening import Mix, excerpts

SEMITONES = range(-12, 13)

_BROAD_GROUPS = 32  # their averages bring out what is frequent but faint
_NARROW_GROUPS = (96, 384)  # these keep what is rare; a smaller library affords more of them
_SOUNDS_TIMES_GROUPS = 3_000_000
_GROUPING_PASSES = 6
_LOW_BINS = GRAIN_BINS // 4  # a dull sound has grain only here, so this part is also judged alone
_WINDOW_SEMITONES = (-8, 0, 8)  # the nearest of these sets the length of a transposed stroke
_OVERSAMPLING = 4
_ORDINARY_RANK = 5
_BEST_LEADS = 200
_UNTRANSPOSED_LEADS = 150
_STROKES_PER_LEAD = 8
_SOUNDS_PER_BATCH = 512
_STROKES_PER_BATCH = 128


class Lead(NamedTuple):
    """Row `sound` of the attacks may play in the mix, so transposed."""

    sound: int
    semitones: int


class StrokeGrains:
    """The grain of each stroke in a mix, which must have at least one."""

    def __init__(self, mix: Mix) -> None:
        self._mix = mix
        self._grains = unit_rows(np.concatenate([grain_of(batch) for batch in self._attacks()]))
        evenly = np.unique(np.linspace(0, len(self._grains) - 1, _BROAD_GROUPS, dtype=int))
        self._broad = _grouped(self._grains, evenly)
        # A faint sound shows in no single stroke, so each also speaks for its group.
        self._with_group = self._grains + self._broad.T @ unit_rows(self._broad @ self._grains)

    def leads(self, grains: np.ndarray, progress: Progress) -> list[Lead]:
        """The most promising of the library's int8 grains, (n_sounds, GRAIN_BINS)."""
        count = int(np.clip(_SOUNDS_TIMES_GROUPS // len(grains), *_NARROW_GROUPS))
        narrow = _grouped(self._grains, _unlike_seeds(self._grains, count))
        queries = self._transposed(np.concatenate([self._broad, narrow]))
        fits = np.empty((2, len(grains), len(SEMITONES)), np.float32)
        for start in range(0, len(grains), _SOUNDS_PER_BATCH):
            progress(start / len(grains))
            rows = slice(start, start + _SOUNDS_PER_BATCH)
            fits[:, rows] = _best_fits(grains[rows].astype(np.float32), queries)
        return list(dict.fromkeys(lead for fit in fits for lead in _outstanding(fit)))

    def likeliest_strokes(self, sound: Sound, semitones: int) -> np.ndarray:
        """The positions at which a sound would most likely be, if it played at this pitch."""
        grain = grain_of(played_attack(sound, semitones)[PRE_ROLL:])
        fits = self._with_group @ grain, self._with_group[:, :_LOW_BINS] @ grain[:_LOW_BINS]
        return self._mix.strokes[np.unique(np.argsort(fits)[:, -_STROKES_PER_LEAD // 2 :])]

    def _attacks(self) -> Iterator[np.ndarray]:
        for start in range(0, len(self._mix.strokes), _STROKES_PER_BATCH):
            strokes = self._mix.strokes[start : start + _STROKES_PER_BATCH]
            yield excerpts(self._mix.samples, strokes, 2 * GRAIN_SAMPLES)

    def _transposed(self, members: np.ndarray) -> np.ndarray:
        """Each group's grain as the library would hold it, (n_groups, n_semitones, GRAIN_BINS)."""
        fine = {}
        for window in _WINDOW_SEMITONES:
            grains = [grain_of(batch, speed_of(-window), _OVERSAMPLING) for batch in self._attacks()]
            fine[window] = members @ np.concatenate(grains)
        queries = np.zeros((len(members), len(SEMITONES), GRAIN_BINS), np.float32)
        for step, semitones in enumerate(SEMITONES):
            bins = np.rint(np.arange(GRAIN_BINS) * _OVERSAMPLING * speed_of(semitones)).astype(int)
            bins = bins[bins < GRAIN_BINS * _OVERSAMPLING]
            nearest = min(_WINDOW_SEMITONES, key=lambda window: abs(window - semitones))
            queries[:, step, : len(bins)] = fine[nearest][:, bins]
        return _balanced(queries)


def _balanced(grains: np.ndarray) -> np.ndarray:
    """With the low and the high bins each of unit length, so that a chord below cannot drown a hat above."""
    return np.concatenate([unit_rows(part) for part in np.split(grains, [_LOW_BINS], axis=-1)], axis=-1)


def _best_fits(grains: np.ndarray, queries: np.ndarray) -> np.ndarray:
    """The best group's fit in standard deviations, by low bins and by all: (2, n_sounds, n_semitones)."""
    grains, flat = _balanced(grains), queries.reshape(-1, GRAIN_BINS)
    low = flat[:, :_LOW_BINS] @ (grains[:, :_LOW_BINS].T * np.float32(_LOW_BINS))
    whole = flat[:, _LOW_BINS:] @ (grains[:, _LOW_BINS:].T * np.float32(GRAIN_BINS - _LOW_BINS))
    whole += low
    best = [sums.reshape(*queries.shape[:2], -1).max(axis=0).T for sums in (low, whole)]
    return np.array([best[0] / np.sqrt(_LOW_BINS), best[1] / np.sqrt(GRAIN_BINS)])


def _outstanding(fits: np.ndarray) -> Iterator[Lead]:
    """The best of (n_sounds, n_semitones), and the best untransposed, which is how most samples are used."""
    # A smooth or tonal grain fits something at many pitches; only a pitch that stands out is a lead.
    merits = fits / np.maximum(np.sort(fits, axis=1)[:, -_ORDINARY_RANK, None], 1)
    for flat in np.argsort(-merits, axis=None)[:_BEST_LEADS].tolist():
        yield Lead(flat // len(SEMITONES), SEMITONES[flat % len(SEMITONES)])
    for sound in np.argsort(-merits[:, SEMITONES.index(0)])[:_UNTRANSPOSED_LEADS].tolist():
        yield Lead(sound, 0)


def _unlike_seeds(grains: np.ndarray, count: int) -> np.ndarray:
    """Each seed is the stroke least like those before it, so that a rare crash gets a group of its own."""
    likeness = np.zeros(len(grains), np.float32)
    seeds = np.empty(min(count, len(grains)), int)
    for index in range(len(seeds)):
        seeds[index] = likeness.argmin()
        likeness = np.maximum(likeness, grains @ grains[seeds[index]])
    return seeds


def _grouped(grains: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """Spherical k-means of unit rows, as (n_groups, n_strokes) of 0 and 1."""
    centres = grains[seeds]
    for _ in range(_GROUPING_PASSES):
        nearest = (grains @ centres.T).argmax(axis=1)
        members = (np.unique(nearest)[:, None] == nearest).astype(np.float32)
        centres = unit_rows(members @ grains)
    return members


_LAG_POINTS = 36  # 13 ms either way
_LAG_SAMPLES = _LAG_POINTS * BODY_STEP
_LAG_STRIDE = 3
_LAGGED_SAMPLES = BODY_SAMPLES + 2 * _LAG_SAMPLES
_EARLY = 2 * _LAG_SAMPLES  # an average starts so long before its attack, as it may be slowed by an octave
_BINS = slice(2, 98)  # 20 Hz to 1 kHz
_TILT = np.sqrt(np.arange(_BINS.start, _BINS.stop, dtype=np.float32))
_ENVELOPE_BINS = 5
_WINDOW = np.sqrt(np.linspace(1, 0, BODY_POINTS, dtype=np.float32))
_MOST_STROKES = 800
_MOST_AVERAGES = 10
_SAME_SOUND = 0.6  # the likeness of two strokes' bodies
_LEADS_PER_AVERAGE = 10
_UNTRANSPOSED_PER_AVERAGE = 20
_LEAST_FIT = 0.62
_LOW_BANDS_PER_BATCH = 2048


def body_leads(mix: Mix, bodies: np.ndarray, progress: Progress) -> list[tuple[Lead, np.ndarray]]:
    """The most promising of the int8 bodies (n_sounds, BODY_POINTS), each with strokes to try it at."""
    sounds = np.flatnonzero(bodies.any(axis=1))
    groups = _groups(mix) if len(sounds) else []
    if not groups:
        return []
    averages = [
        excerpts(mix.samples, strokes - _EARLY, 2 * _LAGGED_SAMPLES).mean(axis=0) for strokes in groups
    ]
    queries = np.array([[_query(average, semitones) for semitones in SEMITONES] for average in averages])
    conjugates = queries.reshape(-1, queries.shape[-1]).conj()
    fits = np.empty((len(averages), len(SEMITONES), len(sounds)), np.float32)
    for start in range(0, len(sounds), _LOW_BANDS_PER_BATCH):
        progress(start / len(sounds))
        rows = slice(start, start + _LOW_BANDS_PER_BATCH)
        products = conjugates @ _shapes(bodies[sounds[rows]].astype(np.float32)).T
        fits[..., rows] = np.abs(products).reshape(*queries.shape[:-1], -1).max(axis=2)
    return [
        (Lead(int(sounds[column]), semitones), strokes[:: 1 + len(strokes) // _STROKES_PER_LEAD])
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
    for column in np.argsort(-untransposed)[:_UNTRANSPOSED_PER_AVERAGE].tolist():
        if untransposed[column] >= _LEAST_FIT / 2:
            yield column, 0


def _shapes(bodies: np.ndarray) -> np.ndarray:
    """Map (..., BODY_POINTS) to unit complex spectra, levelled part of the way so that the sweep counts."""
    spectra = fft.rfft(bodies * _WINDOW)[..., _BINS] * _TILT
    envelope = ndimage.uniform_filter1d(np.abs(spectra), _ENVELOPE_BINS)
    return unit_rows(spectra / np.sqrt(np.maximum(envelope, 1e-12)))


def _lagged_shapes(attacks: np.ndarray) -> np.ndarray:
    """Map attacks that start `_LAG_SAMPLES` early, (..., _LAGGED_SAMPLES), to (..., n_lags, n_bins)."""
    return _shapes(sliding_window_view(body_of(attacks), BODY_POINTS, axis=-1)[..., ::_LAG_STRIDE, :])


def _query(average: np.ndarray, semitones: int) -> np.ndarray:
    """The average as the library would hold it, if the mix plays it so transposed."""
    start = _EARLY - round(_LAG_SAMPLES / speed_of(semitones))
    return _lagged_shapes(transposed(average[start:], -semitones, _LAGGED_SAMPLES))


def _groups(mix: Mix) -> list[np.ndarray]:
    """For each of the commonest low sounds, the positions at which its repeats line up."""
    strokes = _lowest_strokes(mix)
    shapes = _lagged_shapes(excerpts(mix.samples, strokes - _LAG_SAMPLES, _LAGGED_SAMPLES))
    on_time = shapes[:, _LAG_POINTS // _LAG_STRIDE].conj()
    likeness = np.zeros((len(strokes), len(strokes)), np.float32)
    lags = np.zeros(likeness.shape, int)
    for step in range(shapes.shape[1]):
        lagged = (on_time @ shapes[:, step].T).real
        lags[lagged > likeness] = step * _LAG_STRIDE * BODY_STEP - _LAG_SAMPLES
        likeness = np.maximum(likeness, lagged)
    groups: list[np.ndarray] = []
    while len(groups) < _MOST_AVERAGES and likeness.max() > _SAME_SOUND:
        seed = np.maximum(likeness - _SAME_SOUND, 0).sum(axis=1).argmax()
        repeats = likeness[seed] > _SAME_SOUND
        groups.append((strokes + lags[seed] - int(np.median(lags[seed, repeats])))[repeats])
        likeness[repeats] = likeness[:, repeats] = 0
    return groups


def _lowest_strokes(mix: Mix) -> np.ndarray:
    """The strokes at which the low band gains most."""
    half = BODY_POINTS // 2
    power = excerpts(mix.low, mix.strokes // BODY_STEP - half, 2 * half) ** 2
    gains = power[:, half:].sum(axis=1) - power[:, :half].sum(axis=1)
    return mix.strokes[np.argsort(-gains)[:_MOST_STROKES]]
