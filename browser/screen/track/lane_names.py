"""Each lane's activity light and name."""

from rich.style import Style
from textual import events
from textual.message import Message
from textual.strip import Strip

from browser.screen.drawing.cells import fit_name, line
from browser.screen.drawing.ink import Ink, shade
from browser.screen.track.lanes import Lane
from browser.screen.track.state import TrackState
from browser.screen.track.track_canvas import TrackCanvas

_LIGHT_COLUMNS = 2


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
