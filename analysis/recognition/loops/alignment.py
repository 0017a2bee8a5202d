"""Lines a loop up with a mix, frame by frame: at what speed it runs, and which part of it plays where."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from analysis.dsp.units import RATE_HZ
from analysis.recognition.loops.ripple import ripple_of

WINDOW = 2048  # 46 ms
HOP = WINDOW // 2
FRAME_S = HOP / RATE_HZ
STEPS_PER_FRAME = 2
"""A loop has frames twice as often as a mix, so that one of them is always nearly in step."""
OFF = -1
"""In a path, a frame in which the loop does not play."""

_ENVELOPE_BINS = 9
_STEADY_FRAMES = 21  # half a second
_DEPTH = 0.01  # of the power of a loop's most prominent cells; fainter ones are likely masked
_PROMINENT_PERCENTILE = 98
_CHANCE_SPREAD = 1.4  # of a sum over bins, as neighbouring bins move together
_SPEEDS = np.geomspace(2 / 3, 3 / 2, 181)
_BAND_EDGES = np.array([0, 16, 32, 64, 96, 144, 208, 288, 384, 512])

# A path earns 1 for a frame that fits as well as the loop's average, less this share for being claimed.
_CLAIM_SHARE = 0.3
_LEAST_CLAIM = 0.6  # any less, and a path would gain by wandering through noise
_CLAIM_TOLL = 0.03
_SLIP_TOLL = 1.0
_CHANCE_SLIP_NATS = 4.0
_JUMP_TOLL = 4.0
_CHANCE_JUMP_NATS = 16.0
_UNCHOPPED_TOLLS = 3
_WHOLE_SHARE = 0.5  # of a jump's toll, to enter at the loop's start or to leave at its end


def _fluctuation(ripple: np.ndarray, width_frames: int) -> np.ndarray:
    """Without what holds still. Any two recordings of one chord share that."""
    from scipy.ndimage import uniform_filter1d

    ripple -= uniform_filter1d(ripple, width_frames, axis=0)
    return ripple


class Mix:
    """`ripple` is (n_frames, n_bins), at unit variance, and `typical` its usual envelope, (n_bins,)."""

    def __init__(self, mono: np.ndarray) -> None:
        ripple, envelope = ripple_of(mono, WINDOW, HOP, _ENVELOPE_BINS)
        levels = envelope.sum(axis=1)
        sounding = levels >= 1e-3 * levels.max()
        typical = np.median(envelope[sounding][:: 1 + sounding.sum() // 1000], axis=0)
        self.typical = typical + 1e-3 * typical.max()
        self.ripple = _fluctuation(ripple, _STEADY_FRAMES)
        self.ripple /= np.sqrt(np.einsum("ij,ij->i", ripple, ripple)[sounding].mean() / len(typical)) + 1e-6

    def take_out(self, template: "Template", frames: np.ndarray, steps: np.ndarray) -> None:
        """Remove what the loop explains, band by band, so that a relative of it finds nothing left."""
        played, heard = template.ripple[steps], self.ripple[frames]
        shared, own = (np.add.reduceat(played * other, _BAND_EDGES, axis=1) for other in (heard, played))
        widths = np.diff(_BAND_EDGES, append=played.shape[1])
        self.ripple[frames] = heard - played * np.repeat(np.maximum(shared, 0) / (own + 1e-9), widths, axis=1)


class Template:
    """A loop's ripple, (n_steps, n_bins), weighted by how far each cell would stand out of a mix.

    Each step's `weights` is what it earns where the loop plays, at a mean of 1.
    """

    def __init__(self, mono: np.ndarray, typical: np.ndarray) -> None:
        ripple, envelope = ripple_of(mono, WINDOW, HOP // STEPS_PER_FRAME, _ENVELOPE_BINS)
        envelope /= typical
        power = np.square(envelope, out=envelope)
        floor = _DEPTH * np.percentile(power[::3, ::5], _PROMINENT_PERCENTILE) + 1e-20
        self.ripple = _fluctuation(ripple, STEPS_PER_FRAME * _STEADY_FRAMES + 1)
        self.ripple *= power / (power + np.float32(floor))
        weights = np.einsum("ij,ij->i", self.ripple, self.ripple)
        scale = np.float32(weights.mean() + 1e-12)
        self.ripple /= _CHANCE_SPREAD * np.sqrt(scale)
        self.weights = weights / scale


@dataclass(frozen=True)
class Similarity:
    """`scores` (n_frames, n_steps) of a stretch of mix against a loop whose steps have those `weights`."""

    scores: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(cls, mix: Mix, template: Template, frames: slice = slice(None)) -> "Similarity":
        return cls(mix.ripple[frames] @ template.ripple.T, template.weights)

    def straightest_line(self, around: float) -> tuple[float, float]:
        """The speed at which the loop, going round and round, fits best, and its standard deviations."""
        speeds = around * _SPEEDS
        sums = np.zeros((len(speeds), self.scores.shape[1]), np.float32)
        _sum_lines(self.scores, STEPS_PER_FRAME * speeds, sums)
        totals = sums.max(axis=1)
        return float(speeds[totals.argmax()]), float(totals.max()) / len(self.scores) ** 0.5

    def path(self, speed: float, clarity: float, may_chop: bool) -> np.ndarray:
        """The loop's likeliest step in each frame, or `OFF`. A frame that fits scores about `clarity`."""
        path = np.empty(len(self.scores), np.int64)
        claims = (max(clarity * _CLAIM_SHARE, _LEAST_CLAIM) * (self.weights + _CLAIM_TOLL)).astype(np.float32)
        slip = clarity * _SLIP_TOLL + _CHANCE_SLIP_NATS / clarity
        jump = (clarity * _JUMP_TOLL + _CHANCE_JUMP_NATS / clarity) * (1 if may_chop else _UNCHOPPED_TOLLS)
        states = len(claims) + 1
        tables = np.empty((len(path), states), np.int16), np.zeros(states), np.zeros(states)
        _viterbi(self.scores, claims, STEPS_PER_FRAME * speed, slip, jump, *tables, path)
        return path


