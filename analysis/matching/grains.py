"""Shortlists sounds whose grain shows in the mix's strokes.

Strokes are grouped first. That bounds the cost, and averaging a group fades whatever else happens to play.
Transposing only stretches a spectrum, so it is the few groups that are transposed, never the library.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analysis.audio.sound import Sound
from analysis.dsp.rows import unit_rows
from analysis.matching.mix import Mix, excerpts
from analysis.matching.stored import GRAIN_BINS, GRAIN_SAMPLES, grain_of
from analysis.matching.template import PRE_ROLL, played_attack, speed_of
from analysis.progress import Progress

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
