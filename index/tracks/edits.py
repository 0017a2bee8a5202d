"""The user's changes to a marked track. Each is saved at once and returns the track as it then is."""

from dataclasses import replace

from analysis.errors import UsageError
from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.kinds import KINDS, kind_named
from analysis.markers.marker import NOTES, Marker
from index.library import Library
from index.tracks.corrections import (
    MAX_BEATS_PER_BAR,
    MAX_BPM,
    MIN_BPM,
    Edit,
    GridEdit,
    MarkerEdit,
    append_edits,
    corrected_bpm,
    corrections_of,
    drop_last_edit,
    is_same,
    read_edits,
)
from index.tracks.track import MarkedTrack
from index.userdata.corrections import drop_facts, set_facts
from index.userdata.tags import checked_name

# About how far off the beat a key is pressed during playback.
_SNAP_S = 0.1


def confirm(library: Library, track: MarkedTrack, marker: Marker) -> MarkedTrack:
    """The marker then shows at every sensitivity."""
    return _edited(library, track, _change(marker, replace(marker, confidence=1.0)))


def reject(library: Library, track: MarkedTrack, marker: Marker) -> MarkedTrack:
    """A cue is deleted, and a part joins the one before it."""
    _refuse_first_part(track, marker)
    return _edited(library, track, _change(marker, None))


def add(
    library: Library, track: MarkedTrack, time_s: float, kind: str = "hit", snap: bool = False
) -> MarkedTrack:
    """Place a marker, instead of any that is already there. With `snap` it moves to the nearest attack.

    A new part is the rest of the one that it cuts.
    """
    if not (entry := kind_named(kind)).by_hand:
        *others, last = (each.plural for each in KINDS.values() if each.by_hand)
        raise UsageError(f"a {kind} marker cannot be added by hand; {', '.join(others)} and {last} can")
    if snap:
        attacks_s = [marker.time_s for marker in track.markers(kinds=["onset"]) + track.markers(1, ["hit"])]
        near_s = [attack_s for attack_s in attacks_s if abs(attack_s - time_s) <= _SNAP_S]
        time_s = min(near_s, key=lambda attack_s: abs(attack_s - time_s), default=time_s)
    marker = Marker(entry.name, _within(track, time_s), label="other" if entry.name == "onset" else None)
    if entry.tiles:
        marker = replace(
            track.part_at(time_s) or replace(marker, label="A", letter="A"), time_s=marker.time_s
        )
    return _placed(library, track, marker)


def add_cue(
    library: Library,
    track: MarkedTrack,
    time_s: float,
    name: str | None = None,
    note: int | None = None,
    snap: bool = False,
) -> MarkedTrack:
    """With `snap` it goes to the nearest beat. Without a `note` it sends that of its lane."""
    _check_time(track, time_s, "a cue")
    time_s = _nearest_beat_s(track, time_s) if snap else time_s
    return _placed(library, track, Marker("cue", time_s, label=_name(name, "cue"), note=_note(note)))


def nudge(library: Library, track: MarkedTrack, marker: Marker, by_s: float) -> MarkedTrack:
    """Move a marker, which also confirms it. A span moves whole, but of a part only the start."""
    _refuse_first_part(track, marker)
    time_s = _within(track, marker.time_s + by_s)
    end_s = None if marker.end_s is None else _within(track, marker.end_s + time_s - marker.time_s)
    moved = replace(marker, time_s=time_s, end_s=end_s, confidence=1.0)
    return _edited(library, track, _change(marker, moved))


def snap_to_beat(library: Library, track: MarkedTrack, marker: Marker) -> MarkedTrack:
    return nudge(library, track, marker, _nearest_beat_s(track, marker.time_s) - marker.time_s)


