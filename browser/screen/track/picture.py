"""The track's waveform or spectrogram."""

from browser.screen.drawing.cells import Cell
from browser.screen.drawing.ink import Ink
from browser.screen.drawing.pictures import spectrogram, waveform
from browser.screen.track.state import TrackState
from browser.screen.track.time_canvas import TimeCanvas


class Picture(TimeCanvas):
    def draw_rows(self, track: TrackState, width: int, height: int, ink: Ink) -> list[list[Cell]]:
        if (outline := track.outline) is None:
            return [[("─" if row == height // 2 else " ", ink.faint)] * width for row in range(height)]
        stretch = (track.view.start_s, track.view.end_s, width)
        if track.picture == "spectrogram":
            return spectrogram(outline.spectra(*stretch).tolist(), height, ink)
        levels = outline.levels(*stretch)
        # From afar the levels are averages, which never reach the top.
        if track.view.span_s == track.seconds:
            levels /= max(levels.max(), 1e-3)
        return waveform(levels.tolist(), outline.brightness(*stretch).tolist(), height, ink)
