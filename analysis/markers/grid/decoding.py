"""From the network's activations to beats, and from beats to bars, each by the Viterbi algorithm."""

import numpy as np

from analysis.markers.grid.activations import FRAMES_PER_STEP, STEP_RATE_HZ, TEMPOS_BPM, Activations
from analysis.markers.spectra import FRAME_RATE_HZ

_PERIODS = np.arange(round(60 * FRAME_RATE_HZ / 225), round(60 * FRAME_RATE_HZ / 50) + 1)
# Costs and rewards are natural logarithms of odds.
_BEAT_REWARD = 2.0
_BEND_COST = 60.0  # for each unit of the logarithm of a tempo's change from one beat to the next
_BENDS = _BEND_COST * np.log(_PERIODS)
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
    rewards = _TEMPO_WEIGHT * (tempos @ nearness) * _PERIODS / FRAME_RATE_HZ
    logits = np.maximum(activations.beat_logits, -_BEAT_REWARD - 2).astype(np.float64)
    frame, period, came_by = _last_beat(logits, rewards)
    frames = []
    while frame >= 0:
        frames.append(frame)
        period = came_by[frame, period]
        frame -= int(_PERIODS[period])
    return np.array(frames[::-1])


def _last_beat(logits: np.ndarray, rewards: np.ndarray) -> tuple[int, int, np.ndarray]:
    """A state is a beat's frame and the period that follows it. `rewards` is (n_seconds, n_periods).

    Returns the best last state, and the period that each state came by.
    """
    n_frames, memory, columns = len(logits), _PERIODS[-1], np.arange(len(_PERIODS))
    came_by = np.zeros((n_frames, len(_PERIODS)), np.uint8)
    # The frames before the track's start hold what a first beat earns for the time that leads up to it.
    scores = rewards[0] * (np.arange(-memory, 0)[:, None] + _PERIODS) / _PERIODS
    # No beat follows another within the shortest period, so that many frames are scored at once.
    for start in range(0, n_frames, _PERIODS[0]):
        frames = np.arange(start, min(start + _PERIODS[0], n_frames))
        earlier = scores[(frames - start + memory)[:, None] - _PERIODS, columns]
        rows, came_by[frames] = _best_ways(earlier)
        heard = np.minimum(1, (n_frames - frames)[:, None] / _PERIODS)
        rows += (logits[frames] + _BEAT_REWARD)[:, None] + rewards[frames // FRAME_RATE_HZ] * heard
        scores = np.concatenate([scores[len(rows) :], rows])
    frames = np.arange(n_frames - memory, n_frames)[:, None]
    is_last = (frames >= 0) & (frames + _PERIODS >= n_frames)
    row, period = divmod(int(np.where(is_last, scores, -np.inf).argmax()), len(_PERIODS))
    return int(frames[row, 0]), period, came_by


def _best_ways(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each of (n_frames, n_periods), the best score after a bend or a jump, and the period it left."""
    # The cost of a bend adds up from period to period, so a running maximum each way finds the best.
    slower, from_faster = _running_best(scores + _BENDS)
    faster, from_slower = (each[:, ::-1] for each in _running_best((scores - _BENDS)[:, ::-1]))
    slower, faster = slower - _BENDS, faster + _BENDS
    bent = np.maximum(slower, faster)
    ways = np.where(faster > slower, len(_PERIODS) - 1 - from_slower, from_faster)
    jumped = scores.max(axis=1, keepdims=True) - _JUMP_COST
    return np.maximum(bent, jumped), np.where(jumped > bent, scores.argmax(axis=1)[:, None], ways)


def _running_best(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Along each row, the highest value so far, and its column."""
    highest = np.maximum.accumulate(rows, axis=1)
    return highest, np.maximum.accumulate((rows == highest) * np.arange(rows.shape[1]), axis=1)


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
