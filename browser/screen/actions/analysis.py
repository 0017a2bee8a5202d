"""Mark the loaded track, keep its lanes and cues in step, and teach what to mark."""

import asyncio
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import Cancelled, HitcrateError
from analysis.markers.kinds import KINDS, MOST_SECTIONS
from analysis.markers.marker import Marker
from analysis.progress import Progress
from browser.operations.finding import teach_sound
from browser.screen.actions.group import Group, named
from browser.screen.actions.sample import SampleActions
from browser.screen.dialogs.choose import Choice
from browser.screen.dialogs.form import Field, number, optional, query, required
from browser.screen.jobs import in_child
from browser.screen.track.state import Lane, TrackState, lanes_of
from browser.text import counted
from index.samples import sample_at

if TYPE_CHECKING:
    from index.tracks.track import MarkedTrack

_QUICK_KINDS = [name for name, kind in KINDS.items() if kind.quick]
_SENSITIVITY_STEP = 0.05
_GATHER_S = 0.3  # samples are found in bursts, and each new lane lays the screen out again
# A longer recording is searched only when the user asks, as that takes minutes.
_LONGEST_AUTO_MATCH_S = 15 * 60


@dataclass
class AnalysisActions(Group):
    def begin(self) -> None:
        """Mark the track, or mark it again as a detector has learnt something. Results are cached."""
        if track := self.session.track:
            track.marking_failed = False
            self.session.stop("matching")
            self.session.start(self._analyse, track, replacing="marking")

    def auto_match(self) -> None:
        """Search once the track is marked and the library is at rest, if the user wants that."""
        track = self.session.track
        if track is None or not track.is_marked:
            return
        wanted = (
            track.seconds <= _LONGEST_AUTO_MATCH_S if track.wants_matches is None else track.wants_matches
        )
        if wanted and not self.session.indexing.is_busy:
            self.match(track)

    def match(self, track: TrackState) -> None:
        self.session.start(self._search, track, replacing="matching")

    async def turn_sensitivity(self, direction: int) -> None:
        track, step = self.need_track(), direction * _SENSITIVITY_STEP
        track.sensitivity = self.saved.sensitivity = round(min(max(track.sensitivity + step, 0.0), 1.0), 2)
        await self.update_lanes(track)

    async def sections(self) -> None:
        track = self.need_track()
        parse = optional(number(1, MOST_SECTIONS, whole=True))
        field = Field("Sections", str(track.sections or ""), parse, "empty to let hitcrate count")
        note = "How many pieces of music does the recording hold?"
        (track.sections,) = await self.ask_values("Music sections", [field], note)
        track.lane_key = "music"
        self.begin()

    async def train(self) -> None:
        from index.tracks.hit_training import train_hits

        lesson = await self.jobs.watch_child("tools", "training hits", train_hits, self.library)
        self.tell(f"Learnt from {counted(lesson.hits, 'hit')} and {lesson.misses} rejected.")
        self.begin()

    async def mark(
        self,
        track: TrackState,
        kinds: Collection[str],
        title: str,
        on_found: Callable[[list[Marker]], None] = lambda _markers: None,
    ) -> None:
        def work(progress: Progress) -> "MarkedTrack":
            from index.tracks.marking import mark_track

            return in_child(
                mark_track, self.library, track.path, kinds, progress, on_found, sections=track.sections
            )

        marked = await self.jobs.watch("marking", title, work)
        async with track.changing:
            track.marked = track.marked.merged(marked) if track.marked else marked
            if "match" in kinds:
                track.early_matches = []
            await self.update_lanes(track)

    async def update_lanes(self, track: TrackState) -> None:
        """Call this after any change to the markers or the sensitivity."""
        marked, sensitivity, early = track.marked, track.sensitivity, track.early_matches
        # Lanes that a lower sensitivity empties stay, so that the others do not jump.
        keep = [lane.key for lane in track.lanes if lane.kind in ("event", "onset")]
        if track.lane.entry.ranked:
            keep.append(track.lane_key)

        def arrange() -> list[Lane]:
            markers = marked.markers(sensitivity) if marked else []
            markers += [each for each in early if each.confidence >= 1 - sensitivity]
            return [self._labelled(lane) for lane in lanes_of(markers, keep)]

        track.lanes = await self.jobs.run("lanes", arrange)
        track.route(self.session.config.cues)
        if track.marker:
            track.marker = track.lane.at(track.marker.time_s)
        if track is self.session.track:
            self.transport.set_grid(track.grid)
            self.transport.set_cues(track.markers)
            self.panes.track.redraw()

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
                self.tell(f"Stopped. {self.key_for('match.find')} marks the track and finds your samples.")
            raise
        self.auto_match()

    async def _search(self, track: TrackState) -> None:
        loop = asyncio.get_running_loop()
        had_matches = track.marked is not None and "match" in track.marked.kinds
        track.early_matches = []

        async def update_lanes() -> None:
            await asyncio.sleep(_GATHER_S)
            await self.update_lanes(track)

        def on_found(markers: list[Marker]) -> None:
            if not had_matches and markers:
                track.early_matches = track.early_matches + markers
                loop.call_soon_threadsafe(self.session.start_after, "early matches", update_lanes)

        try:
            await self.mark(track, ["match"], "finding your samples", on_found)
        except Cancelled:
            track.wants_matches = track.awaits_matches = False
            self.tell(f"Stopped. What was found stays; {self.key_for('match.find')} searches again.")
            return
        if track.awaits_matches:
            track.awaits_matches = False
            self.tell(f"Found {counted(track.samples_found, 'sample')} of the library in the track.")


@dataclass
class TeachActions(Group):
    cursor: SampleActions
    analysis: AnalysisActions

    async def samples(self) -> None:
        samples = await self.cursor.chosen()
        fields = [
            Field("Name", parse=required),
            Field("Unlike", "", query, "a query for counter-examples, if any"),
        ]
        note = "The sound gets a lane in every track where it occurs."
        name, unlike = await self.ask_values(f"Teach a sound from {named(samples)}", fields, note)

        paths = [sample.path for sample in samples]
        lesson = await self.jobs.watch_child(
            "tools", f"learning {name}", teach_sound, self.library, name, paths, unlike=unlike
        )
        examples = counted(lesson.examples, "example")
        counters = counted(lesson.counter_examples, "counter-example")
        unread = f" {counted(len(lesson.failures), 'file')} could not be read." if lesson.failures else ""
        self.tell(f"Learnt {lesson.name} from {examples} and {counters}.{unread}")
        self.analysis.begin()

    async def forget(self) -> None:
        from index.tracks.taught_sounds import forget_sound, taught_names

        if not (names := taught_names(self.library)):
            raise HitcrateError("No sound has been taught.")
        name = await self.ask_choice("Forget a taught sound", map(Choice, names))
        await self.ask_consent(f"Forget {name}?", "Forget it")
        await self.jobs.finish("edits", forget_sound, self.library, name)
        self.analysis.begin()
