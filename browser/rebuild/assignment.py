"""A track's strokes shared out among the user's samples."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.audio.sound import Sound, load_sound
from analysis.errors import AudioError
from analysis.markers.marker import Marker
from analysis.markers.spectra import read_spectra
from analysis.progress import Progress, part_of
from analysis.recognition.one_shots.isolation import gain_to_fit, voices_of
from analysis.recognition.one_shots.template import PRE_ROLL, lead_in_s, played_attack
from index.library import Library
from index.recognition.strokes import SAMPLE_LABELS, nearest_one_shots, read_stroke
from index.samples import Sample, sample_at
from index.similarity.neighbours import Neighbour, Neighbours

_MOST_VOICES = {"kick": 2, "snare": 2, "hat": 3, "tom": 3, "cymbal": 2, "other": 4}
_MOST_MATCHED_VOICES = 64
_TOGETHER_S = 0.03
_LEAST_EXCESS = 1.5  # how much louder a stroke must be than the matched samples that play with it
_LOUDEST_ACCENT = 4.0  # times the median stroke
_STAND_INS = 5  # in case the nearest file has gone since it was indexed


@dataclass(frozen=True)
class Voice:
    """A sample at one pitch, with the time and gain of each attack. Its file starts `lead_in_s` earlier.

    `similarity` is None for a sample that the track itself plays.
    """

    sample: Sample
    semitones: int
    drum: str
    attacks_s: np.ndarray
    lead_in_s: float
    attack: np.ndarray
    """Its opening at that pitch, mono and at the file's own level."""
    gains: np.ndarray
    similarity: float | None

    @property
    def is_exact(self) -> bool:
        return self.similarity is None


def assign_samples(
    library: Library, track: Path, markers: list[Marker], allowed: set[int], progress: Progress
) -> list[Voice]:
    """Matched samples play their own strokes, and the nearest of the `allowed` file ids play the rest."""
    matched = list(_matched_voices(library, track, markers, allowed, part_of(progress, 0, 0.3)))
    onsets = _unplayed([marker for marker in markers if marker.kind == "onset"], matched)
    groups = list(_stroke_groups(track, onsets, part_of(progress, 0.3, 0.6)))
    voices, neighbours = list(matched), Neighbours(library)
    for done, group in enumerate(groups):
        progress(0.6 + 0.4 * done / len(groups))
        drum = group[0].label or "other"
        attacks_s = np.array([onset.time_s for onset in group])
        stroke = read_stroke(track, attacks_s.tolist(), drum)
        nearest = _first_readable(nearest_one_shots(library, neighbours, stroke, drum, _STAND_INS, allowed))
        if nearest is None:
            continue
        near, sound = nearest
        attack, lead_s = _attack(sound, 0), lead_in_s(sound, 0)
        gains = _gains(attack, stroke, group)
        # A snare's sizzle or a kick's click is easily taken for a hat, and is already played.
        new = gains > _LEAST_EXCESS * _gains_played(matched, attack, attacks_s)
        if new.any():
            voices.append(
                Voice(near.sample, 0, drum, attacks_s[new], lead_s, attack, gains[new], near.similarity)
            )
    return voices


def _first_readable(nearest: list[Neighbour]) -> tuple[Neighbour, Sound] | None:
    for near in nearest:
        with suppress(AudioError):
            return near, load_sound(near.sample.path)
    return None


def _matched_voices(
    library: Library, track: Path, markers: list[Marker], allowed: set[int], progress: Progress
) -> Iterator[Voice]:
    plays: dict[tuple[Path, int], list[Marker]] = defaultdict(list)
    for marker in markers:
        if marker.sample and marker.end_s is None:
            plays[marker.sample, round(marker.semitones or 0)].append(marker)
    commonest = sorted(plays, key=lambda key: -len(plays[key]))[:_MOST_MATCHED_VOICES]
    for done, (path, semitones) in enumerate(commonest):
        progress(done / len(commonest))
        sample = sample_at(library, path)
        if sample is None or sample.id not in allowed:
            continue
        try:
            sound = load_sound(path)
        except AudioError:
            continue
        matches, lead_s = plays[path, semitones], lead_in_s(sound, semitones)
        attacks_s = np.array([match.time_s for match in matches]) + lead_s
        drum = next((drum for drum, labels in SAMPLE_LABELS.items() if sample.label in labels), "other")
        attack = _attack(sound, semitones)
        gains = _gains(attack, read_stroke(track, attacks_s.tolist(), None), matches)
        yield Voice(sample, semitones, drum, attacks_s, lead_s, attack, gains, None)


def _unplayed(onsets: list[Marker], voices: list[Voice]) -> list[Marker]:
    """Without the onsets that a voice already plays: as the same drum, or as the only one at that time."""
    times_s = np.array([onset.time_s for onset in onsets])
    labels = np.array([onset.label for onset in onsets], object)
    is_alone = _count_near(times_s, times_s) == 1
    is_played = np.zeros(len(onsets), bool)
    for voice in voices:
        is_played |= (_count_near(voice.attacks_s, times_s) > 0) & (is_alone | (labels == voice.drum))
    return [onset for onset, played in zip(onsets, is_played, strict=True) if not played]


def _count_near(sorted_s: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    return np.searchsorted(sorted_s, times_s + _TOGETHER_S) - np.searchsorted(sorted_s, times_s - _TOGETHER_S)


def _stroke_groups(track: Path, onsets: list[Marker], progress: Progress) -> Iterator[list[Marker]]:
    """The onsets in groups that one sample can play."""
    spectra = read_spectra(track, progress=progress)
    for drum, most in _MOST_VOICES.items():
        strokes = [onset for onset in onsets if (onset.label or "other") == drum]
        voices = voices_of(spectra, np.array([stroke.time_s for stroke in strokes]), drum, most)
        for voice in np.unique(voices):
            yield [strokes[index] for index in np.flatnonzero(voices == voice)]


def _attack(sound: Sound, semitones: int) -> np.ndarray:
    return played_attack(sound, semitones)[PRE_ROLL:] / sound.gain


def _gains_played(voices: list[Voice], attack: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    """The gain at which `attack` would be as loud as what the voices play in its bands, at each time."""
    gains = np.zeros(len(times_s))
    for voice in voices:
        is_playing = _count_near(voice.attacks_s, times_s) > 0
        gains += (
            is_playing * np.interp(times_s, voice.attacks_s, voice.gains) * gain_to_fit(attack, voice.attack)
        )
    return gains


def _gains(attack: np.ndarray, stroke: np.ndarray, markers: list[Marker]) -> np.ndarray:
    """The file's gain at each marker, so that the median one is as loud as `stroke`."""
    amplitudes = np.array([marker.strength for marker in markers]) ** 2
    typical = gain_to_fit(attack, stroke)
    return typical * np.minimum(amplitudes / max(float(np.median(amplitudes)), 1e-6), _LOUDEST_ACCENT)
