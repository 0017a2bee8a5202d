"""What every marker format is written from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple
from xml.etree.ElementTree import Element, indent, tostring

from analysis.audio.stated import Stated
from analysis.markers.marker import Marker
from browser.config.routing import CueRule
from browser.text import one_line

if TYPE_CHECKING:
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

    track: "MarkedTrack"
    markers: Sequence[Marker]
    cues: Mapping[str, CueRule]
    fps: float
    key: str | None = None
    corrected: Stated | None = None
    """What a copy of the audio should state, where the user has overruled the file."""

    def labels(self) -> list[Label]:
        """No timeline starts before 0, though a sample that is heard from its middle may."""
        return [
            Label(max(m.time_s, 0), max(m.time_s, m.end_s or 0, 0), name_of(m), m.kind) for m in self.markers
        ]


def name_of(marker: Marker) -> str:
    return one_line(marker.name).strip() or marker.kind


def short_key(key: str) -> str:
    """As in "F#m" and "Eb"."""
    return key.replace(" minor", "m").removesuffix(" major")


def xml_text(root: Element) -> str:
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'