def rename(
    library: Library, track: MarkedTrack, marker: Marker, name: str | None, repeats: bool = False
) -> MarkedTrack:
    """Name a cue or a part; with `repeats`, every part that has its letter. None takes the name away."""
    _refuse_unnamed_kind(marker, "a name")
    name = _name(name, marker.kind)
    alike = [part for part in track.markers(1, [marker.kind]) if part.letter == marker.letter]
    renamed = alike if repeats and marker.letter and alike else [marker]
    return _edited(
        library, track, *(_change(each, replace(each, label=name or each.letter)) for each in renamed)
    )


def set_note(library: Library, track: MarkedTrack, marker: Marker, note: int | None) -> MarkedTrack:
    """Give a cue or a part a MIDI note of its own. None goes back to that of its lane."""
    _refuse_unnamed_kind(marker, "a note of its own")
    return _edited(library, track, _change(marker, replace(marker, note=_note(note))))


def correct_grid(
    library: Library,
    track: MarkedTrack,
    bpm: float | None = None,
    downbeat_s: float | None = None,
    beats_per_bar: int | None = None,
) -> MarkedTrack:
    """Change what is given, for the whole track, and keep the rest. `downbeat_s` may be any bar line."""
    if bpm is None:
        grid = _grid_of(track)
    else:
        old = track.grid or TempoMap(MIN_BPM, 0.0)
        grid = TempoMap(_bpm(bpm), old.first_downbeat_s, old.beats_per_bar, end_s=track.seconds)
    if beats_per_bar is not None:
        grid = grid.with_metre(_beats_per_bar(beats_per_bar))
    if downbeat_s is not None:
        _check_time(track, downbeat_s, "the downbeat")
        grid = grid.with_bar_line(downbeat_s)
    return _regridded(library, track, grid, sets_tempo=bpm is not None)


def scale_tempo(library: Library, track: MarkedTrack, factor: float) -> MarkedTrack:
    """Count the beats at half or double the tempo. A tempo that moves goes on moving."""
    if factor not in (0.5, 2):
        raise UsageError("the tempo can be halved or doubled")
    grid = _grid_of(track)
    _bpm(grid.bpm * factor)
    return _regridded(library, track, grid.scaled(factor))


def set_bar_line(
    library: Library, track: MarkedTrack, time_s: float, beats_per_bar: int | None = None
) -> MarkedTrack:
    """Count the bars anew from the beat nearest to `time_s`. Earlier bars stay."""
    _check_time(track, time_s, "a bar line")
    metre = None if beats_per_bar is None else _beats_per_bar(beats_per_bar)
    return _regridded(library, track, _grid_of(track).with_bar_line_from(time_s, metre), sets_tempo=False)


def set_tempo_from(
    library: Library, track: MarkedTrack, time_s: float, bpm: float | None = None
) -> MarkedTrack:
    """One tempo to the end, with a beat at `time_s`. Without `bpm`, the tempo at the nearest beat goes on."""
    _check_time(track, time_s, "a change of tempo")
    if bpm is None:
        time_s = _nearest_beat_s(track, time_s)
        bpm = _grid_of(track).bpm_at(time_s)
    if track.grid is None:
        return correct_grid(library, track, bpm, time_s)
    return _regridded(library, track, _grid_of(track).with_tempo_from(time_s, _bpm(bpm)))


def reset_grid(library: Library, track: MarkedTrack) -> MarkedTrack:
    """Go back to the detected grid."""
    return _regridded(library, track, None)


def undo(library: Library, track: MarkedTrack) -> MarkedTrack:
    """Take back the track's last edit, however long ago it was made. Without one nothing changes."""
    with library.transaction():
        edits = read_edits(library, track.digest)
        drop_last_edit(library, track.digest)
        kept = read_edits(library, track.digest)
        if len(kept) < len(edits) and isinstance(undone := edits[-1], GridEdit):
            now_bpm, earlier = corrected_bpm(library, track.digest), corrections_of(kept).grid
            # A tempo that was corrected elsewhere since then stays.
            if now_bpm == _shown_bpm(undone.grid):
                _set_tempo(library, track, undone.bpm_before or _shown_bpm(earlier))
    return _reread(library, track)


