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
from browser.screen.dialogs.choose import Choice, Choose
from browser.screen.dialogs.form import Field, Form, number, optional, switch
from browser.screen.drawing.cells import tempo
from browser.screen.track.pane import TrackPane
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
    pane: TrackPane
    track: TrackActions
    analysis: AnalysisActions

    def choose_lane(self, lane_key: str) -> None:
        track = self.session.need_track()
        if lane_key != track.lane_key:
            track.lane_key, track.marker = lane_key, None
        self.pane.redraw()

    def step_lane(self, step: int) -> None:
        track = self.session.need_track()
        index = min(max(track.lanes.index(track.lane) + step, 0), len(track.lanes) - 1)
        self.choose_lane(track.lanes[index].key)

    def pick(self, time_s: float, lane_key: str | None) -> None:
        """Go to a clicked place, or to the marker under it."""
        track = self.session.need_track()
        track.marker = None
        if lane_key:
            self.choose_lane(lane_key)
            marker = track.lane.nearest(time_s)
            if marker and abs(marker.time_s - time_s) <= self.pane.column_s:
                track.marker, time_s = marker, marker.time_s
        self.track.seek(time_s)

    def previous(self) -> None:
        self._jump(self.session.need_track().lane, -1)

    def next(self) -> None:
        self._jump(self.session.need_track().lane, 1)

    def previous_part(self) -> None:
        self._jump(self.track.need_parts(), -1)

    def next_part(self) -> None:
        self._jump(self.track.need_parts(), 1)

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

        time_s, lane = self.transport.status().position_s, self.session.need_track().lane
        if lane.kind == "cue":
            return await self.cue()
        kind = lane.kind if lane.entry.tiles else "hit"
        async with self._editing() as track:
            await self._save(track, add, time_s, kind, snap=track.playing)
            track.lane_key, track.marker = kind, _placed_near(track, kind, time_s)
        return None

    async def cue(self) -> None:
        from index.tracks.edits import add_cue

        time_s, track = self.transport.status().position_s, self.session.need_track()
        fields = _naming_fields(None)
        if track.grid:
            fields.append(switch("On the beat", track.playing or track.in_bars))
        answers = await self.session.ask(Form(f"A cue at {track.time_text(time_s)}", fields))
        async with self._editing() as track:
            await self._save(track, add_cue, time_s, *answers)
            track.lane_key, track.marker = "cue", _placed_near(track, "cue", time_s)

    async def name(self) -> None:
        """The chosen cue, or else the part under the playhead."""
        from index.tracks.edits import rename, set_note, snap_to_beat

        track = self.session.need_track()
        marker = self.meant_marker() if track.lane.kind == "cue" else track.part
        if marker is None:
            raise HitcrateError(
                f"There is no cue or part here. {self.session.key('marker.cue')} drops a cue."
            )
        is_cue, key = marker.kind == "cue", marker.kind
        choice = switch("On the beat", False) if is_cue else switch("Its repeats too", True)
        form = Form(f"{marker.name} at {track.time_text(marker.time_s)}", [*_naming_fields(marker), choice])
        name, note, is_chosen = await self.session.ask(form)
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

    async def earlier(self) -> None:
        await self._nudge(-_NUDGE_S)

    async def later(self) -> None:
        await self._nudge(_NUDGE_S)

    async def undo(self) -> None:
        from index.tracks.edits import undo

        async with self._editing() as track:
            if track.marked and not track.marked.edits:
                raise HitcrateError("The track has no edit to undo.")
            await self._save(track, undo)

    async def grid(self) -> None:
        from index.tracks import edits
        from index.tracks.corrections import MAX_BEATS_PER_BAR, MAX_BPM, MIN_BPM

        track = self.session.need_track()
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
            choice = await self.session.ask(Choose("Correct the grid", choices))
        bpm = Field(
            "Tempo in BPM", f"{round(grid.bpm_at(here_s), 3):g}" if grid else "", number(MIN_BPM, MAX_BPM)
        )
        metre = Field(
            "Beats in a bar", str(grid.beats_per_bar if grid else 4), number(1, MAX_BEATS_PER_BAR, whole=True)
        )
        edit: tuple[Any, ...]
        match choice:
            case "half" | "double":
                edit = (edits.scale_tempo, 0.5 if choice == "half" else 2)
            case "bar":
                edit = (
                    edits.set_bar_line,
                    here_s,
                    *await self.session.ask(Form(f"A bar line {here}", [metre])),
                )
            case "from":
                form = Form("One tempo from here on", [bpm], f"With a beat {here}.")
                edit = (edits.set_tempo_from, here_s, *await self.session.ask(form))
            case "reset":
                edit = (edits.reset_grid,)
            case _:
                bar_line = Field(
                    "A bar line at", f"{max(grid.first_downbeat_s, 0):.3f}" if grid else "0", parse_time
                )
                edit = (
                    edits.correct_grid,
                    *await self.session.ask(Form("Beat grid", [bpm, bar_line, metre])),
                )
        async with self._editing() as track:
            await self._save(track, *edit)

    async def downbeat(self) -> None:
        from index.tracks.edits import correct_grid

        async with self._editing() as track:
            await self._save(track, correct_grid, downbeat_s=track.position_s)

    def meant_marker(self) -> Marker:
        """During playback, the lane's marker that has just sounded; else the chosen or the closest one."""
        track = self.session.need_track()
        if track.lane is track.parts and track.part:
            return track.part
        heard = track.lane.between(track.position_s - _REACTION_S, track.position_s + 1e-3)
        marker = heard[-1] if track.playing and heard else track.marker
        if marker is None and (near := track.lane.nearest(track.position_s)):
            marker = near if abs(near.time_s - track.position_s) <= self.pane.column_s else None
        if marker is None:
            keys = f"{self.session.key('marker.previous')} or {self.session.key('marker.next')}"
            raise HitcrateError(f"No marker of this lane is here. Go to one with {keys}.")
        return marker

    def _jump(self, lane: Lane, direction: int) -> None:
        track = self.session.need_track()
        passed_s = track.position_s - (_JUST_PASSED_S if track.playing else 1e-3)
        if marker := lane.after(track.position_s + 1e-3) if direction > 0 else lane.before(passed_s):
            track.marker = marker if lane is track.lane else None
            self.track.seek(marker.time_s)

    async def _nudge(self, by_s: float) -> None:
        from index.tracks.edits import nudge

        async with self._editing() as track:
            marker = self.meant_marker()
            await self._save(track, nudge, marker, by_s)
            track.marker = _placed_near(track, lane_key_of(marker), marker.time_s + by_s)
            if track.marker and track.lane is track.parts:  # so that the next nudge means the same part
                self.track.seek(track.marker.time_s)

    @asynccontextmanager
    async def _editing(self) -> AsyncIterator[TrackState]:
        """One edit at a time, each seeing the last one's result: a held key queues several."""
        track = self.session.need_track()
        async with track.changing:
            if track is not self.session.track:
                raise Cancelled
            if track.marked is None:
                raise HitcrateError("The track has no markers yet.")
            grid = track.grid
            yield track
            await self.analysis.publish(track)
        if track.grid != grid:
            self.analysis.begin()  # hits and events lean on the bar lines

    async def _save(
        self, track: TrackState, edit: Callable[..., "MarkedTrack"], *arguments: object, **options: object
    ) -> None:
        track.marked = await self.jobs.finish(
            "edits", partial(edit, self.library, track.marked, *arguments, **options)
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
