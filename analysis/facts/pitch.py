"""The root note of a one-shot, from the period of its body."""

import math

import numpy as np
import scipy.fft

from analysis.audio.sound import RATE_HZ
from analysis.facts.decimation import decimate
from analysis.facts.levels import FRAME_RATE_HZ, Levels

LOWEST_HZ, HIGHEST_HZ = 24.0, 4300.0

_DECIMATION = 4
_BODY_RATE_HZ = RATE_HZ // _DECIMATION
# Lags are finer than the body's samples, or the narrow peaks of a high, bright note would be missed.
_LAGS_PER_SAMPLE = 3
_LAG_RATE_HZ = _BODY_RATE_HZ * _LAGS_PER_SAMPLE

# The body starts once this share of the energy has passed, or after the longest attack if that is sooner.
_ATTACK_SHARE = 0.5
_LONGEST_ATTACK_FRAMES = 15
_SHORTEST_BODY_FRAMES, _LONGEST_BODY_FRAMES = 3, 30
_FADED = 10 ** (-35 / 10)
_LEAST_PERIODS = 3

_LEAST_SHARE_IN_RANGE = 0.2
_LEAST_CLARITY = 0.75
_NEARLY_AS_CLEAR = 0.9
_LEAST_SHARE_NEAR_ROOT = 0.01
_CLEAR_MULTIPLE = 0.9


def root_pitch(samples: np.ndarray, levels: Levels) -> float | None:
    """The pitch of mono (n_samples,) as a fractional MIDI note, or None for noise, clicks and glides."""
    start, end = _body_frames(levels.plain)
    if end - start < _SHORTEST_BODY_FRAMES:
        return None
    frame_samples = RATE_HZ // FRAME_RATE_HZ
    body = decimate(samples[start * frame_samples : end * frame_samples], _DECIMATION)
    if body @ body < _LEAST_SHARE_IN_RANGE * len(body) * levels.plain[start:end].mean():
        return None
    freq_hz = _fundamental_hz(body)
    return None if freq_hz is None else 69 + 12 * math.log2(freq_hz / 440)


def _body_frames(power: np.ndarray) -> tuple[int, int]:
    """The stretch after the attack, where a drum's glide has settled and a note holds."""
    passed = power.cumsum()
    loudest = int(power.argmax())
    start = min(int(passed.searchsorted(_ATTACK_SHARE * passed[-1])), loudest + _LONGEST_ATTACK_FRAMES)
    audible = np.flatnonzero(power[start : start + _LONGEST_BODY_FRAMES] > _FADED * power[loudest])
    return start, start + (int(audible[-1]) + 1 if len(audible) else 0)


def _fundamental_hz(body: np.ndarray) -> float | None:
    """The shortest period at which the body is nearly as like itself as at any."""
    longest_lag = min(int(_BODY_RATE_HZ / LOWEST_HZ), len(body) // _LEAST_PERIODS)
    size = scipy.fft.next_fast_len(len(body) + longest_lag, real=True)
    power = np.abs(scipy.fft.rfft(body - body.mean(), size)) ** 2
    likeness = _self_likeness(body, power, size, longest_lag)

    inner = likeness[1:-1]
    peaks = np.flatnonzero((inner > likeness[:-2]) & (inner >= likeness[2:])) + 1
    # Ripples on the slope down from lag 0 are not periods.
    peaks = peaks[peaks > (likeness < 0).argmax()] if likeness.min() < 0 else peaks[:0]
    clarity = likeness[peaks]
    if not len(peaks) or clarity.max() < _LEAST_CLARITY:
        return None
    first = peaks[(clarity >= _NEARLY_AS_CLEAR * clarity.max()).argmax()]
    freq_hz = _LAG_RATE_HZ / _refined_period(
        likeness, first, peaks[clarity >= _CLEAR_MULTIPLE * likeness[first]]
    )

    # The notes of a chord share a long period, but have nothing at its first two harmonics.
    near_root = power[: int(2.5 * freq_hz * size / _BODY_RATE_HZ) + 1].sum()
    return freq_hz if freq_hz <= HIGHEST_HZ and near_root >= _LEAST_SHARE_NEAR_ROOT * power.sum() else None


def _self_likeness(body: np.ndarray, power: np.ndarray, size: int, longest_lag: int) -> np.ndarray:
    """Correlation of the body with itself at each fine lag. A decay does not lower it."""
    n_lags = longest_lag * _LAGS_PER_SAMPLE
    products = scipy.fft.irfft(power, size * _LAGS_PER_SAMPLE)[:n_lags] * _LAGS_PER_SAMPLE
    squares = np.square(body, dtype=np.float64)
    head = squares.sum() - squares[: -longest_lag - 1 : -1].cumsum()
    tail = squares.sum() - squares[:longest_lag].cumsum()
    scale = np.sqrt(np.maximum(head * tail, 1e-20))
    return products / np.interp(np.arange(n_lags) / _LAGS_PER_SAMPLE, np.arange(1, longest_lag + 1), scale)


def _refined_period(likeness: np.ndarray, first: int, clear_peaks: np.ndarray) -> float:
    """A short period is measured again over as many cycles as stay clear, which divides its error."""
    period = _summit(likeness, first)
    cycles = clear_peaks / period
    multiples = clear_peaks[np.abs(cycles - cycles.round()) < 0.1]
    last = int(multiples[-1]) if len(multiples) else first
    return _summit(likeness, last) / max(1, round(last / period))


def _summit(curve: np.ndarray, peak: int) -> float:
    """The top of the parabola through a peak and its neighbours."""
    before, top, after = curve[peak - 1 : peak + 2].tolist()
    return peak + 0.5 * (before - after) / (before - 2 * top + after)
