"""The track's waveform or spectrogram."""

from functools import lru_cache
from typing import TYPE_CHECKING

from browser.screen.drawing.cells import Cell
from browser.screen.drawing.ink import Ink
from browser.screen.drawing.pictures import spectrogram, waveform
from browser.screen.track.state import TrackState
from browser.screen.track.time_canvas import TimeCanvas
from browser.screen.track.viewport import Viewport

if TYPE_CHECKING:
    from browser.screen.drawing.outline import Outline

# The view is scaled to its loudest column, but only so far that a quiet passage still looks quiet.
_LEAST_FULL_SCALE = 0.3


class Picture(TimeCanvas):
    def draw_rows(self, track: TrackState, width: int, height: int, ink: Ink) -> list[list[Cell]]:
        if track.outline is None:
            return [[("─" if row == height // 2 else " ", ink.faint)] * width for row in range(height)]
        rows = _rows(track.outline, track.view, track.picture == "spectrogram", width, height, ink)
        return [list(row) for row in rows]


# Most keys change the lanes or the playhead and leave the picture as it is.
@lru_cache(maxsize=1)
def _rows(
    outline: "Outline", view: Viewport, as_spectrogram: bool, width: int, height: int, ink: Ink
) -> list[list[Cell]]:
    stretch = (view.start_s, view.end_s, width)
    if as_spectrogram:
        return spectrogram(outline.spectra(*stretch).tolist(), height, ink)
    levels = outline.levels(*stretch)
    levels /= max(levels.max(), _LEAST_FULL_SCALE)
    return waveform(levels.tolist(), outline.brightness(*stretch).tolist(), height, ink)
