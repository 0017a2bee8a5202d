"""Find a track's markers, move among them, and correct them."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from analysis.errors import HitcrateError
from analysis.markers.marker import KINDS, Marker
from analysis.progress import Progress
from browser.config.routing import routes_for
from browser.screen.actions.group import ActionGroup
from browser.screen.dialogs.form import Field, Form, number, optional
from browser.screen.track.lanes import lanes_of
from browser.screen.track.state import TrackState
from browser.screen.wording import tempo
from browser.text import counted

if TYPE_CHECKING:
    from index.tracks.track import MarkedTrack

# Matches take far longer than the rest, so they are a job of their own.
QUICK_KINDS = tuple(kind for kind in KINDS if kind != "match")
_SENSITIVITY_STEP = 0.05
_NUDGE_S = 0.01
# How long after a marker has sounded a key still means that marker.
_REACTION_S = 3.0
# During playback, going back skips the marker that has only just passed.
_JUST_PASSED_S = 0.4


class MarkerActions(ActionGroup):
    async def analyse(self, track: TrackState) -> None:
        def mark(progress: Progress) -> "MarkedTrack":
            from index.tracks.marking import mark_track

            return mark_track(self.library, track.path, QUICK_KINDS, progress, sections=track.sections)

        self.desk.stop("matching")
        track.marked = await self.jobs.watch("marking", "marking the track", mark)
        await self.publish(track)
        self.groups.match.find_unasked()

    async def publish(self, track: TrackState) -> None:
        """Bring the lanes and the cues up to date with the markers, the sensitivity and the routes."""

        def arrange() -> None:
            markers = track.marked.markers(track.sensitivity) if track.marked else []
            markers = markers + [
                each for each in track.early_matches if each.confidence >= 1 - track.sensitivity
            ]
            track.lanes = lanes_of(markers, keep=[track.lane_key])
            track.routes = routes_for([lane.key for lane in track.lanes], self.desk.config.cues)
            if track.marker:
                track.marker = next(
                    iter(track.lane.between(track.marker.time_s - 1e-4, track.marker.time_s + 1e-4)), None
                )

        await self.jobs.run("lanes", arrange)
        if track is self.desk.track:
            self.transport.set_grid(track.grid)
            self.transport.set_cues(track.markers)
            self.groups.track.redraw()

    def choose_lane(self, lane_key: str) -> None:
        track = self.desk.need_track()
        if lane_key != track.lane_key:
            track.lane_key, track.marker = lane_key, None
        self.groups.track.redraw()

    def step_lane(self, step: int) -> None:
        track = self.desk.need_track()
        index = min(max(track.lanes.index(track.lane) + step, 0), len(track.lanes) - 1)
        self.choose_lane(track.lanes[index].key)

    def pick(self, time_s: float, lane_key: str | None) -> None:
        """Go to a clicked place, or to the marker under it."""
        track = self.desk.need_track()
        track.marker = None
        if lane_key:
            self.choose_lane(lane_key)
            marker = track.lane.nearest(time_s)
            if marker and abs(marker.time_s - time_s) <= self.panes.track.column_s:
                track.marker, time_s = marker, marker.time_s
        self.groups.track.seek(time_s)

    def previous(self) -> None:
        track = self.desk.need_track()
        self._jump_to(track.lane.before(track.position_s - (_JUST_PASSED_S if track.playing else 1e-3)))

    def next(self) -> None:
        track = self.desk.need_track()
        self._jump_to(track.lane.after(track.position_s + 1e-3))

    async def fewer(self) -> None:
        await self._change_sensitivity(-_SENSITIVITY_STEP)

    async def more(self) -> None:
        await self._change_sensitivity(_SENSITIVITY_STEP)

    async def confirm(self) -> None:
        from index.tracks.edits import confirm

        track = self.desk.need_track()
        track.marker = marker = self.meant_marker()
        await self._edit(lambda marked: confirm(self.library, marked, marker))

    async def reject(self) -> None:
        from index.tracks.edits import reject

        marker = self.meant_marker()
        await self._edit(lambda marked: reject(self.library, marked, marker))
        self.desk.tell(f"Rejected. {self.desk.key('marker.undo')} brings it back.")

    async def add(self) -> None:
        from index.tracks.edits import add

        track = self.desk.need_track()
        time_s = self.transport.status().position_s
        await self._edit(lambda marked: add(self.library, marked, time_s, snap=track.playing))
        track.lane_key, track.marker = "hit", track.hits.nearest(time_s)
        self.groups.track.redraw()

    async def earlier(self) -> None:
        await self._nudge(-_NUDGE_S)

    async def later(self) -> None:
        await self._nudge(_NUDGE_S)

    async def undo(self) -> None:
        from index.tracks.edits import undo

        marked = self.desk.need_track().marked
        if marked and not marked.edits:
            raise HitcrateError("The track has no edit to undo.")
        await self._edit(partial(undo, self.library))

    async def grid(self) -> None:
        from index.tracks.edits import MAX_BEATS_PER_BAR, MAX_BPM, MIN_BPM, correct_grid
        from index.tracks.times import parse_time

        grid = self.desk.need_track().grid
        fields = [
            Field(
                "Tempo in BPM",
                f"{grid.bpm:.3f}".rstrip("0").rstrip(".") if grid else "",
                number(MIN_BPM, MAX_BPM),
            ),
            Field("First bar at", f"{grid.first_downbeat_s:.3f}" if grid else "0", parse_time),
            Field(
                "Beats in a bar",
                str(grid.beats_per_bar if grid else 4),
                number(1, MAX_BEATS_PER_BAR, whole=True),
            ),
        ]
        note = f"Half the tempo is {tempo(grid.bpm / 2)} and double is {tempo(grid.bpm * 2)}." if grid else ""
        bpm, downbeat_s, beats = await self.desk.ask(Form("Beat grid", fields, note))
        await self._edit(lambda marked: correct_grid(self.library, marked, bpm, downbeat_s, beats))

    async def downbeat(self) -> None:
        from index.tracks.edits import correct_grid

        time_s = self.desk.need_track().position_s
        await self._edit(lambda marked: correct_grid(self.library, marked, downbeat_s=time_s))

    async def train(self) -> None:
        def learn(progress: Progress) -> str:
            from index.tracks.taste import train_hits

            lesson = train_hits(self.library, progress)
            return f"Learnt from {counted(lesson.hits, 'hit')} and {lesson.misses} rejected."

        self.desk.tell(await self.jobs.watch("tools", "training hits", learn))
        self.analyse_again()

    async def sections(self) -> None:
        track = self.desk.need_track()
        field = Field(
            "Sections",
            str(track.sections or ""),
            optional(number(1, 1000, whole=True)),
            "empty to let hitcrate count",
        )
        (track.sections,) = await self.desk.ask(
            Form("Music sections", [field], "How many pieces of music does the recording hold?")
        )
        self.choose_lane("music")
        self.analyse_again()

    def analyse_again(self) -> None:
        if self.desk.track:
            self.desk.start(partial(self.analyse, self.desk.track), replacing="marking")

    def meant_marker(self) -> Marker:
        """During playback, the lane's marker that has just sounded; else the chosen or the closest one."""
        track = self.desk.need_track()
        heard = track.lane.between(track.position_s - _REACTION_S, track.position_s + 1e-3)
        marker = heard[-1] if track.playing and heard else track.marker
        if marker is None and (near := track.lane.nearest(track.position_s)):
            marker = near if abs(near.time_s - track.position_s) <= self.panes.track.column_s else None
        if marker is None:
            keys = f"{self.desk.key('marker.previous')} or {self.desk.key('marker.next')}"
            raise HitcrateError(f"No marker of this lane is here. Go to one with {keys}.")
        return marker

    def _jump_to(self, marker: Marker | None) -> None:
        if marker:
            self.desk.need_track().marker = marker
            self.groups.track.seek(marker.time_s)

    async def _change_sensitivity(self, step: float) -> None:
        track = self.desk.need_track()
        track.sensitivity = self.memory.sensitivity = round(min(max(track.sensitivity + step, 0.0), 1.0), 2)
        await self.publish(track)

    async def _nudge(self, by_s: float) -> None:
        from index.tracks.edits import nudge

        track = self.desk.need_track()
        track.marker = self.meant_marker()

        def move(marked: "MarkedTrack") -> "MarkedTrack":
            # Read here, in turn with the other edits: a held key queues several nudges of one marker.
            if (marker := track.marker) is None:
                return marked
            moved = nudge(self.library, marked, marker, by_s)
            in_lane = (
                each for each in moved.markers(track.sensitivity, [marker.kind]) if each.lane == marker.lane
            )
            track.marker = min(
                in_lane, key=lambda each: abs(each.time_s - marker.time_s - by_s), default=None
            )
            return moved

        await self._edit(move)

    async def _edit(self, change: Callable[["MarkedTrack"], "MarkedTrack"]) -> None:
        track = self.desk.need_track()

        def apply() -> None:
            if track.marked is None:
                raise HitcrateError("The track has no markers yet.")
            track.marked = change(track.marked)

        await self.jobs.finish("edits", apply)
        await self.publish(track)
