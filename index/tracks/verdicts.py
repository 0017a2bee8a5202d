"""What the user's edits to a track add up to, and how that overrules the detectors.

An edit names a lane and a time, not a detector's result, so it still holds when the track is analysed again.
"""

from bisect import bisect
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from operator import attrgetter

from analysis.markers.grid.beat_grid import BeatGrid
from analysis.markers.marker import Marker

BY_TIME = attrgetter("time_s")

# Markers of one lane that lie this close are the same marker, found or placed a little differently.
_SAME_WITHIN_S = {"onset": 0.02, "hit": 0.07, "event": 1.0, "music": 2.0, "match": 0.03, "sound": 0.5}


@dataclass(frozen=True)
class MarkerEdit:
    """Adding places a marker, rejecting removes one; confirming and nudging do both."""

    removed: Marker | None = None
    placed: Marker | None = None


@dataclass(frozen=True)
class GridEdit:
    """None goes back to the detected grid."""

    grid: BeatGrid | None


Edit = MarkerEdit | GridEdit


@dataclass(frozen=True)
class Verdicts:
    placed: tuple[Marker, ...] = ()
    rejected: tuple[Marker, ...] = ()
    grid: BeatGrid | None = None

    def over(self, detected: Iterable[Marker]) -> list[Marker]:
        """The user's markers, and the detected ones on which the user has not ruled."""
        return [*self.placed, *_without(detected, self.placed + self.rejected)]


def verdicts_of(edits: Iterable[Edit]) -> Verdicts:
    placed: list[Marker] = []
    removed: list[Marker] = []
    grid = None
    for edit in edits:
        if isinstance(edit, GridEdit):
            grid = edit.grid
            continue
        was_placed = edit.removed in placed
        placed = [marker for marker in placed if marker not in (edit.removed, edit.placed)]
        # The places that a marker only passes through, nudge by nudge, are not rejected.
        if edit.removed and not (was_placed and edit.placed):
            removed.append(edit.removed)
        if edit.placed:
            placed.append(edit.placed)
    return Verdicts(tuple(placed), tuple(_without(dict.fromkeys(removed), placed)), grid)


def is_same(one: Marker, other: Marker) -> bool:
    return abs(one.time_s - other.time_s) <= _SAME_WITHIN_S[one.kind] and one.lane == other.lane


def _without(markers: Iterable[Marker], others: Iterable[Marker]) -> Iterator[Marker]:
    """The markers that are not the same as any of the others. A long set has a hundred thousand."""
    lanes: dict[str, list[Marker]] = {}
    for other in sorted(others, key=BY_TIME):
        lanes.setdefault(other.lane, []).append(other)
    for marker in markers:
        lane = lanes.get(marker.lane, [])
        after = bisect(lane, marker.time_s, key=BY_TIME)
        if not any(is_same(marker, other) for other in lane[max(after - 1, 0) : after + 1]):
            yield marker
