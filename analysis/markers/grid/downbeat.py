"""Where in a steady tempo the bars begin.

Beats are where the accents gather. The first has kicks and few snares, and parts come and go on it.
"""

import numpy as np

from analysis.markers.grid.accents import Accents
from analysis.markers.grid.tempo import Tempo
from analysis.markers.spectra import FRAME_RATE_HZ, Spectra

_STEPS_PER_BEAT = 4
_PHASES_PER_BEAT = 96
_NEAR_S = 0.015
_RANGE_DB = 60
_NOTABLE_CHANGE_DB = 3
# Enough to choose a bar line from, however long the set.
_MOST_STEPS = 8000
# How much each clue counts. A track that was cut by a person usually begins on a bar line.
_ON_BEAT, _KICK, _BACKBEAT, _CHANGE, _OPENING = 2.0, 0.5, 0.7, 2.0, 0.4


def find_downbeat_s(spectra: Spectra, accents: Accents, tempo: Tempo) -> float:
    """The time of some bar line near the track's start."""
    beat_s, n_steps = 60 / tempo.bpm, _STEPS_PER_BEAT * tempo.beats_per_bar
    step_s = beat_s / _STEPS_PER_BEAT
    origin_s = _heaviest_phase_s(accents, beat_s)
    steps = np.rint((accents.times_s - origin_s) / step_s).astype(int) % n_steps

    def shares(weights: np.ndarray) -> np.ndarray:
        """Where in the bar the weights fall. A drum that seldom plays counts for little."""
        return np.bincount(steps, weights, n_steps) / (weights.sum() + 0.05 * accents.weights.sum())

    def on_beats(values: np.ndarray, beats: range) -> np.ndarray:
        """For each step taken as the downbeat, the sum of `values` on those beats of its bar."""
        return np.sum([np.roll(values, -beat * _STEPS_PER_BEAT) for beat in beats], axis=0)

    snares = shares(accents.of("snare"))
    score = (
        _ON_BEAT * on_beats(shares(accents.weights), range(tempo.beats_per_bar))
        + _KICK * shares(accents.of("kick"))
        + _BACKBEAT * (on_beats(snares, range(1, tempo.beats_per_bar, 2)) - snares)
        + _CHANGE * _changes(spectra, origin_s, step_s, n_steps)
    )
    score[steps[0]] += _OPENING
    return origin_s + int(score.argmax()) * step_s


def _heaviest_phase_s(accents: Accents, beat_s: float) -> float:
    """The point of the beat at which most accents fall, to a millisecond."""
    phases = (accents.times_s / beat_s % 1 * _PHASES_PER_BEAT).astype(int) % _PHASES_PER_BEAT
    weights = np.bincount(phases, accents.weights, _PHASES_PER_BEAT)
    smoothed = sum(np.roll(weights, shift) * (3 - abs(shift)) for shift in range(-2, 3))
    rough_s = (int(np.argmax(smoothed)) + 0.5) * beat_s / _PHASES_PER_BEAT
    errors_s = (accents.times_s - rough_s + beat_s / 2) % beat_s - beat_s / 2
    near = np.abs(errors_s) < _NEAR_S
    return rough_s + (float(np.median(errors_s[near])) if near.any() else 0.0)


def _changes(spectra: Spectra, origin_s: float, step_s: float, n_steps: int) -> np.ndarray:
    """For each step of the bar, its share of the moments at which the sound stops repeating the last bar."""
    times_s = np.arange(origin_s, spectra.seconds, step_s)[:_MOST_STEPS]
    if len(times_s) < 3 * n_steps:
        return np.zeros(n_steps)
    # Two frames just inside each step, clear of the next step's attack.
    frames = np.maximum(times_s[:-1] * FRAME_RATE_HZ, 0).astype(int)[:, None] + [2, 4]
    levels_db = spectra.bands_db[frames].astype(np.float32).mean(axis=1)
    levels_db = np.maximum(levels_db, levels_db.max() - _RANGE_DB)
    difference_db = np.abs(levels_db[n_steps:] - levels_db[:-n_steps]).mean(axis=1)
    # A change begins where that difference steps up.
    half = n_steps // 2
    step_up = np.convolve(
        difference_db, np.r_[np.linspace(0, 1, half + 1)[1:], -np.linspace(1, 0, half + 1)[:-1]], "valid"
    )
    peaks = np.flatnonzero((step_up[1:-1] > step_up[:-2]) & (step_up[1:-1] >= step_up[2:])) + 1
    sizes = np.maximum(step_up[peaks] / half, 0) ** 2
    return np.bincount((peaks + half) % n_steps, sizes, n_steps) / (sizes.sum() + _NOTABLE_CHANGE_DB**2)