def _edited(library: Library, track: MarkedTrack, *edits: Edit) -> MarkedTrack:
    append_edits(library, track.digest, *edits)
    return _reread(library, track)


def _regridded(
    library: Library, track: MarkedTrack, grid: TempoMap | None, sets_tempo: bool = True
) -> MarkedTrack:
    """A tempo that is set on the grid is the sound's tempo in lists and searches too."""
    with library.transaction():
        append_edits(library, track.digest, GridEdit(grid, corrected_bpm(library, track.digest)))
        if sets_tempo:
            _set_tempo(library, track, _shown_bpm(grid))
    return _reread(library, track)


def _shown_bpm(grid: TempoMap | None) -> float | None:
    return None if grid is None else round(grid.bpm, 3)


def _set_tempo(library: Library, track: MarkedTrack, bpm: float | None) -> None:
    if bpm is None:
        drop_facts(library, "bpm", [track.digest])
    else:
        set_facts(library, "bpm", {track.digest: bpm})


def _reread(library: Library, track: MarkedTrack) -> MarkedTrack:
    return replace(track, edits=read_edits(library, track.digest), bpm=corrected_bpm(library, track.digest))


def _placed(library: Library, track: MarkedTrack, marker: Marker) -> MarkedTrack:
    replaced = next((placed for placed in track.corrections.placed if is_same(placed, marker)), None)
    return _edited(library, track, _change(replaced, marker))


def _change(old: Marker | None, new: Marker | None) -> MarkerEdit:
    """A part's end is not saved, since it follows from the next part."""
    return MarkerEdit(*(replace(m, end_s=None) if m and KINDS[m.kind].tiles else m for m in (old, new)))


def _refuse_first_part(track: MarkedTrack, marker: Marker) -> None:
    if KINDS[marker.kind].tiles and marker == track.part_at(0):
        raise UsageError("the first part starts with the track; change the second instead")


def _refuse_unnamed_kind(marker: Marker, what: str) -> None:
    if KINDS[marker.kind].ranked:
        raise UsageError(f"only a cue or a part can have {what}; put a cue on this {marker.kind}")


def _grid_of(track: MarkedTrack) -> TempoMap:
    if track.grid is None:
        raise UsageError("no steady tempo was found in this track, so give its BPM too")
    return replace(track.grid, end_s=track.seconds)


def _nearest_beat_s(track: MarkedTrack, time_s: float) -> float:
    if (grid := track.grid) is None:
        raise UsageError("this track has no beats to snap to; set its tempo first")
    beat = round(grid.beat_at(time_s))
    if grid.time_at(beat) > track.seconds:
        beat -= 1
    # A first beat may lie a few milliseconds before the file begins.
    elif grid.time_at(beat) < -_SNAP_S:
        beat += 1
    return _within(track, grid.time_at(beat))


def _within(track: MarkedTrack, time_s: float) -> float:
    return min(max(time_s, 0.0), track.seconds)


def _check_time(track: MarkedTrack, time_s: float, what: str) -> None:
    if not 0 <= time_s <= track.seconds:
        raise UsageError(f"{what} must lie within the track's {track.seconds:.2f} seconds")


def _bpm(bpm: float) -> float:
    if not MIN_BPM <= bpm <= MAX_BPM:
        raise UsageError(f"the tempo must be from {MIN_BPM} to {MAX_BPM} BPM")
    return bpm


def _beats_per_bar(beats: int) -> int:
    if not 1 <= beats <= MAX_BEATS_PER_BAR:
        raise UsageError(f"a bar has 1 to {MAX_BEATS_PER_BAR} beats")
    return beats


def _name(name: str | None, kind: str) -> str | None:
    return checked_name(name, kind) if name and name.strip() else None


def _note(note: int | None) -> int | None:
    if note is not None and note not in NOTES:
        raise UsageError(f"a MIDI note is a number from 0 to {NOTES[-1]}")
    return note
