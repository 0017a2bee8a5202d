"""What every marker format is written from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from analysis.markers.marker import Marker
from browser.config.routing import CueRule
from browser.exports.text import one_line
from index.tracks.track import MarkedTrack


class Label(NamedTuple):
    """A marker as a DAW's timeline shows it. A moment ends where it starts."""

    start_s: float
    end_s: float
    name: str
    kind: str

    @property
    def is_span(self) -> bool:
        return self.end_s > self.start_s


@dataclass(frozen=True)
class Sheet:
    """A track with the markers to write, in order of time, and the settings that some formats need."""

    track: MarkedTrack
    markers: Sequence[Marker]
    cues: Mapping[str, CueRule]
    fps: float

    def labels(self) -> list[Label]:
        """No timeline starts before 0, though a sample that is heard from its middle may."""
        return [
            Label(max(m.time_s, 0), max(m.time_s, m.end_s or 0, 0), name_of(m), m.kind) for m in self.markers
        ]


def name_of(marker: Marker) -> str:
    """One line: the matched file, the drum or taught sound, or else the kind."""
    name = one_line(marker.sample.stem if marker.sample else marker.label or "").strip()
    return name or marker.kind
