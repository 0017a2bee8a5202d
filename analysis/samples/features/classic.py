"""The ten features of Bechtold and Kaletta, "Sample Classification for Electronic Dance Music" (2013)."""

import numpy as np

from analysis.dsp.spectrum import frames_at, hann, magnitudes, padded
from analysis.dsp.units import RATE_HZ

FEATURE_NAMES = (
    "rms",
    "peak",
    "crest factor",
    "centroid",
    "log centroid",
    "variance",
    "skewness",
    "flatness",
    "brightness",
    "mean absolute slope",
)
BLOCK = round(0.020 * RATE_HZ)
FFT_SIZE = 900  # the next size that transforms quickly
# The paper's DTW weighs each step by the length of its sequence, so spreading a long sound's blocks evenly
# estimates the same distance at a bounded cost.
MOST_BLOCKS = 48
BRIGHTNESS_CROSSOVER_HZ = 2000

_TINY = np.float32(1e-9)
_ALREADY_WINDOWED = np.ones(1, np.float32)


def _spectrum_weights() -> np.ndarray:
    """Columns that give a spectrum's sum, its two centroids' sums, and its treble and bass sums."""
    frequency = np.fft.rfftfreq(FFT_SIZE)
    # The weighting's angle runs from 0 to pi on a logarithmic axis and is pi / 2 at the crossover.
    crossover = BRIGHTNESS_CROSSOVER_HZ / RATE_HZ
    angle = np.pi / 2 * (1 + np.log(np.maximum(frequency, 1e-9) / crossover) / np.log(0.5 / crossover))
    high = 0.5 - np.cos(np.clip(angle, 0, np.pi)) / 2
    log_frequency = np.log1p(frequency * FFT_SIZE)
    return np.column_stack([np.ones_like(high), frequency, log_frequency, high, 1 - high]).astype(np.float32)


_WEIGHTS = _spectrum_weights()
_ONES = np.ones(len(_WEIGHTS), np.float32)  # a product sums rows more quickly than `sum` does


def classic_features(samples: np.ndarray) -> np.ndarray:
    """Map a trimmed mono sound to (n_blocks, 10), in the order of FEATURE_NAMES.

    The sound is first brought to an RMS of 1. Blocks are 20 ms, Hann windowed, and overlap by half.
    """
    rms = np.sqrt(samples @ samples / len(samples)) + _TINY
    if len(samples) < BLOCK:
        samples = padded(samples, 0, BLOCK)
    last_start = len(samples) - BLOCK
    hop = max(BLOCK // 2, last_start // (MOST_BLOCKS - 1))
    starts = np.arange(0, last_start + 1, hop)[:MOST_BLOCKS]
    blocks = frames_at(samples, starts, BLOCK) * (hann(BLOCK, "inner") / rms)

    block_rms = np.sqrt(np.vecdot(blocks, blocks) / BLOCK) + _TINY
    peak = np.abs(blocks).max(axis=1)

    spectra = magnitudes(blocks, _ALREADY_WINDOWED, FFT_SIZE)
    spectra += _TINY
    n_bins = spectra.shape[1]
    total, linear, logarithmic, high, low = (spectra @ _WEIGHTS).T
    mean = total / n_bins
    deviation = spectra - mean[:, None]
    features = (
        block_rms,
        peak,
        peak / block_rms,
        linear / total,
        logarithmic / total,
        np.vecdot(deviation, deviation),
        np.vecdot(deviation * deviation, deviation),
        np.exp(np.log(spectra) @ _ONES / n_bins) / mean,
        high / low,
        np.abs(spectra[:, 1:] - spectra[:, :-1]) @ _ONES[1:] / (n_bins - 1),
    )
    return np.array(features, np.float32).T


def tamed(features: np.ndarray) -> np.ndarray:
    """Square roots: variance, skewness and brightness have tails so long that they would rule the PCA."""
    return np.minimum(np.sqrt(np.abs(features)), np.finfo(np.float16).max)
