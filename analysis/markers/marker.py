"""A moment or span in a track."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis.markers.kinds import KINDS

NOTES = range(128)
SURE = 0.5
"""The confidence from which a marker is more likely right than wrong."""
LATEST_S = 1e6
"""Far past the end of any track."""

_NOT_TEXT = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


@dataclass(frozen=True, slots=True)
class Marker:
    """Every detector scales `confidence` to 0..1 with its best cut at 0.5, so one control suits them all.

    `strength` is how hard the sound is played, also 0..1; it becomes a cue's velocity. Parts that repeat
    share a `letter`. `note` is a MIDI note that the user gave this one marker. A matched loop may
    be played `stretch` times as long as its transposition makes it, and from `offset_s` into its file.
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
    stretch: float | None = None
    offset_s: float | None = None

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
        stretch, offset_s = (None if x is None else round(float(x), 4) for x in (self.stretch, self.offset_s))
        extras = {"letter": self.letter, "note": self.note, "stretch": stretch, "offset": offset_s}
        return {
            "kind": self.kind,
            "time": round(float(self.time_s), 4),
            "end": None if self.end_s is None else round(float(self.end_s), 4),
            "confidence": round(float(self.confidence), 3),
            "label": self.label,
            "sample": None if self.sample is None else str(self.sample),
            "semitones": None if self.semitones is None else round(float(self.semitones), 2),
        } | {key: value for key, value in extras.items() if value is not None}

    def record(self) -> list[Any]:
        """For JSON. Backups carry these, so the layout can only grow at its end."""
        later = [self.letter, self.note, _optional(float, self.stretch), _optional(float, self.offset_s)]
        return [
            self.kind,
            float(self.time_s),
            _optional(float, self.end_s),
            float(self.confidence),
            self.label,
            _optional(str, self.sample),
            _optional(float, self.semitones),
            float(self.strength),
            *(later if any(value is not None for value in later) else []),
        ]

    @classmethod
    def from_record(cls, record: list[Any]) -> "Marker":
        kind, time_s, end_s, confidence, label, sample, semitones, strength, *later = record
        return cls(
            kind, time_s, end_s, confidence, label, _optional(Path, sample), semitones, strength, *later
        )

    def checked(self) -> "Marker":
        """Raises ValueError or TypeError unless a detector or a user could have made it."""
        if self.kind not in KINDS:
            raise ValueError(f"{str(self.kind)[:40]!r} is not a kind of marker")
        # A sample that is heard from its middle may start before the track does.
        if not (
            (-LATEST_S if self.sample else 0) <= self.time_s <= LATEST_S
            and (self.end_s is None or abs(self.end_s) <= LATEST_S)
        ):
            raise ValueError("its time lies outside any track")
        if not (0 <= self.confidence <= 1 and 0 <= self.strength <= 1 and math.isfinite(self.semitones or 0)):
            raise ValueError("its confidence, strength or transposition is out of range")
        if not (
            (self.stretch is None or 0 < self.stretch < math.inf) and abs(self.offset_s or 0) <= LATEST_S
        ):
            raise ValueError("its stretch or offset is out of range")
        if self.note is not None and not (type(self.note) is int and self.note in NOTES):
            raise ValueError("its note is no MIDI note")
        for text in (self.label, self.letter):
            if text is not None and (not text.strip() or _NOT_TEXT.search(text)):
                raise ValueError("its name is empty, or is not one line of text")
        return self


OnFound = Callable[[list[Marker]], None]
"""Gets markers as they turn up, before the whole result."""


def ignore_found(_markers: list[Marker]) -> None:
    """For callers that wait for the whole result."""


def _optional(convert: type, value: Any) -> Any:
    return None if value is None else convert(value)
