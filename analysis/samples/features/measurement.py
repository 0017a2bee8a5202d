"""Everything that is measured of one sound's colour and shape, and the model's input made from it."""

from dataclasses import dataclass

import numpy as np

from analysis.samples.features import contour, partials
from analysis.samples.features.framing import cosine_basis
from analysis.samples.features.picture import N_BANDS, N_SLOTS, picture_db

_OVER_TIME = cosine_basis(N_SLOTS, 12).T.copy()
_OVER_PITCH = cosine_basis(N_BANDS, 20)
_OVER_ATTACK = cosine_basis(contour.ATTACK_STEPS, 12)

# Each trait is scaled so that one unit of it matters about as much as a decibel in one cell of the picture.
TONALITY_SCALE = 4.0
OCTAVE_SCALE = 12.0
SHARE_SCALE = 40.0
TIME_DOUBLING_SCALE = 16.0
ATTACK_SCALE = 1.0
RISE_SCALE = np.array([16, 3] * len(contour.RISE_SPANS), np.float32)


@dataclass(frozen=True)
class Measurement:
    """See the functions of the same names for shapes. `energy` is that of each `contour.STEP`."""

    picture_db: np.ndarray
    tonality_db: np.ndarray
    partials_hz: np.ndarray
    partial_shares: np.ndarray
    grain_db: np.ndarray
    energy: np.ndarray
    energy_times_s: np.ndarray
    attack_db: np.ndarray


def measure(samples: np.ndarray) -> Measurement:
    samples = contour.from_start(samples)
    spectra = partials.fine_spectra(samples)
    energy = contour.step_energy(samples)
    return Measurement(
        picture_db(samples),
        partials.tonality_db(spectra),
        *partials.strongest_partials(spectra),
        partials.grain_db(spectra),
        energy,
        contour.energy_times_s(energy),
        contour.attack_db(samples),
    )


def feature_vector(measured: Measurement) -> np.ndarray:
    """The low corner of the picture's 2-D DCT, followed by the traits that the picture cannot show."""
    parts = (
        (_OVER_TIME @ measured.picture_db @ _OVER_PITCH).ravel(),
        TONALITY_SCALE * measured.tonality_db.ravel(),
        OCTAVE_SCALE * np.log2(measured.partials_hz),
        SHARE_SCALE * np.sqrt(measured.partial_shares),
        TIME_DOUBLING_SCALE * np.log2(measured.energy_times_s),
        ATTACK_SCALE * measured.attack_db @ _OVER_ATTACK,
        RISE_SCALE * contour.rises_db(measured.attack_db),
    )
    return np.concatenate(parts, dtype=np.float32)
