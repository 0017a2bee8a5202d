"""The signs that a section begins on a beat, read from self-distance matrices of timbre and of harmony.

A bar is only ever compared with beats a whole number of bars away, so no sign depends on knowing which beat
is the first.
"""

import numpy as np

from analysis.dsp.arrays import mean_over, shifted, squared_distances, unit_rows
from analysis.markers.structure.features import TREBLE, Beats

# Differences this small are the same sound played again.
_SAME_DB = 0.5
_FAR_DB = 30.0
_RETURN_DB = 12.0
_PATTERN_BARS = (1, 2, 4, 8)
# The share of a track's bars that count as repeats of any one.
_REPEAT_SHARE = 1 / 60

# A sign's spread counts as no less than this, nor their sum's, so that a steady groove shows none.
_LEAST_SPREAD, _LEAST_SUM_SPREAD = 0.05, 2.5
_LIMITS = (-3, 4)


def self_distances(rows: np.ndarray) -> np.ndarray:
    """The RMS difference between every two of (n, ...) rows, (n, n)."""
    flat = rows.reshape(len(rows), -1)
    flat = flat - flat.mean(axis=0)
    return np.sqrt(squared_distances(flat, flat) / flat.shape[1])


def boundary_evidence(beats: Beats) -> np.ndarray:
    """How much speaks for a boundary on each beat, (n,), in standard deviations of these beats."""
    bar = beats.per_bar
    # Bands that differ from bar to bar anyway count for less.
    flicker_db = np.abs(beats.timbre_db - shifted(beats.timbre_db, bar)).mean(axis=(0, 1)) + 1
    timbre = self_distances(beats.timbre_db * (flicker_db.mean() / flicker_db))
    harmony = self_distances(beats.harmony_db)
    weighted_signs = (
        (0.5, _novelty(timbre, bar, 2)),
        (0.5, _novelty(timbre, bar, 4)),
        (0.5, _novelty(harmony, bar, 4)),
        (0.5, np.log(np.sqrt(np.square(change_db(beats, 2 * bar)).mean(axis=1)) + _SAME_DB)),
        (0.5, _departure(timbre, bar, bar)),
        (0.5, _departure(harmony, bar, 1)),
        (0.5, _departure(harmony, bar, bar)),
        (0.5, _departure(harmony, bar, 2 * bar)),
        (0.3, _arrival(timbre, bar, bar)),
        (0.3, _arrival(harmony, bar, 2)),
        (0.3, _arrival(harmony, bar, bar)),
        (1.0, _repeats(harmony, bar)),
        (0.3, _repeats(timbre, bar)),
        (0.7, _crash(beats.spectrum_db, bar)),
        (0.4, _fill(timbre, bar)),
    )
    inner = slice(2 * bar, -2 * bar) if len(beats) > 6 * bar else slice(None)
    total = np.sum(
        [
            w * (sign - np.median(sign[inner])) / (sign[inner].std() + _LEAST_SPREAD)
            for w, sign in weighted_signs
        ],
        axis=0,
    )
    return np.clip(total / max(total[inner].std(), _LEAST_SUM_SPREAD), *_LIMITS)


def surprise_db(beats: Beats) -> np.ndarray:
    """How far the next bar is from any just before it, or the last from any just after, (n,)."""
    timbre, bar = self_distances(beats.timbre_db), beats.per_bar
    return np.maximum(
        _unmatched(timbre, bar, bar), shifted(_unmatched(timbre[::-1, ::-1], bar, bar)[::-1], -1)
    )


def change_db(beats: Beats, length: int) -> np.ndarray:
    """The mean spectrum of the next `length` beats less that of the last, (n, BANDS)."""
    return mean_over(beats.spectrum_db, 0, length) - mean_over(beats.spectrum_db, -length, 0)


def returns(beats: Beats) -> np.ndarray:
    """How much the next bar has that the last lacked, (n,). From 1 up, a band is back after a rest."""
    return np.sqrt(np.square(change_db(beats, beats.per_bar).clip(0)).mean(axis=1)) / _RETURN_DB


