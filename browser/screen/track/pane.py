"""The loaded track: its widgets put together, with the visualiser and the readout."""

from collections.abc import Iterator
from dataclasses import replace

from textual.strip import Strip
from textual.widget import Widget

from analysis.markers.kinds import KINDS
from analysis.markers.marker import Marker
from browser.screen.drawing.cells import strip_of, tempo
from browser.screen.drawing.ink import Ink, shade
from browser.screen.drawing.plots import bars, max_pooled
from browser.screen.keys import MARKING, TRACK, bindings
from browser.screen.track.lanes import LaneNames, LaneRows
from browser.screen.track.state import TrackState
from browser.screen.track.timeline import Ruler, TimeCanvas, TrackCanvas, Waveform
from browser.screen.widgets.button_line import Button, ButtonLine
from browser.screen.widgets.canvas import ink_of, request, set_titles
from browser.text import clock
from index.fields import length

_FLARE_S = 1.0
_SPECTRUM_S = 0.1
# The quietest part of an overview's range is left out, so that the bars move.
_FLOOR = 0.3
_RULER_AND_READOUT_ROWS = 2
_LEAST_PLOT_SHARE = 0.3


def flaring_hit(track: TrackState) -> Marker | None:
    """The hit that the playhead is on or has just passed."""
    recent = track.hits.between(track.position_s - _FLARE_S, track.position_s + 1e-3)
    return recent[-1] if recent else None


class Visualiser(TrackCanvas):
    def draw_track(self, track: TrackState, width: int, height: int, ink: Ink) -> list[Strip]:
        if track.overview is None:
            return []
        spectrum = track.overview.spectra(track.position_s, track.position_s + _SPECTRUM_S, 1)[0]
        levels = [max(0.0, level - _FLOOR) / (1 - _FLOOR) for level in max_pooled(spectrum.tolist(), width)]
        if hit := flaring_hit(track):
            flare = 1 - (track.position_s - hit.time_s) / _FLARE_S
            levels = [level ** (1 - 0.7 * flare) for level in levels]
            styles = [shade(ink.flare, 2 * hit.confidence - 1)] * width
        else:
            styles = [shade(ink.calm, level) for level in levels]
        return [strip_of(row) for row in bars(levels, styles, height)]


class TrackPane(Widget, can_focus=True):
    DEFAULT_CSS = """
    TrackPane {
        layout: grid;
        grid-size: 2;
        grid-columns: 16 1fr;
        grid-rows: 1 1fr 1 1;

        Visualiser { row-span: 2; height: 100%; padding-right: 1; }
        Waveform, LaneNames, LaneRows { height: 100%; }
        ButtonLine { column-span: 2; }

        .band { display: none; }
        &.-parts .band { display: block; }
        &.-visualiser Visualiser { column-span: 2; }
        &.-visualiser Ruler, &.-visualiser Waveform { display: none; }
    }
    """
    BINDINGS = bindings(*TRACK, *MARKING, "cursor.up", "cursor.down")

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self._track: TrackState | None = None
        self._visualiser, self._rows, self._readout = Visualiser(), LaneRows(), ButtonLine()
        band = LaneNames().add_class("band"), LaneRows().add_class("band")
        self._canvases = (*band, self._visualiser, Ruler(), Waveform(), LaneNames(), self._rows)
        self._row_heights = ""
        self._lit: frozenset[str] = frozenset()

    @property
    def column_s(self) -> float:
        """The time that one column stands for."""
        return self._track.view.span_s / self._columns if self._track else 0.0

    @property
    def _columns(self) -> int:
        return self._rows.size.width or self.app.size.width

    def show(self, track: TrackState | None) -> None:
        self._track = track
        self.redraw()

    def redraw(self) -> None:
        track = self._track
        if track and not self.children:  # not sooner, as most starts have no track and should not pay for one
            self.mount(*self._canvases, self._readout)
        for canvas in self._canvases:
            canvas.show(track)
        if track:
            self._show_titles(track)
            self.set_class(track.plot == "visualiser", "-visualiser")
            self._share_rows()
            self._readout.show(_buttons(track, ink_of(self)))

    def show_playhead(self) -> None:
        """Draw only what moves during playback."""
        if (track := self._track) is None:
            return
        for canvas in self._canvases:
            if isinstance(canvas, TimeCanvas):
                canvas.show_playhead()
        if track.lit != self._lit:
            self._lit = track.lit
            self._redraw_names()
        self._visualiser.redraw()
        self._show_titles(track)
        self._readout.show(_buttons(track, ink_of(self)))

    def action_cursor_step(self, right: int, down: int) -> None:
        request(self, "marker.step_lane", down)

    def on_resize(self) -> None:
        self._share_rows()

    def watch_has_focus(self, _has_focus: bool) -> None:
        super().watch_has_focus(_has_focus)
        self._redraw_names()

    def _redraw_names(self) -> None:
        for canvas in self._canvases:
            if isinstance(canvas, LaneNames):
                canvas.redraw()

    def _show_titles(self, track: TrackState) -> None:
        title, found = track.path.name, track.samples_found
        if grid := track.grid:
            bar, _ = grid.position(track.position_s)
            # A drummer's tempo changes with every beat, so it is read over the bar.
            bpm = grid.beats_in_bar(bar) * 60 / (grid.time_of(bar + 1) - grid.time_of(bar))
            title += f" · {tempo(bpm)} BPM{'' if grid.is_steady else ' here'}, {grid.beats_in_bar(bar)}/4"
        set_titles(self, title, f"{found} of your samples" if found else "")

    def _share_rows(self) -> None:
        if track := self._track:
            rows = self.content_size.height - _RULER_AND_READOUT_ROWS - bool(track.parts)
            room = rows - max(2, round(rows * _LEAST_PLOT_SHARE))
            heights = f"{'1 ' if track.parts else ''}1 1fr {max(1, min(len(track.lanes_below), room))} 1"
            if heights != self._row_heights:
                self._row_heights = self.styles.grid_rows = heights
                self.set_class(bool(track.parts), "-parts").refresh(layout=True)


