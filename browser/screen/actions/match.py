"""From the track to the library: which samples play in it, and which resemble a part of it."""

import asyncio
from functools import partial
from pathlib import Path

from analysis.errors import Cancelled
from analysis.markers.marker import Marker
from browser.screen.actions.group import ActionGroup
from browser.screen.place import Likeness
from browser.screen.track.state import TrackState
from browser.text import clock, counted

# A longer recording is searched only when the user asks, as that takes minutes.
_LONGEST_UNASKED_S = 15 * 60


class MatchActions(ActionGroup):
    def find_unasked(self) -> None:
        """Search once the track is marked and the library is at rest, if the user wants that."""
        track = self.desk.track
        if track is None or not track.is_marked:
            return
        wanted = track.seconds <= _LONGEST_UNASKED_S if track.wants_matches is None else track.wants_matches
        if wanted and not self.groups.library.indexing.is_busy:
            self.desk.start(partial(self._search, track, announce=False), replacing="matching")

    def find(self) -> None:
        track = self.desk.need_track()
        track.wants_matches = True
        if track.is_marked:
            self.desk.start(partial(self._search, track, announce=True), replacing="matching")
            return
        if track.marking_failed:
            self.groups.analysis.begin()
        self.desk.tell("The search starts once the track is marked.")

    def open(self) -> None:
        track = self.desk.need_track()
        if track.lane.kind == "match":
            path = Path(track.lane.detail)
            self.groups.browse.show_like(
                Likeness(path), f"{path.stem}, and samples like it", hear=not track.playing
            )
        else:
            self.similar()

    def similar(self) -> None:
        track = self.desk.need_track()
        if track.region:
            start_s, end_s = track.region
            like, what = Likeness(track.path, start_s, end_s), f"{clock(start_s)}–{clock(end_s)}"
        elif track.lane.kind == "onset":
            stroke = self.groups.marker.meant_marker()
            like, what = (
                Likeness(track.path, stroke.time_s, stroke=stroke),
                f"the {stroke.label} at {clock(stroke.time_s)}",
            )
        else:
            like, what = Likeness(track.path), track.path.stem
        self.groups.browse.show_like(like, f"Similar to {what}, not matches")

    async def _search(self, track: TrackState, announce: bool) -> None:
        loop = asyncio.get_running_loop()
        publish = partial(self.groups.analysis.publish, track)
        had_matches = track.marked is not None and "match" in track.marked.kinds
        track.early_matches = []

        def on_found(markers: list[Marker]) -> None:
            if not had_matches and markers:
                track.early_matches = track.early_matches + markers
                loop.call_soon_threadsafe(self.desk.start_after, "early matches", publish)

        try:
            await self.groups.analysis.mark(track, ["match"], "finding your samples", on_found)
        except Cancelled:
            track.wants_matches = False
            self.desk.tell(f"Stopped. What was found stays; {self.desk.key('match.find')} searches again.")
            return
        if announce:
            self.desk.tell(f"Found {counted(track.samples_found, 'sample')} of the library in the track.")
