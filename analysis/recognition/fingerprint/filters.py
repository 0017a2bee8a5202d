"""Box filters: each turns a patch of the spectrogram into one bit, and 32 of them into a frame's key."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from analysis.models.shipped import load_model
from analysis.recognition.fingerprint.spectrogram import N_BANDS

MODEL_NAME = "fingerprint"
N_BITS = 32
SPAN_FRAMES = 12
"""The longest that a filter may be."""
SILENT_KEY = 0
"""The key of a frame with nothing to hear. It counts neither for nor against a match."""

_SILENT_POWER = 1e-11  # 110 dB below full scale
_SIGNS = {1: [1], 2: [1, -1], 3: [-1, 2, -1]}  # A sum, an edge and a ridge.


class Box(NamedTuple):
    """A grid of boxes that are added and subtracted in turn, with its centre on the frame described."""

    time_parts: int
    frames_each: int
    band_parts: int
    bands_each: int
    first_band: int


@dataclass(frozen=True)
class Filters:
    """Box filters, split into their two axes: (SPAN_FRAMES, n_filters) and (N_BANDS, n_filters).

    Every filter is a difference over time. Its median response, the best threshold, is therefore 0
    whatever the gain, and steady noise cancels.
    """

    over_time: np.ndarray
    over_bands: np.ndarray

    @classmethod
    def of(cls, boxes: Iterable[Box]) -> "Filters":
        boxes = list(boxes)
        over_time = np.zeros((SPAN_FRAMES, len(boxes)), np.float32)
        over_bands = np.zeros((N_BANDS, len(boxes)), np.float32)
        for column, box in enumerate(boxes):
            in_time = np.repeat(_SIGNS[box.time_parts], box.frames_each)
            in_bands = np.repeat(_SIGNS[box.band_parts], box.bands_each)
            first_frame = (SPAN_FRAMES - len(in_time)) // 2
            over_time[first_frame : first_frame + len(in_time), column] = in_time
            over_bands[box.first_band : box.first_band + len(in_bands), column] = in_bands
        return cls(over_time, over_bands)

    def bits(self, powers: np.ndarray, rows_per_frame: int = 1) -> np.ndarray:
        """Map (..., n_rows, N_BANDS) to booleans (..., n_keys, n_filters), wherever a whole span fits."""
        banded = powers @ self.over_bands
        n_keys = powers.shape[-2] - (SPAN_FRAMES - 1) * rows_per_frame
        responses = np.zeros_like(banded[..., :n_keys, :])
        for frame, signs in enumerate(self.over_time):
            if signs.any():
                responses += signs * banded[..., frame * rows_per_frame :, :][..., :n_keys, :]
        return responses > 0

    def keys(self, powers: np.ndarray, rows_per_frame: int = 1) -> np.ndarray:
        """The same as `bits`, packed into uint32 (..., n_keys)."""
        bits = np.ascontiguousarray(self.bits(powers, rows_per_frame))
        keys = np.packbits(bits, axis=-1, bitorder="little").view("<u4")[..., 0]
        centres = powers[..., SPAN_FRAMES // 2 * rows_per_frame :, :][..., : keys.shape[-1], :]
        keys[centres @ np.ones(N_BANDS, np.float32) < _SILENT_POWER] = SILENT_KEY
        return keys


@cache
def learned_filters() -> Filters:
    """The filters that pairwise boosting chose, which the library's fingerprints use."""
    return Filters.of(Box(*row) for row in load_model(MODEL_NAME)["boxes"].tolist())


def haitsma_kalker_filters() -> Filters:
    """The baseline: how the difference between two neighbouring bands changes from frame to frame."""
    return Filters.of(Box(2, 1, 2, 1, band) for band in range(N_BITS))
