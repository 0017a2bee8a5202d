"""Weighing what a file's name says, what its chunks say and what was measured, in that order."""

from pathlib import Path
from typing import NamedTuple

from analysis.audio.names import Named, read_name
from analysis.audio.stated import PITCH_CLASSES, note_name, pitch_class_of
from analysis.description import Description
from analysis.samples.labels import identify

_SAMPLER_DEFAULT_NOTE = 60


class Resolved(NamedTuple):
    """`pitch_class` is that of the key's tonic, or else of the root note."""

    kind: str
    guessed_label: str
    bpm: float | None
    key: str | None
    root_note: int | None
    note: str | None
    cents: float | None
    pitch_class: int | None


def resolve(path: Path, description: Description) -> Resolved:
    named, stated = read_name(path.stem, description.seconds), description.stated
    kind = _kind(named, description)
    repeats = kind != "one-shot"
    bpm = named.marked_bpm or stated.bpm or named.bare_bpm or (description.bpm if repeats else None)
    key = named.key or stated.key or (description.key if repeats else None)
    root_note, note, pitch_class = _root(named, description)
    same_note = root_note is not None and (root_note - (description.root_note or -1)) % 12 == 0
    if key:
        pitch_class = pitch_class_of(key[0], key[1].strip())
    label = identify(description.probabilities, path, kind).label
    return Resolved(
        kind, label, bpm, key, root_note, note, description.cents if same_note else None, pitch_class
    )


def _kind(named: Named, description: Description) -> str:
    if description.kind == "track":
        return "track"  # recorders and DAWs mark whole songs as one-shots, meaning "do not stretch"
    if named.means_loop(description.seconds):
        return description.stated.kind or "loop"
    return description.stated.kind or description.kind


def _root(named: Named, description: Description) -> tuple[int | None, str | None, int | None]:
    """The MIDI note, the note for display and its pitch class."""
    measured, stated = description.root_note, description.stated
    if named.root_note is not None:
        return named.root_note, named.note, named.pitch_class
    pitch_class = named.pitch_class
    if pitch_class is None:
        is_default = stated.root_note == _SAMPLER_DEFAULT_NOTE and measured != _SAMPLER_DEFAULT_NOTE
        if stated.root_note is not None and not is_default:
            return stated.root_note, note_name(stated.root_note), stated.root_note % 12
        # Loop tools write C where nobody set a root.
        pitch_class = stated.pitch_class or None
    if pitch_class is None:
        return (None, None, None) if measured is None else (measured, note_name(measured), measured % 12)
    if measured is None:
        return None, named.note or PITCH_CLASSES[pitch_class], pitch_class
    in_measured_octave = measured + (pitch_class - measured + 6) % 12 - 6
    return in_measured_octave, named.note or note_name(in_measured_octave), pitch_class
