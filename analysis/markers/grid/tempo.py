"""A track's tempo and metre: roughly from how its accents repeat, then exactly from where they fall."""

from dataclasses import dataclass

import numpy as np

from analysis.markers.grid.accents import Accents

_RATE_HZ = 200
_LOOSENESS_S = 0.008
_LONGEST_LAG_S = 16
# Repetition is measured in pieces, so a long set costs no more memory than a song.
_PIECE_S = 120

_TEMPOS_BPM = np.geomspace(60, 200, 2400)
# The lags at which each metre repeats. 3/4 is rarer, and has to be clearly better.
_FOUR_FOUR_BEATS = (0.5, 1, 2, 4, 8, 16)
_WALTZ_BEATS = (0.5, 1, 3, 3, 6, 12)
_WALTZ_HANDICAP, _WALTZ_MARGIN = 0.85, 0.08
_USUAL_BPM = 130
_USUAL_SPREAD_OCTAVES = 0.9
_LEAST_CLARITY = 0.08
# A handful of accents fit some tempo by chance.
_CHANCE_CLARITY = 0.8

_SEARCH_SHARE = 0.004
# Accents fall on beats, eighths, triplets and sixteenths.
_SUBDIVISIONS = (1, 2, 3, 4)
# More than these, spread over the track, tell no more.
_MOST_ACCENTS = 4000
# A whole tempo is believed if it would put the track's ends no further off than this.
_WHOLE_TEMPO_SLIP_S = 0.006


@dataclass(frozen=True)
class Tempo:
    bpm: float
    beats_per_bar: int


def find_tempo(accents: Accents) -> Tempo | None:
    """None if the accents do not repeat clearly enough to tap along to."""
    likeness = _self_likeness(accents.times_s, accents.weights)
    usualness = np.exp(-0.5 * (np.log2(_TEMPOS_BPM / _USUAL_BPM) / _USUAL_SPREAD_OCTAVES) ** 2)
    clarity = np.maximum(_comb(likeness, _FOUR_FOUR_BEATS), _WALTZ_HANDICAP * _comb(likeness, _WALTZ_BEATS))
    best = np.argmax(clarity * usualness)
    if clarity[best] < _LEAST_CLARITY + _CHANCE_CLARITY / np.sqrt(len(accents.times_s)):
        return None
    bpm = _exact_bpm(accents, _TEMPOS_BPM[best])
    return Tempo(bpm, _beats_per_bar(accents, bpm))


def _beats_per_bar(accents: Accents, bpm: float) -> int:
    # Snares count against kicks, or "boom tak tak" would be three equal beats.
    likeness = _self_likeness(accents.times_s, accents.weights - 2 * accents.of("snare"))
    lags = np.rint(np.array([[3, 6], [4, 8]]) * 60 * _RATE_HZ / bpm).astype(int)
    if lags.max() >= len(likeness):
        return 4
    in_three, in_four = likeness[lags].mean(axis=1)
    return 3 if in_three > in_four + _WALTZ_MARGIN else 4


def _self_likeness(times_s: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The accents' autocorrelation at _RATE_HZ, 1 at lag 0. It stops where too few of them overlap."""
    positions = np.rint((times_s - times_s[0]) * _RATE_HZ).astype(int)
    pulses = np.bincount(positions, weights)
    piece = min(len(pulses), _PIECE_S * _RATE_HZ)
    size = 1 << (2 * piece).bit_length()
    pieces = (pulses[start : start + piece] for start in range(0, len(pulses), piece))
    power = sum(np.abs(np.fft.rfft(part - part.mean(), size)) ** 2 for part in pieces)
    power *= np.exp(-((2 * np.pi * _LOOSENESS_S * np.fft.rfftfreq(size, 1 / _RATE_HZ)) ** 2))
    lags = np.arange(min(_LONGEST_LAG_S * _RATE_HZ, 2 * piece // 3))
    products = np.fft.irfft(power)[: len(lags)] / (1 - lags / piece)
    return products / products[0]


def _comb(likeness: np.ndarray, lags_beats: tuple[float, ...]) -> np.ndarray:
    """For each of _TEMPOS_BPM, the mean likeness at those of the lags that the track is long enough for."""
    lags = np.outer(lags_beats, 60 * _RATE_HZ / _TEMPOS_BPM)
    heard = np.interp(lags, np.arange(len(likeness)), likeness, right=0)
    return heard.sum(axis=0) / np.maximum((lags < len(likeness)).sum(axis=0), len(lags_beats) // 2)


def _exact_bpm(accents: Accents, rough_bpm: float) -> float:
    """The nearby tempo at which the accents line up best from one end of the track to the other."""
    span_s = accents.times_s[-1] - accents.times_s[0]
    # In one coarse step the far end moves by a thirty-second of a beat.
    step_bpm = min(60 / 32 / span_s, _SEARCH_SHARE * rough_bpm / 4)
    reach_bpm = _SEARCH_SHARE * rough_bpm
    bpm = _best_aligned(accents, rough_bpm + np.arange(-reach_bpm, reach_bpm, step_bpm))
    bpm = _best_aligned(accents, bpm + step_bpm * np.linspace(-1, 1, 41))
    slip_s = abs(round(bpm) / bpm - 1) * span_s / 2
    return float(round(bpm)) if slip_s < _WHOLE_TEMPO_SLIP_S else bpm


def _best_aligned(accents: Accents, tempos_bpm: np.ndarray) -> float:
    every = 1 + len(accents.times_s) // _MOST_ACCENTS
    times_s, weights = accents.times_s[::every], accents.weights[::every]

    def alignment(bpm: float) -> float:
        turns = np.exp(2j * np.pi * (times_s * bpm / 60 % 1).astype(np.float32))
        return sum(abs(weights @ turns**parts) ** 2 for parts in _SUBDIVISIONS)

    return float(max(tempos_bpm, key=alignment))
