"""MIDI messages with the times at which they belong."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

NOTE_OFF, NOTE_ON, CONTROL_CHANGE = 0x80, 0x90, 0xB0
FIRST_SYSTEM_STATUS = 0xF0
ALL_SOUND_OFF, ALL_NOTES_OFF = 120, 123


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


class Timeline(Protocol):
    """Tells a follower where the playhead is, as it moves."""

    def between(self, start_s: float, end_s: float) -> list[Event]:
        """The events from `start_s` up to, but without, `end_s`."""

    def interrupt(self) -> list[bytes]:
        """What to send now that the playhead stops or jumps."""
