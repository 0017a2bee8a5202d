"""A moment or span in a track."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

KINDS = ("onset", "hit", "event", "music", "match", "sound")


@dataclass(frozen=True, slots=True)
class Marker:
    """Every detector scales `confidence` to 0..1 with its best cut at 0.5, so one control suits them all.

    `strength` is how hard the sound is played, also 0..1; it becomes a cue's velocity.
    """

    kind: str
    time_s: float
    end_s: float | None = None
    confidence: float = 1.0
    label: str | None = None
    sample: Path | None = None
    semitones: float | None = None
    strength: float = 1.0

    @property
    def lane(self) -> str:
        """The kind, with the drum, matched file or taught sound where there is one: "onset:kick"."""
        detail = self.sample or (self.label if self.kind in ("onset", "sound") else None)
        return f"{self.kind}:{detail}" if detail else self.kind

    def as_json(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "time": round(float(self.time_s), 4),
            "end": None if self.end_s is None else round(float(self.end_s), 4),
            "confidence": round(float(self.confidence), 3),
            "label": self.label,
            "sample": None if self.sample is None else str(self.sample),
            "semitones": None if self.semitones is None else round(float(self.semitones), 2),
        }
