"""The rows of the track pane that share its time axis: their base, the ruler and the waveform."""

import math
from functools import lru_cache
from typing import TYPE_CHECKING

from rich.style import Style
from textual import events
from textual.geometry import Region
from textual.strip import Strip

from browser.screen.drawing.cells import Cell, line, spliced, strip_of
from browser.screen.drawing.ink import Ink, overlaid
from browser.screen.drawing.plots import spectrogram, waveform
from browser.screen.track.state import TrackState, Viewport
from browser.screen.widgets.canvas import Canvas, ink_of, request
from browser.text import clock

if TYPE_CHECKING:
    from browser.screen.drawing.overview import Overview

_WHEEL_ZOOM = 1.4
_STEPS_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200)
_COLUMNS_PER_TICK = 10
# The view is scaled to its loudest column, but only so far that a quiet passage still looks quiet.
_LEAST_FULL_SCALE = 0.3


class TrackCanvas(Canvas):
    track: TrackState | None = None

    def draw_track(self, track: TrackState, width: int, height: int, ink: Ink) -> list[Strip]:
        raise NotImplementedError

    def show(self, track: TrackState | None) -> None:
        self.track = track
        self.redraw()

    def draw(self, width: int, height: int, ink: Ink) -> list[Strip]:
        return self.draw_track(self.track, width, height, ink) if self.track else []


class TimeCanvas(TrackCanvas):
    """Draws rows of cells along the viewport, with the region and the playhead over them."""

    def __init__(self) -> None:
        super().__init__()
        self._rows: list[list[Cell]] = []
        self._playhead = -1
        self._pressed_column: int | None = None
        self._dragged = False

    def draw_rows(self, track: TrackState, width: int, height: int, ink: Ink) -> list[list[Cell]]:
        """One cell for each column of each row."""
        raise NotImplementedError

    def lane_at(self, row: int) -> str | None:
        return None

    def show_playhead(self) -> None:
        if (column := self._playhead_column) != self._playhead:
            self.repaint(*(Region(x, 0, 1, self.size.height) for x in (self._playhead, column)))
            self._playhead = column

    def draw_track(self, track: TrackState, width: int, height: int, ink: Ink) -> list[Strip]:
        self._rows, self._playhead = self.draw_rows(track, width, height, ink), self._playhead_column
        for column in track.view.columns_of(track.region, width) if track.region else ():
            for row in self._rows:
                row[column] = (row[column][0], overlaid(row[column][1], ink.selection))
        return [strip_of(row) for row in self._rows]

    def overlay(self, y: int, strip: Strip) -> Strip:
        row, column = self._rows[y], self._playhead
        if 0 <= column < len(row) and (cell := self.under_playhead(row[column], ink_of(self))) != row[column]:
            return spliced(strip, column, line(cell))
        return strip

    def under_playhead(self, cell: Cell, ink: Ink) -> Cell:
        return "┃", ink.strong

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self._pressed_column, self._dragged = event.x, False
        self.capture_mouse()

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if self._pressed_column is not None and (self._dragged or event.x != self._pressed_column):
            self._dragged = True
            first, last = sorted((self._pressed_column, event.x))
            request(self, "track.select", (self._time_at(first), self._time_at(last + 0.999)))

    def on_mouse_up(self, event: events.MouseUp) -> None:
        self.release_mouse()
        if self._pressed_column is not None and not self._dragged:
            request(self, "marker.pick", self._time_at(event.x + 0.5), self.lane_at(event.y))
        self._pressed_column = None

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        request(self, "track.zoom", _WHEEL_ZOOM, self._time_at(event.x + 0.5))

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        request(self, "track.zoom", 1 / _WHEEL_ZOOM, self._time_at(event.x + 0.5))

    @property
    def _playhead_column(self) -> int:
        return self.track.view.column_of(self.track.position_s, self.size.width) if self.track else -1

    def _time_at(self, column: float) -> float:
        width = max(self.size.width, 1)
        return self.track.view.time_at(min(max(column, 0), width), width) if self.track else 0.0


