"""Events: the boundaries of sections, whichever way the sound changes, and a band's return after a rest."""

import numpy as np

from analysis.dsp.arrays import peaks_apart
from analysis.markers.events.paper import EDGE_S, GAP_S, find_paper_events
from analysis.markers.marker import Marker
from analysis.markers.structure.boundaries import Structure, structure_of
from analysis.markers.structure.evidence import returns
from analysis.markers.structure.features import PitchBuilder
from analysis.markers.track import Builder, Request, Track
from analysis.ml.network import sigmoid
from analysis.progress import Progress

_ODDS_PER_SCORE = 5.0
# However loud, a return within a section ranks below a clear boundary.
_BEST_RETURN_SCORE = 0.3


def builders(request: Request) -> list[type[Builder]]:
    return [] if request.paper else [PitchBuilder]


def find(track: Track, _progress: Progress) -> list[Marker]:
    return (
        find_paper_events(track.spectra) if track.request.paper else find_events(track.shared(structure_of))
    )


def find_events(structure: Structure) -> list[Marker]:
    """Every peak of change, however slight, so that a threshold or a count can choose among them."""
    beats, probabilities = structure.beats, structure.probabilities
    if len(beats) < 2:
        return []
    scores = np.maximum(structure.scores(), np.minimum(returns(beats) - 1, _BEST_RETURN_SCORE))
    times_s = structure.entry_times_s()
    is_inside = (times_s > beats.times_s[0] + EDGE_S) & (times_s < beats.times_s[-1] - EDGE_S)
    may_be = is_inside & (structure.on_bar_line | (probabilities > 0) | (not beats.has_pulse))
    peaks = peaks_apart(times_s, np.where(may_be, scores, -np.inf), GAP_S)
    return [
        Marker("event", time_s, confidence=confidence, strength=confidence)
        for time_s, confidence in zip(
            times_s[peaks].tolist(), sigmoid(_ODDS_PER_SCORE * scores[peaks]).tolist(), strict=True
        )
    ]
