"""Between a track and the library: which samples play in it, and which track a clip comes from."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.audio.formats import AUDIO_EXTENSIONS
from analysis.dsp.units import speed_of
from analysis.errors import HitcrateError
from analysis.markers.marker import Marker
from browser.operations.finding import LISTEN_S, identify_clip, identify_input, parse_moments
from browser.operations.rendering import handed_over
from browser.rendering.recipe import Edit, Region, fit
from browser.screen.actions.analysis import AnalysisActions
from browser.screen.actions.browse import BrowseActions
from browser.screen.actions.clock import ClockActions
from browser.screen.actions.group import Group
from browser.screen.actions.marker import MarkerActions
from browser.screen.actions.sample import SampleActions
from browser.screen.actions.send import SendActions
from browser.screen.actions.track import NO_REGION, TrackActions
from browser.screen.actions.view import ViewActions
from browser.screen.dialogs.choose import Choice
from browser.screen.dialogs.form import Field
from browser.screen.listing import Reference
from browser.text import clock
from index.samples import Sample, sample_at

if TYPE_CHECKING:
    from index.recognition.fingerprints import Match

_MOST_FITS = 50
# A stroke lasts until the next kick, snare or stroke of its own drum, within these bounds.
_SHORTEST_STROKE_S, _LONGEST_STROKE_S = 0.06, 1.0


@dataclass
class MatchActions(Group):
    browse: BrowseActions
    analysis: AnalysisActions
    marker: MarkerActions

    def find(self) -> None:
        track = self.need_track()
        track.wants_matches = track.awaits_matches = True
        if track.is_marked:
            self.analysis.match(track)
            return
        if track.marking_failed:
            self.analysis.begin()
        self.tell("The search starts once the track is marked.")

    def open(self) -> None:
        track = self.need_track()
        if track.lane.kind in ("cue", "part"):
            self.session.run(self.marker.name)
        elif track.lane.kind == "match":
            path, match = Path(track.lane.detail), track.marker or track.lane.nearest(track.position_s)
            sample, edit = sample_at(self.library, path), match and _as_played(match)
            self.browse.show_like(
                Reference(path), f"{path.stem}, and samples like it", hear=not (track.playing or edit)
            )
            if sample and edit and not track.playing:
                self.transport.audition(sample, edit=edit)
        else:
            self.similar()

    def similar(self) -> None:
        track = self.need_track()
        if track.region:
            start_s, end_s = track.region
            like, what = Reference(track.path, start_s, end_s), f"{clock(start_s)}–{clock(end_s)}"
        elif track.lane is track.parts and (part := track.part):
            like, what = Reference(track.path, part.time_s, part.end_s), part.name
        elif track.lane.kind == "onset":
            stroke = self.marker.meant_marker()
            like = Reference(track.path, stroke.time_s, stroke=stroke)
            what = f"the {stroke.label} at {clock(stroke.time_s)}"
        else:
            like, what = Reference(track.path), track.path.stem
        self.browse.show_like(like, f"Similar to {what}, not matches")


def _as_played(match: Marker) -> Edit | None:
    """The piece of a loop that a track plays, transposed and stretched as it is there."""
    if match.end_s is None or not (match.semitones or match.stretch or match.offset_s):
        return None
    start_s, speed = match.offset_s or 0.0, speed_of(match.semitones or 0.0) / (match.stretch or 1.0)
    end_s = start_s + (match.end_s - match.time_s) * speed
    return Edit(start_s, end_s, semitones=match.semitones or 0.0, speed=speed)


@dataclass
class TakeActions(Group):
    """A region, a part or a stroke of the track becomes a sample like any other."""

    view: ViewActions
    clock: ClockActions
    cursor: SampleActions
    send: SendActions
    marker: MarkerActions

    async def sample(self) -> None:
        sample, key = await self._take(), self.key_for
        self.view.focus_samples()
        uses = f"{key('send.file')} copies it, {key('shape.edit')} shapes it, {key('layer.pin')} pins it"
        self.tell(f"{sample.name} is the sample now: {uses}.")

    async def to_project(self) -> None:
        await self.send.project([await self._take()])

    async def _take(self) -> Sample:
        track = self.need_track()
        if track.region is None and track.lane.kind == "onset":
            stroke = self.marker.meant_marker()
            after = [
                lane.after(stroke.time_s + _SHORTEST_STROKE_S)
                for lane in track.lanes
                if lane.kind == "onset" and lane.detail in (stroke.label, "kick", "snare")
            ]
            end_s = min(
                stroke.time_s + _LONGEST_STROKE_S, track.seconds, *(each.time_s for each in after if each)
            )
            region = Region(track.path, stroke.time_s, end_s, label=stroke.name)
        else:
            part = track.part
            if not (span := track.region or (part and (part.time_s, part.end_s or track.seconds))):
                raise HitcrateError(NO_REGION)
            is_named = part and span == (part.time_s, part.end_s) and part.label != part.letter
            # In a file's name, a part's letter would read as a key.
            label = str(part.label) if part and is_named else f"at {span[0]:.0f}s"
            region = Region(track.path, *span, track.grid, await self.clock.track_key(), label)
        path = await self.jobs.watch("desktop", "sampling", handed_over, self.library, fit(region))
        return await self.cursor.take(path)


@dataclass
class FindActions(Group):
    track: TrackActions

    async def sync(self) -> None:
        from index.tracks.sync import rank_tracks

        field = Field("Moments", parse=parse_moments, placeholder="12  0:31.5  1:04")
        note = "Such as the cuts of a video. Tracks that have not been marked yet are marked first."
        (times_s,) = await self.ask_values("Find tracks that fit", [field], note)
        fits = await self.jobs.watch_child("tools", "ranking tracks", rank_tracks, self.library, times_s)
        offers = [(fit.path, fit.offset_s, f"fits {fit.score:.0%}, {_entry(fit.offset_s)}") for fit in fits]
        await self._offer("Tracks that fit", offers[:_MOST_FITS], "No track of the library has events.")

    async def region(self) -> None:
        track = self.need_track()
        span = track.region or (track.position_s, track.position_s + LISTEN_S)
        await self._identify("identifying", identify_clip, track.path, *span)

    async def clip(self) -> None:
        path = await self.ask_path("Clip to identify", suffixes=AUDIO_EXTENSIONS)
        await self._identify("identifying", identify_clip, path)

    async def listen(self) -> None:
        await self._identify(f"listening for {LISTEN_S} s", identify_input, self.session.config.audio)

    async def _identify(self, title: str, find: Callable[..., "list[Match]"], *arguments: object) -> None:
        matches = await self.jobs.watch_child("tools", title, find, self.library, *arguments)
        offers = [
            (each.path, each.offset_s, f"at {clock(each.offset_s)}, {each.confidence:.0%} sure")
            for each in matches
        ]
        await self._offer("It comes from", offers, "No match among the library's loops and tracks.")

    async def _offer(self, heading: str, offers: list[tuple[Path, float, str]], otherwise: str) -> None:
        """Let the user open one of these tracks at its time."""
        if not offers:
            raise HitcrateError(otherwise)
        choices = [Choice((path, time_s), path.name, remark) for path, time_s, remark in offers]
        self.track.load(*await self.ask_choice(heading, choices, "Enter opens the track there."))


def _entry(offset_s: float) -> str:
    return f"played from {clock(offset_s)}" if offset_s >= 0 else f"coming in after {clock(-offset_s)}"
