"""The time base of music detection, and the frames that both methods cut from it.

A *batch* is a whole number of seconds at RATE_HZ with MARGIN_SAMPLES more on either side.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.dsp.filter_banks import mel_corners_hz, triangles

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
    return sliding_window_view(batch[first:], size)[::hop][: earlier + n_frames]


def magnitudes(frames: np.ndarray) -> np.ndarray:
    """Map (n_frames, size) to Hann-windowed spectra, in which a full-scale sine reads about 1."""
    from scipy.fft import rfft

    size = frames.shape[1]
    return np.abs(rfft(frames * (np.hanning(size) * 4 / size).astype(np.float32), overwrite_x=True))


def decibels(power: np.ndarray) -> np.ndarray:
    """Easing into _SILENCE_DB. Other analyses have other floors, and each model is trained on its own."""
    return 10 * np.log10(power + 10 ** (_SILENCE_DB / 10))


def mel_bands(n_bands: int, size: int) -> np.ndarray:
    """Triangles from 50 Hz to 3.7 kHz for frames of `size` samples, (n_bins, n_bands)."""
    return triangles(mel_corners_hz(50, 3700, n_bands), size, RATE_HZ)