def _to_beat(distances: np.ndarray, lag: int) -> np.ndarray:
    """Each beat's distance to the one `lag` later; far, if there is none."""
    found = np.full(len(distances), _FAR_DB, np.float32)
    diagonal = np.diagonal(distances, lag)
    found[max(-lag, 0) :][: len(diagonal)] = diagonal
    return found


def _slack_db(distances: np.ndarray, bar: int) -> float:
    """Added to both sides of a ratio, so that it stays near 1 where both are small."""
    return 0.15 * float(np.median(np.diagonal(distances, bar))) + _SAME_DB / 2


def _novelty(distances: np.ndarray, bar: int, bars: int) -> np.ndarray:
    """Foote's checkerboard: how much more the bars differ across a beat than on either side of it."""
    beats, reach = np.arange(len(distances)), bars * bar
    sums, counts = np.zeros((2, 2, len(beats)))
    for lag in range(bar, min(2 * reach, len(beats)), bar):
        running = np.concatenate([[0], np.diagonal(distances, lag).cumsum()])
        # By where the earlier of two beats may lie: across the boundary, before it, and after it.
        for is_within, start, stop in (
            (0, max(-reach, -lag), min(0, reach - lag)),
            (1, -reach, -lag),
            (1, 0, reach - lag),
        ):
            first, end = ((beats + edge).clip(0, len(running) - 1) for edge in (start, max(start, stop)))
            sums[is_within] += running[end] - running[first]
            counts[is_within] += end - first
    across, within = sums / np.maximum(counts, 1) + _slack_db(distances, bar)
    return np.log(across / within)


def _unmatched(distances: np.ndarray, bar: int, length: int) -> np.ndarray:
    """How far the next `length` beats are from their best match one, two, four or eight bars earlier."""
    lags = [bars * bar for bars in _PATTERN_BARS if bars * bar >= length]
    return np.min([mean_over(_to_beat(distances, -lag), 0, length) for lag in lags], axis=0)


def _arrival(distances: np.ndarray, bar: int, length: int) -> np.ndarray:
    """What follows is new, and what came before was not."""
    unmatched = _unmatched(distances, bar, length) + _slack_db(distances, bar)
    return np.log(unmatched / shifted(unmatched, -length))


def _departure(distances: np.ndarray, bar: int, length: int) -> np.ndarray:
    """What came before is not heard again, and what follows is. Fills and pick-ups do not blur this."""
    return shifted(_arrival(distances[::-1, ::-1], bar, length)[::-1], -1)


def _repeats(distances: np.ndarray, bar: int) -> np.ndarray:
    """Serrà's structure feature: the bars on the two sides recur elsewhere at different distances."""
    n_beats = len(distances)
    by_lag = np.full((n_beats, 2 * n_beats), np.median(distances), np.float32)
    beats = np.arange(n_beats)
    by_lag[beats[:, None], n_beats + beats - beats[:, None]] = distances
    by_lag = mean_over(
        np.delete(by_lag, np.s_[max(n_beats - 2 * bar + 1, 1) : n_beats + 2 * bar], axis=1), 0, bar
    )
    rank = min(max(2, round(_REPEAT_SHARE * n_beats)), by_lag.shape[1] - 1)
    nearness = unit_rows(np.maximum(np.partition(by_lag, rank, axis=1)[:, rank, None] - by_lag, 0))
    return np.linalg.norm(
        mean_over(nearness, 0, 3 * bar + 1) - mean_over(nearness, -4 * bar, 1 - bar), axis=1
    )


def _crash(spectrum_db: np.ndarray, bar: int) -> np.ndarray:
    """The treble of the next two beats, over that of the same beats in the bars around."""
    treble_db = mean_over(spectrum_db[:, TREBLE].mean(axis=1), 0, 2)
    usual_db = np.median([shifted(treble_db, bars * bar) for bars in (-3, -2, -1, 1, 2, 3)], axis=0)
    return np.arcsinh(treble_db - usual_db)


def _fill(distances: np.ndarray, bar: int) -> np.ndarray:
    """The last two beats are like none near them, as in a fill or a pause."""
    nearest = np.min([_to_beat(distances, bars * bar) for bars in (-2, -1, 1, 2)], axis=0)
    oddness = np.log(nearest + _SAME_DB)
    return mean_over(oddness, -2, 0) - mean_over(oddness, -4 * bar, 4 * bar)
