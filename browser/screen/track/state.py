"""Everything known about the loaded track. The actions change it and the track's widgets draw it."""

import asyncio
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import HitcrateError
from analysis.markers.kinds import KINDS, Kind
from analysis.markers.marker import Marker
from browser.config.routing import CueRule, Route, routes_for
from browser.text import clock

if TYPE_CHECKING:
    from analysis.markers.grid.tempo_map import TempoMap
    from browser.screen.drawing.overview import Overview
    from index.tracks.track import MarkedTrack

_SHORTEST_SPAN_S = 0.2
_SAME_TIME_S = 1e-4
PLOTS = ("waveform", "spectrogram", "visualiser")
# A marker this little before a beat counts as on it.
_ON_THE_BEAT_S = 0.02
Span = tuple[float, float]


@dataclass(frozen=True)
class Viewport:
    track_s: float
    start_s: float
    span_s: float

    @classmethod
    def whole(cls, track_s: float) -> "Viewport":
        track_s = max(track_s, 1e-3)
        return cls(track_s, 0.0, track_s)

    @property
    def end_s(self) -> float:
        return self.start_s + self.span_s

    def column_of(self, time_s: float, columns: int) -> int:
        """Outside 0..columns-1 for a time out of view. The track's very end is in the last column."""
        column = int((time_s - self.start_s) / self.span_s * columns // 1)
        return columns - 1 if column == columns and time_s >= self.track_s else column

    def columns_of(self, span: tuple[float, float], columns: int) -> range:
        """The columns in view that a stretch of time touches."""
        first, last = (self.column_of(time_s, columns) for time_s in span)
        return range(max(first, 0), min(last + 1, columns))

    def time_at(self, column: float, columns: int) -> float:
        return self.start_s + column / columns * self.span_s

    def showing(self, start_s: float, span_s: float) -> "Viewport":
        span_s = min(max(span_s, _SHORTEST_SPAN_S), self.track_s)
        return replace(self, start_s=min(max(start_s, 0.0), self.track_s - span_s), span_s=span_s)

    def zoomed(self, factor: float, about_s: float) -> "Viewport":
        """Closer by `factor`, with `about_s` staying in its column."""
        span_s = self.showing(0.0, self.span_s / factor).span_s
        return self.showing(about_s - (about_s - self.start_s) * span_s / self.span_s, span_s)

    def following(self, time_s: float) -> "Viewport":
        """Turn the page if `time_s` is out of view. Paging keeps markers still enough to read."""
        if self.start_s <= time_s < self.end_s:
            return self
        lead = 0.1 if time_s >= self.end_s else 0.5
        return self.showing(time_s - lead * self.span_s, self.span_s)


@dataclass(frozen=True, eq=False)
class Lane:
    """`key` is `lane_key_of` its markers, which are in order of time. `label` is that of a matched sample."""

    key: str
    markers: list[Marker]
    label: str | None = None

    @property
    def kind(self) -> str:
        return self.key.partition(":")[0]

    @property
    def entry(self) -> Kind:
        return KINDS[self.kind]

    @property
    def detail(self) -> str:
        return self.key.partition(":")[2]

    @property
    def name(self) -> str:
        return Path(self.detail).stem if self.kind == "match" else self.detail or self.entry.plural

    def between(self, start_s: float, end_s: float) -> list[Marker]:
        first, last = (bisect_left(self.markers, time_s, key=_time) for time_s in (start_s, end_s))
        return self.markers[first:last]

    def at(self, time_s: float) -> Marker | None:
        return next(iter(self.between(time_s - _SAME_TIME_S, time_s + _SAME_TIME_S)), None)

    def before(self, time_s: float) -> Marker | None:
        index = bisect_left(self.markers, time_s, key=_time)
        return self.markers[index - 1] if index else None

    def after(self, time_s: float) -> Marker | None:
        index = bisect_right(self.markers, time_s, key=_time)
        return self.markers[index] if index < len(self.markers) else None

    def nearest(self, time_s: float) -> Marker | None:
        index = bisect_left(self.markers, time_s, key=_time)
        around = self.markers[max(index - 1, 0) : index + 1]
        return min(around, key=lambda marker: abs(marker.time_s - time_s), default=None)


def lane_key_of(marker: Marker) -> str:
    """Kinds whose markers have names share one row, in which the names are written."""
    return marker.lane if KINDS[marker.kind].ranked else marker.kind


def lanes_of(markers: Iterable[Marker], keep: Iterable[str] = ()) -> list[Lane]:
    """Hits, which can be added by hand, always have a lane; so do those in `keep`, even when empty."""
    by_key: defaultdict[str, list[Marker]] = defaultdict(list, {key: [] for key in ("hit", *keep)})
    for marker in markers:
        by_key[lane_key_of(marker)].append(marker)
    return sorted((Lane(key, sorted(found, key=_time)) for key, found in by_key.items()), key=_place)


def _time(marker: Marker) -> float:
    return marker.time_s


def _place(lane: Lane) -> tuple[int, int, str]:
    labels = [*lane.entry.label_notes, lane.detail]
    return list(KINDS).index(lane.kind), labels.index(lane.detail), lane.name.casefold()


@dataclass(eq=False)
class TrackState:
    path: Path
    view: Viewport
    overview: "Overview | None" = None
    marked: "MarkedTrack | None" = None
    marking_failed: bool = False  # or was cancelled
    # Matches of a search that is still running, or was cancelled.
    early_matches: list[Marker] = field(default_factory=list)
    wants_matches: bool | None = None  # None until the user has asked for the search, or cancelled it
    awaits_matches: bool = False  # the user is told the result, even if another search took over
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
    region_anchor_s: float = 0.0  # the end that stays while the keys move the other
    in_bars: bool = False
    plot: str = PLOTS[0]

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
        return next((lane for lane in self.lanes if lane.key == self.lane_key), self.hits)

    @property
    def markers(self) -> list[Marker]:
        """Those that show, lane by lane."""
        return [marker for lane in self.lanes for marker in lane.markers]

    @property
    def hits(self) -> Lane:
        return next(lane for lane in self.lanes if lane.kind == "hit")

    @property
    def parts(self) -> Lane | None:
        """The lane that is drawn as a band above the waveform."""
        return self.lanes[0] if self.lanes[0].entry.tiles else None

    @property
    def part(self) -> Marker | None:
        """The one under the playhead."""
        return self.parts.before(self.position_s + _ON_THE_BEAT_S) if self.parts else None

    @property
    def route_key(self) -> str:
        """What mapping the lane maps: among parts and cues, each name has a note."""
        marker = self.part if self.lane is self.parts else self.marker
        return marker.lane if marker and lane_key_of(marker) == self.lane.key else self.lane.key

    @property
    def route_name(self) -> str:
        return self.lane.name if self.route_key == self.lane.key else self.route_key.partition(":")[2]

    @property
    def samples_found(self) -> int:
        return sum(lane.kind == "match" and bool(lane.markers) for lane in self.lanes)

    @property
    def bars(self) -> "TempoMap | None":
        """The grid, while time is read in bars."""
        return self.grid if self.in_bars else None

    @property
    def lanes_below(self) -> list[Lane]:
        return self.lanes[1:] if self.parts else self.lanes

    def lanes_in(self, rows: int) -> list[Lane]:
        """As many of the lanes below the waveform as fit, scrolled so that the chosen one is among them."""
        lanes = self.lanes_below
        first = min(lanes.index(self.lane) - rows // 2, len(lanes) - rows) if self.lane in lanes else 0
        return lanes[max(first, 0) :][:rows]

    def need_marked(self) -> "MarkedTrack":
        if self.marked is None:
            raise HitcrateError("The track has no markers yet.")
        return self.marked

    def route(self, rules: Mapping[str, CueRule]) -> None:
        """Call this after a change to the lanes or the rules."""
        # Notes are counted out as the transport does it, which never hears of an empty lane.
        keys = {
            marker.lane for lane in self.lanes for marker in lane.markers[: 1 if lane.entry.ranked else None]
        }
        self.routes = routes_for([*keys, *(lane.key for lane in self.lanes)], rules) | routes_for(keys, rules)

    def is_muted(self, lane: Lane) -> bool:
        return self.routes[lane.key].muted

    def is_lit(self, lane: Lane) -> bool:
        return any(lane.key in (key, key.partition(":")[0]) for key in self.lit)

    def time_text(self, time_s: float) -> str:
        if self.bars:
            bar, beat = self.bars.position(time_s + _ON_THE_BEAT_S)
            return f"bar {bar}.{beat}"
        return clock(time_s)
