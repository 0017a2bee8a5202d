"""Move among a track's markers, and correct them and the grid."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from analysis.errors import Cancelled, HitcrateError
from analysis.markers.marker import Marker
from browser.screen.actions.analysis import AnalysisActions
from browser.screen.actions.group import Group
from browser.screen.actions.track import TrackActions
from browser.screen.dialogs.choose import Choice
from browser.screen.dialogs.form import Field, number, optional, switch
from browser.screen.drawing.cells import tempo
from browser.screen.track.state import Lane, TrackState, lane_key_of
from browser.text import clock
from index.tracks.times import parse_time

if TYPE_CHECKING:
    from index.tracks.track import MarkedTrack

_NUDGE_S = 0.01
# How long after a marker has sounded a key still means that marker.
_REACTION_S = 3.0
# During playback, going back skips the marker that has only just passed.
_JUST_PASSED_S = 0.4


@dataclass
class MarkerActions(Group):
    track: TrackActions
    analysis: AnalysisActions

    def choose_lane(self, lane_key: str) -> None:
        track = self.need_track()
        if lane_key != track.lane_key:
            track.lane_key, track.marker = lane_key, None
        self.panes.track.redraw()

    def step_lane(self, step: int) -> None:
        track = self.need_track()
        index = min(max(track.lanes.index(track.lane) + step, 0), len(track.lanes) - 1)
        self.choose_lane(track.lanes[index].key)

    def pick(self, time_s: float, lane_key: str | None) -> None:
        """Go to a clicked place, or to the marker under it."""
        track = self.need_track()
        track.marker = None
        if lane_key:
            self.choose_lane(lane_key)
            marker = track.lane.nearest(time_s)
            if marker and abs(marker.time_s - time_s) <= self.panes.track.column_s:
                track.marker, time_s = marker, marker.time_s
        self.track.seek(time_s)

    def jump(self, direction: int) -> None:
        self._jump(self.need_track().lane, direction)

    def jump_part(self, direction: int) -> None:
        self._jump(self.track.need_parts(), direction)

    async def confirm(self) -> None:
        from index.tracks.edits import confirm

        async with self._editing() as track:
            track.marker = self.meant_marker()
            await self._save(track, confirm, track.marker)

    async def reject(self) -> None:
        from index.tracks.edits import reject

        async with self._editing() as track:
            await self._save(track, reject, self.meant_marker())

    async def add(self) -> None:
        """A hit; but among the parts a boundary, and among the cues a cue."""
        from index.tracks.edits import add

        time_s, lane = self.transport.status().position_s, self.need_track().lane
        if lane.kind == "cue":
            return await self.cue()
        kind = lane.kind if lane.entry.tiles else "hit"
        async with self._editing() as track:
            await self._save(track, add, time_s, kind, snap=track.playing)
            track.lane_key, track.marker = kind, _placed_near(track, kind, time_s)
        return None

    async def cue(self) -> None:
        from index.tracks.edits import add_cue

        time_s, track = self.transport.status().position_s, self.need_track()
        fields = _naming_fields(None)
        if track.grid:
            fields.append(switch("On the beat", track.playing or track.in_bars))
        answers = await self.ask_values(f"A cue at {track.time_text(time_s)}", fields)
        async with self._editing() as track:
            await self._save(track, add_cue, time_s, *answers)
            track.lane_key, track.marker = "cue", _placed_near(track, "cue", time_s)

    async def name(self) -> None:
        """The chosen cue, or else the part under the playhead."""
        from index.tracks.edits import rename, set_note, snap_to_beat

        track = self.need_track()
        marker = self.meant_marker() if track.lane.kind == "cue" else track.part
        if marker is None:
            raise HitcrateError(f"There is no cue or part here. {self.key_for('marker.cue')} drops a cue.")
        is_cue, key = marker.kind == "cue", marker.kind
        choice = switch("On the beat", False) if is_cue else switch("Its repeats too", True)
        heading = f"{marker.name} at {track.time_text(marker.time_s)}"
        name, note, is_chosen = await self.ask_values(heading, [*_naming_fields(marker), choice])
        async with self._editing() as track:
            if name != (marker.label or ""):
                await self._save(track, rename, marker, name, repeats=is_chosen and not is_cue)
                marker = _placed_near(track, key, marker.time_s) or marker
            if note != marker.note:
                await self._save(track, set_note, marker, note)
                marker = _placed_near(track, key, marker.time_s) or marker
            if is_cue and is_chosen:
                await self._save(track, snap_to_beat, marker)
            track.marker = _placed_near(track, key, marker.time_s) if is_cue else None

    async def nudge(self, direction: int) -> None:
        from index.tracks.edits import nudge

        async with self._editing() as track:
            marker, by_s = self.meant_marker(), direction * _NUDGE_S
            await self._save(track, nudge, marker, by_s)
            track.marker = _placed_near(track, lane_key_of(marker), marker.time_s + by_s)
            if track.marker and track.lane is track.parts:  # so that the next nudge means the same part
                self.track.seek(track.marker.time_s)

    async def undo(self) -> None:
        from index.tracks.edits import undo

        async with self._editing() as track:
            if not track.need_marked().edits:
                raise HitcrateError("The track has no edit to undo.")
            await self._save(track, undo)

    async def grid(self) -> None:
        from index.tracks import edits
        from index.tracks.corrections import MAX_BEATS_PER_BAR, MAX_BPM, MIN_BPM

        track = self.need_track()
        here_s, grid = track.position_s, track.grid
        here = f"at {clock(here_s)}"
        choice = "whole"
        if grid:
            choices = [
                Choice("half", "Half the tempo", f"{tempo(grid.bpm / 2)} BPM"),
                Choice("double", "Double the tempo", f"{tempo(grid.bpm * 2)} BPM"),
                Choice("bar", "A bar line here", f"{here}; earlier bars stay"),
                Choice("from", "One tempo from here on…", here),
                Choice("whole", "One tempo for the whole track…", "with a bar line and a metre"),
                Choice("reset", "Back to what was detected"),
            ]
            choice = await self.ask_choice("Correct the grid", choices)
        bpm_text = f"{round(grid.bpm_at(here_s), 3):g}" if grid else ""
        beats = grid.beats_per_bar if grid else 4
        bpm = Field("Tempo in BPM", bpm_text, number(MIN_BPM, MAX_BPM))
        metre = Field("Beats in a bar", str(beats), number(1, MAX_BEATS_PER_BAR, whole=True))
        bar_line = Field("A bar line at", f"{max(grid.first_downbeat_s, 0):.3f}" if grid else "0", parse_time)
        edit: tuple[Any, ...]
        match choice:
            case "half" | "double":
                edit = (edits.scale_tempo, 0.5 if choice == "half" else 2)
            case "bar":
                edit = (edits.set_bar_line, here_s, *await self.ask_values(f"A bar line {here}", [metre]))
            case "from":
                answers = await self.ask_values("One tempo from here on", [bpm], f"With a beat {here}.")
                edit = (edits.set_tempo_from, here_s, *answers)
            case "reset":
                edit = (edits.reset_grid,)
            case _:
                edit = (edits.correct_grid, *await self.ask_values("Beat grid", [bpm, bar_line, metre]))
        async with self._editing() as track:
            await self._save(track, *edit)

    async def downbeat(self) -> None:
        from index.tracks.edits import correct_grid

        async with self._editing() as track:
            await self._save(track, correct_grid, downbeat_s=track.position_s)

    def meant_marker(self) -> Marker:
        """During playback, the lane's marker that has just sounded; else the chosen or the closest one."""
        track = self.need_track()
        if track.lane is track.parts and track.part:
            return track.part
        heard = track.lane.between(track.position_s - _REACTION_S, track.position_s + 1e-3)
        marker = heard[-1] if track.playing and heard else track.marker
        if marker is None and (near := track.lane.nearest(track.position_s)):
            marker = near if abs(near.time_s - track.position_s) <= self.panes.track.column_s else None
        if marker is None:
            keys = f"{self.key_for('marker.previous')} or {self.key_for('marker.next')}"
            raise HitcrateError(f"No marker of this lane is here. Go to one with {keys}.")
        return marker

    def _jump(self, lane: Lane, direction: int) -> None:
        track = self.need_track()
        passed_s = track.position_s - (_JUST_PASSED_S if track.playing else 1e-3)
        if marker := lane.after(track.position_s + 1e-3) if direction > 0 else lane.before(passed_s):
            track.marker = marker if lane is track.lane else None
            self.track.seek(marker.time_s)

    @asynccontextmanager
    async def _editing(self) -> AsyncIterator[TrackState]:
        """One edit at a time, each seeing the last one's result: a held key queues several."""
        track = self.need_track()
        async with track.changing:
            if track is not self.session.track:
                raise Cancelled
            grid = track.need_marked().grid
            yield track
            await self.analysis.update_lanes(track)
        if track.grid != grid:
            self.analysis.begin()  # hits and events lean on the bar lines

    async def _save(
        self, track: TrackState, edit: Callable[..., "MarkedTrack"], *args: object, **options: object
    ) -> None:
        track.marked = await self.jobs.finish(
            "edits", partial(edit, **options), self.library, track.marked, *args
        )


def _naming_fields(marker: Marker | None) -> list[Field]:
    note = "" if marker is None or marker.note is None else str(marker.note)
    return [
        Field("Name", (marker.label if marker else "") or ""),
        Field("MIDI note", note, optional(number(0, 127, whole=True)), "0 to 127, or empty for the lane's"),
    ]


def _placed_near(track: TrackState, lane_key: str, time_s: float) -> Marker | None:
    placed = track.marked.corrections.placed if track.marked else ()
    in_lane = (marker for marker in placed if lane_key_of(marker) == lane_key)
    return min(in_lane, key=lambda marker: abs(marker.time_s - time_s), default=None)
