"""The change curve of Kruspe, Abeßer and Dittmar, "Towards coarse-scale event detection in music".

These are the paper's steps 1 to 4. It gives no constants for its threshold, so those here are our own.
"""

from functools import cache

import numpy as np

from analysis.markers.spectra import FRAME_RATE_HZ, Spectra, band_centres_hz

CRITICAL_BANDS = 12
CONTEXT_FRAMES = range(2, 11)
LOUDNESS_RANGE_DB = 70.0

_COMPRESSION = 0.5
_THRESHOLD_FRAMES = 2 * FRAME_RATE_HZ + 1
_MARGIN_FRAMES = _THRESHOLD_FRAMES + max(CONTEXT_FRAMES)
_BATCH_FRAMES = 60 * FRAME_RATE_HZ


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
