"""What the rows of the track pane share: a time axis, the playhead, and the mouse."""

from textual import events
from textual.geometry import Region
from textual.message import Message
from textual.strip import Strip

from browser.screen.drawing.cells import Cell, line, spliced, strip_of
from browser.screen.drawing.ink import Ink
from browser.screen.drawing.pictures import overlaid
from browser.screen.track.state import Span, TrackState
from browser.screen.track.track_canvas import TrackCanvas

_WHEEL_ZOOM = 1.4


class TimeCanvas(TrackCanvas):
    """Draws rows of cells along the viewport. They are kept, so a moving playhead costs little."""

    class Sought(Message):
        def __init__(self, time_s: float, lane_key: str | None = None) -> None:
            super().__init__()
            self.time_s = time_s
            self.lane_key = lane_key

    class Dragged(Message):
        def __init__(self, span: Span) -> None:
            super().__init__()
            self.span = span

    class Zoomed(Message):
        def __init__(self, factor: float, about_s: float) -> None:
            super().__init__()
            self.factor = factor
            self.about_s = about_s

    def __init__(self) -> None:
        super().__init__()
        self._rows: list[list[Cell]] = []
        self._strips: list[Strip] = []
        self._rows_for: object = None
        self._playhead = -1
        self._pressed_column: int | None = None
        self._dragged = False

    def draw_rows(self, track: TrackState, width: int, height: int, ink: Ink) -> list[list[Cell]]:
        """One cell for each column of each row."""
        raise NotImplementedError

    def lane_at(self, row: int) -> str | None:
        return None

    def show(self, track: TrackState | None) -> None:
        self._rows_for = None
        super().show(track)

    def show_playhead(self) -> None:
        column = self.track.view.column_of(self.track.position_s, self.size.width) if self.track else -1
        if column != self._playhead:
            self.redraw(*(Region(x, 0, 1, self.size.height) for x in (self._playhead, column)))

    def draw_track(self, track: TrackState, width: int, height: int, ink: Ink) -> list[Strip]:
        if self._rows_for != (width, height, ink):
            self._rows, self._rows_for = self.draw_rows(track, width, height, ink), (width, height, ink)
            for column in track.view.columns_of(track.region, width) if track.region else ():
                for row in self._rows:
                    row[column] = (row[column][0], overlaid(row[column][1], ink.selection))
            self._strips = [strip_of(row) for row in self._rows]
        self._playhead = column = track.view.column_of(track.position_s, width)
        if not 0 <= column < width:
            return self._strips
        return [
            spliced(strip, column, line(self.under_playhead(row[column], ink)))
            for strip, row in zip(self._strips, self._rows, strict=True)
        ]

    def under_playhead(self, cell: Cell, ink: Ink) -> Cell:
        return "┃", ink.strong

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self._pressed_column, self._dragged = event.x, False
        self.capture_mouse()

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if self._pressed_column is not None and (self._dragged or event.x != self._pressed_column):
            self._dragged = True
            first, last = sorted((self._pressed_column, event.x))
            self.post_message(self.Dragged((self._time_at(first), self._time_at(last + 0.999))))

    def on_mouse_up(self, event: events.MouseUp) -> None:
        self.release_mouse()
        if self._pressed_column is not None and not self._dragged:
            self.post_message(self.Sought(self._time_at(event.x + 0.5), self.lane_at(event.y)))
        self._pressed_column = None

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self.post_message(self.Zoomed(_WHEEL_ZOOM, self._time_at(event.x + 0.5)))

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self.post_message(self.Zoomed(1 / _WHEEL_ZOOM, self._time_at(event.x + 0.5)))

    def _time_at(self, column: float) -> float:
        width = max(self.size.width, 1)
        return self.track.view.time_at(min(max(column, 0), width), width) if self.track else 0.0
