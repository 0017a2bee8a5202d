"""The features of Crane, Houts and Murthy, "Musical Hit Detection", as the paper has them.

At each whole second, the 129-point power spectral density of the five seconds before is taken from that of
the five seconds after. Hits therefore fall on whole seconds, which suits a visualiser but not a cue.
"""

import numpy as np

from analysis.dsp.units import power_to_db
from analysis.markers.hits.features import Candidates
from analysis.markers.spectra import TRACK_RATE_HZ

CLIP_S = 5
DENSITY_POINTS = 129

_SEGMENT_SAMPLES = 2 * (DENSITY_POINTS - 1)


class DensityBuilder:
    """Collects Welch's density of each second of mono blocks at TRACK_RATE_HZ."""

    def __init__(self) -> None:
        self._pending = np.empty(0, np.float32)
        self._densities = [np.empty((0, DENSITY_POINTS), np.float32)]

    def feed(self, block: np.ndarray) -> None:
        from scipy.signal import welch

        samples = np.concatenate([self._pending, block], dtype=np.float32)
        whole = len(samples) // TRACK_RATE_HZ * TRACK_RATE_HZ
        self._pending = samples[whole:]
        if whole:
            seconds = samples[:whole].reshape(-1, TRACK_RATE_HZ)
            self._densities.append(welch(seconds, window="hamming", nperseg=_SEGMENT_SAMPLES)[1])

    def finish(self) -> Candidates:
        """Each second that has a whole clip on both sides, with the absolute difference of the two in dB."""
        sums = np.pad(np.cumsum(np.concatenate(self._densities), axis=0, dtype=np.float64), ((1, 0), (0, 0)))
        clips_db = power_to_db((sums[CLIP_S:] - sums[:-CLIP_S]) / CLIP_S)
        features = np.abs(clips_db[CLIP_S:] - clips_db[:-CLIP_S]).astype(np.float32)
        return Candidates(CLIP_S + np.arange(len(features), dtype=float), features)
