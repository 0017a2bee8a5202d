"""Notes for an instrument plugin to play."""

from dataclasses import dataclass
from typing import NamedTuple

_NOTE_OFF, _NOTE_ON = 0x80, 0x90


class Note(NamedTuple):
    start_s: float
    end_s: float
    number: int
    velocity: int = 100


@dataclass(frozen=True)
class Phrase:
    """With `beats` it is a loop of exactly `seconds`. Otherwise the last notes ring on."""

    name: str
    notes: tuple[Note, ...]
    seconds: float
    bpm: float | None = None
    beats: int | None = None
    root_note: int | None = None  # of a single note

    def messages(self) -> list[tuple[bytes, float]]:
        """With their times, on channel 1, which every instrument hears. At one time, ends come first."""
        ends = [(bytes([_NOTE_OFF, note.number, 0]), note.end_s) for note in self.notes]
        starts = [(bytes([_NOTE_ON, note.number, note.velocity]), note.start_s) for note in self.notes]
        return sorted([*ends, *starts], key=lambda timed: timed[1])
