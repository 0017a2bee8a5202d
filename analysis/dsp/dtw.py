"""Dynamic time warping with length-weighted steps, one query against many candidates.

A step that advances the query costs the frames' Euclidean distance times 1/N, one that advances the candidate
times 1/M, and a diagonal step times the length of (1/N, 1/M). The total therefore does not grow with length.

One warp is a serial chain, but candidates are independent: with LANES of them along the innermost axis, the
compiler turns each step into vector instructions.
"""

from collections.abc import Sequence

import numpy as np
from numba import njit

LANES = 64
_FAR = np.float32(1e30)  # finite, because the kernel's fast arithmetic assumes so


class Candidates:
    """Sequences of shape (n_frames, n_values), laid out once for any number of queries."""

    def __init__(self, sequences: Sequence[np.ndarray]) -> None:
        lengths = np.array([len(sequence) for sequence in sequences])
        if not len(lengths) or not lengths.all():
            raise ValueError("warping needs at least one candidate, and a frame in each")
        frames = np.concatenate(sequences, dtype=np.float32)
        self._n_values = frames.shape[1]

        # A group takes as long as its longest member, so like lengths share a group.
        self._slots = np.argsort(np.argsort(lengths, kind="stable"))
        n_groups = -(-len(lengths) // LANES)
        self._lengths = np.ones((n_groups, LANES), np.int64)
        self._lengths.flat[self._slots] = lengths
        starts = np.zeros((n_groups, LANES), np.int64)
        starts.flat[self._slots] = np.cumsum(lengths) - lengths
        self._frames = np.zeros((n_groups, lengths.max(), self._n_values, LANES), np.float32)
        _interleave(frames, starts, self._lengths, self._frames)

    def warp_costs(self, query: np.ndarray) -> np.ndarray:
        """The cost (n_candidates,) of the cheapest alignment of `query` with each candidate."""
        if query.ndim != 2 or not len(query) or query.shape[1] != self._n_values:
            raise ValueError(f"the query must have frames of {self._n_values} values")
        costs = np.empty(self._lengths.shape, np.float32)
        values = tuple(range(self._n_values))  # a tuple's length is compiled in, which unrolls the distance
        _warp_groups(np.array(query, np.float32, order="C"), values, self._frames, self._lengths, costs)
        return costs.ravel()[self._slots]


@njit(cache=True, nogil=True)
def _interleave(frames: np.ndarray, starts: np.ndarray, lengths: np.ndarray, lanes: np.ndarray) -> None:
    for group in range(len(lanes)):
        for lane in range(LANES):
            for j in range(lengths[group, lane]):
                for value in range(frames.shape[1]):
                    lanes[group, j, value, lane] = frames[starts[group, lane] + j, value]


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _warp_groups(
    query: np.ndarray, values: tuple[int, ...], frames: np.ndarray, lengths: np.ndarray, costs: np.ndarray
) -> None:
    n_query = len(query)
    # Two rows of the cost table; column 0 is the border before a candidate's first frame.
    above = np.empty((frames.shape[1] + 1, LANES), np.float32)
    row = np.empty((frames.shape[1] + 1, LANES), np.float32)
    squared = np.empty(LANES, np.float32)
    across = np.empty(LANES, np.float32)
    diagonal = np.empty(LANES, np.float32)
    down = np.float32(1 / n_query)

    for group in range(len(frames)):
        longest = 1
        for lane in range(LANES):
            longest = max(longest, lengths[group, lane])
            across[lane] = 1 / lengths[group, lane]
            diagonal[lane] = np.sqrt(down * down + across[lane] * across[lane])
        above[:] = _FAR
        above[0] = 0
        for i in range(n_query):
            row[0] = _FAR
            for j in range(longest):
                heard, wanted = frames[group, j], query[i]
                for lane in range(LANES):
                    total = np.float32(0)
                    for value in range(len(values)):
                        difference = heard[value, lane] - wanted[value]
                        total += difference * difference
                    squared[lane] = total
                before, over, left, cell = above[j], above[j + 1], row[j], row[j + 1]
                for lane in range(LANES):
                    distance = np.sqrt(squared[lane])
                    straight = min(over[lane] + distance * down, left[lane] + distance * across[lane])
                    cell[lane] = min(straight, before[lane] + distance * diagonal[lane])
            above, row = row, above
        for lane in range(LANES):
            costs[group, lane] = above[lengths[group, lane], lane]
