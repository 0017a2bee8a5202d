"""The spectrum at the playhead: calm between hits, and flaring on one."""

from textual.strip import Strip

from analysis.markers.marker import Marker
from browser.screen.drawing.cells import strip_of
from browser.screen.drawing.ink import Ink, shade
from browser.screen.drawing.pictures import bars, pooled
from browser.screen.track.state import TrackState
from browser.screen.track.track_canvas import TrackCanvas

_FLARE_S = 1.0
_SPECTRUM_S = 0.1
# The quietest part of an outline's range is left out, so that the bars move.
_FLOOR = 0.3


def flaring_hit(track: TrackState) -> Marker | None:
    """The hit that the playhead is on or has just passed."""
    recent = track.hits.between(track.position_s - _FLARE_S, track.position_s + 1e-3)
    return recent[-1] if recent else None


class Visualiser(TrackCanvas):
    def draw_track(self, track: TrackState, width: int, height: int, ink: Ink) -> list[Strip]:
        if track.outline is None:
            return []
        spectrum = track.outline.spectra(track.position_s, track.position_s + _SPECTRUM_S, 1)[0]
        levels = [max(0.0, level - _FLOOR) / (1 - _FLOOR) for level in pooled(spectrum.tolist(), width)]
        if hit := flaring_hit(track):
            flare = 1 - (track.position_s - hit.time_s) / _FLARE_S
            levels = [level ** (1 - 0.7 * flare) for level in levels]
            styles = [shade(ink.flare, 2 * hit.confidence - 1)] * width
        else:
            styles = [shade(ink.calm, level) for level in levels]
        return [strip_of(row) for row in bars(levels, styles, height)]
