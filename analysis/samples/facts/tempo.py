"""The tempo of a loop, from how its onsets repeat and from its length.

The onsets fix the tempo, so encoder padding does not shift it. The length settles close calls, and
gives the last decimals where it agrees with them.
"""

from dataclasses import dataclass

import numpy as np
import scipy.fft

from analysis.dsp.loudness import FRAME_RATE_HZ
from analysis.samples.facts.attacks import Attacks

# The search covers one octave in steps of 0.04%. Which octave is meant is decided afterwards.
_STEPS = 1700
_CANDIDATES_BPM = 89.5 * 2 ** (np.arange(_STEPS) / _STEPS)
_NEARBY = np.linspace(0.985, 1.015, 301)

_LAGS_PER_FRAME = 8
_LAG_RATE_HZ = FRAME_RATE_HZ * _LAGS_PER_FRAME
_SMOOTHING_S = 0.008
_LONGEST_LAG_SHARE, _LONGEST_LAG_S = 0.76, 16.0
# Long lags overlap less. Making up for all of that would trust their few onsets too much.
_OVERLAP_POWER = 0.75

# Distances in beats at which a groove repeats, and their weights: 4/4 first, then other metres.
_COMB_BEATS = np.array([0.25, 0.5, 1, 2, 4, 8, 16, 1.5, 3, 5, 6, 7, 12])
_COMB_WEIGHTS = np.array([1.0] * 7 + [0.35] * 6)

CLEAR, _DECISIVE_CLARITY = 0.25, 0.33
_FEWEST_TO_TIME = 6
_LONGEST_PADDING_S, _PADDED_FIT = 0.12, 0.7
_CUTTING_ERROR_S = 0.003
_HEARING_ERROR_S, _HEARING_ERROR_BPM = 0.005, 0.07
_FIT_GAIN, _FIT_BONUS = 0.5, 0.1
_WHOLE_BPM_BONUS, _WHOLE_BPM_ERROR = 0.15, 0.015

_FASTEST_SWING_BPM = 220
_SWING_MARGIN = 0.04
_HEAVY_BASS_SHARE = 0.55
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


def find_pulse(attacks: Attacks, seconds: float | None) -> Pulse:
    """The best tempo for the attacks. `seconds` is the file's length, if it may be a loop."""
    likeness = _self_likeness(attacks.novelty)
    clarity = _comb(likeness, _CANDIDATES_BPM)
    fit = np.zeros(_STEPS) if seconds is None else _length_fit(seconds)
    score = clarity * (1 + _FIT_GAIN * fit) + _FIT_BONUS * fit
    barred_bpm = None if seconds is None else _whole_bpm_of_length(seconds)
    if barred_bpm and clarity.max() < _DECISIVE_CLARITY:
        score[np.abs(_CANDIDATES_BPM - barred_bpm).argmin()] += _WHOLE_BPM_BONUS
    best = int(score.argmax())

    bpm = float(_CANDIDATES_BPM[best])
    if clarity[best] >= CLEAR and attacks.count >= _FEWEST_TO_TIME:
        bpm = _nearest_summit(likeness, bpm)
    bpm = _sharpened(bpm, seconds)
    felt_bpm = bpm * _octave(bpm, likeness, attacks)
    return Pulse(round(float(felt_bpm), 2), float(clarity[best]), float(fit[best]), bpm == barred_bpm)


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


def _comb(likeness: np.ndarray, tempos_bpm: np.ndarray) -> np.ndarray:
    """The clarity of each tempo, over the lags that the sound is long enough for."""
    lags = np.rint(_COMB_BEATS[:, None] * (60 * _LAG_RATE_HZ / tempos_bpm)).astype(int)
    reached = lags < len(likeness)
    return _COMB_WEIGHTS @ (likeness.take(lags, mode="clip") * reached) / (_COMB_WEIGHTS @ reached + 1e-9)


def _length_fit(seconds: float) -> np.ndarray:
    """For each candidate, whether the file holds a round number of beats and at most some padding."""
    beats_s = 60 / _CANDIDATES_BPM
    slack_s = _CUTTING_ERROR_S + seconds / _STEPS / 2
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


def _nearest_summit(likeness: np.ndarray, bpm: float) -> float:
    """The clearest tempo close to `bpm`, with the length left out of it, in the candidates' octave."""
    nearby = bpm * _NEARBY
    summit = float(nearby[_comb(likeness, nearby).argmax()])
    return 2 * summit if summit < _CANDIDATES_BPM[0] else summit


def _sharpened(bpm: float, seconds: float | None) -> float:
    """The tempo that the length implies, or else a whole number, if the onsets cannot tell it from `bpm`."""
    if seconds is not None:
        n_beats = round(seconds * bpm / 60)
        if abs(seconds - n_beats * 60 / bpm) <= _HEARING_ERROR_S + seconds / _STEPS:
            return _whole_if_within(n_beats * 60 / seconds, _WHOLE_BPM_ERROR)
    return _whole_if_within(bpm, _HEARING_ERROR_BPM)


def _whole_if_within(bpm: float, error_bpm: float) -> float:
    return round(bpm) if abs(bpm - round(bpm)) < error_bpm else bpm


def _octave(bpm: float, likeness: np.ndarray, attacks: Attacks) -> float:
    """2 for fast swing, 0.5 for held chords and slow melodies, and otherwise 1."""
    beat_lags = 60 * _LAG_RATE_HZ / bpm

    def at(*beats: float) -> float:
        return float(np.interp(np.array(beats) * beat_lags, np.arange(len(likeness)), likeness).mean())

    swung = at(1 / 6, 1 / 3) > at(1 / 4) + _SWING_MARGIN
    # Hip-hop swings its sixteenths at the slower tempo, and is told from jazz by its heavy kick.
    if swung and attacks.bass_share < _HEAVY_BASS_SHARE and 2 * bpm <= _FASTEST_SWING_BPM:
        return 2
    n_beats = len(attacks.novelty) / FRAME_RATE_HZ * bpm / 60
    sparse = attacks.count < _SPARSE_ONSETS_PER_BEAT * n_beats
    return 0.5 if sparse and bpm > _FASTEST_SPARSE_BPM else 1
