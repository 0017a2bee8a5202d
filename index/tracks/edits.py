"""The marking tool's actions. Each is saved at once and returns the track as it then is."""

import math
from dataclasses import replace

from analysis.errors import UsageError
from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.marker import Marker
from index.library import Library
from index.tracks.corrections import (
    Edit,
    GridEdit,
    MarkerEdit,
    append_edit,
    drop_last_edit,
    is_same,
    read_edits,
)
from index.tracks.track import MarkedTrack

MIN_BPM, MAX_BPM = 20, 400
MAX_BEATS_PER_BAR = 32

# About how far off the beat a key is pressed during playback.
_SNAP_S = 0.1


def confirm(library: Library, track: MarkedTrack, marker: Marker) -> MarkedTrack:
    """The marker then shows at every sensitivity."""
    return _edited(library, track, MarkerEdit(marker, replace(marker, confidence=1.0)))


def reject(library: Library, track: MarkedTrack, marker: Marker) -> MarkedTrack:
    return _edited(library, track, MarkerEdit(removed=marker))


def add(
    library: Library, track: MarkedTrack, time_s: float, kind: str = "hit", snap: bool = False
) -> MarkedTrack:
    """Place a marker, instead of any that is already there. With `snap` it moves to the nearest attack."""
    if kind not in ("onset", "hit", "event"):
        raise UsageError(f"a {kind} marker cannot be added by hand; onsets, hits and events can")
    if snap:
        attacks_s = [marker.time_s for marker in track.markers(kinds=["onset"]) + track.markers(1, ["hit"])]
        near_s = [attack_s for attack_s in attacks_s if abs(attack_s - time_s) <= _SNAP_S]
        time_s = min(near_s, key=lambda attack_s: abs(attack_s - time_s), default=time_s)
    marker = Marker(kind, _within(track, time_s), label="other" if kind == "onset" else None)
    replaced = next((placed for placed in track.verdicts.placed if is_same(placed, marker)), None)
    return _edited(library, track, MarkerEdit(replaced, marker))


def nudge(library: Library, track: MarkedTrack, marker: Marker, by_s: float) -> MarkedTrack:
    """Move a marker, which also confirms it. A span moves whole."""
    time_s = _within(track, marker.time_s + by_s)
    end_s = None if marker.end_s is None else _within(track, marker.end_s + time_s - marker.time_s)
    return _edited(
        library, track, MarkerEdit(marker, replace(marker, time_s=time_s, end_s=end_s, confidence=1.0))
    )


def correct_grid(
    library: Library,
    track: MarkedTrack,
    bpm: float | None = None,
    downbeat_s: float | None = None,
    beats_per_bar: int | None = None,
) -> MarkedTrack:
    """Change what is given and keep the rest. `downbeat_s` may be any bar line of the track."""
    if bpm is None and track.grid is None:
        raise UsageError("no steady tempo was found in this track, so give its BPM too")
    if bpm is not None and not MIN_BPM <= bpm <= MAX_BPM:
        raise UsageError(f"the tempo must be from {MIN_BPM} to {MAX_BPM} BPM")
    if beats_per_bar is not None and not 1 <= beats_per_bar <= MAX_BEATS_PER_BAR:
        raise UsageError(f"a bar has 1 to {MAX_BEATS_PER_BAR} beats")
    if downbeat_s is not None and not 0 <= downbeat_s <= track.seconds:
        raise UsageError(f"the downbeat must lie within the track's {track.seconds:.2f} seconds")
    old = track.grid or TempoMap(MIN_BPM, 0.0)
    grid = TempoMap(bpm or old.bpm, old.first_downbeat_s, beats_per_bar or old.beats_per_bar)
    if downbeat_s is not None:
        # Bar 1 stays about where it was, on the new bar lines.
        bars = min(round((downbeat_s - grid.first_downbeat_s) / grid.bar_s), _whole_bars(downbeat_s, grid))
        grid = replace(grid, first_downbeat_s=max(0.0, downbeat_s - bars * grid.bar_s))
    return _edited(library, track, GridEdit(grid))


def reset_grid(library: Library, track: MarkedTrack) -> MarkedTrack:
    """Go back to the detected grid."""
    return _edited(library, track, GridEdit(None))


def undo(library: Library, track: MarkedTrack) -> MarkedTrack:
    """Take back the track's last edit, however long ago it was made. Without one nothing changes."""
    drop_last_edit(library, track.digest)
    return replace(track, edits=read_edits(library, track.digest))


def _edited(library: Library, track: MarkedTrack, edit: Edit) -> MarkedTrack:
    append_edit(library, track.digest, edit)
    return replace(track, edits=read_edits(library, track.digest))


def _within(track: MarkedTrack, time_s: float) -> float:
    return min(max(time_s, 0.0), track.seconds)


def _whole_bars(time_s: float, grid: TempoMap) -> int:
    """How many bars fit before `time_s`, forgiving a millisecond of rounding."""
    return math.floor((time_s + 0.001) / grid.bar_s)
