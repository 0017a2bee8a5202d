"""The tempo of a loop, from how its onsets repeat and from its length.

The onsets fix the tempo, so encoder padding does not shift it. The length settles close calls, and
gives the last decimals where it agrees with them.
"""

from dataclasses import dataclass

import numpy as np
import scipy.fft

from analysis.facts.levels import FRAME_RATE_HZ
from analysis.facts.novelty import count_onsets

# The search covers one octave in steps of 0.04%. Which octave is meant is decided afterwards.
_STEPS = 1700
_CANDIDATES_BPM = 89.5 * 2 ** (np.arange(_STEPS) / _STEPS)
_NEARBY_STEPS = 25

_LAGS_PER_FRAME = 4
_LAG_RATE_HZ = FRAME_RATE_HZ * _LAGS_PER_FRAME
_SMOOTHING_S = 0.008
_LONGEST_LAG_SHARE, _LONGEST_LAG_S = 0.76, 16.0
# Long lags overlap less. Making up for all of that would trust their few onsets too much.
_OVERLAP_POWER = 0.75

# Distances in beats at which a groove repeats, and their weights: 4/4 first, then other metres.
_COMB_BEATS = np.array([0.25, 0.5, 1, 2, 4, 8, 16, 1.5, 3, 5, 6, 7, 12])
_COMB_WEIGHTS = np.array([1.0] * 7 + [0.35] * 6)

CLEAR = 0.25
_LONGEST_PADDING_S, _PADDED_FIT = 0.12, 0.7
_TIMING_ERROR_S = 0.003
_FIT_GAIN, _FIT_BONUS = 0.5, 0.1
_WHOLE_BPM_BONUS, _WHOLE_BPM_ERROR = 0.15, 0.015

_FASTEST_SWING_BPM = 220
_SWING_MARGIN = 0.04
_FASTEST_SPARSE_BPM, _SPARSE_ONSETS_PER_BEAT = 140, 0.5


@dataclass(frozen=True)
class Pulse:
    """`clarity` is how well the onsets repeat at this tempo, up to 1; from CLEAR on, one can tap along.

    `fit` is how well the file's length suits a loop at this tempo, from 0 to 1.
    `cut_to_bars` says that the length is, to the millisecond, whole bars at a whole number of BPM.
    """

    bpm: float
    clarity: float
    fit: float
    cut_to_bars: bool


def find_pulse(novelty: np.ndarray, seconds: float | None) -> Pulse:
    """The best tempo for an onset curve (n_frames,). `seconds` is the file's length, if it may be a loop."""
    likeness = _self_likeness(novelty)
    clarity = _comb(likeness)
    fit = np.zeros(_STEPS) if seconds is None else _length_fit(seconds)
    score = clarity * (1 + _FIT_GAIN * fit) + _FIT_BONUS * fit
    barred_bpm = None if seconds is None else _whole_bpm_of_length(seconds)
    if barred_bpm:
        score[np.abs(_CANDIDATES_BPM - barred_bpm).argmin()] += _WHOLE_BPM_BONUS
    best = int(score.argmax())

    heard = _nearest_summit(clarity, best) if clarity[best] >= CLEAR else best
    tolerance = _TIMING_ERROR_S * _LAG_RATE_HZ / len(likeness) + 1 / _STEPS
    bpm = _sharpened(float(_CANDIDATES_BPM[heard]), seconds, tolerance)
    felt_bpm = bpm * _octave(bpm, likeness, novelty)
    return Pulse(round(felt_bpm, 2), float(clarity[heard]), float(fit[best]), bpm == barred_bpm)


