"""The probability that a section begins on each beat, by a semi-Markov model of phrases.

Sections last whole bars, mostly in fours and eights. That holds whichever beat the grid takes for the first,
so a chain of good boundaries outweighs a wrong downbeat.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.dsp.arrays import nearest_indices, shifted
from analysis.markers.structure.evidence import boundary_evidence, change_db, surprise_db
from analysis.markers.structure.features import Beats, PitchBuilder, beats_of
from analysis.markers.track import Track

# Log odds for each standard deviation of evidence, and for a boundary as such.
_ODDS_PER_EVIDENCE, _BOUNDARY_ODDS = 1.8, -1.4
# Log odds that add up for a length that divides by so many bars, and those of one that is no whole number.
_PHRASE_ODDS = {1: -1.15, 2: 0.7, 4: 1.0, 8: 0.7}
_BROKEN_BAR_ODDS = -3.0
# Lengths are log-normal around this one.
_USUAL_LENGTH_S, _LENGTH_SPREAD, _LEAST_LENGTH_ODDS = 15.0, 0.7, -4.0
# Against leaving the grid's bar lines, and against each boundary off them. A user's grid is not doubted.
_LEAVING_ODDS, _OFF_BAR_ODDS, _OFF_CORRECTED_BAR_ODDS = -0.5, -0.1, -6.0
# Nothing has changed if the bars on both sides are matched this well.
_UNCHANGED_DB = (0.3, 1.0)
_FEWEST_BARS = 4
# A long set is read in stretches, each of which also sees a margin of its neighbours.
_STRETCH_BEATS, _MARGIN_BEATS = 768, 128
_LEAST_PROBABILITY = 0.02
_USUAL_CHANGE_DB, _PER_CHANGE_DB, _CHANGE_LIMITS = 3.0, 0.065, (-0.1, 0.32)
# A pushed attack rises this much, and so many times as much as the bar line after it.
_PUSH_DB, _PUSH_RATIO = 4.0, 4.0


@dataclass(frozen=True)
class Structure:
    """Both arrays have a value for each beat. Of rivals within a bar, one has all the probability."""

    beats: Beats
    probabilities: np.ndarray
    on_bar_line: np.ndarray
    """By the nearest likely boundary, or else by the grid."""

    def scores(self) -> np.ndarray:
        """Positive at a boundary: the probability, helped by a large change of spectrum."""
        sizes_db = np.sqrt(np.square(change_db(self.beats, self.beats.per_bar)).mean(axis=1))
        bonus = np.clip(_PER_CHANGE_DB * (sizes_db - _USUAL_CHANGE_DB), *_CHANGE_LIMITS)
        return self.probabilities - 0.5 + bonus

    def entry_times_s(self) -> np.ndarray:
        """When the sound of each beat arrives: on it, or an eighth early if the band pushes it."""
        times_s = self.beats.times_s
        halves_db = self.beats.timbre_db.reshape(2 * len(times_s), -1)
        rises_db = np.maximum(halves_db - shifted(halves_db, -1), 0).mean(axis=1)
        early_db, on_time_db = shifted(rises_db, -1)[::2], rises_db[::2]
        # It is held over the line, which an off-beat hat or the last stroke of a fill is not.
        is_held = (halves_db - shifted(halves_db, -2)).mean(axis=1)[::2] > early_db / 2
        is_pushed = is_held & (early_db > np.maximum(_PUSH_DB, _PUSH_RATIO * on_time_db))
        pushed_s = (times_s + shifted(times_s, -1)) / 2
        return np.where(is_pushed & self.beats.has_pulse, pushed_s, times_s).clip(0)


def structure_of(track: Track) -> Structure:
    beats = beats_of(track.spectra, track.measured[PitchBuilder], track.grid)
    return find_structure(beats, is_corrected=track.request.grid is not None)


def find_structure(beats: Beats, is_corrected: bool = False) -> Structure:
    probabilities = np.zeros(len(beats))
    if len(beats) >= _FEWEST_BARS * beats.per_bar:
        for start, stop in pairwise(np.linspace(0, len(beats), 2 + len(beats) // _STRETCH_BEATS).astype(int)):
            first = max(start - _MARGIN_BEATS, 0)
            stretch = beats[first : stop + _MARGIN_BEATS]
            found = _posterior(stretch, boundary_evidence(stretch), is_corrected)
            found *= np.interp(surprise_db(stretch), _UNCHANGED_DB, (0, 1))
            probabilities[start:stop] = found[start - first : stop - first]
    probabilities = _gathered(probabilities, beats.per_bar - 1)
    return Structure(beats, probabilities, _bar_lines(beats, probabilities))


def _posterior(beats: Beats, evidence: np.ndarray, is_corrected: bool) -> np.ndarray:
    """Forward and backward over every way of cutting the beats into sections."""
    times_s, n_beats = beats.times_s, len(beats)
    bar_s = float(np.median(np.diff(times_s))) * beats.per_bar
    off_bar = ~beats.on_bar_line & beats.has_pulse
    odds = _ODDS_PER_EVIDENCE * evidence + _BOUNDARY_ODDS
    odds += off_bar * (_OFF_CORRECTED_BAR_ODDS if is_corrected else _OFF_BAR_ODDS)

    # sections[i, j] is for one from beat i to beat j. Where the metre changes, either count of bars will do.
    apart = np.arange(n_beats) - np.arange(n_beats)[:, None]
    by_grid = (beats.bar_positions - beats.bar_positions[:, None]).round(6)
    phrases = np.maximum(_phrase_odds(np.arange(n_beats) / beats.per_bar)[apart], _phrase_odds(by_grid))
    lengths_s = np.maximum(times_s - times_s[:, None], 1e-3)
    sections = _length_odds(lengths_s) + np.log(bar_s / lengths_s)
    phrases += _LEAVING_ODDS * (off_bar > off_bar[:, None])
    sections += phrases if beats.has_pulse else -np.log(beats.per_bar)
    sections[apart < beats.per_bar] = -np.inf

    def outer_odds(lengths_s: np.ndarray) -> np.ndarray:
        """The first and last sections may be cut short, but not to nothing."""
        whole = _length_odds(np.maximum(lengths_s, _USUAL_LENGTH_S)) + np.log(bar_s / _USUAL_LENGTH_S)
        return np.where(lengths_s > 1.5 * bar_s, whole, -99)

    forward = outer_odds(times_s - times_s[0]) + _LEAVING_ODDS * off_bar + odds
    last = outer_odds(times_s[-1] - times_s)
    backward = last.copy()
    for beat in range(beats.per_bar, n_beats):
        forward[beat] = _log_sum(forward[beat], forward[:beat] + sections[:beat, beat] + odds[beat])
        back = n_beats - 1 - beat
        backward[back] = _log_sum(backward[back], (backward + odds + sections[back])[back:])
    uncut = float(outer_odds(times_s[-1] - times_s[0]))
    return np.exp(forward + backward - _log_sum(uncut, forward + last))


def _phrase_odds(bars: np.ndarray) -> np.ndarray:
    whole = np.rint(bars).astype(int)
    by_remainder = [sum(odds for n, odds in _PHRASE_ODDS.items() if rest % n == 0) for rest in range(8)]
    return np.where(whole == bars, np.take(by_remainder, whole & 7), _BROKEN_BAR_ODDS)


def _length_odds(lengths_s: np.ndarray) -> np.ndarray:
    return np.maximum(-0.5 * (np.log(lengths_s / _USUAL_LENGTH_S) / _LENGTH_SPREAD) ** 2, _LEAST_LENGTH_ODDS)


def _log_sum(one: float, others: np.ndarray) -> float:
    top = max(one, others.max())
    return float(top + np.log(np.exp(one - top) + np.exp(others - top).sum()))


def _gathered(probabilities: np.ndarray, reach: int) -> np.ndarray:
    """The likeliest beats take over the probability of those within reach, which are the same boundary."""
    left, gathered = probabilities.copy(), np.zeros(len(probabilities))
    for beat in np.argsort(-probabilities, kind="stable"):
        if left[beat] >= _LEAST_PROBABILITY:
            near = slice(max(beat - reach, 0), beat + reach + 1)
            gathered[beat], left[near] = min(left[near].sum(), 1), 0
    return gathered


def _bar_lines(beats: Beats, probabilities: np.ndarray) -> np.ndarray:
    likely = np.flatnonzero(probabilities >= 0.5)
    if not len(likely):
        return beats.on_bar_line
    nearest = likely[nearest_indices(likely, np.arange(len(beats)))]
    counted_on = (np.arange(len(beats)) - nearest) % beats.per_bar == 0
    return np.where(beats.on_bar_line[nearest], beats.on_bar_line, counted_on)
