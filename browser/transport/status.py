"""What the transport reports about itself."""

from dataclasses import dataclass
from pathlib import Path

REPORT_S = 1 / 30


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
    dropouts: int = 0  # gaps in the sound, from a late device buffer or a slow disk
