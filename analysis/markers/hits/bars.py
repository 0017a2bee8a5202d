"""Preferring bar lines, since a cue one beat late is useless.

The grid may have its downbeat wrong, or hold for only part of a set. So the likely hits around each moment
vote on where the bar begins, and the preference counts only as far as they agree.
"""

import numpy as np

from analysis.markers.grid.tempo_map import TempoMap

# Added to the margin of a moment on a bar line, on another beat, and elsewhere.
_ON_BAR, _ON_BEAT, _OFF_BEAT = 0.2, -0.5, -0.7
_ON_LINE_S = 0.05
_VOTING_RANGE_S = 60.0
# The grid's own downbeat starts with some votes, and those for it count for more.
_HEAD_START, _DOWNBEAT_FAVOUR = 0.5, 1.5
_CONVINCING_SHARE = 0.4


def bar_bonus(times_s: np.ndarray, votes: np.ndarray, grid: TempoMap) -> np.ndarray:
    """What to add to the margin of each of the (n,) ordered times, given each one's weight as a voter."""
    half_beat_s, places_per_bar = grid.beat_s / 2, 2 * grid.beats_per_bar
    half_beats = (times_s - grid.first_downbeat_s) / half_beat_s
    on_line = np.abs(half_beats - half_beats.round()) * half_beat_s < _ON_LINE_S
    # The last place collects all that lies between the lines.
    places = np.where(on_line, half_beats.round().astype(int) % places_per_bar, places_per_bar)

    ballots = np.zeros((len(times_s) + 1, places_per_bar + 1))
    ballots[1 + np.arange(len(times_s)), places] = votes
    sums = ballots.cumsum(axis=0)

    def tallies_within(reach_s: float) -> np.ndarray:
        firsts, lasts = np.searchsorted(times_s, [times_s - reach_s, times_s + reach_s])
        return sums[lasts] - sums[firsts]

    # A moment's rivals have no say on it, or the one that leads would confirm itself.
    tallies = tallies_within(_VOTING_RANGE_S) - tallies_within(0.9 * grid.bar_s)
    tallies[:, 0] += _HEAD_START

    favour = np.r_[_DOWNBEAT_FAVOUR, np.ones(places_per_bar - 1), 0]
    downbeats = (tallies * favour).argmax(axis=1)
    shares = tallies[np.arange(len(times_s)), downbeats] / tallies.sum(axis=1)
    on_beat = on_line & ((places - downbeats) % 2 == 0)
    bonus = np.select([places == downbeats, on_beat], [_ON_BAR, _ON_BEAT], _OFF_BEAT)
    return bonus * np.minimum(shares / _CONVINCING_SHARE, 1)
