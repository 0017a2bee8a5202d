"""Where in a steady tempo the bars begin.

Beats are where the accents gather. The first has kicks and few snares, and parts come and go on it.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.markers.grid.accents import Accents
from analysis.markers.grid.tempo import Tempo
from analysis.markers.spectra import FRAME_RATE_HZ, Spectra, band_centres_hz

_STEPS_PER_BEAT = 4
_PHASES_PER_BEAT = 96
_NEAR_S = 0.015
# Encoders add up to this much silence to the start of a file.
_PADDING_S = 0.035
_RANGE_DB = 60
_SLIGHT_CHANGE_DB = 0.5
_HARMONY_TOP_HZ = 1200
_FEWEST_BARS, _MOST_BARS = 4, 200
# How much each clue counts. A file, and the first sound in it, usually begin on a bar line.
_ON_BEAT, _KICK, _BACKBEAT, _CHANGE = 3.0, 0.7, 0.7, 0.7
_FILE_START, _FIRST_SOUND = 0.4, 0.5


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
    for opening_s, weight in ((_PADDING_S / 2, _FILE_START), (accents.times_s[0], _FIRST_SOUND)):
        step = round((opening_s - origin_s) / step_s)
        if abs(origin_s + step * step_s - opening_s) < _PADDING_S / 2 + _NEAR_S / 2:
            score[step % n_steps] += weight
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
    """For each step of the bar, how much more than usual the sound after it differs from the sound before."""
    # The last bar is left out: a fade or a ring-out is the largest change of all, and tells nothing.
    edges = np.rint(np.arange(origin_s, spectra.seconds, step_s)[:-n_steps] * FRAME_RATE_HZ).astype(int)
    edges = edges[: _MOST_BARS * n_steps]
    if len(edges) < _FEWEST_BARS * n_steps:
        return np.zeros(n_steps)
    levels_db = spectra.levels_db(edges[0], edges[-1])
    levels_db = np.maximum(levels_db, levels_db.max() - _RANGE_DB)
    steps_db = np.add.reduceat(levels_db, edges[:-1] - edges[0]) / np.diff(edges)[:, None]
    parts = _contrast(steps_db, n_steps, n_steps)
    harmony = _contrast(steps_db[:, band_centres_hz() < _HARMONY_TOP_HZ], n_steps // 2, n_steps)
    return np.minimum(parts + harmony, 1)


def _contrast(steps_db: np.ndarray, width: int, n_steps: int) -> np.ndarray:
    """The distance between the mean spectra of `width` steps on either side, by step of the bar, about 0."""
    means_db = sliding_window_view(steps_db, width, axis=0).mean(axis=2)
    distances_db = np.sqrt(np.square(means_db[width:] - means_db[:-width]).mean(axis=1))
    places = (np.arange(len(distances_db)) + width) % n_steps
    by_place_db = np.bincount(places, distances_db) / np.bincount(places)
    return (by_place_db - by_place_db.mean()) / (by_place_db.mean() + _SLIGHT_CHANGE_DB)
