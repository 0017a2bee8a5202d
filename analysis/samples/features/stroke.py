"""Sounds measured as one stroke from their start: spectrogram, partials, envelope and attack.

The arrays of one sound are so small that numpy's calls would cost more than their sums, so it takes several.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.dsp.filter_banks import dct_basis
from analysis.dsp.spectrum import frames, hann, magnitudes, padded
from analysis.dsp.units import RATE_HZ, power_to_db
from analysis.samples.features.spectrogram import above_floor_db, spectrograms_db
from analysis.samples.record import N_BANDS, N_SLOTS

# Well above the pre-echo of a codec, so that every copy of a sound starts at the same point.
START_LEVEL = 0.05
START_MARGIN = 16

STEP = 64  # 1.5 ms
STEP_S = STEP / RATE_HZ
ENERGY_SHARES = np.array([0.1, 0.3, 0.5, 0.7, 0.9, 0.99], np.float32)
# To the model a longer sound is this long: a loop is the same thing after two bars as after eight.
LONGEST_S = 5

ATTACK_STEPS = 48  # 70 ms, which holds the bursts of a clap
ATTACK_RANGE_DB = 36.0
RISE_SPANS = (1, 2, 4)

# Three fine spectra: one centred near the attack, and two that see the body and the start of the tail.
FINE_WINDOW = 4096  # 93 ms
FINE_LEAD = 1536
FINE_STARTS = np.array([0, 2048, 6144])
# What lies this far below the strongest bin counts as flat, so that dither and codecs change nothing.
FINE_RANGE_DB = 60
REGISTER_EDGES_HZ = (40, 200, 450, 900, 1800, 3500, 6500, 10_000, 15_000)

# One unit of a scaled feature matters about as much as a decibel in one cell of the spectrogram.
TONALITY_SCALE = 4.0
OCTAVE_SCALE = 12.0
SHARE_SCALE = 40.0
TIME_DOUBLING_SCALE = 16.0
RISE_SCALE = np.array([16, 3] * len(RISE_SPANS), np.float32)

_BIN_HZ = RATE_HZ / FINE_WINDOW
_EDGES = np.round(np.array(REGISTER_EDGES_HZ) / _BIN_HZ).astype(int)
_WIDTHS = np.diff(_EDGES).astype(np.float32)
_LOWEST_BIN = 3
# Every bin up to 1.4 kHz, and a sample of those above.
_RIPPLE_BINS = np.concatenate([np.arange(_LOWEST_BIN, 128), np.arange(128, _EDGES[-1], 8)])

_OVER_TIME = dct_basis(N_SLOTS, 12).T.copy()
_OVER_PITCH = dct_basis(N_BANDS, 20)
_OVER_ATTACK = dct_basis(ATTACK_STEPS, 12)


@dataclass(frozen=True)
class Strokes:
    """Each array has a row for each sound.

    `energy` is that of each STEP of the whole sound, and `energy_times_s` says when each of ENERGY_SHARES
    has passed. The partials are the strongest of each fine spectrum, with their shares of its power.

    `ripple_db` holds single bins of the first two. It is as particular as the waveform, so it tells a copy
    from a second take.
    """

    samples: list[np.ndarray]
    spectrogram_db: np.ndarray
    tonality_db: np.ndarray
    partials_hz: np.ndarray
    partial_shares: np.ndarray
    ripple_db: np.ndarray
    energy: np.ndarray
    energy_times_s: np.ndarray
    attack_db: np.ndarray

    def features(self) -> np.ndarray:
        """The low corner of the spectrogram's 2-D DCT, followed by what the spectrogram cannot show."""
        times_s = self.energy_times_s * np.minimum(1, LONGEST_S / self.energy_times_s[:, -1:])
        parts = (
            _OVER_TIME @ self.spectrogram_db @ _OVER_PITCH,
            TONALITY_SCALE * self.tonality_db,
            OCTAVE_SCALE * np.log2(self.partials_hz),
            SHARE_SCALE * np.sqrt(self.partial_shares),
            TIME_DOUBLING_SCALE * np.log2(times_s),
            self.attack_db @ _OVER_ATTACK,
            RISE_SCALE * _rises_db(self.attack_db),
        )
        return np.hstack([part.reshape(len(part), -1) for part in parts], dtype=np.float32)


