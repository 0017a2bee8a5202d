"""The key of a loop or track, from the pitch classes of its steady tones."""

from functools import cache

import numpy as np

from analysis.samples.facts.tones import Tones

_MAJOR_TONICS = ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
_MINOR_TONICS = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B")
KEYS = tuple(f"{name} major" for name in _MAJOR_TONICS) + tuple(f"{name} minor" for name in _MINOR_TONICS)

# How much each semitone above the tonic speaks for a key: tonic, fifth, third, then the rest of the scale.
_MAJOR_PROFILE = (1.0, 0, 0.4, 0, 0.65, 0.4, 0, 0.8, 0, 0.4, 0, 0.35)
_MINOR_PROFILE = (1.0, 0, 0.35, 0.65, 0, 0.4, 0, 0.8, 0.35, 0.05, 0.35, 0.1)

# Relative keys share their notes. The opening chord and the bass tell them apart.
_OPENING_FRAMES = 6
_OPENING_WEIGHT = 0.4
_HIGHEST_BASS_NOTE = 55
_BASS_WEIGHT = 0.15
# Every note's fifth harmonic is a major third, which flatters the major keys.
_MODE_BONUS = np.repeat([0, 0.05], 12)

# Drums ring too, but their tones are faint, few, or out of tune with each other.
_LEAST_TONALITY = 0.02
_LEAST_IN_TUNE = 0.4
_LEAST_CLASSES, _LEAST_CLASS_SHARE = 3, 0.04
_LEAST_AGREEMENT = 0.55


def find_key(tones: Tones) -> str | None:
    """One of KEYS, or None for drums, noise and anything with fewer than three notes."""
    if tones.in_tune < _LEAST_IN_TUNE or tones.share * tones.in_tune < _LEAST_TONALITY:
        return None
    whole = tones.chroma()
    if np.count_nonzero(whole >= _LEAST_CLASS_SHARE * whole.sum()) < _LEAST_CLASSES:
        return None
    agreement = _agreement(whole)
    if agreement.max() < _LEAST_AGREEMENT:
        return None
    agreement += _MODE_BONUS
    opening = tones.chroma(tones.frames < tones.frames[0] + _OPENING_FRAMES)
    bass = tones.chroma(tones.notes <= _HIGHEST_BASS_NOTE)
    return KEYS[
        (agreement + _OPENING_WEIGHT * _agreement(opening) + _BASS_WEIGHT * _agreement(bass)).argmax()
    ]


def _agreement(chroma: np.ndarray) -> np.ndarray:
    """The correlation of (12,) with each key's profile, (24,). No notes give zeros."""
    centred = chroma - chroma.mean()
    return _profiles() @ centred / (np.linalg.norm(centred) + 1e-12)


@cache
def _profiles() -> np.ndarray:
    rows = np.array(
        [np.roll(mode, tonic) for mode in (_MAJOR_PROFILE, _MINOR_PROFILE) for tonic in range(12)]
    )
    rows -= rows.mean(axis=1, keepdims=True)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)
