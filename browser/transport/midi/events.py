"""MIDI messages with the times at which they belong, and the beats that pass meanwhile."""

from dataclasses import dataclass
from typing import NamedTuple

NOTE_OFF, NOTE_ON, CONTROL_CHANGE = 0x80, 0x90, 0xB0
FIRST_SYSTEM_STATUS = 0xF0
ALL_SOUND_OFF, ALL_NOTES_OFF = 120, 123
TICK, START, CONTINUE, STOP = b"\xf8", b"\xfa", b"\xfb", b"\xfc"
SONG_POSITION = 0xF2
TICKS_PER_BEAT, TICKS_PER_SIXTEENTH = 24, 6


@dataclass(frozen=True)
class Release:
    """End the notes and controllers that are held, but for those in `keep` (their first two bytes).

    With `all_notes_off`, also tell every channel in use to fall silent.
    """

    keep: frozenset[bytes] = frozenset()
    all_notes_off: bool = False


class Event(NamedTuple):
    """A cue ends with the message that began it, at value 0. `lane` names the marker lane that it lights."""

    time_s: float
    message: bytes | Release
    lane: str | None = None


@dataclass(frozen=True, slots=True)
class Run:
    """`count` frames of a block, from its frame `first`, in which a clock goes from `beat` to `end_beat`."""

    first: int
    count: int
    beat: float
    end_beat: float

    def frame_of(self, beat: float) -> float:
        return self.first + self.count * (beat - self.beat) / (self.end_beat - self.beat)

    def beat_of(self, frame: float) -> float:
        return self.beat + (self.end_beat - self.beat) * (frame - self.first) / self.count

    def since(self, beat: float | None) -> "Run | None":
        """The part from `beat` on, if there is one."""
        if beat is None or beat <= self.beat:
            return self
        first, end = round(self.frame_of(beat)), self.first + self.count
        return Run(first, end - first, self.beat_of(first), self.end_beat) if first < end else None

    def split(self, beat: float) -> "list[Run]":
        """In two, if `beat` lies inside it."""
        later = self.since(beat)
        if not later or later.first == self.first:
            return [self]
        return [Run(self.first, later.first - self.first, self.beat, later.beat), later]
