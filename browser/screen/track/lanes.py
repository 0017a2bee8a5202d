"""Each lane's light and name, and its markers along the time axis."""

from itertools import pairwise

from rich.cells import cell_len
from rich.style import Style
from textual import events
from textual.strip import Strip

from analysis.markers.marker import SURE, Marker
from browser.screen.drawing.cells import Cell, cells_of, fit_name, line, sparkline
from browser.screen.drawing.ink import Ink, overlaid, shade
from browser.screen.track.state import Lane, TrackState, lane_key_of
from browser.screen.track.timeline import TimeCanvas, TrackCanvas, bar_ticks
from browser.screen.widgets.canvas import request

_LIGHT_COLUMNS = 2
_FAINTEST = 0.01
_BAR_LINE = "┊"
# A span up to this long is drawn as a stroke, which it is to the ear.
_LONGEST_STROKE_S = 1.0
# More would hardly change a column's height, only slow the drawing of a long recording.
_STROKES_PER_COLUMN = 16
# Neighbours in a theme's series are close in hue, so letters take every fifth.
_LETTER_STRIDE = 5
_FILLED = Style(reverse=True)


class _ShowsLanes(TrackCanvas):
    """With the class "band" the parts; else the lanes below the waveform."""

    @property
    def lanes(self) -> list[Lane]:
        if self.track is None:
            return []
        if self.has_class("band"):
            return [self.track.parts] if self.track.parts else []
        return self.track.lanes_in(self.size.height)


class LaneNames(_ShowsLanes):
    def draw_track(self, track: TrackState, width: int, height: int, ink: Ink) -> list[Strip]:
        cursor = ink.cursor if self.parent and self.parent.has_pseudo_class("focus") else ink.idle_cursor
        lanes, lines = self.lanes, []
        for lane in lanes:
            style, muted = _style_of(track, lane, ink), track.is_muted(lane)
            light = ("● ", style) if track.is_lit(lane) else ("× ", ink.error) if muted else ("○ ", ink.faint)
            name = fit_name(lane.name, width - _LIGHT_COLUMNS - 1)
            more_above = lane is lanes[0] and lane not in (track.parts, track.lanes_below[0])
            more_below = lane is lanes[-1] and lane not in (track.parts, track.lanes[-1])
            edge = "↓" if more_below else "↑" if more_above else " "
            lines.append(
                line(light, (name, style + cursor if lane is track.lane else style), (edge, ink.muted))
            )
        return lines

    def on_click(self, event: events.Click) -> None:
        for lane in self.lanes[event.y : event.y + 1]:
            request(self, "marker.choose_lane", lane.key)
            if event.x < _LIGHT_COLUMNS:
                request(self, "midi.mute")
            elif lane.kind == "match":
                request(self, "match.open")

    def on_mouse_scroll_up(self) -> None:
        request(self, "marker.step_lane", -1)

    def on_mouse_scroll_down(self) -> None:
        request(self, "marker.step_lane", 1)


class LaneRows(_ShowsLanes, TimeCanvas):
    def draw_rows(self, track: TrackState, width: int, height: int, ink: Ink) -> list[list[Cell]]:
        empty: list[Cell] = [(" ", ink.faint)] * width
        for time_s, number in bar_ticks(track, width):
            if "." not in number and 0 <= (column := track.view.column_of(time_s, width)) < width:
                empty[column] = (_BAR_LINE, ink.faint)
        return [(_band if lane.entry.tiles else _row)(lane, list(empty), track, ink) for lane in self.lanes]

    def under_playhead(self, cell: Cell, ink: Ink) -> Cell:
        if self.has_class("band"):
            return cell
        return ("│", ink.text) if cell[0] in (" ", _BAR_LINE) else cell

    def lane_at(self, row: int) -> str | None:
        return self.lanes[row].key if 0 <= row < len(self.lanes) else None

    def on_click(self, event: events.Click) -> None:
        if event.chain == 2 and self.lane_at(event.y) in ("part", "cue"):
            request(self, "marker.name")


def _style_of(track: TrackState, lane: Lane, ink: Ink) -> Style:
    if track.is_muted(lane):
        return ink.muted
    if lane.kind in ("onset", "match"):
        return ink.of_label(lane.label or lane.detail)
    return {"hit": shade(ink.flare, 0.3), "event": ink.secondary, "cue": ink.primary}.get(
        lane.kind, ink.success
    )


def _band(lane: Lane, row: list[Cell], track: TrackState, ink: Ink) -> list[Cell]:
    """Parts that repeat share a letter, and so a colour."""
    for part in lane.markers:
        if columns := track.view.columns_of((part.time_s, part.end_s or part.time_s), len(row)):
            number = sum(map(ord, part.letter or "A")) - ord("A")
            style = overlaid(ink.of_group(3 + number * _LETTER_STRIDE), _FILLED)
            edge = "▏" if part.time_s >= track.view.start_s else " "
            name = part.name if len(part.name) < len(columns) - 1 else part.label or part.name
            row[columns.start : columns.stop] = cells_of(edge + name, len(columns), style)
    return row


def _row(lane: Lane, row: list[Cell], track: TrackState, ink: Ink) -> list[Cell]:
    view, width, muted = track.view, len(row), track.is_muted(lane)
    style = _style_of(track, lane, ink)
    if lane.kind != "onset":
        for marker in lane.between(-view.track_s, view.end_s):
            if marker.end_s is not None and marker.end_s - marker.time_s > _LONGEST_STROKE_S:
                for column in view.columns_of((marker.time_s, marker.end_s), width):
                    row[column] = ("┣" if column == view.column_of(marker.time_s, width) else "━", style)
    for marker in track.marked.corrections.rejected if track.marked and lane.entry.ranked else ():
        if marker.lane == lane.key and 0 <= (column := view.column_of(marker.time_s, width)) < width:
            row[column] = ("×", ink.muted)
    for column in range(width):
        here = lane.between(view.time_at(column, width), view.time_at(column + 1, width))
        if here and row[column][0] != "┣":
            row[column] = _cell(lane, here, style, muted, ink)
    if not lane.entry.ranked:
        _write_names(lane.between(view.start_s, view.end_s), row, track, style)
    chosen = track.marker
    if (
        chosen
        and lane_key_of(chosen) == lane.key
        and 0 <= (column := view.column_of(chosen.time_s, width)) < width
    ):
        row[column] = (row[column][0], overlaid(ink.strong, ink.selection))
    return row


def _write_names(markers: list[Marker], row: list[Cell], track: TrackState, style: Style) -> None:
    """Each after its marker, as far as the next one leaves room."""
    columns = [track.view.column_of(marker.time_s, len(row)) for marker in markers]
    for marker, (column, end) in zip(markers, pairwise([*columns, len(row)]), strict=True):
        if marker.label and (room := end - column - 1) > 2:
            cells = cells_of(marker.label, min(room, cell_len(marker.label)), style)
            row[column + 1 : column + 1 + len(cells)] = cells


def _cell(lane: Lane, markers: list[Marker], style: Style, muted: bool, ink: Ink) -> Cell:
    """A stroke is as tall as it is hard, and a hit as red as it is certain."""
    if lane.kind == "onset":
        some = markers[:: 1 + len(markers) // _STROKES_PER_COLUMN]
        return sparkline([max(_FAINTEST, *(marker.strength for marker in some))]), style
    if lane.kind == "hit" and not muted:
        confidence = max(marker.confidence for marker in markers)
        return "▲" if confidence >= SURE else "△", shade(ink.flare, 2 * confidence - 1)
    return lane.entry.glyph, style
