"""What is to be played, in beats. Composed songs and MIDI files both take this form."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Role = Literal["bass", "chords", "guitar", "pad", "lead", "voice", "rap"]
Feel = Literal["machine", "band", "rubato"]

SYNTH = -1
"""In place of a General MIDI program."""


class Note(NamedTuple):
    beat: float
    beats: float
    pitch: int
    level_db: float = 0.0


class Stroke(NamedTuple):
    """`drum` is a key of `kits.DRUMS`, and `level_db` is 0 for a full stroke."""

    beat: float
    drum: str
    level_db: float = 0.0


@dataclass
class Part:
    """The role "guitar" goes through an overdriven amplifier."""

    role: Role
    program: int
    notes: list[Note] = field(default_factory=list)


@dataclass
class Score:
    """`bars` has the first beat of each bar, then the end. `sections` has the first beat and name of each.

    `swing` is how far into a pair of eighths, or of sixteenths if `swung_beats` is 0.5, the second comes.
    """

    style: str
    bpm: float
    feel: Feel
    bars: list[int]
    parts: list[Part]
    strokes: list[Stroke]
    sections: list[tuple[int, str]] = field(default_factory=list)
    swing: float = 0.5
    swung_beats: float = 1.0
