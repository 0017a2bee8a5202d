"""The measurements behind a sound's character. `analysis.samples.character` judges them."""

import math

import numpy as np

from analysis.dsp.spectrum import padded
from analysis.dsp.units import db_to_power, power_to_db
from analysis.samples.features.spectrogram import BAND_CENTRES_HZ, SLOT_EDGES_S
from analysis.samples.features.stroke import STEP, Stroke

SUB_HZ = 70
PUNCH_STEPS = 16  # 23 ms, a whole cycle of a sub bass
# A stroke is judged against the quiet before it and the body after it, each only so far.
MOST_RISE_DB, MOST_FALL_DB = 30, 9
BODY_BLOCKS = 4

_SLOT_LENGTHS_S = np.diff(SLOT_EDGES_S).astype(np.float32)
_N_SUB_BANDS = int(np.searchsorted(BAND_CENTRES_HZ, SUB_HZ))
_MOMENTS = np.column_stack([np.ones_like(BAND_CENTRES_HZ), BAND_CENTRES_HZ])


def mean_spectrum(stroke: Stroke) -> np.ndarray:
    """The energy in each band, with time left out."""
    return _SLOT_LENGTHS_S @ (db_to_power(stroke.spectrogram_db) - 1) + np.float32(1e-9)


def measure_traits(stroke: Stroke) -> dict[str, float]:
    """Brightness and length are in octaves, punch in decibels, and sub is a share of the amplitude."""
    spectrum = mean_spectrum(stroke)
    # The centroid of power follows the strongest partials, and that of amplitude also the sheen above them.
    (power, power_moment), (amplitude, amplitude_moment) = spectrum @ _MOMENTS, np.sqrt(spectrum) @ _MOMENTS
    return {
        "brightness": math.log2(power_moment / power * amplitude_moment / amplitude) / 2,
        "length": math.log2(stroke.energy_times_s[-1]),
        "punch": _punch_db(stroke.energy),
        "sub": math.sqrt(spectrum[:_N_SUB_BANDS].sum() / power),
    }


def _punch_db(energy: np.ndarray) -> float:
    """How suddenly the hardest stroke comes, how loud it is against the peak, and how it stands out."""
    count = len(energy) // PUNCH_STEPS + 2 + BODY_BLOCKS
    blocks = padded(energy, PUNCH_STEPS, count * PUNCH_STEPS).reshape(count, -1).sum(axis=1)
    levels_db = power_to_db(blocks / (PUNCH_STEPS * STEP), soft=True)
    before, at, after = levels_db[: -1 - BODY_BLOCKS], levels_db[1:-BODY_BLOCKS], levels_db[1 + BODY_BLOCKS :]
    return float((at + np.minimum(at - before, MOST_RISE_DB) + np.minimum(at - after, MOST_FALL_DB)).max())
