"""The measurements behind a sound's character. `analysis.samples.character` judges them."""

import numpy as np

from analysis.dsp.units import db_to_power, power_to_db
from analysis.samples.features.spectrogram import BAND_CENTRES_HZ, SLOT_EDGES_S
from analysis.samples.features.stroke import STEP, Strokes

SUB_HZ = 70
PUNCH_STEPS = 16  # 23 ms, a whole cycle of a sub bass
# A stroke is judged against the quiet before it and the body after it, each only so far.
MOST_RISE_DB, MOST_FALL_DB = 30, 9
BODY_BLOCKS = 4

_SLOT_LENGTHS_S = np.diff(SLOT_EDGES_S).astype(np.float32)
_N_SUB_BANDS = int(np.searchsorted(BAND_CENTRES_HZ, SUB_HZ))


def mean_spectra(strokes: Strokes) -> np.ndarray:
    """The energy in each band, (n_sounds, n_bands), with time left out."""
    return _SLOT_LENGTHS_S @ (db_to_power(strokes.spectrogram_db) - 1) + np.float32(1e-9)


def measure_traits(strokes: Strokes) -> dict[str, np.ndarray]:
    """Brightness and length are in octaves, punch in decibels, and sub is a share of the amplitude."""
    spectra = mean_spectra(strokes)
    # The centroid of power follows the strongest partials, and that of amplitude also the sheen above them.
    centroids_hz = [each @ BAND_CENTRES_HZ / each.sum(axis=1) for each in (spectra, np.sqrt(spectra))]
    return {
        "brightness": np.log2(centroids_hz).mean(axis=0),
        "length": np.log2(strokes.energy_times_s[:, -1]),
        "punch": _punch_db(strokes.energy),
        "sub": np.sqrt(spectra[:, :_N_SUB_BANDS].sum(axis=1) / spectra.sum(axis=1)),
    }


def _punch_db(energy: np.ndarray) -> np.ndarray:
    """How suddenly the hardest stroke comes, how loud it is against the peak, and how it stands out."""
    blocks = np.add.reduceat(energy, np.arange(0, energy.shape[1], PUNCH_STEPS), axis=1)
    levels_db = power_to_db(np.pad(blocks.T, [(1, BODY_BLOCKS), (0, 0)]) / (PUNCH_STEPS * STEP), soft=True)
    before, at, after = levels_db[: -1 - BODY_BLOCKS], levels_db[1:-BODY_BLOCKS], levels_db[1 + BODY_BLOCKS :]
    return (at + np.minimum(at - before, MOST_RISE_DB) + np.minimum(at - after, MOST_FALL_DB)).max(axis=0)
