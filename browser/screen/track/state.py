"""Everything known about the loaded track. The actions change it and the track's widgets draw it."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.markers.marker import Marker
from browser.config.routing import CueRule, Route, routes_for
from browser.screen.track.lanes import Lane, lanes_of
from browser.screen.track.viewport import Viewport
from browser.text import clock

if TYPE_CHECKING:
    from analysis.markers.grid.tempo_map import TempoMap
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
    marking_failed: bool = False  # or was cancelled
    # Matches of a search that is still running, or was cancelled.
    early_matches: list[Marker] = field(default_factory=list)
    wants_matches: bool | None = None  # None until the user has asked for the search, or cancelled it
    lanes: list[Lane] = field(default_factory=lambda: lanes_of([]))
    routes: dict[str, Route] = field(default_factory=dict)
    changing: asyncio.Lock = field(default_factory=asyncio.Lock)  # held while `marked` or a route changes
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
    def grid(self) -> "TempoMap | None":
        return self.marked.grid if self.marked else None

    @property
    def is_marked(self) -> bool:
        """With all but the matches. Taught sounds come last."""
        return self.marked is not None and "sound" in self.marked.kinds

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

    @property
    def samples_found(self) -> int:
        return sum(lane.kind == "match" and bool(lane.markers) for lane in self.lanes)

    @property
    def bars(self) -> "TempoMap | None":
        """The grid, while time is read in bars."""
        return self.grid if self.in_bars else None

    def lanes_in(self, rows: int) -> list[Lane]:
        """As many lanes as fit, scrolled so that the chosen one is among them."""
        first = min(self.lanes.index(self.lane) - rows // 2, len(self.lanes) - rows)
        return self.lanes[max(first, 0) :][:rows]

    def route(self, rules: Mapping[str, CueRule]) -> None:
        """Call this after a change to the lanes or the rules."""
        # Notes are counted out as the transport does it, which never hears of an empty lane.
        sounding = routes_for([lane.key for lane in self.lanes if lane.markers], rules)
        self.routes = routes_for([lane.key for lane in self.lanes], rules) | sounding

    def is_muted(self, lane: Lane) -> bool:
        return self.routes[lane.key].muted

    def time_text(self, time_s: float) -> str:
        if self.bars:
            bar, beat = self.bars.position(time_s + _ON_THE_BEAT_S)
            return f"bar {bar}.{beat}"
        return clock(time_s)
