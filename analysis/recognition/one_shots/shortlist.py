"""Shortlists the sounds that may play in a mix by the spectral ripple of their attack.

Strokes are grouped first. That bounds the cost, and averaging a group fades whatever else happens to play.
Transposing only stretches a spectrum, so it is the few groups that are transposed, never the library.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analysis.dsp.arrays import unit_rows
from analysis.dsp.units import speed_of
from analysis.progress import Progress
from analysis.recognition.one_shots.attacks import (
    RIPPLE_BINS,
    RIPPLE_SAMPLES,
    ripple_of,
)
from analysis.recognition.one_shots.template import PRE_ROLL
from analysis.recognition.one_shots.whitening import Mix, excerpts
from analysis.recognition.sections import on_threads

SEMITONES = range(-12, 13)

_BROAD_GROUPS = 32  # their averages bring out what is frequent but faint
_NARROW_GROUPS = (96, 384)  # these keep what is rare; a smaller library affords more of them
_SOUNDS_TIMES_GROUPS = 3_000_000
_GROUPING_PASSES = 6
_LOW_BINS = RIPPLE_BINS // 4  # a dull sound has ripple only here, so this part is also judged alone
_WINDOW_SEMITONES = (-8, 0, 8)  # the nearest of these sets the length of a transposed stroke
_OVERSAMPLING = 4
_ORDINARY_RANK = 5
_BEST_LEADS = 200
_UNTRANSPOSED_LEADS = 150
STROKES_PER_LEAD = 8
_SOUNDS_PER_BATCH = 512
_STROKES_PER_BATCH = 128


class Lead(NamedTuple):
    """Row `sound` of the attacks may play in the mix, so transposed."""

    sound: int
    semitones: int


class StrokeRipples:
    """The ripple of each stroke in a mix, which must have at least one."""

    def __init__(self, mix: Mix) -> None:
        self._mix = mix
        self._ripples = unit_rows(np.concatenate([ripple_of(batch) for batch in self._attacks()]))
        evenly = np.unique(np.linspace(0, len(self._ripples) - 1, _BROAD_GROUPS, dtype=int))
        self._broad = _grouped(self._ripples, evenly)
        # A faint sound shows in no single stroke, so each also speaks for its group.
        self._with_group = self._ripples + self._broad.T @ unit_rows(self._broad @ self._ripples)

    def leads(self, ripples: np.ndarray, progress: Progress) -> list[Lead]:
        """The most promising of the library's int8 ripples, (n_sounds, RIPPLE_BINS)."""
        count = int(np.clip(_SOUNDS_TIMES_GROUPS // len(ripples), *_NARROW_GROUPS))
        narrow = _grouped(self._ripples, _unlike_seeds(self._ripples, count))
        queries = self._transposed(np.concatenate([self._broad, narrow]))
        fits = np.empty((2, len(ripples), len(SEMITONES)), np.float32)
        for start in range(0, len(ripples), _SOUNDS_PER_BATCH):
            progress(start / len(ripples))
            rows = slice(start, start + _SOUNDS_PER_BATCH)
            fits[:, rows] = _best_fits(ripples[rows].astype(np.float32), queries)
        return list(dict.fromkeys(lead for fit in fits for lead in _outstanding(fit)))

    def likeliest_strokes(self, attacks: np.ndarray) -> np.ndarray:
        """Map played attacks (n, n_samples) to the positions at which each would most likely be."""
        ripples = ripple_of(attacks[:, PRE_ROLL:])
        low = ripples[:, :_LOW_BINS] @ self._with_group[:, :_LOW_BINS].T
        whole = low + ripples[:, _LOW_BINS:] @ self._with_group[:, _LOW_BINS:].T
        likeliest = [np.argsort(fits)[:, -STROKES_PER_LEAD // 2 :] for fits in (whole, low)]
        return self._mix.strokes[np.hstack(likeliest)]

    def _attacks(self) -> Iterator[np.ndarray]:
        for start in range(0, len(self._mix.strokes), _STROKES_PER_BATCH):
            strokes = self._mix.strokes[start : start + _STROKES_PER_BATCH]
            yield excerpts(self._mix.samples, strokes, 2 * RIPPLE_SAMPLES)

    def _transposed(self, members: np.ndarray) -> np.ndarray:
        """Each group's ripple as the library would hold it, (n_groups, n_semitones, RIPPLE_BINS)."""

        def through(window: int) -> np.ndarray:
            ripples = [ripple_of(batch, speed_of(-window), _OVERSAMPLING) for batch in self._attacks()]
            return members @ np.concatenate(ripples)

        fine = dict(zip(_WINDOW_SEMITONES, on_threads(through, _WINDOW_SEMITONES), strict=True))
        queries = np.zeros((len(members), len(SEMITONES), RIPPLE_BINS), np.float32)
        for step, semitones in enumerate(SEMITONES):
            bins = np.rint(np.arange(RIPPLE_BINS) * _OVERSAMPLING * speed_of(semitones)).astype(int)
            bins = bins[bins < RIPPLE_BINS * _OVERSAMPLING]
            nearest = min(_WINDOW_SEMITONES, key=lambda window: abs(window - semitones))
            queries[:, step, : len(bins)] = fine[nearest][:, bins]
            queries[:, step] = _balanced(queries[:, step])
        return queries


def _balanced(ripples: np.ndarray) -> np.ndarray:
    """With the low and the high bins each of unit length, so that a chord below cannot drown a hat above."""
    return np.concatenate([unit_rows(part) for part in np.split(ripples, [_LOW_BINS], axis=-1)], axis=-1)


def _best_fits(ripples: np.ndarray, queries: np.ndarray) -> np.ndarray:
    """The best group's fit in standard deviations, by low bins and by all: (2, n_sounds, n_semitones)."""
    ripples, flat = _balanced(ripples), queries.reshape(-1, RIPPLE_BINS)
    low = flat[:, :_LOW_BINS] @ (ripples[:, :_LOW_BINS].T * np.float32(_LOW_BINS))
    whole = flat[:, _LOW_BINS:] @ (ripples[:, _LOW_BINS:].T * np.float32(RIPPLE_BINS - _LOW_BINS))
    whole += low
    best = [sums.reshape(*queries.shape[:2], -1).max(axis=0).T for sums in (low, whole)]
    return np.array([best[0] / np.sqrt(_LOW_BINS), best[1] / np.sqrt(RIPPLE_BINS)])


def _outstanding(fits: np.ndarray) -> Iterator[Lead]:
    """The best of (n_sounds, n_semitones), and the best untransposed, which is how most samples are used."""
    # A smooth or tonal ripple fits something at many pitches; only a pitch that stands out is a lead.
    merits = fits / np.maximum(np.sort(fits, axis=1)[:, -_ORDINARY_RANK, None], 1)
    for flat in np.argsort(-merits, axis=None)[:_BEST_LEADS].tolist():
        yield Lead(flat // len(SEMITONES), SEMITONES[flat % len(SEMITONES)])
    for sound in np.argsort(-merits[:, SEMITONES.index(0)])[:_UNTRANSPOSED_LEADS].tolist():
        yield Lead(sound, 0)


def _unlike_seeds(ripples: np.ndarray, count: int) -> np.ndarray:
    """Each seed is the stroke least like those before it, so that a rare crash gets a group of its own."""
    similarity = np.zeros(len(ripples), np.float32)
    seeds = np.empty(min(count, len(ripples)), int)
    for index in range(len(seeds)):
        seeds[index] = similarity.argmin()
        similarity = np.maximum(similarity, ripples @ ripples[seeds[index]])
    return seeds


def _grouped(ripples: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """Spherical k-means of unit rows, as (n_groups, n_strokes) of 0 and 1."""
    centres = ripples[seeds]
    for _ in range(_GROUPING_PASSES):
        nearest = (ripples @ centres.T).argmax(axis=1)
        members = (np.unique(nearest)[:, None] == nearest).astype(np.float32)
        centres = unit_rows(members @ ripples)
    return members