class Ruler(TimeCanvas):
    DEFAULT_CSS = "Ruler { height: 1; }"

    def draw_rows(self, track: TrackState, width: int, height: int, ink: Ink) -> list[list[Cell]]:
        row: list[Cell] = [(" ", ink.muted)] * width
        for column in track.view.columns_of(track.loop, width) if track.loop else ():
            row[column] = ("═", ink.success)
        ticks = bar_ticks(track, width) if track.bars else second_ticks(track, width)
        free = 0  # where the tempo is at its fastest, numbers are left out
        for time_s, text in ticks:
            column = track.view.column_of(time_s, width)
            if free <= column < width - len(text):
                free = column + len(text) + 2
                row[column : free - 1] = [(char, ink.muted) for char in f"╷{text}"]
        return [row]

    def under_playhead(self, cell: Cell, ink: Ink) -> Cell:
        return ("▼", ink.strong) if cell[0] in " ╷═" else (cell[0], ink.text + Style(reverse=True))


def bar_ticks(track: TrackState, width: int) -> list[tuple[float, str]]:
    """Beats, bars, or every 2nd, 4th, 8th… bar: the finest that leave room for their numbers."""
    if (grid := track.grid) is None:
        return []
    view, room_s = track.view, track.view.span_s / width * (_COLUMNS_PER_TICK - 3)
    first, last = grid.beat_at(view.start_s), grid.beat_at(view.end_s)
    room_beats = room_s / view.span_s * (last - first)
    if room_beats <= 1:
        places = [grid.position(grid.time_at(beat)) for beat in range(math.ceil(first), math.floor(last) + 1)]
    else:
        step = 2 ** max(0, math.ceil(math.log2(room_beats / grid.beats_per_bar)))
        bars = range(grid.bar_of(first), grid.bar_of(last) + 1)
        places = [(bar, 1) for bar in bars[(1 - bars.start) % step :: step]]
    return [(grid.time_of(bar, beat), f"{bar}.{beat}" if beat > 1 else str(bar)) for bar, beat in places]


def second_ticks(track: TrackState, width: int) -> list[tuple[float, str]]:
    view = track.view

    def has_room(step_s: float) -> bool:
        longest = len(_time_label(view.end_s, step_s))
        return step_s >= view.span_s / width * max(_COLUMNS_PER_TICK, longest + 3)

    step_s = next(filter(has_room, _STEPS_S), _STEPS_S[-1])
    steps = range(math.ceil(view.start_s / step_s), int(view.end_s / step_s) + 1)
    return [(step * step_s, _time_label(step * step_s, step_s)) for step in steps]


def _time_label(time_s: float, step_s: float) -> str:
    return clock(time_s, 0 if step_s >= 1 else 1 if step_s >= 0.1 else 2)


class Waveform(TimeCanvas):
    def draw_rows(self, track: TrackState, width: int, height: int, ink: Ink) -> list[list[Cell]]:
        if track.overview is None:
            return [[("─" if row == height // 2 else " ", ink.faint)] * width for row in range(height)]
        rows = _rows(track.overview, track.view, track.plot == "spectrogram", width, height, ink)
        return [list(row) for row in rows]


# Most keys change the lanes or the playhead and leave the waveform as it is.
@lru_cache(maxsize=1)
def _rows(
    overview: "Overview", view: Viewport, as_spectrogram: bool, width: int, height: int, ink: Ink
) -> list[list[Cell]]:
    stretch = (view.start_s, view.end_s, width)
    if as_spectrogram:
        return spectrogram(overview.spectra(*stretch).tolist(), height, ink)
    levels = overview.levels(*stretch)
    levels /= max(levels.max(), _LEAST_FULL_SCALE)
    return waveform(levels.tolist(), overview.brightness(*stretch).tolist(), height, ink)
