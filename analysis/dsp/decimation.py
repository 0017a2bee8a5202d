"""Lower the sample rate by a whole factor, without the set-up time of a general resampler."""

from functools import cache

import numpy as np
from numba import njit

from analysis.dsp.units import RATE_HZ

# Enough for the notes and for most of the rhythm, with a whole number of samples in 10 ms.
LOW_DECIMATION = 7
LOW_RATE_HZ = RATE_HZ // LOW_DECIMATION

_TAPS = 64
_PASSBAND = 0.85


def decimate(samples: np.ndarray, factor: int) -> np.ndarray:
    """Map (n_samples,) to (n_samples // factor,), low-passed first and not delayed."""
    return _decimate_kernel(np.ascontiguousarray(samples, dtype=np.float32), _low_pass(factor), factor)


@cache
def _low_pass(factor: int) -> np.ndarray:
    taps = np.sinc((np.arange(_TAPS) - _TAPS // 2) * _PASSBAND / factor) * np.hamming(_TAPS + 1)[:-1]
    return (taps / taps.sum()).astype(np.float32)


@njit(cache=True, nogil=True, fastmath=True)
def _decimate_kernel(samples: np.ndarray, taps: np.ndarray, factor: int) -> np.ndarray:
    padded = np.zeros(len(samples) + _TAPS, np.float32)
    middle = padded[_TAPS // 2 :]
    for i in range(len(samples)):
        middle[i] = samples[i]
    kept = np.empty(len(samples) // factor, np.float32)
    for i in range(len(kept)):
        window = padded[i * factor :]
        total = np.float32(0)
        for tap in range(_TAPS):
            total += window[tap] * taps[tap]
        kept[i] = total
    return kept
