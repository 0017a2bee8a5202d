"""Between a track and the library: which samples play in it, and which track a clip comes from."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.audio.formats import AUDIO_EXTENSIONS
from analysis.errors import HitcrateError
from browser.operations.finding import LISTEN_S, identify_clip, identify_input, parse_moments
from browser.screen.actions.analysis import AnalysisActions
from browser.screen.actions.browse import BrowseActions
from browser.screen.actions.group import Group
from browser.screen.actions.marker import MarkerActions
from browser.screen.actions.track import TrackActions
from browser.screen.dialogs.choose import Choice, Choose
from browser.screen.dialogs.form import Field, Form
from browser.screen.listing import Reference
from browser.text import clock

if TYPE_CHECKING:
    from index.recognition.fingerprints import Match

_MOST_FITS = 50


@dataclass
class MatchActions(Group):
    browse: BrowseActions
    analysis: AnalysisActions
    marker: MarkerActions

    def find(self) -> None:
        track = self.session.need_track()
        track.wants_matches = True
        if track.is_marked:
            self.analysis.match(track, announce=True)
            return
        if track.marking_failed:
            self.analysis.begin()
        self.session.tell("The search starts once the track is marked.")

    def open(self) -> None:
        track = self.session.need_track()
        if track.lane.kind in ("cue", "part"):
            self.session.run(self.marker.name)
        elif track.lane.kind == "match":
            path = Path(track.lane.detail)
            self.browse.show_like(
                Reference(path), f"{path.stem}, and samples like it", hear=not track.playing
            )
        else:
            self.similar()

    def similar(self) -> None:
        track = self.session.need_track()
        if track.region:
            start_s, end_s = track.region
            like, what = Reference(track.path, start_s, end_s), f"{clock(start_s)}–{clock(end_s)}"
        elif track.lane is track.parts and (part := track.part):
            like, what = Reference(track.path, part.time_s, part.end_s), part.name
        elif track.lane.kind == "onset":
            stroke = self.marker.meant_marker()
            like, what = (
                Reference(track.path, stroke.time_s, stroke=stroke),
                f"the {stroke.label} at {clock(stroke.time_s)}",
            )
        else:
            like, what = Reference(track.path), track.path.stem
        self.browse.show_like(like, f"Similar to {what}, not matches")


@dataclass
class FindActions(Group):
    track: TrackActions

    async def sync(self) -> None:
        from index.tracks.sync import rank_tracks

        field = Field("Moments", parse=parse_moments, placeholder="12  0:31.5  1:04")
        note = "Such as the cuts of a video. Tracks that have not been marked yet are marked first."
        (times_s,) = await self.session.ask(Form("Find tracks that fit", [field], note))
        fits = await self.jobs.watch_child("tools", "ranking tracks", rank_tracks, self.library, times_s)
        offers = [(fit.path, fit.offset_s, f"fits {fit.score:.0%}, {_entry(fit.offset_s)}") for fit in fits]
        await self._offer("Tracks that fit", offers[:_MOST_FITS], "No track of the library has events.")

    async def region(self) -> None:
        track = self.session.need_track()
        span = track.region or (track.position_s, track.position_s + LISTEN_S)
        await self._identify("identifying", identify_clip, track.path, *span)

    async def clip(self) -> None:
        path = await self.pick_path("Clip to identify", suffixes=AUDIO_EXTENSIONS)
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
        self.track.load(*await self.session.ask(Choose(heading, choices, "Enter opens the track there.")))


def _entry(offset_s: float) -> str:
    return f"played from {clock(offset_s)}" if offset_s >= 0 else f"coming in after {clock(-offset_s)}"
