"""Sounds that play over the track, or without it."""

import math
import sys
from typing import Protocol

import numpy as np

from browser.rendering.stereo import FADE_S, QUICK_FADE_S, apply_ramp, rising, silence


class Source(Protocol):
    """Stereo frames at the device's rate. One that is held in memory needs only `read`."""

    end_frame: int

    def read(self, frame: int, count: int) -> np.ndarray | None: ...

    def follow(self, *frames: int) -> None:
        """Keep ready what comes after each of `frames`."""
        return

    def close(self) -> None:
        return


class Clip(Source):
    """Stereo frames in memory, read `step` frames at a time, as a sampler changes pitch."""

    def __init__(self, frames: np.ndarray, step: float = 1.0) -> None:
        self._frames = frames
        self._step = step
        self.end_frame = math.ceil(len(frames) / step)

    def read(self, frame: int, count: int) -> np.ndarray:
        places = np.arange(frame, min(frame + count, self.end_frame)) * self._step
        whole = places.astype(np.intp)
        before, after = (self._frames.take(index, axis=0, mode="clip") for index in (whole, whole + 1))
        block = silence(count)
        block[: len(places)] = before + (after - before) * (places - whole)[:, None]
        return block


class Voice:
    """One playing of a source. It fades wherever it cuts into the sound."""

    def __init__(
        self, source: Source, rate_hz: int, gain: float, start_frame: int = 0, end_frame: int = sys.maxsize
    ) -> None:
        self.source = source
        self.frame = start_frame
        self._end_frame = end_frame
        self._rate_hz = rate_hz
        self._gain = gain
        self._fade_in = rising(QUICK_FADE_S, rate_hz) if start_frame else silence(0)
        self._fade_out = rising(FADE_S, rate_hz)
        self._start_frame = start_frame

    @property
    def is_over(self) -> bool:
        return self.frame >= min(self._end_frame, self.source.end_frame)

    def release(self, fade_s: float = FADE_S) -> None:
        if self.frame == self._start_frame:
            self._end_frame = self.frame
        elif self._end_frame > self.frame + fade_s * self._rate_hz:
            self._fade_out = rising(fade_s, self._rate_hz)
            self._end_frame = self.frame + len(self._fade_out)

    def add_to(self, mix: np.ndarray) -> None:
        self.source.follow(self.frame)
        left = self._end_frame - self.frame
        block = self.source.read(self.frame, min(len(mix), left))
        if block is None:
            return
        self._fade_in = apply_ramp(block, self._fade_in)
        if left - len(block) < len(self._fade_out):
            block *= self._fade_out.take(left - 1 - np.arange(len(block)), axis=0, mode="clip")
        mix[: len(block)] += self._gain * block
        self.frame += len(block)
