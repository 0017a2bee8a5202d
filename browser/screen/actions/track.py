"""Load a track, play it, and move about in it."""

import asyncio
import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import HitcrateError
from analysis.progress import Progress
from browser.screen.actions.analysis import AnalysisActions
from browser.screen.actions.export import RebuildActions
from browser.screen.actions.group import Group
from browser.screen.actions.sample import SampleActions
from browser.screen.actions.view import ViewActions
from browser.screen.dialogs.form import Field
from browser.screen.jobs import in_child
from browser.screen.track.state import PLOTS, Lane, Span, TrackState, Viewport
from browser.transport.status import Status
from index.tracks.times import parse_time

if TYPE_CHECKING:
    from analysis.markers.grid.tempo_map import TempoMap
    from browser.screen.drawing.overview import Overview

NO_REGION = "Select a region first: drag over the track, or hold shift with the arrows."
_SEEK_COLUMNS = 2
# The work that a track starts, all of which ends with it.
_TRACK_WORK = ("overview", "marking", "matching", "rebuilding")


@dataclass
class TrackActions(Group):
    view: ViewActions
    cursor: SampleActions
    analysis: AnalysisActions
    rebuild: RebuildActions

    def load(self, path: Path, position_s: float = 0.0, focus: bool = True) -> None:
        self.session.start(self._load, path, position_s, focus, replacing="loading")

    def from_sample(self) -> None:
        self.load(self.need_sample().path)

    def close(self) -> None:
        for name in _TRACK_WORK:
            self.session.stop(name)
        self.rebuild.discard()
        self.session.track = None
        self.transport.load(None)
        self.panes.track.show(None)
        self.view.show_track_pane(False)

    def play(self) -> None:
        clock = self.transport.status().clock
        if clock.source == "tempo" and self.transport.layers and not self.panes.track.has_focus:
            self.transport.run_clock(not clock.is_running)
        elif self.session.track:
            self.transport.toggle()
        elif self.transport.status().audition:
            self.transport.stop_audition()
        else:
            self.cursor.hear()

    def step(self, direction: int) -> None:
        track = self.need_track()
        track.marker = None
        self.seek(self._stepped(track.position_s, direction))

    async def go_to(self) -> None:
        if grid := self.need_track().bars:
            field = Field(
                "Bar", parse=partial(_parse_bar, grid), placeholder="17, 17.3 for its third beat, or m:ss"
            )
        else:
            field = Field("Time", parse=parse_time, placeholder="seconds, m:ss or h:mm:ss")
        (time_s,) = await self.ask_values("Jump to", [field])
        self.seek(time_s)

    def seek(self, time_s: float) -> None:
        track = self.need_track()
        track.position_s = min(max(time_s, 0.0), track.seconds)
        track.view = track.view.following(track.position_s)
        self.transport.seek(track.position_s)
        self.panes.track.redraw()

    def extend_region(self, direction: int) -> None:
        track = self.need_track()
        if track.region is None:
            track.region_anchor_s = edge_s = track.position_s
        else:
            edge_s = track.region[track.region[0] == track.region_anchor_s]
        edge_s = min(max(self._stepped(edge_s, direction), 0.0), track.seconds)
        start_s, end_s = sorted((track.region_anchor_s, edge_s))
        track.region = (start_s, end_s) if end_s - start_s > 1e-6 else None
        track.view = track.view.following(edge_s)
        self.panes.track.redraw()

    def select(self, span: Span | None) -> None:
        track = self.need_track()
        track.region = span
        if span:
            track.region_anchor_s = span[0]
        self.panes.track.redraw()

    def loop(self) -> None:
        """Loop the region, or without one the bar under the playhead."""
        track = self.need_track()
        if track.loop and track.region in (None, track.loop):
            track.loop = None
        elif track.region:
            track.loop = track.region
        elif grid := track.grid:
            bar, _ = grid.position(track.position_s)
            track.loop = (max(grid.time_of(bar), 0.0), min(grid.time_of(bar + 1), track.seconds))
        else:
            raise HitcrateError(NO_REGION)
        self.transport.set_loop(track.loop)
        if track.loop and not track.loop[0] <= track.position_s < track.loop[1]:
            self.seek(track.loop[0])
        self.panes.track.redraw()

    def loop_part(self) -> None:
        """Loop the part under the playhead, which also becomes the region."""
        self.need_parts()
        track = self.need_track()
        if part := track.part:
            span = (part.time_s, part.end_s or track.seconds)
            track.region = None if track.loop == span else span
            track.region_anchor_s = part.time_s
            self.loop()

    def need_parts(self) -> Lane:
        track = self.need_track()
        track.need_marked()
        if track.parts is None:
            raise HitcrateError("No parts were found in this track.")
        return track.parts

    def zoom(self, factor: float, about_s: float | None = None) -> None:
        track = self.need_track()
        about_s = track.position_s if about_s is None else about_s
        track.view = track.view.following(about_s).zoomed(factor, about_s)
        self.panes.track.redraw()

    def whole(self) -> None:
        track = self.need_track()
        whole = Viewport.whole(track.seconds)
        if track.region and track.view == whole:
            track.view = whole.showing(track.region[0], track.region[1] - track.region[0])
        else:
            track.view = whole
        self.panes.track.redraw()

    def units(self) -> None:
        track = self.need_track()
        if track.grid is None and not track.in_bars:
            raise HitcrateError(
                f"The track has no beat grid. Press {self.key_for('marker.grid')} to set one."
            )
        self.saved.in_bars = track.in_bars = not track.in_bars
        self.panes.track.redraw()

    def picture(self) -> None:
        track = self.need_track()
        track.plot = PLOTS[(PLOTS.index(track.plot) + 1) % len(PLOTS)]
        self.panes.track.redraw()

    def follow(self, status: Status) -> None:
        """Keep up with the transport."""
        track = self.session.track
        now = (status.position_s, status.playing, status.lit)
        if track is None or (track.position_s, track.playing, track.lit) == now:
            return
        # A view that the user has moved away from the playhead stays where it is.
        was_in_view = track.view.following(track.position_s) == track.view
        track.position_s, track.playing, track.lit = now
        if was_in_view and (view := track.view.following(track.position_s)) != track.view:
            track.view = view
            self.panes.track.redraw()
        else:
            self.panes.track.show_playhead()

    async def _load(self, path: Path, position_s: float, focus: bool) -> None:
        seconds = await self.jobs.run("details", _seconds_of, path)
        if self.session.track:
            self.close()
        track = TrackState(path, Viewport.whole(seconds), in_bars=self.saved.in_bars)
        track.sensitivity = min(max(self.saved.sensitivity, 0.0), 1.0)
        track.route(self.session.config.cues)
        self.session.track = track
        self.panes.track.show(track)
        self.transport.load(path)
        self.seek(position_s)
        self.view.show_track_pane(True, focus)
        self.session.start(self._read_overview, track, replacing="overview")
        self.analysis.begin()  # on the same queue, so the waveform shows first

    async def _read_overview(self, track: TrackState) -> None:
        loop = asyncio.get_running_loop()

        def show(overview: "Overview") -> None:
            track.overview = overview
            if track is self.session.track:
                self.panes.track.redraw()

        def read(progress: Progress) -> "Overview":
            from browser.screen.drawing.overview import read_overview

            def on_partial(overview: "Overview") -> None:
                loop.call_soon_threadsafe(show, overview)

            return in_child(read_overview, track.path, progress, on_partial)

        overview = await self.jobs.watch("marking", "drawing the track", read)
        # A header's length can be an estimate.
        was_whole, whole = track.view == Viewport.whole(track.seconds), Viewport.whole(overview.seconds)
        track.view = whole if was_whole else whole.showing(track.view.start_s, track.view.span_s)
        show(overview)

    def _stepped(self, time_s: float, direction: int) -> float:
        """A couple of columns on; in bars, the next beat or bar line at least that far."""
        track = self.need_track()
        step_s = self.panes.track.column_s * _SEEK_COLUMNS
        if (grid := track.bars) is None or (beats := step_s * grid.bpm_at(time_s) / 60) <= 0.25:
            return time_s + direction * step_s
        beat = grid.beat_at(time_s)
        if beats <= 1:
            return grid.time_at(round(beat) + direction)
        bar = grid.bar_of(beat)
        bar += beat - grid.bar_start(bar) > grid.beats_in_bar(bar) / 2
        return grid.time_of(bar + direction * max(1, round(beats / grid.beats_per_bar)))


def _parse_bar(grid: "TempoMap", text: str) -> float:
    if ":" in text:
        return parse_time(text)
    place = re.fullmatch(r"(\d{1,6})(?:\.(\d{1,2}))?", text)
    bar, beat = (int(place[1]), int(place[2] or 1)) if place else (1, 0)
    if not 1 <= beat <= grid.beats_in_bar(bar):
        raise HitcrateError(
            f"give a bar such as 17, or one of its beats from 17.1 to 17.{grid.beats_in_bar(bar)}"
        )
    return grid.time_of(bar, beat)


def _seconds_of(path: Path) -> float:
    from browser.screen.drawing.overview import length_of

    try:
        return in_child(length_of, path)
    except HitcrateError as error:
        raise HitcrateError(f"{path.name}: {error}") from error
