"""Events: the boundaries of sections, whichever way the sound changes, and a band's return after a rest.

The paper's method is that of Kruspe, Abeßer and Dittmar, "Towards coarse-scale event detection in music". It
gives no constants for its threshold, so those here are our own.
"""

from functools import cache

import numpy as np

from analysis.dsp.arrays import peaks_apart
from analysis.dsp.rhythm import running_max
from analysis.markers.marker import Marker
from analysis.markers.spectra import FRAME_RATE_HZ, Spectra, band_centres_hz, loud_level_db, tenths_db
from analysis.markers.structure.boundaries import Structure, structure_of
from analysis.markers.structure.evidence import returns
from analysis.markers.structure.features import PitchBuilder
from analysis.markers.track import Builder, Request, Track
from analysis.ml.network import sigmoid
from analysis.progress import Progress

_ODDS_PER_SCORE = 5.0
# However loud, a return within a section ranks below a clear boundary.
_BEST_RETURN_SCORE = 0.3

GAP_S = 2.5
"""At most one event falls within this time of another."""
EDGE_S = 1.5
"""A track's own beginning and end are not changes within it."""

# The paper's method
CRITICAL_BANDS = 12
CONTEXT_FRAMES = range(2, 11)
LOUDNESS_RANGE_DB = 70.0
_SOUNDING_RANGE_DB = 30.0
# Confidence is 0.5 at this height of the curve.
_CUT_DB = 14.5
_COMPRESSION = 0.5
_THRESHOLD_FRAMES = 2 * FRAME_RATE_HZ + 1
_MARGIN_FRAMES = _THRESHOLD_FRAMES + max(CONTEXT_FRAMES)
_BATCH_FRAMES = 60 * FRAME_RATE_HZ


def builders(request: Request) -> list[type[Builder]]:
    return [] if request.paper else [PitchBuilder]


def find(track: Track, _progress: Progress) -> list[Marker]:
    if track.request.paper:
        return find_paper_events(track.spectra)
    return find_events(track.shared(structure_of))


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
    return _markers(times_s[peaks], sigmoid(_ODDS_PER_SCORE * scores[peaks]))


def _markers(times_s: np.ndarray, confidences: np.ndarray) -> list[Marker]:
    return [
        Marker("event", time_s, confidence=confidence, strength=confidence)
        for time_s, confidence in zip(times_s.tolist(), confidences.tolist(), strict=True)
    ]


def find_paper_events(spectra: Spectra) -> list[Marker]:
    """The moments inside the track's sound at which the curve is the highest within GAP_S."""
    totals_db = tenths_db(spectra)
    loud_db, reach = loud_level_db(totals_db), round(GAP_S * FRAME_RATE_HZ)
    sounding_s = np.flatnonzero(totals_db > loud_db - _SOUNDING_RANGE_DB) / 10
    if not len(sounding_s):
        return []
    curve = change_curve(spectra, loud_db)
    peaks = np.flatnonzero((curve == running_max(curve, reach, reach)) & (curve > np.roll(curve, 1)))
    odds = (curve[peaks] / _CUT_DB) ** 2
    events = _markers(peaks / FRAME_RATE_HZ, odds / (1 + odds))
    return [event for event in events if sounding_s[0] + EDGE_S < event.time_s < sounding_s[-1] - EDGE_S]


def change_curve(spectra: Spectra, loud_db: float) -> np.ndarray:
    """How fast the loudness of any one band changes at each frame, (n_frames,) in dB."""
    curve = np.empty(spectra.n_frames, np.float32)
    for start in range(0, spectra.n_frames, _BATCH_FRAMES):
        stop = min(start + _BATCH_FRAMES, spectra.n_frames)
        levels_db = spectra.levels_db(start - _MARGIN_FRAMES, stop + _MARGIN_FRAMES)
        deltas = largest_deltas(above_threshold(log_loudness(levels_db, loud_db)))
        curve[start:stop] = deltas.max(axis=1)[_MARGIN_FRAMES:-_MARGIN_FRAMES]
    return curve


def log_loudness(levels_db: np.ndarray, loud_db: float) -> np.ndarray:
    """Map mel levels (n_frames, BANDS) to (n_frames, CRITICAL_BANDS) dB above what is too quiet to count."""
    return np.maximum(levels_db - np.float32(loud_db - LOUDNESS_RANGE_DB), 0) @ _critical_band_weights()


def above_threshold(loudness: np.ndarray) -> np.ndarray:
    """What stands above each band's dynamic threshold: the band compressed, smoothed and expanded again."""
    from scipy.ndimage import uniform_filter1d

    smoothed = uniform_filter1d(loudness**_COMPRESSION, _THRESHOLD_FRAMES, axis=0)
    return np.maximum(loudness - np.abs(smoothed) ** (1 / _COMPRESSION), 0)


def largest_deltas(loudness: np.ndarray) -> np.ndarray:
    """The paper's equation 1 for (n_frames, n_bands), at whichever context gives the most."""
    widest, n_frames = max(CONTEXT_FRAMES), len(loudness)
    padded = np.pad(loudness, ((widest, widest), (0, 0)))
    difference = loudness.copy()
    largest = np.zeros_like(loudness)
    for width in range(1, widest + 1):
        difference += padded[widest + width :][:n_frames] - padded[widest - width :][:n_frames]
        if width in CONTEXT_FRAMES:
            np.maximum(largest, np.abs(difference) / (2 * width), out=largest)
    return largest


@cache
def _critical_band_weights() -> np.ndarray:
    """(BANDS, CRITICAL_BANDS), averaging the mel bands in equal stretches of Traunmüller's Bark scale."""
    centres_hz = band_centres_hz()
    barks = 26.81 * centres_hz / (1960 + centres_hz) - 0.53
    edges = np.linspace(0, barks[-1], CRITICAL_BANDS + 1)[1:-1]
    members = np.digitize(barks, edges)[:, None] == np.arange(CRITICAL_BANDS)
    return (members / members.sum(axis=0)).astype(np.float32)
