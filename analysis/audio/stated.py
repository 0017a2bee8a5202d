"""What a file says about itself, in its chunks or its name."""

from dataclasses import dataclass

PITCH_CLASSES = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
MIN_BPM = 20
MAX_BPM = 400


@dataclass(frozen=True, slots=True)
class Stated:
    """Each field is None where the file is silent on it."""

    kind: str | None = None
    bpm: float | None = None
    key: str | None = None
    root_note: int | None = None
    pitch_class: int | None = None


def note_name(midi_note: int) -> str:
    """60 is C4."""
    return f"{PITCH_CLASSES[midi_note % 12]}{midi_note // 12 - 1}"


def pitch_class_of(letter: str, accidental: str = "") -> int:
    shift = {"#": 1, "♯": 1, "b": -1, "♭": -1, "": 0}[accidental]
    return (PITCH_CLASSES.index(letter.upper()) + shift) % 12
