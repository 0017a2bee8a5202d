"""A sound's level every 10 ms, and from that its loudness."""

from functools import cache, cached_property

import numpy as np

from analysis.dsp.spectrum import padded
from analysis.dsp.units import RATE_HZ

FRAME_RATE_HZ = 100
_FRAME_SAMPLES = RATE_HZ // FRAME_RATE_HZ

# The K-weighting of ITU-R BS.1770 at 44.1 kHz: a treble shelf, then a high-pass.
_NUMERATOR = np.convolve([1.5308412300503478, -2.6509799951547297, 1.169079079921587], [1, -2, 1])
_DENOMINATOR = np.convolve(
    [1, -1.6636551132560204, 0.7125954280732254], [1, -1.989169673629796, 0.9891990357870393]
)
_BLOCK = 49  # a ninth of a frame
_DIED_AWAY = 1e-9

_GATE_FRAMES, _GATE_HOP_FRAMES = 40, 10
_RELATIVE_GATE = 0.1
_LUFS_OFFSET_DB = -0.691
_BOTH_SPEAKERS = 2


class Levels:
    """Mean squares of consecutive 10 ms frames of mono at RATE_HZ, each (n_frames,).

    A last, partial frame counts as padded with silence. `weighted` is as the ear weighs it.
    """

    def __init__(self, samples: np.ndarray) -> None:
        self._frames = padded(samples, 0, len(samples) + -len(samples) % _FRAME_SAMPLES).reshape(
            -1, _FRAME_SAMPLES
        )
        self.plain, self.weighted = _mean_squares(self._frames), _mean_squares(_k_weighted(self._frames))

    @cached_property
    def treble(self) -> np.ndarray:
        """Of the second difference, which leaves little below 4 kHz."""
        return _mean_squares(np.diff(self._frames, 2))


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


def _mean_squares(frames: np.ndarray) -> np.ndarray:
    return np.vecdot(frames, frames).astype(float) / _FRAME_SAMPLES


def _k_weighted(frames: np.ndarray) -> np.ndarray:
    """The recursion in blocks: each one's own response, and the ringing of the poles from those before."""
    own, into_poles, from_poles, decays = _block_filter()
    blocks = frames.reshape(-1, _BLOCK)
    ringing = (blocks @ into_poles).view(np.complex64).T.copy()
    for pole, decay in zip(ringing, decays.tolist(), strict=True):
        reach = 1
        while reach < len(pole) and abs(decay) > _DIED_AWAY:
            pole[reach:] += decay * pole[:-reach]
            reach, decay = 2 * reach, decay * decay
    weighted = blocks @ own
    weighted[1:] += ringing.T[:-1].copy().view(np.float32) @ from_poles
    return weighted.reshape(frames.shape)


@cache
def _block_filter() -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """By partial fractions. One pole stands for each conjugate pair, as a real and an imaginary column."""
    poles = np.roots(_DENOMINATOR)
    poles = poles[poles.imag > 0]
    residues = np.polyval(_NUMERATOR, poles) / np.polyval(np.polyder(_DENOMINATOR), poles)
    powers = poles ** np.arange(_BLOCK)[:, None]
    response = np.r_[_NUMERATOR[0], 2 * (powers @ residues).real]
    own = np.array([padded(response, start, _BLOCK) for start in range(_BLOCK)])
    into_poles, from_poles = (
        each.astype(np.complex64).view(np.float32) for each in (powers[::-1], 2 * (powers * residues).conj())
    )
    return own, into_poles, from_poles.T.copy(), poles**_BLOCK
