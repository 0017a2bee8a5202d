"""Events from curves of change: the paper's steps 5 and 6, and the default that builds on them."""

import numpy as np

from analysis.markers.events.loudness import change_curve
from analysis.markers.events.timbre import CURVE_RATE_HZ, timbre_curve
from analysis.markers.marker import Marker
from analysis.markers.novelty import loud_level_db, tenths_db
from analysis.markers.spectra import FRAME_RATE_HZ, Spectra

# At most one event falls within this time of another.
GAP_S = 2.5
# A track's own beginning and end are not changes within it.
EDGE_S = 1.5

_SOUNDING_RANGE_DB = 30.0
_LOUDNESS_WEIGHT = 0.2
# Added before the logarithm, so that ripples on a nearly flat curve stay small.
_STEADY_DB = 8.0
# Where confidence is 0.5: the prominence of the fused curve's logarithm, and the height of the paper's curve.
_PROMINENCE_CUT = 0.29
_PAPER_CUT_DB = 16.0


def find_events(spectra: Spectra) -> list[Marker]:
    """Every peak of change, however slight, so that a threshold or a count can choose among them."""
    from scipy.ndimage import maximum_filter1d
    from scipy.signal import find_peaks

    totals_db = tenths_db(spectra)
    loud_db = loud_level_db(totals_db)
    frames_per_point = FRAME_RATE_HZ // CURVE_RATE_HZ
    loudness = maximum_filter1d(change_curve(spectra, loud_db), frames_per_point + 1)[::frames_per_point]
    fused = np.log(_STEADY_DB + timbre_curve(spectra, loud_db) + _LOUDNESS_WEIGHT * loudness)
    peaks, measures = find_peaks(fused, distance=GAP_S * CURVE_RATE_HZ, prominence=0)
    return _events(peaks / CURVE_RATE_HZ, measures["prominences"] / _PROMINENCE_CUT, totals_db)


def find_paper_events(spectra: Spectra) -> list[Marker]:
    """The moments at which the paper's curve is the highest within GAP_S."""
    from scipy.ndimage import maximum_filter1d

    totals_db = tenths_db(spectra)
    curve = change_curve(spectra, loud_level_db(totals_db))
    highest = maximum_filter1d(curve, 2 * round(GAP_S * FRAME_RATE_HZ) + 1)
    peaks = np.flatnonzero((curve == highest) & (curve > np.roll(curve, 1)))
    return _events(peaks / FRAME_RATE_HZ, curve[peaks] / _PAPER_CUT_DB, totals_db)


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
