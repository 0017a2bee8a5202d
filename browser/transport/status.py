"""What the transport reports about itself."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

REPORT_S = 1 / 30
AUDITION = 0  # its number among the loops, where a layer has its id

ClockSource = Literal["track", "tempo", "midi"]


class Origin(NamedTuple):
    """Where a rendered sound starts in its file, and how fast it passes through the file."""

    path: Path
    start_s: float = 0.0
    speed: float = 1.0


@dataclass(frozen=True)
class Connection:
    """A device or port: its `name` while it works, else a `fault` with its remedy. Neither when unused."""

    name: str | None = None
    fault: str | None = None

    def news_since(self, before: "Connection") -> str | None:
        """What to tell the user about the change from `before`, if anything."""
        if self.fault and not before.fault:
            return f"{before.name} is gone. {self.fault}" if before.name else self.fault
        return f"Connected to {self.name}." if self.name and before.fault else None


UNUSED = Connection()


@dataclass(frozen=True)
class ClockStatus:
    """`bpm` is None for a track without a tempo, and for a MIDI clock that has not ticked yet."""

    source: ClockSource | None = None
    bpm: float | None = None
    is_running: bool = False
    fault: str | None = None

    def __str__(self) -> str:
        if not self.source:
            return ""
        name = "DAW" if self.source == "midi" else self.source
        if not self.bpm:
            return f"{name}, no {'clock yet' if self.source == 'midi' else 'tempo'}"
        state = ", lost" if self.fault else "" if self.is_running or self.source == "track" else ", stopped"
        return f"{name} {round(self.bpm, 2):g} BPM{state}"

    def news_since(self, before: "ClockStatus") -> str | None:
        if self.fault and not before.fault:
            return self.fault
        return (
            "The MIDI clock is back." if before.fault and self.source == "midi" and self.is_running else None
        )


NO_CLOCK = ClockStatus()


@dataclass(frozen=True)
class Status:
    playing: bool = False
    position_s: float = 0.0
    seconds: float = 0.0
    loop: tuple[float, float] | None = None
    fault: str | None = None  # why the track cannot be played
    lit: frozenset[str] = frozenset()  # the lanes that have just sent a cue
    audition: Path | None = None
    audition_s: float = 0.0
    sound: Connection = UNUSED
    midi_out: Connection = UNUSED
    midi_in: Connection = UNUSED
    clock: ClockStatus = NO_CLOCK
    clock_in: Connection = UNUSED
