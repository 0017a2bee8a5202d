"""What only a fine spectrum shows: whether each register is noise or partials, and the strongest partial."""

import numpy as np

from analysis.audio.sound import RATE_HZ
from analysis.samples.features.framing import decibels, hann, magnitudes, padded

WINDOW = 4096  # 93 ms
# The first window is centred near the attack; the others see the body and the start of the tail.
LEAD = 1536
STARTS = (0, 2048, 6144)
REGISTER_EDGES_HZ = (40, 200, 450, 900, 1800, 3500, 6500, 10_000, 15_000)
N_REGISTERS = len(REGISTER_EDGES_HZ) - 1
# What lies this far below the strongest bin counts as flat, so that dither and codecs change nothing.
FLOOR = 10 ** (-60 / 10)

_BIN_HZ = RATE_HZ / WINDOW
_EDGES = np.round(np.array(REGISTER_EDGES_HZ) / _BIN_HZ).astype(int)
_WIDTHS = np.diff(_EDGES).astype(np.float32)
_LOWEST_BIN = 3

# Every bin up to 1.4 kHz, and a sample of those above.
GRAIN_BINS = np.concatenate([np.arange(_LOWEST_BIN, 128), np.arange(128, _EDGES[-1], 8)])
GRAIN_RANGE_DB = 60


def fine_spectra(samples: np.ndarray) -> np.ndarray:
    """Power (len(STARTS), n_bins), up to the top of the last register."""
    signal = padded(samples, LEAD, STARTS[-1] + WINDOW)
    frames = np.array([signal[start : start + WINDOW] for start in STARTS])
    power = magnitudes(frames * hann(WINDOW), WINDOW)[:, : _EDGES[-1]] ** 2
    return power + power.max() * np.float32(FLOOR)


def tonality_db(spectra: np.ndarray) -> np.ndarray:
    """Arithmetic over geometric mean, as (len(STARTS), N_REGISTERS): 2.5 dB for noise, more for partials."""
    mean_power = np.add.reduceat(spectra, _EDGES[:-1], axis=1) / _WIDTHS
    mean_db = np.add.reduceat(decibels(spectra), _EDGES[:-1], axis=1) / _WIDTHS
    return decibels(mean_power) - mean_db


def strongest_partials(spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each spectrum's strongest partial: its frequency in Hz, and its share of the power."""
    peaks = spectra[:, _LOWEST_BIN:-1].argmax(axis=1) + _LOWEST_BIN
    bins = peaks[:, None] + np.arange(-1, 2)
    lobes = spectra[np.arange(len(spectra))[:, None], bins] + 1e-12
    lobe_power = lobes.sum(axis=1)
    return (lobes * bins).sum(axis=1) / lobe_power * _BIN_HZ, lobe_power / (spectra.sum(axis=1) + 3e-12)


def grain_db(spectra: np.ndarray) -> np.ndarray:
    """Single bins of the first two spectra, from 0 up to GRAIN_RANGE_DB.

    Their ripple is as particular as the waveform, so it tells a copy from a second take.
    """
    levels_db = decibels(spectra[:2, GRAIN_BINS])
    return np.maximum(levels_db - (levels_db.max() - GRAIN_RANGE_DB), 0)
