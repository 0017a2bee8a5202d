"""The root note of a one-shot, from the period of its body."""

import math

import numpy as np
import scipy.fft

from analysis.audio.sound import RATE_HZ
from analysis.dsp.decimation import decimate
from analysis.dsp.loudness import FRAME_RATE_HZ, Levels

LOWEST_HZ, HIGHEST_HZ = 24.0, 4300.0

_DECIMATION = 4
_BODY_RATE_HZ = RATE_HZ // _DECIMATION
# Unless the sound is dull, lags are finer than its samples, or narrow peaks would be missed.
_FINE_LAGS_PER_SAMPLE = 4
_DULL_HZ, _DULL_SHARE = 600, 0.97

# The body starts once this share of the energy has passed, or after the longest attack if that is sooner.
_ATTACK_SHARE = 0.65
_LONGEST_ATTACK_FRAMES = 15
_SHORTEST_BODY_FRAMES, _LONGEST_BODY_FRAMES = 3, 30
_FADED = 10 ** (-35 / 10)
_LEAST_PERIODS = 3

_LEAST_SHARE_IN_RANGE = 0.2
_LEAST_CLARITY = 0.72
_NEARLY_AS_CLEAR = 0.9
_LEAST_SHARE_NEAR_ROOT = 0.01
_STEADY_CYCLES, _LEAST_STEADINESS = 6, 0.3
_MOST_CYCLES, _CYCLE_ERROR = 12, 0.15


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
    """The body's lowest harmonic, if it repeats clearly."""
    longest_lag = min(int(_BODY_RATE_HZ / LOWEST_HZ), len(body) // _LEAST_PERIODS)
    # Powers of two only: the FFT keeps few plans, and making one costs more than using it.
    size = 1 << (len(body) + longest_lag).bit_length()
    power = np.abs(scipy.fft.rfft(body - body.sum() / len(body), size)) ** 2
    power_up_to = power.cumsum()

    def share_below(freq_hz: float) -> float:
        return power_up_to[min(int(freq_hz * size / _BODY_RATE_HZ), size // 2)] / (power_up_to[-1] + 1e-20)

    lags_per_sample = 1 if share_below(_DULL_HZ) > _DULL_SHARE else _FINE_LAGS_PER_SAMPLE
    period = _period(_self_likeness(body, power, longest_lag, lags_per_sample))
    if period is None:
        return None
    freq_hz = _BODY_RATE_HZ * lags_per_sample / period
    # The notes of a chord share a long period, but have nothing at its first two harmonics.
    return freq_hz if freq_hz <= HIGHEST_HZ and share_below(2.5 * freq_hz) >= _LEAST_SHARE_NEAR_ROOT else None


def _self_likeness(body: np.ndarray, power: np.ndarray, longest_lag: int, lags_per_sample: int) -> np.ndarray:
    """Correlation of the body with itself, (longest_lag * lags_per_sample,). A decay does not lower it."""
    fine_size = 2 * (len(power) - 1) * lags_per_sample
    products = scipy.fft.irfft(power, fine_size)[: longest_lag * lags_per_sample] * lags_per_sample
    energy = float(body @ body)
    head = energy - np.square(body[: -longest_lag - 1 : -1]).cumsum()
    tail = energy - np.square(body[:longest_lag]).cumsum()
    scale = np.sqrt(np.maximum(head * tail, (_FADED * energy) ** 2))
    if lags_per_sample > 1:
        scale = np.interp(np.arange(len(products)) / lags_per_sample, np.arange(longest_lag), scale)
    return products / scale


def _period(likeness: np.ndarray) -> float | None:
    """The shortest lag at which the likeness is nearly as high as at any."""
    peaks = _crests(likeness)
    clarity = likeness[peaks]
    if not len(peaks) or clarity.max() < _LEAST_CLARITY:
        return None
    clear_peaks = peaks[clarity >= _NEARLY_AS_CLEAR * clarity.max()]
    period = _refined_period(likeness, clear_peaks[:_MOST_CYCLES].tolist())
    # A sweep is like itself one cycle later, but not several. A kick's cycles are too long to be asked.
    later = round(_STEADY_CYCLES * period)
    return period if later >= len(likeness) or likeness[later] > _LEAST_STEADINESS else None


def _crests(likeness: np.ndarray) -> np.ndarray:
    """The highest peak of each positive stretch after the one at lag 0. Ripples on a slope are no periods."""
    inner = likeness[1:-1]
    peaks = np.flatnonzero((inner > np.maximum(likeness[:-2], 0)) & (inner >= likeness[2:])) + 1
    stretches = (likeness < 0).cumsum()[peaks]
    highest = np.zeros(len(likeness), likeness.dtype)
    np.maximum.at(highest, stretches, likeness[peaks])
    return peaks[(stretches > 0) & (likeness[peaks] == highest[stretches])]


def _refined_period(likeness: np.ndarray, peaks: list[int]) -> float:
    """The first peak's lag, measured again at each later one that is a multiple, which divides the error."""
    period = _summit(likeness, peaks[0])
    for peak in peaks[1:]:
        cycles = round(peak / period)
        if abs(peak / period - cycles) < _CYCLE_ERROR:
            period = _summit(likeness, peak) / cycles
    return period


def _summit(curve: np.ndarray, peak: int) -> float:
    """The top of the parabola through a peak and its neighbours."""
    before, top, after = curve[peak - 1 : peak + 2].tolist()
    return peak + 0.5 * (before - after) / (before - 2 * top + after)
