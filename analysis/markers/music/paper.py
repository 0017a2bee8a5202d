"""Arnold's music detector: 62 values a second, an SVM, and the flipping of lone seconds."""

from functools import cache

import numpy as np

from analysis.markers.music.steps import (
    RATE_HZ,
    STEP_SAMPLES,
    decibels,
    frames_of,
    mel_bands,
    sine_magnitudes,
)

# The paper's blocks last 93 ms and overlap by half. These last 100 ms, so that they fill a second evenly.
_BLOCK_SAMPLES = RATE_HZ // 10
_HOP_SAMPLES = _BLOCK_SAMPLES // 2
_MEL_FILTERS = 24
_ROLLOFF_SHARE = 0.85
STEPS_PER_SECOND = RATE_HZ // STEP_SAMPLES

# The columns of the mean centroid, which counts in bins of 10 Hz, and of the mean energy term.
_CENTROID, LEVEL_DB = 2, 6
# The window spreads a constant to a centroid of 0.2.
_HIGHEST_OFFSET_CENTROID = 0.4


def measure_paper_features(batch: np.ndarray) -> np.ndarray:
    """Map a batch to (n_steps, 62): 31 means, then 31 deviations, of the second that each step lies in."""
    from scipy.fft import dct

    blocks = frames_of(batch, _BLOCK_SAMPLES, _HOP_SAMPLES, earlier=1)
    with_earlier = sine_magnitudes(blocks)
    blocks, spectra = blocks[1:], with_earlier[1:]
    power, running = np.square(spectra), spectra.cumsum(axis=1)
    total, n_bins = running[:, -1] + 1e-12, spectra.shape[1]
    mel = spectra @ _mel_filters()
    features = np.column_stack(
        [
            np.sqrt(np.square(blocks).mean(axis=1)),  # root mean square
            np.abs(np.diff(np.sign(blocks), axis=1)).mean(axis=1) / 2,  # zero crossing rate
            power @ np.arange(n_bins) / (power.sum(axis=1) + 1e-20),  # centroid
            (running >= _ROLLOFF_SHARE * total[:, None]).argmax(axis=1),  # rolloff
            spectra.max(axis=1) / total,  # crest factor
            np.linalg.norm(np.diff(with_earlier, axis=0), axis=1) / n_bins,  # flux
            decibels(power.sum(axis=1)),  # the energy term that goes with a cepstrum
            dct(decibels(np.square(mel)), norm="ortho"),
        ]
    )
    seconds = features.reshape(-1, RATE_HZ // _HOP_SAMPLES, features.shape[1])
    summary = np.column_stack([seconds.mean(axis=1), seconds.std(axis=1)])
    return summary.repeat(STEPS_PER_SECOND, axis=0).astype(np.float32)


def are_offsets(rows: np.ndarray) -> np.ndarray:
    """Which rows hold next to nothing but DC or a slow drift. The energy term takes that for sound."""
    return rows[:, _CENTROID] < _HIGHEST_OFFSET_CENTROID


def flip_lone_seconds(is_music: np.ndarray) -> np.ndarray:
    """Going forwards, a second that differs from both its neighbours takes their class."""
    smoothed = is_music.tolist()
    for second in range(1, len(smoothed) - 1):
        if smoothed[second - 1] == smoothed[second + 1]:
            smoothed[second] = smoothed[second - 1]
    return np.array(smoothed, bool)


@cache
def _mel_filters() -> np.ndarray:
    return mel_bands(_MEL_FILTERS, _BLOCK_SAMPLES)
