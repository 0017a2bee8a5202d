"""Lower the sample rate by a whole factor, without the set-up time of a general resampler."""

from functools import cache

import numpy as np

from analysis.dsp.spectrum import padded
from analysis.dsp.units import RATE_HZ

# Enough for the notes and for most of the rhythm, with a whole number of samples in 10 ms.
LOW_DECIMATION = 7
LOW_RATE_HZ = RATE_HZ // LOW_DECIMATION

_TAPS = 64
_PASSBAND = 0.85


class Decimator:
    """A filter that computes only every `factor`th output: a row of them in two matrix products."""

    def __init__(self, taps: np.ndarray, factor: int) -> None:
        per_row = -(-len(taps) // factor)
        shifted = [padded(taps / taps.sum(), n * factor, 2 * per_row * factor) for n in range(per_row)]
        self._this_row, self._next_row = np.split(np.column_stack(shifted), 2)

    def __call__(self, samples: np.ndarray, lead: int, count: int) -> np.ndarray:
        """`count` outputs. The first one's taps begin `lead` samples before (n_samples,) does."""
        width, per_row = self._this_row.shape
        rows = padded(samples, lead, (count // per_row + 2) * width).reshape(-1, width)
        kept = rows[:-1] @ self._this_row
        kept += rows[1:] @ self._next_row
        return kept.ravel()[:count]


def decimate(samples: np.ndarray, factor: int) -> np.ndarray:
    """Map (n_samples,) to (n_samples // factor,), low-passed first and not delayed."""
    return _low_pass(factor)(samples, _TAPS // 2, len(samples) // factor)


@cache
def _low_pass(factor: int) -> Decimator:
    taps = np.sinc((np.arange(_TAPS) - _TAPS // 2) * _PASSBAND / factor) * np.hamming(_TAPS + 1)[:-1]
    return Decimator(taps, factor)
