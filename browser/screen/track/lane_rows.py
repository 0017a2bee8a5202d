"""The markers of each lane along the time axis, and the lanes' names beside them."""

from rich.style import Style
from textual import events
from textual.message import Message
from textual.strip import Strip

from analysis.markers.marker import Marker
from browser.screen.drawing.cells import Cell, fit_name, line, sparkline
from browser.screen.drawing.ink import Ink, shade
from browser.screen.drawing.pictures import overlaid
from browser.screen.track.lanes import Lane
from browser.screen.track.ruler import bar_ticks
from browser.screen.track.state import TrackState
from browser.screen.track.time_canvas import TimeCanvas
from browser.screen.widgets.canvas import Canvas

_FAINTEST = 0.01
_BAR_LINE = "┊"
_GLYPHS = {"hit": "▲", "event": "◆", "match": "╹", "sound": "●", "music": "━"}
# A span up to this long is drawn as a stroke, which it is to the ear.
_LONGEST_STROKE_S = 1.0


def visible_lanes(track: TrackState, height: int) -> list[Lane]:
    """As many lanes as fit, scrolled so that the chosen one is among them."""
    first = min(track.lanes.index(track.lane) - height // 2, len(track.lanes) - height)
    return track.lanes[max(first, 0) :][:height]


def lane_style(lane: Lane, ink: Ink) -> Style:
    if lane.kind in ("onset", "match"):
        return ink.of_label(lane.label or lane.detail)
    return {"hit": shade(ink.flare, 0.3), "event": ink.secondary}.get(lane.kind, ink.success)


class LaneRows(TimeCanvas):
    def draw_rows(self, track: TrackState, width: int, height: int, ink: Ink) -> list[list[Cell]]:
        empty: list[Cell] = [(" ", ink.faint)] * width
        for time_s, number in bar_ticks(track, width):
            if "." not in number and 0 <= (column := track.view.column_of(time_s, width)) < width:
                empty[column] = (_BAR_LINE, ink.faint)
        return [_draw_lane(lane, list(empty), track, ink) for lane in visible_lanes(track, height)]

    def under_playhead(self, cell: Cell, ink: Ink) -> Cell:
        return ("│", ink.text) if cell[0] in (" ", _BAR_LINE) else cell

    def lane_at(self, row: int) -> str | None:
        lanes = visible_lanes(self.track, self.size.height) if self.track else []
        return lanes[row].key if 0 <= row < len(lanes) else None


def _draw_lane(lane: Lane, row: list[Cell], track: TrackState, ink: Ink) -> list[Cell]:
    view, width, muted = track.view, len(row), track.is_muted(lane)
    style = ink.muted if muted else lane_style(lane, ink)
    if lane.kind != "onset":
        for marker in lane.between(-view.track_s, view.end_s):
            if marker.end_s is not None and marker.end_s - marker.time_s > _LONGEST_STROKE_S:
                for column in view.columns_of((marker.time_s, marker.end_s), width):
                    row[column] = ("┣" if column == view.column_of(marker.time_s, width) else "━", style)
    for marker in track.marked.verdicts.rejected if track.marked else ():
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
        return sparkline([max(_FAINTEST, *(marker.strength for marker in markers))]), style
    if kind == "hit" and not muted:
        confidence = max(marker.confidence for marker in markers)
        return "▲" if confidence >= 0.5 else "△", shade(ink.flare, 2 * confidence - 1)
    return _GLYPHS[kind], style


class LaneNames(Canvas):
    """Each lane's activity light and name. A click on the light mutes the lane."""

    class Clicked(Message):
        def __init__(self, lane_key: str, on_light: bool) -> None:
            super().__init__()
            self.lane_key = lane_key
            self.on_light = on_light

    class Scrolled(Message):
        def __init__(self, step: int) -> None:
            super().__init__()
            self.step = step

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self.track: TrackState | None = None

    def show(self, track: TrackState | None) -> None:
        self.track = track
        self.redraw()

    def draw(self, width: int, height: int, ink: Ink) -> list[Strip]:
        if (track := self.track) is None:
            return []
        lanes, lines = visible_lanes(track, height), []
        for lane in lanes:
            muted = track.is_muted(lane)
            style = ink.muted if muted else lane_style(lane, ink)
            light = ("●", style) if lane.key in track.lit else ("×", ink.error) if muted else ("○", ink.faint)
            if lane is track.lane:
                style += (
                    ink.cursor if self.parent and self.parent.has_pseudo_class("focus") else ink.idle_cursor
                )
            more_above = lane is lanes[0] and lane is not track.lanes[0]
            more_below = lane is lanes[-1] and lane is not track.lanes[-1]
            edge = "↓" if more_below else "↑" if more_above else " "
            lines.append(
                line(light, (" ", ink.text), (fit_name(lane.name, width - 3), style), (edge, ink.muted))
            )
        return lines

    def on_click(self, event: events.Click) -> None:
        lanes = visible_lanes(self.track, self.size.height) if self.track else []
        if event.y < len(lanes):
            self.post_message(self.Clicked(lanes[event.y].key, on_light=event.x < 2))

    def on_mouse_scroll_up(self) -> None:
        self.post_message(self.Scrolled(-1))

    def on_mouse_scroll_down(self) -> None:
        self.post_message(self.Scrolled(1))
