"""How a sample must change to suit its context: in tempo, pitch and level."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.audio.stated import pitch_class_of

if TYPE_CHECKING:
    from index.samples import Sample

MATCHED_LUFS = -16.0
LONGEST_TREATED_S = 60
_CEILING_DB = -1.0
_MOST_BOOST_DB = 24.0
_RELATIVE_MAJOR_SEMITONES = 3
_MIDDLE_C = 60


@dataclass(frozen=True)
class Context:
    match_levels: bool = False
    with_track: bool = False
    key: str | None = None
    track: Path | None = None
    track_bpm: float | None = None


@dataclass(frozen=True)
class Fit:
    """With `beats`, the sample is a loop of that many of the track's beats, played `speed` times as fast."""

    gain: float = 1.0
    semitones: float = 0.0
    speed: float = 1.0
    beats: int | None = None


def fit(sample: Sample, key: str | None, bpm: float | None, target_lufs: float | None) -> Fit:
    """None leaves that side of the sample alone. Whole tracks change only in level."""
    gain = 1.0 if target_lufs is None else level_gain(sample, target_lufs)
    if sample.kind == "track":
        return Fit(gain)
    semitones = semitones_to(key, sample) if key else 0.0
    if not (bpm and sample.bpm and sample.kind == "loop" and sample.seconds <= LONGEST_TREATED_S):
        return Fit(gain, semitones)
    # A loop at 70 suits a track at 140 as it is.
    felt_bpm = sample.bpm * 2 ** round(math.log2(bpm / sample.bpm))
    return Fit(gain, semitones, bpm / felt_bpm, max(1, round(sample.seconds * felt_bpm / 60)))


def level_gain(sample: Sample, target_lufs: float) -> float:
    """As near to the target as the sample's peak allows."""
    if sample.loudness_lufs is None:
        return 1.0
    return 10 ** (min(target_lufs - sample.loudness_lufs, _CEILING_DB - sample.peak_db, _MOST_BOOST_DB) / 20)


def root_pitch(sample: Sample) -> float:
    """The MIDI note, with its fraction, at which the sample plays unchanged."""
    return _MIDDLE_C if sample.root_note is None else sample.root_note + (sample.cents or 0) / 100


def semitones_to(key: str, sample: Sample) -> float:
    """The shortest way into `key`.

    A note goes to the tonic. A phrase in the other mode goes to the relative key, which has the same notes.
    """
    tonic, is_minor = _parse_key(key)
    if sample.kind == "one-shot" and sample.root_note is not None:
        shift = tonic - root_pitch(sample)
    elif sample.key:
        own_tonic, own_is_minor = _parse_key(sample.key)
        shift = tonic - own_tonic + _RELATIVE_MAJOR_SEMITONES * (is_minor - own_is_minor)
    else:
        return 0.0
    return (shift + 6) % 12 - 6


def _parse_key(key: str) -> tuple[int, bool]:
    tonic, _, mode = key.partition(" ")
    return pitch_class_of(tonic[0], tonic[1:]), mode == "minor"
