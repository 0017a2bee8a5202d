"""Move among a track's markers, and correct them and the grid."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from analysis.errors import Cancelled, HitcrateError
from analysis.markers.marker import Marker
from browser.screen.actions.analysis import AnalysisActions
from browser.screen.actions.group import Group
from browser.screen.actions.track import TrackActions
from browser.screen.dialogs.form import Field, Form, number
from browser.screen.drawing.cells import tempo
from browser.screen.track.pane import TrackPane
from browser.screen.track.state import TrackState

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
        track = self.session.need_track()
        self._jump_to(track.lane.before(track.position_s - (_JUST_PASSED_S if track.playing else 1e-3)))

    def next(self) -> None:
        track = self.session.need_track()
        self._jump_to(track.lane.after(track.position_s + 1e-3))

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
        from index.tracks.edits import add

        time_s = self.transport.status().position_s
        async with self._editing() as track:
            await self._save(track, add, time_s, snap=track.playing)
            track.lane_key, track.marker = "hit", _placed_near(track, "hit", time_s)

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
        from index.tracks.edits import MAX_BEATS_PER_BAR, MAX_BPM, MIN_BPM, correct_grid
        from index.tracks.times import parse_time

        grid = self.session.need_track().grid
        fields = [
            Field(
                "Tempo in BPM",
                f"{grid.bpm:.3f}".rstrip("0").rstrip(".") if grid else "",
                number(MIN_BPM, MAX_BPM),
            ),
            Field("A bar line at", f"{grid.first_downbeat_s:.3f}" if grid else "0", parse_time),
            Field(
                "Beats in a bar",
                str(grid.beats_per_bar if grid else 4),
                number(1, MAX_BEATS_PER_BAR, whole=True),
            ),
        ]
        note = f"Half the tempo is {tempo(grid.bpm / 2)} and double is {tempo(grid.bpm * 2)}." if grid else ""
        bpm, downbeat_s, beats = await self.session.ask(Form("Beat grid", fields, note))
        async with self._editing() as track:
            await self._save(track, correct_grid, bpm, downbeat_s, beats)

    async def downbeat(self) -> None:
        from index.tracks.edits import correct_grid

        async with self._editing() as track:
            await self._save(track, correct_grid, downbeat_s=track.position_s)

    def meant_marker(self) -> Marker:
        """During playback, the lane's marker that has just sounded; else the chosen or the closest one."""
        track = self.session.need_track()
        heard = track.lane.between(track.position_s - _REACTION_S, track.position_s + 1e-3)
        marker = heard[-1] if track.playing and heard else track.marker
        if marker is None and (near := track.lane.nearest(track.position_s)):
            marker = near if abs(near.time_s - track.position_s) <= self.pane.column_s else None
        if marker is None:
            keys = f"{self.session.key('marker.previous')} or {self.session.key('marker.next')}"
            raise HitcrateError(f"No marker of this lane is here. Go to one with {keys}.")
        return marker

    def _jump_to(self, marker: Marker | None) -> None:
        if marker:
            self.session.need_track().marker = marker
            self.track.seek(marker.time_s)

    async def _nudge(self, by_s: float) -> None:
        from index.tracks.edits import nudge

        async with self._editing() as track:
            marker = self.meant_marker()
            await self._save(track, nudge, marker, by_s)
            track.marker = _placed_near(track, marker.lane, marker.time_s + by_s)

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


def _placed_near(track: TrackState, lane_key: str, time_s: float) -> Marker | None:
    placed = (
        [marker for marker in track.marked.corrections.placed if marker.lane == lane_key]
        if track.marked
        else []
    )
    return min(placed, key=lambda marker: abs(marker.time_s - time_s), default=None)
