"""Where and how fast a stored file runs through a query."""

from dataclasses import dataclass, replace
from itertools import product
from typing import TypeVar

import numpy as np

from analysis.recognition.fingerprint.filters import N_BITS, SILENT_KEY
from analysis.recognition.fingerprint.keys import FASTEST, PITCHES, ROWS_PER_FRAME, SLOWEST

_SAME_SPEED = 0.008

_RANSAC_DRAWS = 48
_INLIER_ROWS = 2.5
_SHORTEST_BASE_FRAMES = 40  # Hits closer together than this cannot tell a speed.

_FIT_FRAMES = 256
_FIT_ROUNDS = 4
_MOVES_ROWS = np.array(sorted(product(range(-2, 3), repeat=2), key=lambda move: np.abs(move).sum()))
_TOLL_BITS = 0.15  # What a new speed or pitch must save in each frame, so that noise cannot bend a line.
_TRANSPOSING_TOLL_BITS = 1.5  # A pitch that does not follow from the speed is rarer still.

_Place = TypeVar("_Place", float, np.ndarray)


@dataclass(frozen=True)
class Line:
    """Frame 0 of `item` falls on `start_row` of the query, whose keys for PITCHES[`pitch`] apply."""

    item: int
    pitch: int
    start_row: float
    speed: float

    @classmethod
    def through(cls, item: int, pitch: int, frame: float, row: float, speed: float) -> "Line":
        return cls(item, pitch, float(row - frame * ROWS_PER_FRAME / speed), float(speed))

    @property
    def is_altered(self) -> bool:
        return PITCHES[self.pitch] != 1 or abs(self.speed - 1) > _SAME_SPEED

    def row_of(self, frame: _Place) -> _Place:
        return self.start_row + frame * ROWS_PER_FRAME / self.speed

    def frame_at(self, row: _Place) -> _Place:
        return (row - self.start_row) * self.speed / ROWS_PER_FRAME

    def keys_along(self, query: np.ndarray, frames: np.ndarray) -> np.ndarray:
        """The query's keys at these frames of the item."""
        return query[self.pitch].take(np.rint(self.row_of(frames)).astype(np.intp), mode="clip")


def ransac(item: int, pitch: int, frames: np.ndarray, rows: np.ndarray) -> Line:
    """The line through the most hits, each a frame of the item and a row of the query.

    The speed is free of the pitch, so a file played with key lock fits too.
    """
    first, second = np.random.default_rng(0).integers(len(frames), size=(2, _RANSAC_DRAWS))
    base_frames, base_rows = frames[second] - frames[first], rows[second] - rows[first]
    speeds = base_frames * ROWS_PER_FRAME / np.where(base_rows == 0, 1, base_rows)
    telling = (np.abs(base_frames) >= _SHORTEST_BASE_FRAMES) & (speeds > SLOWEST) & (speeds < FASTEST)
    speeds = np.where(telling, speeds, PITCHES[pitch])
    expected = rows[first, None] + (frames - frames[first, None]) * ROWS_PER_FRAME / speeds[:, None]
    inliers = np.abs(rows - expected) <= _INLIER_ROWS
    best = inliers.sum(axis=1).argmax()
    return Line.through(item, pitch, frames[inliers[best]].mean(), rows[inliers[best]].mean(), speeds[best])


def refit(line: Line, stored: np.ndarray, query: np.ndarray, span: range) -> Line:
    """Move the line at both ends of `span`, and in pitch, until the fewest bits differ."""
    if len(span) < _SHORTEST_BASE_FRAMES:
        return line
    frames = np.array(span[:: 1 + len(span) // _FIT_FRAMES])
    along = (frames - frames[0]) / (frames[-1] - frames[0])
    tolls = _TOLL_BITS * (_MOVES_ROWS[:, 0] != _MOVES_ROWS[:, 1])
    for _ in range(_FIT_ROUNDS):
        ends = _MOVES_ROWS + np.array([line.row_of(frames[0]), line.row_of(frames[-1])])
        rows = np.rint(ends[:, :1] + (ends[:, 1:] - ends[:, :1]) * along).astype(np.intp)
        best = int((_distances(query[line.pitch].take(rows, mode="clip"), stored[frames]) + tolls).argmin())
        if best == 0:
            break
        first_row, last_row = ends[best]
        if tolls[best]:
            speed = (frames[-1] - frames[0]) * ROWS_PER_FRAME / (last_row - first_row)
            line = replace(line, speed=np.clip(speed, SLOWEST, FASTEST))
        line = Line.through(line.item, line.pitch, frames[0], first_row, line.speed)
    at_every_pitch = query.take(np.rint(line.row_of(frames)).astype(np.intp), axis=1, mode="clip")
    tolls = np.full(len(PITCHES), _TRANSPOSING_TOLL_BITS)
    tolls[np.abs(np.subtract(PITCHES, line.speed)).argmin()] = _TOLL_BITS
    tolls[PITCHES.index(1)] = 0
    return replace(line, pitch=int((_distances(at_every_pitch, stored[frames]) + tolls).argmin()))


def _distances(heard: np.ndarray, stored: np.ndarray) -> np.ndarray:
    """Map keys (n_trials, n_frames) to each trial's mean Hamming distance from `stored`."""
    return np.where(heard == SILENT_KEY, N_BITS // 2, np.bitwise_count(heard ^ stored)).mean(axis=1)
