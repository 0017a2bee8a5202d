"""Write a track's markers and music sections to files, and replay it with the user's samples."""

import shutil
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from analysis.errors import HitcrateError
from analysis.markers.marker import Marker
from browser.exports.edl import DEFAULT_FPS, FRAME_RATES
from browser.operations.exporting import MARKER_FORMATS, export_markers, save_sections
from browser.operations.kits import rebuild_name, rebuild_track
from browser.screen.actions.browse import BrowseActions
from browser.screen.actions.group import Group
from browser.screen.dialogs.choose import Choice
from browser.screen.dialogs.form import Field, query
from browser.screen.track.state import TrackState
from browser.text import counted


@dataclass
class ExportActions(Group):
    async def markers(self) -> None:
        track = self.need_track()
        marked, markers = track.need_marked(), await self._choose_markers(track)
        formats = [Choice(name, each.title, each.suffix) for name, each in MARKER_FORMATS.items()]
        name, fps = await self.ask_choice("Format", formats), DEFAULT_FPS
        if name == "edl":
            rates = [Choice(float(rate), f"{rate:g} fps") for rate in FRAME_RATES]
            fps = await self.ask_choice("The timeline's frame rate", rates, current=fps)
        to = await self.ask_target(
            "Export the markers", f"{track.path.stem} markers{MARKER_FORMATS[name].suffix}"
        )
        if warning := await self.write("exporting", to, export_markers, marked, markers, to, name, fps=fps):
            self.session.warn(warning)

    async def sections(self) -> None:
        track = self.need_track()
        spans = [marker for marker in track.markers if marker.kind == "music"]
        if track.marked is None or not spans:
            raise HitcrateError("No music has been found in the track.")
        choices = [
            Choice("", "Audio files", "one for each section, in a folder"),
            Choice(".txt", "A text list", "of times"),
        ]
        suffix = await self.ask_choice(f"Save {counted(len(spans), 'section')} as", choices)
        name = f"{track.path.stem} sections{suffix}"
        to = await self.ask_target("Save the sections", name, "File" if suffix else "Folder")
        await self.write("saving sections", to, save_sections, track.marked, spans, to)

    async def _choose_markers(self, track: TrackState) -> list[Marker]:
        """The user's own cues are always in."""
        offers = {
            "All lanes that are not muted": [lane for lane in track.lanes if not track.is_muted(lane)],
            "Hits and events": [lane for lane in track.lanes if lane.kind in ("hit", "event")],
            **({"Parts": [track.parts]} if track.parts else {}),
            f"Only the lane {track.lane.name}": [track.lane],
        }
        always = [lane for lane in track.lanes if lane.entry.always]
        markers = {
            title: [marker for lane in track.lanes if lane in lanes + always for marker in lane.markers]
            for title, lanes in offers.items()
        }
        choices = [Choice(title, title, counted(len(found), "marker")) for title, found in markers.items()]
        note = "Your cues go with any of these." if always else ""
        return markers[await self.ask_choice("Export", choices, note)]


@dataclass
class RebuildActions(Group):
    browse: BrowseActions

    _query = ""
    _scratch: Path | None = None

    def switch(self) -> None:
        track = self.need_track()
        if track.rebuild is None:
            self.session.start(self._make, track, replacing="rebuilding")
        else:
            self._hear(track, not track.hearing_rebuild)

    async def again(self) -> None:
        track = self.need_track()
        field = Field("Query", self._query or self.browse.here.filter, query, "empty for all samples")
        (self._query,) = await self.ask_values("Rebuild with", [field], "Only samples that fit it are used.")
        self.session.start(self._make, track, replacing="rebuilding")

    async def save(self) -> None:
        track = self.need_track()
        folder = await self.ask_target("Save the rebuild", rebuild_name(track.path), "Folder")
        await self.write(
            "rebuilding", folder, rebuild_track, track.path, folder, self._query, track.sensitivity
        )

    def discard(self) -> None:
        if self._scratch:
            self.jobs.submit("edits", partial(shutil.rmtree, self._scratch, ignore_errors=True))
            self._scratch = None

    async def _make(self, track: TrackState) -> None:
        self._scratch = self._scratch or Path(tempfile.mkdtemp(prefix="hitcrate-"))
        # A folder for each attempt, as the transport may still be playing the last one.
        folder = Path(tempfile.mkdtemp(dir=self._scratch))
        arguments = (self.library, track.path, folder, self._query, track.sensitivity)
        track.rebuild = (await self.jobs.watch_child("tools", "rebuilding", rebuild_track, *arguments)).audio
        self._hear(track, True)

    def _hear(self, track: TrackState, rebuild: bool) -> None:
        track.hearing_rebuild = rebuild
        self.transport.swap_audio(track.rebuild if rebuild else None)
        self.panes.track.redraw()
