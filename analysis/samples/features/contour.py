"""How a sound's level moves: where it starts, the grain of its attack, and when its energy has passed."""

import numpy as np

from analysis.audio.sound import RATE_HZ
from analysis.samples.features.framing import decibels, padded

# Well above the pre-echo of a codec, so that every copy of a sound starts at the same point.
START_LEVEL = 0.05
START_MARGIN = 16

STEP = 64  # 1.5 ms
STEP_S = STEP / RATE_HZ
ENERGY_SHARES = np.array([0.1, 0.3, 0.5, 0.7, 0.9, 0.99], np.float32)

ATTACK_STEPS = 48  # 70 ms, which holds the bursts of a clap
ATTACK_RANGE_DB = 36.0
RISE_SPANS = (1, 2, 4)


def from_start(samples: np.ndarray) -> np.ndarray:
    """The peak-normalised `samples` from where they become clearly audible."""
    for searched in (samples[:4096], samples):
        loud = np.abs(searched) > START_LEVEL
        first = int(loud.argmax())
        if loud[first]:
            return samples[max(first - START_MARGIN, 0) :]
    return samples


def step_energy(samples: np.ndarray) -> np.ndarray:
    """The energy in each whole STEP; at least one value."""
    if len(samples) < STEP:
        samples = padded(samples, 0, STEP)
    steps = samples[: len(samples) // STEP * STEP].reshape(-1, STEP)
    return np.einsum("ij,ij->i", steps, steps)


def energy_times_s(energy: np.ndarray) -> np.ndarray:
    """When each of ENERGY_SHARES has passed."""
    passed = np.cumsum(energy)
    return (np.searchsorted(passed, ENERGY_SHARES * passed[-1]) + 1) * STEP_S


def attack_db(samples: np.ndarray) -> np.ndarray:
    """The treble's level in each of ATTACK_STEPS, from 0 up to ATTACK_RANGE_DB."""
    head = padded(samples, 0, ATTACK_STEPS * STEP + 1)
    levels_db = decibels(step_energy(head[1:] - head[:-1]))
    return np.maximum(levels_db - (levels_db.max() - ATTACK_RANGE_DB), 0)


def rises_db(attack: np.ndarray) -> np.ndarray:
    """How far the level climbs again after it has begun: the mean and largest rise over each span."""
    body = attack[2:]
    rises = [np.maximum(body[span:] - body[:-span], 0) for span in RISE_SPANS]
    return np.array([(rise.sum() / len(rise), rise.max()) for rise in rises], np.float32).ravel()
