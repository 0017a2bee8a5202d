"""Turns a recording, fed in blocks, into one row of measurements for every half second."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import soxr

from analysis.markers.music.descriptors import measure_descriptors
from analysis.markers.music.paper import measure_paper_features
from analysis.markers.music.steps import MARGIN_SAMPLES, RATE_HZ, STEP_SAMPLES
from analysis.markers.spectra import TRACK_RATE_HZ

Method = Literal["default", "paper"]

_MEASURES = {"default": measure_descriptors, "paper": measure_paper_features}
_SECOND_SAMPLES = 2 * STEP_SAMPLES
_BATCH_SAMPLES = 16 * _SECOND_SAMPLES


@dataclass(frozen=True)
class MusicFeatures:
    """`rows` is (n_steps, n_values), padded with silence to a whole second. The method fixes its columns."""

    method: Method
    rows: np.ndarray
    seconds: float


class MusicBuilder:
    """Collects the features of mono blocks. The result does not depend on their sizes."""

    def __init__(self, method: Method = "default", rate_hz: int = TRACK_RATE_HZ) -> None:
        self._method = method
        self._rate_hz = rate_hz
        self._resampler = soxr.ResampleStream(rate_hz, RATE_HZ, 1, dtype="float32", quality="MQ")
        self._pending = np.zeros(MARGIN_SAMPLES, np.float32)
        self._rows: list[np.ndarray] = []
        self._n_samples = 0

    def feed(self, block: np.ndarray) -> None:
        self._n_samples += len(block)
        self._hold(self._resampler.resample_chunk(np.ascontiguousarray(block, np.float32)))
        while len(self._pending) >= _BATCH_SAMPLES + 2 * MARGIN_SAMPLES:
            self._measure(_BATCH_SAMPLES)

    def finish(self) -> MusicFeatures:
        """The features of all that was fed. Call it once."""
        self._hold(self._resampler.resample_chunk(np.zeros(0, np.float32), last=True))
        seconds_left = max(1, -(-(len(self._pending) - MARGIN_SAMPLES) // _SECOND_SAMPLES))
        self._hold(np.zeros(_SECOND_SAMPLES + MARGIN_SAMPLES, np.float32))
        self._measure(seconds_left * _SECOND_SAMPLES)
        return MusicFeatures(self._method, np.concatenate(self._rows), self._n_samples / self._rate_hz)

    def _hold(self, samples: np.ndarray) -> None:
        self._pending = np.concatenate((self._pending, samples))

    def _measure(self, n_samples: int) -> None:
        self._rows.append(_MEASURES[self._method](self._pending[: n_samples + 2 * MARGIN_SAMPLES]))
        self._pending = self._pending[n_samples:]


class PaperMusicBuilder(MusicBuilder):
    def __init__(self) -> None:
        super().__init__("paper")


def music_features(mono: np.ndarray, rate_hz: int, method: Method = "default") -> MusicFeatures:
    builder = MusicBuilder(method, rate_hz)
    builder.feed(mono)
    return builder.finish()
