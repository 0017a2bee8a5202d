"""The image that fingerprints describe: power in 33 bands about a semitone wide, from 300 to 2000 Hz."""

from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np

from analysis.dsp.resampling import resampled
from analysis.dsp.spectrum import band_powers, frames, hann
from analysis.dsp.units import RATE_HZ

DECIMATION = 8
LOW_RATE_HZ = RATE_HZ / DECIMATION
WINDOW_SAMPLES = 2048  # 372 ms: long enough to outlast most of a room's reverberation.
HOP_SAMPLES = 128
FRAME_S = HOP_SAMPLES / LOW_RATE_HZ
N_BANDS = 33
LOWEST_HZ, HIGHEST_HZ = 300.0, 2000.0

_WINDOW = hann(WINDOW_SAMPLES) / np.float32(WINDOW_SAMPLES / 4)
_BINS = slice(96, 832)  # 258 to 2240 Hz: the bands at any pitch that is searched.


def decimated(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """Map mono blocks at `RATE_HZ` to blocks at `LOW_RATE_HZ`."""
    return resampled(blocks, DECIMATION, 1)


def spectrogram(
    samples: np.ndarray, hop_samples: int = HOP_SAMPLES, pitches: tuple[float, ...] = (1.0,)
) -> np.ndarray:
    """Map samples at `LOW_RATE_HZ` to (n_pitches, n_frames, N_BANDS); only whole windows count.

    A pitch of 1.03 moves the bands up by 3%, which undoes playback that is 3% sharp.
    """
    powers = band_powers(frames(samples, WINDOW_SAMPLES, hop_samples), _WINDOW, _band_weights(pitches), _BINS)
    return powers.reshape(len(powers), len(pitches), N_BANDS).transpose(1, 0, 2)


@cache
def _band_weights(pitches: tuple[float, ...]) -> np.ndarray:
    """(n_bins, n_pitches * N_BANDS): the share of each bin that lies in each band."""
    edges_hz = np.outer(pitches, np.geomspace(LOWEST_HZ, HIGHEST_HZ, N_BANDS + 1))
    edges = edges_hz * WINDOW_SAMPLES / LOW_RATE_HZ
    bins = np.arange(_BINS.start, _BINS.stop)[:, None]
    shares = np.minimum(bins + 0.5, edges[:, 1:].ravel()) - np.maximum(bins - 0.5, edges[:, :-1].ravel())
    return shares.clip(0, 1).astype(np.float32)
