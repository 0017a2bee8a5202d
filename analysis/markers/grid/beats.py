"""The beat grid of a track."""

from collections.abc import Sequence

from analysis.markers.grid.accents import accents_of
from analysis.markers.grid.downbeat import find_downbeat_s
from analysis.markers.grid.tempo import find_tempo
from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.marker import Marker
from analysis.markers.onsets.detect import find_onsets
from analysis.markers.spectra import Spectra

_FEWEST_ONSETS = 6
_SHORTEST_S = 1.2
# A bar line this little before the first sound still opens bar 1.
_EARLY_S = 0.03


def find_grid(spectra: Spectra, onsets: Sequence[Marker] | None = None) -> TempoMap | None:
    """The one steady tempo that fits best, or None without a pulse. Pass `onsets` if they are at hand."""
    onsets = find_onsets(spectra) if onsets is None else onsets
    sure_s = sorted({onset.time_s for onset in onsets if onset.confidence >= 0.5})
    if len(sure_s) < _FEWEST_ONSETS or sure_s[-1] - sure_s[0] < _SHORTEST_S:
        return None
    accents = accents_of([onset for onset in onsets if onset.time_s >= sure_s[0]])
    if (tempo := find_tempo(accents)) is None:
        return None
    grid = TempoMap(tempo.bpm, find_downbeat_s(spectra, accents, tempo), tempo.beats_per_bar)
    opening_s = sure_s[0] - _EARLY_S
    first_downbeat_s = opening_s + (grid.first_downbeat_s - opening_s) % grid.bar_s
    return TempoMap(grid.bpm, max(0.0, round(first_downbeat_s, 4)), grid.beats_per_bar)
