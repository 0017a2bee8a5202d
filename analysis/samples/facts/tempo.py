"""The tempo of a loop, from how its onsets repeat and from its length.

The onsets fix the tempo, so encoder padding does not shift it. The length settles close calls, and
gives the last decimals where it agrees with them.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from analysis.dsp.decimation import LOW_RATE_HZ
from analysis.dsp.loudness import FRAME_RATE_HZ, Levels
from analysis.dsp.rhythm import autocorrelation, band_rises
from analysis.dsp.spectrum import band_powers, frames, hann, padded

_WINDOW = 256
_HOP = LOW_RATE_HZ // FRAME_RATE_HZ
# Windows hear a stroke before their centre reaches it. The first stroke needs room for that too.
_EARLY_FRAMES = 3
_BAND_EDGES_HZ = np.geomspace(70, 2900, 20)
_BASS_BANDS = 3  # up to 100 Hz
_TREBLE_WEIGHT = 0.2
_FLOOR = 10 ** (-35 / 10)
# A frame is compared with the highest of a few before it, so that beating and low notes do not count.
_RISE_FRAMES, _MEMORY_FRAMES = 2, 3
_CLEAR_RISE_DB = 2.5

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

_SWING_BPM = (184.5, 220)
_SWING_MARGIN = 0.04
_HEAVY_BASS_SHARE = 0.55
_OCTAVE_BEATS = np.array([0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4])
# The sixteenths of a bar: between eighths, on the off-beats, on beats 2 and 4, on beat 3 and on beat 1.
_PLACES = np.array([4, 0, 1, 0, 2, 0, 1, 0, 3, 0, 1, 0, 2, 0, 1, 0])


@dataclass(frozen=True)
class Onsets:
    """`strength` is the mean rise of the bands in dB, (n_frames,), with `count` clear peaks.

    `accents` is the rise in amplitude of the bass, the middle and the treble, (3, n_frames).
    `bass_share` is the part of the energy that lies where kicks do.
    """

    strength: np.ndarray
    count: int
    accents: np.ndarray
    bass_share: float


@dataclass(frozen=True)
class Pulse:
    """`clarity` is how well the onsets repeat at this tempo, up to 1; from CLEAR on, one can tap along.

    `fit` is how well the file's length suits a loop at this tempo, from 0 to 1.
    `cut_to_bars` says that the length is, to the millisecond, whole bars at a whole number of BPM.
    `is_fast_swing` says that it swings as jazz does at twice the tempo.
    """

    bpm: float
    clarity: float
    fit: float
    cut_to_bars: bool
    is_fast_swing: bool


def find_onsets(low: np.ndarray, levels: Levels) -> Onsets:
    """From the sound at LOW_RATE_HZ, (n_samples,), and its levels, which supply the treble."""
    treble = np.concatenate((np.zeros(_EARLY_FRAMES), levels.treble))
    samples = padded(low, _EARLY_FRAMES * _HOP + _WINDOW // 2, (len(treble) - 1) * _HOP + _WINDOW)
    power = band_powers(frames(samples, _WINDOW, _HOP), hann(_WINDOW), _bands())
    treble_rise = _rise_db(treble[:, None] + _FLOOR * levels.plain.mean())
    strength = (1 - _TREBLE_WEIGHT) * _rise_db(power) + _TREBLE_WEIGHT * treble_rise
    bass, middle = power[:, :_BASS_BANDS].sum(axis=1), power[:, -8:].sum(axis=1)
    accents = _rises(np.sqrt(np.column_stack([bass, middle, treble]))).T
    return Onsets(strength, _count_peaks(strength), accents, float(bass.sum() / (power.sum() + 1e-12)))


def count_level_jumps(levels: Levels) -> int:
    """How often the level as a whole jumps: a far cheaper, rougher count of onsets."""
    return _count_peaks(_rise_db(levels.weighted[:, None]))


def _rises(levels: np.ndarray) -> np.ndarray:
    """Of (n_frames, n_bands), whose end leads into its start."""
    lead = _RISE_FRAMES + _MEMORY_FRAMES - 1
    return band_rises(np.concatenate((levels[-lead:], levels)), _RISE_FRAMES, _MEMORY_FRAMES)


def _rise_db(power: np.ndarray) -> np.ndarray:
    return _rises(10 * np.log10(power + (_FLOOR * power.mean() + 1e-12))).mean(axis=1)


def _count_peaks(rise_db: np.ndarray) -> int:
    clear = rise_db > _CLEAR_RISE_DB
    return int(np.count_nonzero(clear[1:] & ~clear[:-1])) + int(clear[0])


@cache
def _bands() -> np.ndarray:
    """Which bins each band sums, (n_bins, n_bands)."""
    band_of_bin = np.searchsorted(_BAND_EDGES_HZ, np.fft.rfftfreq(_WINDOW, 1 / LOW_RATE_HZ))
    return (band_of_bin[:, None] == np.unique(band_of_bin)[:-1]).astype(np.float32)


def find_pulse(onsets: Onsets, seconds: float | None) -> Pulse:
    """The best tempo for the onsets. `seconds` is the file's length, if it may be a loop."""
    correlation = _normalised_autocorrelation(onsets.strength)
    clarity = _comb(correlation, _CANDIDATES_BPM)
    fit = np.zeros(_STEPS) if seconds is None else _length_fit(seconds)
    score = clarity * (1 + _FIT_GAIN * fit) + _FIT_BONUS * fit
    barred_bpm = None if seconds is None else _whole_bpm_of_length(seconds)
    if barred_bpm and (clarity.max() < _DECISIVE_CLARITY or onsets.count < _FEWEST_TO_TIME):
        score[np.abs(_CANDIDATES_BPM - barred_bpm).argmin()] += _WHOLE_BPM_BONUS
    best = int(score.argmax())

    bpm = float(_CANDIDATES_BPM[best])
    if clarity[best] >= CLEAR and onsets.count >= _FEWEST_TO_TIME:
        bpm = _nearest_summit(correlation, bpm)
    bpm = _sharpened(bpm, seconds)
    is_swung = _is_fast_swing(bpm, correlation, onsets)
    return Pulse(round(float(bpm), 2), float(clarity[best]), float(fit[best]), bpm == barred_bpm, is_swung)


