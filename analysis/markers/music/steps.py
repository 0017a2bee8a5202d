"""The time base of music detection, and the frames that both methods cut from it.

A *batch* is a whole number of seconds at RATE_HZ with MARGIN_SAMPLES more on either side.
"""

import numpy as np

from analysis.dsp.filter_banks import mel_bank
from analysis.dsp.spectrum import frames, hann, magnitudes
from analysis.dsp.units import power_to_db

# Nothing above 4 kHz is heard, so a recording's bandwidth cannot pass for its content.
RATE_HZ = 8000
STEP_S = 0.5
STEP_SAMPLES = int(STEP_S * RATE_HZ)
MARGIN_SAMPLES = STEP_SAMPLES
_SILENCE_DB = -100.0


def frames_of(batch: np.ndarray, size: int, hop: int, earlier: int = 0) -> np.ndarray:
    """A view, (earlier + n_frames, size): a frame centred in each hop, and `earlier` before them."""
    first = MARGIN_SAMPLES + (hop - size) // 2 - earlier * hop
    n_frames = (len(batch) - 2 * MARGIN_SAMPLES) // hop
    return frames(batch[first:], size, hop)[: earlier + n_frames]


def sine_magnitudes(framed: np.ndarray) -> np.ndarray:
    """Map (n_frames, size) to Hann-windowed spectra, in which a full-scale sine reads about 1."""
    size = framed.shape[1]
    return magnitudes(framed, hann(size) * np.float32(4 / size))


def decibels(power: np.ndarray) -> np.ndarray:
    return power_to_db(power, _SILENCE_DB, soft=True)


def mel_bands(n_bands: int, size: int) -> np.ndarray:
    """Triangles from 50 Hz to 3.7 kHz for frames of `size` samples, (n_bins, n_bands)."""
    return mel_bank(50, 3700, n_bands, size, RATE_HZ)
