"""The base of the widgets that draw the track."""

from textual.strip import Strip

from browser.screen.drawing.ink import Ink
from browser.screen.track.state import TrackState
from browser.screen.widgets.canvas import Canvas


class TrackCanvas(Canvas):
    track: TrackState | None = None

    def draw_track(self, track: TrackState, width: int, height: int, ink: Ink) -> list[Strip]:
        raise NotImplementedError

    def show(self, track: TrackState | None) -> None:
        self.track = track
        self.redraw()

    def draw(self, width: int, height: int, ink: Ink) -> list[Strip]:
        return self.draw_track(self.track, width, height, ink) if self.track else []