def measure_strokes(sounds: Sequence[np.ndarray]) -> Strokes:
    sounds = [_from_start(samples) for samples in sounds]
    heads = np.array([padded(samples, FINE_LEAD, FINE_STARTS[-1] + FINE_WINDOW) for samples in sounds])
    spectra = _fine_spectra(heads)
    n_steps = max(1, max(map(len, sounds)) // STEP)
    energy = np.array([padded(_step_energy(samples), 0, n_steps) for samples in sounds])
    passed = energy.cumsum(axis=1)
    attacks = np.diff(heads[:, FINE_LEAD : FINE_LEAD + ATTACK_STEPS * STEP + 1])
    return Strokes(
        sounds,
        spectrograms_db(sounds),
        _tonality_db(spectra),
        *_strongest_partials(spectra),
        above_floor_db(spectra[:, :2, _RIPPLE_BINS], FINE_RANGE_DB),
        energy,
        (np.array([row.searchsorted(ENERGY_SHARES * row[-1]) for row in passed]) + 1) * STEP_S,
        above_floor_db(_step_energy(attacks.ravel()).reshape(len(sounds), -1), ATTACK_RANGE_DB),
    )


def _from_start(samples: np.ndarray) -> np.ndarray:
    """The peak-normalised `samples` from where they become clearly audible."""
    for searched in (samples[:4096], samples):
        loud = np.abs(searched) > START_LEVEL
        first = int(loud.argmax())
        if loud[first]:
            return samples[max(first - START_MARGIN, 0) :]
    return samples


def _step_energy(samples: np.ndarray) -> np.ndarray:
    """The energy in each whole STEP; at least one value."""
    if len(samples) < STEP:
        samples = padded(samples, 0, STEP)
    steps = frames(samples, STEP, STEP)
    return np.einsum("ij,ij->i", steps, steps)


def _rises_db(attack_db: np.ndarray) -> np.ndarray:
    """How far the level climbs again after it has begun: the mean and largest rise over each span."""
    body = attack_db[:, 2:]
    rises = [np.maximum(body[:, span:] - body[:, :-span], 0) for span in RISE_SPANS]
    return np.column_stack([each for rise in rises for each in (rise.mean(axis=1), rise.max(axis=1))])


def _fine_spectra(heads: np.ndarray) -> np.ndarray:
    """Power (n_sounds, 3, n_bins), up to the top of the last register."""
    framed = np.hstack([heads[:, start : start + FINE_WINDOW] for start in FINE_STARTS])
    power = magnitudes(framed.reshape(-1, FINE_WINDOW), hann(FINE_WINDOW, "inner"))[:, : _EDGES[-1]] ** 2
    power = power.reshape(len(heads), len(FINE_STARTS), -1)
    return power + power.max(axis=(1, 2), keepdims=True) * np.float32(10 ** (-FINE_RANGE_DB / 10))


def _tonality_db(spectra: np.ndarray) -> np.ndarray:
    """Arithmetic over geometric mean, as (n_sounds, 3, n_registers): 2.5 dB for noise, more for partials."""
    mean_power = np.add.reduceat(spectra, _EDGES[:-1], axis=-1) / _WIDTHS
    mean_db = np.add.reduceat(power_to_db(spectra, soft=True), _EDGES[:-1], axis=-1) / _WIDTHS
    return power_to_db(mean_power, soft=True) - mean_db


def _strongest_partials(spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    bins = spectra[..., _LOWEST_BIN:-1].argmax(axis=-1, keepdims=True) + _LOWEST_BIN + np.arange(-1, 2)
    lobes = np.take_along_axis(spectra, bins, axis=-1) + 1e-12
    lobe_power = lobes.sum(axis=-1)
    return (lobes * bins).sum(axis=-1) / lobe_power * _BIN_HZ, lobe_power / (spectra.sum(axis=-1) + 3e-12)
