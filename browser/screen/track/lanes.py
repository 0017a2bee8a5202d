"""Each lane's light and name, and its markers along the time axis."""

from rich.style import Style
from textual import events
from textual.message import Message
from textual.strip import Strip

from analysis.markers.marker import Marker
from browser.screen.drawing.cells import Cell, fit_name, line, sparkline
from browser.screen.drawing.ink import Ink, shade
from browser.screen.drawing.plots import overlaid
from browser.screen.track.state import Lane, TrackState
from browser.screen.track.timeline import TimeCanvas, TrackCanvas, bar_ticks

_LIGHT_COLUMNS = 2
_FAINTEST = 0.01
_BAR_LINE = "┊"
_GLYPHS = {"hit": "▲", "event": "◆", "match": "╹", "sound": "●", "music": "━"}
# A span up to this long is drawn as a stroke, which it is to the ear.
_LONGEST_STROKE_S = 1.0
# More would hardly change a column's height, only slow the drawing of a long recording.
_STROKES_PER_COLUMN = 16


def lane_style(track: TrackState, lane: Lane, ink: Ink) -> Style:
    if track.is_muted(lane):
        return ink.muted
    if lane.kind in ("onset", "match"):
        return ink.of_label(lane.label or lane.detail)
    return {"hit": shade(ink.flare, 0.3), "event": ink.secondary}.get(lane.kind, ink.success)


class LaneNames(TrackCanvas):
    class Clicked(Message):
        def __init__(self, lane_key: str, on_light: bool) -> None:
            super().__init__()
            self.lane_key = lane_key
            self.on_light = on_light

    class Scrolled(Message):
        def __init__(self, step: int) -> None:
            super().__init__()
            self.step = step

    def draw_track(self, track: TrackState, width: int, height: int, ink: Ink) -> list[Strip]:
        cursor = ink.cursor if self.parent and self.parent.has_pseudo_class("focus") else ink.idle_cursor
        lanes, lines = track.lanes_in(height), []
        for lane in lanes:
            style, muted = lane_style(track, lane, ink), track.is_muted(lane)
            light = (
                ("● ", style) if lane.key in track.lit else ("× ", ink.error) if muted else ("○ ", ink.faint)
            )
            name = fit_name(lane.name, width - _LIGHT_COLUMNS - 1)
            more_above = lane is lanes[0] and lane is not track.lanes[0]
            more_below = lane is lanes[-1] and lane is not track.lanes[-1]
            edge = "↓" if more_below else "↑" if more_above else " "
            lines.append(
                line(light, (name, style + cursor if lane is track.lane else style), (edge, ink.muted))
            )
        return lines

    def on_click(self, event: events.Click) -> None:
        lanes = self.track.lanes_in(self.size.height) if self.track else []
        if event.y < len(lanes):
            self.post_message(self.Clicked(lanes[event.y].key, on_light=event.x < _LIGHT_COLUMNS))

    def on_mouse_scroll_up(self) -> None:
        self.post_message(self.Scrolled(-1))

    def on_mouse_scroll_down(self) -> None:
        self.post_message(self.Scrolled(1))


class LaneRows(TimeCanvas):
    def draw_rows(self, track: TrackState, width: int, height: int, ink: Ink) -> list[list[Cell]]:
        empty: list[Cell] = [(" ", ink.faint)] * width
        for time_s, number in bar_ticks(track, width):
            if "." not in number and 0 <= (column := track.view.column_of(time_s, width)) < width:
                empty[column] = (_BAR_LINE, ink.faint)
        return [_draw_lane(lane, list(empty), track, ink) for lane in track.lanes_in(height)]

    def under_playhead(self, cell: Cell, ink: Ink) -> Cell:
        return ("│", ink.text) if cell[0] in (" ", _BAR_LINE) else cell

    def lane_at(self, row: int) -> str | None:
        lanes = self.track.lanes_in(self.size.height) if self.track else []
        return lanes[row].key if 0 <= row < len(lanes) else None


def _draw_lane(lane: Lane, row: list[Cell], track: TrackState, ink: Ink) -> list[Cell]:
    view, width, muted = track.view, len(row), track.is_muted(lane)
    style = lane_style(track, lane, ink)
    if lane.kind != "onset":
        for marker in lane.between(-view.track_s, view.end_s):
            if marker.end_s is not None and marker.end_s - marker.time_s > _LONGEST_STROKE_S:
                for column in view.columns_of((marker.time_s, marker.end_s), width):
                    row[column] = ("┣" if column == view.column_of(marker.time_s, width) else "━", style)
    for marker in track.marked.corrections.rejected if track.marked else ():
        if marker.lane == lane.key and 0 <= (column := view.column_of(marker.time_s, width)) < width:
            row[column] = ("×", ink.muted)
    for column in range(width):
        here = lane.between(view.time_at(column, width), view.time_at(column + 1, width))
        if here and row[column][0] != "┣":
            row[column] = _cell(here, style, muted, ink)
    chosen = track.marker
    if chosen and chosen.lane == lane.key and 0 <= (column := view.column_of(chosen.time_s, width)) < width:
        row[column] = (row[column][0], overlaid(ink.strong, ink.selection))
    return row


def _cell(markers: list[Marker], style: Style, muted: bool, ink: Ink) -> Cell:
    """A stroke is as tall as it is hard, and a hit as red as it is certain."""
    kind = markers[0].kind
    if kind == "onset":
        some = markers[:: 1 + len(markers) // _STROKES_PER_COLUMN]
        return sparkline([max(_FAINTEST, *(marker.strength for marker in some))]), style
    if kind == "hit" and not muted:
        confidence = max(marker.confidence for marker in markers)
        return "▲" if confidence >= 0.5 else "△", shade(ink.flare, 2 * confidence - 1)
    return _GLYPHS[kind], style
