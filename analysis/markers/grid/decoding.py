"""From the network's activations to beats, and from beats to bars, each by the Viterbi algorithm."""

import numpy as np
from numba import njit

from analysis.dsp.kernels import argmax
from analysis.markers.grid.activations import FRAMES_PER_STEP, STEP_RATE_HZ, TEMPOS_BPM, Activations
from analysis.markers.spectra import FRAME_RATE_HZ

_PERIODS = np.arange(round(60 * FRAME_RATE_HZ / 225), round(60 * FRAME_RATE_HZ / 50) + 1)
# Costs and rewards are natural logarithms of odds.
_BEAT_REWARD = 2.0
_BEND_COST = 60.0  # for each unit of the logarithm of a tempo's change from one beat to the next
_JUMP_COST = 30.0  # for any change, however great
_TEMPO_WEIGHT = 1.0  # for each second
_TEMPO_STEPS = 16 * STEP_RATE_HZ

# Each metre, and what a beat in it costs.
_METRES = {4: 0.0, 3: 0.05, 5: 0.4, 7: 0.4}
_PLACE_FLOOR = 0.03
_SHORT_BAR_COST = 32.0
_METRE_CHANGE_COST = 36.0
# Music that keeps one exact tempo seldom breaks its bars either.
_STEADY_FACTOR = 2.0


def decode_beats(activations: Activations) -> np.ndarray:
    """The frames of the likeliest beats, from one end of the track to the other."""
    from scipy.ndimage import uniform_filter1d

    tempos = uniform_filter1d(activations.tempos, _TEMPO_STEPS, axis=0, mode="nearest")
    tempos = np.log(tempos[::STEP_RATE_HZ] + 1e-3)
    bpm = 60 * FRAME_RATE_HZ / _PERIODS
    nearness = np.array([np.interp(bpm, TEMPOS_BPM, row) for row in np.eye(len(TEMPOS_BPM))])
    rewards = _BEAT_REWARD + _TEMPO_WEIGHT * (tempos @ nearness) * _PERIODS / FRAME_RATE_HZ
    logits = np.maximum(activations.beat_logits, -_BEAT_REWARD - 2).astype(np.float64)
    bends = _BEND_COST * np.diff(np.log(_PERIODS))
    scores = np.zeros((_PERIODS[-1] + 1, len(_PERIODS)))
    came_by = np.zeros((len(logits), len(_PERIODS)), np.uint8)
    frame, period = _last_beat(
        logits, rewards.astype(float), _PERIODS.astype(np.int64), bends, scores, came_by
    )
    frames = []
    while frame >= 0:
        frames.append(frame)
        period = came_by[frame, period]
        frame -= int(_PERIODS[period])
    return np.array(frames[::-1])


@njit(cache=True, nogil=True)
def _last_beat(
    logits: np.ndarray,
    rewards: np.ndarray,
    periods: np.ndarray,
    bends: np.ndarray,
    scores: np.ndarray,
    came_by: np.ndarray,
) -> tuple[int, int]:
    """A state is a beat's frame and the period that follows it. `rewards` is (n_seconds, n_periods)."""
    n_frames, n_periods, memory = len(logits), len(periods), len(scores)
    best, last_frame, last_period = -np.inf, 0, 0
    for frame in range(n_frames):
        row, ways, second = scores[frame % memory], came_by[frame], frame // FRAME_RATE_HZ
        for i in range(n_periods):
            row[i], ways[i] = scores[(frame - periods[i]) % memory, i], i
            if frame < periods[i]:
                row[i] = (rewards[0, i] - _BEAT_REWARD) * frame / periods[i]
        top = argmax(row)
        jump = row[top] - _JUMP_COST
        # The cost of a bend adds up from period to period, so two sweeps find the best way into each.
        for i in range(1, n_periods):
            if row[i - 1] - bends[i - 1] > row[i]:
                row[i], ways[i] = row[i - 1] - bends[i - 1], ways[i - 1]
        for i in range(n_periods - 2, -1, -1):
            if row[i + 1] - bends[i] > row[i]:
                row[i], ways[i] = row[i + 1] - bends[i], ways[i + 1]
        for i in range(n_periods):
            if jump > row[i]:
                row[i], ways[i] = jump, top
            heard = min(1.0, (n_frames - frame) / periods[i])
            row[i] += logits[frame] + _BEAT_REWARD + (rewards[second, i] - _BEAT_REWARD) * heard
            if frame + periods[i] >= n_frames and row[i] > best:
                best, last_frame, last_period = row[i], frame, i
    return last_frame, last_period


def decode_bars(
    activations: Activations, beats_s: np.ndarray, is_steady: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Each beat's place in its bar, from 0, and its metre. A bar may be cut short, at a cost."""
    steps = np.rint(beats_s * FRAME_RATE_HZ).astype(int) // FRAMES_PER_STEP
    heard = activations.places.take(steps[:, None] + [-1, 0, 1], axis=0, mode="clip").mean(axis=1)
    metres = np.repeat(list(_METRES), list(_METRES))
    places = np.concatenate([np.arange(metre) for metre in _METRES])
    # The network knows bars of four and of three. Of other metres it can tell only the first beat.
    first = heard[:, :1] + heard[:, 4:5]
    chances = np.where(places == 0, first, (1 - first) / 3)
    chances[:, : heard.shape[1]] = heard
    fits = np.log(chances + _PLACE_FLOOR) - [_METRES[metre] for metre in metres]

    is_last, is_same = (places == metres - 1)[:, None], metres[:, None] == metres
    costs = np.where(places == 0, _SHORT_BAR_COST * ~is_last + _METRE_CHANGE_COST * ~is_same, np.inf)
    costs *= _STEADY_FACTOR if is_steady else 1
    costs[is_same & (places[:, None] + 1 == places)] = 0
    scores, came_from = fits[0], []
    for fit in fits[1:]:
        ways = scores[:, None] - costs
        came_from.append(ways.argmax(axis=0))
        scores = ways.max(axis=0) + fit
    path = [scores.argmax()]
    for origins in reversed(came_from):
        path.append(origins[path[-1]])
    return places[path[::-1]], metres[path[::-1]]
