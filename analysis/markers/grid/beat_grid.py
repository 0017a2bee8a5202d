"""A steady tempo laid over a track."""

import math
from dataclasses import dataclass

import numpy as np

# A time computed from the grid must count as on its beat, whichever way it was rounded.
_ROUNDING_BEATS = 1e-6


@dataclass(frozen=True)
class BeatGrid:
    """Bar 1 starts at `first_downbeat_s`. The grid runs both ways from there, so a pick-up is in bar 0."""

    bpm: float
    first_downbeat_s: float
    beats_per_bar: int = 4

    @property
    def beat_s(self) -> float:
        return 60 / self.bpm

    @property
    def bar_s(self) -> float:
        return self.beats_per_bar * self.beat_s

    def bar_times(self, start_s: float, end_s: float) -> np.ndarray:
        """The bar lines from `start_s` up to but not including `end_s`."""
        first, stop = (
            math.ceil((time_s - self.first_downbeat_s) / self.bar_s - _ROUNDING_BEATS)
            for time_s in (start_s, end_s)
        )
        return self.first_downbeat_s + self.bar_s * np.arange(first, stop)

    def position(self, time_s: float) -> tuple[int, int]:
        """The bar and the beat in which `time_s` lies, both counted from 1."""
        beats = math.floor((time_s - self.first_downbeat_s) / self.beat_s + _ROUNDING_BEATS)
        bar, beat = divmod(beats, self.beats_per_bar)
        return bar + 1, beat + 1
