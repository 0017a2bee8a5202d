"""Steady times for the blocks of a stream, from callbacks that wake late by varying amounts."""

from collections import deque

_REMEMBERED_BLOCKS = 8  # few enough to follow a device that has lost some, or whose clock drifts


class BlockClock:
    """A callback can be late but never early, so the promptest of the last few tells the true time."""

    def __init__(self) -> None:
        self.began_at = 0.0  # when a stream that never stalled would have begun, to be where this one is
        self._streamed_s = 0.0
        self._beginnings: deque[float] = deque(maxlen=_REMEMBERED_BLOCKS)

    def steadied(self, at: float, block_s: float) -> float:
        """Call it for every block, with the time at which it seems to start."""
        self._beginnings.append(at - self._streamed_s)
        self.began_at = min(self._beginnings)
        steady_at = self.began_at + self._streamed_s
        self._streamed_s += block_s
        return steady_at

    def skip(self, seconds: float) -> None:
        """For a stream that tells a block's length only with the next."""
        self._streamed_s += seconds
