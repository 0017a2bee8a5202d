"""A sound's level every 10 ms, and from that its loudness."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from analysis.dsp.units import RATE_HZ

FRAME_RATE_HZ = 100
_FRAME_SAMPLES = RATE_HZ // FRAME_RATE_HZ

# The K-weighting of ITU-R BS.1770 at 44.1 kHz: a treble shelf, then a high-pass with zeros (1, -2, 1).
_SHELF_B0, _SHELF_B1, _SHELF_B2 = 1.5308412300503478, -2.6509799951547297, 1.169079079921587
_SHELF_A1, _SHELF_A2 = -1.6636551132560204, 0.7125954280732254
_HIGH_PASS_A1, _HIGH_PASS_A2 = -1.989169673629796, 0.9891990357870393
# Digital silence would let the filters ring down into denormal numbers, which are slow.
_ANTI_DENORMAL = 1e-20

_GATE_FRAMES, _GATE_HOP_FRAMES = 40, 10
_RELATIVE_GATE = 0.1
_LUFS_OFFSET_DB = -0.691
_BOTH_SPEAKERS = 2


@dataclass(frozen=True)
class Levels:
    """Mean squares of consecutive 10 ms frames, each (n_frames,)."""

    plain: np.ndarray
    weighted: np.ndarray
    """As the ear weighs it."""
    treble: np.ndarray
    """Of the second difference, which leaves little below 4 kHz."""


def measure_levels(samples: np.ndarray) -> Levels:
    """Levels of mono (n_samples,) at RATE_HZ. A last, partial frame counts as padded with silence."""
    samples = np.ascontiguousarray(samples, dtype=np.float32)
    plain, treble = _unweighted_kernel(samples)
    return Levels(plain, _weighted_kernel(samples), treble)


def loudness_lufs(levels: Levels, gain: float) -> float:
    """Gated BS.1770 loudness of the sound times `gain`, played on two speakers.

    A sound shorter than the standard's 400 ms window is measured as one window, silence included.
    """
    if len(levels.weighted) <= _GATE_FRAMES:
        power = levels.weighted.sum() / _GATE_FRAMES
    else:
        totals = np.concatenate(([0.0], levels.weighted.cumsum()))[::_GATE_HOP_FRAMES]
        hops = _GATE_FRAMES // _GATE_HOP_FRAMES
        windows = (totals[hops:] - totals[:-hops]) / _GATE_FRAMES
        power = windows[windows >= _RELATIVE_GATE * windows.mean()].mean()
    return _LUFS_OFFSET_DB + 10 * float(np.log10(_BOTH_SPEAKERS * gain**2 * power + 1e-20))


@njit(cache=True, nogil=True, fastmath=True)
def _unweighted_kernel(samples: np.ndarray) -> np.ndarray:
    levels = np.empty((2, -(-len(samples) // _FRAME_SAMPLES)))
    for frame in range(levels.shape[1]):
        x = samples[frame * _FRAME_SAMPLES : (frame + 1) * _FRAME_SAMPLES]
        plain = treble = np.float32(0)
        for i in range(len(x)):
            plain += x[i] * x[i]
        for i in range(len(x) - 2):
            bend = (x[i + 2] - x[i + 1]) - (x[i + 1] - x[i])
            treble += bend * bend
        levels[0, frame] = plain / _FRAME_SAMPLES
        levels[1, frame] = treble / _FRAME_SAMPLES
    return levels


@njit(cache=True, nogil=True, fastmath={"contract"})
def _weighted_kernel(samples: np.ndarray) -> np.ndarray:
    levels = np.empty(-(-len(samples) // _FRAME_SAMPLES))
    x1 = x2 = shelf1 = shelf2 = heard1 = heard2 = 0.0
    for frame in range(len(levels)):
        block = samples[frame * _FRAME_SAMPLES : (frame + 1) * _FRAME_SAMPLES]
        total = 0.0
        for i in range(len(block)):
            x = block[i] + _ANTI_DENORMAL
            # The newest output comes last in each sum, so a sample waits for one multiply-add only.
            shelf = _SHELF_B0 * x + _SHELF_B1 * x1 + _SHELF_B2 * x2 - _SHELF_A2 * shelf2 - _SHELF_A1 * shelf1
            heard = shelf - 2 * shelf1 + shelf2 - _HIGH_PASS_A2 * heard2 - _HIGH_PASS_A1 * heard1
            total += heard * heard
            x1, x2, shelf1, shelf2, heard1, heard2 = x, x1, shelf, shelf1, heard, heard1
        levels[frame] = total / _FRAME_SAMPLES
    return levels