def _buttons(track: TrackState, ink: Ink) -> Iterator[Button]:
    """The readout below the lanes."""
    yield Button(
        "▶" if track.playing else "■", ink.success if track.playing else ink.muted, "track.play", rank=9
    )
    position = track.time_text(track.position_s)
    yield Button(position, ink.strong, "track.units", rank=9, remark=f"/ {_end_text(track)}")
    yield Button(f"sensitivity {track.sensitivity:.0%}", ink.muted, rank=4)
    yield Button("−", ink.key, "analysis.fewer", rank=1)
    yield Button("+", ink.key, "analysis.more", rank=2)
    if track.rebuild:
        side, style = ("B rebuild", ink.key) if track.hearing_rebuild else ("A original", ink.text)
        yield Button(side, style, "rebuild.switch", rank=8)
    if track.loop:
        yield Button("↻ loop", ink.success, "track.loop", rank=7)
    if track.region:
        text = f"region {track.time_text(track.region[0])} + {length(track.region[1] - track.region[0])}"
        yield Button(text, ink.secondary, "match.similar", rank=5)
    if track.marker:
        is_named = track.marker.kind in ("cue", "part")
        yield Button(_described(track.marker), ink.text, "marker.name" if is_named else None, rank=6)
    elif track.part:
        yield Button(f"part {track.part.name}", ink.text, "track.loop_part", rank=6)
    route, marker = track.routes[track.route_key], track.part if track.lane is track.parts else track.marker
    if marker and marker.note is not None:
        route = replace(route, number=marker.note)
    yield Button(f"{track.route_name} → {'muted' if route.muted else route}", ink.muted, "midi.route", rank=3)


def _end_text(track: TrackState) -> str:
    if grid := track.bars:
        last_bar, _ = grid.position(grid.time_at(grid.beat_at(track.seconds) - 0.5))
        return str(last_bar)
    return clock(track.seconds, 0 if track.seconds >= 10 else 2)


def _described(marker: Marker) -> str:
    if not KINDS[marker.kind].ranked:
        return f"{marker.name} at {clock(marker.time_s, 3)}"
    what = marker.label if marker.label and marker.kind != "match" else marker.kind
    treated = [
        f"{round(marker.semitones, 1):+g} st" if marker.semitones else "",
        f"{marker.stretch:.0%} long" if marker.stretch and round(marker.stretch, 2) != 1 else "",
        f"from {clock(marker.offset_s, 1)}" if marker.offset_s else "",
    ]
    what = ", ".join(filter(None, [what, *treated]))
    return f"{what} at {clock(marker.time_s, 3)}, {marker.confidence:.0%} sure"