def compile_kernels() -> None:
    """Now, rather than in the first search."""
    nothing = Similarity(np.zeros((8, 8), np.float32), np.ones(8, np.float32))
    nothing.straightest_line(around=1.0)
    nothing.path(1.0, 1.0, may_chop=True)


@njit(cache=True, nogil=True, fastmath=True)
def _sum_lines(scores: np.ndarray, slopes: np.ndarray, totals: np.ndarray) -> None:
    """Add to `totals` (n_slopes, n_steps) the scores along the line from each step."""
    n_steps = scores.shape[1]
    for trial in range(len(slopes)):
        sums = totals[trial]
        for frame in range(len(scores)):
            turn = int(frame * slopes[trial] + 0.5) % n_steps
            row = scores[frame]
            later, wrapped = row[turn:], sums[n_steps - turn :]
            for i in range(len(later)):
                sums[i] += later[i]
            for i in range(turn):
                wrapped[i] += row[i]


@njit(cache=True, nogil=True)
def _viterbi(
    scores: np.ndarray,
    claims: np.ndarray,
    slope: float,
    slip: float,
    jump: float,
    came_from: np.ndarray,
    before: np.ndarray,
    now: np.ndarray,
    path: np.ndarray,
) -> None:
    """The loop runs on and round, slips by a step, jumps, or is off. State `n_steps` is off."""
    n_frames, n_steps = scores.shape
    edge = int(slope) + 2
    for step in range(edge, n_steps):
        before[step] = -jump * _WHOLE_SHARE
    for frame in range(n_frames):
        advance = int((frame + 1) * slope + 0.5) - int(frame * slope + 0.5)
        best = _argmax(before)
        for step in range(n_steps):
            total, source = before[best] - jump, best
            if step < edge:
                total += jump * _WHOLE_SHARE
            for slipped in range(-1, 2):
                earlier = step - advance + slipped
                earlier += n_steps if earlier < 0 else -n_steps if earlier >= n_steps else 0
                running = before[earlier] - slip * abs(slipped)
                if running > total:
                    total, source = running, earlier
            now[step], came_from[frame, step] = total + scores[frame, step] - claims[step], source
        total, source = before[n_steps], n_steps
        for step in range(n_steps):
            leaving = before[step] - (jump * _WHOLE_SHARE if step < n_steps - edge else 0.0)
            if leaving > total:
                total, source = leaving, step
        now[n_steps], came_from[frame, n_steps] = total, source
        before, now = now, before
    state = _argmax(before)
    for frame in range(n_frames - 1, -1, -1):
        path[frame] = OFF if state == n_steps else state
        state = came_from[frame, state]


@njit(inline="always")
def _argmax(values: np.ndarray) -> int:
    """numpy's own takes numba seconds to compile."""
    best, highest = 0, values[0]
    for index in range(1, len(values)):
        if values[index] > highest:
            best, highest = index, values[index]
    return best