def octave_features(onsets: Onsets, bpm: float, lead_s: float) -> np.ndarray:
    """What tells a fast loop from one of half its tempo: where in the bar its strokes fall, and how many."""
    curves = np.vstack([onsets.strength, onsets.accents])
    n_frames, beat_frames = curves.shape[1], 60 * FRAME_RATE_HZ / bpm
    sixteenths = (np.arange(n_frames) - _EARLY_FRAMES + lead_s * FRAME_RATE_HZ) * 4 / beat_frames
    places = _PLACES[np.rint(sixteenths).astype(int) % 16]
    weights = np.square(curves) @ (places[:, None] == np.arange(5))
    shares = np.sqrt(weights / (weights.sum(axis=1, keepdims=True) + 1e-12))
    products = autocorrelation(curves - curves.mean(axis=1, keepdims=True), smoothing=1.5)
    lags = np.minimum(np.rint(_OCTAVE_BEATS * beat_frames).astype(int), n_frames - 1)
    repeats = products[:, lags] / (products[:, :1] + 1e-12)
    beats = n_frames / beat_frames
    overall = (bpm - 160) / 10, np.log2(beats / 16), np.log2((onsets.count + 1) / beats), onsets.bass_share
    return np.concatenate([overall, shares.ravel(), repeats.ravel()])


def _normalised_autocorrelation(strength: np.ndarray) -> np.ndarray:
    """1 at lag 0, sampled at _LAG_RATE_HZ."""
    n_frames = len(strength)
    n_lags = int(min(_LONGEST_LAG_SHARE * n_frames * _LAGS_PER_FRAME, _LONGEST_LAG_S * _LAG_RATE_HZ))
    products = autocorrelation(
        strength - strength.mean(), None, _SMOOTHING_S * FRAME_RATE_HZ, _LAGS_PER_FRAME
    )
    overlap = 1 - np.arange(n_lags) / (n_frames * _LAGS_PER_FRAME)
    return products[:n_lags] / (products[0] + 1e-12) / overlap**_OVERLAP_POWER


def _comb(correlation: np.ndarray, tempos_bpm: np.ndarray) -> np.ndarray:
    """The clarity of each tempo, over the lags that the sound is long enough for."""
    lags = np.rint(_COMB_BEATS[:, None] * (60 * _LAG_RATE_HZ / tempos_bpm)).astype(int)
    reached = lags < len(correlation)
    return _COMB_WEIGHTS @ (correlation.take(lags, mode="clip") * reached) / (_COMB_WEIGHTS @ reached + 1e-9)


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


def _nearest_summit(correlation: np.ndarray, bpm: float) -> float:
    """The clearest tempo close to `bpm`, with the length left out of it, in the candidates' octave."""
    nearby = bpm * _NEARBY
    summit = float(nearby[_comb(correlation, nearby).argmax()])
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


def _is_fast_swing(bpm: float, correlation: np.ndarray, onsets: Onsets) -> bool:
    beat_lags = 60 * _LAG_RATE_HZ / bpm

    def at(*beats: float) -> float:
        return float(np.interp(np.array(beats) * beat_lags, np.arange(len(correlation)), correlation).mean())

    swung = at(1 / 6, 1 / 3) > at(1 / 4) + _SWING_MARGIN
    # Hip-hop swings its sixteenths at the slower tempo, and is told from jazz by its heavy kick.
    return swung and onsets.bass_share < _HEAVY_BASS_SHARE and _SWING_BPM[0] <= 2 * bpm <= _SWING_BPM[1]
