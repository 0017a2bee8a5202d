"""The steady tones of a sound: spectral peaks, each given its nearest note."""

from dataclasses import dataclass

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from analysis.dsp.decimation import LOW_RATE_HZ

# A third of a second, which tells semitones apart down to the bass.
_WINDOW = np.hanning(2048).astype(np.float32)
_HOP = len(_WINDOW) // 2
_BIN_HZ = LOW_RATE_HZ / len(_WINDOW)
_FIRST_BIN, _LAST_BIN = round(40 / _BIN_HZ), round(2000 / _BIN_HZ)

# A tone stands this many times above the spectrum a few bins to either side.
_PROMINENCE, _HALF_WIDTH_BINS = 5.0, 3
_QUIETEST = 0.02
_TRUSTED_HZ = 130
_STRETCH_FRAMES = 4


@dataclass(frozen=True)
class Tones:
    """One entry of `frames`, `notes` (MIDI) and `weights` per tone and frame, in order of time."""

    frames: np.ndarray
    notes: np.ndarray
    weights: np.ndarray
    share: float
    """The tones' part of the whole magnitude spectrum."""
    in_tune: float
    """1 if all lie on one grid of semitones, whatever its reference; near 0 if they are scattered."""

    def chroma(self, chosen: np.ndarray | slice = slice(None)) -> np.ndarray:
        """The weight of the chosen tones in each pitch class from C, (12,)."""
        return np.bincount(self.notes[chosen] % 12, self.weights[chosen], 12)

    def movement(self) -> float:
        """0 if the same notes sound throughout, rising towards 1 as they change."""
        if not len(self.frames):
            return 0.0
        stretches = self.frames // _STRETCH_FRAMES
        cells = np.bincount(stretches * 12 + self.notes % 12, self.weights, 12 * (stretches[-1] + 1))
        chromas = cells.reshape(-1, 12)
        return float(1 - np.linalg.norm(chromas.sum(axis=0)) / np.linalg.norm(chromas, axis=1).sum())


def find_tones(low: np.ndarray) -> Tones:
    """The tones of (n_samples,) at LOW_RATE_HZ."""
    low = np.pad(low, (0, len(_WINDOW) - len(low))) if len(low) < len(_WINDOW) else low
    spectra = np.abs(scipy.fft.rfft(sliding_window_view(low, len(_WINDOW))[::_HOP] * _WINDOW))

    def shifted(bins: int) -> np.ndarray:
        return spectra[:, _FIRST_BIN + bins : _LAST_BIN + bins]

    here = shifted(0)
    around = (shifted(-_HALF_WIDTH_BINS) + shifted(_HALF_WIDTH_BINS)) / 2
    floor = np.maximum(_PROMINENCE * around, _QUIETEST * here.max())
    frames, columns = np.nonzero((here > floor) & (here > shifted(-1)) & (here >= shifted(1)))
    if not len(frames):
        return Tones(frames, frames, np.empty(0), share=0.0, in_tune=0.0)

    before, top, after = (np.log(shifted(bins)[frames, columns] + 1e-9) for bins in (-1, 0, 1))
    offsets = 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-6)
    freqs_hz = (_FIRST_BIN + columns + offsets) * _BIN_HZ
    pitches = 69 + 12 * np.log2(freqs_hz / 440)
    magnitudes = here[frames, columns]
    weights = np.sqrt(magnitudes)
    # A bin is a large part of a semitone in the bass, and kicks ring there.
    trust = magnitudes * np.minimum(freqs_hz / _TRUSTED_HZ, 1) ** 2
    tuning = trust @ np.exp(2j * np.pi * pitches) / trust.sum()
    notes = np.rint(pitches - np.angle(tuning) / (2 * np.pi)).astype(int)
    return Tones(frames, notes, weights, float(magnitudes.sum() / here.sum()), float(abs(tuning)))
