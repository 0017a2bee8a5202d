"""What a file says about itself, and how notes and keys are written."""

import re
from dataclasses import dataclass

PITCH_CLASSES = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
_TONICS = {
    "major": ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"),
    "minor": ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "G#", "A", "Bb", "B"),
}
KEYS = tuple(f"{tonic} {mode}" for mode, tonics in _TONICS.items() for tonic in tonics)
MIN_BPM = 20
MAX_BPM = 400

_SEMITONES = {"": 0, "#": 1, "♯": 1, "s": 1, "sharp": 1, "b": -1, "♭": -1, "flat": -1}
_PITCH = r"([a-g])(?:[ -](?=sharp|flat))?(sharp|flat|[#♯b♭]|)"
_KEY = re.compile(rf"{_PITCH}[ _-]?(min(?:or)?|maj(?:or)?|m|)", re.IGNORECASE | re.ASCII)
_NOTE = re.compile(rf"{_PITCH}(-1|[0-9])", re.IGNORECASE | re.ASCII)
_WHEEL = re.compile(r"(0?[1-9]|1[0-2])([abmd])", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True, slots=True)
class Stated:
    """Each field is None where the file is silent on it. The sound lies `cents` above `root_note`."""

    kind: str | None = None
    bpm: float | None = None
    key: str | None = None
    root_note: int | None = None
    pitch_class: int | None = None
    cents: float | None = None


def note_name(midi_note: int) -> str:
    """60 is C4."""
    return f"{PITCH_CLASSES[midi_note % 12]}{midi_note // 12 - 1}"


def key_name(pitch_class: int, mode: str | None) -> str:
    """Such as "F# minor", or the tonic alone if there is no mode."""
    return f"{_TONICS[mode][pitch_class % 12]} {mode}" if mode else PITCH_CLASSES[pitch_class % 12]


def pitch_class_of(letter: str, accidental: str = "") -> int:
    return midi_note_of(letter, accidental, 0) % 12


def midi_note_of(letter: str, accidental: str, octave: int) -> int:
    """B#3 and Cb4 cross into the neighbouring octave."""
    return 12 * (octave + 1) + PITCH_CLASSES.index(letter.upper()) + _SEMITONES[accidental.lower()]


def parse_note(text: str) -> int | None:
    """The MIDI note of "C#3" or "49"."""
    text = text.strip()
    if match := _NOTE.fullmatch(text):
        note = midi_note_of(match[1], match[2], int(match[3]))
    else:
        note = int(text) if re.fullmatch("[0-9]{1,3}", text) else -1
    return note if 0 <= note < 128 else None


def parse_key(text: str) -> tuple[int, str | None] | None:
    """The tonic's pitch class and the mode of "F#m", "Gb major", "f#", Camelot's "8A" or Open Key's "1m"."""
    text = text.strip()
    if match := _WHEEL.fullmatch(text):
        letter = match[2].lower()
        fifths_from_c = int(match[1]) - (8 if letter in "ab" else 1)
        is_minor = letter in "am"
        return (7 * fifths_from_c + 9 * is_minor) % 12, "minor" if is_minor else "major"
    if match := _KEY.fullmatch(text):
        letter, accidental, mode = match.groups()
        is_major = mode.lower().startswith("maj") or (mode == "M" and letter.isupper())
        return pitch_class_of(letter, accidental), "major" if is_major else "minor" if mode else None
    return None
