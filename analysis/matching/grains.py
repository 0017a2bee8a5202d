"""Shortlists sounds whose grain shows in the mix's strokes.

Strokes are grouped first. That bounds the cost, and averaging a group fades whatever else happens to play.
Transposing only stretches a spectrum, so it is the few groups that are transposed, never the library.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.audio.sound import Sound
from analysis.matching.mix import Mix, excerpts
from analysis.matching.stored import GRAIN_BINS, GRAIN_SAMPLES, grain_of
from analysis.matching.template import PRE_ROLL, played_attack, speed_of
from analysis.progress import Progress

SEMITONES = np.arange(-12, 13)

_BROAD_GROUPS = 48
_NARROW_GROUPS = 112
_GROUPING_PASSES = 6
_WINDOW_SEMITONES = (-8, 0, 8)  # the nearest of these sets the length of a transposed stroke
_OVERSAMPLING = 4
_STROKES_PER_LEAD = 6
_LEADS_PER_GROUP = 2
_BEST_LEADS = 200
_ORDINARY_RANK = 5
_SOUNDS_PER_BATCH = 2048
_STROKES_PER_BATCH = 128


@dataclass(frozen=True)
class Lead:
    """Row `sound` of the attacks may play, so transposed."""

    sound: int
    semitones: int


class StrokeGrains:
    def __init__(self, mix: Mix) -> None:
        self._mix = mix
        self._grains = unit_rows(np.concatenate([grain_of(batch) for batch in self._attacks()]))
        broad = _grouped(
            self._grains, np.unique(np.linspace(0, len(self._grains) - 1, _BROAD_GROUPS, dtype=int))
        )
        self._members = np.concatenate(
            [broad, _grouped(self._grains, _unlike_seeds(self._grains, _NARROW_GROUPS))]
        )
        self._context = self._grains + broad.T @ unit_rows(broad @ self._grains)

    def leads(self, grains: np.ndarray, progress: Progress) -> list[Lead]:
        """The most promising of the library's int8 grains, (n_sounds, GRAIN_BINS), the best first."""
        queries = self._transposed_groups()
        fits = np.empty((len(grains), len(SEMITONES)), np.float32)
        groups = np.empty(fits.shape, np.uint8)
        for start in range(0, len(grains), _SOUNDS_PER_BATCH):
            progress(start / len(grains))
            rows = slice(start, start + _SOUNDS_PER_BATCH)
            batch = unit_rows(grains[rows].astype(np.float32))
            products = (batch @ queries.reshape(-1, GRAIN_BINS).T).reshape(len(batch), *queries.shape[:2])
            groups[rows] = products.argmax(axis=2)
            fits[rows] = np.take_along_axis(products, groups[rows, :, None], axis=2)[..., 0]
        # A smooth or tonal grain fits something at every pitch; only a pitch that stands out is a lead.
        fits /= np.maximum(np.sort(fits, axis=1)[:, -_ORDINARY_RANK, None], 1 / np.sqrt(GRAIN_BINS))
        sounds, steps = np.unravel_index(_chosen(fits, groups), fits.shape)
        return [Lead(int(sound), int(SEMITONES[step])) for sound, step in zip(sounds, steps, strict=True)]

    def likeliest_strokes(self, sound: Sound, semitones: int) -> np.ndarray:
        """Where a known sound would most likely be, if it played at this pitch."""
        fits = self._context @ grain_of(played_attack(sound, semitones)[PRE_ROLL:])
        return self._mix.strokes[np.argsort(-fits)[:_STROKES_PER_LEAD]]

    def _attacks(self) -> Iterator[np.ndarray]:
        for start in range(0, len(self._mix.strokes), _STROKES_PER_BATCH):
            strokes = self._mix.strokes[start : start + _STROKES_PER_BATCH]
            yield excerpts(self._mix.samples, strokes, 2 * GRAIN_SAMPLES)

    def _transposed_groups(self) -> np.ndarray:
        """Each group's grain as the library would hold it, (n_semitones, n_groups, GRAIN_BINS)."""
        fine = {}
        for window in _WINDOW_SEMITONES:
            grains = [grain_of(batch, speed_of(-window), _OVERSAMPLING) for batch in self._attacks()]
            fine[window] = self._members @ np.concatenate(grains)
        queries = np.zeros((len(SEMITONES), len(self._members), GRAIN_BINS), np.float32)
        for query, semitones in zip(queries, SEMITONES, strict=True):
            bins = np.rint(np.arange(GRAIN_BINS) * _OVERSAMPLING * speed_of(semitones)).astype(int)
            bins = bins[bins < GRAIN_BINS * _OVERSAMPLING]
            nearest = min(_WINDOW_SEMITONES, key=lambda window: abs(window - semitones))
            query[:, : len(bins)] = unit_rows(fine[nearest][:, bins])
        return queries


def unit_rows(rows: np.ndarray) -> np.ndarray:
    return rows / (np.linalg.norm(rows, axis=-1, keepdims=True) + np.float32(1e-12))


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


def _chosen(fits: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Flat indices of the best fits, and of each group's best, lest one common sound fill the list."""
    order = np.argsort(-fits.ravel())
    is_chosen = np.arange(len(order)) < _BEST_LEADS
    ordered_groups = groups.ravel()[order]
    for group in range(int(groups.max()) + 1):
        is_chosen[np.flatnonzero(ordered_groups == group)[:_LEADS_PER_GROUP]] = True
    return order[is_chosen]
