"""The track's waveform or spectrogram."""

from browser.screen.drawing.cells import Cell
from browser.screen.drawing.ink import Ink
from browser.screen.drawing.pictures import spectrogram, waveform
from browser.screen.track.state import TrackState
from browser.screen.track.time_canvas import TimeCanvas

# The view is scaled to its loudest column, but only so far that a quiet passage still looks quiet.
_LEAST_FULL_SCALE = 0.3


class Picture(TimeCanvas):
    def draw_rows(self, track: TrackState, width: int, height: int, ink: Ink) -> list[list[Cell]]:
        if (outline := track.outline) is None:
            return [[("─" if row == height // 2 else " ", ink.faint)] * width for row in range(height)]
        stretch = (track.view.start_s, track.view.end_s, width)
        if track.picture == "spectrogram":
            return spectrogram(outline.spectra(*stretch).tolist(), height, ink)
        levels = outline.levels(*stretch)
        levels /= max(levels.max(), _LEAST_FULL_SCALE)
        return waveform(levels.tolist(), outline.brightness(*stretch).tolist(), height, ink)
