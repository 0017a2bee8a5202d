"""Everything known about the loaded track. The actions change it and the track's widgets draw it."""

import asyncio
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.markers.marker import Marker
from browser.config.routing import Route
from browser.screen.track.lanes import Lane, lanes_of
from browser.screen.track.viewport import Viewport
from browser.text import clock

if TYPE_CHECKING:
    from analysis.markers.grid.beat_grid import BeatGrid
    from browser.screen.drawing.outline import Outline
    from index.tracks.track import MarkedTrack

PICTURES = ("waveform", "spectrogram", "visualiser")
# A marker this little before a beat counts as on it.
_ON_THE_BEAT_S = 0.02
Span = tuple[float, float]


@dataclass(eq=False)
class TrackState:
    path: Path
    view: Viewport
    outline: "Outline | None" = None
    marked: "MarkedTrack | None" = None
    # Matches of a search that is still running, or was cancelled.
    early_matches: list[Marker] = field(default_factory=list)
    wants_matches: bool | None = None  # None until the user has asked for the search, or cancelled it
    lanes: list[Lane] = field(default_factory=lambda: lanes_of([]))
    routes: dict[str, Route] = field(default_factory=dict)
    changing: asyncio.Lock = field(default_factory=asyncio.Lock)  # held while `marked` is being replaced
    sensitivity: float = 0.5
    sections: int | None = None  # how many spans of music the user says there are

    position_s: float = 0.0
    playing: bool = False
    lit: frozenset[str] = frozenset()
    loop: Span | None = None
    rebuild: Path | None = None
    hearing_rebuild: bool = False

    lane_key: str = "hit"
    marker: Marker | None = None
    region: Span | None = None
    in_bars: bool = False
    picture: str = PICTURES[0]

    @property
    def seconds(self) -> float:
        return self.view.track_s

    @property
    def grid(self) -> "BeatGrid | None":
        return self.marked.grid if self.marked else None

    @property
    def lane(self) -> Lane:
        return next((lane for lane in self.lanes if lane.key == self.lane_key), self.lanes[0])

    @property
    def markers(self) -> list[Marker]:
        """Those that show, lane by lane."""
        return [marker for lane in self.lanes for marker in lane.markers]

    @property
    def hits(self) -> Lane:
        return self.lanes[0]

    def is_muted(self, lane: Lane) -> bool:
        return lane.key in self.routes and self.routes[lane.key].muted

    def time_text(self, time_s: float) -> str:
        if self.in_bars and self.grid:
            bar, beat = self.grid.position(time_s + _ON_THE_BEAT_S)
            return f"bar {bar}.{int(beat)}"
        return clock(time_s)
