"""Mark the loaded track, and keep its lanes and cues in step with the markers."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import Cancelled
from analysis.markers.marker import Marker
from analysis.progress import Progress
from browser.screen.actions.group import ActionGroup
from browser.screen.dialogs.form import Field, Form, number, optional
from browser.screen.track.lanes import Lane, lanes_of
from browser.screen.track.state import TrackState
from browser.text import counted
from index.samples import sample_at, sample_count

if TYPE_CHECKING:
    from index.tracks.track import MarkedTrack

# These come from one pass over the audio. Taught sounds and matches take longer, and follow.
_QUICK_KINDS = ("onset", "hit", "event", "music")
_SENSITIVITY_STEP = 0.05
_MOST_SECTIONS = 1000
# From here on the work is worth a process of its own, whose memory is given back.
_LARGE_LIBRARY = 10_000
_LONG_TRACK_S = 15 * 60


class AnalysisActions(ActionGroup):
    def begin(self) -> None:
        """Mark the track, or mark it again as a detector has learnt something. Results are cached."""
        if track := self.desk.track:
            track.marking_failed = False
            self.desk.stop("matching")
            self.desk.start(partial(self._analyse, track), replacing="marking")

    async def fewer(self) -> None:
        await self._change_sensitivity(-_SENSITIVITY_STEP)

    async def more(self) -> None:
        await self._change_sensitivity(_SENSITIVITY_STEP)

    async def sections(self) -> None:
        track = self.desk.need_track()
        parse = optional(number(1, _MOST_SECTIONS, whole=True))
        field = Field("Sections", str(track.sections or ""), parse, "empty to let hitcrate count")
        note = "How many pieces of music does the recording hold?"
        (track.sections,) = await self.desk.ask(Form("Music sections", [field], note))
        track.lane_key = "music"
        self.begin()

    async def train(self) -> None:
        def learn(progress: Progress) -> str:
            from index.tracks.hit_training import train_hits

            lesson = train_hits(self.library, progress)
            return f"Learnt from {counted(lesson.hits, 'hit')} and {lesson.misses} rejected."

        self.desk.tell(await self.jobs.watch("tools", "training hits", learn))
        self.begin()

    async def mark(
        self,
        track: TrackState,
        kinds: Collection[str],
        title: str,
        on_found: Callable[[list[Marker]], None] = lambda _markers: None,
    ) -> None:
        def work(progress: Progress) -> "MarkedTrack":
            from browser.screen.marking_process import mark_in_child
            from index.tracks.marking import mark_track

            is_wide = "match" in kinds and sample_count(self.library) >= _LARGE_LIBRARY
            mark = mark_in_child if is_wide or track.seconds >= _LONG_TRACK_S else mark_track
            return mark(self.library, track.path, kinds, progress, on_found, sections=track.sections)

        marked = await self.jobs.watch("marking", title, work)
        async with track.changing:
            track.marked = _renewed(track.marked, marked) if track.marked else marked
            if "match" in kinds:
                track.early_matches = []
            await self.publish(track)

    async def publish(self, track: TrackState) -> None:
        """Call this after any change to the markers or the sensitivity."""
        marked, sensitivity, early = track.marked, track.sensitivity, track.early_matches
        # Lanes that a lower sensitivity empties stay, so that the others do not jump.
        keep = [track.lane_key, *(lane.key for lane in track.lanes if lane.kind in ("event", "onset"))]

        def arrange() -> list[Lane]:
            markers = marked.markers(sensitivity) if marked else []
            markers += [each for each in early if each.confidence >= 1 - sensitivity]
            return [self._labelled(lane) for lane in lanes_of(markers, keep)]

        track.lanes = await self.jobs.run("lanes", arrange)
        track.route(self.desk.config.cues)
        if track.marker:
            track.marker = track.lane.at(track.marker.time_s)
        if track is self.desk.track:
            self.transport.set_grid(track.grid)
            self.transport.set_cues(track.markers)
            self.groups.track.redraw()

    def _labelled(self, lane: Lane) -> Lane:
        sample = sample_at(self.library, Path(lane.detail)) if lane.kind == "match" else None
        return replace(lane, label=sample.label) if sample else lane

    async def _analyse(self, track: TrackState) -> None:
        try:
            await self.mark(track, _QUICK_KINDS, "marking the track")
            await self.mark(track, ["sound"], "finding taught sounds")
        except Exception as error:
            track.marking_failed = True
            if isinstance(error, Cancelled):
                self.desk.tell(
                    f"Stopped. {self.desk.key('match.find')} marks the track and finds your samples."
                )
            raise
        self.groups.match.find_unasked()

    async def _change_sensitivity(self, step: float) -> None:
        track = self.desk.need_track()
        track.sensitivity = self.memory.sensitivity = round(min(max(track.sensitivity + step, 0.0), 1.0), 2)
        await self.publish(track)


def _renewed(old: "MarkedTrack", new: "MarkedTrack") -> "MarkedTrack":
    """Keep the kinds that were not marked this time, and any edits made meanwhile."""
    kinds = tuple(kind for kind in old.kinds if kind not in new.kinds)
    kept = tuple(marker for marker in old.detected if marker.kind in kinds)
    return replace(new, kinds=new.kinds + kinds, detected=new.detected + kept, edits=old.edits)