def _self_likeness(novelty: np.ndarray) -> np.ndarray:
    """The autocorrelation, 1 at lag 0, sampled at _LAG_RATE_HZ."""
    n_frames = len(novelty)
    size = scipy.fft.next_fast_len(2 * n_frames, real=True)
    power = np.abs(scipy.fft.rfft(novelty - novelty.mean(), size)) ** 2
    power *= np.exp(-((2 * np.pi * _SMOOTHING_S * np.fft.rfftfreq(size, 1 / FRAME_RATE_HZ)) ** 2))
    n_lags = int(min(_LONGEST_LAG_SHARE * n_frames * _LAGS_PER_FRAME, _LONGEST_LAG_S * _LAG_RATE_HZ))
    products = scipy.fft.irfft(power, size * _LAGS_PER_FRAME)[:n_lags]
    overlap = 1 - np.arange(n_lags) / (n_frames * _LAGS_PER_FRAME)
    return products / (products[0] + 1e-12) / overlap**_OVERLAP_POWER


def _comb(likeness: np.ndarray) -> np.ndarray:
    """The clarity of each candidate, (_STEPS,), over the lags that the sound is long enough for."""
    lags = np.rint(_COMB_BEATS[:, None] * (60 * _LAG_RATE_HZ / _CANDIDATES_BPM)).astype(int)
    reached = lags < len(likeness)
    return _COMB_WEIGHTS @ (likeness.take(lags, mode="clip") * reached) / (_COMB_WEIGHTS @ reached + 1e-9)


def _length_fit(seconds: float) -> np.ndarray:
    """For each candidate, whether the file holds a round number of beats and at most some padding."""
    beats_s = 60 / _CANDIDATES_BPM
    slack_s = _TIMING_ERROR_S + seconds / _STEPS / 2
    n_beats = ((seconds + slack_s) / beats_s).astype(int)
    padding_s = seconds - n_beats * beats_s
    power_of_two = n_beats & (n_beats - 1) == 0
    roundness = np.select([power_of_two, n_beats % 4 == 0, n_beats % 2 == 0], [1, 0.6, 0.3], 0.1)
    return roundness * np.select([padding_s < slack_s, padding_s < _LONGEST_PADDING_S], [1, _PADDED_FIT], 0)


def _whole_bpm_of_length(seconds: float) -> int | None:
    """The whole tempo at which the file is 2, 4, 8… beats long. By chance one length in thirty has one."""
    one_beat_bpm = 60 / seconds
    bpm = one_beat_bpm * 2 ** np.ceil(np.log2(_CANDIDATES_BPM[0] / one_beat_bpm))
    return round(bpm) if abs(bpm - round(bpm)) < _WHOLE_BPM_ERROR else None


def _nearest_summit(clarity: np.ndarray, step: int) -> int:
    first = max(step - _NEARBY_STEPS, 0)
    return first + int(clarity[first : step + _NEARBY_STEPS + 1].argmax())


def _sharpened(bpm: float, seconds: float | None, tolerance: float) -> float:
    """The tempo that the length implies, or else a whole number, if the onsets cannot tell it from `bpm`."""
    if seconds is not None:
        implied = round(seconds * bpm / 60) * 60 / seconds
        if abs(implied / bpm - 1) <= tolerance:
            return round(implied) if abs(implied - round(implied)) < _WHOLE_BPM_ERROR else implied
    return round(bpm) if abs(round(bpm) / bpm - 1) <= tolerance / 2 else bpm


def _octave(bpm: float, likeness: np.ndarray, novelty: np.ndarray) -> float:
    """2 for fast swing, 0.5 for held chords and slow melodies, and otherwise 1."""
    beat_lags = 60 * _LAG_RATE_HZ / bpm

    def at(*beats: float) -> float:
        return float(np.interp(np.array(beats) * beat_lags, np.arange(len(likeness)), likeness).mean())

    swung = at(1 / 6, 1 / 3) > at(1 / 4) + _SWING_MARGIN
    if swung and 2 * bpm <= _FASTEST_SWING_BPM:
        return 2
    n_beats = len(novelty) / FRAME_RATE_HZ * bpm / 60
    sparse = count_onsets(novelty) < _SPARSE_ONSETS_PER_BEAT * n_beats
    return 0.5 if sparse and bpm > _FASTEST_SPARSE_BPM else 1
