"""Events from curves of change: the paper's steps 5 and 6, and the default that builds on them."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter1d

from analysis.markers.events.loudness import change_curve
from analysis.markers.events.timbre import CURVE_RATE_HZ, timbre_curve
from analysis.markers.grid.tempo_map import TempoMap
from analysis.markers.hits.detect import attacks, find_hits
from analysis.markers.hits.model import hit_model_of
from analysis.markers.marker import Marker
from analysis.markers.novelty import loud_level_db, tenths_db
from analysis.markers.spectra import FRAME_RATE_HZ, Spectra
from analysis.markers.track import Track
from analysis.progress import Progress

# At most one event falls within this time of another.
GAP_S = 2.5
# A track's own beginning and end are not changes within it.
EDGE_S = 1.5

_SOUNDING_RANGE_DB = 30.0
# What the paper's curve and a certain hit add to the timbre curve.
_LOUDNESS_WEIGHT = 0.03
_HIT_DB = 1.5
# Added before the logarithm, so that ripples on a nearly flat curve stay small.
_STEADY_DB = 2.0
# Confidence is 0.5 at this prominence of the fused curve's logarithm, or this height of the paper's curve.
_PROMINENCE_CUT = 0.37
_PAPER_CUT_DB = 14.5
# How far an event moves to fall on a hit or a bar line.
_SNAP_S = 0.4


def find(track: Track, _progress: Progress) -> list[Marker]:
    """They lean on the shipped hit model, so that teaching hits leaves them as they are."""
    if track.request.paper:
        return find_paper_events(track.spectra)
    hits = find_hits(track.shared(attacks), hit_model_of("track"), track.grid)
    return find_events(track.spectra, hits, track.grid)


def find_events(spectra: Spectra, hits: Sequence[Marker] = (), grid: TempoMap | None = None) -> list[Marker]:
    """Every peak of change, however slight, so that a threshold or a count can choose among them."""
    from scipy.signal import find_peaks

    totals_db = tenths_db(spectra)
    loud_db = loud_level_db(totals_db)
    frames_per_point = FRAME_RATE_HZ // CURVE_RATE_HZ
    loudness_db = maximum_filter1d(change_curve(spectra, loud_db), frames_per_point + 1)[::frames_per_point]
    fused_db = _STEADY_DB + timbre_curve(spectra, loud_db) + _LOUDNESS_WEIGHT * loudness_db
    for hit in hits:
        fused_db[min(round(hit.time_s * CURVE_RATE_HZ), len(fused_db) - 1)] += _HIT_DB * hit.confidence
    peaks, measures = find_peaks(np.log(fused_db), distance=GAP_S * CURVE_RATE_HZ, prominence=0)

    times_s = peaks / CURVE_RATE_HZ
    if grid:
        times_s = _snapped(times_s, grid.bar_times(0, spectra.seconds))
    times_s = _snapped(times_s, np.array([hit.time_s for hit in hits]))
    return _events(times_s, measures["prominences"] / _PROMINENCE_CUT, totals_db)


def find_paper_events(spectra: Spectra) -> list[Marker]:
    """The moments at which the paper's curve is the highest within GAP_S."""
    totals_db = tenths_db(spectra)
    curve = change_curve(spectra, loud_level_db(totals_db))
    highest = maximum_filter1d(curve, 2 * round(GAP_S * FRAME_RATE_HZ) + 1)
    peaks = np.flatnonzero((curve == highest) & (curve > np.roll(curve, 1)))
    return _events(peaks / FRAME_RATE_HZ, curve[peaks] / _PAPER_CUT_DB, totals_db)


def _snapped(times_s: np.ndarray, targets_s: np.ndarray) -> np.ndarray:
    """Each time moved to the nearest of the ordered targets, if that is close."""
    if not len(targets_s):
        return times_s
    nearest_s = targets_s[np.searchsorted((targets_s[1:] + targets_s[:-1]) / 2, times_s)]
    return np.where(np.abs(nearest_s - times_s) <= _SNAP_S, nearest_s, times_s)


def _events(times_s: np.ndarray, sizes: np.ndarray, totals_db: np.ndarray) -> list[Marker]:
    """Markers for the peaks inside the track's sound. A size of 1 gives a confidence of 0.5."""
    sounding_s = np.flatnonzero(totals_db > loud_level_db(totals_db) - _SOUNDING_RANGE_DB) / CURVE_RATE_HZ
    if not len(sounding_s):
        return []
    confidences = sizes**2 / (1 + sizes**2)
    return [
        Marker("event", time_s, confidence=confidence, strength=confidence)
        for time_s, confidence in zip(times_s.tolist(), confidences.tolist(), strict=True)
        if sounding_s[0] + EDGE_S < time_s < sounding_s[-1] - EDGE_S
    ]
