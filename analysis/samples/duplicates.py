"""Whether two sounds are one recording, saved in another format, at another gain or with other padding."""

from collections.abc import Sequence

import numpy as np

from analysis.audio.sound import EXCERPT_S
from analysis.dsp.units import power_to_db
from analysis.ml.medoids import euclidean
from analysis.samples.distances import SEMITONES_PER_UNIT
from analysis.samples.record import N_COMPONENTS, Stored, field_of, levels_db

# These limits pass what lossy codecs and 8-bit samples do, and refuse a second take on the same drum.
MOST_SPECTROGRAM_MISMATCH = 0.11
MOST_RIPPLE_MISMATCH = 0.17
MOST_MISMATCH = 0.2
MOST_COURSE_DB = 2.0
MOST_DECAY_DB = 1.2
LEVELS_COMPARED_DB = 24
# Earlier slots are so short that they follow the slightest shift of the start.
FIRST_DECAY_SLOT = 3
# Only the first minute is compared, so two longer files must also last about as long as each other.
LENGTH_TOLERANCE_S = 5
# Neighbouring notes of a sub bass have much the same spectrum. Octaves apart, the measure has merely slipped.
OTHER_NOTE_SEMITONES = (0.35, 3.0)

# Noise moves the overall vector far more than the envelope, so it counts for less in the search for pairs.
COMPONENT_WEIGHT = 0.35
SEARCH_RADIUS = 0.15
SWEEP_RADIUS = 0.08
PAIRS_PER_SOUND = 4
_ROWS_PER_BLOCK = 512


def search_points(overall: np.ndarray, envelope: np.ndarray) -> np.ndarray:
    """Vectors in which copies lie within SEARCH_RADIUS of each other."""
    return np.hstack([envelope, COMPONENT_WEIGHT * overall[:, :N_COMPONENTS]])


def near_pairs(points: np.ndarray) -> np.ndarray:
    """Pairs (n_pairs, 2) of rows that are worth comparing: enough to link up any set of copies.

    The points are swept in order along their widest axis, so each meets only the thin slice that follows it,
    and is paired with a few of the nearest there.
    """
    if len(points) < 2:
        return np.zeros((0, 2), np.int64)
    widest = np.linalg.eigh(np.cov(points, rowvar=False))[1][:, -1].astype(np.float32)
    order = np.argsort(points @ widest)
    points = points[order]
    positions = points @ widest
    pairs = []
    for start in range(0, len(points), _ROWS_PER_BLOCK):
        block = points[start : start + _ROWS_PER_BLOCK]
        end = np.searchsorted(positions, positions[start + len(block) - 1] + SWEEP_RADIUS)
        distances = euclidean(block, points[start:end])
        rows = np.arange(len(block))
        distances[:, : len(block)][rows[:, None] >= rows] = np.inf
        for _ in range(PAIRS_PER_SOUND):
            nearest = distances.argmin(axis=1)
            close = distances[rows, nearest] < SEARCH_RADIUS
            pairs.append(start + np.column_stack([rows[close], nearest[close]]))
            distances[rows, nearest] = np.inf
    return order[np.concatenate(pairs)]


def are_same(stored: Sequence[Stored], pairs: np.ndarray) -> np.ndarray:
    """Which of the pairs (n_pairs, 2) of positions in `stored` are copies of each other."""
    first, second = pairs.T
    spectrograms_db = levels_db(stored, "spectrogram")
    spectrogram = _mismatch(spectrograms_db, first, second)
    ripple = _mismatch(levels_db(stored, "ripple"), first, second)
    alike = (
        (spectrogram < MOST_SPECTROGRAM_MISMATCH)
        & (ripple < MOST_RIPPLE_MISMATCH)
        & (spectrogram + ripple < MOST_MISMATCH)
    )

    decays_db = power_to_db((10 ** (spectrograms_db[:, FIRST_DECAY_SLOT:] / 10)).sum(axis=2))
    same_decay = _widest_gap_db(decays_db, first, second) <= MOST_DECAY_DB
    same_course = _widest_gap_db(levels_db(stored, "course"), first, second) <= MOST_COURSE_DB

    lengths_s = np.maximum(field_of(stored, "seconds"), EXCERPT_S)
    same_length = np.abs(lengths_s[first] - lengths_s[second]) <= LENGTH_TOLERANCE_S

    pitches = field_of(stored, "pitch")
    semitones = np.abs(pitches[first, 0] - pitches[second, 0]) * SEMITONES_PER_UNIT
    both_pitched = (pitches[first, 1] == 0) & (pitches[second, 1] == 0)
    other_note = both_pitched & (semitones > OTHER_NOTE_SEMITONES[0]) & (semitones < OTHER_NOTE_SEMITONES[1])
    return alike & same_decay & same_course & same_length & ~other_note


def first_copies(stored: Sequence[Stored]) -> np.ndarray:
    """For each sound, the position of the first that it is a copy of, which may be its own."""
    pairs = near_pairs(search_points(field_of(stored, "overall"), field_of(stored, "envelope")))
    return first_linked(pairs[are_same(stored, pairs)], len(stored))


def first_linked(pairs: np.ndarray, count: int) -> np.ndarray:
    """For each of `count` positions, the lowest that `pairs` link it to."""
    firsts = np.arange(count)
    while (ends := firsts[pairs])[:, 0].tolist() != ends[:, 1].tolist():
        np.minimum.at(firsts, ends.max(axis=1), ends.min(axis=1))
        while (firsts[firsts] != firsts).any():
            firsts = firsts[firsts]
    return firsts


def _mismatch(levels: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The sine of the angle between root amplitudes, in which loud cells count most and gain not at all."""
    shapes = 10 ** (levels.reshape(len(levels), -1) / 40) - 1
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-9
    return np.sqrt(np.maximum(1 - np.einsum("ij,ij->i", shapes[first], shapes[second]) ** 2, 0))


def _widest_gap_db(levels: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Between rows of levels, each taken from its own peak, where they are well above any noise."""
    audible = np.maximum(levels - levels.max(axis=1, keepdims=True), -LEVELS_COMPARED_DB)
    return np.abs(audible[first] - audible[second]).max(axis=1)
