"""A track's markers, sorted into the rows that the screen shows."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from analysis.markers.marker import Marker

_KIND_ORDER = ("hit", "event", "onset", "sound", "match", "music")
_DRUM_ORDER = ("kick", "snare", "hat", "tom", "cymbal", "other")
_SAME_TIME_S = 1e-4
_NAMES = {"hit": "hits", "event": "events", "onset": "onsets"}


@dataclass(frozen=True)
class Lane:
    """`key` is the markers' `lane`. They are in order of time. `label` is that of a matched sample."""

    key: str
    markers: list[Marker]
    label: str | None = None

    @property
    def kind(self) -> str:
        return self.key.partition(":")[0]

    @property
    def detail(self) -> str:
        return self.key.partition(":")[2]

    @property
    def name(self) -> str:
        return (
            Path(self.detail).stem if self.kind == "match" else self.detail or _NAMES.get(self.key, self.key)
        )

    def between(self, start_s: float, end_s: float) -> list[Marker]:
        return self.markers[
            bisect_left(self.markers, start_s, key=_time) : bisect_left(self.markers, end_s, key=_time)
        ]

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


def lanes_of(markers: Iterable[Marker], keep: Iterable[str] = ()) -> list[Lane]:
    """Hits, which can be added by hand, always have a lane; so do those in `keep`, even when empty."""
    by_key: defaultdict[str, list[Marker]] = defaultdict(list, {key: [] for key in ("hit", *keep)})
    for marker in markers:
        by_key[marker.lane].append(marker)
    return sorted((Lane(key, sorted(found, key=_time)) for key, found in by_key.items()), key=_place)


def _time(marker: Marker) -> float:
    return marker.time_s


def _place(lane: Lane) -> tuple[int, int, str]:
    drum = _DRUM_ORDER.index(lane.detail) if lane.kind == "onset" and lane.detail in _DRUM_ORDER else 0
    return _KIND_ORDER.index(lane.kind), drum, lane.name.casefold()
