"""A stretch of a track, made ready for many samples to be tried against it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from analysis.audio.sound import RATE_HZ
from analysis.matching.stored import body_of
from analysis.matching.whitening import HOP, KEPT_BINS, spectrogram, typical_power, whiten

PADDING = 16384
"""Silence on both sides, so that an excerpt around any stroke lies inside. Positions include it."""

_BLOCK = 65536
_STEP = _BLOCK - PADDING
_BAND_EDGES = np.unique(np.geomspace(1, KEPT_BINS, 20).astype(int))[:-1]
_BAND_WEIGHTS = np.sqrt(np.diff(_BAND_EDGES, append=KEPT_BINS))
_LEAST_RISE = 0.15  # mean rise of the bands' log power
_STROKE_GAP_FRAMES = 7  # 40 ms
_MOST_STROKES_PER_S = 8
_PIECE = 4096 * HOP


class Mix:
    """`samples`, `white` and the slower `low` line up; `strokes` are where something seems to begin."""

    def __init__(self, mono: np.ndarray) -> None:
        self.samples = np.pad(mono.astype(np.float32, copy=False), PADDING)
        self.typical = typical_power(self.samples)
        self.white = whiten(self.samples, self.typical)
        self.low = body_of(self.samples)
        self.strokes = _likely_strokes(self.samples, self.typical)
        blocks = sliding_window_view(np.pad(self.white, (0, _BLOCK)), _BLOCK)[::_STEP]
        self._spectra = [fft.rfft(block) for block in blocks]

    def correlate(self, pattern: np.ndarray) -> np.ndarray:
        """The score of a matched filter, at most `PADDING` long, that starts at each position."""
        spectrum = fft.rfft(pattern, _BLOCK).conj()
        scores = np.empty((len(self._spectra), _STEP), np.float32)
        for row, block in zip(scores, self._spectra, strict=True):
            np.abs(fft.irfft(block * spectrum)[:_STEP], out=row)
        return scores.ravel()[: len(self.white)]


def excerpts(samples: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """A copy of `length` samples from each start, (n_starts, length)."""
    return sliding_window_view(samples, length)[np.clip(starts, 0, len(samples) - length)]


def _likely_strokes(samples: np.ndarray, typical: np.ndarray) -> np.ndarray:
    """Places worth a look. Unlike onset markers, they favour the faintest tick of a hat over being right."""
    bands = []
    for start in range(0, len(samples), _PIECE):
        margin = min(start, HOP)
        cells = spectrogram(samples[start - margin : start + _PIECE + HOP])[margin // HOP :][: _PIECE // HOP]
        bands.append(np.add.reduceat(np.abs(cells) ** 2 + typical / 100, _BAND_EDGES, axis=1))
    levels = np.log(np.concatenate(bands))
    before = np.maximum(levels[:-3], levels[1:-2])
    rise = np.maximum(levels[3:] - before, 0) @ (_BAND_WEIGHTS / _BAND_WEIGHTS.sum())
    is_peak = rise == ndimage.maximum_filter1d(rise, 2 * _STROKE_GAP_FRAMES + 1)
    peaks = np.flatnonzero(is_peak & (rise > _LEAST_RISE))
    strongest = peaks[np.argsort(-rise[peaks])[: _MOST_STROKES_PER_S * len(samples) // RATE_HZ]]
    # The rise peaks in the frame after the one that first hears the stroke.
    return (np.sort(strongest) + 2) * HOP + HOP // 4
