"""Weighing what a file's name says, what its chunks and tags state, and what was measured."""

import math
from array import array
from pathlib import Path
from typing import NamedTuple

from analysis.audio.names import Named, read_name
from analysis.audio.stated import PITCH_CLASSES, note_name, parse_key
from analysis.description import Description
from analysis.samples.instruments import INSTRUMENTS

_SAMPLER_DEFAULT_NOTE = 60
_TELLING_FOLDERS = 3
_DOUBT = 0.02  # how often the instrument model is wrong however sure it is
_TEMPO_ERROR = 0.015
_DIED_AWAY = 0.3  # of the peak
# A loop may be saved with its last sixteenth cut off, or with a tail.
_CUT_BEATS, _TAIL_BEATS = 0.3, 1.5


class Resolved(NamedTuple):
    """`pitch_class` is the tonic: that of the key, or else of the note that a sound centres on."""

    kind: str
    bpm: float | None
    key: str | None
    root_note: int | None
    note: str | None
    cents: float | None
    pitch_class: int | None


def resolve(path: Path, description: Description) -> Resolved:
    named, stated = read_name(path.stem), description.stated
    folders = [read_name(name) for name in path.parts[-2 : -2 - _TELLING_FOLDERS : -1]]
    bpm = named.marked_bpm or stated.bpm or _bare_tempo(named, description)
    kind = _kind(named, description, bpm)
    key = (stated.key or named.key) if named.may_be_a_take else (named.key or stated.key)
    root_note, note, pitch_class = _root(named, description)
    if kind != "one-shot":
        bpm = bpm or _folder_tempo(folders, description) or description.bpm
    heard = _tonic_of(description.key or description.tonic or "") if _has_notes(description) else None
    if not key and heard is not None and not named.says_drums and stated.kind != "one-shot":
        keys = [key for key in (*(folder.key for folder in folders), description.key) if key]
        key = next((key for key in keys if pitch_class in (None, _tonic_of(key))), None)
        pitch_class = heard if pitch_class is None else pitch_class
    if key:
        pitch_class = _tonic_of(key)
    return Resolved(kind, bpm, key, root_note, note, _cents(root_note, description), pitch_class)


def _has_notes(description: Description) -> bool:
    """Tuned drums ring like notes and a screech hardly does, so what the sound is heard as has a say too."""
    chances = array("f", description.probabilities)
    if description.tonality is None or description.kind == "track" or len(chances) != len(INSTRUMENTS):
        return (description.tonality or 0) >= 0
    melodic = min(1, sum(chances[INSTRUMENTS.index("drums") + 1 :]))
    return description.tonality + math.log((melodic + _DOUBT) / (1 - melodic + _DOUBT)) > 0


def _tonic_of(key: str) -> int | None:
    return parsed[0] if (parsed := parse_key(key)) else None


def _kind(named: Named, description: Description, bpm: float | None) -> str:
    if description.kind == "track":
        return "track"  # recorders and DAWs mark whole songs as one-shots, meaning "do not stretch"
    if (
        (bpm or named.says_loop)
        and named.means_loop(description.seconds, bpm)
        and (named.says_loop or not _is_a_stroke(description))
    ):
        return description.stated.kind or "loop"
    return description.stated.kind or description.kind


def _is_a_stroke(description: Description) -> bool:
    """One hit or note that has died away by the middle of the file."""
    shape = description.shape
    return description.kind == "one-shot" and max(shape[len(shape) // 2 :], default=255) < 255 * _DIED_AWAY


def _bare_tempo(named: Named, description: Description) -> float | None:
    """A number in the name, if the length, the pulse or the rest of the name shows that it is no serial."""
    seconds, root_note = description.seconds, description.root_note
    if not named.numbers or (_is_a_stroke(description) and not named.says_loop):
        return None
    has_key = named.pitch_class is not None or bool(named.key)
    heard = [bpm for bpm in named.numbers if _is_heard(bpm, description)]
    if fitting := named.fitting_bpm(seconds):
        is_single = description.kind == "one-shot" and not named.says_loop
        # Sampled instruments number their notes, and whole seconds fit 60 and 120 BPM.
        if is_single and root_note is not None and ((fitting - root_note) % 12 == 0 or not has_key):
            return None
        return fitting if fitting in heard or not heard else heard[0]
    if heard:
        return heard[0]
    for bpm in named.numbers:
        beats = seconds * bpm / 60
        is_about_bars = beats > 4 - _CUT_BEATS and (beats + _CUT_BEATS) % 4 < _CUT_BEATS + _TAIL_BEATS
        fits_its_pulse = (
            bool(description.bpm) and abs(_off_whole(seconds * (description.bpm or 0) / 240)) < 0.01
        )
        if not fits_its_pulse and ((named.says_loop and is_about_bars) or (has_key and beats >= 4)):
            return bpm
    return None


def _off_whole(value: float) -> float:
    return value - round(value)


def _is_heard(bpm: float, description: Description) -> bool:
    """At this speed, or at half or twice it."""
    return any(abs((description.bpm or 0) * factor / bpm - 1) < _TEMPO_ERROR for factor in (0.5, 1, 2))


def _folder_tempo(folders: list[Named], description: Description) -> float | None:
    """A folder may hold loops of other tempos, so the file has to agree."""
    for folder in folders:
        bpm = folder.marked_bpm
        if bpm and (_is_heard(bpm, description) or abs(_off_whole(description.seconds * bpm / 240)) < 0.01):
            return bpm
    return None


def _root(named: Named, description: Description) -> tuple[int | None, str | None, int | None]:
    """The MIDI note, the note for display and its pitch class."""
    measured, stated = description.root_note, description.stated
    in_chunk = stated.root_note
    if in_chunk == _SAMPLER_DEFAULT_NOTE and not stated.cents and measured != _SAMPLER_DEFAULT_NOTE:
        in_chunk = None
    known = [note for note in (measured, in_chunk) if note is not None]
    if named.pitch_class is not None:
        # Makers differ by up to two octaves, so the sound or its chunk supplies the octave.
        nearest = (nearest_note(named.pitch_class, note) for note in known)
        agreed = next(
            (near for near, note in zip(nearest, known, strict=True) if abs(near - note) <= 1), None
        )
        if agreed is not None:
            return agreed, named.note, named.pitch_class
        if not (named.may_be_a_take and (known or stated.key)):
            near = known[0] if known else description.register
            guess = None if near is None else nearest_note(named.pitch_class, near)
            return named.root_note or guess, named.note, named.pitch_class
    if in_chunk is not None:
        return in_chunk, note_name(in_chunk), in_chunk % 12
    # Loop tools write C where nobody set a root.
    pitch_class = stated.pitch_class or None
    if measured is None:
        return None, None if pitch_class is None else PITCH_CLASSES[pitch_class], pitch_class
    root_note = measured if pitch_class is None else nearest_note(pitch_class, measured)
    return root_note, note_name(root_note), root_note % 12


def nearest_note(pitch_class: int, note: int) -> int:
    """The MIDI note of that pitch class which is nearest to `note`."""
    return note + (pitch_class - note + 6) % 12 - 6


def _cents(root_note: int | None, description: Description) -> float | None:
    stated, measured = description.stated, description.root_note
    if root_note is None:
        return None
    if stated.cents and stated.root_note is not None and (root_note - stated.root_note) % 12 == 0:
        return stated.cents
    return description.cents if measured is not None and (root_note - measured) % 12 == 0 else None
