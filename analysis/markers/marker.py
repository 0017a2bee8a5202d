"""A moment or span in a track."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis.markers.kinds import KINDS


@dataclass(frozen=True, slots=True)
class Marker:
    """Every detector scales `confidence` to 0..1 with its best cut at 0.5, so one control suits them all.

    `strength` is how hard the sound is played, also 0..1; it becomes a cue's velocity. Parts that repeat
    share a `letter`. `note` is a MIDI note that the user gave this one marker.
    """

    kind: str
    time_s: float
    end_s: float | None = None
    confidence: float = 1.0
    label: str | None = None
    sample: Path | None = None
    semitones: float | None = None
    strength: float = 1.0
    letter: str | None = None
    note: int | None = None

    @property
    def lane(self) -> str:
        """The kind, with the matched file, drum or name where there is one: "onset:kick"."""
        detail = self.sample or (self.label if KINDS[self.kind].lane_per_label else None)
        return f"{self.kind}:{detail}" if detail else self.kind

    @property
    def name(self) -> str:
        """What a timeline calls it: "Kick 047", "snare", "B drop", or else the kind."""
        if self.sample:
            return self.sample.stem
        return " ".join(dict.fromkeys(filter(None, (self.letter, self.label)))) or self.kind

    def as_json(self) -> dict[str, Any]:
        extras = {"letter": self.letter, "note": self.note}
        return {
            "kind": self.kind,
            "time": round(float(self.time_s), 4),
            "end": None if self.end_s is None else round(float(self.end_s), 4),
            "confidence": round(float(self.confidence), 3),
            "label": self.label,
            "sample": None if self.sample is None else str(self.sample),
            "semitones": None if self.semitones is None else round(float(self.semitones), 2),
        } | {key: value for key, value in extras.items() if value is not None}
